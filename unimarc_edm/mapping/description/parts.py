"""Keeps what a record says of one part, such as a track or a plate, from describing the whole.

The BnF starts each field about a part with that part's number in $9. In any catalogue, a further
576 or 577 names a further work in the item, which is a part too.
"""

import re
from dataclasses import replace

from pymarc import Field

from unimarc_edm.edm.graph import Text
from unimarc_edm.mapping.profile.rules import TracedStatement
from unimarc_edm.values import names, words
from unimarc_edm.values.text import joined

_PART_NUMBER = re.compile(r"a\d{6}")  # a001000
_TITLE_TAGS = ("500", "423", "464")  # The fields that give a part its title; the best comes last.
# What a part is about, and who made it, holds for the whole too.
_TRUE_OF_THE_WHOLE = frozenset(
    {"dc:subject", "dcterms:spatial", "dc:creator", "dc:contributor", "dc:publisher"}
    | {"dcterms:hasPart", "dc:relation"}
)
_NOTES = ("dc:description", "dc:rights", "dcterms:provenance", "dcterms:tableOfContents")
_FOR_A_FURTHER_WORK = {"dcterms:alternative": "dcterms:hasPart", "dc:creator": "dc:contributor"}


def part_number(field: Field) -> str:
    """The number of the part that a field describes; empty if it describes the whole."""
    subfields = field.subfields
    if subfields and subfields[0].code == "9" and _PART_NUMBER.fullmatch(subfields[0].value):
        return subfields[0].value
    return ""


def reworded_for_the_whole(
    trace: list[TracedStatement], by_tag: dict[str, list[Field]]
) -> list[TracedStatement]:
    """A record's statements, with those about a part reworded to be true of the whole, or left out.

    A part's title becomes `dcterms:hasPart`, and a note on it is put behind that title.
    """
    for tag in ("576", "577"):
        if tag in by_tag:
            _make_further_works_parts(trace, by_tag[tag])
    if not any(map(part_number, {each.field for each in trace if each.field is not None})):
        return trace
    titles = {part_number(each): each for tag in _TITLE_TAGS for each in by_tag.get(tag, ())}
    return list(filter(None, (_reworded(statement, titles) for statement in trace)))


def _make_further_works_parts(trace: list[TracedStatement], headings: list[Field]) -> None:
    """Give the title and the author of each work after the first as those of a part."""
    works = [field for field in headings if field.indicator1 == "1"]  # The rules read only these.
    further = {field for field in works[1:] if _work_key(field) != _work_key(works[0])}
    for statement in trace:
        if statement.field in further:
            statement.name = _FOR_A_FURTHER_WORK.get(statement.name, statement.name)


def _work_key(heading: Field) -> str:
    """What two headings of one work share: their words, or in two scripts their $6."""
    return (heading.get("6") or "")[:3] or words.plain(" ".join(heading.get_subfields("a", "t")))


def _reworded(statement: TracedStatement, titles: dict[str, Field]) -> TracedStatement | None:
    """A statement as it holds for the whole, or None. `titles` has each part's title by number."""
    field, name, term = statement.field, statement.name, statement.term
    if field is None or field.tag >= "700" or name in _TRUE_OF_THE_WHOLE:
        return statement
    if not (number := part_number(field)):
        return statement
    if (title_field := titles.get(number)) is None or not isinstance(term, Text):
        return None
    if title_field is field:
        return replace(statement, name="dcterms:hasPart")
    is_link = title_field.tag.startswith("4")
    title = names.linked_title(title_field) if is_link else names.title(title_field.subfields)
    if not title or name not in _NOTES:
        return None
    return replace(statement, term=Text(joined(title, ". ", term.value), term.lang))
