"""pymarc's shortcuts, such as `title` and `author`, by the tags of UNIMARC."""

import re
from collections.abc import Callable
from typing import Any

import pymarc
from pymarc import Field

from unimarc_edm.marc.coded import general_data, general_text, is_authority, is_marc21

_NON_SORT = re.compile("[\x88\x89\x98\x9c]|<<|>>")  # The marks round an article: <<The >>fig
_ISBN = re.compile(r"\d[\d -]{7,}[\dxX]")  # 972-20-1234-X


def _shortcut(for_unimarc: Callable[["Shortcuts"], object]) -> Any:
    """Make a method a property. For a MARC 21 record, pymarc's property of that name is used."""
    for_marc21 = getattr(pymarc.Record, for_unimarc.__name__).fget
    return property(
        lambda record: for_marc21(record) if is_marc21(record) else for_unimarc(record),
        doc=for_unimarc.__doc__,
    )


class Shortcuts(pymarc.Record):
    """A pymarc record whose shortcuts read UNIMARC. Their text has no non-sort marks."""

    __slots__ = ()

    @_shortcut
    def title(self) -> str | None:
        """200 $a, then $e after a colon. An authority record has none."""
        if is_authority(self) or not (title := self._first("200", "a")):
            return None
        return " : ".join(filter(None, [title, self._first("200", "e")]))

    @_shortcut
    def author(self) -> str | None:
        """The name with primary responsibility, or else the first that shares it."""
        fields = self.get_fields("700", "710", "720") or self.get_fields("701", "711", "721")
        if not fields or is_authority(self):
            return None
        parts = (_plain(text).strip(", ") for code, text in fields[0] if code in "abcdf")
        is_body = fields[0].tag in ("710", "711")
        return (". " if is_body else ", ").join(filter(None, parts)) or None

    @_shortcut
    def isbn(self) -> str | None:
        """010 $a, without hyphens."""
        found = _ISBN.search(self._first("010", "a") or "")
        return re.sub("[ -]", "", found[0]) if found else None

    @_shortcut
    def issn(self) -> str | None:
        """011 $a."""
        return self._first("011", "a")

    @_shortcut
    def issnl(self) -> str | None:
        """The linking ISSN, 011 $f."""
        return self._first("011", "f")

    @_shortcut
    def issn_title(self) -> str | None:
        """The key title, 530 $a, with its qualifier."""
        return " ".join(filter(None, [self._first("530", code) for code in "ab"])) or None

    @_shortcut
    def uniformtitle(self) -> str | None:
        """500 $a."""
        return None if is_authority(self) else self._first("500", "a")

    @_shortcut
    def sudoc(self) -> str | None:
        """The number of a United States government publication, 022 $b. Not the French Sudoc id."""
        return self._first("022", "b") if self._first("022", "a") == "US" else None

    @_shortcut
    def publisher(self) -> str | None:
        """$c of 210, or of a 214 that is about publication."""
        return self._of_publication("c")

    @_shortcut
    def pubyear(self) -> str | None:
        """$d of 210 or 214 as it was typed, or else the first date of field 100."""
        coded = "" if is_authority(self) else general_data(general_text(self)).first_date
        return self._of_publication("d") or (coded if coded.isdigit() else None)

    @_shortcut
    def subjects(self) -> list[Field]:
        """The subject headings, 600 to 617. Class numbers are not among them."""
        return self._between("600", "617")

    @_shortcut
    def series(self) -> list[Field]:
        """225 and 410."""
        return self.get_fields("225", "410")

    @_shortcut
    def addedentries(self) -> list[Field]:
        """The names in 7XX, but for the one with primary responsibility."""
        return [each for each in self._between("701", "730") if each.tag not in ("710", "720")]

    @_shortcut
    def notes(self) -> list[Field]:
        """3XX."""
        return self._between("300", "399")

    @_shortcut
    def physicaldescription(self) -> list[Field]:
        """215."""
        return self.get_fields("215")

    def _between(self, first: str, last: str) -> list[Field]:
        return [field for field in self.fields if first <= field.tag <= last]

    def _first(self, tag: str, code: str) -> str | None:
        return _first_in(self.get_fields(tag), code)

    def _of_publication(self, code: str) -> str | None:
        published = [field for field in self.get_fields("214") if field.indicator2 in ("0", " ")]
        return None if is_authority(self) else _first_in(self.get_fields("210") + published, code)


def _first_in(fields: list[Field], code: str) -> str | None:
    texts = (_plain(text) for field in fields for text in field.get_subfields(code))
    return next(filter(None, texts), None)


def _plain(text: str) -> str:
    return _NON_SORT.sub("", text).strip()
