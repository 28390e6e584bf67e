"""Tells a file's type by its first bytes, which Europeana trusts more than the server's word."""

import re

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
    hint = usual_name(content_type.partition(";")[0].strip().lower())
    hint = hint if _MIME_TYPE.fullmatch(hint) else ""
    model: str | None = _RULES["models"].get(name.rpartition(".")[2].lower())
    for known, start in _SIGNATURES.items():
        if start.match(head):
            return known
    text = _as_text(head)
    if text is not None and (mime := _markup(text)):
        return mime
    # Some of filetype's signatures are two letters, with which a text may well begin.
    if text is None and (mime := filetype.guess_mime(head)):
        return model if model and mime in _CONTAINERS else str(mime)
    if b"%PDF-" in head[:1024]:
        return PDF
    if model or media_class(hint) == "3D":
        return model or hint
    if text is not None:
        return _plain(text, hint)
    return hint if media_class(hint) and hint != "text/plain" else UNKNOWN


def _as_text(head: bytes) -> bytes | None:
    """The bytes without a byte order mark; None if they are not text."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")) and b"\0" in head[2:4]:
        head = head.decode("utf-16", "replace").encode()
    return None if _BINARY.search(head, 0, 512) else head.removeprefix(b"\xef\xbb\xbf")


def _markup(text: bytes) -> str | None:
    prolog = _PROLOG.match(text)
    start = prolog.end() if prolog else 0
    return next((mime for mime, root in _MARKUP.items() if root.match(text, start)), None)


def _plain(text: bytes, hint: str) -> str:
    """The type of a text that does not open like any known format."""
    if _XML.match(text):
        return "application/xml"
    if hint in (HTML, "application/xhtml+xml") or _HTML_INSIDE.search(text):
        return HTML
    if text.lstrip().startswith((b"{", b"[")) and not hint.startswith("text/"):
        return "application/json"
    return hint if hint.startswith("text/") or hint.endswith("xml") else "text/plain"
