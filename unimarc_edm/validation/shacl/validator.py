"""Checks a graph against `edm.ttl` and any further shapes, with the quickest engine that can."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rdflib import SH, Graph

from unimarc_edm.common.data import SHAPES
from unimarc_edm.common.findings import Finding, Severity
from unimarc_edm.common.messages import cache_by_language, tr
from unimarc_edm.common.userfiles import read_text
from unimarc_edm.edm.graph import Nodes
from unimarc_edm.edm.schema import built_in_shapes
from unimarc_edm.validation.shacl.compiler import CompiledShapes, shapes_with_targets
from unimarc_edm.validation.shacl.reference import ReferenceShapes
from unimarc_edm.validation.shacl.results import Result, Wording, in_spoken_language
from unimarc_edm.validation.shacl.user_shapes import read_shapes, unknown_targets

# Each of these can change what any shape means.
_ONLY_FOR_PYSHACL = (SH.rule, SH.parameter, SH.entailment)


class ShapesFile(NamedTuple):
    """A shapes file as text, so that a worker needs no disk. The project's own have no text."""

    name: str
    turtle: str | None = None


def shapes_files(paths: Iterable[Path], graph: Graph | None = None) -> tuple[ShapesFile, ...]:
    """Read shapes files, or take a graph of shapes for one."""
    if graph is not None:
        return (ShapesFile(tr("The shapes graph"), graph.serialize(format="turtle")),)
    files = (
        ShapesFile(path.stem) if path.parent == SHAPES else ShapesFile(str(path), read_text(path))
        for path in paths
    )
    return tuple(dict.fromkeys(files))


class Validator:
    """Checks graphs against one set of shapes. Make one with `validator_for`.

    Shapes are compiled where they can be, and pyshacl checks the rest. The `warnings` are about
    the shapes themselves.
    """

    def __init__(
        self, shapes: Graph, engine: str, errors_only: bool, warnings: Iterable[Finding] = ()
    ) -> None:
        self._shapes, self.warnings = shapes, tuple(warnings)
        self._wording = Wording(shapes)
        is_for_pyshacl = engine == "pyshacl" or any(
            (None, name, None) in shapes for name in _ONLY_FOR_PYSHACL
        )
        self._compiled = None if is_for_pyshacl else CompiledShapes(shapes, errors_only)
        self._uncompiled = None
        if self._compiled and self._compiled.unsupported:
            self._uncompiled = ReferenceShapes(shapes, self._compiled.compiled)

    @cached_property
    def _reference(self) -> ReferenceShapes:
        return ReferenceShapes(self._shapes)

    def check(self, nodes: Nodes, in_unimarc_terms: bool = False) -> list[tuple[Finding, Result]]:
        """Each finding with its result, in an order that depends on neither engine nor run."""
        # Only pyshacl follows the subclasses that a record may declare.
        if self._compiled is None or any("rdfs:subClassOf" in each for each in nodes.values()):
            results = self._reference.results(nodes)
        else:
            results = self._compiled.results(nodes)
            if self._uncompiled:
                results += self._uncompiled.results(nodes)
        if not results:
            return []
        pairs = [(self._wording.finding(result, in_unimarc_terms), result) for result in results]
        return sorted(pairs, key=lambda pair: _order(pair[0]))

    def findings(self, nodes: Nodes) -> list[Finding]:
        """What the shapes find in a graph that was lifted from UNIMARC, in a cataloguer's terms."""
        return [found for found, _ in self.check(nodes, in_unimarc_terms=True)]

    def severities(self) -> dict[str, Severity]:
        """Each code that the shapes can give, with its gravest severity."""
        return self._wording.severities(shapes_with_targets(self._shapes))


def _order(found: Finding) -> tuple[str, ...]:
    parts = (found.code, found.focus, found.path, found.component, found.value, found.message)
    return tuple(part or "" for part in parts)


@cache_by_language(maxsize=8)
def validator_for(
    files: tuple[ShapesFile, ...] = (), engine: str = "auto", errors_only: bool = False
) -> Validator:
    """The validator of `edm.ttl` and these files. With `errors_only` it may leave out the rest."""
    shapes = Graph()
    warnings: list[Finding] = []
    for file in dict.fromkeys((ShapesFile("edm"), *files)):
        if file.turtle is None:
            graph = built_in_shapes(file.name)
        else:
            graph = read_shapes(file.name, file.turtle)
            warnings += unknown_targets(file.name, graph)
        shapes += graph
        for prefix, namespace in graph.namespaces():
            shapes.bind(prefix, namespace)
    in_spoken_language(shapes)
    validator = Validator(shapes, engine, errors_only, warnings)
    if any(file.turtle is not None for file in files):
        validator.check({})  # So that most faults in a shape show before any record is read.
    return validator
