"""How a delivery differs from the one that it replaced."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from unimarc_edm.common.findings import Finding
from unimarc_edm.common.messages import number, tr
from unimarc_edm.common.tally import first_of

_MOST_NAMED = 3


@dataclass(frozen=True, repr=False)
class Changes:
    """The ids (of the ProvidedCHOs) of the `new`, `changed` and `removed` records.

    `reasons` has, for each removed record, the finding that says why.
    """

    new: list[str]
    changed: list[str]
    reasons: dict[str, Finding] = field(default_factory=dict)

    @property
    def removed(self) -> list[str]:
        """The records that the earlier delivery had, and this one has not."""
        return list(self.reasons)

    def in_words(self) -> str:
        """The three counts, as a sentence."""
        return tr(
            "Since the earlier delivery: {new:,} new, {changed:,} changed, {removed:,} removed.",
            new=len(self.new),
            changed=len(self.changed),
            removed=len(self.reasons),
        )

    def __repr__(self) -> str:
        return (
            f"<Changes new={len(self.new)} changed={len(self.changed)} removed={len(self.reasons)}>"
        )


def by_cause(reasons: dict[str, Finding]) -> list[tuple[Finding, list[str]]]:
    """One finding of each code with the records that it concerns, commonest first."""
    groups: dict[str, tuple[Finding, list[str]]] = {}
    for record, reason in reasons.items():
        groups.setdefault(reason.code, (reason, []))[1].append(record)
    return sorted(groups.values(), key=lambda group: -len(group[1]))


def removal_lines(reasons: dict[str, Finding]) -> Iterator[str]:
    """For a terminal: a line for each cause of removal, with its first records."""
    for reason, records in by_cause(reasons):
        named = first_of(records, _MOST_NAMED)
        yield f"  {number(len(records))} × {'. '.join(reason.explanation)} ({named})"
