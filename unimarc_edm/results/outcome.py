"""What became of one input record. It is small, since workers send one back for each."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from unimarc_edm.common.findings import Finding, Status, in_order
from unimarc_edm.results.comparison import ComparedField
from unimarc_edm.status.in_force import StatedValue
from unimarc_edm.validation.tiers import Tier

Change = Literal["new", "changed", "unchanged", "removed"]
_HELD_BY_RUN = ("internal-earlier", "not-for-export-earlier", "held-earlier", "copy-withheld")


class Identity(NamedTuple):
    """What it takes to find a record in the earlier delivery, and to see if it has changed."""

    cho: str  # Of a deletion mark from OAI-PMH, its identifier.
    file_names: tuple[str, ...]  # One; but a deletion mark from OAI-PMH leaves a choice.
    checksum: int  # The CRC-32 of its file, if it is converted.
    has_id: bool
    links: tuple[str, ...]  # Its files and landing pages.


class Outcome(NamedTuple):
    """A record's status and findings, and all that the outputs and reports need of it."""

    where: str  # The file, and the place in it.
    id: str | None
    status: Status
    findings: list[Finding]
    tier: Tier | None = None
    europeana_id: str = ""
    titles: Sequence[str] = ()
    has_status_field: bool = False
    remedy: Finding | None = None  # The one change that would lift a converted record.
    cataloguing_language: str = ""  # As the record states it.
    is_withdrawn: bool = False  # By its own status or a deletion mark, not a setting or a fault.
    stated: tuple[StatedValue, ...] = ()
    payload: Any = None  # The record, rendered as the output takes it.
    # These two are filled only for a delivery that can be updated.
    identity: Identity | None = None
    change: Change | None = None
    # The rest is filled only for the HTML report, and `sample` only for a few records.
    resource_type: str = ""
    data_providers: tuple[str, ...] = ()
    properties: tuple[str, ...] = ()
    unused_tags: tuple[str, ...] = ()
    sample: list[ComparedField] | None = None

    def withheld_for(self, reasons: list[Finding]) -> "Outcome":
        """The outcome once something beyond the record itself withholds it."""
        kept = [found for found in self.findings if not found.is_about_sending]
        return self._replace(status="withheld", findings=in_order([*kept, *reasons]))

    @property
    def is_held_by_run(self) -> bool:
        """Whether `withheld_for` gave it a reason, which its payload does not show."""
        return any(found.code in _HELD_BY_RUN for found in self.findings)

    @property
    def shown_title(self) -> str:
        """The title for a report. One gets passed on, so it names no work that may be internal."""
        is_private = any(
            found.holds_back and found.code != "duplicate-id" for found in self.findings
        )
        return self.titles[0] if self.titles and not is_private else ""
