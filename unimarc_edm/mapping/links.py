"""Chooses which of a record's links is its file, its landing page and its thumbnail."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pymarc import Field, Indicators

from unimarc_edm.data import table
from unimarc_edm.findings import Finding, finding
from unimarc_edm.mapping.paths import Path
from unimarc_edm.mapping.urls import address_of, stated_type, type_by_suffix, unwrapped
from unimarc_edm.strings import without_credentials

_RULES = table("links")
_PLACEHOLDER = re.compile(_RULES["placeholder"])
_IIIF_IMAGE, _IIIF_MANIFEST = (re.compile(_RULES["iiif"][name]) for name in ("image", "manifest"))
_MEANINGFUL = "0129"  # The second indicators of 856 that say what a link is.


class LinkPaths(NamedTuple):
    """Where the profile looks for each kind of link."""

    files: list[Path]
    pages: list[Path]
    thumbnails: list[Path]
    iiif: list[Path]


class _Link(NamedTuple):
    address: str
    was_proxied: bool
    mime: str | None
    is_file: bool
    path: Path


@dataclass
class Links:
    """The links that were chosen. `services` has the IIIF service of each picture that has one."""

    files: list[str] = field(default_factory=list)
    page: str | None = None
    thumbnail: str | None = None
    mime_types: dict[str, str] = field(default_factory=dict)
    services: dict[str, str] = field(default_factory=dict)
    manifests: list[str] = field(default_factory=list)


def with_usual_indicators(fields: list[Field], findings: list[Finding]) -> list[Field]:
    """The 856 fields. Nearly all real ones have a blank second indicator, meant as 0."""
    blank = [each for each in fields if (each.indicator2 or " ") not in _MEANINGFUL]
    if not blank:
        return fields
    if any(
        each.indicator2 == "0" and any(map(address_of, each.get_subfields("u"))) for each in fields
    ):
        if any(each.get("u") for each in blank):
            findings.append(finding("links-dropped"))
        return fields
    return [
        Field("856", Indicators(each.indicator1, "0"), each.subfields) if each in blank else each
        for each in fields
    ]


def choose_links(
    by_tag: dict[str, list[Field]], paths: LinkPaths, is_digital: bool, findings: list[Finding]
) -> Links:
    """`is_digital`: the record's own status says so, and then its 003 alone is a digital object."""
    links = Links()
    found = [*_candidates(by_tag, paths.files, findings)]
    files = [link for link in found if link.is_file]
    pages = [link for link in _candidates(by_tag, paths.pages, findings) if not link.is_file]
    if paths.iiif:
        files, pages = _with_iiif(links, files, pages, [*_candidates(by_tag, paths.iiif, [])])
    catalogued = [link for link in pages if link.path.tag != "003"]
    pages = _open_first(catalogued or (pages if files or is_digital else []))
    if len(pages) > 1:
        findings.append(finding("links-dropped"))
    files = _open_first(files)
    thumbnails = _open_first(
        [
            link
            for link in _candidates(by_tag, paths.thumbnails, findings)
            if not _PLACEHOLDER.search(link.address)
        ]
    )
    for link in (*files, *pages[:1], *thumbnails[:1]):
        if link.was_proxied:
            findings.append(finding("proxied-link", field=str(link.path)))
        if link.mime:
            links.mime_types.setdefault(link.address, link.mime)
    links.files = [link.address for link in files]
    links.page = pages[0].address if pages else None
    links.thumbnail = thumbnails[0].address if thumbnails else None
    return links


def _candidates(
    by_tag: dict[str, list[Field]], paths: list[Path], findings: list[Finding]
) -> Iterator[_Link]:
    for path in paths:
        for source in path.fields(by_tag):
            for text in path.values(source):
                if address := address_of(text):
                    if without_credentials(text) != text:
                        findings.append(finding("link-password", field=str(path)))
                    yield _link(address, source, path)
                elif text.strip() and not source.control_field and not _PLACEHOLDER.search(text):
                    # The prose is not quoted: it is where libraries note their logins.
                    findings.append(finding("not-a-link", field=str(path)))


def _link(address: str, source: Field, path: Path) -> _Link:
    address, was_proxied = unwrapped(address)
    stated = (source.get("q") or "").strip() if source.tag == "856" else ""
    mime = (stated and stated_type(stated)) or type_by_suffix(address)
    if source.control_field or mime in _RULES["pages"]:
        is_file = False
    else:
        is_file = (
            bool(stated)
            or source.indicator2 == "9"
            or (mime is not None and mime not in _RULES["not_media"])
        )
    return _Link(address, was_proxied, mime, is_file, path)


def _open_first(links: list[_Link]) -> list[_Link]:
    """The distinct links, those that need no proxy first."""
    if len(links) < 2:
        return links
    distinct: dict[str, _Link] = {}
    for link in sorted(links, key=lambda link: link.was_proxied):
        distinct.setdefault(link.address, link)
    return list(distinct.values())


def _with_iiif(
    links: Links, files: list[_Link], pages: list[_Link], found: list[_Link]
) -> tuple[list[_Link], list[_Link]]:
    """Note the services and manifests, and give the files and pages that are left."""
    pictures: dict[str, _Link] = {}
    for link in found:
        if _IIIF_MANIFEST.fullmatch(link.address) and link.mime not in _RULES["pages"]:
            links.manifests.append(link.address)
        elif request := _IIIF_IMAGE.fullmatch(link.address):
            is_whole = re.match("/full/(full|max)/", link.address[request.end(1) :])
            address = link.address if is_whole else request[1] + _RULES["iiif"]["whole_picture"]
            pictures[link.address] = link._replace(address=address, mime=type_by_suffix(address))
            links.services[address] = request[1]
    if not pictures and not links.manifests:
        return files, pages
    manifests = [link for link in (*files, *pages) if link.address in links.manifests]
    files = [pictures.get(link.address, link) for link in files if link not in manifests]
    files += (pictures[link.address] for link in pages if link.address in pictures)
    pages = [link for link in pages if link not in manifests and link.address not in pictures]
    is_only_link = not files and all(link.path.tag == "003" for link in pages)
    return files, manifests[:1] if is_only_link and manifests else pages
