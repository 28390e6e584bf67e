"""Reads RDF/XML in Europeana's flat layout, and finds what its XSD and Schematron refuse.

Only the faults that do not show in the graph are found here. The shapes find the others.
"""

import re
from functools import cache, lru_cache
from urllib.parse import quote, urljoin

from lxml import etree

from unimarc_edm.common.data import table
from unimarc_edm.common.strings import quoted
from unimarc_edm.edm import schema
from unimarc_edm.edm.graph import (
    AGGREGATION,
    CHO,
    CONCEPT,
    NAMESPACES,
    TYPE,
    WEB_RESOURCE,
    XSD,
    Nodes,
    Term,
    Text,
    add,
)
from unimarc_edm.validation.parsed import BASE, Document, fault, line_of
from unimarc_edm.validation.structure import NOT_IN_IRI

_RULES = table("edm-xml")
_ATTRIBUTE_VALUES = {name: re.compile(pattern) for name, pattern in _RULES["values"].items()}
_PREFIXES = {namespace: prefix for prefix, namespace in NAMESPACES.items()}
_ATTRIBUTE_PREFIXES = _PREFIXES | {
    "http://www.w3.org/XML/1998/namespace": "xml",
    "http://www.w3.org/2001/XMLSchema-instance": "xsi",
}
_ALLOWED_ON_ROOT = ("xsi:schemaLocation", "xsi:noNamespaceSchemaLocation")
_ONLY_IN_FULL_SYNTAX = frozenset(("rdf:nodeID", "rdf:ID", "rdf:parseType"))
_NEVER_EMPTY = ("rdf:about", "rdf:resource", "xml:lang")
_SPACE = " \t\r\n"
_HAS_SCHEME = re.compile(r"[^/?#]*:")  # http://example.org/1 or urn:x, but not a/b:c


def read_flat(root: etree._Element) -> Document:
    """The document below an `rdf:RDF`. It has no graph if it takes a full RDF parser."""
    reader = _Reader()
    reader.read(root)
    document = reader.document
    document.faults = list({(each.message, each.line): each for each in document.faults}.values())
    document.nodes = reader.nodes if reader.is_flat else None
    document.line = line_of(root)
    return document


class _Reader:
    """Reads one `rdf:RDF` into `nodes`, and notes its faults and line numbers in `document`."""

    def __init__(self) -> None:
        self.document = Document(is_rdfxml=True)
        self.nodes: Nodes = {}
        self.is_flat = True
        # Each element that lacks a required property, with its id and that property.
        self._incomplete: list[tuple[etree._Element, str, str]] = []

    def read(self, root: etree._Element) -> None:
        if _name(root.tag) != "rdf:RDF":
            self._not_flat(root)
            return
        for name in _attributes(root):
            if name not in _ALLOWED_ON_ROOT:
                self._fault("xml-attribute", root, name)
        self._refuse_text(root)
        for resource in root:
            self._read_resource(resource)
        for resource, subject, name in self._incomplete:
            # If another element with the same id has it, the shapes cannot see that it is missing.
            if name in self.nodes[subject]:
                self._fault("xml-repeated", resource, quoted(subject))

    def _read_resource(self, resource: etree._Element) -> None:
        tag, attributes = _name(resource.tag), _attributes(resource)
        about = attributes.pop("rdf:about", None)
        if about is None or tag.startswith(("rdf:", "<")):
            self._not_flat(resource)
            return
        for name in attributes:
            self._fault("xml-attribute", resource, name)
        if not about:
            self._fault("xml-empty-attribute", resource, "rdf:about")
        self._refuse_text(resource)
        subject, kind = self._link(resource, about), _iri(resource.tag)
        if subject != about:
            self.document.ids_as_written[subject] = about
        properties = self.nodes.setdefault(subject, {})
        if kind in (CHO, AGGREGATION) and kind in properties.get(TYPE, ()):
            self._fault("xml-repeated", resource, quoted(about))
        add(properties, TYPE, kind)
        required = _RULES["required"].get(tag)
        if required and all(_name(each.tag) != required for each in resource):
            self._incomplete.append((resource, subject, required))
        self._read_statements(resource, subject, kind)

    def _read_statements(self, resource: etree._Element, subject: str, kind: str) -> None:
        """Read the properties of a resource, and check their order and their repeats."""
        properties = self.nodes[subject]
        lines = self.document.lines.setdefault(subject, {None: line_of(resource)})
        ranks, singles = _ranks(kind), _single_properties(kind)
        seen: dict[str, Term] = {}
        last_rank, out_of_order = 0, None
        for statement in resource:
            name = _name(statement.tag)
            if len(statement) or (name.startswith("rdf:") and name not in ranks):
                self._not_flat(statement)
                continue
            value = self._value(statement, name)
            # The shapes see a second value, unless it is the same or is left out of the graph.
            if name in singles and name in seen and (seen[name] == value or name == TYPE):
                self._fault("xml-repeated", statement)
            seen[name] = value
            if (rank := ranks.get(name, last_rank)) < last_rank and out_of_order is None:
                out_of_order = statement
            last_rank = rank
            if name != TYPE or not _is_foreign_class(value):
                add(properties, name, value)
                lines[name, value] = line = line_of(statement)
                lines.setdefault(name, line)
        if out_of_order is not None:
            self._fault("xml-order", out_of_order)

    def _value(self, statement: etree._Element, name: str) -> Term:
        attributes = _attributes(statement)
        if not attributes:
            return Text(statement.text or "")
        if not _ONLY_IN_FULL_SYNTAX.isdisjoint(attributes):
            self._not_flat(statement)
            return Text("")
        attributes = self._well_formed(statement, name, attributes)
        if (link := attributes.get("rdf:resource")) is not None:
            if statement.text:
                self._fault("xml-text-and-link", statement)
            return self._link(statement, link, trim=name not in _RULES["links"]["exact"])
        if (datatype := attributes.get("rdf:datatype")) is not None:
            datatype = self._link(statement, datatype)
            return Text(
                statement.text or "", None, None if datatype == f"{XSD}string" else datatype
            )
        return Text(statement.text or "", attributes.get("xml:lang", "").lower() or None)

    def _well_formed(
        self, statement: etree._Element, name: str, attributes: dict[str, str]
    ) -> dict[str, str]:
        """The attributes that can go into a graph. Each that Europeana refuses is a fault."""
        allowed, kept = _allowed_attributes().get(name), {}
        for attribute, text in attributes.items():
            form = _ATTRIBUTE_VALUES.get(attribute)
            if not text and attribute in _NEVER_EMPTY:
                self._fault("xml-empty-attribute", statement, attribute)
            elif form and not form.fullmatch(text):
                self._fault("xml-attribute-value", statement, f"{attribute} {quoted(text)}")
            elif allowed is None or attribute in allowed or attribute == "rdf:resource":
                kept[attribute] = text  # The shapes report an unknown element or a stray link.
            elif attribute == "rdf:datatype":
                self._fault("xml-datatype", statement)
            else:
                self._fault("xml-attribute", statement, attribute)
        return kept

    def _link(self, element: etree._Element, written: str, trim: bool = False) -> str:
        """The IRI of an xs:anyURI, which may be relative and have characters to escape."""
        trimmed = written.strip(_SPACE) if trim else written
        link = NOT_IN_IRI.sub(lambda found: quote(found[0]), trimmed or written)
        address, mark, fragment = link.partition("#")
        link = address + mark + fragment.replace("[", "%5B").replace("]", "%5D")
        if link != written:
            self._fault("xml-unescaped-link", element, quoted(written))
        if _HAS_SCHEME.match(link):
            return link
        return f"http:{link}" if link.startswith("//") else urljoin(BASE, link)

    def _refuse_text(self, element: etree._Element) -> None:
        if (element.text or "").strip(_SPACE):
            self._fault("xml-stray-text", element)
        for child in element:
            if (child.tail or "").strip(_SPACE):
                self._fault("xml-stray-text", child)

    def _not_flat(self, element: etree._Element) -> None:
        if self.is_flat:  # It is how the whole file was written: once is enough to say.
            self._fault("xml-not-flat", element)
        self.is_flat = False

    def _fault(self, code: str, element: etree._Element, detail: str = "") -> None:
        where = f"{_name(element.tag)} {detail}".rstrip()
        self.document.faults.append(fault(code, where, line_of(element)))


def _is_foreign_class(value: Term) -> bool:
    """Whether an rdf:type is outside EDM. A WebResource may have one, which the shapes ignore."""
    return value not in schema.properties_by_class() and schema.is_link(value)


@cache
def _allowed_attributes() -> dict[str, frozenset[str]]:
    """The attributes that each property may have, by whether it takes a link, text or both."""
    shapes = {"link": "not-a-link", "text": "not-text", "text-or-link": "not-text-or-link"}
    types = {name: kind for kind, shape in shapes.items() for name in schema.paths_of(shape)}
    types |= {name: kind for kind, names in _RULES["types"].items() for name in names}
    return {name: frozenset(_RULES["attributes"][kind]) for name, kind in types.items()}


@lru_cache(maxsize=64)
def _single_properties(kind: str) -> frozenset[str]:
    return frozenset({TYPE, *schema.single_properties(kind)} - {*_RULES["repeats"]["allowed"]})


@lru_cache(maxsize=64)
def _ranks(kind: str) -> dict[str, int]:
    """Each property's place in the XSD's order. Those that may come in any order share one."""
    ranks = {
        name: 0 if kind == CONCEPT or (kind == CHO and name.startswith("dc")) else rank
        for rank, name in enumerate(schema.properties_by_class().get(kind, ()))
    }
    return ranks | {TYPE: ranks["owl:sameAs"]} if kind == WEB_RESOURCE else ranks


def _attributes(element: etree._Element) -> dict[str, str]:
    return {_name(str(name), True): str(text) for name, text in element.items()}


@lru_cache(maxsize=1024)
def _name(tag: str, of_attribute: bool = False) -> str:
    """The short name of a tag as lxml gives it; `<iri>` if its namespace is not one of EDM's."""
    namespace, _, local = tag.removeprefix("{").rpartition("}")
    prefix = (_ATTRIBUTE_PREFIXES if of_attribute else _PREFIXES).get(namespace)
    return f"{prefix}:{local}" if prefix else f"<{_iri(tag)}>"


def _iri(tag: str) -> str:
    return tag.removeprefix("{").replace("}", "", 1)
