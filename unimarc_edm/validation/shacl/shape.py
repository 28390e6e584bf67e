"""One SHACL shape, compiled to Python functions that check a resource."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from rdflib import SH
from rdflib.term import Node

from unimarc_edm.edm.graph import Term
from unimarc_edm.validation.shacl.constraints import SetTest, ValueTest, all_of
from unimarc_edm.validation.shacl.paths import DataGraph, PropertyPath, ValueNodes
from unimarc_edm.validation.shacl.results import Result, component_of

_CLOSED = component_of(SH.closed)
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
