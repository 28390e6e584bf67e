"""A record beside its EDM, field by field."""

from collections.abc import Iterator
from typing import NamedTuple

from pymarc import Field, Subfield

from unimarc_edm.edm.graph import Nodes, Term, Text, text_of
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.links.candidates import addresses_in
from unimarc_edm.mapping.links.choice import Links
from unimarc_edm.mapping.links.privacy import has_hidden_address, public_subfields
from unimarc_edm.mapping.mapper import MappedRecord
from unimarc_edm.mapping.profile.readers import RECORD_READERS
from unimarc_edm.mapping.profile.rules import Rule
from unimarc_edm.marc.paths import SECRET
from unimarc_edm.values.text import visible
from unimarc_edm.values.urls import LINK_IN_TEXT

_ALWAYS_USED = ("001", "100", "101", "leader")
_FIRST_LOCAL_TAG = "800"
_HIDDEN = "[…]"


class Line(NamedTuple):
    """A field as text, and the property and value of each statement that it gave."""

    tag: str
    content: str
    statements: list[tuple[str, str]]


def compare(mapped: MappedRecord, is_for_sharing: bool = False) -> list[Line]:
    """A line for each field. For sharing, only what a rule used: the rest may be staff's."""
    given: dict[Field | None, dict[tuple[str, str], None]] = {}
    read: dict[Field | None, set[str]] = {}
    for (rule, _, name, term), source in zip(mapped.trace, _origins(mapped), strict=True):
        given.setdefault(source, {})[name, _shown(term, mapped.nodes)] = None
        paths = (path for path in rule.sources if source is not None and path.tag == source.tag)
        read.setdefault(source, set()).update(code for path in paths for code in path.codes)
    lines = [Line("LDR", mapped.context.leader, [*given.pop(None, ())])]
    # The rules saw 100 and 856 with their slips put right; people are shown the record as it is.
    as_seen = {tag: iter(fields) for tag, fields in mapped.context.fields.items()}
    for field in mapped.context.record.fields:
        seen = next(as_seen[field.tag], field)
        statements = [*given.get(seen, [("rdf:about", mapped.cho)] if field.tag == "001" else [])]
        if statements or not is_for_sharing:
            codes = _codes_to_share(field, read.get(seen, set())) if is_for_sharing else None
            lines.append(Line(field.tag, _content(field, mapped.context.links, codes), statements))
    return lines


def unused_tags(mapped: MappedRecord) -> tuple[str, ...]:
    """The tags of the fields that gave nothing."""
    used = {field.tag for field in _origins(mapped) if field is not None}
    used.update(_ALWAYS_USED, [mapped.context.settings.status_field or ""])
    return tuple(tag for tag in mapped.context.fields if tag not in used)


def _origins(mapped: MappedRecord) -> Iterator[Field | None]:
    """The field behind each statement. For one made from the record as a whole, the likeliest."""
    holders: dict[str, dict[Term | None, Field]] = {}
    for rule, field, _, term in mapped.trace:
        if field is None and rule.name not in holders:
            holders[rule.name] = _holders(rule, mapped.context)
        if field is None:
            field = holders[rule.name].get(term, holders[rule.name].get(None))
        yield field


def _holders(rule: Rule, context: Context) -> dict[Term | None, Field]:
    """Of the fields that a rule reads, the first with each link; and under None, the first."""
    if rule.read == "data-provider" and context.settings.data_provider:
        return {}
    fields = [field for path in rule.sources for field in path.fields(context.fields)]
    if not fields and rule.read in RECORD_READERS:
        fields = context.fields.get((RECORD_READERS[rule.read].source or "")[:3], [])
    return {link: field for field in reversed(fields) for link in (None, *addresses_in(field))}


def _content(field: Field, links: Links, codes: set[str] | None) -> str:
    """A field as text, without its secrets. With `codes`, it has only the subfields of those."""
    if field.control_field:
        return _HIDDEN if has_hidden_address(field.data or "", links) else visible(field.data or "")
    public = set(public_subfields(field, links))
    embedded = (value[:3] for value in field.get_subfields("1"))
    is_link_field = "856" in (field.tag, *embedded)
    parts = [f"{field.indicator1}{field.indicator2}".replace(" ", "#")]
    for subfield in field.subfields:
        if is_link_field and subfield.code.lower() in SECRET["856"]:
            continue
        is_secret = subfield not in public or (is_link_field and _is_for_staff(subfield))
        if codes is None or (subfield.code in codes and not is_secret):
            parts += f"${visible(subfield.code)}", _HIDDEN if is_secret else visible(subfield.value)
    return " ".join(parts)


def _is_for_staff(subfield: Subfield) -> bool:
    """In 856: the note that is not public, and words in place of a link."""
    code, value = subfield
    return code.lower() == "x" or (code == "u" and not LINK_IN_TEXT.fullmatch(value.strip()))


def _codes_to_share(field: Field, read: set[str]) -> set[str]:
    """Of a local field, what a rule read; of any other, all but a call number and local data."""
    if field.tag >= _FIRST_LOCAL_TAG:
        return read | {"u"}
    return {code for code, _ in field.subfields} - {"5", "9"}


def _shown(term: Term, nodes: Nodes) -> str:
    if isinstance(term, Text):
        return term.value + (f" @{term.lang}" if term.lang else "")
    labels = nodes.get(term, {}).get("skos:prefLabel")
    return f"{text_of(labels[0])} <{term}>" if labels else f"<{term}>"
