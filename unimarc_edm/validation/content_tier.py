"""Europeana's content tier: how well it can show an object, from 0 (not published) to 4.

`content_tier` is the rule. `best_content_tier` applies it without the network, by taking every link
to work and every file to be as good as its type allows.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import Phrase, phrase
from unimarc_edm.edm.graph import Nodes, Properties, Term, text_of
from unimarc_edm.values.urls import is_embeddable, stated_type, type_by_suffix

PDF, HTML, OEMBED = "application/pdf", "text/html", "application/json+oembed"
AMPLE = 100_000  # A width or height that no tier asks more than.
_RULES = table("media")
_CLASSES = {name: re.compile(pattern) for name, pattern in _RULES["classes"].items()}
_CEILINGS = {int(tier): tuple(starts) for tier, starts in _RULES["ceilings"].items()}
_HIGHEST = 4
_CLOSED_RIGHTS = 2  # The highest tier under a statement that allows no reuse.
# The least that Europeana needs to show an object, by its edm:type.
_NEEDS = {
    "IMAGE": phrase("an image needs a picture of 100,000 pixels or more, not a page or a PDF"),
    "TEXT": phrase("a text needs a PDF, a scan or a web page that works"),
    "SOUND": phrase("a recording needs a sound file, such as an MP3, or a web page that works"),
    "VIDEO": phrase("a film needs a video file, such as an MP4, or a web page that works"),
    "3D": phrase("a 3D object needs a model, such as a glTF file, or a web page that works"),
}


class Media(NamedTuple):
    """What Europeana learns of a link. One that fails has no type."""

    mime: str | None = None
    width: int = 0
    height: int = 0


class ContentTier(NamedTuple):
    """A record's tier, with what its files alone and its rights alone would allow."""

    tier: int
    by_files: int
    by_rights: int
    edm_type: str
    unusable_type: str = ""  # The MIME type of a link that Europeana can do nothing with.

    def why_not_shown(self) -> Phrase:
        """What a record at tier 0 lacks."""
        needs = _NEEDS.get(self.edm_type, phrase("the record needs a valid edm:type"))
        if not self.unusable_type:
            return needs
        return phrase(
            "it links to a file that Europeana cannot use ({mime}), and {needs}",
            mime=self.unusable_type,
            needs=needs,
        )

    def findings(self) -> list[Finding]:
        """What holds the tier down."""
        found = [finding("content-tier-0", self.why_not_shown())] if self.tier == 0 else []
        if self.by_files < _HIGHEST:
            found.append(finding("content-no-file", str(self.by_files)))
        if self.by_rights < _HIGHEST:
            found.append(finding("content-rights", str(self.by_rights)))
        return found


def content_tier(
    edm_type: str,
    rights: str,
    files: Iterable[tuple[Media, str]],
    *,
    has_landing_page: bool,
    has_thumbnail: bool,
    has_player: bool,
) -> ContentTier:
    """The tier of the record's best file, each file being capped by its rights.

    `files` are those of edm:isShownBy and edm:hasView, each with its own rights or "".

    >>> scan = Media("image/jpeg", 700, 600), ""
    >>> facts = dict(has_landing_page=True, has_thumbnail=True, has_player=False)
    >>> content_tier("IMAGE", "http://creativecommons.org/licenses/by/4.0/", [scan], **facts).tier
    2
    """
    files = list(files)
    has_player = has_player or any(media_class(media.mime) == "OEMBED" for media, _ in files)
    # Without a file that it can show, Europeana may still link to the page.
    by_page = 1 if has_landing_page and edm_type in ("TEXT", "SOUND", "VIDEO", "3D") else 0
    tiers = []  # For each file: the tier that it earns, and the tier that its rights allow.
    for media, own_rights in files:
        earned = _file_tier(edm_type, media, by_page, has_thumbnail, has_player)
        tiers.append((earned, _ceiling(own_rights or rights)))
    # The best file is the one whose lower figure is the highest.
    by_files, by_rights = max(
        tiers, key=lambda pair: (min(pair), pair), default=(by_page, _ceiling(rights))
    )
    return ContentTier(min(by_files, by_rights), by_files, by_rights, edm_type)


def _file_tier(
    edm_type: str, media: Media, by_page: int, has_thumbnail: bool, has_player: bool
) -> int:
    """The tier that one file earns, whatever its rights. `by_page` is the tier without it."""
    kind = media_class(media.mime)
    match edm_type:
        case "IMAGE":
            return picture_tier(media) if has_thumbnail else 0
        case "TEXT":
            return 4 if media.mime == PDF else picture_tier(media) or by_page
        case "SOUND":
            return 4 if kind == "SOUND" or has_player else by_page
        case "VIDEO":
            is_sharp = kind == "VIDEO" and media.height >= _RULES["film_height"]
            if is_sharp or has_player:
                return 4
            return 1 if kind == "VIDEO" else by_page
        case "3D":
            return 4 if kind and not gives_thumbnail(media.mime) else 0
    return 0


def picture_tier(media: Media) -> int:
    """The tier that a picture's size earns; 0 for any other file."""
    pixels = media.width * media.height if media_class(media.mime) == "IMAGE" else 0
    return next((tier for least, tier in _RULES["pixels"] if pixels >= least), 0)


def _ceiling(rights: str) -> int:
    """The highest tier that a rights statement allows."""
    return next(
        (tier for tier, starts in _CEILINGS.items() if rights.startswith(starts)), _CLOSED_RIGHTS
    )


@lru_cache(maxsize=512)
def media_class(mime: str | None) -> str | None:
    """The class of a MIME type; None if Europeana can do nothing with such a file.

    >>> media_class("application/epub+zip"), media_class("image/vnd.djvu")
    ('TEXT', None)
    """
    return next((name for name, pattern in _CLASSES.items() if pattern.match(mime or "")), None)


def gives_thumbnail(mime: str | None) -> bool:
    """Whether Europeana makes a thumbnail of such a file."""
    return mime == PDF or media_class(mime) == "IMAGE"


def best_content_tier(nodes: Nodes, cho: Properties, aggregation: Properties) -> ContentTier:
    """The highest tier that a record's links could reach."""
    edm_type = edm_type_of(cho)
    pages = aggregation.get("edm:isShownAt", ())
    shown_by = aggregation.get("edm:isShownBy", ())
    page_type = promised_type(nodes, pages[0], HTML) if pages else ""
    files = []
    for link in (*shown_by, *aggregation.get("edm:hasView", ())):
        mime = page_type if link in pages else promised_type(nodes, link)
        files.append((mime, _rights_of(nodes.get(link, {}))))
    # Only a picture needs a thumbnail, and only sound and film gain by a player.
    has_thumbnail = has_player = False
    if edm_type == "IMAGE":
        # Europeana makes it of edm:object, edm:isShownBy or the first edm:hasView.
        types = [promised_type(nodes, each) for each in aggregation.get("edm:object", ())[:1]]
        types += [mime for mime, _ in files[: len(shown_by) + 1]]
        has_thumbnail = any(gives_thumbnail(at_best(mime, "IMAGE").mime) for mime in types)
    elif edm_type in ("SOUND", "VIDEO"):
        has_player = any(is_embeddable(text_of(link)) for link in shown_by)
    rights = _rights_of(aggregation)
    return _tier_at_best(edm_type, rights, tuple(files), page_type, has_thumbnail, has_player)


def _rights_of(resource: Properties) -> str:
    return text_of(resource["edm:rights"][0]) if "edm:rights" in resource else ""


@lru_cache(maxsize=1024)  # The records of a catalogue fall into few such cases.
def _tier_at_best(
    edm_type: str,
    rights: str,
    files: tuple[tuple[str, str], ...],
    page_type: str,
    has_thumbnail: bool,
    has_player: bool,
) -> ContentTier:
    """Each of the `files` is its promised MIME type and its own rights; either may be empty."""
    tier = content_tier(
        edm_type,
        rights,
        [(at_best(mime, edm_type), own_rights) for mime, own_rights in files],
        has_landing_page=media_class(page_type) not in (None, "OEMBED"),
        has_thumbnail=has_thumbnail,
        has_player=has_player,
    )
    types = (*(mime for mime, _ in files), page_type)
    unusable = next((mime for mime in types if mime and not media_class(mime)), "")
    return tier._replace(unusable_type=unusable)


def at_best(promised: str, edm_type: str) -> Media:
    """The best that a file can be, given the type that is promised for it, if any."""
    return Media(promised or _RULES["ideal"].get(edm_type), AMPLE, AMPLE)


def edm_type_of(cho: Properties) -> str:
    """A record's edm:type; "" if it has none or several."""
    types = cho.get("edm:type", ())
    return text_of(types[0]) if len(types) == 1 else ""


def promised_type(nodes: Nodes, link: Term, default: str = "") -> str:
    """The MIME type that a link's description gives, or else the ending of its address."""
    resource = nodes.get(link, {})
    if "svcs:has_service" in resource and service_of(nodes, link, "oembed"):
        return OEMBED
    for each in resource.get("dc:format", ()):
        if mime := _named_type(each):
            return mime
    address = text_of(link)
    if mime := type_by_suffix(address) or default:
        return mime
    return HTML if is_embeddable(address) else ""


@lru_cache(maxsize=256)
def _named_type(name: Term) -> str:
    return usual_name(stated_type(text_of(name)) or "")


def usual_name(mime: str) -> str:
    """The usual name of a MIME type; "" if it says nothing of the file."""
    return str(_RULES["aliases"].get(mime, mime))


def service_of(nodes: Nodes, link: Term, standard: str) -> str:
    """The address of a link's service of this standard, `iiif` or `oembed`; "" if it has none."""
    for service in nodes.get(link, {}).get("svcs:has_service", ()):
        standards = nodes.get(service, {}).get("dcterms:conformsTo", ())
        if _RULES["services"][standard] in map(text_of, standards):
            return text_of(service)
    return ""
