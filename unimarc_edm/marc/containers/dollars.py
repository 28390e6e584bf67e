"""Tells a $ that opens a subfield from one that is text, in the formats that write both alike."""

import re
from functools import lru_cache

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.record import DELIMITER

_NO_CODE = r"\$(?!\w)(?!\$\w)"  # US$ 5
_AMOUNT = r"(?<=\d)\$(?=(?:[0-8]\d\d?|900)(?![\d:]))"  # 20$00 and 1$500
# As in id=$c1: no link ends in such a sign, and no note, format or further link follows.
_IN_LINK = r"(?<=[.=_?&:(-])\$(?=[^qsuxyz29\s][^\s$]*(?:\$|$))"
_ENDS_IN_LINK = re.compile(r"\x1fu ?\w+://[^\s\x1f]*$")  # $uhttp://example.org/?id=


def delimited(tag: str, text: str, findings: list[Finding]) -> str:
    """A field's text, with a delimiter for each $ that opens a subfield.

    >>> delimited("200", "1 $aCustou 20$00$eum conto", []).split(DELIMITER)
    ['1 ', 'aCustou 20$00', 'eum conto']
    """
    result, done = "", 0
    for found in _bare_dollar(tag).finditer(text, text.find("$") + 1):
        result += text[done : found.start()].replace("$", DELIMITER)
        done = found.end()
        if found["link"] and not _ENDS_IN_LINK.search(result[-2048:]):
            result += DELIMITER
        else:
            result += "$"
            around = text[max(found.start() - 8, 0) : done + 8]
            findings.append(finding("bare-dollar", quoted(around), tag))
    return result + text[done:].replace("$", DELIMITER)


@lru_cache(maxsize=1024)
def _bare_dollar(tag: str) -> re.Pattern[str]:
    """The pattern of a $ that is text in a field, by the subfields that the field can have."""
    patterns = [_NO_CODE, f"(?P<link>{_IN_LINK})"]
    for tags, codes in table("formats")["subfields"].items():
        if re.fullmatch(tags.replace("X", r"\d"), tag):
            patterns += [_AMOUNT, rf"\$(?![{codes}9])(?=\d)"]  # US$5
            if not codes.startswith("*"):
                patterns.append(rf"(?<=[^\W\d])\$(?![{codes}x])(?=[a-z]{{2}})")  # Micro$oft
            break
    return re.compile(rf"(?=\$)(?:{'|'.join(patterns)})")
