"""Keeps what shows only across the records of a run, and makes its summary."""

from collections import Counter
from typing import NamedTuple

from unimarc_edm.common.findings import Finding, Status, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.tally import Tally
from unimarc_edm.pipeline.advice import Remedies
from unimarc_edm.pipeline.lifter import Lifter
from unimarc_edm.pipeline.repeated_ids import RepeatedIds
from unimarc_edm.results.changes import Changes
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Reason, Summary
from unimarc_edm.status.sheet_use import SheetUse
from unimarc_edm.validation.patterns import TitlesSeen


class _ReasonKey(NamedTuple):
    """What the records have in common that the summary counts in one line."""

    status: Status
    code: str
    field: str | None


class Ledger:
    """The account of one conversion. `enter` each outcome in input order, and then `close` it.

    The run adds to `warnings` what concerns no one record, and sets `changes` if it compares.
    """

    def __init__(self, lifter: Lifter) -> None:
        loaded, settings = lifter.loaded, lifter.loaded.settings
        self._writes_sheet = settings.to == "rnod"
        is_refreshing = settings.update and self._writes_sheet
        self._sheet = SheetUse(loaded.sheet, str(settings.status), is_refreshing)
        self.repeated_ids = RepeatedIds()
        self._titles = TitlesSeen()
        self._statuses: Counter[Status] = Counter()
        self._tiers: Counter[str] = Counter()
        self._content_tiers: Counter[int] = Counter()
        self._reasons: Counter[_ReasonKey] = Counter()
        self._examples: dict[_ReasonKey, Finding] = {}
        self._said_once = Tally()
        self._remedies, self._in_use = Remedies(), lifter.adviser.in_use
        self._with_status_field = self._sent_without_status_field = 0
        self.position = 0  # Of the latest record, from 1.
        self.warnings = list(lifter.validator.warnings)
        self.changes: Changes | None = None

    def enter(self, outcome: Outcome) -> None:
        """Count an outcome, and change it where the records before it call for that."""
        self.position += 1
        self.repeated_ids.check(self.position, outcome)
        findings = outcome.findings = list(filter(self._stays_with_record, outcome.findings))
        if outcome.status == "converted":
            findings += self._titles.check(outcome.titles)
            self._count_converted(outcome)
        elif outcome.status == "withheld":
            self._count_reasons("withheld", findings[:1])
        else:
            self._count_reasons("rejected", [each for each in findings if each.severity == "error"])
        self._statuses[outcome.status] += 1
        if outcome.has_status_field:
            self._with_status_field += 1
        is_sent = outcome.status == "converted" and not self._writes_sheet
        self._sheet.see(outcome.id, findings, is_sent)

    def _count_converted(self, outcome: Outcome) -> None:
        self._tiers[str(outcome.tier)] += 1
        self._content_tiers[outcome.tier.content if outcome.tier else 0] += 1
        self._remedies.count(outcome)
        if not outcome.has_status_field:
            self._sent_without_status_field += 1

    def _stays_with_record(self, found: Finding) -> bool:
        """Whether a record keeps a finding. One that is said once is counted for the summary."""
        if not found.is_said_once:
            return True
        if found.is_reason_to_withhold:
            if found.particulars:  # Without any, its count among the reasons says it all.
                self._said_once.count(found)
            return True
        return self._said_once.is_new(found)

    def _count_reasons(self, status: Status, findings: list[Finding]) -> None:
        """Count a record once under each of its reasons."""
        firsts: dict[_ReasonKey, Finding] = {}  # The first finding of each reason.
        for found in reversed(findings):  # So that the first of each reason is its example.
            # Each column with bad values is a reason of its own, with its own choices.
            field = found.field if found.code == "unknown-status" else None
            firsts[_ReasonKey(status, found.code, field)] = found
        for key, found in reversed(firsts.items()):
            self._reasons[key] += 1
            self._examples.setdefault(key, found)

    def close(self) -> None:
        """Add the warnings about the run as a whole, or raise if the sheet forbids a delivery."""
        self.warnings += self._sheet.warnings() + self.repeated_ids.copies_sent
        self.warnings += self._remedies.not_shown()
        if self._with_status_field and self._sent_without_status_field:
            counts = tr(
                "{marked:,} have one; {unmarked:,} were converted without",
                marked=self._with_status_field,
                unmarked=self._sent_without_status_field,
            )
            self.warnings.append(finding("mixed-status", counts))

    def summary(self) -> Summary:
        """The run so far."""
        reasons = [
            Reason(key.status, key.code, count, self._examples[key])
            for key, count in self._reasons.most_common()
        ]
        return Summary(
            read=self.position,
            converted=self._statuses["converted"],
            withheld=self._statuses["withheld"],
            rejected=self._statuses["rejected"],
            tiers=dict(sorted(self._tiers.items(), reverse=True)),
            content_tiers=dict(sorted(self._content_tiers.items(), reverse=True)),
            reasons=reasons,
            warnings=[
                found.without_advice_to_use(self._in_use)
                for found in (*self.warnings, *self._said_once.findings())
            ],
            changes=self.changes,
            best_change=self._remedies.best(reasons),
        )
