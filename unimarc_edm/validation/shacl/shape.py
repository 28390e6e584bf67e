"""A SHACL shape as Python functions, and the plan by which a resource is checked against many."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rdflib import SH
from rdflib.term import Node

from unimarc_edm.edm.graph import Term
from unimarc_edm.validation.shacl.constraints import SetTest, ValueTest, all_of
from unimarc_edm.validation.shacl.paths import DataGraph, PropertyPath, ValueNodes
from unimarc_edm.validation.shacl.results import Result, component_of

_CLOSED = component_of(SH.closed)
_ONLY_COUNT = {component_of(name) for name in (SH.minCount, SH.maxCount, SH.uniqueLang)}
_NO_DATA = DataGraph({})


@dataclass(eq=False)
class Shape:
    """A shape as Python functions. `conforms` is a quick yes or no, and `results` says why not.

    A property shape has a `path`, and `value_nodes` gives the values at it. Each test is paired
    with the name of its constraint component, which a result must give.
    """

    node: Node
    is_violation: bool
    path: PropertyPath | None = None
    value_nodes: ValueNodes | None = None
    value_tests: list[tuple[str, ValueTest]] = field(default_factory=list)
    set_tests: list[tuple[str, SetTest]] = field(default_factory=list)
    allowed: frozenset[str] | None = None  # §4.8.1, sh:closed
    properties: list["Shape"] = field(default_factory=list)  # §4.7.2

    @cached_property
    def conforms(self) -> ValueTest:
        """Whether a node passes the whole shape."""
        own = [self.conforms_alone] if self.may_fail(None) else []
        return all_of([*own, *(each.conforms for each in self.properties)])

    @cached_property
    def conforms_alone(self) -> ValueTest:
        """Whether a node passes the shape, leaving its property shapes aside."""
        value_tests = [test for _, test in self.value_tests]
        if (allowed := self.allowed) is not None:
            value_tests.append(lambda data, value: allowed.issuperset(data.nodes.get(value, ())))
        if (value_nodes := self.value_nodes) is None:
            return all_of(value_tests)
        set_tests = [set_test for _, set_test in self.set_tests]

        def conforms(data: DataGraph, focus: Term) -> bool:
            # Plain loops are quicker than `all`, and this runs for each property of each record.
            values = value_nodes(data, focus)
            for set_test in set_tests:
                if set_test(data, values):
                    return False
            for value_test in value_tests:
                for value in values:
                    if not value_test(data, value):
                        return False
            return True

        return conforms

    def results(self, data: DataGraph, focus: Term) -> Iterator[Result]:
        """The results of the shape, leaving its property shapes aside."""
        values = [focus] if self.value_nodes is None else self.value_nodes(data, focus)
        for component, set_test in self.set_tests:
            for _ in range(set_test(data, values)):
                yield Result(self.node, component, focus, self.path)
        for value in values:
            for component, test in self.value_tests:
                if not test(data, value):
                    yield Result(self.node, component, focus, self.path, value)
            for name, extras in data.nodes.get(value, {}).items():
                if self.allowed is not None and name not in self.allowed:
                    yield from (Result(self.node, _CLOSED, focus, name, each) for each in extras)

    def may_fail(self, names: tuple[str, ...] | None) -> bool:
        """Whether a resource with just these properties (None: with any) can have results."""
        if names is not None and isinstance(self.path, str) and self.path not in names:
            # It has no value at the path, which only a test such as sh:minCount objects to.
            return any(set_test(_NO_DATA, ()) for _, set_test in self.set_tests)
        is_closed_to_it = self.allowed is not None and (
            names is None or not self.allowed.issuperset(names)
        )
        return bool(self.value_tests or self.set_tests) or is_closed_to_it

    @cached_property
    def takes_any_one_value(self) -> bool:
        """Whether a single value always passes its set tests, so that they need not be run."""
        return all(
            name in _ONLY_COUNT and not set_test(_NO_DATA, [""])
            for name, set_test in self.set_tests
        )


class _PropertyCheck(NamedTuple):
    """All the shapes about one property, with their value tests joined into one."""

    name: str
    is_right: ValueTest
    has_set_tests: bool
    shapes: list[Shape]


def _joined(name: str, shapes: list[Shape]) -> _PropertyCheck:
    is_right = all_of([test for shape in shapes for _, test in shape.value_tests])
    return _PropertyCheck(name, is_right, any(shape.set_tests for shape in shapes), shapes)


class Plan:
    """The checks that a resource needs, given its shapes and the `names` of its properties.

    The records of a catalogue have few different sets of properties, so a plan is made once and
    used often. It leaves out the shapes that cannot fail, and joins those about one property.
    """

    def __init__(
        self, shapes: Iterable[Shape], names: tuple[str, ...] | None, errors_only: bool
    ) -> None:
        by_name: dict[str, list[Shape]] = {}
        self._others: list[tuple[ValueTest, Shape]] = []
        for shape in dict.fromkeys(shapes):
            for part in (shape, *shape.properties):
                if not part.may_fail(names) or (errors_only and not part.is_violation):
                    continue
                if names and part.path in names and part.takes_any_one_value:
                    by_name.setdefault(str(part.path), []).append(part)
                else:
                    self._others.append((part.conforms_alone, part))
        self._properties = [_joined(name, parts) for name, parts in by_name.items()]

    def check(self, data: DataGraph, focus: Term, results: list[Result]) -> None:
        """Add the resource's results. They are only worked out where a quick test fails."""
        properties = data.nodes.get(focus, {})
        for name, is_right, has_set_tests, shapes in self._properties:
            values = properties[name]
            is_suspect = has_set_tests and len(values) > 1
            for value in values:
                if not is_right(data, value):
                    is_suspect = True
            if is_suspect:
                results += (result for shape in shapes for result in shape.results(data, focus))
        for conforms, shape in self._others:
            if not conforms(data, focus):
                results += shape.results(data, focus)
