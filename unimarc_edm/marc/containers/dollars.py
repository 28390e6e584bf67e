"""Tells a $ that opens a subfield from one that is text, in the formats that write both alike."""

import re
from functools import lru_cache

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.record import DELIMITER

# Patterns of a $ that is text. Portuguese amounts have one before the centavos or réis.
_NO_CODE = r"\$(?!\w)(?!\$\w)"  # US$ 5
_AMOUNT = r"(?<=\d)\$(?=(?:[0-8]\d\d?|900)(?![\d:]))"  # 20$00 and 1$500
# Inside a link, as in id=$c1. It follows a sign that no link ends in, and what comes next is not
# the code of a subfield that usually follows a link, such as $q or $z.
_IN_LINK = r"(?<=[.=_?&:(-])\$(?=[^qsuxyz29\s][^\s$]*(?:\$|$))"
_ENDS_IN_LINK = re.compile(r"\x1fu ?\w+://[^\s\x1f]*$")  # $uhttp://example.org/?id=


def delimited(tag: str, text: str, findings: list[Finding]) -> str:
    """A field's text, with a delimiter for each $ that opens a subfield.

    >>> delimited("200", "1 $aCustou 20$00$eum conto", []).split(DELIMITER)
    ['1 ', 'aCustou 20$00', 'eum conto']
    """
    result, done = "", 0
    after_first = text.find("$") + 1  # The first $ always opens a subfield.
    for found in _bare_dollar(tag).finditer(text, after_first):
        result += text[done : found.start()].replace("$", DELIMITER)
        done = found.end()
        if found["link"] and not _ENDS_IN_LINK.search(result[-2048:]):
            result += DELIMITER  # It looked like part of a link, but no link precedes it.
        else:
            result += "$"
            around = text[max(found.start() - 8, 0) : done + 8]
            findings.append(finding("bare-dollar", quoted(around), tag))
    return result + text[done:].replace("$", DELIMITER)


@lru_cache(maxsize=1024)
def _bare_dollar(tag: str) -> re.Pattern[str]:
    """The pattern of a $ that is text in this field, as one is before a code that it never has."""
    patterns = [_NO_CODE, f"(?P<link>{_IN_LINK})"]
    for tags, codes in table("formats")["subfields"].items():
        if re.fullmatch(tags.replace("X", r"\d"), tag):
            patterns += [_AMOUNT, rf"\$(?![{codes}9])(?=\d)"]  # US$5
            if not codes.startswith("*"):
                patterns.append(rf"(?<=[^\W\d])\$(?![{codes}x])(?=[a-z]{{2}})")  # Micro$oft
            break
    return re.compile(rf"(?=\$)(?:{'|'.join(patterns)})")
