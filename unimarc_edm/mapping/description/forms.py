"""Tells what an object is (a thesis, a poster) by its coded fields, as `vocab/forms.toml` says."""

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
_ANYTHING = "*"
_HashableField = tuple[str, Indicators | None, tuple[Subfield, ...]]


class Form(NamedTuple):
    """What an object is. `terms` are the labels and AAT links that say so."""

    resource_type: Concept
    terms: tuple[Term, ...]
    is_unpublished: bool = False


class _Condition(NamedTuple):
    """One entry in a row's `when` or `unless`."""

    path: Path
    test: Callable[[str], object]
    reads_text: bool  # False if any text will do.

    def is_met(self, by_tag: dict[str, list[Field]]) -> bool:
        fields = self.path.fields(by_tag)
        return any(self.test(value) for field in fields for value in self.path.values(field))


class _FormRow(NamedTuple):
    """A row of `vocab/forms.toml`."""

    keys: dict[str, Any]
    when: list[_Condition]
    unless: list[_Condition]

    def is_for(self, leader: str) -> bool:
        return "leader" not in self.keys or leader.startswith(tuple(self.keys["leader"].split()))

    def applies(self, by_tag: dict[str, list[Field]]) -> bool:
        if any(condition.is_met(by_tag) for condition in self.unless):
            return False
        return not self.when or any(condition.is_met(by_tag) for condition in self.when)


@cache
def plain_form(kind: Concept) -> Form:
    """The form of a record of which only the resource type is known."""
    return Form(kind, (kind.labels[0], kind.facts["closeMatch"]))


def refined_form(
    kind: Concept, leader: str, by_tag: Mapping[str, list[Field]], is_type_given: bool
) -> Form:
    """The form of a record of this resource type. `leader` is its positions 6 and 7.

    The coded fields may change the resource type too, unless the status sheet has given it.
    """
    fields: list[_HashableField] = []
    for tag, reads_text in _tags_read(leader):
        for field in by_tag.get(tag, ()):
            if not _is_well_formed(field):
                continue
            if reads_text:
                fields.append((tag, field.indicators, tuple(field.subfields)))
            else:
                codes = "".join([code for code, value in field.subfields if value])
                fields.append((tag, field.indicators, _dummy_subfields(codes)))
    return _form(kind, leader, tuple(fields), is_type_given)


def _is_well_formed(field: Field) -> bool:
    """Whether a coded $a has its length. If it has not, each code may be in another's place."""
    lengths = _LENGTHS.get(field.tag)
    return lengths is None or len(field.get("a") or "") in lengths


@lru_cache(maxsize=256)
def _dummy_subfields(codes: str) -> tuple[Subfield, ...]:
    """Subfields whose text no row reads. Without that text, most records hit `_form`'s cache."""
    return tuple(Subfield(code, "x") for code in codes)


@lru_cache(maxsize=2048)
def _form(
    kind: Concept, leader: str, fields: tuple[_HashableField, ...], is_type_given: bool
) -> Form:
    by_tag: dict[str, list[Field]] = {}
    for tag, indicators, subfields in fields:
        by_tag.setdefault(tag, []).append(Field(tag, indicators, list(subfields)))

    def applying(name: str) -> list[dict[str, Any]]:
        return [row.keys for row in _rows(name, leader) if row.applies(by_tag)]

    if not is_type_given and (media := applying("media")) and "type" in media[0]:
        concepts = scheme("resource-types").concepts.values()
        kind = next(each for each in concepts if each.name == media[0]["type"])
    forms = [form for form in applying("forms") if kind.name in form["of"].split()]
    terms = [] if any("instead" in form for form in forms) else [*plain_form(kind).terms]
    terms += (Text(form["label"], "pt") for form in forms)
    terms += (f"{_AAT}{form['aat']}" for form in forms if "aat" in form)
    return Form(kind, tuple(terms), bool(applying("unpublished")))


@lru_cache(maxsize=256)
def _tags_read(leader: str) -> list[tuple[str, bool]]:
    """The tags that the rows for a leader read, each with whether its text matters."""
    tags: dict[str, bool] = {}
    for name in _LISTS:
        for row in _rows(name, leader):
            for path, _, reads_text in (*row.when, *row.unless):
                tags[path.tag] = tags.get(path.tag, False) or reads_text
    return list(tags.items())


@lru_cache(maxsize=256)
def _rows(name: str, leader: str) -> list[_FormRow]:
    """The rows of one list that are for this leader."""
    rows = (
        _FormRow(keys, _conditions(keys.get("when", {})), _conditions(keys.get("unless", {})))
        for keys in table("forms")[name]
    )
    return [row for row in rows if row.is_for(leader)]


def _conditions(written: dict[str, str]) -> list[_Condition]:
    return [
        _Condition(Path.parse(path), _test(codes), reads_text=codes != _ANYTHING)
        for path, codes in written.items()
    ]


def _test(written: str) -> Callable[[str], object]:
    """The test of a value, for each of the signs that the head of `vocab/forms.toml` explains."""
    if written == _ANYTHING:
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
