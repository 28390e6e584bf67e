"""Reads a web page, and looks for signs that it is not a work's page at all.

Those signs are a bot wall, a title that says "not found", and a form to sign in.
"""

import hashlib
import html
import re
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from lxml import etree

from unimarc_edm.common.data import table
from unimarc_edm.common.strings import fold
from unimarc_edm.linkcheck.declarations import declared_files
from unimarc_edm.linkcheck.result import LinkError, LinkResult
from unimarc_edm.validation.content_tier import HTML

_RULES = table("media")
_SIGN_IN = re.compile(_RULES["pages"]["sign_in"])
_NOT_FOUND = re.compile(_RULES["pages"]["not_found"])
_BOT_WALL_TITLE = re.compile(_RULES["bot_walls"]["title"])
_BOT_WALL_MARKUP = [re.compile(each.encode()) for each in _RULES["bot_walls"]["markup"]]
_TITLE = re.compile(rb"<title[^<>]*>([^<]*)", re.I)  # <title>Just a moment...</title>
# What divides a title, as in "Repositório :: Page not found".
_TITLE_SEPARATOR = re.compile(r"\s[-–—/]\s|[|:·•»]")
# Many catalogues have a sign-in form beside every record. So a password field marks a sign-in page
# only if the page has fewer characters than this, or if its path or title says so.
_SHORT_PAGE = 600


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
    if has_password and (len(fold(text)) < _SHORT_PAGE or _SIGN_IN.search(f"{path} {title}")):
        return LinkResult(mime=HTML, warnings=("link-login",))
    declared = tuple(declared_files(root, url, links))
    shown = [each.get("src") for each in root.iter("img", "iframe", "embed", "source")]
    # The path is left out, so that an error page which quotes it has one digest at every address.
    content = text.replace(path, "") + repr((declared, shown))
    digest = hashlib.sha256(content.encode()).hexdigest()[:16]
    return LinkResult(mime=HTML, declared=declared, digest=digest)


def check_for_bot_wall(data: bytes) -> None:
    """Raise a `LinkError` if these bytes are a page that asks for proof that we are no robot."""
    found = _TITLE.search(data)
    title = fold(html.unescape(found[1].decode(errors="replace"))) if found else ""
    if _BOT_WALL_TITLE.fullmatch(title) or any(each.search(data) for each in _BOT_WALL_MARKUP):
        raise LinkError("link-bot-wall")


def _parsed(data: bytes, charset: str | None) -> Any:
    """The root element, read in the stated character set or else by lxml's guess; or None."""
    # A page that states no character set and is valid UTF-8 is hardly ever anything else.
    is_utf8 = "\ufffd" not in data.decode(errors="replace")[:-1]  # The last letter may be cut.
    fallback = "utf-8" if is_utf8 else None
    for encoding in (charset or fallback, None):
        with suppress(LookupError, ValueError, etree.LxmlError):
            return etree.fromstring(data, etree.HTMLParser(encoding=encoding, no_network=True))
    return None


def _text_of(element: Any) -> str:
    if element is None:
        return ""
    return etree.tostring(element, method="text", encoding=str, with_tail=False)


def _says_not_found(title: str) -> bool:
    """A whole part of the title must say so, since a work may be called "Paradise Not Found"."""
    return any(_NOT_FOUND.fullmatch(part.strip(" .!")) for part in _TITLE_SEPARATOR.split(title))
