"""Lifts a record: fixes it, maps it, validates it, and decides its status."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from pymarc import Record

from unimarc_edm.authorities.resolver import Resolver
from unimarc_edm.data import SHAPES
from unimarc_edm.findings import Finding, Status, finding
from unimarc_edm.fixes.apply import fixed
from unimarc_edm.mapping.mapper import Mapped, Mapper
from unimarc_edm.mapping.profile import load_profile
from unimarc_edm.mapping.rules import Profile
from unimarc_edm.mapping.sheet import Row, read_sheet
from unimarc_edm.marc.coded import control, is_authority, is_deleted, is_marc21
from unimarc_edm.marc.record import findings_of
from unimarc_edm.pipeline.item import Item
from unimarc_edm.settings import Settings
from unimarc_edm.strings import quoted
from unimarc_edm.validation.patterns import problems
from unimarc_edm.validation.tiers import tier_of
from unimarc_edm.validation.validator import ShapesFile, shapes_files, validator_for

_SEVERITIES = ("error", "warning", "info")


@dataclass(frozen=True)
class Plan:
    """The settings, with the content of every file that they name: all that a worker needs."""

    settings: Settings
    profile: Profile
    sheet: Mapping[str, Row]
    shapes: tuple[ShapesFile, ...]
    authorities: Resolver


def plan_for(settings: Settings) -> Plan:
    """Read the files that the settings name."""
    return Plan(
        settings,
        load_profile(settings.profile, settings.status_field),
        read_sheet(settings.status) if settings.status else {},
        shapes_files([SHAPES / "rnod.ttl", *settings.shapes]),
        Resolver(settings.authorities, settings.agency),
    )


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
        nodes = mapped.nodes
        tier, advice = tier_of(nodes, nodes[mapped.cho], nodes[mapped.aggregation])
        findings = [*findings_of(record)]
        if not any(found.withholds for found in findings):
            findings += _kind_of_record(record) or mapped.context.findings
        status = _status_so_far(findings, mapped)
        if status is None:
            violations = self._validator.findings(nodes)
            # With no id, every link within the record is at fault too; once is enough to say.
            findings += (self._with_field(found) for found in violations if found.value != "[]")
            findings += (*problems(nodes[mapped.cho]), *advice) if self.wants_remarks else ()
            status = (
                "rejected"
                if any(found.severity == "error" for found in violations)
                else "converted"
            )
        elif status == "withheld":  # How it would have been delivered is beside the point.
            findings = [
                found for found in findings if found.code not in ("urn-ids", "provider-code")
            ]
        return Item(record_id or None, status, _in_order(findings), tier, mapped, self._validator)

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
        key=lambda found: -1 if found.withholds else _SEVERITIES.index(found.severity),
    )


_recent: list[tuple[Settings, object, Lifter]] = []


def lifter_for(settings: Settings) -> Lifter:
    """The lifter of these settings. `lift` in a loop reuses one, until one of its files changes."""
    for known, stamps, lifter in _recent:
        if known == settings and stamps == _stamps(lifter.plan):
            return lifter
    lifter = Lifter(plan_for(settings))
    _recent[:] = [(settings, _stamps(lifter.plan), lifter), *_recent[:3]]
    return lifter


def _stamps(plan: Plan) -> list[object]:
    return [_stamp(path) for path in (*plan.settings.files(), *map(Path, plan.profile.files))]


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    # A small file can change twice within one tick of the disk's clock.
    content = path.read_bytes() if status.st_size < 100_000 else None
    return status.st_ino, status.st_size, status.st_mtime_ns, content
