"""Finds the notes on a link in its field, and says what they mean."""

from collections.abc import Sequence
from functools import lru_cache

from pymarc import Field, Subfield

from unimarc_edm.common.data import table
from unimarc_edm.status.hold_words import is_only_hold_word, says_to_hold
from unimarc_edm.values import words
from unimarc_edm.values.link_notes import LinkNote, meaning_of
from unimarc_edm.values.urls import LINK_IN_TEXT, type_by_suffix

# Fields such as 325, whose whole text is a note on the link that they have.
NOTE_TAGS = frozenset(table("links")["note_tags"])
# In 856, and in the local fields that copy it: the public note, the link's text, and its part.
PUBLIC_NOTE_CODES = ("z", "2", "3")
_FIRST_LINK_TAG = "856"  # Below it, those codes mean something else.
_NO_NOTE, _INTERNAL = LinkNote(), LinkNote(is_internal=True)


class ListedLink(Field):
    """An 856 that was made of a link in a list, and is not in the catalogue."""

    __slots__ = ()


class LinkField(Field):
    """A copy of an 856 that has a link, with the meaning of its notes, which each step needs."""

    __slots__ = ("note",)

    def __init__(
        self, field: Field, by_tag: dict[str, list[Field]], more_notes: Sequence[Subfield] = ()
    ) -> None:
        # pymarc's constructor checks each part again, which takes as long as choosing the link.
        self.tag, self.control_field, self.data = field.tag, False, None
        self.indicators = field.indicators or "  "
        self.subfields = [*field.subfields, *more_notes]
        self.note = (
            _read_notes(self, by_tag) if len(self.subfields) > 1 or " " in field["u"] else _NO_NOTE
        )


def note_on(field: Field, by_tag: dict[str, list[Field]]) -> LinkNote:
    """What the notes in a field say of its link. `by_tag` is the record, for its title."""
    if isinstance(field, LinkField):
        return field.note
    return _NO_NOTE if field.control_field else _read_notes(field, by_tag)


def _read_notes(field: Field, by_tag: dict[str, list[Field]]) -> LinkNote:
    if _is_marked_internal(field):
        return _INTERNAL
    text = note_text(field)
    if (
        not text and field.tag == "856" and "x" in field
    ):  # Some systems name a cover in the note for staff.
        staff = meaning_of(field["x"])
        return LinkNote(is_extract=staff.is_extract, is_cover=staff.is_cover)
    note = meaning_of(text)
    if field.tag in NOTE_TAGS:  # Such a note describes a copy, and is no label of its link.
        return LinkNote(restricts=note.restricts, may_be_partial=note.may_be_partial)
    if (note.is_extract or note.may_be_partial) and _starts_the_title(text, by_tag):
        return note._replace(is_extract=False, is_cover=False, may_be_partial=False)
    return note


def note_text(field: Field) -> str:
    """The public notes on a field's link, as one text."""
    if field.tag in NOTE_TAGS:
        return LINK_IN_TEXT.sub("", " ; ".join(_texts_of(field)))
    if field.tag < _FIRST_LINK_TAG:
        return ""
    return " ; ".join([value for code, value in field.subfields if code in PUBLIC_NOTE_CODES])


def _is_marked_internal(field: Field) -> bool:
    """Whether a note keeps the field's link to the library."""
    if field.tag in NOTE_TAGS:
        return any(map(marks_as_internal, _texts_of(field)))
    if field.tag >= _FIRST_LINK_TAG:
        for code, value in field.subfields:
            if (
                (code != "u" or " " in value)
                and marks_as_internal(value)
                and _is_remark(code, value)
            ):
                return True
    return False


def _is_remark(code: str, text: str) -> bool:
    """Whether a subfield of 856 speaks of the link. A title or a file name may say "interno"."""
    if code == "u":
        return not type_by_suffix(text)
    return code in ("z", "x") or is_only_hold_word(text)


@lru_cache(maxsize=4096)  # A catalogue repeats a few notes on most of its links.
def marks_as_internal(note: str) -> bool:
    """Whether a note has a word that would hold a record back. Its addresses do not count."""
    return says_to_hold(LINK_IN_TEXT.sub("", note))


def _texts_of(field: Field) -> list[str]:
    return [value for code, value in field.subfields if code.isalpha()]


def _starts_the_title(note: str, by_tag: dict[str, list[Field]]) -> bool:
    """A work may itself be called Index, and its link is then no extract."""
    title = (by_tag["200"][0].get("a") or "")[:200] if "200" in by_tag else ""
    return len(note) <= len(title) and f"{words.plain(title)} ".startswith(f"{words.plain(note)} ")
