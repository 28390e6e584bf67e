"""Deals with the odd tags and subfield codes that some systems export."""

import re

from unimarc_edm.common.errors import RecordError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.record import CONTROL_TAGS, FieldRow

UNUSUAL_CODE = re.compile("\x1f[^a-z0-9]")  # Few records have one, so most skip `mend_codes`.
_CAPITAL_CODE = re.compile("\x1f[A-Z]")
_WRONG_CAPITAL_CODE = re.compile("\x1f[A-QS-Z]")  # UNIMARC has a $R.
_SMALL_CODE = re.compile("\x1f[a-z]")
_CODE_OUTSIDE_ASCII = re.compile("\x1f([^\x00-~])")
_SYSTEM_TAG = re.compile(r"[-+_#@*][ -~]{2}|[A-Za-z][ -~]{2,}|\d{4}")  # -01, L_1, 9001


def has_proper_tag(tag: str, findings: list[Finding]) -> bool:
    """Whether to keep a field. One with a system's own tag is left out, with a finding.

    Any other odd tag raises `RecordError`: it may be the damaged tag of a field that says that
    the record must not be published.
    """
    if len(tag) == 3 and tag.isascii() and tag.isalnum():
        return True
    if not _SYSTEM_TAG.fullmatch(tag):
        raise RecordError(tr("a field has the tag {tag}", tag=quoted(tag)))
    findings.append(finding("odd-tag", quoted(tag)))
    return False


def mend_codes(rows: list[FieldRow], findings: list[Finding]) -> list[FieldRow]:
    """The rows, with $A changed to $a in each field whose subfield codes are all capitals.

    Capitals are left alone in a field that also has small codes, and in a record that has them
    only in local fields: there they are real codes. A code outside ASCII stays, with a finding.
    """
    in_capitals = set()
    for tag, text in rows:
        if _WRONG_CAPITAL_CODE.search(text) and not _SMALL_CODE.search(text):
            in_capitals.add((tag, text))
        if tag not in CONTROL_TAGS:
            for code in _CODE_OUTSIDE_ASCII.findall(text):
                findings.append(finding("subfield-code", quoted(code), tag))
    are_all_local = all("9" in tag or not tag.isdigit() for tag, _ in in_capitals)
    if are_all_local:
        return rows
    findings.append(finding("capital-codes"))
    return [(row[0], _with_small_codes(row[1])) if row in in_capitals else row for row in rows]


def _with_small_codes(text: str) -> str:
    return _CAPITAL_CODE.sub(lambda code: code[0].lower(), text)
