"""What `shapes/edm.ttl` says that the mapping, the writer and the reader need too."""

import re
from functools import cache

from rdflib import SH, Graph, Namespace, URIRef

from unimarc_edm.common.data import SHAPES
from unimarc_edm.edm.graph import TYPE, Term, shorten

OURS = Namespace("urn:unimarc-edm:shapes:")


@cache
def built_in_shapes(name: str) -> Graph:
    """One of the project's shapes files. It is shared: do not change it."""
    return Graph().parse(data=(SHAPES / f"{name}.ttl").read_bytes(), format="turtle")


@cache
def properties_by_class() -> dict[str, tuple[str, ...]]:
    """Each class of EDM with the properties it may have, both in the order of Europeana's XSD."""
    shapes = built_in_shapes("edm")
    # A closed shape lists its class's properties in sh:ignoredProperties, and the shape
    # `unknown-class` lists the classes.
    allowed = {
        shapes.value(shape, SH.targetClass): tuple(
            shorten(str(each)) for each in shapes.items(names)
        )
        for shape, names in shapes.subject_objects(SH.ignoredProperties)
    }
    return {
        str(kind): tuple(name for name in allowed[kind] if name != TYPE)
        for classes in shapes.objects(OURS["unknown-class"], SH["in"])
        for kind in shapes.items(classes)
    }


def paths_of(shape: str) -> set[str]:
    """The properties that a shape such as `not-a-link` is about."""
    shapes = built_in_shapes("edm")
    parts = shapes.objects(OURS[shape], SH.property)
    return {shorten(str(shapes.value(part, SH.path))) for part in parts}


def single_properties(kind: str) -> set[str]:
    """The properties that a resource of this class may have only once."""
    shapes = built_in_shapes("edm")
    return {
        name
        for shape in ("repeated", "repeated-on-entity")
        if URIRef(kind) in shapes.objects(OURS[shape], SH.targetClass)
        for name in paths_of(shape)
    }


def is_link(term: Term) -> bool:
    """Whether this is a well-formed IRI.

    >>> is_link("urn:a"), is_link("http://example.org/100%")
    (True, False)
    """
    pattern = str(built_in_shapes("edm").value(OURS.link, SH.pattern))
    return isinstance(term, str) and re.search(pattern, term) is not None


def is_accepted_rights(uri: str) -> bool:
    """Whether Europeana takes exactly this rights statement.

    >>> is_accepted_rights("http://creativecommons.org/licenses/by/3.0/pt/")
    True
    """
    return any(pattern.search(uri) for pattern in _rights_patterns())


@cache
def _rights_patterns() -> list[re.Pattern[str]]:
    shapes = built_in_shapes("edm")
    return [
        re.compile(str(shapes.value(choice, SH.pattern)))
        for choices in shapes.objects(OURS["accepted-rights"], SH["or"])
        for choice in shapes.items(choices)
    ]
