"""What a conversion did."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from unimarc_edm.findings import Finding, Status

_MOST_SHOWN = 5
_MOST_SHOWN_OF_A_CODE = 20
_MOST_COUNTED = 10_000


class Reason(NamedTuple):
    """Why some records have their status, with the finding of the first."""

    status: Status
    code: str
    records: int
    example: Finding

    def __str__(self) -> str:
        cause, advice = self.example.explanation
        field = f" ({self.example.field})" if self.example.field else ""
        first = f" The first: {self.example.particulars}." if self.example.particulars else ""
        return f"{self.records:,} × {cause}{field}. {advice}{first}".rstrip()


@dataclass(frozen=True)
class Summary:
    """The counts of a run. `tiers` are those of the converted records.

    `reasons` says why the others were withheld or rejected, commonest first; `warnings` is what
    concerns the run more than one record.
    """

    read: int
    converted: int
    withheld: int
    rejected: int
    tiers: dict[str, int] = field(default_factory=dict)
    reasons: list[Reason] = field(default_factory=list, repr=False)
    warnings: list[Finding] = field(default_factory=list, repr=False)

    def __str__(self) -> str:
        lines = [
            f"{self.read:,} read: {self.converted:,} converted, {self.withheld:,} withheld, "
            f"{self.rejected:,} rejected."
        ]
        if self.tiers:
            lines.append(
                "Metadata tiers: "
                + ", ".join(f"{tier}: {count:,}" for tier, count in self.tiers.items())
            )
        for status in ("rejected", "withheld"):
            reasons = [f"  {reason}" for reason in self.reasons if reason.status == status]
            lines += ["", f"{status.title()}:", *abridged(reasons, _MOST_SHOWN)] if reasons else []
        if self.warnings:
            lines += ["", "Notes on this run:", *warning_lines(self.warnings)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        from unimarc_edm.display.notebook import summary_html

        return summary_html(self)


def warning_lines(warnings: list[Finding]) -> list[str]:
    """The warnings for a terminal, with no one kind allowed to fill it."""
    by_code: dict[str, list[str]] = {}
    for found in warnings:
        by_code.setdefault(found.code, []).append(f"  {found.message}")
    return [line for lines in by_code.values() for line in abridged(lines, _MOST_SHOWN_OF_A_CODE)]


def abridged(lines: list[str], most: int) -> list[str]:
    """The first lines, and how many more there are."""
    return (
        lines
        if len(lines) <= most
        else [*lines[:most], f"  … and {len(lines) - most:,} more like these."]
    )


class Tally:
    """Counts the findings that a run says only once."""

    def __init__(self) -> None:
        self._counts: Counter[Finding] = Counter()

    def is_new(self, found: Finding) -> bool:
        """Count a finding. Once too many kinds are counted, each further one stays new."""
        if found in self._counts or len(self._counts) < _MOST_COUNTED:
            self._counts[found] += 1
        return self._counts[found] <= 1

    def findings(self) -> list[Finding]:
        """Each with its count in its message, commonest first."""
        return [
            replace(found, message=f"{count:,} × {found.message}")
            for found, count in self._counts.most_common()
        ]
