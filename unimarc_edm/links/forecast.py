"""Forecasts a record's content tier from what its links gave, and says what to mend."""

from collections.abc import Iterator
from typing import NamedTuple

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import phrase
from unimarc_edm.common.strings import printable, without_credentials
from unimarc_edm.links.discovery import Refusal, discover, ends_elsewhere
from unimarc_edm.links.known import KnownLinks
from unimarc_edm.links.record_links import FILE, PAGE, THUMBNAIL, VIEW, Link, RecordLinks
from unimarc_edm.links.result import LinkResult
from unimarc_edm.links.sniffing import UNKNOWN
from unimarc_edm.validation.content_tier import (
    AMPLE,
    HTML,
    ContentTier,
    Media,
    at_best,
    content_tier,
    gives_thumbnail,
    media_class,
    picture_tier,
)
from unimarc_edm.values.players import is_embeddable

_MAY_FAIL = frozenset(("link-pdf-encrypted", "link-needs-cookie"))
_UNMEASURED = frozenset(("link-not-measured", "link-needs-extra"))
_LONGEST_SHOWN = 300
_UNKNOWN_ISSUER = phrase("the certificate's issuer is not known here, or its chain is incomplete")
_OTHER_NAME = phrase("the certificate is for another server")
# By OpenSSL's number for each fault, as in its x509_vfy.h.
_CERTIFICATE_FAULTS = {
    "X509 9": phrase("the certificate is not valid yet"),
    "X509 10": phrase("the certificate has expired"),
    "X509 18": phrase("the certificate is self-signed"),
    **dict.fromkeys(("X509 2", "X509 19", "X509 20", "X509 21"), _UNKNOWN_ISSUER),
    **dict.fromkeys(("X509 62", "X509 64"), _OTHER_NAME),
}


class Forecast(NamedTuple):
    """The lowest and the highest tier that a record can get, and what each of its links gave."""

    record: RecordLinks
    results: list[LinkResult]
    lowest: ContentTier
    highest: ContentTier

    def pairs(self) -> Iterator[tuple[Link, LinkResult]]:
        """Each link with its result."""
        return zip(self.record.links, self.results, strict=True)

    def doubts(self) -> list[Finding]:
        """The finding that the tier is a range, if it is one."""
        lowest, highest = self.lowest.tier, self.highest.tier
        return [] if lowest == highest else [finding("content-tier-range", f"{lowest}–{highest}")]


def forecast(record: RecordLinks, known: KnownLinks) -> Forecast:
    """The tier if every doubt goes against the record, and if every doubt goes its way."""
    results = [known.result(link.target) for link in record.links]
    worst = [_at_worst(result) for result in results]
    best = [_at_best(*pair, record.edm_type) for pair in zip(record.links, results, strict=True)]
    tiers = sorted(_tier(record, media) for media in ([worst] if worst == best else [worst, best]))
    return Forecast(record, results, tiers[0], tiers[-1])


def _at_worst(result: LinkResult) -> Media:
    if result.least_size:
        width, height = result.least_size
        return Media(result.mime, width, height) if width else Media()
    # A film that could not be measured is still a film. Anything else may not open.
    is_unread = "link-not-measured" in result.warnings and media_class(result.mime) != "VIDEO"
    return Media() if is_unread or _MAY_FAIL.intersection(result.warnings) else result.media


def _at_best(link: Link, result: LinkResult, edm_type: str) -> Media:
    if result.verdict in ("unknown", "skipped") and result.cause != "link-not-http":
        promised = link.promised or (HTML if PAGE in link.roles else "")
        return at_best(promised, edm_type if link.is_file else "IMAGE")
    if result.mime == UNKNOWN:
        return at_best("", edm_type if link.is_file else "IMAGE")
    if result.cause or _UNMEASURED.isdisjoint(result.warnings):
        return result.media
    may_be_sound = edm_type == "SOUND" and result.mime == "video/mp4"
    return Media("audio/mp4" if may_be_sound else result.mime, AMPLE, AMPLE)


def _tier(record: RecordLinks, found: list[Media]) -> ContentTier:
    media = dict(zip(record.links, found, strict=True))
    page, file = record.first(PAGE), record.first(FILE)
    previews = (record.first(role) for role in (THUMBNAIL, FILE, VIEW))
    tier = content_tier(
        record.edm_type,
        record.rights,
        # Europeana describes each link that works, and forgets the others unless the record did.
        [
            (each, link.rights)
            for link, each in media.items()
            if link.is_file and (link.is_described or media_class(each.mime))
        ],
        has_landing_page=page is not None and media_class(media[page].mime) is not None,
        has_thumbnail=any(link and gives_thumbnail(media[link].mime) for link in previews),
        has_player=file is not None and is_embeddable(file.target.url),
    )
    unusable = (each.mime for each in found if each.mime and not media_class(each.mime))
    return tier._replace(unusable_type=next(unusable, ""))


def link_findings(
    link: Link, result: LinkResult, edm_type: str, known: KnownLinks
) -> list[Finding]:
    """What is wrong with one link of a record of this type."""
    remarks = _remarks(link, result, edm_type, known)
    return [finding(code, about(link.target.url, detail)) for code, detail in remarks]


def _remarks(
    link: Link, result: LinkResult, edm_type: str, known: KnownLinks
) -> Iterator[tuple[str, str]]:
    """The code and the detail of each finding about a link."""
    end = f"→ {result.final_url}" if result.final_url else ""
    if result.cause:
        detail = _CERTIFICATE_FAULTS.get(result.detail, result.detail)
        yield result.cause, f"{detail} {end}".strip()
        return
    yield from ((code, end) for code in result.warnings)
    kind = media_class(result.mime)
    if result.mime == UNKNOWN:
        yield "link-type-unknown", ""
    elif kind is None:
        yield "link-unusable-type", result.mime or ""
    elif result.mime == HTML and _promises_a_file(link):
        yield "link-page-for-file", end
    elif kind == "IMAGE" and link.is_file and result.width and edm_type in ("IMAGE", "TEXT"):
        if picture_tier(result.media) < 4:
            yield "link-small-picture", f"{result.width} × {result.height}"
    elif link.roles == (THUMBNAIL,) and not gives_thumbnail(result.mime):
        yield "link-no-thumbnail", result.mime or ""
    if ends_elsewhere(known, link.target.url, result):
        yield "link-same-end", end
    elif result.digest in known.comparison.common_pages:
        yield "link-same-page", end
    if not link.target.url.isascii():
        yield "link-not-encoded", ""


def _promises_a_file(link: Link) -> bool:
    if PAGE in link.roles:
        return link.promised not in ("", *table("links")["pages"])
    return not is_embeddable(link.target.url)


def deserves_another_look(known: KnownLinks, link: Link, record: RecordLinks) -> bool:
    """Whether what a link last gave has a warning or lowers the tier. It may have been mended."""
    if (result := known.verified(link.target)) is None:
        return False
    findings = link_findings(link, result, record.edm_type, known)
    if any(found.severity == "warning" for found in findings):
        return True
    if link.roles == (THUMBNAIL,):
        return False
    if result.mime != HTML:
        return _lowers_tier(result, record.edm_type)
    if record.has_file_besides(link):
        return False
    found = discover(known, link.target.url, record.edm_type)
    return _lowers_tier(found.file.result, record.edm_type) if found.file else bool(found.refusal)


def _lowers_tier(file: LinkResult, edm_type: str) -> bool:
    files = [(_at_worst(file), "")]
    tier = content_tier(
        edm_type, "", files, has_landing_page=False, has_thumbnail=True, has_player=False
    )
    return tier.by_files < 4


def refusal_finding(refusal: Refusal, field: str | None = None) -> Finding:
    """The finding that lists the files which a page declares, and says why none is delivered."""
    return finding(refusal.code, ", ".join(map(about, refusal.urls)), field)


def about(url: str, detail: str = "") -> str:
    """A link and a detail, fit to be shown."""
    return f"{_short(url)} ({_short(detail)})" if detail else _short(url)


def _short(text: str) -> str:
    text = printable(without_credentials(text))
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"
