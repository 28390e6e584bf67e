"""Finds the notes on a link in its field, and says what they mean."""

from collections.abc import Iterable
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
_PUBLIC_NOTE_CODES = ("z", "2", "3")
NOTE_CODES = (*_PUBLIC_NOTE_CODES, "x")  # With the note for staff.
_FIRST_LINK_TAG = "856"  # Below it, those codes mean something else.
_NO_NOTE, _INTERNAL = LinkNote(), LinkNote(is_internal=True)


class ListedLink(Field):
    """An 856 that was made of a link in a list, and is not in the catalogue."""

    __slots__ = ()


def note_on(field: Field, by_tag: dict[str, list[Field]]) -> LinkNote:
    """What the notes in a field say of its link. `by_tag` is the record, for its title.

    A work may itself be called Index, so a note that repeats its title names no extract.
    """
    note = note_as_written(field)
    if (note.is_extract or note.may_be_partial) and _repeats_title(field, by_tag):
        return note._replace(is_extract=False, is_cover=False, may_be_partial=False)
    return note


def note_as_written(field: Field) -> LinkNote:
    """What the notes in a field say of its link, without regard to the rest of the record."""
    if field.tag >= _FIRST_LINK_TAG:
        # Without the bare addresses, most fields are alike, and their meaning is in the cache.
        notes = [each for each in field.subfields if each.code != "u" or " " in each.value]
        return _meaning_of_subfields(field.tag, tuple(notes))
    if field.tag not in NOTE_TAGS:
        return _NO_NOTE
    if any(map(marks_as_internal, _texts_of(field))):
        return _INTERNAL
    note = meaning_of(note_text(field))  # It describes a copy, so it names no cover or extract.
    return LinkNote(restricts=note.restricts, may_be_partial=note.may_be_partial)


def note_text(field: Field) -> str:
    """The public notes on a field's link, as one text."""
    if field.tag in NOTE_TAGS:
        return LINK_IN_TEXT.sub("", " ; ".join(_texts_of(field)))
    if field.tag < _FIRST_LINK_TAG:
        return ""
    return _public_notes(field.subfields)


def marks_as_internal(note: str) -> bool:
    """Whether a note has a word that would hold a record back. Its addresses do not count."""
    return says_to_hold(LINK_IN_TEXT.sub("", note))


@lru_cache(maxsize=4096)  # A catalogue repeats a few notes on most of its links.
def _meaning_of_subfields(tag: str, subfields: tuple[Subfield, ...]) -> LinkNote:
    """The meaning of the notes in an 856, or in a local field that copies it."""
    if any(_is_remark(code, text) and marks_as_internal(text) for code, text in subfields):
        return _INTERNAL
    if (text := _public_notes(subfields)) or tag != "856":
        return meaning_of(text)
    # Some systems name a cover in the note for staff.
    for_staff = meaning_of(next((text for code, text in subfields if code == "x"), ""))
    return LinkNote(is_extract=for_staff.is_extract, is_cover=for_staff.is_cover)


def _public_notes(subfields: Iterable[Subfield]) -> str:
    return " ; ".join([value for code, value in subfields if code in _PUBLIC_NOTE_CODES])


def _is_remark(code: str, text: str) -> bool:
    """Whether a subfield of 856 speaks of the link. A title or a file name may say "interno"."""
    if code == "u":
        return not type_by_suffix(text)
    return code in ("z", "x") or is_only_hold_word(text)


def _texts_of(field: Field) -> list[str]:
    return [value for code, value in field.subfields if code.isalpha()]


def _repeats_title(field: Field, by_tag: dict[str, list[Field]]) -> bool:
    """Whether the public note in an 856 is the same as the first words of the title."""
    if field.tag in NOTE_TAGS or "200" not in by_tag:
        return False
    note, title = note_text(field), (by_tag["200"][0].get("a") or "")[:200]
    if not note or len(note) > len(title):
        return False
    return f"{words.plain(title)} ".startswith(f"{words.plain(note)} ")
