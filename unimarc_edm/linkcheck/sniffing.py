"""Tells a file's type by its first bytes, which Europeana trusts more than the server's word."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE

import filetype

from unimarc_edm.common.data import table
from unimarc_edm.validation.content_tier import HTML, PDF, media_class, usual_name

UNKNOWN = "application/octet-stream"
_RULES = table("media")["sniffing"]
_SIGNATURES: dict[str, re.Pattern[bytes]] = {
    mime: re.compile(start.encode(), re.S) for mime, start in _RULES["signatures"].items()
}
_MARKUP: dict[str, re.Pattern[bytes]] = {
    mime: re.compile(root.encode(), re.I) for mime, root in _RULES["markup"].items()
}
_MIME_TYPE = re.compile(r"[\w.+-]{1,40}/[\w.+-]{1,100}", re.A)  # "image/svg+xml"
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")  # A byte that no text has, such as 0.
# What may come before the first element: <?xml version="1.0"?> <!-- a comment -->
_PROLOG = re.compile(rb"(?:\s|<\?[^>]*+>|<!--.*?-->)*+", re.S)
_XML = re.compile(rb"\s*<\?xml")  # <?xml version="1.0"?>
_HTML_INSIDE = re.compile(rb"<(?:html|head|body)[\s>]", re.I)  # <body>
_CONTAINERS = ("application/zip", "application/gzip")  # Some 3D formats are one of these inside.


def sniff(head: bytes, content_type: str = "", name: str = "") -> str:
    """The MIME type of a file. The server's type and the file's name count where bytes do not tell.

    >>> sniff(b"\\xef\\xbb\\xbf<!doctype html><p>Sign in", "application/pdf", "a.pdf")
    'text/html'
    """
    stated = usual_name(content_type.partition(";")[0].strip().lower())
    stated = stated if _MIME_TYPE.fullmatch(stated) else ""
    # The type of a 3D model, which often shows only in the suffix of its name.
    model_type: str | None = _RULES["models"].get(name.rpartition(".")[2].lower())
    for known, start in _SIGNATURES.items():
        if start.match(head):
            return known
    text = _as_text(head)
    if text is not None and (mime := _markup(text)):
        return mime
    # Some of filetype's signatures are two letters, with which a text may well begin.
    if text is None and (mime := filetype.guess_mime(head)):
        return model_type if model_type and mime in _CONTAINERS else str(mime)
    if b"%PDF-" in head[:1024]:
        return PDF
    if model_type or media_class(stated) == "3D":
        return model_type or stated
    if text is not None:
        return _plain(text, stated)
    return stated if media_class(stated) and stated != "text/plain" else UNKNOWN


def _as_text(head: bytes) -> bytes | None:
    """The bytes without a byte order mark; None if they are not text."""
    is_utf16 = head.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) and b"\0" in head[2:4]
    if is_utf16:
        head = head.decode("utf-16", "replace").encode()
    return None if _BINARY.search(head, 0, 512) else head.removeprefix(BOM_UTF8)


def _markup(text: bytes) -> str | None:
    """The type of an HTML or XML text, by its first element; None if that is not a known one."""
    prolog = _PROLOG.match(text)
    start = prolog.end() if prolog else 0
    return next((mime for mime, root in _MARKUP.items() if root.match(text, start)), None)


def _plain(text: bytes, stated: str) -> str:
    """The type of a text that does not open like any known format."""
    if _XML.match(text):
        return "application/xml"
    if stated in (HTML, "application/xhtml+xml") or _HTML_INSIDE.search(text):
        return HTML
    if text.lstrip().startswith((b"{", b"[")) and not stated.startswith("text/"):
        return "application/json"
    return stated if stated.startswith("text/") or stated.endswith("xml") else "text/plain"
