"""Reads records without mapping them, for `read`, `to-marc` and the authority index."""

from collections.abc import Callable, Iterator

from pymarc import Record

from unimarc_edm.common.errors import RecordError, warn
from unimarc_edm.common.findings import Finding
from unimarc_edm.common.tally import Tally
from unimarc_edm.config.settings import Settings
from unimarc_edm.fixes.apply import fixed
from unimarc_edm.marc.record import findings_of
from unimarc_edm.sources.inputs import Source, entries


def records(
    source: Source,
    settings: Settings,
    on_error: Callable[[RecordError], object],
    on_finding: Callable[[str, Finding], object],
) -> Iterator[Record]:
    """Each record, after the fixes of the settings.

    A record that cannot be read or fixed is left out, and `on_error` gets the error. `on_finding`
    gets the place and each finding of the others, even of those that a finding withholds.
    """
    for entry in entries(source, settings, lambda found: on_finding("", found)):
        try:
            record = entry.record()
        except RecordError as error:
            on_error(error)
            continue
        record = fixed(record, settings)
        findings = findings_of(record)
        if failure := next((found for found in findings if found.severity == "error"), None):
            on_error(RecordError(f"{entry.where}: {failure.message}"))
            continue
        for found in findings:
            on_finding(entry.where, found)
        if not any(found.is_reason_to_withhold for found in findings):
            yield record


def warner() -> Callable[[str, Finding], None]:
    """The library's `on_finding`: a Python warning for all but remarks and repeats."""
    tally = Tally()

    def on_finding(where: str, found: Finding) -> None:
        if found.severity != "info" and (not found.is_said_once or tally.is_new(found)):
            warn(f"{where}: {found.message}")

    return on_finding
