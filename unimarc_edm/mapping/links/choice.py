"""Picks the files, the landing page and the thumbnail out of a record's links."""

from dataclasses import dataclass, field

from pymarc import Field

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.mapping.links.candidates import Candidates, Link, LinkSources
from unimarc_edm.mapping.links.doubts import restrictions_in_371, warnings_about
from unimarc_edm.mapping.links.iiif import Iiif, with_iiif
from unimarc_edm.mapping.links.notes import ListedLink
from unimarc_edm.values.link_notes import PLACEHOLDER
from unimarc_edm.values.players import is_embeddable
from unimarc_edm.values.urls import is_private


@dataclass(slots=True)
class Links:
    """The addresses that were chosen. `chosen` has the `Link` of each: its field and its note."""

    files: list[str] = field(default_factory=list)
    page: str | None = None
    further_pages: list[str] = field(default_factory=list)
    thumbnail: str | None = None
    chosen: dict[str, Link] = field(default_factory=dict)
    iiif: Iiif | None = None
    declared_file: str | None = None  # The one of `files` that the landing page declares.
    internal: set[str] = field(default_factory=set)  # The addresses that a note keeps back.
    has_public_link: bool = False  # The object can be reached from outside the library's network.

    def keeps_back(self, address: str) -> bool:
        """Whether no output may have this address, in whichever field it stands."""
        return address in self.internal or (self.has_public_link and is_private(address))


def choose_links(
    by_tag: dict[str, list[Field]],
    sources: LinkSources,
    findings: list[Finding],
    *,
    is_digital: bool,
    is_played: bool,
) -> Links:
    """The links of a record.

    `is_digital`: its own status says so, and then its 003 alone is a digital object.
    `is_played`: it is sound or video, and then a player that Europeana embeds stands for a file.
    """
    links, found = Links(), Candidates(by_tag, findings)
    pages = [link for link in found.at(sources.pages) if not link.is_file]
    files: list[Link] = []
    for link in found.at(sources.files):
        (files if link.is_file else pages).append(link)
    is_digital = is_digital or bool(files)
    objects = [link for link in (*files, *pages) if is_digital or not _is_own_address(link)]
    public = [link for link in objects if not is_private(link.address)]
    links.internal, links.has_public_link = found.internal, bool(public)
    files, pages = _reachable(files, links, findings), _reachable(pages, links, findings)
    if "325" in by_tag and not sources.keeps_further_pages:
        files, pages = _without_325(files, pages, findings)
    if sources.iiif:
        iiif = _reachable(found.at(sources.iiif), links, findings)
        links.iiif, files, pages = with_iiif(files, pages, iiif)
    if "003" in by_tag:
        catalogued = [link for link in pages if not _is_own_address(link)]
        pages = catalogued or (pages if files or is_digital else [])
    files, pages = _best_first(files, found), _best_first(pages, found)
    if files and files[0].note.is_extract and pages and not pages[0].note.is_extract:
        findings.append(finding("link-to-extract", field=files[0].where))
        files = []
    if is_played and not files:
        files, pages = _with_player(pages)

    for link in files:
        links.files.append(_take(link, links, found, findings))
    if pages:
        links.page = _take(pages[0], links, found, findings)
    for link in pages[1:]:
        is_open = not link.was_proxied and link.address not in found.restrictions
        is_part = link.note.names_part and not link.note.is_extract
        if sources.keeps_further_pages and is_open and is_part:
            links.further_pages.append(_take(link, links, found, findings))
        else:
            findings.append(finding("links-dropped"))
    for link in _best_first(_reachable(found.at(sources.thumbnails), links, findings), found):
        if not link.note.is_placeholder and not PLACEHOLDER.search(link.address):
            links.thumbnail = _take(link, links, found, findings, is_object=False)
            break
    if links.files or links.page:
        findings += restrictions_in_371(by_tag)
    return links


def _reachable(candidates: list[Link], links: Links, findings: list[Finding]) -> list[Link]:
    """Those that may be sent: beside a public link, none with a private address."""
    kept = []
    for link in candidates:
        if links.keeps_back(link.address):
            findings.append(finding("private-address-dropped", field=link.where))
        else:
            kept.append(link)
    return kept


def _without_325(
    files: list[Link], pages: list[Link], findings: list[Finding]
) -> tuple[list[Link], list[Link]]:
    """RNOD's table reads 856 only, so a reproduction note is no more than a stand-in for it."""
    tags = {link.field.tag for link in (*files, *pages)}
    if not tags >= {"325", "856"}:
        return files, pages
    findings.append(finding("link-in-325-dropped"))
    return (
        [link for link in files if link.field.tag != "325"],
        [link for link in pages if link.field.tag != "325"],
    )


def _is_own_address(link: Link) -> bool:
    """Whether this is the record's 003, and not a link that a rule made of it."""
    return link.field.tag == "003" and not link.is_made


def _best_first(links: list[Link], found: Candidates) -> list[Link]:
    """The distinct links: a list's first, the object before an extract, and open before closed."""
    if len(links) < 2 or len(links := list(dict.fromkeys(links))) < 2:
        return links
    links.sort(
        key=lambda link: (
            not isinstance(link.field, ListedLink),
            link.note.is_extract,
            link.was_proxied,
            link.address in found.restrictions,
            not link.note.is_whole,
        )
    )
    distinct: dict[str, Link] = {}
    for link in links:
        distinct.setdefault(link.address, link)
    return list(distinct.values())


def _with_player(pages: list[Link]) -> tuple[list[Link], list[Link]]:
    """The players as files, and the other pages. Failing those, a player is the page too."""
    players = [link for link in pages if is_embeddable(link.address)]
    others = [link for link in pages if not is_embeddable(link.address)]
    return players, others or players[:1]


def _take(
    link: Link, links: Links, found: Candidates, findings: list[Finding], is_object: bool = True
) -> str:
    link.restricted_by = found.restrictions.get(link.address)
    findings += warnings_about(link, is_object)
    links.chosen.setdefault(link.address, link)
    return link.address
