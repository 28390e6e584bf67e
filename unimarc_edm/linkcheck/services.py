"""Reads the documents of IIIF and oEmbed. They come from strangers, and may have any shape."""

import json
from contextlib import suppress
from typing import Any, NamedTuple

from lxml import etree

from unimarc_edm.linkcheck.addresses import absolute, server_of
from unimarc_edm.linkcheck.result import Declared
from unimarc_edm.validation.content_tier import OEMBED

_IMAGE_2, _IMAGE_3 = (f"http://iiif.io/api/image/{number}/context.json" for number in (2, 3))
_FORMATS = ("jpg", "png", "gif", "webp")


class ImageService(NamedTuple):
    """The size of an IIIF picture, and the small copy of it that Europeana fetches."""

    width: int
    height: int
    small_picture: str
    may_be_ignored: bool  # Europeana seems to read version 3 only if its @context is a list.


def image_service(data: bytes) -> ImageService | None:
    """What an info.json says; None if Europeana would not take it for one."""
    info = _json(data)
    context = info.get("@context")
    if context == _IMAGE_2:
        offered = _listed(info.get("profile"))
        formats = [name for each in offered for name in _listed(_get(each, "formats"))]
    elif _listed(context)[-1:] == [_IMAGE_3]:  # Version 3 puts its own context last.
        preferred = [name for name in _listed(info.get("preferredFormats")) if name in _FORMATS]
        formats = preferred or _listed(info.get("extraFormats"))
    else:
        return None
    width, height, service = info.get("width"), info.get("height"), _id(info)
    if not service or not all(type(side) is int and 0 < side < 2**32 for side in (width, height)):
        return None
    suffix = next((name for name in _FORMATS if name in formats), "jpg")
    small = f"{service}/full/!400,400/0/default.{suffix}"
    return ImageService(info["width"], info["height"], small, may_be_ignored=context == _IMAGE_3)


def first_picture(data: bytes, url: str) -> Declared | None:
    """The picture on the canvas at which a IIIF manifest, of version 2 or 3, opens."""
    canvas = _first_canvas(_json(data))
    picture = _get(canvas, "images", "resource") or _get(canvas, "items", "items", "body")
    # A Choice has pictures of one page, such as in daylight and by X-ray. The usual one is first.
    picture = _get(picture, "default") or _get(picture, "items") or picture
    if not (link := absolute(url, _id(picture))):
        return None
    service = absolute(url, _id(_get(picture, "service"))).rstrip("/")
    # The service is checked in place of the picture, so it counts only if they share a server.
    return Declared("canvas", link, service if server_of(service) == server_of(link) else "")


def _first_canvas(manifest: dict[str, Any]) -> Any:
    """The canvas that the manifest names as its start, or else its first; in a list."""
    canvases = _listed(_get(manifest, "sequences", "canvases") or manifest.get("items"))
    start = manifest.get("start") or _get(manifest, "sequences", "startCanvas")
    if not start:
        return canvases[:1]
    start = _get(start, "source") or start  # It may name a part of a canvas.
    start_id = (start if isinstance(start, str) else _id(start)).partition("#")[0]
    return [canvas for canvas in canvases if _id(canvas) == start_id]


def oembed_type(data: bytes) -> str | None:
    """The MIME type of an oEmbed answer; None if the bytes are not one."""
    answer, mime = _json(data), OEMBED
    if not answer:
        mime = "application/xml+oembed"
        with suppress(etree.LxmlError):
            parser = etree.XMLParser(resolve_entities=False, no_network=True)
            root = etree.fromstring(data, parser)
            answer = {name: root.findtext(name) for name in ("type", "version")}
    return mime if answer.get("type") and str(answer.get("version")).startswith("1.0") else None


def _json(data: bytes) -> dict[str, Any]:
    try:
        value = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _get(value: Any, *keys: str) -> Any:
    """The value under these keys, by way of the first item of each list."""
    for key in keys:
        first = next(iter(_listed(value)), None)
        value = first.get(key) if isinstance(first, dict) else None
    return value


def _id(value: Any) -> str:
    found = _get(value, "id") or _get(value, "@id")
    return found if isinstance(found, str) else ""
