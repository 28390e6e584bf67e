"""Writes RDF/XML as Europeana's XSD wants it: flat, typed and in order. rdflib's modes do not.

It takes a graph that conforms to the shapes.
"""

from collections.abc import Iterable
from functools import cache, lru_cache

from unimarc_edm.common.strings import escape_xml
from unimarc_edm.edm.graph import NAMESPACES, TYPE, Nodes, Properties, Term, shorten
from unimarc_edm.edm.schema import properties_by_class

# An overwrite tells our files from a user's own by this line, so it must never change.
SIGNATURE = "<!-- Written by unimarc_edm -->"
PROLOGUE = f'<?xml version="1.0" encoding="UTF-8"?>\n{SIGNATURE}\n'
FOOTER = "</rdf:RDF>\n"


def document(nodes: Nodes) -> bytes:
    """One record as a file."""
    prefixes = {"rdf"}
    body = elements(nodes, prefixes)
    return f"{header(frozenset(prefixes))}{body}{FOOTER}".encode()


@cache
def header(prefixes: frozenset[str]) -> str:
    """The start of a file that uses these prefixes."""
    declarations = (
        f'xmlns:{prefix}="{iri}"' for prefix, iri in NAMESPACES.items() if prefix in prefixes
    )
    return PROLOGUE + "<rdf:RDF " + "\n         ".join(declarations) + ">\n"


def elements(nodes: Nodes, prefixes: set[str]) -> str:
    """The elements of a record. The prefixes that they use are added to `prefixes`."""
    lines, texts = [], []  # Each line has %s where its text goes. They are filled in at the end.
    for subject, properties in in_order(nodes):
        tag, names, used = layout(str(properties[TYPE][0]), tuple(properties))
        prefixes |= used
        lines.append(f'  <{tag} rdf:about="%s">\n' if names else f'  <{tag} rdf:about="%s"/>\n')
        texts.append(str(subject))
        for name in names:
            for value in properties[name]:
                if isinstance(value, str):
                    lines.append(f'    <{name} rdf:resource="%s"/>\n')
                    texts.append(value)
                else:
                    lines.append(_literal(name, value.lang, value.datatype))
                    texts.append(value.value)
        if names:
            lines.append(f"  </{tag}>\n")
    # Escaping all at once is quicker, and no text that XML can hold has a NUL in it.
    return "".join(lines) % tuple(escape_xml("\0".join(texts)).split("\0"))


@lru_cache(maxsize=1024)
def _literal(name: str, lang: str | None, datatype: str | None) -> str:
    """The element of a literal, with `%s` in place of its text."""
    attribute = ""
    if lang:
        attribute = f' xml:lang="{lang}"'
    elif datatype:
        attribute = f' rdf:datatype="{escape_xml(datatype)}"'.replace("%", "%%")
    return f"    <{name}{attribute}>%s</{name}>\n"


def in_order(nodes: Nodes) -> Iterable[tuple[Term, Properties]]:
    """The resources by class, then by id."""
    ranks = _ranks()
    return sorted(nodes.items(), key=lambda node: (ranks[node[1][TYPE][0]], node[0]))


@cache
def _ranks() -> dict[Term, int]:
    return {kind: rank for rank, kind in enumerate(properties_by_class())}


@lru_cache(maxsize=4096)
def layout(kind: str, names: tuple[str, ...]) -> tuple[str, list[str], frozenset[str]]:
    """The tag of a resource with these properties, their order, and the prefixes they need."""
    tag = shorten(kind)
    ordered = sorted(set(names) - {TYPE}, key=properties_by_class()[kind].index)
    return tag, ordered, frozenset(name.partition(":")[0] for name in (tag, *ordered))
