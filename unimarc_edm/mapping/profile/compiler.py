"""Makes a rule into a function of a record. What the rule does not ask for costs nothing."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pymarc import Field

from unimarc_edm.edm.graph import Term, Text, text_of
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.description import hierarchy
from unimarc_edm.mapping.profile.field_readers import FIELD_READERS, VALUE_READERS, FieldReader
from unimarc_edm.mapping.profile.language_tags import IN_THE_FIELD, NO_MARKS, language_tag, marks_in
from unimarc_edm.mapping.profile.readers import RECORD_READERS
from unimarc_edm.mapping.profile.rules import Rule
from unimarc_edm.marc.paths import Path, own_subfields
from unimarc_edm.values import languages
from unimarc_edm.values.names import title_proper
from unimarc_edm.values.text import clean, joined

OCCURRENCES = ("first", "others", "original-script", "other-scripts")
Value = tuple[Term, Field | None]  # With the field that it came from.
_Values = Callable[[Context], list[Value]]


class CompiledRule(NamedTuple):
    """A rule and the function that gives its values.

    It gives nothing unless a record has a tag out of each of its `needs`.
    """

    rule: Rule
    values: _Values
    needs: list[frozenset[str]]


def compile_rule(rule: Rule, joining: Iterable[Rule] = ()) -> CompiledRule:
    """`joining` are the rules whose subfields become part of this one's value."""
    needs = [frozenset([path.tag]) for path, _ in rule.when]
    if rule.read in RECORD_READERS:
        values = _from_record(rule)
    else:
        whole = FIELD_READERS.get(rule.read) if rule.separator is None else _joiner(rule, joining)
        values = _from_fields(rule, rule.sources, whole)
        if rule.otherwise:
            values = _either(values, _from_fields(rule, rule.otherwise, whole))
        if rule.default is None:
            needs.append(frozenset(path.tag for path in (*rule.sources, *rule.otherwise)))
    if rule.occurrence:
        values = _part(rule, values)
    if rule.within:
        values = _within_set(rule, values)
    if rule.default:
        values = _either(values, _constant(rule, rule.default))
    return CompiledRule(rule, _guarded(rule, values) if rule.when or rule.unless else values, needs)


def _from_record(rule: Rule) -> _Values:
    read = RECORD_READERS[rule.read].read

    def values(context: Context) -> list[Value]:
        found: list[Value] = []
        for term in read(rule, context):
            if term:
                link = context.links.chosen.get(term) if isinstance(term, str) else None
                found.append((term, link.field if link else None))
        return found

    return values


def _from_fields(rule: Rule, paths: tuple[Path, ...], whole: FieldReader | None) -> _Values:
    read, prefix, evidence = VALUE_READERS.get(rule.read, clean), rule.prefix, rule.lang
    is_link, direction = rule.read == "link", rule.direction
    has_marks = not IN_THE_FIELD.isdisjoint(evidence)
    if rule.pattern:
        whole = _rewriter(rule, whole)

    def values(context: Context) -> list[Value]:
        found: list[Value] = []
        by_tag = context.fields
        for path in paths:
            if path.tag not in by_tag or (direction and not _leads(direction, path, context)):
                continue
            for field in path.fields(by_tag):
                marks = marks_in(field, path) if has_marks else NO_MARKS
                for index, raw in enumerate(
                    whole(field, path, context) if whole else path.values(field)
                ):
                    if text := raw if whole else read(raw):
                        tag = (
                            language_tag(evidence, text, field, marks, index, context)
                            if evidence
                            else None
                        )
                        text = _prefixed(prefix, text) if prefix else text
                        found.append((text if is_link else Text(text, tag), field))
        return found

    return values


def _leads(direction: str, path: Path, context: Context) -> bool:
    return path.tag not in hierarchy.EITHER_WAY or direction == hierarchy.direction(
        path.tag, context.fields, context.leader
    )


def _rewriter(rule: Rule, whole: FieldReader | None) -> FieldReader:
    """Applies the pattern to each subfield before it is read, or to what a whole field gave."""
    read = VALUE_READERS.get(rule.read, clean)

    def rewritten(field: Field, path: Path, context: Context) -> Sequence[str]:
        texts = whole(field, path, context) if whole else map(str.strip, path.values(field))
        return [read(rule.rewritten(text)) or "" for text in texts]

    return rewritten


def _joiner(rule: Rule, joining: Iterable[Rule]) -> FieldReader:
    """Reads a field's subfields as one value; as none if it has only those of joining rules."""
    others = {
        (path.tag, code): part for part in joining for path in part.sources for code in path.codes
    }

    with_other_works = ("200", "c") in others

    def read(field: Field, path: Path, _: Context) -> list[str]:
        parts: list[str] = []
        previous, has_own, subfields = "", False, own_subfields(field)
        if others and field.tag == "200":
            subfields = title_proper(subfields, with_other_works)
        for code, value in subfields:
            owner = rule if code in path.codes else others.get((field.tag, code))
            if owner is None:
                continue
            if part := clean(owner.rewritten(value) if owner.pattern and owner.join else value):
                if parts:
                    separator = owner.after.get(previous, owner.separator or "")
                    if part[0] == "." and part[1:2] == " ":  # It has its own punctuation.
                        separator, part = ". ", part[2:]
                    parts[-1:] = [parts[-1][:-1], joined(parts[-1][-1], separator, part)]
                else:
                    parts.append(part)
                previous, has_own = code, has_own or owner is rule
        return ["".join(parts)] if has_own else []

    return read


def _either(first: _Values, second: _Values) -> _Values:
    return lambda context: first(context) or second(context)


def _part(rule: Rule, values: _Values) -> _Values:
    is_main = rule.occurrence in ("first", "original-script")
    is_by_script = rule.occurrence in ("original-script", "other-scripts")
    # A joined field is one value, so there are no others unless the field is repeated.
    is_joined = rule.separator is not None and len(rule.sources) == 1 and not rule.otherwise
    repeated = rule.sources[0].tag if is_joined and not is_main else None

    def part(context: Context) -> list[Value]:
        if repeated and len(context.fields.get(repeated, ())) < 2:
            return []
        found = values(context)
        if is_by_script and len(found) > 1:
            found.insert(0, found.pop(min(range(len(found)), key=lambda at: _rank(found[at][0]))))
        return found[:1] if is_main else found[1:]

    return part


def _rank(term: Term) -> tuple[bool, bool]:
    """Lowest for text in its language's own script, and then for text that is not romanised."""
    has_bare_tag = isinstance(term, Text) and term.lang is not None and "-" not in term.lang
    return not has_bare_tag, languages.is_romanised(text_of(term))


def _within_set(rule: Rule, values: _Values) -> _Values:
    tags = {path.tag for path in rule.within}

    def completed(context: Context) -> list[Value]:
        found = values(context)
        if found and not tags.isdisjoint(context.fields) and isinstance(title := found[0][0], Text):
            whole = hierarchy.within_set(title.value, found[0][1], rule.within, context.fields)
            found[0] = Text(whole, title.lang), found[0][1]
        return found

    return completed


def _constant(rule: Rule, text: str) -> _Values:
    if rule.read == "link" and text.startswith("http"):
        return lambda _: [(text, None)]
    kind = next((kind for kind in rule.lang if kind not in ("$z", "$2", "devised")), None)
    return lambda context: [(Text(text, kind and context.tags.get(kind, kind)), None)]


def _guarded(rule: Rule, values: _Values) -> _Values:
    return lambda context: values(context) if rule.applies(context.fields) else []


def _prefixed(prefix: str, text: str) -> str:
    """The text behind its prefix, which a cataloguer may have typed already."""
    word = prefix.rstrip(" -:")
    is_typed = word and text.startswith((prefix, f"{word} "))
    return prefix + (text[len(word) :].lstrip(" -:") if is_typed else text)
