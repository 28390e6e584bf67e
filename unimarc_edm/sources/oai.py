"""Harvests records over OAI-PMH 2.0. A harvest that breaks off raises; it never just ends."""

import html
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import count
from urllib.parse import parse_qsl

from unimarc_edm.errors import InputError
from unimarc_edm.marc import marcxml
from unimarc_edm.marc.entry import Entry
from unimarc_edm.marc.stream import Stream
from unimarc_edm.marc.xmlsegments import tag_pattern, without_comments
from unimarc_edm.settings import Settings
from unimarc_edm.sources.http import Server, redacted

_ROOT = tag_pattern("OAI-PMH")
_END = re.compile(rb"</(?:[\w.-]+:)?OAI-PMH\s*>")
_LIST = tag_pattern("ListRecords|GetRecord")
_NOTHING = tag_pattern("error", r"[^<>]*noRecordsMatch")
_TOKEN = tag_pattern("resumptionToken", r"(\s[^<>]*?)?(?:/>|>\s*(?:<!\[CDATA\[(.*?)\]\]>|([^<]*)))")
_SIZE = re.compile(rb"""completeListSize\s*=\s*["'](\d+)""")


def harvest(url: str, settings: Settings) -> Iterator[Entry]:
    """Every record of a list, deleted ones too, page by page."""
    base, _, query = url.partition("?")
    arguments, kept = _first_request(query, settings)
    tokens: set[str] = set()
    received = promised = 0
    with closing(Server(settings.oai)) as server:
        for number in count(1):
            name = f"{redacted(base)}, page {number}"
            page = server.get(base, arguments)
            stream = Stream(name, [page.content], settings.encoding)
            content = without_comments(stream.head)
            if not _ROOT.search(content):
                raise InputError(f"{name}: the answer (HTTP {page.status}) is not OAI-PMH.")
            if not _END.search(content):
                raise InputError(
                    f"{name}: the answer is cut short, so the harvest is not complete."
                )
            for entry in marcxml.split(stream):
                received += 1
                yield entry
            if not _LIST.search(content) and not (
                _NOTHING.search(content) and (number == 1 or 0 < promised <= received)
            ):
                raise InputError(
                    f"{name}: the server sent no list of records, so the harvest is not complete."
                )
            token, size = _resumption(content)
            promised = size or promised
            if not token:
                break
            if token in tokens:
                raise InputError(
                    f"{name}: the server repeats a resumption token, "
                    "so the harvest would never end."
                )
            tokens.add(token)
            arguments = [*kept, ("verb", "ListRecords"), ("resumptionToken", token)]
    if received < promised:
        raise InputError(
            f"{name}: the harvest ended after {received:,} of the {promised:,} records that the "
            "server announced."
        )


def _first_request(
    query: str, settings: Settings
) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """Its arguments, and those of them that are no part of OAI-PMH and go with every request."""
    options, given = settings.oai, dict(parse_qsl(query))
    selection = {
        "metadataPrefix": options["prefix"],
        **{name: options[name] for name in ("set", "from", "until")},
    }
    own = {"verb", "identifier", "resumptionToken", *selection}
    if given.get("verb") == "GetRecord":
        selection = {"metadataPrefix": options["prefix"]}
    else:
        given["verb"] = "ListRecords"
    arguments = given if "resumptionToken" in given else selection | given
    return [each for each in arguments.items() if each[1]], [
        each for each in given.items() if each[0] not in own
    ]


def _resumption(content: bytes) -> tuple[str, int]:
    """The token for the next page, and the size of the whole list if the server says it."""
    if not (found := _TOKEN.search(content)):
        return "", 0
    size = _SIZE.search(found[1] or b"")
    token = (found[2] or b"").decode(errors="replace") or html.unescape(
        (found[3] or b"").decode(errors="replace")
    )
    return token.strip(), int(size[1]) if size else 0
