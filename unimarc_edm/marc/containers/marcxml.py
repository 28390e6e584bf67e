"""MARCXML and MarcXchange in any namespace, and PMB's XML, bare or inside OAI-PMH or SRU."""

import html
import re
from collections.abc import Iterator
from functools import partial

from lxml import etree
from pymarc import Field, Indicators, Subfield

from unimarc_edm.common.errors import ForeignFileError, InputError, RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import Phrase, tr
from unimarc_edm.common.strings import escape_xml, quoted
from unimarc_edm.marc.charsets.detection import Detector
from unimarc_edm.marc.containers import pmb
from unimarc_edm.marc.containers.formats import other_format
from unimarc_edm.marc.containers.stream import Stream
from unimarc_edm.marc.containers.xml_segments import (
    Segment,
    depth_after,
    element,
    ends_early,
    segments,
    tag_pattern,
    without_comments,
)
from unimarc_edm.marc.entry import CUT_SHORT, TOO_LARGE, Entry, Parsed, Raw
from unimarc_edm.marc.record import DELIMITER, Record, Row, is_control, is_kept

HEADER = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="http://www.loc.gov/MARC21/slim">\n'
)
FOOTER = b"</collection>\n"


_MARC_CONTENT = tag_pattern(r"leader|controlfield|datafield|subfield|f(?=\s+(?:ind=.{4}\s+)?c=)")
_RECORD_START = tag_pattern("record|notice")
_ENVELOPE = tag_pattern("header|metadata|recordData|recordSchema")
_KNOWN_ROOT = tag_pattern("collection|OAI-PMH|searchRetrieveResponse|unimarc")
_DELETED = tag_pattern("header", r"""\s[^<>]*status\s*=\s*["']deleted""")
_IDENTIFIER = tag_pattern("identifier|recordIdentifier", r">([^<]*)")
_OAI_IDENTIFIER = tag_pattern(  # <header><identifier>oai:example.org:1
    "header", r"[^<>]*>\s*<(?:[\w.-]+:)?identifier[^<>]*>\s*(?:<!\[CDATA\[([^\]]*)|([^<]*))"
)
_OAI_ERROR = tag_pattern("error", r"""\s[^<>]*code\s*=\s*["'](\w+)[^<>]*>([^<]*)""")
_DIAGNOSTIC = tag_pattern("diagnostic")
_DIAGNOSTIC_TEXT = tag_pattern("message|details|uri", r">([^<]*)")
_PACKED = tag_pattern(
    "recordData", r"[^<>]*>\s*(?:<!\[CDATA\[([\s\S]*)\]\]>|(&(?:lt|#60|#x3c);[^<]*))"
)
_ESCAPE = re.compile(rb"&(?:[lg]t|amp|quot|apos|#\d{1,7}|#x[\da-fA-F]{1,6});")


def recognises(head: bytes) -> bool:
    """Whether a file that starts so is XML."""
    return head.lstrip().startswith(b"<")


def split(stream: Stream) -> Iterator[Entry]:
    """An entry for each record, and for each that the envelope says is deleted or missing."""
    is_marc = bool(_KNOWN_ROOT.search(stream.head) or _MARC_CONTENT.search(stream.head))
    previous = Segment(1, b"", False, False)
    depth = _envelope_depth(stream.head)
    for segment in segments(stream):
        content = _content_of(segment, previous, stream, depth)
        is_marc = is_marc or (
            content is not None and bool(_MARC_CONTENT.search(segment.data or b""))
        )
        if content is not None and (is_marc or segment.data is None):
            where = tr("{file}, line {line}", file=stream.name, line=segment.line)
            if identifier := _oai_identifier(segment, previous):
                where += f" ({quoted(identifier, 200)})"
            yield Entry(where, content, identifier)
        previous = segment
    if not is_marc:
        name = other_format(stream.head) or "XML"
        raise ForeignFileError(f"{stream.name} is {name}, and holds no MARC records.")
    if ends_early(stream, previous):
        yield Entry(
            tr("{file}, after line {line}", file=stream.name, line=previous.line), CUT_SHORT
        )


def _oai_identifier(segment: Segment, previous: Segment) -> str:
    """The identifier in a segment's own OAI-PMH header, or in that of the record round it."""
    around = None if previous.is_closed else previous.data
    for data in (segment.data, around):
        if data and b"header" in data and (found := _OAI_IDENTIFIER.search(data)):
            return found[1].decode(errors="replace").strip() if found[1] else _text(found[2] or b"")
    return ""


def _envelope_depth(head: bytes) -> int:
    """How many elements stand round the first record, and so round each."""
    first = _MARC_CONTENT.search(head)
    starts = [
        found.start() for found in _RECORD_START.finditer(head, 0, first.start() if first else 0)
    ]
    return depth_after(head[: starts[-1]]) if starts else 0


def _content_of(
    segment: Segment, previous: Segment, stream: Stream, depth: int
) -> Raw | Record | str | Phrase | None:
    """What a segment stands for; None if it is only a part of the envelope."""
    if segment.data is None:
        return TOO_LARGE
    bare = without_comments(segment.data)
    if b"ecordData" in bare and (packed := _PACKED.search(bare)):
        return _unpack(packed, stream.detector)
    if _MARC_CONTENT.search(bare):
        if not (segment.is_opened and segment.is_closed):
            if segment.is_opened:
                return tr("its end tag is missing or damaged")
            return tr("its start tag is missing or damaged")
        is_deleted = (
            previous.is_opened and not previous.is_closed and _DELETED.search(previous.data or b"")
        )
        return Raw(
            segment.data,
            partial(_parse_deleted if is_deleted else parse, depth=depth),
            stream.detector,
        )
    if segment.is_opened:
        return _without_marc(segment, bare, stream.detector)
    _raise_server_error(stream.name, bare)
    return None


def _without_marc(segment: Segment, bare: bytes, detector: Detector) -> Raw | Record | str | None:
    """What a `record` with no MARC in it stands for; None if it only wraps the real one."""
    if not segment.is_closed:
        return (
            None
            if _ENVELOPE.search(bare) or bare.count(b">") > 1
            else tr("it is empty or cut short")
        )
    identifier = _text(found[1]) if (found := _IDENTIFIER.search(bare)) else ""
    if _DELETED.search(bare):
        source = Field("035", Indicators(" ", " "), [Subfield("a", identifier)])
        return Record("00000d    2200000   450 ", [source])
    if _DIAGNOSTIC.search(bare):
        return tr(
            "the server sent an error in place of record {id} ({error})",
            id=identifier,
            error=_diagnosis(bare),
        )
    if _ENVELOPE.search(bare) and not other_format(bare):
        return tr("record {id} is not in MARCXML or MarcXchange", id=identifier)
    return Raw(bare, parse, detector)


def _unpack(packed: re.Match[bytes], detector: Detector) -> Raw | str:
    """The record that SRU sent as a string."""
    data = packed[1] or _ESCAPE.sub(
        lambda found: html.unescape(found[0].decode()).encode(), packed[2] or b""
    )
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
    return quoted("; ".join(map(_text, reversed(_DIAGNOSTIC_TEXT.findall(data)))), 200)


def _text(data: bytes) -> str:
    return html.unescape(data.decode("utf-8", "replace")).strip()


def parse(data: bytes, detector: Detector, findings: list[Finding], depth: int = 0) -> Parsed:
    """Take one `record` element apart. `depth` elements stand round it."""
    text, charset = detector.decode(data, findings)
    root = element(text, findings, depth)
    if b"notice" in data and (notice := next(root.iter("{*}notice"), None)) is not None:
        leader, rows = pmb.leader_and_rows(notice)
        if rows:
            header = root.find("{*}header")
            is_deleted = header is not None and header.get("status") == "deleted"
            rows = [row for row in rows if is_kept(row[0], findings)]
            return Parsed(_as_deleted(leader) if is_deleted else leader, rows, charset)
    try:
        leader, rows = _leader_and_rows(root, findings)
    except RecordError:
        if not other_format(data):
            raise
        leader, rows = "", []
    if not rows and (name := other_format(data)):
        findings.append(finding("other-format", name))
    return Parsed(leader, rows, charset)


def _leader_and_rows(record: etree._Element, findings: list[Finding]) -> tuple[str, list[Row]]:
    leader, rows = "", []
    for name, child in _marc_children(record):
        if name == "leader":
            leader = _content(child).strip("\r\n\t")
            continue
        tag = child.get("tag", "").strip()
        if not (len(tag) == 3 and tag.isascii() and tag.isalnum()):
            tag = tag.zfill(3) if tag.isalnum() else tag
            if not is_kept(tag, findings):
                continue
        if tag == "LDR" and not leader:
            leader = _content(child)
        elif name == "datafield":
            rows.append((tag, _subfields(child)))
        else:
            rows.append((tag, ("" if is_control(tag) else f"  {DELIMITER}a") + _content(child)))
    return leader, rows


def _parse_deleted(data: bytes, detector: Detector, findings: list[Finding], depth: int) -> Parsed:
    parsed = parse(data, detector, findings, depth)
    return parsed._replace(leader=_as_deleted(parsed.leader))


def _as_deleted(leader: str) -> str:
    return f"{leader[:5]:5}d{leader[6:]}"


def _marc_children(parent: etree._Element) -> Iterator[tuple[str, etree._Element]]:
    for child in parent:
        name = child.tag.rpartition("}")[2].lower()
        if name in ("datafield", "controlfield", "leader"):
            yield name, child
        elif child.get("tag") or name == "subfield":
            raise RecordError(
                tr("it has an element {name} where a field belongs", name=quoted(name))
            )
        else:
            yield from _marc_children(child)


def _subfields(field: etree._Element) -> str:
    text = (
        (field.get("ind1") or " ")[0] + (field.get("ind2") or " ")[0] + (field.text or "").strip()
    )
    for subfield in field:
        if not len(subfield):
            text += f"{DELIMITER}{subfield.get('code') or ' '}{subfield.text or ''}"
        elif subfield.tag.endswith("embeddeddata"):  # MarcXchange 2's spelling of $1.
            for each in (each for each in subfield if each.get("tag")):
                content = _subfields(each) if each.tag.endswith("datafield") else _content(each)
                text += f"{DELIMITER}1{each.get('tag')}{content}"
        else:
            text += f"{DELIMITER}{subfield.get('code') or ' '}{_content(subfield)}"
    return text


def _content(leaf: etree._Element) -> str:
    return "".join(map(str, leaf.itertext())) if len(leaf) else leaf.text or ""


def serialize(leader: str, rows: list[Row]) -> bytes:
    """One `record` element."""
    lines = ["<record>", f"  <leader>{escape_xml(leader)}</leader>"]
    for tag, text in rows:
        if is_control(tag) and DELIMITER not in text:
            lines.append(f'  <controlfield tag="{tag}">{escape_xml(text)}</controlfield>')
            continue
        head, *subfields = text.split(DELIMITER)
        first, second = map(_attribute, head[:2].ljust(2))
        lines.append(
            f'  <datafield tag="{tag}" ind1="{first}" ind2="{second}">{escape_xml(head[2:])}'
        )
        lines.extend(
            f'    <subfield code="{_attribute(part[:1])}">{escape_xml(part[1:])}</subfield>'
            for part in subfields
        )
        lines.append("  </datafield>")
    return "\n".join([*lines, "</record>\n"]).encode()


def _attribute(text: str) -> str:
    return escape_xml(text).replace("\n", "&#10;").replace("\t", "&#9;")
