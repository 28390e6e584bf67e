"""Reads and writes one record of MARCXML. It also reads MarcXchange, and the XML of PMB.

Namespaces are ignored, since exports have any or none. PMB, a French library system, has UNIMARC
in elements named `notice`, `f` and `s`.
"""

from collections.abc import Iterator

from lxml import etree

from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import escape_xml, quoted
from unimarc_edm.marc.charsets.detection import Detector
from unimarc_edm.marc.containers.stream import other_format
from unimarc_edm.marc.containers.xml_segments import element
from unimarc_edm.marc.entry import Parsed
from unimarc_edm.marc.odd_codes import has_proper_tag
from unimarc_edm.marc.record import DELIMITER, FieldRow, is_control, subfield_text

HEADER = (
    b'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="http://www.loc.gov/MARC21/slim">\n'
)
FOOTER = b"</collection>\n"
_PMB_LEADER_CODES = ("rs", "dt", "bl", "hl", "el", "ru")  # Positions 5 to 8, 17 and 18.


def parse(
    data: bytes,
    detector: Detector,
    findings: list[Finding],
    depth: int = 0,
    is_deleted: bool = False,
) -> Parsed:
    """The leader and rows of one `record` or `notice` element, or `RecordError`.

    `depth` is the number of elements that enclose it in the document. `is_deleted` says that the
    OAI-PMH header before it marks it as deleted.
    """
    text, charset = detector.decode(data, findings)
    root = element(text, findings, depth)
    notice = next(root.iter("{*}notice"), None) if b"notice" in data else None
    if notice is not None and (fields := notice.findall("{*}f")):
        leader = _pmb_leader(notice)
        rows = [row for row in map(_pmb_row, fields) if has_proper_tag(row[0], findings)]
        is_deleted = is_deleted or _has_deleted_header(root)
    else:
        leader, rows = _marc_or_other_format(root, data, findings)
    if is_deleted:
        leader = leader[:5].ljust(5) + "d" + leader[6:]  # Position 5 is the record's status.
    return Parsed(leader, rows, charset)


def _has_deleted_header(record: etree._Element) -> bool:
    """Whether an OAI-PMH `record`, which holds PMB's `notice`, is marked as deleted."""
    header = record.find("{*}header")
    return header is not None and header.get("status") == "deleted"


def _marc_or_other_format(
    record: etree._Element, data: bytes, findings: list[Finding]
) -> tuple[str, list[FieldRow]]:
    """The leader and rows. A record in a known other format has no rows, and gets a finding."""
    try:
        leader, rows = _leader_and_rows(record, findings)
    except RecordError:
        if not other_format(data):
            raise
        leader, rows = "", []
    if not rows and (name := other_format(data)):
        findings.append(finding("other-format", name))
    return leader, rows


def _leader_and_rows(record: etree._Element, findings: list[Finding]) -> tuple[str, list[FieldRow]]:
    leader, rows = "", []
    for name, child in _marc_children(record):
        if name == "leader":
            leader = _content(child).strip("\r\n\t")
            continue
        tag = child.get("tag", "").strip()
        if len(tag) < 3 and tag.isalnum():
            tag = tag.zfill(3)
        if not has_proper_tag(tag, findings):
            continue
        if tag == "LDR" and not leader:
            leader = _content(child)
        elif name == "datafield":
            rows.append((tag, _subfields(child)))
        elif is_control(tag):
            rows.append((tag, _content(child)))
        else:  # A `controlfield` with the tag of a data field: its text becomes $a.
            rows.append((tag, f"  {DELIMITER}a{_content(child)}"))
    return leader, rows


def _marc_children(parent: etree._Element) -> Iterator[tuple[str, etree._Element]]:
    """The leader and fields below an element, at any depth, each with its element's name."""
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
    """The text of a `datafield`'s row."""
    indicators = (field.get("ind1") or " ")[0] + (field.get("ind2") or " ")[0]
    text = indicators + (field.text or "").strip()
    for subfield in field:
        if len(subfield) == 0:  # The usual case: text with no elements inside.
            text += f"{DELIMITER}{subfield.get('code') or ' '}{subfield.text or ''}"
        elif subfield.tag.endswith("embeddeddata"):  # MarcXchange 2's spelling of $1.
            text += "".join(_embedded(each) for each in subfield if each.get("tag"))
        else:
            text += f"{DELIMITER}{subfield.get('code') or ' '}{_content(subfield)}"
    return text


def _embedded(field: etree._Element) -> str:
    content = _subfields(field) if field.tag.endswith("datafield") else _content(field)
    return f"{DELIMITER}1{field.get('tag')}{content}"


def _content(leaf: etree._Element) -> str:
    """All the text in an element, including that of any markup inside it."""
    return "".join(map(str, leaf.itertext())) if len(leaf) else leaf.text or ""


def _pmb_leader(notice: etree._Element) -> str:
    texts = (notice.findtext(f"{{*}}{name}") or "" for name in _PMB_LEADER_CODES)
    codes = "".join(text.strip()[:1] or " " for text in texts).replace("*", " ")
    return f"00000{codes[:4]} 2200000{codes[4:]} 450 "


def _pmb_row(field: etree._Element) -> FieldRow:
    """The row for one of PMB's fields: <f c="200" ind="1 "><s c="a">Os Maias</s></f>."""
    tag, text = field.get("c", "").strip(), (field.text or "").strip()
    subfields = [(each.get("c") or " ", _content(each)) for each in field]
    if is_control(tag):
        return tag, text or "".join(value for _, value in subfields)
    if text:
        subfields.insert(0, ("a", text))
    indicators = field.get("ind", "")[:2].ljust(2)
    return tag, indicators + subfield_text(subfields)


def serialize(leader: str, rows: list[FieldRow]) -> bytes:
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
