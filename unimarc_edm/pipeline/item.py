"""One record, lifted."""

from functools import cached_property

from rdflib import Graph

from unimarc_edm.edm import rdfxml
from unimarc_edm.edm.bridge import OrderedGraph, fill, light, with_prefixes
from unimarc_edm.edm.graph import Nodes
from unimarc_edm.errors import EdmError
from unimarc_edm.findings import Finding, Status
from unimarc_edm.mapping.mapper import Mapped
from unimarc_edm.validation import structure
from unimarc_edm.validation.tiers import Tier
from unimarc_edm.validation.validator import Validator


class Item:
    """A record's `id` (its 001), `status`, `findings`, `tier` and `graph`.

    `_mapped` is for the package's own outputs and views.
    """

    def __init__(
        self,
        id: str | None,
        status: Status,
        findings: list[Finding],
        tier: Tier,
        mapped: Mapped,
        validator: Validator,
    ) -> None:
        self.id, self.status, self.findings, self.tier = id, status, findings, tier
        self._mapped, self._validator = mapped, validator

    @cached_property
    def graph(self) -> Graph:
        """The record as an rdflib graph, which may be edited."""
        return fill(with_prefixes(OrderedGraph()), self._mapped.nodes)

    def rdfxml(self) -> bytes:
        """The graph, with any edits, as Europeana's RDF/XML. An `Error` if it must not be sent."""
        # Editing the graph can mend what a shape found, but not what the record's status says.
        for found in self.findings:
            if found.withholds or (found.severity == "error" and found.component is None):
                raise EdmError(f"Record {self.id} is {self.status}: {found.message}")
        return checked_rdfxml(self._nodes(), self._validator)

    def _nodes(self) -> Nodes:
        return light(self.graph) if "graph" in self.__dict__ else self._mapped.nodes

    def __repr__(self) -> str:
        return f"<Item {self.id!r} {self.status} tier={self.tier}>"

    def _repr_html_(self) -> str:
        from unimarc_edm.display.notebook import item_html

        return item_html(self, self._nodes())


def checked_rdfxml(nodes: Nodes, validator: Validator) -> bytes:
    """One record as a file, or `EdmError` with each reason why Europeana would refuse it."""
    findings = validator.findings(nodes)
    findings += structure.faults(nodes, findings, must_be_one_record=True)
    if errors := [found.detailed for found in findings if found.severity == "error"]:
        reasons = "\n".join(f"- {error}" for error in list(dict.fromkeys(errors))[:20])
        raise EdmError(f"This graph cannot be written as EDM:\n{reasons}")
    return rdfxml.document(nodes)
