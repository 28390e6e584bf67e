"""All that the link check has to say of one record."""

from functools import cache
from typing import NamedTuple

from unimarc_edm.common.findings import SEVERITIES, Finding, finding
from unimarc_edm.links.discovery import Found, discover, is_restricted
from unimarc_edm.links.forecast import about, forecast, link_findings, refusal_finding
from unimarc_edm.links.known import KnownLinks
from unimarc_edm.links.record_links import PAGE, THUMBNAIL, Link, RecordLinks
from unimarc_edm.links.result import LinkResult
from unimarc_edm.validation.content_tier import HTML, media_class
from unimarc_edm.values.vocabulary import scheme


class CheckedLink(NamedTuple):
    """A link, what it gave, and the findings about it."""

    link: Link
    result: LinkResult
    findings: list[Finding]


class CheckedRecord(NamedTuple):
    """A record's lowest and highest content tier, its links, and what its landing page offers it.

    `own_findings` are those that are about no one link.
    """

    id: str
    content_tier: tuple[int, int]
    links: list[CheckedLink]
    found: Found
    own_findings: list[Finding]

    @property
    def findings(self) -> list[Finding]:
        """All of them, the weightiest first."""
        of_links = (found for each in self.links for found in each.findings)
        return sorted([*of_links, *self.own_findings], key=lambda f: SEVERITIES.index(f.severity))


def checked(record: RecordLinks, known: KnownLinks) -> CheckedRecord:
    """Judge a record by its links. The findings speak of UNIMARC only if we made the record."""
    expected = forecast(record, known)
    links = [
        CheckedLink(link, result, link_findings(link, result, record.edm_type, known))
        for link, result in expected.pairs()
    ]
    found = _offered(record, links, known)
    own = [*expected.highest.findings(), *expected.doubts()]
    own += [finding("link-found-file", about(found.file.url))] if found.file else []
    own += [finding("link-found-thumbnail", about(found.thumbnail.url))] if found.thumbnail else []
    own += [refusal_finding(found.refusal)] if found.refusal else []
    if not record.is_from_unimarc:
        own = _in_edm_terms(own)
        links = [each._replace(findings=_in_edm_terms(each.findings)) for each in links]
    return CheckedRecord(
        record.id, (expected.lowest.tier, expected.highest.tier), links, found, own
    )


def _in_edm_terms(findings: list[Finding]) -> list[Finding]:
    return [found.in_edm_terms() for found in findings]


def _offered(record: RecordLinks, links: list[CheckedLink], known: KnownLinks) -> Found:
    """What the landing page declares and the record lacks."""
    page = record.first(PAGE)
    if page is None or record.rights in _rights_of_restricted_access():
        return Found()
    found = discover(known, page.target.url, record.edm_type)
    for link, result, _ in links:
        # The landing page is often repeated as the file, which it is only if it gives one.
        is_file = result.mime != HTML and (link != page or media_class(result.mime))
        if link.is_file and is_file:
            found = Found(thumbnail=found.thumbnail)
    return found._replace(thumbnail=None) if record.first(THUMBNAIL) else found


@cache
def _rights_of_restricted_access() -> frozenset[str]:
    """EDM does not state access. These statements are the only sign that it may be restricted."""
    values = scheme("access").concepts.values()
    return frozenset(each.facts.get("rights", "") for each in values if is_restricted(each)) - {""}
