"""Reads Superdoc's XML export of a catalogue."""

from collections.abc import Iterator, Mapping
from typing import Any

from unimarc_edm.common.data import table
from unimarc_edm.common.errors import InputError, RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import Phrase, tr
from unimarc_edm.marc.containers.stream import Stream
from unimarc_edm.marc.containers.xml_segments import (
    NO_SEGMENT,
    Segment,
    element,
    ends_early,
    segments,
    tag_pattern,
)
from unimarc_edm.marc.entry import CUT_SHORT, TOO_LARGE, Entry
from unimarc_edm.marc.record import Record
from unimarc_edm.sources.draft import Draft
from unimarc_edm.sources.superdoc import coded
from unimarc_edm.sources.superdoc.description import add_description
from unimarc_edm.sources.superdoc.elements import SuperdocRecord

_RECORDSET = tag_pattern("Recordset")
_TERM = tag_pattern("Terme")
_CATALOGUED = tag_pattern("Titre|Type-de-Documents?")


def recognises(head: bytes) -> bool:
    """Whether a file that starts so is an export of Superdoc."""
    start = head[:2000].lstrip()
    is_named = b"inmagic.com/webpublisher" in start or bool(_RECORDSET.search(start))
    return start.startswith(b"<") and is_named


def split(stream: Stream, options: Mapping[str, Any]) -> Iterator[Entry]:
    """An entry for each record."""
    if _TERM.search(stream.head) and not _CATALOGUED.search(stream.head):
        raise InputError(
            f"{stream.name} is a Superdoc thesaurus, not a catalogue. "
            "Export the Catalogue database."
        )
    segment = NO_SEGMENT
    for segment in segments(stream):
        if segment.is_opened or segment.is_closed:
            yield Entry(
                stream.at_line(segment.line),
                _content(segment, stream, options),
            )
    if ends_early(stream, segment):
        yield Entry(tr("{file}, after line {line}", file=stream.name, line=segment.line), CUT_SHORT)


def _content(segment: Segment, stream: Stream, options: Mapping[str, Any]) -> Record | str | Phrase:
    if segment.data is None:
        return TOO_LARGE
    if not (segment.is_opened and segment.is_closed):
        return tr("it is empty, or its start or end tag is missing")
    findings: list[Finding] = []
    try:
        root = element(stream.detector.decode(segment.data, findings)[0], findings)
    except RecordError as error:
        return str(error)
    filled = [
        (child.tag.rpartition("}")[2], text)
        for child in root
        if (text := "".join(map(str, child.itertext())).strip())
    ]
    return _record(SuperdocRecord(filled, options), findings)


def _record(elements: SuperdocRecord, findings: list[Finding]) -> Record:
    draft = Draft(next(iter(elements.of("id")), ""), table("superdoc")["fields"]["indicators"])
    if reason := coded.exclusion(elements):
        draft.findings.append(finding("superdoc-excluded", reason))
        return draft.record("00000cam0 2200000   450 ")
    draft.findings += findings
    coded.add_coded_fields(elements, draft)
    add_description(elements, draft)
    return draft.record(coded.leader(elements, draft))
