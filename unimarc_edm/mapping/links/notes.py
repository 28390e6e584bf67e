"""Reads 856 as it was meant: with its notes, and by them where its indicators are blank."""

from functools import lru_cache

from pymarc import Field, Indicators, Subfield

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.status.hold_words import says_to_hold
from unimarc_edm.values import words
from unimarc_edm.values.link_notes import LinkNote, meaning_of
from unimarc_edm.values.urls import (
    LINK_IN_TEXT,
    address_of,
    is_private,
    stated_type,
    type_by_suffix,
    unwrapped,
)

NO_NOTE, _INTERNAL = LinkNote(), LinkNote(is_internal=True)
NOTE_TAGS = frozenset(table("links")["note_tags"])
_MEANINGFUL = "0129"  # The second indicators of 856 that say what a link is.
_NOTE_CODES = frozenset("z23")
_FIRST_LINK_TAG = "856"  # Below it, those codes mean something else.
_indicators = lru_cache(maxsize=64)(Indicators)


class ListedLink(Field):
    """An 856 that was made of a link in a list, and is not in the catalogue."""

    __slots__ = ()


class _NotedField(Field):
    """A copy of an 856 that has a link, with what its notes mean."""

    __slots__ = ("note",)

    def __init__(self, field: Field, note: LinkNote) -> None:
        # pymarc's constructor would take longer than all the rest of the choice.
        self.tag, self.control_field, self.data = field.tag, False, None
        self.subfields, self.indicators = field.subfields, field.indicators or "  "
        self.note = note


def note_text(field: Field) -> str:
    """The public notes on a field's link, as one text."""
    if field.tag in NOTE_TAGS:  # The whole field is the note, and its link is no part of that.
        return LINK_IN_TEXT.sub("", " ; ".join(value for code, value in field if code.isalpha()))
    text = [value for code, value in field.subfields if code in _NOTE_CODES]
    return " ; ".join(text) if text and field.tag >= _FIRST_LINK_TAG else ""


def note_on(field: Field, by_tag: dict[str, list[Field]]) -> LinkNote:
    """What its notes say of a link."""
    return field.note if isinstance(field, _NotedField) else _meaning(field, by_tag)


def _meaning(field: Field, by_tag: dict[str, list[Field]]) -> LinkNote:
    if _is_marked_internal(field):
        return _INTERNAL
    text = note_text(field)
    if not text and field.tag == "856" and "x" in field:  # IRBIS names a cover there.
        staff = meaning_of(field["x"])
        return LinkNote(is_extract=staff.is_extract, is_cover=staff.is_cover)
    note = meaning_of(text) if text else NO_NOTE
    if field.tag in NOTE_TAGS:  # Such a note describes a copy, and is no label of its link.
        return LinkNote(restricts=note.restricts, may_be_partial=note.may_be_partial)
    if (note.is_extract or note.may_be_partial) and "200" in by_tag:
        # A work that is itself called Index is no extract.
        title = (by_tag["200"][0].get("a") or "")[:200]
        if len(text) <= len(title) and f"{words.plain(title)} ".startswith(f"{words.plain(text)} "):
            return note._replace(is_extract=False, is_cover=False, may_be_partial=False)
    return note


def _is_marked_internal(field: Field) -> bool:
    if field.tag in NOTE_TAGS:
        notes = [value for code, value in field.subfields if code.isalpha()]
    elif field.tag >= _FIRST_LINK_TAG:
        notes = [value for code, value in field.subfields if code in "zx"]
    else:
        return False
    return any(map(marks_as_internal, notes))


@lru_cache(maxsize=4096)  # A catalogue repeats a few notes on most of its links.
def marks_as_internal(note: str) -> bool:
    """Whether a note has a word that would hold a record back. Its addresses do not count."""
    return says_to_hold(LINK_IN_TEXT.sub("", note))


def as_meant(by_tag: dict[str, list[Field]], findings: list[Finding]) -> list[Field]:
    """The 856 fields, each in its place, with a second indicator for those that have none.

    Nearly all real ones have a blank, meant as 0. A note may say that it is a 1 or a 2.
    """
    fields, links = _with_notes(by_tag)
    blanks, has_object, has_thumbnail = [], False, False
    for link in links:
        second = link.indicator2
        if not second or second not in _MEANINGFUL:
            blanks.append(link)
        elif second == "0" and not has_object and not link.note.is_extract:
            has_object = _can_be_sent(link)
        has_thumbnail = has_thumbnail or (second == "1" and _can_be_sent(link))
    for link in blanks:
        if link.note.is_extract:
            is_thumbnail = link.note.is_cover and not has_thumbnail and _is_picture(link)
            link.indicators = _indicators(link.indicator1, "1" if is_thumbnail else "2")
        elif has_object:
            findings.append(finding("links-dropped"))
        else:
            link.indicators = _indicators(link.indicator1, "0")
    return fields


def _can_be_sent(field: _NotedField) -> bool:
    address = address_of(field["u"])
    return address is not None and not field.note.is_internal and not is_private(unwrapped(address))


def _with_notes(by_tag: dict[str, list[Field]]) -> tuple[list[Field], list[_NotedField]]:
    """All the fields, and those with a link.

    Some catalogues put a link's notes in fields of their own, right after it. Where such a field
    comes first, it is in doubt which link each note is for, and none is moved.
    """
    fields: list[Field] = []
    links: list[_NotedField] = []
    strays: dict[_NotedField, list[Subfield]] = {}
    for field in by_tag["856"]:
        has_link, notes = False, []
        for subfield in field.subfields:
            if subfield[0] == "u":
                has_link = has_link or bool(subfield[1])
            elif subfield[0] in _NOTE_CODES or subfield[0] == "x":
                notes.append(subfield)
        if has_link and not isinstance(field, ListedLink):  # A list changes none of the others.
            field = _NotedField(field, _meaning(field, by_tag) if notes else NO_NOTE)
            links.append(field)
        elif notes and not has_link and links and links[0] is fields[0]:
            strays.setdefault(links[-1], []).extend(notes)
        fields.append(field)
    for link, notes in strays.items():
        if _is_marked_internal(Field("856", subfields=notes)):
            link.note = _INTERNAL
        elif not note_text(link) or link.note.is_extract:
            link.subfields = [*link.subfields, *notes]
            link.note = _meaning(link, by_tag)
    return fields, links


def _is_picture(field: Field) -> bool:
    mime = stated_type(field.get("q") or "") or type_by_suffix(field["u"].strip())
    return mime is not None and mime.startswith("image/")
