"""Makes a `pymarc.Record` from the fields that any container gives.

Containers hand over rows of `(tag, text)`, with the text as ISO 2709 has it: two indicators,
then each subfield behind a delimiter.
"""

import re
from collections.abc import Iterable
from operator import itemgetter

import pymarc
from pymarc import Field, Subfield

from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import phrase, tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.lazy_field import BLANKS, LazyField, subfields_in
from unimarc_edm.marc.shortcuts import Shortcuts

DELIMITER = "\x1f"
Row = tuple[str, str]

_CONTROL_TAGS = frozenset(f"00{digit}" for digit in range(10))
_INDICATORS = re.compile(r"[\d #|\\_^-]{2}")
_SQUEEZED_LEADER = re.compile(r" ?\d{0,5}([a-z])([a-z])([a-z]?)")
_ODD_CODE = re.compile("\x1f[^\x00-~]")
# Systems mark fields of their own so, as in -01. Any other odd tag may be a damaged one.
_SYSTEM_TAG = re.compile(r"[-+_#@*][ -~]{2}|[A-Za-z][ -~]{2,}|\d{4}")
_CAPITAL_CODE = re.compile("\x1f[A-QS-Z]")  # UNIMARC has a $R.
_SMALL_CODE = re.compile("\x1f[a-z]")
_CODE = re.compile("\x1f[A-Z]")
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


def build(leader: str, rows: list[Row], findings: list[Finding]) -> Record:
    """The record of these rows. What is odd in them is added to `findings` at once."""
    has_odd_code = _ODD_CODE.search("\x1e".join(map(itemgetter(1), rows)))
    fields: list[Field] = []
    for tag, text in rows:
        if tag in _CONTROL_TAGS:
            fields.append(Field(tag, data=text))
        elif text.find(DELIMITER) == 2 and not has_odd_code:
            fields.append(LazyField(tag, text))
        else:
            fields.append(_odd_field(tag, text, findings))
    return Record(_whole_leader(leader, findings), fields, findings)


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
    return tag in _CONTROL_TAGS


def is_kept(tag: str, findings: list[Finding]) -> bool:
    """Whether a field has a proper tag. A damaged one, which may hide a status, is an error."""
    if len(tag) == 3 and tag.isascii() and tag.isalnum():
        return True
    if not _SYSTEM_TAG.fullmatch(tag):
        raise RecordError(tr("a field has the tag {tag}", tag=quoted(tag)))
    findings.append(finding("odd-tag", quoted(tag)))
    return False


def has_capital_code(text: str) -> bool:
    """Whether any subfield's code is a capital that UNIMARC lacks."""
    return bool(_CAPITAL_CODE.search(text))


def with_small_codes(rows: list[Row], findings: list[Finding]) -> list[Row]:
    """The fields, mended where all their codes are capitals.

    Beside small letters, or in local fields alone, capitals are subfields in their own right.
    """
    in_capitals = {
        row for row in rows if has_capital_code(row[1]) and not _SMALL_CODE.search(row[1])
    }
    if all("9" in tag or not tag.isdigit() for tag, _ in in_capitals):
        return rows
    findings.append(finding("capital-codes"))
    return [
        (row[0], _CODE.sub(lambda code: code[0].lower(), row[1])) if row in in_capitals else row
        for row in rows
    ]


def _odd_field(tag: str, text: str, findings: list[Finding]) -> Field:
    """A data field that has not two indicators, or has a subfield code outside ASCII."""
    subfields = subfields_in(text)
    indicators = _rescue_text(tag, text.partition(DELIMITER)[0], subfields, findings)
    findings += (finding("subfield-code", quoted(code), tag) for code, _ in subfields if code > "~")
    return data_field(tag, indicators, subfields)


def data_field(tag: str, indicators: str, subfields: list[Subfield]) -> Field:
    """A data field, with blanks for the signs that stand for them among its indicators."""
    field = LazyField(tag, indicators)
    field.subfields = subfields
    return field


def _rescue_text(tag: str, head: str, subfields: list[Subfield], findings: list[Finding]) -> str:
    """The indicators in a head of another length. Text that stands there becomes a subfield $a."""
    if len(head.rstrip()) <= 2:
        return head[:2]
    if len(head) == 3 and subfields:
        findings.append(
            finding("indicators", phrase("there are three; the first two were used"), tag)
        )
        return head[:2]
    indicators = head[:2] if _INDICATORS.match(head) and not head[:3].isdigit() else ""
    subfields.insert(0, Subfield("a", head[len(indicators) :]))
    findings.append(finding("indicators", phrase("text stands there; it was kept as $a"), tag))
    return indicators


def _whole_leader(leader: str, findings: list[Finding]) -> str:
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
    findings.append(
        finding(
            "leader",
            phrase("it has {count} characters, not 24", count=len(leader))
            if leader
            else phrase("it is missing"),
        )
    )
    codes = _SQUEEZED_LEADER.match(" ".join(leader.split()))
    return f"00000{''.join(codes.groups()) if codes else '':5}2200000   450 "
