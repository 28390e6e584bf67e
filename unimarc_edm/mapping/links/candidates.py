"""Reads the links at the paths that a profile names."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from pymarc import Field

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.strings import without_credentials
from unimarc_edm.mapping.links.notes import NO_NOTE, ListedLink, note_on
from unimarc_edm.mapping.profile.rules import Rule
from unimarc_edm.marc.paths import Path
from unimarc_edm.values.link_notes import PLACEHOLDER, LinkNote
from unimarc_edm.values.urls import address_of, stated_type, type_by_suffix, unwrapped

_RULES = table("links")
_IN_PROSE = re.compile(r"^(?!\s*(?:http|www\.)).*?(https?://[^\s<>]*[^\s<>.,;)])", re.I)
Source = tuple[Rule, Path]


class LinkSources(NamedTuple):
    """Where the profile looks for each kind of link, and whether it keeps the pages of volumes."""

    files: list[Source]
    pages: list[Source]
    thumbnails: list[Source]
    iiif: list[Source]
    keeps_further_pages: bool


@dataclass(slots=True, eq=False)
class Link:
    """An address, and what the record says of it. `path` names its UNIMARC field, as `856$u`."""

    address: str
    path: Path
    field: Field
    note: LinkNote
    mime: str | None
    is_file: bool
    was_proxied: bool = False
    is_made: bool = False  # By the pattern of a rule.
    restricted_by: Field | None = None  # The field whose note restricts access to this address.

    @property
    def where(self) -> str:
        """Where the user can mend it, for a finding."""
        return _where(self.path, self.field)

    @property
    def is_restricted(self) -> bool:
        """Whether a note says that not everyone may open it."""
        return self.restricted_by is not None


class Candidates:
    """The links of one record. Several rules look at the same field, which is read only once.

    `restrictions` has the field of each address that a note restricts, and `internal` each
    address that a note keeps to the library. Both hold wherever else the record repeats it.
    """

    def __init__(self, by_tag: dict[str, list[Field]], findings: list[Finding]) -> None:
        self._by_tag, self._findings = by_tag, findings
        self._read: dict[tuple[Field, frozenset[str]], list[Link]] = {}
        self.restrictions: dict[str, Field] = {}
        self.internal: set[str] = set()
        for field in (*by_tag.get("856", ()), *by_tag.get("325", ())):
            if note_on(field, by_tag).is_internal:
                self.internal.update(addresses_in(field))

    def at(self, sources: list[Source]) -> list[Link]:
        """The links that these rules give, in their order, less the internal ones."""
        links: list[Link] = []
        by_tag = self._by_tag
        for rule, path in sources:
            if path.tag not in by_tag or ((rule.when or rule.unless) and not rule.applies(by_tag)):
                continue
            for field in path.fields(by_tag):
                if rule.pattern:
                    links += self._made(rule, path, field)
                    continue
                if (known := self._read.get((field, path.codes))) is None:
                    known = self._read[field, path.codes] = self._typed(path, field)
                links += known
        return [link for link in links if not self._is_internal(link)]

    def _is_internal(self, link: Link) -> bool:
        if not link.note.is_internal and link.address not in self.internal:
            return False
        self.internal.add(link.address)
        self._findings.append(finding("internal-link", field=link.where))
        return True

    def _typed(self, path: Path, field: Field) -> list[Link]:
        links = []
        note = NO_NOTE if field.control_field else note_on(field, self._by_tag)
        stated, is_said_to_be_file = _format_of(field)
        for text in path.values(field):
            if "u" not in path.codes and (in_prose := _IN_PROSE.search(text)):
                text = in_prose[1]
            if not (typed := address_of(text)):
                if text.strip() and not field.control_field and not PLACEHOLDER.search(text):
                    # The prose is not quoted: it is where libraries note their logins.
                    self._findings.append(finding("not-a-link", field=_where(path, field)))
                continue
            if typed != text and without_credentials(text) != text:
                self._findings.append(finding("link-password", field=_where(path, field)))
            if " " in text.strip() and (text.strip().count(" ") > 1 or "%20" not in typed):
                self._findings.append(finding("words-in-link", field=_where(path, field)))
            address = unwrapped(typed)
            mime = stated or type_by_suffix(address)
            is_media = is_said_to_be_file or (mime is not None and mime not in _RULES["not_media"])
            is_file = is_media and mime not in _RULES["pages"] and not field.control_field
            links.append(Link(address, path, field, note, mime, is_file, address != typed))
        return self._noted(links) if note.restricts else links

    def _made(self, rule: Rule, path: Path, field: Field) -> list[Link]:
        """The links that a rule's pattern makes. They are what the rule says that they are."""
        links = []
        note, is_file = note_on(field, self._by_tag), rule.read == "direct-file"
        for text in path.values(field):
            given = address_of(text)
            made = rule.rewritten(unwrapped(given) if given else text.strip())
            if address := address_of(made):
                mime = type_by_suffix(address)
                links.append(Link(address, path, field, note, mime, is_file, is_made=True))
            elif made:
                self._findings.append(finding("not-a-link", field=_where(path, field)))
        return self._noted(links) if note.restricts else links

    def _noted(self, restricted: list[Link]) -> list[Link]:
        for link in restricted:
            self.restrictions.setdefault(link.address, link.field)
        return restricted


def addresses_in(field: Field) -> list[str]:
    """The address in each subfield that is one, as it would be sent."""
    texts = [field.data or "", *(value for _, value in field.subfields)]
    return [unwrapped(address) for address in map(address_of, texts) if address]


def _where(path: Path, field: Field) -> str:
    return "link_list" if isinstance(field, ListedLink) else str(path)


def _format_of(field: Field) -> tuple[str | None, bool]:
    """The MIME type that a field states, and whether it says that its link is a file."""
    stated = (dict(field.subfields).get("q") or "").strip() if field.tag >= "856" else ""
    mime = stated_type(stated) if stated else None
    return mime, bool(mime or (field.tag == "856" and (stated or field.indicator2 == "9")))
