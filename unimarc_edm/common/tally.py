"""Counts and abridges findings, so that a large catalogue does not fill the terminal."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from unimarc_edm.common.findings import Finding
from unimarc_edm.common.messages import number, speaking, tr
from unimarc_edm.common.strings import printable

_MOST_SHOWN_OF_A_CODE = 20
_MOST_COUNTED = 10_000


def as_text(lines: Callable[[], list[str]], language: str) -> str:
    """A summary for a terminal, in the language of its run."""
    with speaking(language):
        return "\n".join(map(printable, lines()))


def warning_lines(warnings: list[Finding]) -> list[str]:
    """The warnings for a terminal, with no one kind allowed to fill it."""
    by_code: dict[str, list[str]] = {}
    for found in warnings:
        by_code.setdefault(found.code, []).append(f"  {found.message}")
    return [line for lines in by_code.values() for line in abridged(lines, _MOST_SHOWN_OF_A_CODE)]


def abridged(lines: list[str], most: int) -> list[str]:
    """The first lines, and how many more there are."""
    if len(lines) <= most:
        return lines
    return [*lines[:most], "  " + tr("… and {count:,} more like these.", count=len(lines) - most)]


def first_of(names: list[str], most: int) -> str:
    """The first names on one line.

    >>> first_of(["a", "b", "c"], 2)
    'a, b, …'
    """
    return ", ".join(names if len(names) <= most else [*names[:most], "…"])


class Tally:
    """Counts the findings that a run says only once."""

    def __init__(self) -> None:
        self._counts: Counter[Finding] = Counter()

    def count(self, found: Finding) -> None:
        """Count a finding, unless too many different ones are counted already."""
        if found in self._counts or len(self._counts) < _MOST_COUNTED:
            self._counts[found] += 1

    def is_new(self, found: Finding) -> bool:
        """Count a finding, and return whether it is the first of its kind or is not counted."""
        self.count(found)
        return self._counts[found] <= 1

    def findings(self) -> list[Finding]:
        """The findings that were counted, for the summary."""
        return with_counts(self._counts)


def with_counts(counts: Counter[Finding]) -> list[Finding]:
    """Each finding with its count at the start of its message, commonest first."""
    return [
        replace(found, message=f"{number(count)} × {found.message}")
        for found, count in counts.most_common()
    ]
