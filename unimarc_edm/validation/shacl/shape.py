"""A SHACL shape as Python functions, and the plan by which a resource is checked against many."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rdflib import SH
from rdflib.term import Node

from unimarc_edm.edm.graph import Term
from unimarc_edm.validation.shacl.constraints import FaultCounter, ValueTest, all_of
from unimarc_edm.validation.shacl.paths import DataGraph, PropertyPath, ValueNodes
from unimarc_edm.validation.shacl.results import Result, component_of

_CLOSED = component_of(SH.closed)
# The constraints that count values, and do not otherwise judge them.
_ONLY_COUNT = {component_of(name) for name in (SH.minCount, SH.maxCount, SH.uniqueLang)}
_NO_DATA = DataGraph({})
_ANY_ONE_VALUE = [""]  # For a constraint that only counts, it does not matter which value it is.


@dataclass(eq=False)
class Shape:
    """A shape as Python functions. `conforms` is a quick yes or no, and `results` says why not.

    A property shape has a `path`, and `value_nodes` gives the values at it. Each of the
    `value_tests` must be true of each value, and each of the `fault_counters` must give 0 for the
    values together. Both come with the name of their constraint component, which a result gives.
    """

    node: Node
    is_violation: bool
    path: PropertyPath | None = None
    value_nodes: ValueNodes | None = None
    value_tests: list[tuple[str, ValueTest]] = field(default_factory=list)
    fault_counters: list[tuple[str, FaultCounter]] = field(default_factory=list)
    allowed: frozenset[str] | None = None  # §4.8.1, sh:closed
    properties: list["Shape"] = field(default_factory=list)  # §4.7.2

    @property
    def has_own_constraints(self) -> bool:
        """Whether the shape demands anything, leaving its property shapes aside."""
        return bool(self.value_tests or self.fault_counters) or self.allowed is not None

    @cached_property
    def conforms(self) -> ValueTest:
        """Whether a node passes the whole shape."""
        own = [self.conforms_alone] if self.has_own_constraints else []
        return all_of([*own, *(each.conforms for each in self.properties)])

    @cached_property
    def conforms_alone(self) -> ValueTest:
        """Whether a node passes the shape, leaving its property shapes aside."""
        value_tests = [test for _, test in self.value_tests]
        if (allowed := self.allowed) is not None:
            value_tests.append(lambda data, value: allowed.issuperset(data.nodes.get(value, ())))
        if (value_nodes := self.value_nodes) is None:
            return all_of(value_tests)
        fault_counters = [count_faults for _, count_faults in self.fault_counters]

        def conforms(data: DataGraph, focus: Term) -> bool:
            # Plain loops are quicker than `all`, and this runs for each property of each record.
            values = value_nodes(data, focus)
            for count_faults in fault_counters:
                if count_faults(data, values) > 0:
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
        for component, count_faults in self.fault_counters:
            for _ in range(count_faults(data, values)):
                yield Result(self.node, component, focus, self.path)
        for value in values:
            for component, test in self.value_tests:
                if not test(data, value):
                    yield Result(self.node, component, focus, self.path, value)
            for name, extras in data.nodes.get(value, {}).items():
                if self.allowed is not None and name not in self.allowed:
                    yield from (Result(self.node, _CLOSED, focus, name, each) for each in extras)

    def may_fail(self, names: tuple[str, ...] | None) -> bool:
        """Whether a resource with just these properties can fail. None means they are unknown."""
        if names is None:
            return self.has_own_constraints
        if isinstance(self.path, str) and self.path not in names:
            # It has no value at the path, which only a constraint such as sh:minCount objects to.
            return any(count_faults(_NO_DATA, ()) > 0 for _, count_faults in self.fault_counters)
        has_forbidden_property = self.allowed is not None and not self.allowed.issuperset(names)
        return bool(self.value_tests or self.fault_counters) or has_forbidden_property

    @cached_property
    def takes_any_one_value(self) -> bool:
        """Whether a single value always passes the `fault_counters`, so they need not run."""
        return all(
            name in _ONLY_COUNT and count_faults(_NO_DATA, _ANY_ONE_VALUE) == 0
            for name, count_faults in self.fault_counters
        )


class _PropertyCheck(NamedTuple):
    """All the shapes about one property, with their value tests joined into one."""

    name: str
    is_right: ValueTest
    has_fault_counters: bool
    shapes: list[Shape]


def _joined(name: str, shapes: list[Shape]) -> _PropertyCheck:
    is_right = all_of([test for shape in shapes for _, test in shape.value_tests])
    return _PropertyCheck(name, is_right, any(shape.fault_counters for shape in shapes), shapes)


class Plan:
    """The checks that a resource needs, given its shapes and the `names` of its properties.

    The records of a catalogue have few different sets of properties, so a plan is made once and
    used often. It leaves out the shapes that cannot fail, and joins those about one property.
    `names` is None if the properties are not known beforehand.
    """

    def __init__(
        self, shapes: Iterable[Shape], names: tuple[str, ...] | None, errors_only: bool
    ) -> None:
        # The fast path, for shapes about one property that the resource has.
        by_name: dict[str, list[Shape]] = {}
        # Every other shape, with its own quick test.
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
        for name, is_right, has_fault_counters, shapes in self._properties:
            values = properties[name]
            is_suspect = has_fault_counters and len(values) > 1
            for value in values:
                if not is_right(data, value):
                    is_suspect = True
            if is_suspect:
                results += (result for shape in shapes for result in shape.results(data, focus))
        for conforms, shape in self._others:
            if not conforms(data, focus):
                results += shape.results(data, focus)
