"""Turns the result of a link into findings, which say what to mend.

The same result can be right in one record and wrong in another. A web page is what edm:isShownAt
should give, for example, but not edm:isShownBy.
"""

from collections.abc import Iterator

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import phrase
from unimarc_edm.common.strings import printable, without_credentials
from unimarc_edm.linkcheck.discovery import RefusalError, ends_elsewhere
from unimarc_edm.linkcheck.known import KnownLinks
from unimarc_edm.linkcheck.record_links import PAGE, THUMBNAIL, EdmLink
from unimarc_edm.linkcheck.result import LinkResult
from unimarc_edm.linkcheck.sniffing import UNKNOWN
from unimarc_edm.validation.content_tier import HTML, gives_thumbnail, media_class, picture_tier
from unimarc_edm.values.urls import is_embeddable

_LONGEST_SHOWN = 300  # Characters of an address.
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


def link_findings(
    link: EdmLink, result: LinkResult, edm_type: str, known: KnownLinks
) -> list[Finding]:
    """What is wrong with one link of a record of this type."""
    url = shortened(link.target.url)
    return [
        finding(code, f"{url} ({shortened(detail)})" if detail else url)
        for code, detail in _faults(link, result, edm_type, known)
    ]


def refusal_finding(refusal: RefusalError, field: str | None = None) -> Finding:
    """The finding that lists the files which a page declares, and says why none is delivered."""
    return finding(refusal.code, ", ".join(map(shortened, refusal.urls)), field)


def shortened(text: str) -> str:
    """An address or a detail as a finding shows it: on one line, and without a password."""
    text = printable(without_credentials(text))
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"


def _faults(
    link: EdmLink, result: LinkResult, edm_type: str, known: KnownLinks
) -> Iterator[tuple[str, str]]:
    """The code and the detail of each finding about a link."""
    redirected_to = f"→ {result.final_url}" if result.final_url else ""
    if result.cause:
        detail = _CERTIFICATE_FAULTS.get(result.detail, result.detail)
        yield result.cause, f"{detail} {redirected_to}".strip()
        return
    for code in result.warnings:
        yield code, redirected_to
    if result.mime == HTML and _promises_a_file(link):
        yield "link-page-for-file", redirected_to
    elif fault := _fault_of_file(link, result, edm_type):
        yield fault
    if ends_elsewhere(known, link.target.url, result):
        yield "link-same-end", redirected_to
    elif result.digest in known.comparison.common_pages:
        yield "link-same-page", redirected_to
    if not link.target.url.isascii():
        yield "link-not-encoded", ""


def _fault_of_file(link: EdmLink, result: LinkResult, edm_type: str) -> tuple[str, str] | None:
    """Why a file that works is of little use to Europeana in this link's role, if it is."""
    if result.mime == UNKNOWN:
        return "link-type-unknown", ""
    if media_class(result.mime) is None:
        return "link-unusable-type", result.mime or ""
    if link.roles == (THUMBNAIL,) and not gives_thumbnail(result.mime):
        return "link-no-thumbnail", result.mime or ""
    size_counts = link.is_file and edm_type in ("IMAGE", "TEXT")
    is_measured_picture = media_class(result.mime) == "IMAGE" and result.width
    if size_counts and is_measured_picture and picture_tier(result.media) < 4:
        return "link-small-picture", f"{result.width} × {result.height}"
    return None


def _promises_a_file(link: EdmLink) -> bool:
    """Whether the record leads one to expect a file at this link, and not a web page."""
    if PAGE in link.roles:
        return link.promised not in ("", *table("links")["pages"])
    return not is_embeddable(link.target.url)
