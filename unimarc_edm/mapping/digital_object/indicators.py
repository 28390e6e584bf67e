"""Infers the second indicator of an 856, which says what its link is, where that is blank.

RNOD's table reads 0 as the object and 1 as its thumbnail, and UNIMARC has 2 for a title page or
contents. The national library of Portugal adds 9 for a file. Nearly all real fields have a blank.
"""

from pymarc import Field, Subfield

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.mapping.digital_object.notes import (
    PUBLIC_NOTE_CODES,
    LinkField,
    ListedLink,
    note_on,
    note_text,
)
from unimarc_edm.values.urls import address_of, is_private, stated_type, type_by_suffix, unwrapped

_OBJECT, _THUMBNAIL, _EXTRACT, _FILE = "0", "1", "2", "9"
_MEANINGFUL = (_OBJECT, _THUMBNAIL, _EXTRACT, _FILE)


def infer_856_indicators(by_tag: dict[str, list[Field]], findings: list[Finding]) -> list[Field]:
    """The record's 856 fields, each in its place, with a second indicator for those with a link.

    A blank counts as 0, unless the note names an extract, or another field has a 0 and can be sent.
    The record's own fields are not changed.
    """
    fields = _with_their_notes(by_tag)
    links = [field for field in fields if isinstance(field, LinkField)]
    blanks = [link for link in links if link.indicator2 not in _MEANINGFUL]
    if not blanks:
        return fields
    stated = [link for link in links if link.indicator2 in _MEANINGFUL and _can_be_sent(link)]
    has_object = any(link.indicator2 == _OBJECT and not link.note.is_extract for link in stated)
    has_thumbnail = any(link.indicator2 == _THUMBNAIL for link in stated)
    for link in blanks:
        if link.note.is_cover and not has_thumbnail and _is_picture(link):
            link.indicator2 = _THUMBNAIL
        elif link.note.is_extract:
            link.indicator2 = _EXTRACT
        elif has_object:
            findings.append(finding("links-dropped"))
        else:
            link.indicator2 = _OBJECT
    return fields


def _with_their_notes(by_tag: dict[str, list[Field]]) -> list[Field]:
    """The 856 fields, with a `LinkField` in place of each of the record's own that has a link.

    Some catalogues put a link's notes in fields of their own, right after it. Where such a field
    comes first, it is in doubt which link each note is for, and none is moved.
    """
    fields: list[Field] = []
    following: dict[int, list[Subfield]] = {}  # Those notes, by the index of their link.
    last_link = 0
    for index, field in enumerate(by_tag["856"]):
        if isinstance(field, ListedLink):  # It is left aside, so that it displaces no other.
            fields.append(field)
        elif any(field.get_subfields("u")):
            fields.append(LinkField(field, by_tag))
            last_link = index
        else:
            fields.append(field)
            notes = [each for each in field.subfields if each.code in (*PUBLIC_NOTE_CODES, "x")]
            following.setdefault(last_link, []).extend(notes)
    if isinstance(fields[0], LinkField):
        for index, notes in following.items():
            fields[index] = _with_more_notes(fields[index], notes, by_tag)
    return fields


def _with_more_notes(link: Field, notes: list[Subfield], by_tag: dict[str, list[Field]]) -> Field:
    """They count if the link has no note, or that of an extract, or if they make it internal."""
    joined = LinkField(link, by_tag, notes)
    if joined.note.is_internal or not note_text(link) or note_on(link, by_tag).is_extract:
        return joined
    return link


def _can_be_sent(link: LinkField) -> bool:
    address = address_of(link["u"])
    return not (address is None or link.note.is_internal or is_private(unwrapped(address)))


def _is_picture(field: Field) -> bool:
    mime = stated_type(field.get("q") or "") or type_by_suffix(field["u"].strip())
    return mime is not None and mime.startswith("image/")
