"""Gathers what the reports of a link check say of one record: its tier, links and findings."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from unimarc_edm.common.findings import SEVERITIES, Finding, finding
from unimarc_edm.linkcheck.discovery import Found, discover, is_restricted
from unimarc_edm.linkcheck.forecast import forecast
from unimarc_edm.linkcheck.known import KnownLinks
from unimarc_edm.linkcheck.link_findings import link_findings, refusal_finding, shortened
from unimarc_edm.linkcheck.record_links import PAGE, THUMBNAIL, EdmLink, RecordLinks
from unimarc_edm.linkcheck.result import LinkResult
from unimarc_edm.validation.content_tier import HTML, media_class
from unimarc_edm.values.vocabulary import scheme


class CheckedLink(NamedTuple):
    """A link, what it gave, and the findings about it."""

    link: EdmLink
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


def check_record(record: RecordLinks, known: KnownLinks) -> CheckedRecord:
    """Judge a record by its links. The findings speak of UNIMARC only if we made the record."""
    expected = forecast(record, known)
    links = [
        CheckedLink(link, result, link_findings(link, result, record.edm_type, known))
        for link, result in expected.results.items()
    ]
    found = _what_the_record_lacks(record, links, known)
    own_findings = [*expected.highest.findings(), *expected.range_findings(), *_findings_of(found)]
    if not record.is_from_unimarc:
        own_findings = _in_edm_terms(own_findings)
        links = [each._replace(findings=_in_edm_terms(each.findings)) for each in links]
    tiers = expected.lowest.tier, expected.highest.tier
    return CheckedRecord(record.id, tiers, links, found, own_findings)


def _in_edm_terms(findings: list[Finding]) -> list[Finding]:
    return [found.in_edm_terms() for found in findings]


def _findings_of(found: Found) -> Iterator[Finding]:
    if found.file:
        yield finding("link-found-file", shortened(found.file.url))
    if found.thumbnail:
        yield finding("link-found-thumbnail", shortened(found.thumbnail.url))
    if found.refusal:
        yield refusal_finding(found.refusal)


def _what_the_record_lacks(
    record: RecordLinks, links: list[CheckedLink], known: KnownLinks
) -> Found:
    """The file and the thumbnail that the landing page offers, unless the record has its own."""
    page = record.first(PAGE)
    if page is None or record.rights in _rights_of_restricted_access():
        return Found()
    result = next(each.result for each in links if each.link == page)
    if result.mime == HTML and not result.declared:  # Most are so, and need no further look-up.
        return Found()
    found = discover(known, page.target.url, record.edm_type)
    thumbnail = None if record.first(THUMBNAIL) else found.thumbnail
    if any(_is_a_file(each) for each in links):
        return Found(thumbnail=thumbnail)
    return found._replace(thumbnail=thumbnail)


def _is_a_file(checked: CheckedLink) -> bool:
    """Whether the record already has a file at this link."""
    link, mime = checked.link, checked.result.mime
    if not link.is_file or mime == HTML:
        return False
    # Records often repeat the landing page as their file. That counts only if it gave a file.
    return PAGE not in link.roles or media_class(mime) is not None


@cache
def _rights_of_restricted_access() -> frozenset[str]:
    """The rights statements that go with restricted access. EDM has no other sign of it."""
    values = scheme("access").concepts.values()
    return frozenset(each.facts.get("rights", "") for each in values if is_restricted(each)) - {""}
