"""What a worker sends back for a record."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from unimarc_edm.display.comparison import Line
from unimarc_edm.findings import Finding, Status
from unimarc_edm.validation.tiers import Tier


class Details(NamedTuple):
    """What only the HTML report needs. A few records carry a `sample` of their fields."""

    resource_type: str
    properties: tuple[str, ...]
    unused_tags: tuple[str, ...]
    sample: list[Line] | None


class Outcome(NamedTuple):
    """`key` is the id that Europeana would make; `payload` is the record as the output takes it."""

    where: str
    id: str | None
    status: Status
    findings: list[Finding]
    tier: Tier | None = None
    key: str = ""
    titles: Sequence[str] = ()
    has_status_field: bool = False
    payload: Any = None
    details: Details | None = None
