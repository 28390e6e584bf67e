"""Finds the MARC records in an XML document: a collection, or an answer of OAI-PMH or SRU.

OAI-PMH and SRU wrap each MARC record in a `record` element of their own, the envelope. An envelope
may also hold no MARC record, but a mark that it was deleted, or an error.
"""

import html
import re
from collections.abc import Iterator
from functools import partial

from pymarc import Field, Indicators, Subfield

from unimarc_edm.common.errors import ForeignFileError, InputError
from unimarc_edm.common.messages import Phrase, tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.charsets.detection import Detector
from unimarc_edm.marc.containers.marcxml import parse
from unimarc_edm.marc.containers.stream import Stream, other_format
from unimarc_edm.marc.containers.xml_segments import (
    NO_SEGMENT,
    Segment,
    depth_after,
    missing_end,
    segments,
    tag_pattern,
    without_comments,
)
from unimarc_edm.marc.entry import TOO_LARGE, Entry, Raw
from unimarc_edm.marc.record import Record

# An element of MARCXML, or PMB's <f c="200">.
_MARC_CONTENT = tag_pattern(r"leader|controlfield|datafield|subfield|f(?=\s+(?:ind=.{4}\s+)?c=)")
_RECORD_START = tag_pattern("record|notice")
_ENVELOPE = tag_pattern("header|metadata|recordData|recordSchema")
_KNOWN_ROOT = tag_pattern("collection|OAI-PMH|searchRetrieveResponse|unimarc")
_DELETED = tag_pattern("header", r"""\s[^<>]*status\s*=\s*["']deleted""")  # status="deleted"
_IDENTIFIER = tag_pattern("identifier|recordIdentifier", r">([^<]*)")
_OAI_IDENTIFIER = tag_pattern(  # <header><identifier>oai:example.org:1
    "header", r"[^<>]*>\s*<(?:[\w.-]+:)?identifier[^<>]*>\s*(?:<!\[CDATA\[([^\]]*)|([^<]*))"
)
# <error code="badVerb">Illegal verb
_OAI_ERROR = tag_pattern("error", r"""\s[^<>]*code\s*=\s*["'](\w+)[^<>]*>([^<]*)""")
_DIAGNOSTIC = tag_pattern("diagnostic")
_DIAGNOSTIC_TEXT = tag_pattern("message|details|uri", r">([^<]*)")
# SRU may send a record as a string: <recordData>&lt;record&gt;…, or the same in CDATA.
_PACKED = tag_pattern(
    "recordData", r"[^<>]*>\s*(?:<!\[CDATA\[([\s\S]*)\]\]>|(&(?:lt|#60|#x3c);[^<]*))"
)
_ESCAPE = re.compile(rb"&(?:[lg]t|amp|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});")  # &lt; or &#60;


def recognises(head: bytes) -> bool:
    """Whether a file that starts so is XML."""
    return head.lstrip().startswith(b"<")


def split(stream: Stream) -> Iterator[Entry]:
    """An entry for each record, and for each that the envelope says is deleted or missing."""
    is_marc = bool(_KNOWN_ROOT.search(stream.head) or _MARC_CONTENT.search(stream.head))
    previous = NO_SEGMENT
    depth = _envelope_depth(stream.head)
    for segment in segments(stream):
        content = _content_of(segment, previous, stream, depth)
        if content is not None and not is_marc:
            is_marc = bool(_MARC_CONTENT.search(segment.data or b""))
        if content is not None and (is_marc or segment.data is None):
            where = stream.at_line(segment.line)
            if identifier := _oai_identifier(segment, previous):
                where += f" ({quoted(identifier, 200)})"
            yield Entry(where, content, identifier)
        previous = segment
    if not is_marc:
        name = other_format(stream.head) or "XML"
        raise ForeignFileError(f"{stream.name} is {name}, and holds no MARC records.")
    yield from missing_end(stream, previous)


def _oai_identifier(segment: Segment, previous: Segment) -> str:
    """The identifier in a segment's own OAI-PMH header, or in that of the record round it."""
    around = None if previous.is_closed else previous.data
    for data in (segment.data, around):
        if data and b"header" in data and (found := _OAI_IDENTIFIER.search(data)):
            in_cdata, escaped = found.groups(b"")
            return in_cdata.decode(errors="replace").strip() if in_cdata else _text(escaped)
    return ""


def _envelope_depth(head: bytes) -> int:
    """How many elements enclose the first record. The others are taken to be as deep."""
    first = _MARC_CONTENT.search(head)
    starts = list(_RECORD_START.finditer(head, 0, first.start())) if first else []
    return depth_after(head[: starts[-1].start()]) if starts else 0


def _content_of(
    segment: Segment, previous: Segment, stream: Stream, depth: int
) -> Raw | Record | str | Phrase | None:
    """A segment's record, or a text that says why it has none; None for a part of the envelope."""
    if segment.data is None:
        return TOO_LARGE
    uncommented = without_comments(segment.data)
    # The first test is a quick one, for recordData with a small or a capital r.
    if b"ecordData" in uncommented and (packed := _PACKED.search(uncommented)):
        return _unpack(packed, stream.detector)
    if _MARC_CONTENT.search(uncommented):
        if not segment.is_opened:
            return tr("its start tag is missing or damaged")
        if not segment.is_closed:
            return tr("its end tag is missing or damaged")
        is_in_envelope = previous.is_opened and not previous.is_closed
        is_deleted = is_in_envelope and bool(_DELETED.search(previous.data or b""))
        parser = partial(parse, depth=depth, is_deleted=is_deleted)
        return Raw(segment.data, parser, stream.detector)
    if segment.is_opened:
        return _without_marc(segment, uncommented, stream.detector)
    _raise_server_error(stream.name, uncommented)
    return None


def _without_marc(
    segment: Segment, uncommented: bytes, detector: Detector
) -> Raw | Record | str | None:
    """The content for a `record` with no MARC in it; None if it only wraps the real one."""
    if not segment.is_closed:
        is_envelope = _ENVELOPE.search(uncommented) or uncommented.count(b">") > 1
        return None if is_envelope else tr("it is empty or cut short")
    identifier = _text(found[1]) if (found := _IDENTIFIER.search(uncommented)) else ""
    if _DELETED.search(uncommented):
        source = Field("035", Indicators(" ", " "), [Subfield("a", identifier)])
        return Record("00000d    2200000   450 ", [source])
    if _DIAGNOSTIC.search(uncommented):
        return tr(
            "the server sent an error in place of record {id} ({error})",
            id=identifier,
            error=_diagnosis(uncommented),
        )
    if _ENVELOPE.search(uncommented) and not other_format(uncommented):
        return tr("record {id} is not in MARCXML or MarcXchange", id=identifier)
    return Raw(uncommented, parse, detector)


def _unpack(packed: re.Match[bytes], detector: Detector) -> Raw | str:
    """The record that SRU sent as a string."""
    in_cdata, escaped = packed.groups(b"")
    data = in_cdata or _ESCAPE.sub(lambda found: html.unescape(found[0].decode()).encode(), escaped)
    if start := _RECORD_START.search(data):
        return Raw(data[start.start() :], parse, detector)
    return tr("the server sent no MARC record here ({error})", error=_diagnosis(data))


def _raise_server_error(name: str, envelope: bytes) -> None:
    if (error := _OAI_ERROR.search(envelope)) and error[1] != b"noRecordsMatch":
        raise InputError(
            f"{name}: the OAI-PMH server answered {error[1].decode()}: "
            f"{quoted(_text(error[2]), 200)}."
        )
    if _DIAGNOSTIC.search(envelope):
        raise InputError(f"{name}: the SRU server answered {_diagnosis(envelope)}.")


def _diagnosis(data: bytes) -> str:
    """What an SRU diagnostic says, for a message."""
    return quoted("; ".join(map(_text, reversed(_DIAGNOSTIC_TEXT.findall(data)))), 200)


def _text(data: bytes) -> str:
    return html.unescape(data.decode("utf-8", "replace")).strip()
