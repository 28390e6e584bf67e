"""Compiles shapes once into Python functions over the light graph.

It knows the part of SHACL Core that our shapes use, and gives pyshacl's results for it. A shape
with anything else is listed in `unsupported`, and is pyshacl's to check.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from rdflib import OWL, RDF, RDFS, SH, Graph, Literal, URIRef
from rdflib.term import Node

from unimarc_edm.edm.graph import TYPE, Nodes, Term, shorten
from unimarc_edm.validation.constraints import (
    TALLIES,
    TESTS,
    Parameter,
    Tally,
    Test,
    UnsupportedError,
    all_of,
)
from unimarc_edm.validation.paths import Data, Path, Reach, follower, read_path
from unimarc_edm.validation.results import Result, component_of

TARGETS = (SH.targetClass, SH.targetSubjectsOf, SH.targetNode, SH.targetObjectsOf)
_READ_ELSEWHERE = {
    *TARGETS,
    *(SH.path, SH.message, SH.severity, SH.qualifiedValueShape, SH.ignoredProperties),
    *(SH.name, SH.description, SH.order, SH.group),
}


@dataclass(eq=False)
class _Shape:
    """A compiled shape. `conforms` is the quick verdict; `results` tells why not."""

    node: Node
    path: Path | None = None
    reach: Reach | None = None
    tests: list[tuple[str, Test]] = field(default_factory=list)
    tallies: list[tuple[str, Tally]] = field(default_factory=list)
    allowed: frozenset[str] | None = None  # §4.8.1, sh:closed
    properties: list["_Shape"] = field(default_factory=list)  # §4.7.2

    def conforms(self, with_properties: bool = True) -> Test:
        tests = [test for _, test in self.tests]
        if (allowed := self.allowed) is not None:
            tests.append(lambda data, value: allowed.issuperset(data.nodes.get(value, ())))
        if with_properties:
            tests += (shape.conforms() for shape in self.properties)
        is_right, reach = all_of(tests), self.reach
        if reach is None:
            return is_right
        tallies = [tally for _, tally in self.tallies]

        def conforms(data: Data, focus: Term) -> bool:
            values = reach(data, focus)
            for tally in tallies:
                if tally(data, values):
                    return False
            for value in values if tests else ():  # noqa: SIM110 - quicker than all()
                if not is_right(data, value):
                    return False
            return True

        return conforms

    def results(self, data: Data, focus: Term) -> Iterator[Result]:
        values = [focus] if self.reach is None else self.reach(data, focus)
        for component, tally in self.tallies:
            yield from [Result(self.node, component, focus, self.path)] * tally(data, values)
        for value in values:
            for component, test in self.tests:
                if not test(data, value):
                    yield Result(self.node, component, focus, self.path, value)
            for name, extras in data.nodes.get(value, {}).items():
                if self.allowed is not None and name not in self.allowed:
                    yield from (
                        Result(self.node, component_of(SH.closed), focus, name, each)
                        for each in extras
                    )

    def may_fail(self, names: tuple[str, ...] | None) -> bool:
        """Whether a resource that has just these properties can break this shape's own rules."""
        if isinstance(self.path, str) and names is not None and self.path not in names:
            return any(tally(Data({}), ()) for _, tally in self.tallies)
        return bool(self.tests or self.tallies) or self.allowed is not None


class CompiledShapes:
    """The shapes of one graph, ready to check many records."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._open: set[Node] = set()
        self._by_target: dict[tuple[Node, Term], list[_Shape]] = {}
        self._plan = lru_cache(maxsize=4096)(self._plan_for)
        self.compiled: set[Node] = set()
        self.unsupported: set[Node] = set()
        for node in sorted(_shapes_with_targets(graph), key=str):
            try:
                self._add(node)
                self.compiled.add(node)
            except (UnsupportedError, re.error, ValueError, RecursionError):
                self.unsupported.add(node)
        self._named = [
            (focus, self._checks(shapes, None))
            for (target, focus), shapes in self._by_target.items()
            if target == SH.targetNode
        ]

    def results(self, nodes: Nodes) -> list[Result]:
        """Everything that the compiled shapes find in a graph."""
        data = Data(nodes)
        results: list[Result] = []
        plans = [
            (focus, self._plan(tuple(properties.get(TYPE, ())), tuple(properties)))
            for focus, properties in nodes.items()
        ]
        for focus, checks in plans + self._named:
            for conforms, shape in checks:
                if not conforms(data, focus):
                    results.extend(shape.results(data, focus))
        return results

    def _plan_for(
        self, classes: tuple[Term, ...], names: tuple[str, ...]
    ) -> list[tuple[Test, _Shape]]:
        """The checks for any resource of these classes with these properties."""
        targets = [
            *((SH.targetClass, kind) for kind in classes),
            *((SH.targetSubjectsOf, name) for name in names),
        ]
        return self._checks(
            [shape for target in targets for shape in self._by_target.get(target, ())], names
        )

    def _checks(
        self, shapes: list[_Shape], names: tuple[str, ...] | None
    ) -> list[tuple[Test, _Shape]]:
        parts = (part for shape in dict.fromkeys(shapes) for part in (shape, *shape.properties))
        return [
            (part.conforms(with_properties=False), part) for part in parts if part.may_fail(names)
        ]

    def _add(self, node: Node) -> None:
        graph, shape = self._graph, self._compile(node)
        targets = [(kind, value) for kind in TARGETS for value in graph.objects(node, kind)]
        kinds = {kind for kind, _ in targets}
        reporting = (part for part in (shape, *shape.properties) if part.may_fail(None))
        if (
            _is_class(graph, node)
            or SH.targetObjectsOf in kinds
            or (SH.targetNode in kinds and len(kinds) > 1)
            or not all(isinstance(value, URIRef) for _, value in targets)
            or not all(
                (part.node, SH.message, None) in graph for part in reporting
            )  # pyshacl words its own.
        ):
            raise UnsupportedError
        for kind, value in targets:
            key = shorten(str(value)) if kind == SH.targetSubjectsOf else str(value)
            self._by_target.setdefault((kind, key), []).append(shape)

    def _compile(self, node: Node) -> _Shape:
        if node in self._open:  # SHACL leaves recursion undefined.
            raise UnsupportedError
        self._open.add(node)
        try:
            return self._read(node)
        finally:
            self._open.remove(node)

    def _read(self, node: Node) -> _Shape:
        graph, shape = self._graph, _Shape(node)
        if (path := graph.value(node, SH.path)) is not None:
            shape.path = read_path(graph, path)
            if (reach := follower(shape.path)) is None:
                raise UnsupportedError
            shape.reach = reach
        for name in dict.fromkeys(graph.predicates(node)):
            if name in _READ_ELSEWHERE or not str(name).startswith(str(SH)):
                continue
            value, *others = values = list(graph.objects(node, name))
            given = Parameter(value, node, graph, lambda other: self._compile(other).conforms())
            if name == SH.property and path is None:
                shape.properties = [self._compile(each) for each in values]
            elif others:
                raise UnsupportedError
            elif name in TESTS:
                shape.tests.append((component_of(name), TESTS[name](given)))
            elif name in TALLIES and path is not None:
                shape.tallies.append((component_of(name), TALLIES[name](given)))
            elif name == SH.closed and value == Literal(True) and path is None:
                shape.allowed = self._allowed(node)
            else:
                raise UnsupportedError
        if any(part.path is None for part in shape.properties):
            raise UnsupportedError
        return shape

    def _allowed(self, node: Node) -> frozenset[str]:
        graph = self._graph
        ignored = (
            name
            for names in graph.objects(node, SH.ignoredProperties)
            for name in graph.items(names)
        )
        described = (
            path
            for part in graph.objects(node, SH.property)
            for path in graph.objects(part, SH.path)
        )
        return frozenset(shorten(str(name)) for name in (*ignored, *described))


def _shapes_with_targets(graph: Graph) -> set[Node]:
    explicit = {shape for target in (*TARGETS, SH.target) for shape in graph.subjects(target)}
    return explicit | {node for node in graph.subjects(RDF.type) if _is_class(graph, node)}


def _is_class(graph: Graph, node: Node) -> bool:
    """§2.1.3.3: a shape that is a class too targets its instances."""
    kinds = (
        each
        for kind in graph.objects(node, RDF.type)
        for each in graph.transitive_objects(kind, RDFS.subClassOf)
    )
    return any(kind in (RDFS.Class, OWL.Class) for kind in kinds)
