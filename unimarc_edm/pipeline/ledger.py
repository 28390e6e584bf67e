"""Keeps what shows only across records: repeated ids and titles, and the counts."""

from collections import Counter

from unimarc_edm.common.findings import Finding, Status, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.common.tally import Tally
from unimarc_edm.pipeline.advice import Remedies
from unimarc_edm.pipeline.lifter import Lifter
from unimarc_edm.results.changes import Changes
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Reason, Summary
from unimarc_edm.status.sheet_use import SheetUse
from unimarc_edm.validation.patterns import TitlesSeen


class Ledger:
    """The account of one conversion. Enter each record's outcome, in input order."""

    def __init__(self, lifter: Lifter) -> None:
        loaded, settings = lifter.loaded, lifter.loaded.settings
        is_refreshing = settings.update and settings.to == "rnod"
        self._sheet = SheetUse(loaded.sheet, str(settings.status), is_refreshing)
        self._holders: dict[str, str] = {}  # By Europeana's id, the position and 001 that hold it.
        self._titles = TitlesSeen()
        self._statuses: Counter[Status] = Counter()
        self._tiers: Counter[str] = Counter()
        self._content_tiers: Counter[int] = Counter()
        self._reasons: Counter[tuple[Status, str]] = Counter()
        self._examples: dict[tuple[Status, str], Finding] = {}
        self._once = Tally()
        self._remedies, self._in_use = Remedies(), lifter.adviser.in_use
        self._marked = self._sent_unmarked = self.position = 0
        self.warnings = list(lifter.validator.warnings)
        self.changes: Changes | None = None

    def enter(self, outcome: Outcome) -> Outcome:
        """The outcome as it stands after those before it."""
        self.position += 1
        status, findings = outcome.status, list(filter(self._is_to_say, outcome.findings))
        if status == "converted" and (holder := self._holders.get(outcome.europeana_id)):
            position, _, earlier = holder.partition(" ")
            findings.insert(
                0,
                finding(
                    "duplicate-id",
                    tr("record {position}, {id}", position=position, id=quoted(earlier)),
                ),
            )
            status = "rejected"
        if status == "converted":
            self._holders[outcome.europeana_id] = (
                f"{self.position} {outcome.id or outcome.europeana_id}"
            )
            findings += self._titles.check(outcome.titles)
            self._tiers[str(outcome.tier)] += 1
            self._content_tiers[outcome.tier.content if outcome.tier else 0] += 1
            self._remedies.count(outcome)
            self._sent_unmarked += not outcome.has_status_field
        elif status == "withheld":
            self._count_reasons(status, findings[:1])
            if outcome.europeana_id in self._holders and findings[0].code in (
                "internal",
                "deleted",
            ):
                self._once.is_new(
                    finding("earlier-copy-sent", quoted(outcome.id or outcome.europeana_id))
                )
        else:
            self._count_reasons(status, [found for found in findings if found.severity == "error"])
        self._statuses[status] += 1
        self._marked += outcome.has_status_field
        if outcome.id:
            self._sheet.see(outcome.id)
        return Outcome(outcome.where, outcome.id, status, findings, *outcome[4:])

    def _is_to_say(self, found: Finding) -> bool:
        """A withheld record always keeps its reason, and reasons are counted elsewhere."""
        if not found.is_said_once or (found.withholds and not found.particulars):
            return True
        return self._once.is_new(found) or found.withholds

    def _count_reasons(self, status: Status, findings: list[Finding]) -> None:
        self._reasons.update(dict.fromkeys(((status, found.code) for found in findings), 1))
        for found in findings:
            self._examples.setdefault((status, found.code), found)

    def close(self) -> None:
        """Say what only the end can tell, or raise if the sheet forbids a delivery."""
        self.warnings += self._sheet.warnings()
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
            Reason(*key, count, self._examples[key]) for key, count in self._reasons.most_common()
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
                found.beyond(self._in_use) for found in (*self.warnings, *self._once.findings())
            ],
            changes=self.changes,
            best_change=self._remedies.best(reasons),
        )
