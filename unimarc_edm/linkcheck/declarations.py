"""Lists the files that a landing page declares as its own, in its head and in its Link header.

It must miss none of them, because a page with several files gives none to a record.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import urlsplit

from unimarc_edm.common.data import table
from unimarc_edm.linkcheck.addresses import absolute
from unimarc_edm.linkcheck.result import Declared
from unimarc_edm.validation.content_tier import PDF

_RULES = table("media")
_KIND_OF_META = {name: kind for kind, names in _RULES["declared"].items() for name in names}
_LOGO = re.compile(_RULES["pages"]["logo"])
_DSPACE_FILE = re.compile(_RULES["pages"]["dspace_file"])
# One link in a Link header (RFC 8288), and one of its parameters: <a.pdf>; rel="item"
_HEADER_LINK = re.compile(r"<([^<>]*)>([^<]*)")
_PARAMETER = re.compile(r'\b(\w+)\s*=\s*("[^"]*"|[^;,\s]*)')
_DOCUMENTS = (PDF, "application/epub+zip")
_OWN_MANIFEST = {"alternate", "describedby", "manifest", "iiif-manifest"}  # Values of `rel`.
_MOST_LISTED = 20  # Files of one kind.


def declared_files(root: Any, url: str, link_header: str) -> Iterator[Declared]:
    """Each file that the parsed page at this address declares, once, without logos."""
    base = next((absolute(url, each.get("href")) for each in root.iter("base")), "") or url
    logos = {absolute(base, each) for each in _logos(root)}
    links = [*root.iter("link"), *_links_in_header(link_header)]
    urls_by_kind: dict[str, list[str]] = {}
    for kind, written in (*_in_metas(root), *_in_links(links)):
        file = absolute(base, written)
        is_logo = kind.endswith("picture") and (file in logos or is_named_as_logo(file))
        if written.strip() and not is_logo:
            urls_by_kind.setdefault(kind, []).append(file)
    if documents := urls_by_kind.get("pdf"):
        documents += [absolute(base, each) for each in _of_same_item(root, documents[0])]
    # An "other_picture" is mostly the og:image at another size, so it counts only without one.
    if other_pictures := urls_by_kind.pop("other_picture", None):
        urls_by_kind.setdefault("picture", other_pictures)
    for kind, urls in urls_by_kind.items():
        distinct = list(dict.fromkeys(urls))
        yield from (Declared(kind, each) for each in distinct[:_MOST_LISTED])


def is_named_as_logo(url: str) -> bool:
    """Whether a picture's address names it as a site's logo, icon or placeholder."""
    return _LOGO.search(urlsplit(url).path) is not None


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


def _links_in_header(header: str) -> Iterator[dict[str, str]]:
    """The links in a Link header, each with the attributes that a <link> would have."""
    for address, parameters in _HEADER_LINK.findall(header):
        named = {name.lower(): value.strip('"') for name, value in _PARAMETER.findall(parameters)}
        yield named | {"href": address}


def _in_links(links: Iterable[Any]) -> Iterator[tuple[str, str]]:
    """The kind and the address, as written, of each of these links that declares a file."""
    for link in links:
        relations = set(link.get("rel", "").lower().split())
        mime = link.get("type", "").lower()
        if "image_src" in relations:
            yield "other_picture", link.get("href", "")
        elif "iiif.io/api/presentation" in mime + link.get("profile", ""):
            if relations & _OWN_MANIFEST:
                yield "manifest", link.get("href", "")
        elif "item" in relations or ("alternate" in relations and mime in _DOCUMENTS):
            yield "pdf", link.get("href", "")
