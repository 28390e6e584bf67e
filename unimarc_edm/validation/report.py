"""Validates graphs and files, and holds the outcome."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

from rdflib import RDF, SH, BNode, Graph, Literal, URIRef
from rdflib.term import Node

from unimarc_edm.edm.bridge import to_node, with_prefixes
from unimarc_edm.edm.graph import (
    AGGREGATION,
    CHO,
    Nodes,
    Properties,
    Term,
    instances,
)
from unimarc_edm.edm.ids import europeana_id
from unimarc_edm.edm.schema import OURS
from unimarc_edm.findings import Finding, finding
from unimarc_edm.sources.archives import members
from unimarc_edm.strings import without_credentials
from unimarc_edm.validation import structure
from unimarc_edm.validation.documents import read_document
from unimarc_edm.validation.paths import write_path
from unimarc_edm.validation.patterns import TitlesSeen, problems, titles_of
from unimarc_edm.validation.results import BLANK, SHACL_SEVERITIES, Result, shown
from unimarc_edm.validation.tiers import Tier, tier_of
from unimarc_edm.validation.validator import Validator

_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]')


@dataclass
class Checked:
    """One file or graph: each finding with its SHACL result, if any, and each record's tier."""

    name: str | None
    found: list[tuple[Finding, Result | None]] = field(default_factory=list)
    tiers: dict[str, Tier] = field(default_factory=dict)


class Report:
    """What `validate` found."""

    def __init__(self, files: list[Checked]) -> None:
        self._files = files

    @cached_property
    def findings(self) -> list[Finding]:
        """Every finding, file by file."""
        return [replace(found, file=file.name) for file in self._files for found, _ in file.found]

    @property
    def conforms(self) -> bool:
        """Whether nothing is an error. Warnings and info do not count."""
        return not any(found.severity == "error" for file in self._files for found, _ in file.found)

    @property
    def tiers(self) -> dict[str, Tier]:
        """The tier of each record, by the id of its ProvidedCHO."""
        return {cho: tier for file in self._files for cho, tier in file.tiers.items()}

    @cached_property
    def graph(self) -> Graph:
        """The findings as a SHACL validation report."""
        return shacl_report(self._files, self.conforms)

    def __repr__(self) -> str:
        counts = Counter(found.severity for found in self.findings)
        return f"<Report conforms={self.conforms} findings={dict(counts)}>"

    def _repr_html_(self) -> str:
        from unimarc_edm.display.notebook import report_html

        return report_html(self)


class Checker:
    """Checks one graph or file after another, and remembers what shows only across them."""

    def __init__(self, validator: Validator) -> None:
        self._validator = validator
        self._titles = TitlesSeen()
        self._ids: dict[str, str] = {}

    def path(self, path: Path) -> Iterator[Checked]:
        """Check a file, or each in a folder or zip. Europeana takes hidden ones for records too."""
        self._ids.clear()
        is_empty = True
        for member in members(path, str(path), hidden=True):
            is_empty = False
            nodes, faults = read_document(member.blocks)
            checked = Checked(member.name)
            if nodes is not None:
                checked = self.graph(nodes, member.name, member.is_one_of_many)
            checked.found[:0] = ((fault, None) for fault in faults)
            yield checked
        if is_empty:
            yield Checked(str(path), [(finding("no-files"), None)])

    def graph(
        self, nodes: Nodes, name: str | None = None, must_be_one_record: bool = False
    ) -> Checked:
        """Check a graph."""
        pairs = self._validator.check(nodes)
        faults = structure.faults(nodes, [found for found, _ in pairs], must_be_one_record)
        checked = Checked(name, [*pairs, *((fault, None) for fault in faults)])
        aggregations = {
            cho: nodes[each]
            for each in instances(nodes, AGGREGATION)
            for cho in nodes[each].get("edm:aggregatedCHO", ())
        }
        for cho in instances(nodes, CHO):
            focus = shown(cho)
            checked.tiers[focus], advice = tier_of(nodes, nodes[cho], aggregations.get(cho, {}))
            remarks = (
                *self._across_records(focus, nodes[cho], name),
                *dict.fromkeys(problems(nodes[cho])),
                *advice,
            )
            checked.found += ((replace(remark, focus=focus), None) for remark in remarks)
        return checked

    def _across_records(
        self, cho: str, properties: Properties, name: str | None
    ) -> Iterator[Finding]:
        key = europeana_id(cho)
        if key in self._ids and cho != BLANK:
            yield finding("same-id", self._ids[key])
        self._ids.setdefault(key, f"{cho} in {name}" if name else cho)
        yield from self._titles.check(titles_of(properties))


def shacl_report(files: list[Checked], conforms: bool) -> Graph:
    """The results of the shapes, and whatever else is an error, as a SHACL report (SHACL §3.6)."""
    graph, report = with_prefixes(Graph()), BNode()
    graph.add((report, RDF.type, SH.ValidationReport))
    graph.add((report, SH.conforms, Literal(conforms)))
    severities = {word: severity for severity, word in SHACL_SEVERITIES.items()}
    for file in files:
        for found, result in file.found:
            if result is None and found.severity != "error":
                continue
            result = result or Result(
                OURS[found.code], str(OURS[found.code]), found.focus or "_:file"
            )
            said = {
                RDF.type: SH.ValidationResult,
                SH.resultSeverity: severities[found.severity],
                SH.resultMessage: Literal(found.message),
                SH.sourceShape: result.shape,
                SH.sourceConstraintComponent: URIRef(result.component.replace("sh:", str(SH), 1)),
                SH.focusNode: _safe_node(result.focus),
                SH.resultPath: write_path(graph, result.path) if result.path else None,
                SH.value: None if result.value is None else _safe_node(result.value),
                OURS.file: Literal(file.name) if file.name else None,
            }
            node = BNode()
            graph.add((report, SH.result, node))
            graph += ((node, name, value) for name, value in said.items() if value is not None)
    return graph


def _safe_node(term: Term) -> Node:
    """A term with no password in it. A malformed IRI is escaped, or no report could be written."""
    if isinstance(term, str):
        return to_node(_NOT_IN_IRI.sub(lambda found: quote(found[0]), without_credentials(term)))
    return to_node(term._replace(value=without_credentials(term.value)))
