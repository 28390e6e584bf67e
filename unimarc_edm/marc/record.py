"""The record that reading gives, built from its fields as rows of text.

A row is `(tag, text)`, with the text as ISO 2709 has it: two indicators, then each subfield behind
a delimiter. Every container is read into rows and written from rows.
"""

import re
from collections.abc import Iterable

import pymarc
from pymarc import Field, Subfield

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import phrase
from unimarc_edm.marc.lazy_field import BLANKS, LazyField, subfields_in
from unimarc_edm.marc.shortcuts import Shortcuts

DELIMITER = "\x1f"
CONTROL_TAGS = frozenset(f"00{digit}" for digit in range(10))
FieldRow = tuple[str, str]

_INDICATORS = re.compile(r"[\d #|\\_^-]{2}")  # 1#
_SQUEEZED_LEADER = re.compile(r" ?\d{0,5}([a-z])([a-z])([a-z]?)")  # 500nam 2200200 450
_NOT_ASCII = re.compile("[^ -~]")


class Record(Shortcuts):
    """A pymarc record that remembers what was noticed while it was read."""

    __slots__ = ("findings",)

    def __init__(self, leader: str, fields: list[Field], findings: Iterable[Finding] = ()) -> None:
        super().__init__(fields=fields)
        self.leader.leader = leader  # pymarc's constructor would give it MARC 21's tail.
        self.findings = list(findings)


def findings_of(record: pymarc.Record) -> list[Finding]:
    """What was noticed while the record was read; nothing for one that a user made."""
    return record.findings if isinstance(record, Record) else []


def copy_of(record: pymarc.Record) -> Record:
    """A record that can be changed without changing this one."""
    fields = [
        Field(each.tag, data=each.data)
        if each.control_field
        else Field(each.tag, each.indicators, [*each.subfields])
        for each in record.fields
    ]
    return Record(str(record.leader).ljust(24)[:24], fields, findings_of(record))


def build(leader: str, rows: list[FieldRow], findings: list[Finding]) -> Record:
    """The record, with every field. It carries `findings`, and those that are added here."""
    fields: list[Field] = []
    for tag, text in rows:
        if tag in CONTROL_TAGS:
            fields.append(Field(tag, data=text))
        elif text.find(DELIMITER) == 2:
            fields.append(LazyField(tag, text))
        else:
            fields.append(_field_without_two_indicators(tag, text, findings))
    return Record(_whole_leader(leader, findings), fields, findings)


def data_field(tag: str, indicators: str, subfields: list[Subfield]) -> Field:
    """A data field, with blanks for the signs that stand for them among its indicators."""
    field = LazyField(tag, indicators)
    field.subfields = subfields
    return field


def field_text(field: Field) -> str:
    """The text of a field's row."""
    if field.control_field:
        return field.data or ""
    indicators = "".join((indicator or " ")[0] for indicator in field.indicators or "  ")
    return indicators + subfield_text(field.subfields)


def subfield_text(subfields: Iterable[tuple[str, str]]) -> str:
    """The part of a row that follows the indicators."""
    return "".join(DELIMITER + code + value for code, value in subfields)


def is_control(tag: str) -> bool:
    """Whether a field of this tag has no indicators or subfields."""
    return tag in CONTROL_TAGS


def _field_without_two_indicators(tag: str, text: str, findings: list[Finding]) -> Field:
    """A data field that has more or fewer than two characters before its first subfield.

    Missing indicators become blanks, a third is dropped, and longer text becomes a subfield $a.
    """
    head, subfields = text.partition(DELIMITER)[0], subfields_in(text)
    if len(head.rstrip()) <= 2:
        return data_field(tag, head[:2], subfields)
    if len(head) == 3 and subfields:
        fault = phrase("there are three; the first two were used")
        findings.append(finding("indicators", fault, tag))
        return data_field(tag, head[:2], subfields)
    findings.append(finding("indicators", phrase("text stands there; it was kept as $a"), tag))
    indicators = head[:2] if _INDICATORS.match(head) and not head[:3].isdigit() else ""
    return data_field(tag, indicators, [Subfield("a", head[len(indicators) :]), *subfields])


def _whole_leader(leader: str, findings: list[Finding]) -> str:
    """A leader of 24 ASCII characters. Of one that lost some, only positions 5 to 7 are kept."""
    if len(leader) == 24 and leader.isascii() and leader.replace(" ", "").isalnum():
        return leader
    leader = leader.translate(BLANKS)
    if _NOT_ASCII.search(leader):
        findings.append(finding("leader", phrase("characters outside ASCII were blanked")))
        leader = _NOT_ASCII.sub(" ", leader)
    if len(leader) == 24:
        return leader
    if leader[10:12] == "22" and not leader[24:].strip():  # Only its blank end differs.
        return leader[:24].ljust(24)
    if leader:
        fault = phrase("it has {count} characters, not 24", count=len(leader))
    else:
        fault = phrase("it is missing")
    findings.append(finding("leader", fault))
    squeezed = _SQUEEZED_LEADER.match(" ".join(leader.split()))
    codes = "".join(squeezed.groups()) if squeezed else ""  # Status, type and level.
    return f"00000{codes.ljust(5)}2200000   450 "
