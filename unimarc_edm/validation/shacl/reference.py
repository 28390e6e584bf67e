"""Checks a graph with pyshacl: the reference engine, and the one for anything unusual."""

import threading
from collections.abc import Collection

from rdflib import SH, Graph
from rdflib.term import Node

from unimarc_edm.common.errors import SettingsError
from unimarc_edm.edm.bridge import quiet_rdflib, to_node, to_term
from unimarc_edm.edm.graph import Nodes, expand
from unimarc_edm.validation.shacl.compiler import TARGETS
from unimarc_edm.validation.shacl.paths import read_path
from unimarc_edm.validation.shacl.results import Result, best_message

_ONE_AT_A_TIME = threading.Lock()  # rdflib's SPARQL parser is not thread-safe.


class ReferenceShapes:
    """The shapes of a graph, less those that were `checked` some other way."""

    def __init__(self, shapes: Graph, checked: Collection[Node] = ()) -> None:
        self._shapes = Graph(namespace_manager=shapes.namespace_manager)
        self._shapes += (
            triple for triple in shapes if not (triple[0] in checked and triple[1] in TARGETS)
        )

    @quiet_rdflib()
    def results(self, nodes: Nodes) -> list[Result]:
        """Everything that pyshacl finds in a graph."""
        import pyshacl  # It is slow to import, and seldom needed.

        data = Graph()
        data += (
            (to_node(subject), to_node(expand(name)), to_node(value))
            for subject, properties in nodes.items()
            for name, values in properties.items()
            for value in values
        )
        try:
            with _ONE_AT_A_TIME:
                _, report, _ = pyshacl.validate(
                    data, shacl_graph=self._shapes, advanced=True, inplace=True
                )
            if isinstance(report, Exception):
                raise report
        except Exception as error:  # A faulty shape makes it raise almost anything.
            raise SettingsError(f"shapes: pyshacl cannot use them: {error}") from error
        return [_result(report, node) for node in report.objects(None, SH.result)]


def _result(report: Graph, node: Node) -> Result:
    properties = dict(report.predicate_objects(node))
    return Result(
        properties[SH.sourceShape],
        str(properties[SH.sourceConstraintComponent]).replace(str(SH), "sh:"),
        to_term(properties[SH.focusNode]),
        read_path(report, properties[SH.resultPath]) if SH.resultPath in properties else None,
        to_term(properties[SH.value]) if SH.value in properties else None,
        best_message(report.objects(node, SH.resultMessage)),
    )
