"""A record's graph in a user's hands, and the verdict on it after whatever was edited."""

import re
from typing import NamedTuple

from unimarc_edm.common.errors import EdmError
from unimarc_edm.common.findings import Finding, Status, finding, in_order, kinds, status_by
from unimarc_edm.common.messages import tr
from unimarc_edm.edm import rdfxml
from unimarc_edm.edm.graph import CHO, Nodes, Properties, Term, Text, instances, is_blank, text_of
from unimarc_edm.edm.ids import europeana_id
from unimarc_edm.edm.records import aggregations_by_object, has_object_link
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.status.edits import holds_stated_by
from unimarc_edm.status.in_force import StatedValue
from unimarc_edm.validation import structure
from unimarc_edm.validation.patterns import problems, titles_of
from unimarc_edm.validation.shacl.validator import ShapesFile, Validator
from unimarc_edm.validation.tiers import tier_of

# The mark is a triple, so that it stays with the record when graphs are merged, saved or copied.
HELD_BACK = "<urn:unimarc-edm:vocab:heldBack>"
WITHDRAWN = Text("withdrawn")  # Beside the codes, if the record's own status is the cause.
# The codes that are sought again after an edit, such as P2 or tier-language.
_ABOUT_THE_GRAPH = re.compile(r"P\d|tier-|content-")


class LiftedRecord(NamedTuple):
    """`findings` are those from when it was lifted, and `shapes` those that it was checked by."""

    id: str | None
    nodes: Nodes
    findings: list[Finding]
    file_name: str
    shapes: tuple[ShapesFile, ...]
    is_withdrawn: bool = False
    stated: tuple[StatedValue, ...] = ()

    @property
    def cho(self) -> str:
        """The id of its ProvidedCHO; empty if an edit took that away."""
        return text_of(next(iter(instances(self.nodes, CHO)), ""))

    @property
    def aggregation(self) -> Properties:
        """What its Aggregation says; nothing if it has none."""
        return self.nodes.get(aggregations_by_object(self.nodes).get(self.cho, ""), {})

    @property
    def is_linked(self) -> bool:
        """Whether it links to an object. If it has no Aggregation, the shapes will say so."""
        return not self.aggregation or has_object_link(self.aggregation)


def marked(nodes: Nodes, findings: list[Finding], is_withdrawn: bool) -> Nodes:
    """A record's graph, with the code of each finding that holds it back whatever is edited."""
    codes: list[Term] = [
        *dict.fromkeys(Text(each.code) for each in findings if each.survives_graph_edits)
    ]
    objects = instances(nodes, CHO) if codes else ()
    if is_withdrawn:
        codes.append(WITHDRAWN)
    return nodes | {cho: nodes[cho] | {HELD_BACK: codes} for cho in objects}


def unmarked(nodes: Nodes) -> Nodes:
    """The graph as plain EDM."""
    return nodes | {
        subject: {name: values for name, values in properties.items() if name != HELD_BACK}
        for subject, properties in nodes.items()
        if HELD_BACK in properties
    }


def reasons_in(nodes: Nodes, cho: Term) -> list[Finding]:
    """The findings that the marks on a record name."""
    marks = nodes[cho].get(HELD_BACK, ())
    codes = [text_of(mark) for mark in marks if mark != WITHDRAWN or len(marks) == 1]
    return [
        found
        if code in kinds() and (found := finding(code)).survives_graph_edits
        else finding("held-back")
        for code in codes
    ]


def judged(record: LiftedRecord, validator: Validator, where: str = "") -> Outcome:
    """The outcome of a record as its graph now is."""
    nodes, cho = record.nodes, record.nodes.get(record.cho, {})
    findings = [found.translated() for found in record.findings if _still_applies(found, record)]
    if not record.is_linked and not status_by(findings):
        findings.append(finding("no-digital-object"))
    tier, advice = tier_of(nodes, cho, record.aggregation)
    status: Status | None = status_by(findings)
    if status is None:
        faults = _faults(nodes, validator)
        status = "rejected" if any(each.severity == "error" for each in faults) else "converted"
        findings += (*faults, *problems(cho), *(found.in_edm_terms() for found in advice))
    return Outcome(
        where=where,
        id=record.id,
        status=status,
        findings=in_order(findings),
        tier=tier,
        europeana_id="" if is_blank(record.cho) else europeana_id(record.cho),
        titles=titles_of(cho),
        is_withdrawn=record.is_withdrawn,
        stated=record.stated + holds_stated_by(findings),
    )


def _still_applies(found: Finding, record: LiftedRecord) -> bool:
    """Whether a finding from when the record was lifted holds whatever was edited since."""
    if found.component is not None or _ABOUT_THE_GRAPH.match(found.code):
        return False
    lacked_link = found.is_reason_to_withhold and not found.survives_graph_edits
    return not (lacked_link and record.is_linked)


def checked_rdfxml(nodes: Nodes, validator: Validator) -> bytes:
    """One record as a file, or `EdmError` with each reason why Europeana would refuse it."""
    if errors := [
        found.detailed for found in _faults(nodes, validator) if found.severity == "error"
    ]:
        reasons = (f"- {error}" for error in list(dict.fromkeys(errors))[:20])
        raise EdmError(tr("This graph cannot be written as EDM:"), *reasons)
    return rdfxml.document(nodes)


def _faults(nodes: Nodes, validator: Validator) -> list[Finding]:
    findings = [found for found, _ in validator.check(nodes)]
    return [*findings, *structure.faults(nodes, findings, must_be_one_record=True)]
