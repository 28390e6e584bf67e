"""Lifts a record: fixes it, maps it, validates it, and decides its status."""

from dataclasses import replace
from functools import lru_cache

from pymarc import Record

from unimarc_edm.findings import SEVERITIES, Finding, Status, finding
from unimarc_edm.fixes.apply import fixed
from unimarc_edm.mapping.mapper import Mapped, Mapper
from unimarc_edm.marc.coded import control, is_authority, is_deleted, is_marc21
from unimarc_edm.marc.record import findings_of
from unimarc_edm.pipeline.item import Item
from unimarc_edm.pipeline.plan import Plan, plan_for
from unimarc_edm.settings import Settings
from unimarc_edm.strings import quoted
from unimarc_edm.validation.patterns import problems
from unimarc_edm.validation.results import BLANK
from unimarc_edm.validation.tiers import tier_of
from unimarc_edm.validation.validator import validator_for

_ABOUT_DELIVERY = ("urn-ids", "provider-code")  # Beside the point for a withheld record.


class Lifter:
    """A plan, made ready. Without `wants_remarks`, it seeks only what a summary can show."""

    def __init__(self, plan: Plan, wants_remarks: bool = True) -> None:
        self.plan, self.wants_remarks = plan, wants_remarks
        self.mapper = Mapper(plan.profile, plan.settings, plan.sheet, plan.authorities.find)
        self._validator = validator_for(plan.shapes, plan.settings.engine, not wants_remarks)
        self._field_of = lru_cache(maxsize=256)(self.mapper.field_of)

    def lift(self, record: Record) -> Item:
        """The item of a record. Whether an earlier record has its id is for the run to say."""
        if self.plan.settings.fix:
            record = fixed(record, self.plan.settings)
        record_id = control(record, "001")
        mapped = self.mapper.map(record, record_id)
        cho = mapped.nodes[mapped.cho]
        tier, advice = tier_of(mapped.nodes, cho, mapped.nodes[mapped.aggregation])
        findings = [*findings_of(record)]
        if not any(found.withholds for found in findings):
            findings += _kind_of_record(record) or mapped.context.findings
        status = _status_so_far(findings, mapped)
        if status == "withheld":
            findings = [found for found in findings if found.code not in _ABOUT_DELIVERY]
        elif status is None:
            status = self._validate(mapped, findings)
            findings += (*problems(cho), *advice) if self.wants_remarks else ()
        return Item(record_id or None, status, _in_order(findings), tier, mapped, self._validator)

    def _validate(self, mapped: Mapped, findings: list[Finding]) -> Status:
        status: Status = "converted"
        for found in self._validator.findings(mapped.nodes):
            if found.severity == "error":
                status = "rejected"
            # With no id, every link within the record is at fault too; once is enough to say.
            if found.value != BLANK:
                findings.append(self._with_field(found))
        return status

    def _with_field(self, found: Finding) -> Finding:
        """A shape's finding, with the field that this profile takes its property from."""
        if found.severity == "info" and found.field:
            return found
        field = self._field_of(found.path)
        return replace(found, field=field) if field else found


def _kind_of_record(record: Record) -> list[Finding]:
    """Why this is no record to map, if it is not."""
    if is_marc21(record):
        return [finding("marc21")]
    if is_deleted(record):
        source = None if control(record, "001") else record.get("035")
        return [finding("deleted", quoted(source.get("a") or "") if source else "")]
    return [finding("not-bibliographic")] if is_authority(record) else []


def _status_so_far(findings: list[Finding], mapped: Mapped) -> Status | None:
    """The status, where it is settled before any shape is checked."""
    if any(found.withholds for found in findings):
        return "withheld"
    if any(found.severity == "error" for found in findings):
        return "rejected"
    aggregation = mapped.nodes[mapped.aggregation]
    if "edm:isShownAt" not in aggregation and "edm:isShownBy" not in aggregation:
        findings.append(finding("no-digital-object"))
        return "withheld"
    return None


def _in_order(findings: list[Finding]) -> list[Finding]:
    """Each once, and first what decided the status."""
    if len(findings) < 2:
        return findings
    return sorted(
        dict.fromkeys(findings),
        key=lambda found: -1 if found.withholds else SEVERITIES.index(found.severity),
    )


_recent: list[tuple[Settings, object, Lifter]] = []


def lifter_for(settings: Settings) -> Lifter:
    """The lifter of these settings. `lift` in a loop reuses one, until one of its files changes."""
    for known, stamps, lifter in _recent:
        if known == settings and stamps == lifter.plan.stamps():
            return lifter
    lifter = Lifter(plan_for(settings))
    _recent[:] = [(settings, lifter.plan.stamps(), lifter), *_recent[:3]]
    return lifter
