"""Writes a record as part of one large RDF file. rdflib would need the whole graph in memory."""

import json
from collections.abc import Callable, Iterator
from typing import NamedTuple

from unimarc_edm.edm import rdfxml
from unimarc_edm.edm.graph import NAMESPACES, TYPE, Nodes, Term, expand


class Syntax(NamedTuple):
    """What a file starts with, how to write one record, and what stands between and after."""

    header: str
    record: Callable[[Nodes], str]
    separator: str = ""
    footer: str = ""


def _resources(nodes: Nodes) -> Iterator[tuple[Term, str, list[tuple[str, list[Term]]]]]:
    """Each resource's id, class and properties with their values, in the order of the RDF/XML."""
    for subject, properties in rdfxml.in_order(nodes):
        kind, names, _ = rdfxml.layout(str(properties[TYPE][0]), tuple(properties))
        yield subject, kind, [(name, properties[name]) for name in names]


def _term(term: Term) -> str:
    if isinstance(term, str):
        return f"<{term}>"
    # JSON's escapes are all valid in Turtle and N-Triples.
    text = json.dumps(term.value, ensure_ascii=False)
    if term.lang:
        return f"{text}@{term.lang}"
    return f"{text}^^<{term.datatype}>" if term.datatype else text


def _turtle(nodes: Nodes) -> str:
    parts = []
    for subject, kind, properties in _resources(nodes):
        parts.append(f"\n<{subject}> a {kind}")
        for name, values in properties:
            parts.append(f" ;\n    {name} {', '.join(map(_term, values))}")
        parts.append(" .\n")
    return "".join(parts)


def _ntriples(nodes: Nodes) -> str:
    return "".join(
        f"<{subject}> <{expand(name)}> {_term(value)} .\n"
        for subject, _, properties in _resources(nodes)
        for name, values in [(TYPE, nodes[subject][TYPE]), *properties]
        for value in values
    )


def _json_value(term: Term) -> dict[str, str]:
    if isinstance(term, str):
        return {"@id": term}
    parts = {"@value": term.value, "@language": term.lang, "@type": term.datatype}
    return {key: part for key, part in parts.items() if part is not None}


def _jsonld(nodes: Nodes) -> str:
    resources = (
        {"@id": subject, "@type": kind}
        | {name: list(map(_json_value, values)) for name, values in properties}
        for subject, kind, properties in _resources(nodes)
    )
    return ",\n".join(json.dumps(resource, ensure_ascii=False) for resource in resources)


def _rdfxml(nodes: Nodes) -> str:
    return rdfxml.elements(nodes, set())


SYNTAXES = {
    ".rdf": Syntax(rdfxml.header(frozenset(NAMESPACES)), _rdfxml, footer=rdfxml.FOOTER),
    ".ttl": Syntax(
        "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in NAMESPACES.items()), _turtle
    ),
    ".nt": Syntax("", _ntriples),
    ".jsonld": Syntax(
        header=f'{{"@context": {json.dumps(NAMESPACES)},\n"@graph": [\n',
        record=_jsonld,
        separator=",\n",
        footer="\n]}\n",
    ),
}
