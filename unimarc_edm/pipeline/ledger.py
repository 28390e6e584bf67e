"""Keeps what shows only across records: repeated ids and titles, counts, unused sheet rows."""

from collections import Counter

from unimarc_edm.errors import SettingsError
from unimarc_edm.findings import Finding, Status, finding
from unimarc_edm.mapping.mapper import Mapper
from unimarc_edm.mapping.sheet import SCIENTIFIC, SHOWN_ACCESS
from unimarc_edm.mapping.status import would_hold_back
from unimarc_edm.pipeline.outcome import Outcome
from unimarc_edm.pipeline.summary import Reason, Summary, Tally, abridged
from unimarc_edm.strings import quoted
from unimarc_edm.validation.patterns import TitlesSeen


class Ledger:
    """Takes a run's outcomes in input order."""

    def __init__(self, mapper: Mapper, sheet_name: str) -> None:
        self._mapper, self._sheet_name = mapper, sheet_name
        self._holders: dict[str, str] = {}
        self._titles = TitlesSeen()
        self._statuses: Counter[Status] = Counter()
        self._tiers: Counter[str] = Counter()
        self._reasons: Counter[tuple[Status, str]] = Counter()
        self._examples: dict[tuple[Status, str], Finding] = {}
        self._has_status_field: Counter[bool | None] = Counter()
        self._once = Tally()
        self._unmatched = {
            key: row for key, row in mapper.sheet.items() if row.cells.keys() != {SHOWN_ACCESS}
        }
        self._with_zeros: dict[str, str] = {}
        self.position = 0
        self.warnings: list[Finding] = []

    def enter(self, outcome: Outcome) -> Outcome:
        """The outcome as it stands after those before it."""
        self.position += 1
        findings = list(filter(self._is_to_say, outcome.findings))
        status = outcome.status
        if status == "converted" and (holder := self._holders.get(outcome.key)):
            position, _, earlier = holder.partition(" ")
            findings.insert(0, finding("duplicate-id", f"record {position}, {quoted(earlier)}"))
            status = "rejected"
        elif status == "converted":
            self._holders[outcome.key] = f"{self.position} {outcome.id or outcome.key}"
            findings += self._titles.check(outcome.titles)
            self._tiers[str(outcome.tier)] += 1
            self._has_status_field[outcome.has_status_field] += 1
        elif (
            outcome.key in self._holders
            and findings
            and findings[0].code in ("internal", "deleted")
        ):
            self._once.is_new(finding("earlier-copy-sent", quoted(outcome.id or outcome.key)))
        if status != "converted":
            self._count_reasons(status, outcome.findings[:1] if status == "withheld" else findings)
            self._has_status_field[outcome.has_status_field or None] += 1
        self._statuses[status] += 1
        if self._mapper.sheet and outcome.id:
            self._unmatched.pop(outcome.id, None)
            if (
                outcome.id not in self._mapper.sheet
                and (stripped := outcome.id.lstrip("0")) in self._mapper.sheet
            ):
                self._with_zeros[stripped] = outcome.id
        return Outcome(outcome.where, outcome.id, status, findings, *outcome[4:])

    def _is_to_say(self, found: Finding) -> bool:
        """A withheld record always keeps its reason, and reasons are counted elsewhere."""
        if not found.is_said_once or (found.withholds and not found.particulars):
            return True
        return self._once.is_new(found) or found.withholds

    def _count_reasons(self, status: Status, findings: list[Finding]) -> None:
        deciding = {
            found.code: found
            for found in reversed(findings)
            if status == "withheld" or found.severity == "error"
        }
        for code, found in deciding.items():
            self._reasons[status, code] += 1
            self._examples.setdefault((status, code), found)

    def close(self) -> None:
        """Say what only the end can tell. An unused sheet row that withholds ends the run."""
        dangers = []
        for record_id, row in self._unmatched.items():
            described = f"line {row.line}, id {quoted(record_id)}{self._hint(record_id)}"
            if would_hold_back(row.cells):
                dangers.append(f"  {described}")
            else:
                self.warnings.append(finding("sheet-row-unmatched", described))
        if dangers:
            raise SettingsError(
                f"{self._sheet_name} withholds records that the input does not have. "
                "A mistyped id could "
                "let an internal work out, so nothing was written. Mend or remove:\n"
                + "\n".join(abridged(dangers, 20))
            )
        self.warnings += (
            finding("sheet-id-ambiguous", f"{quoted(stripped)} or {quoted(whole)}")
            for stripped, whole in self._with_zeros.items()
            if would_hold_back(self._mapper.sheet[stripped].cells)
        )
        marked, unmarked = self._has_status_field[True], self._has_status_field[False]
        if marked and unmarked:
            self.warnings.append(
                finding("mixed-status", f"{marked:,} have one; {unmarked:,} were converted without")
            )

    def _hint(self, record_id: str) -> str:
        advice = "; in Excel, import the column as text"
        if record_id in self._with_zeros:
            whole = quoted(self._with_zeros[record_id])
            return f" (record {whole} has leading zeros that this id lost{advice})"
        return (
            f" (a spreadsheet turned this id into scientific notation{advice})"
            if SCIENTIFIC.fullmatch(record_id)
            else ""
        )

    def summary(self) -> Summary:
        """The run so far."""
        counts = self._statuses
        return Summary(
            self.position,
            counts["converted"],
            counts["withheld"],
            counts["rejected"],
            dict(sorted(self._tiers.items(), reverse=True)),
            [
                Reason(*key, count, self._examples[key])
                for key, count in self._reasons.most_common()
            ],
            [*self.warnings, *self._once.findings()],
        )
