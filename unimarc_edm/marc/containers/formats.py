"""Names the formats that are not read, so that nobody looks for the fault in their records."""

import re

from unimarc_edm.common.data import table
from unimarc_edm.marc.record import DELIMITER, Row

_LOOKED_AT = 8192
# In COMARC, 001 holds what UNIMARC has in its leader: a letter in each subfield.
_COMARC_001 = re.compile(r"..(?:\x1f.[^\x1f]*)*\x1f[abc][a-z]\x1f[bcd][a-z\d](?:\x1f|$)")


def other_format(data: bytes) -> str | None:
    """The name of the format that a file or record is in, if it is a known one that is not read.

    >>> other_format(b"TY  - BOOK")
    'RIS'
    """
    start = data[:_LOOKED_AT].decode("latin-1")
    patterns: dict[str, str] = table("formats")["other"]
    return next((name for name, pattern in patterns.items() if re.search(pattern, start)), None)


def is_comarc(rows: list[Row]) -> bool:
    """Whether these are the fields of COMARC, which looks like UNIMARC but differs in meaning."""
    for tag, text in rows:
        if tag == "001":
            return DELIMITER in text and bool(_COMARC_001.match(text))
    return False
