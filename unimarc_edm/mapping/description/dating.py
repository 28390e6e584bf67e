"""Dates an object by its 100 $a/8-16 and by what its imprint says.

The coded dates decide. The imprint adds what they cannot hold (a day, a range, a doubt), and takes
their place where they are missing, vaguer, or of a type that the record cannot have.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from pymarc import Field

from unimarc_edm.common.data import table
from unimarc_edm.marc.coded import GeneralData
from unimarc_edm.marc.paths import Path
from unimarc_edm.values import dates
from unimarc_edm.values.date_statements import Stated, calendar_date, stated

_TYPES = {code: name for name, code in table("description")["date_types"].items()}
_SERIAL = ("current", "ceased", "status_unknown")
_RUNS = (*_SERIAL, "over_years")
_IMPRINT = [Path.parse(path) for path in ("210$d", "214[*,#01]$d")]
_OTHER_DATES = [Path.parse(path) for path in ("214$d", "210$h")]
_ORIGINAL = [Path.parse(path) for path in ("455>210$d", "455>214$d", "455$d")]
_NONE = Stated()
_YEAR = re.compile(r"\d[\dX]{3}")
_DOUBTED = re.compile(r"\d\d(?:\d\d|\d-|--)\]?\?")  # In 19?? and 199?, the sign is only a digit.


class Dates(NamedTuple):
    """The dates of an object, in EDTF; empty where there is none.

    `run` is the years over which it came out, and `period` is what its TimeSpan covers.
    """

    issued: str = ""
    created: str = ""
    run: str = ""
    period: Stated = _NONE
    is_unpublished: bool = False


def dates_of(
    coded: GeneralData, by_tag: dict[str, list[Field]], leader: str, is_unpublished: bool
) -> Dates:
    """The dates of a record."""
    imprint = _texts(_IMPRINT, by_tag) or _texts(_OTHER_DATES, by_tag)
    original = _texts(_ORIGINAL, by_tag)[:1] if len(by_tag.get("455", ())) == 1 else ()
    return _dates(coded[:3], imprint, original, leader[7:8] in ("s", "i"), is_unpublished)


def leave_out_imprint(told: Dates, by_tag: dict[str, list[Field]]) -> bool:
    """Whether the imprint starts or ends in a year, or has a doubt, that these dates do not say."""
    return _leave_out(f"{told.issued} {told.created} {told.run}", _texts(_IMPRINT, by_tag))


@lru_cache(maxsize=8192)
def _leave_out(told: str, imprint: tuple[str, ...]) -> bool:
    said = [each for each in map(stated, imprint) if each.first]
    if not said:
        return False
    has_doubt = any(each.mark for each in said) or any(map(_DOUBTED.search, imprint))
    if has_doubt and "?" not in told and "~" not in told:
        return True
    years = sorted(_YEAR.findall(" ".join(map(str, said))), key=dates.earliest)
    ends = years[:1] if any(each.is_running for each in said) else [years[0], years[-1]]
    return not all(any(_agree(end, year) for year in _YEAR.findall(told)) for end in ends)


def _texts(paths: list[Path], by_tag: dict[str, list[Field]]) -> tuple[str, ...]:
    texts: list[str] = []
    for path in paths:
        for field in path.fields(by_tag) if path.tag in by_tag else ():
            texts += path.values(field)
    return tuple(texts)


@lru_cache(maxsize=8192)
def _dates(
    coded: tuple[str, str, str],
    imprint: tuple[str, ...],
    original: tuple[str, ...],
    is_serial: bool,
    is_unpublished: bool,
) -> Dates:
    kind, first, second = _TYPES.get(coded[0], ""), _year(coded[1]), _year(coded[2])
    said = [each for each in map(stated, imprint) if each.first]
    if kind in _SERIAL and not is_serial and said and not any(_agree(first, e.year) for e in said):
        kind, first = "", ""
    if not is_serial and said and not any(_covers(each, first) for each in said):
        # The imprint overrules a vague code, or a first date where the second agrees with it.
        if "X" in first:
            first = ""
        elif not kind and any(each.year == second for each in said):
            first = second
    if kind in _RUNS or (is_serial and kind in ("", "uncertain")):
        start, end = _run(kind, first, coded[2], said, is_serial)
        period = Stated(start.first, end) if end not in ("", "..") else start
        run = f"{start.year}/{end}" if end else ""
    else:
        start = period = _single(kind, first, coded[2], said)
        run = ""
    made = Stated(second) if kind in ("reproduction", "production") else _NONE
    if not made.first and original:
        made = stated(original[0])
    if made.first and (not start.first or dates.earliest(made.year) < dates.latest(start.year)):
        return Dates(str(start), str(made), run, made)
    if is_unpublished or kind == "collection":
        return Dates("", run if run.endswith("..") else str(period), "", period, True)
    return Dates(str(start), "", run, period)


def _year(coded: str) -> str:
    year = dates.year(coded) if len(coded) == 4 else ""
    return "" if year.endswith("XXX") else year


def _agree(one: str, other: str) -> bool:
    """Whether two years, with X for an unknown digit, may be the same."""
    return bool(one and other) and all(
        a == b or "X" in (a, b) for a, b in zip(one, other, strict=False)
    )


def _single(kind: str, first: str, second: str, said: list[Stated]) -> Stated:
    """The date of something that came out, or was made, at one time."""
    if kind == "detailed" and first.isdigit() and second[:2].isdecimal():
        day = int(second[2:]) if second[2:].isdecimal() else 0
        if date := calendar_date(first, int(second[:2]), day or None):
            return Stated(date)
    if kind in ("uncertain", "collection") and first and _is_after(last := _year(second), first):
        return Stated(first, last)
    if not first:
        return said[0] if said else _NONE
    text = next((each for each in said if _covers(each, first)), None)
    if text is None:
        return Stated(first, mark="?" * (kind == "uncertain"))
    if kind != "uncertain":
        is_vaguer = text.year.count("X") > first.count("X")
        return Stated(first, mark=text.mark) if is_vaguer else text
    return text._replace(mark=text.mark or "?") if len(text.first) == 4 else text


def _covers(text: Stated, year: str) -> bool:
    is_between = text.last not in ("", "..") and text.year <= year <= text.last
    return is_between or _agree(text.year, year)


def _is_after(last: str, first: str) -> bool:
    return bool(last) and last != first and dates.latest(last) >= dates.earliest(first)


def _run(
    kind: str, first: str, second: str, said: list[Stated], is_serial: bool
) -> tuple[Stated, str]:
    """The start and the end of a run. The end is `..` if it goes on, and empty if in doubt."""
    said = sorted(said, key=lambda each: dates.earliest(each.year))
    start = Stated(first)
    if said and (not first or (_agree(first, said[0].year) and "X" not in said[0].year)):
        text = said[0]
        start = (
            text if len(text.first) != 4 or text.last == ".." else Stated(text.year, "", text.mark)
        )
    if not start.first or start.last:
        return start, ""
    is_running = any(each.is_running for each in said)
    written = "" if is_running else max((e.last for e in said if e.last != ".."), default="")
    end = _year(second) if kind else ""
    if not end or ("X" in end and _agree(end, written)):
        end = written if kind != "current" else ""
    if end:
        is_in_doubt = is_running and kind != "ceased"
        return start, end if _is_after(end, start.year) and not is_in_doubt else ""
    if kind == "current" and not written:
        goes_on = second == "9999" or is_serial or is_running
    else:
        goes_on = kind == "over_years" and (is_running or (second, first) == ("9999", start.year))
    return start, ".." * goes_on
