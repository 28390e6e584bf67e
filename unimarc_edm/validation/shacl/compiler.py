"""Compiles shapes once into Python functions over `Nodes`, our own quick form of a graph.

It knows the part of SHACL Core that our shapes use, and gives pyshacl's results for it. A shape
with anything else is listed in `unsupported`, and is pyshacl's to check.
"""

import re
from functools import lru_cache

from rdflib import OWL, RDF, RDFS, SH, Graph, Literal, URIRef
from rdflib.paths import MulPath
from rdflib.term import Node

from unimarc_edm.edm.graph import TYPE, Nodes, Term, shorten
from unimarc_edm.validation.shacl.constraints import (
    SET_TESTS,
    VALUE_TESTS,
    Parameter,
    UnsupportedError,
)
from unimarc_edm.validation.shacl.paths import DataGraph, compile_path, read_path
from unimarc_edm.validation.shacl.results import Result, component_of
from unimarc_edm.validation.shacl.shape import Plan, Shape

TARGETS = (SH.targetClass, SH.targetSubjectsOf, SH.targetNode, SH.targetObjectsOf)
# The properties of a shape that are no constraint of their own.
_NOT_CONSTRAINTS = {
    *TARGETS,
    *(SH.path, SH.message, SH.severity, SH.qualifiedValueShape, SH.ignoredProperties),
    *(SH.name, SH.description, SH.order, SH.group),
}


class CompiledShapes:
    """The shapes of one graph, ready to check many records.

    With `errors_only`, those that give only warnings and info are left out.
    """

    def __init__(self, graph: Graph, errors_only: bool = False) -> None:
        self._graph, self._errors_only = graph, errors_only
        self._being_compiled: set[Node] = set()
        self._by_target: dict[tuple[Node, Term], list[Shape]] = {}
        self._plan = lru_cache(maxsize=4096)(self._plan_for)
        self.compiled: set[Node] = set()
        self.unsupported: set[Node] = set()
        for node in sorted(shapes_with_targets(graph), key=str):
            try:
                self._add(node)
                self.compiled.add(node)
            except (UnsupportedError, re.error, ValueError, RecursionError):
                self.unsupported.add(node)
        self._target_nodes = [
            (focus, Plan(shapes, None, errors_only))
            for (target, focus), shapes in self._by_target.items()
            if target == SH.targetNode
        ]

    def results(self, nodes: Nodes) -> list[Result]:
        """Everything that the compiled shapes find in a graph."""
        data = DataGraph(nodes)
        results: list[Result] = []
        for focus, properties in nodes.items():
            plan = self._plan(tuple(properties.get(TYPE, ())), tuple(properties))
            plan.check(data, focus, results)
        for focus, plan in self._target_nodes:
            plan.check(data, focus, results)
        return results

    def _plan_for(self, classes: tuple[Term, ...], names: tuple[str, ...]) -> Plan:
        """The plan for a resource of these classes, with properties of these names."""
        targets = [(SH.targetClass, each) for each in classes]
        targets += [(SH.targetSubjectsOf, name) for name in names]
        shapes = (shape for target in targets for shape in self._by_target.get(target, ()))
        return Plan(shapes, names, self._errors_only)

    def _add(self, node: Node) -> None:
        """Compile a shape and file it under its targets, or raise `UnsupportedError`."""
        shape = self._compile(node)
        targets = [(kind, value) for kind in TARGETS for value in self._graph.objects(node, kind)]
        if _is_class(self._graph, node) or not _are_supported(targets):
            raise UnsupportedError
        for part in (shape, *shape.properties):
            if part.has_own_constraints and (part.node, SH.message, None) not in self._graph:
                raise UnsupportedError  # Only pyshacl can word a message of its own.
        for kind, value in targets:
            key = shorten(str(value)) if kind == SH.targetSubjectsOf else str(value)
            self._by_target.setdefault((kind, key), []).append(shape)

    def _compile(self, node: Node) -> Shape:
        if node in self._being_compiled:  # SHACL leaves recursion undefined.
            raise UnsupportedError
        self._being_compiled.add(node)
        try:
            return self._read(node)
        finally:
            self._being_compiled.remove(node)

    def _read(self, node: Node) -> Shape:
        """Turn each constraint of a shape into its test."""
        graph = self._graph
        is_violation = graph.value(node, SH.severity) not in (SH.Warning, SH.Info)
        shape = Shape(node, is_violation)
        if (path := graph.value(node, SH.path)) is not None:
            shape.path = read_path(graph, path)
            if (value_nodes := compile_path(shape.path)) is None:
                raise UnsupportedError
            shape.value_nodes = value_nodes
        for name in dict.fromkeys(graph.predicates(node)):
            if name in _NOT_CONSTRAINTS or not str(name).startswith(str(SH)):
                continue
            values = list(graph.objects(node, name))
            given = Parameter(values[0], node, graph, lambda other: self._compile(other).conforms)
            if name == SH.property and path is None:
                shape.properties = [self._compile(each) for each in values]
            elif len(values) > 1:
                raise UnsupportedError
            elif name in VALUE_TESTS:
                shape.value_tests.append((component_of(name), VALUE_TESTS[name](given)))
            elif name in SET_TESTS and path is not None:
                shape.fault_counters.append((component_of(name), SET_TESTS[name](given)))
            elif name == SH.closed and given.value == Literal(True) and path is None:
                shape.allowed = self._allowed(node)
            else:
                raise UnsupportedError
        if any(part.path is None for part in shape.properties):
            raise UnsupportedError
        return shape

    def _allowed(self, node: Node) -> frozenset[str]:
        """The properties that a closed shape allows (§4.8.1)."""
        graph = self._graph
        names = list(graph.objects(node, SH.property / SH.path))
        for ignored in graph.objects(node, SH.ignoredProperties):
            names += graph.items(ignored)
        return frozenset(shorten(str(name)) for name in names)


def _are_supported(targets: list[tuple[URIRef, Node]]) -> bool:
    """Whether we can follow a shape's targets, each a pair such as sh:targetClass and a class."""
    kinds = {kind for kind, _ in targets}
    mixes_nodes_with_others = SH.targetNode in kinds and len(kinds) > 1
    are_all_iris = all(isinstance(value, URIRef) for _, value in targets)
    return are_all_iris and SH.targetObjectsOf not in kinds and not mixes_nodes_with_others


def shapes_with_targets(graph: Graph) -> set[Node]:
    """The shapes that validation starts from."""
    explicit = {shape for target in (*TARGETS, SH.target) for shape in graph.subjects(target)}
    return explicit | {node for node in graph.subjects(RDF.type) if _is_class(graph, node)}


def _is_class(graph: Graph, node: Node) -> bool:
    """Whether a shape is a class too. If so, it targets its instances (§2.1.3.3)."""
    types = graph.objects(node, RDF.type / MulPath(RDFS.subClassOf, "*"))
    return any(each in (RDFS.Class, OWL.Class) for each in types)
