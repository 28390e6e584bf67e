"""Refines a record's type by its coded fields, as `vocab/forms.toml` says."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pymarc import Field, Indicators, Subfield

from unimarc_edm.common.data import table
from unimarc_edm.edm.graph import Term, Text
from unimarc_edm.marc.paths import Path
from unimarc_edm.values import imprint, words
from unimarc_edm.values.date_statements import is_day
from unimarc_edm.values.text import clean
from unimarc_edm.values.vocabulary import Concept, scheme

_AAT = "http://vocab.getty.edu/aat/"
_LENGTHS: dict[str, list[int]] = table("forms")["lengths"]
_LISTS = ("media", "unpublished", "forms")
_Condition = tuple[Path, Callable[[str], object]]
_Evidence = tuple[tuple[str, Indicators | None, tuple[Subfield, ...]], ...]


class Form(NamedTuple):
    """What an object is. `terms` are the labels and AAT links that say so."""

    resource_type: Concept
    terms: tuple[Term, ...]
    is_unpublished: bool = False


class _Row(NamedTuple):
    keys: dict[str, Any]
    when: list[_Condition]
    unless: list[_Condition]

    def is_for(self, leader: str) -> bool:
        codes = self.keys.get("leader", leader).split() or [leader]
        return any(leader.startswith(code) for code in codes)

    def holds(self, by_tag: dict[str, list[Field]]) -> bool:
        return (not self.when or _any(self.when, by_tag)) and not _any(self.unless, by_tag)


@cache
def plain_form(kind: Concept) -> Form:
    """A resource type as it is."""
    return Form(kind, (kind.labels[0], kind.facts["closeMatch"]))


def refined_form(
    kind: Concept, leader: str, by_tag: Mapping[str, list[Field]], is_settled: bool
) -> Form:
    """The form of a record. `leader` is its positions 6 and 7; a settled type stays as it is."""
    evidence = tuple(
        (tag, field.indicators, tuple(field.subfields) if reads_text else _which(field))
        for tag, reads_text in _tags_for(leader)
        if tag in by_tag
        for field in by_tag[tag]
        if not reads_text or _is_well_formed(field)
    )
    return _form(kind, leader, evidence, is_settled)


def _is_well_formed(field: Field) -> bool:
    """Whether a coded $a has its length. If it has not, each code may be in another's place."""
    lengths = _LENGTHS.get(field.tag)
    return lengths is None or len(field.get("a") or "") in lengths


def _which(field: Field) -> tuple[Subfield, ...]:
    """The field without its text, so that most records have the evidence of an earlier one."""
    return _stand_ins("".join([code for code, value in field.subfields if value]))


@lru_cache(maxsize=256)
def _stand_ins(codes: str) -> tuple[Subfield, ...]:
    return tuple(Subfield(code, "x") for code in codes)


@lru_cache(maxsize=2048)
def _form(kind: Concept, leader: str, evidence: _Evidence, is_settled: bool) -> Form:
    by_tag: dict[str, list[Field]] = {}
    for tag, indicators, subfields in evidence:
        by_tag.setdefault(tag, []).append(Field(tag, indicators, list(subfields)))

    def applying(name: str) -> list[dict[str, Any]]:
        return [row.keys for row in _rows_for(name, leader) if row.holds(by_tag)]

    if not is_settled and (media := applying("media")) and "type" in media[0]:
        concepts = scheme("resource-types").concepts.values()
        kind = next(each for each in concepts if each.name == media[0]["type"])
    forms = [form for form in applying("forms") if kind.name in form["of"].split()]
    terms = [] if any("instead" in form for form in forms) else [*plain_form(kind).terms]
    terms += (Text(form["label"], "pt") for form in forms)
    terms += (f"{_AAT}{form['aat']}" for form in forms if "aat" in form)
    return Form(kind, tuple(terms), bool(applying("unpublished")))


@lru_cache(maxsize=256)
def _tags_for(leader: str) -> list[tuple[str, bool]]:
    """The tags that count for a leader, and whether their text does."""
    tags: dict[str, bool] = {}
    for row in (row for name in _LISTS for row in _rows_for(name, leader)):
        for path, test in (*row.when, *row.unless):
            tags[path.tag] = tags.get(path.tag, False) or test is not bool
    return list(tags.items())


@lru_cache(maxsize=1024)
def _rows_for(name: str, leader: str) -> list[_Row]:
    return [row for row in _rows(name) if row.is_for(leader)]


@cache
def _rows(name: str) -> list[_Row]:
    def conditions(keys: dict[str, str]) -> list[_Condition]:
        return [(Path.parse(path), _test(codes)) for path, codes in keys.items()]

    return [
        _Row(keys, conditions(keys.get("when", {})), conditions(keys.get("unless", {})))
        for keys in table("forms")[name]
    ]


def _test(written: str) -> Callable[[str], object]:
    if written == "*":
        return bool
    if written == "#":
        return lambda text: words.starts_with_numbering(clean(text))
    if written == "DAY":
        return is_day
    if written == "NAME":
        return imprint.publisher
    if written[0] == "=":
        return lambda text: words.pattern(written[1:]).fullmatch(words.plain(text))
    if written[0] == "~":
        return lambda text: words.pattern(written[1:]).search(words.plain(text))
    codes = written.split()
    width = len(codes[0])
    return lambda text: any(text[at : at + width] in codes for at in range(0, len(text), width))


def _any(conditions: list[_Condition], by_tag: dict[str, list[Field]]) -> bool:
    return any(
        test(value)
        for path, test in conditions
        for field in path.fields(by_tag)
        for value in path.values(field)
    )
