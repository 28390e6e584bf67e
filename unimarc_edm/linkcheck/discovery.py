"""Decides which file behind a landing page is the work, if any.

A missing file costs a content tier, but a wrong one misleads every reader. So a page has one
candidate at most, and when that is refused, no other takes its place.
"""

from typing import NamedTuple
from urllib.parse import urlsplit

from unimarc_edm.common.data import table
from unimarc_edm.linkcheck.addresses import server_of
from unimarc_edm.linkcheck.known import KnownLinks
from unimarc_edm.linkcheck.pages import is_named_as_logo
from unimarc_edm.linkcheck.result import Declared, LinkResult, Target
from unimarc_edm.validation.content_tier import (
    HTML,
    PDF,
    gives_thumbnail,
    media_class,
    picture_tier,
)
from unimarc_edm.values.vocabulary import Concept, scheme

_RULES = table("media")


class FoundFile(NamedTuple):
    """A file that was fetched and can be delivered."""

    url: str
    result: LinkResult
    service: str = ""  # Its IIIF image service, if it has one.
    manifest: str = ""  # The IIIF manifest that led to it, if one did.


class Refusal(NamedTuple):
    """Why the files at these addresses are not delivered. `code` is that of a finding."""

    code: str
    urls: list[str]


class Found(NamedTuple):
    """What a page offers a record: the work's file or why there is none, and a thumbnail."""

    file: FoundFile | None = None
    thumbnail: FoundFile | None = None
    refusal: Refusal | None = None


def discover(known: KnownLinks, url: str, edm_type: str) -> Found:
    """What the landing page at this address offers a record of this edm:type."""
    stored = known.stored(Target(url))
    if stored is None or stored.last_working is None or len(stored.records) != 1:
        return Found()
    if ends_elsewhere(known, url, stored.last_working):
        return Found()
    page = _LandingPage(known, url, stored.last_working)
    file = page.file(edm_type)
    if isinstance(file, Refusal):
        return Found(thumbnail=page.thumbnail(), refusal=file)
    return Found(file, page.thumbnail())


class _LandingPage:
    """The landing page of one record, with what is known of the files that it declares."""

    def __init__(self, known: KnownLinks, url: str, result: LinkResult) -> None:
        self._known, self._comparison = known, known.comparison
        self._url, self._result = url, result
        self._server = server_of(result.final_url or url)

    def file(self, edm_type: str) -> FoundFile | Refusal | None:
        """The work's file. The first kind of file that suits the type and is declared decides."""
        if _is_media(self._result.mime, edm_type):
            return self._link_as_file()
        # A page's picture or player may show any one of the item's files.
        if self._are_several(documents := self._declared("pdf")):
            return Refusal("link-several-files", _urls(documents))
        kinds = (kind for kind in _RULES["files"].get(edm_type, ()) if self._declared(kind))
        if (kind := next(kinds, None)) is None:
            return None
        if self._needs_a_new_check(kind):
            return Refusal("link-declared-unchecked", _urls(self._declared(kind)))
        file = self._only_one(self._declared(kind))
        if isinstance(file, Refusal):
            return file
        if not _can_be_the_work(file.result, kind, edm_type):
            return Refusal("link-declared-unusable", [file.url])
        if kind == "picture" and self._server not in self._comparison.servers_with_varied_pictures:
            return Refusal("link-declared-alone", [file.url])
        return file

    def thumbnail(self) -> FoundFile | None:
        """The page's picture, or else the one in its manifest."""
        for kind in ("picture", "manifest"):
            file = self._only_one(self._declared(kind))
            if isinstance(file, FoundFile) and _can_be_thumbnail(file.result):
                return file
        return None

    def _declared(self, kind: str) -> list[Declared]:
        return [each for each in self._result.declared if each.kind == kind]

    def _needs_a_new_check(self, kind: str) -> bool:
        """Whether this kind of file was found by format 1, which noted too little to judge it."""
        files = (self._known.last_working(each.target) for each in self._declared(kind))
        if not any(each and each.is_from_format_1 for each in (self._result, *files)):
            return False
        # It kept no digest of a PDF, but the only one on a server cannot be the same as another.
        return kind != "pdf" or self._server in self._comparison.servers_with_several_pdfs

    def _link_as_file(self) -> FoundFile | Refusal:
        """A link without a suffix was taken for a page, but gives the file itself."""
        if self._is_placeholder(self._url, self._result):
            return Refusal("link-declared-shared", [self._url])
        return FoundFile(self._url, self._result)

    def _are_several(self, declared: list[Declared]) -> bool:
        """Whether these may be different files. A page may give one under several addresses."""
        results = [self._known.last_working(each.target) for each in declared]
        digests = {result.digest if result else "" for result in results}
        return len(declared) > 1 and (len(digests) > 1 or "" in digests)

    def _only_one(self, declared: list[Declared]) -> FoundFile | Refusal:
        """The one file among these, if it works and belongs to this record alone."""
        if self._are_several(declared):
            return Refusal("link-several-files", _urls(declared))
        if not declared:
            return Refusal("link-declared-unusable", [])
        return self._judged(declared[0])

    def _judged(self, declared: Declared) -> FoundFile | Refusal:
        url, result = declared.url, self._known.last_working(declared.target)
        if result is None:
            is_private = self._known.result(declared.target).cause == "link-private"
            code = "link-declared-private" if is_private else "link-declared-unusable"
            return Refusal(code, _urls([declared]))
        if result.is_private and not self._is_on_own_server(url, result.final_url or url):
            return Refusal("link-declared-private", [url])
        if declared.kind == "manifest":
            canvas = self._only_one(list(result.declared))
            if isinstance(canvas, Refusal):
                return canvas._replace(urls=canvas.urls or [url])
            return canvas._replace(manifest=url)
        if result.mime == HTML or ends_elsewhere(self._known, url, result):
            return Refusal("link-declared-unusable", [url])
        if self._is_placeholder(url, result):
            return Refusal("link-declared-shared", [url])
        has_service = "link-iiif-unusable" not in result.warnings
        return FoundFile(url, result, declared.service if has_service else "")

    def _is_on_own_server(self, *urls: str) -> bool:
        return all(server_of(url) in (self._server, server_of(self._url)) for url in urls)

    def _is_placeholder(self, url: str, result: LinkResult) -> bool:
        address = result.final_url or url
        if media_class(result.mime) == "IMAGE" and is_named_as_logo(address):
            return True
        return not self._comparison.shared_files.isdisjoint((address, result.digest))


def _urls(declared: list[Declared]) -> list[str]:
    return [each.url for each in declared if each.url]


def ends_elsewhere(known: KnownLinks, url: str, result: LinkResult) -> bool:
    """Whether a link is redirected to where many others end, or to its site's home page."""
    if not result.final_url:
        return False
    falls_back_on_home = _is_home_page(result.final_url) and not _is_home_page(url)
    return falls_back_on_home or result.final_url in known.comparison.common_ends


def _is_home_page(url: str) -> bool:
    parts = urlsplit(url)
    return parts.path in ("", "/") and not parts.query


def _is_media(mime: str | None, edm_type: str) -> bool:
    """Whether this is a PDF, a picture, or the sound, film or model that the record describes."""
    return gives_thumbnail(mime) or (edm_type != "TEXT" and media_class(mime) == edm_type)


def _can_be_the_work(file: LinkResult, kind: str, edm_type: str) -> bool:
    if kind == "pdf":
        return file.mime == PDF and "link-pdf-encrypted" not in file.warnings
    if kind in ("sound", "film"):
        return media_class(file.mime) == edm_type
    return _can_be_thumbnail(file) and picture_tier(file.media) > 0


def _can_be_thumbnail(file: LinkResult) -> bool:
    """A drawing in SVG, or a tiny picture, is nearly always an icon."""
    is_picture = media_class(file.mime) == "IMAGE" and file.mime != "image/svg+xml"
    return is_picture and max(file.media.width, file.media.height) >= _RULES["pages"]["least_side"]


def is_restricted(access: Concept) -> bool:
    """Whether this access value keeps some people from the object."""
    return access.restriction > scheme("access").default.restriction
