"""Dates as Europeana understands them, which is a part of EDTF."""

import re
from datetime import date

YEAR = r"(?:[0-9]{4}|[0-9]{3}[-.?xXu_]|[0-9]{2}[-.?xXu_]{2})"  # 1572, 157-, 15..
_YEAR_IN_TEXT = re.compile(rf"(?<![0-9]){YEAR}(?![0-9])")  # The year in D.L. 1998.
_CODED_YEAR = re.compile(r"[0-9]+[-.?xXu_# |]*")  # In 100 $a, blanks stand for digits too: 19##.
_CORRECTION = re.compile(r"i\. ?e\.|sic pour|ali[áa]s")  # 1705 [i.e. 1750]
_LIFE = re.compile(rf"({YEAR}\??)?\s*[-–]\s*({YEAR}\??)?\.?")  # 1524?-1580
_FIRST_PLAUSIBLE = "0500"
_LAST_PLAUSIBLE = str(date.today().year + 10)


def year(text: str) -> str:
    """The year in four coded characters, or the first in a statement; empty if there is none.

    >>> year("19--"), year("D.L. 1998"), year("196-?]"), year("9999")
    ('19XX', '1998', '196X', '')
    """
    if len(text) == 4 and _CODED_YEAR.fullmatch(text):
        return _plausible(text)
    found = first_year_in(corrected_first(text))
    return _plausible(found[0]) if found else ""


def corrected_first(text: str) -> str:
    """A statement such as `1705 [i.e. 1750]` with the correction put before the misprint."""
    return " ".join(reversed(_CORRECTION.split(text)))


def first_year_in(text: str) -> re.Match[str] | None:
    """Where the first plausible year stands."""
    return next((found for found in _YEAR_IN_TEXT.finditer(text) if _plausible(found[0])), None)


def _plausible(text: str) -> str:
    """A year in EDTF, with X for an unknown digit; empty if no item can be of that year."""
    edtf = text if text.isdigit() else re.sub("[^0-9]", "X", text)
    return edtf if _FIRST_PLAUSIBLE <= earliest(edtf) <= _LAST_PLAUSIBLE else ""


def earliest(edtf: str) -> str:
    """The first year that `19XX` may be."""
    return edtf.replace("X", "0")


def latest(edtf: str) -> str:
    """The last year that `19XX` may be."""
    return edtf.replace("X", "9")


def life(dates: str) -> tuple[str, str]:
    """The years of birth and death, where a name's dates plainly are those.

    >>> life("1524?-1580"), life("19..-"), life("fl. 1600")
    (('1524?', '1580'), ('19XX', ''), ('', ''))
    """
    if not (found := _LIFE.fullmatch(dates)):
        return "", ""
    born, died = _year_of_life(found[1]), _year_of_life(found[2])
    if born and died and latest(died[:4]) < earliest(born[:4]):
        return "", ""
    return born, died


def _year_of_life(text: str | None) -> str:
    """A year of birth or death in EDTF, with its question mark if it has one."""
    if not text or not (edtf := _plausible(text[:4])):
        return ""
    return edtf + text[4:]
