"""Keeps what shows only across records: repeated ids and titles, and the counts."""

from collections import Counter

from unimarc_edm.common.errors import InputError
from unimarc_edm.common.findings import Finding, Status, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.common.tally import Tally, abridged
from unimarc_edm.pipeline.advice import Remedies
from unimarc_edm.pipeline.lifter import Lifter
from unimarc_edm.results.changes import Changes
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Reason, Summary
from unimarc_edm.status.sheet_use import SheetUse
from unimarc_edm.validation.patterns import TitlesSeen

_MOST_LISTED = 20
_ReasonKey = tuple[Status, str, str | None]  # With the code, and perhaps the field.


class Ledger:
    """The account of one conversion. Enter each record's outcome, in input order."""

    def __init__(self, lifter: Lifter) -> None:
        loaded, settings = lifter.loaded, lifter.loaded.settings
        self._writes_sheet = settings.to == "rnod"
        is_refreshing = settings.update and self._writes_sheet
        self._sheet = SheetUse(loaded.sheet, str(settings.status), is_refreshing)
        # By Europeana's id: the position and 001 of the record that was converted with it,
        self._converted: dict[str, str] = {}
        self._withholding: dict[str, int] = {}  # and the position of one that withholds it.
        self._copies_sent: list[Finding] = []
        self._titles = TitlesSeen()
        self._statuses: Counter[Status] = Counter()
        self._tiers: Counter[str] = Counter()
        self._content_tiers: Counter[int] = Counter()
        self._reasons: Counter[_ReasonKey] = Counter()
        self._examples: dict[_ReasonKey, Finding] = {}
        self._once = Tally()
        self._remedies, self._in_use = Remedies(), lifter.adviser.in_use
        self._marked = self._sent_unmarked = self.position = 0
        self.warnings = list(lifter.validator.warnings)
        self.changes: Changes | None = None

    def enter(self, outcome: Outcome) -> None:
        """Count an outcome, and change it where the records before it call for that."""
        self.position += 1
        self._compare_ids(outcome)
        findings = outcome.findings = list(filter(self._is_to_say, outcome.findings))
        if outcome.status == "converted":
            findings += self._titles.check(outcome.titles)
            self._count_converted(outcome)
        elif outcome.status == "withheld":
            self._count_reasons("withheld", findings[:1])
        else:
            self._count_reasons("rejected", [each for each in findings if each.severity == "error"])
        self._statuses[outcome.status] += 1
        self._marked += outcome.has_status_field
        is_sent = outcome.status == "converted" and not self._writes_sheet
        self._sheet.see(outcome.id, findings, is_sent)

    def _compare_ids(self, outcome: Outcome) -> None:
        """Of records with one id, a withholding one wins; otherwise the first that converts."""
        if not (key := outcome.europeana_id):
            return
        if outcome.is_withdrawn or any(value.withholds for value in outcome.stated):
            self._withholding.setdefault(key, self.position)
            if key in self._converted:
                self._copies_sent.append(finding("earlier-copy-sent", self._earlier_copy(key)))
        elif key in self._withholding and outcome.status != "withheld":
            detail = tr("record {position}", position=self._withholding[key])
            outcome.withhold([finding("copy-withheld", detail)])
        elif outcome.status == "converted" and key in self._converted:
            outcome.reject(finding("duplicate-id", self._earlier_copy(key)))
        elif outcome.status == "converted":
            self._converted[key] = f"{self.position} {outcome.id or key}"

    def _earlier_copy(self, key: str) -> str:
        position, _, record_id = self._converted[key].partition(" ")
        return tr("record {position}, {id}", position=position, id=quoted(record_id))

    def _count_converted(self, outcome: Outcome) -> None:
        self._tiers[str(outcome.tier)] += 1
        self._content_tiers[outcome.tier.content if outcome.tier else 0] += 1
        self._remedies.count(outcome)
        self._sent_unmarked += not outcome.has_status_field

    def _is_to_say(self, found: Finding) -> bool:
        """A withheld record always keeps its reason, and reasons are counted elsewhere."""
        if not found.is_said_once or (found.is_reason_to_withhold and not found.particulars):
            return True
        return self._once.is_new(found) or found.is_reason_to_withhold

    def _count_reasons(self, status: Status, findings: list[Finding]) -> None:
        # Each column with bad values is a reason of its own, with its own choices.
        by_reason = {
            (status, found.code, found.field if found.code == "unknown-status" else None): found
            for found in reversed(findings)
        }
        for reason, found in reversed(by_reason.items()):
            self._reasons[reason] += 1
            self._examples.setdefault(reason, found)

    def refuse_copies_sent(self) -> None:
        """Raise if a record was converted before another with its id withheld the work."""
        if self._copies_sent:
            raise InputError(
                tr(
                    "These records were converted, but a later record with the same id is "
                    "withheld, so nothing was written. Keep one of each pair, or give them ids of "
                    "their own, or choose Interno for the id in the status sheet:"
                ),
                *abridged([f"  {found.particulars}" for found in self._copies_sent], _MOST_LISTED),
            )

    def close(self) -> None:
        """Say what only the end can tell, or raise if the sheet forbids a delivery."""
        self.warnings += self._sheet.warnings() + self._copies_sent
        self.warnings += self._remedies.not_shown()
        if self._marked and self._sent_unmarked:
            counts = tr(
                "{marked:,} have one; {unmarked:,} were converted without",
                marked=self._marked,
                unmarked=self._sent_unmarked,
            )
            self.warnings.append(finding("mixed-status", counts))

    def summary(self) -> Summary:
        """The run so far."""
        reasons = [
            Reason(status, code, count, self._examples[status, code, field])
            for (status, code, field), count in self._reasons.most_common()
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
                for found in (*self.warnings, *self._once.findings())
            ],
            changes=self.changes,
            best_change=self._remedies.best(reasons),
        )
