"""Reads a user's shapes, and catches the slips that would make them pass everything."""

from collections.abc import Iterator

from rdflib import OWL, RDF, SH, XSD, Graph, Literal, URIRef

from unimarc_edm.common.errors import SettingsError, suggest
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.edm.graph import TYPE, shorten
from unimarc_edm.edm.schema import properties_by_class

# What rdflib does not list: words that Python reserves, and some of SHACL's Advanced Features.
_MORE_TERMS = ("sh:and", "sh:class", "sh:in", "sh:not", "sh:or", "sh:SHACLFunction")


def read_shapes(name: str, turtle: str) -> Graph:
    """The shapes in a file, with one spelling for literals that are equal."""
    try:
        graph = Graph().parse(data=turtle, format="turtle", publicID="urn:shapes/")
    except Exception as error:  # rdflib's parser raises many kinds.
        raise SettingsError(
            f"{name} is not valid Turtle: {' '.join(str(error).split())[:300]}"
        ) from error
    if (None, OWL.imports, None) in graph:
        raise SettingsError(f"{name}: owl:imports is not followed. Name each file with --shapes.")
    if not any(map(_shacl_term, (*graph.predicates(), *graph.objects(None, RDF.type)))):
        raise SettingsError(f"{name} holds no SHACL shapes.")
    used = {_shacl_term(node) for triple in graph for node in triple} - {""}
    known = {*map(_shacl_term, dir(SH)), *_MORE_TERMS}
    if unknown := used - known:
        term = min(unknown)
        # Sorted, so that the constraint sh:nodeKind is suggested, not the class sh:NodeKind.
        raise SettingsError(f"{name}: SHACL has no term {term}. {suggest(term, sorted(known))}")
    _normalise_literals(graph)
    return graph


def _normalise_literals(graph: Graph) -> None:
    """Put language tags in small letters, and drop xsd:string, which a plain text has anyway."""
    for subject, predicate, value in list(graph):
        if isinstance(value, Literal) and (value.language or value.datatype == XSD.string):
            graph.remove((subject, predicate, value))
            tag = value.language.lower() if value.language else None
            graph.add((subject, predicate, Literal(str(value), tag)))


def unknown_targets(name: str, shapes: Graph) -> Iterator[Finding]:
    """A finding for each target that no record which Europeana accepts can have."""
    classes = {shorten(kind) for kind in properties_by_class()}
    properties = {TYPE, *(each for names in properties_by_class().values() for each in names)}
    for target, known in (
        (SH.targetClass, classes),
        (SH.targetSubjectsOf, properties),
        (SH.targetObjectsOf, properties),
    ):
        for value in sorted({shorten(str(each)) for each in shapes.objects(None, target)} - known):
            yield finding("shape-target", f"{value} ({name})")


def _shacl_term(node: object) -> str:
    """The short name of a term in SHACL's namespace, such as sh:path; empty for any other."""
    is_shacl = isinstance(node, URIRef) and str(node).startswith(str(SH))
    local = str(node).removeprefix(str(SH))
    return f"sh:{local}" if is_shacl and local else ""
