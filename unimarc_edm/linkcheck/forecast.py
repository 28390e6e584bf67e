"""Forecasts a record's content tier from what its links gave.

Where a link could not be judged, the tier is worked out twice: once as if every doubt went against
the record, and once as if every doubt went its way. That gives a range.
"""

from typing import NamedTuple

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.linkcheck.known import KnownLinks
from unimarc_edm.linkcheck.record_links import FILE, PAGE, THUMBNAIL, VIEW, EdmLink, RecordLinks
from unimarc_edm.linkcheck.result import LinkResult
from unimarc_edm.linkcheck.sniffing import UNKNOWN
from unimarc_edm.validation.content_tier import (
    AMPLE,
    HTML,
    ContentTier,
    Media,
    at_best,
    content_tier,
    gives_thumbnail,
    media_class,
)
from unimarc_edm.values.urls import is_embeddable

# The warnings of a file that may not open for Europeana, and of one whose size we do not know.
_MAY_NOT_OPEN = frozenset(("link-pdf-encrypted", "link-needs-cookie"))
_UNMEASURED = frozenset(("link-not-measured", "link-needs-extra"))


class Forecast(NamedTuple):
    """The lowest and the highest tier that a record can get, and what each of its links gave."""

    lowest: ContentTier
    highest: ContentTier
    results: dict[EdmLink, LinkResult]

    def range_findings(self) -> list[Finding]:
        """The finding that the tier is a range, if it is one."""
        lowest, highest = self.lowest.tier, self.highest.tier
        return [] if lowest == highest else [finding("content-tier-range", f"{lowest}–{highest}")]


def forecast(record: RecordLinks, known: KnownLinks) -> Forecast:
    """The content tiers that a record can get, by the results of its links."""
    results = {link: known.result(link.target) for link in record.links}
    worst = {link: _at_worst(result) for link, result in results.items()}
    best = {link: _at_best(link, result, record.edm_type) for link, result in results.items()}
    if worst == best:
        tier = _tier(record, best)
        return Forecast(tier, tier, results)
    lowest, highest = sorted((_tier(record, worst), _tier(record, best)))
    return Forecast(lowest, highest, results)


def lowers_tier(file: LinkResult, edm_type: str) -> bool:
    """Whether this file may earn a record of this type less than the highest tier."""
    files = [(_at_worst(file), "")]
    tier = content_tier(
        edm_type, "", files, has_landing_page=False, has_thumbnail=True, has_player=False
    )
    return tier.by_files < 4


def _at_worst(result: LinkResult) -> Media:
    """The least that Europeana may find at a link."""
    if result.least_size:
        width, height = result.least_size
        return Media(result.mime, width, height) if width else Media()
    # A film that could not be measured is still a film. Anything else may not open.
    is_unread = "link-not-measured" in result.warnings and media_class(result.mime) != "VIDEO"
    return Media() if is_unread or _MAY_NOT_OPEN.intersection(result.warnings) else result.media


def _at_best(link: EdmLink, result: LinkResult, edm_type: str) -> Media:
    """The most that Europeana may find at a link."""
    expected_type = edm_type if link.is_file else "IMAGE"
    if result.verdict in ("unknown", "skipped") and result.cause != "link-not-http":
        usual_mime = HTML if PAGE in link.roles else ""
        return at_best(link.promised or usual_mime, expected_type)
    if result.mime == UNKNOWN:
        return at_best("", expected_type)
    if result.cause or _UNMEASURED.isdisjoint(result.warnings):
        return result.media
    # The file works but was not measured, so it may be of any size.
    may_be_sound = edm_type == "SOUND" and result.mime == "video/mp4"
    return Media("audio/mp4" if may_be_sound else result.mime, AMPLE, AMPLE)


def _tier(record: RecordLinks, media: dict[EdmLink, Media]) -> ContentTier:
    """The record's tier if Europeana finds these media at its links."""
    page, file = record.first(PAGE), record.first(FILE)
    previews = (record.first(role) for role in (THUMBNAIL, FILE, VIEW))
    # Europeana counts a file if it works, or if the record has an edm:WebResource for it.
    files = [
        (each, link.rights)
        for link, each in media.items()
        if link.is_file and (link.is_described or media_class(each.mime))
    ]
    tier = content_tier(
        record.edm_type,
        record.rights,
        files,
        has_landing_page=page is not None and media_class(media[page].mime) is not None,
        has_thumbnail=any(link and gives_thumbnail(media[link].mime) for link in previews),
        has_player=file is not None and is_embeddable(file.target.url),
    )
    unusable = (each.mime for each in media.values() if each.mime and not media_class(each.mime))
    return tier._replace(unusable_type=next(unusable, ""))
