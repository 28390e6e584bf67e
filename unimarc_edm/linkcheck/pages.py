"""Reads a web page for the files that it declares as its own, and for signs that it is no work's.

Those signs are a bot wall, a title that says "not found", and a form to sign in.
"""

import hashlib
import html
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import urljoin, urlsplit

from lxml import etree

from unimarc_edm.common.data import table
from unimarc_edm.common.strings import fold
from unimarc_edm.linkcheck.addresses import parse, without_session
from unimarc_edm.linkcheck.result import Declared, LinkError, LinkResult
from unimarc_edm.validation.content_tier import HTML, PDF

_RULES = table("media")
_KIND_OF_META = {name: kind for kind, names in _RULES["declared"].items() for name in names}
_LOGO = re.compile(_RULES["pages"]["logo"])
_SIGN_IN = re.compile(_RULES["pages"]["sign_in"])
_NOT_FOUND = re.compile(_RULES["pages"]["not_found"])
_BOT_WALL_TITLE = re.compile(_RULES["bot_walls"]["title"])
_BOT_WALL_MARKUP = [re.compile(each.encode()) for each in _RULES["bot_walls"]["markup"]]
_DSPACE_FILE = re.compile(_RULES["pages"]["dspace_file"])
_TITLE = re.compile(rb"<title[^<>]*>([^<]*)", re.I)  # <title>Just a moment...</title>
# One link in a Link header (RFC 8288), and one of its parameters: <a.pdf>; rel="item"
_HEADER_LINK = re.compile(r"<([^<>]*)>([^<]*)")
_PARAMETER = re.compile(r'\b(\w+)\s*=\s*("[^"]*"|[^;,\s]*)')
# What divides a title, as in "Repositório :: Page not found".
_TITLE_SEPARATOR = re.compile(r"\s[-–—/]\s|[|:·•»]")
_DOCUMENTS = (PDF, "application/epub+zip")
_OWN_MANIFEST = {"alternate", "describedby", "manifest", "iiif-manifest"}  # Values of `rel`.
_MOST_LISTED = 20  # Files of one kind.
_SHORT_PAGE = 600  # Characters. Many catalogues have a sign-in form beside every record.


def read_page(data: bytes, url: str, charset: str | None = None, links: str = "") -> LinkResult:
    """What the start of a page at this address holds. `links` is the page's Link header.

    >>> page = b'<meta name="citation_pdf_url" content="1.pdf">'
    >>> read_page(page, "http://example.org/obra/").declared
    (Declared(kind='pdf', url='http://example.org/obra/1.pdf', service=''),)
    """
    check_for_bot_wall(data)
    root = _parsed(data, charset)
    if root is None:
        return LinkResult(mime=HTML)
    title = fold(root.findtext(".//title", ""))
    etree.strip_elements(root, "script", "style", with_tail=False)
    text = _text_of(root)
    if _says_not_found(title) or _says_not_found(fold(_text_of(root.find(".//h1")))):
        return LinkResult(mime=HTML, warnings=("link-not-found-page",))
    has_password = any(each.get("type", "").lower() == "password" for each in root.iter("input"))
    path = urlsplit(url).path
    if has_password and (len(text) < _SHORT_PAGE or _SIGN_IN.search(f"{path} {title}")):
        return LinkResult(mime=HTML, warnings=("link-login",))
    declared = tuple(_declared_files(root, url, links))
    shown = [each.get("src") for each in root.iter("img", "iframe", "embed", "source")]
    # An error page may quote the address that was asked for, and is the same page all the same.
    content = repr((text.replace(path, ""), declared, shown))
    digest = hashlib.sha256(content.encode()).hexdigest()[:16]
    return LinkResult(mime=HTML, declared=declared, digest=digest)


def check_for_bot_wall(data: bytes) -> None:
    """Raise a `LinkError` if these bytes are a page that asks for proof that we are no robot."""
    found = _TITLE.search(data)
    title = fold(html.unescape(found[1].decode(errors="replace"))) if found else ""
    if _BOT_WALL_TITLE.fullmatch(title) or any(each.search(data) for each in _BOT_WALL_MARKUP):
        raise LinkError("link-bot-wall")


def is_named_as_logo(url: str) -> bool:
    """Whether a picture's address names it as a site's logo, icon or placeholder."""
    return _LOGO.search(urlsplit(url).path) is not None


def absolute(base: str, link: object) -> str:
    """A link from a stranger's document, whole and percent-encoded; "" if it may not be fetched."""
    if isinstance(link, str) and link.strip():
        with suppress(ValueError, LinkError):
            return without_session(str(parse(urljoin(base, link.strip()))))
    return ""


def _parsed(data: bytes, charset: str | None) -> Any:
    # A page that states no character set and is valid UTF-8 is hardly ever anything else.
    is_utf8 = "\ufffd" not in data.decode(errors="replace")[:-1]
    for encoding in (charset or ("utf-8" if is_utf8 else None), None):
        with suppress(LookupError, ValueError, etree.LxmlError):
            return etree.fromstring(data, etree.HTMLParser(encoding=encoding, no_network=True))
    return None


def _text_of(element: Any) -> str:
    if element is None:
        return ""
    return " ".join(etree.tostring(element, method="text", encoding=str, with_tail=False).split())


def _says_not_found(title: str) -> bool:
    """A whole part of the title must say so, since a work may be called "Paradise Not Found"."""
    return any(_NOT_FOUND.fullmatch(part.strip(" .!")) for part in _TITLE_SEPARATOR.split(title))


def _declared_files(root: Any, url: str, header: str) -> Iterator[Declared]:
    """Each file that the page declares, once, without logos."""
    base = next((absolute(url, each.get("href")) for each in root.iter("base")), "") or url
    logos = {absolute(base, each) for each in _logos(root)}
    links_by_kind: dict[str, dict[str, None]] = {}
    for kind, written in (*_in_metas(root), *_in_links([*root.iter("link"), *_split(header)])):
        link = absolute(base, written)
        is_logo = kind.endswith("picture") and (link in logos or is_named_as_logo(link))
        if written.strip() and not is_logo:
            links_by_kind.setdefault(kind, {})[link] = None
    documents = links_by_kind.get("pdf", {})
    for written in _of_same_item(root, next(iter(documents), "")):
        documents[absolute(base, written)] = None
    # These are mostly the og:image at another size, and would make one picture look like two.
    if other_pictures := links_by_kind.pop("other_picture", None):
        links_by_kind.setdefault("picture", other_pictures)
    for kind, links in links_by_kind.items():
        yield from (Declared(kind, link) for link in list(links)[:_MOST_LISTED])


def _logos(root: Any) -> Iterator[str | None]:
    """The pictures that the page itself uses as a logo or an icon."""
    for picture in root.iter("img"):
        around = (picture, picture.getparent())
        marks = (each.get(name, "") for each in around for name in ("class", "id", "alt"))
        if _LOGO.search(" ".join(marks)):
            yield picture.get("src")
    yield from (link.get("href") for link in root.iter("link") if "icon" in link.get("rel", ""))


def _in_metas(root: Any) -> Iterator[tuple[str, str]]:
    """The kind and the address, as written, of each file that a <meta> declares."""
    for meta in root.iter("meta"):
        for attribute in ("property", "name"):
            if kind := _KIND_OF_META.get(meta.get(attribute, "").strip().lower()):
                yield kind, meta.get("content", "")


def _of_same_item(root: Any, link: str) -> Iterator[str]:
    """The other files of a DSpace item. Up to version 6, a page declares only one of them."""
    if declared := _DSPACE_FILE.search(link):
        for anchor in root.iter("a"):
            file = _DSPACE_FILE.search(anchor.get("href", ""))
            if file and file["handle"] == declared["handle"] and file["name"] != declared["name"]:
                yield anchor.get("href")


def _split(header: str) -> Iterator[dict[str, str]]:
    """The links in a Link header, each with the attributes that a <link> would have."""
    for address, parameters in _HEADER_LINK.findall(header):
        named = {name.lower(): value.strip('"') for name, value in _PARAMETER.findall(parameters)}
        yield named | {"href": address}


def _in_links(links: Iterable[Any]) -> Iterator[tuple[str, str]]:
    """The kind and the address, as written, of each of these links that declares a file."""
    for link in links:
        relations, mime = set(link.get("rel", "").lower().split()), link.get("type", "").lower()
        if "image_src" in relations:
            yield "other_picture", link.get("href", "")
        elif "iiif.io/api/presentation" in mime + link.get("profile", ""):
            if relations & _OWN_MANIFEST:
                yield "manifest", link.get("href", "")
        elif "item" in relations or ("alternate" in relations and mime in _DOCUMENTS):
            yield "pdf", link.get("href", "")
