"""Dates an object by the codes in 100 $a/8-16 and by its imprint (210 or 214).

The coded dates decide. The imprint adds what they cannot hold: a day, a range or a doubt. It takes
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
from unimarc_edm.values.date_statements import OPEN, EdtfDate, calendar_date, date_in

_DATE_TYPES = {code: name for name, code in table("description")["date_types"].items()}
_SERIAL_TYPES = ("current", "ceased", "status_unknown")
_RUN_TYPES = (*_SERIAL_TYPES, "over_years")
_SERIAL_LEVELS = ("s", "i")  # Leader/7: a serial, or an integrating resource.
_STILL_RUNNING = "9999"  # The second date of a run that has not ended.
_PUBLICATION = [Path.parse(path) for path in ("210$d", "214[*,#01]$d")]
_MANUFACTURE = [Path.parse(path) for path in ("214$d", "210$h")]
_ORIGINAL = [Path.parse(path) for path in ("455>210$d", "455>214$d", "455$d")]
_NO_DATE = EdtfDate()
_EDTF_YEAR = re.compile(r"\d[\dX]{3}")  # 1572, 19XX
_DOUBTED_YEAR = re.compile(r"\d\d(?:\d\d|\d-|--)\]?\?")  # 1890?, [19--]?; in 199? it is a digit.


class Dates(NamedTuple):
    """The dates of an object, in EDTF; empty where there is none.

    `run` is the years over which it came out, and `period` is what its TimeSpan covers.
    """

    issued: str = ""
    created: str = ""
    run: str = ""
    period: EdtfDate = _NO_DATE
    is_unpublished: bool = False
    imprint_says_more: bool = False  # It has a first or last year, or a doubt, that these lack.


class _CodedDates(NamedTuple):
    """100 $a/8-16: the type by its name in `vocab/description.toml`, and the two dates."""

    type: str
    first: str  # In EDTF, as is `second`; empty if it is no year.
    second: str
    second_as_typed: str


def dates_of(
    coded: GeneralData, by_tag: dict[str, list[Field]], leader: str, is_unpublished: bool
) -> Dates:
    """The dates of a record. What `is_unpublished` has a date of creation, and none of issue."""
    publication = _texts(_PUBLICATION, by_tag)
    manufacture = () if publication else _texts(_MANUFACTURE, by_tag)
    # 455 links a reproduction to its original. Several originals give no single date.
    original = _texts(_ORIGINAL, by_tag)[:1] if len(by_tag.get("455", ())) == 1 else ()
    is_serial = leader[7:8] in _SERIAL_LEVELS
    return _dates(coded, publication, manufacture, original, is_serial, is_unpublished)


def _texts(paths: list[Path], by_tag: dict[str, list[Field]]) -> tuple[str, ...]:
    """The texts at these paths, as a tuple so that `_dates` can cache by them."""
    texts: list[str] = []
    for path in paths:
        if path.tag in by_tag:
            for field in path.fields(by_tag):
                texts += path.values(field)
    return tuple(texts)


def _dates_in(texts: tuple[str, ...]) -> list[EdtfDate]:
    return [date for date in map(date_in, texts) if date.first]


@lru_cache(maxsize=8192)  # A catalogue has few different dates, and each takes work to read.
def _dates(
    general: GeneralData,
    publication: tuple[str, ...],
    manufacture: tuple[str, ...],
    original: tuple[str, ...],
    is_serial: bool,
    is_unpublished: bool,
) -> Dates:
    """The dates from 100, and from the texts that date publication, manufacture and an original."""
    imprint = _dates_in(publication or manufacture)
    coded = _CodedDates(
        type=_DATE_TYPES.get(general.date_type, ""),
        first=_coded_year(general.first_date),
        second=_coded_year(general.second_date),
        second_as_typed=general.second_date,
    )
    if imprint and not is_serial:
        coded = _corrected_by_imprint(coded, imprint)
    if coded.type in _RUN_TYPES or (is_serial and coded.type in ("", "uncertain")):
        start, period, run = _run(coded, imprint, is_serial)
    else:
        start = period = _single_date(coded, imprint)
        run = ""
    if first_made := _date_of_original(coded, original, start):
        found = Dates(issued=str(start), created=str(first_made), run=run, period=first_made)
    elif is_unpublished or coded.type == "collection":
        created = run if run.endswith(OPEN) else str(period)  # A period has no open end.
        found = Dates(created=created, period=period, is_unpublished=True)
    else:
        found = Dates(issued=str(start), run=run, period=period)
    return found._replace(imprint_says_more=_says_more(publication, found))


def _says_more(imprint_texts: tuple[str, ...], given: Dates) -> bool:
    """Whether an imprint starts or ends in a year, or has a doubt, that the given dates lack."""
    imprint = _dates_in(imprint_texts)
    if not imprint:
        return False
    edtf = f"{given.issued} {given.created} {given.run}"
    has_doubt = any(date.mark for date in imprint) or any(map(_DOUBTED_YEAR.search, imprint_texts))
    if has_doubt and "?" not in edtf and "~" not in edtf:
        return True
    years = sorted(_EDTF_YEAR.findall(" ".join(map(str, imprint))), key=dates.earliest)
    is_running = any(date.is_running for date in imprint)
    ends = years[:1] if is_running else [years[0], years[-1]]
    given_years = _EDTF_YEAR.findall(edtf)
    return not all(any(_agree(end, year) for year in given_years) for end in ends)


def _coded_year(code: str) -> str:
    """A date of 100 in EDTF; empty if it is no year, or gives only the millennium."""
    year = dates.year(code) if len(code) == 4 else ""
    return "" if year.endswith("XXX") else year


def _corrected_by_imprint(coded: _CodedDates, imprint: list[EdtfDate]) -> _CodedDates:
    """A monograph's codes, without what its imprint shows to be a slip.

    That is a serial's type of date, a vague year that the imprint does not cover, or a year that
    stands in the second place where the type is missing.
    """
    if coded.type in _SERIAL_TYPES and not any(_agree(coded.first, date.year) for date in imprint):
        coded = coded._replace(type="", first="")
    if any(_covers(date, coded.first) for date in imprint):
        return coded
    if "X" in coded.first:
        return coded._replace(first="")
    if not coded.type and any(date.year == coded.second for date in imprint):
        return coded._replace(first=coded.second)
    return coded


def _date_of_original(
    coded: _CodedDates, texts: tuple[str, ...], issued: EdtfDate
) -> EdtfDate | None:
    """The date of what a reproduction reproduces, from 100 or 455, if it is the earlier one."""
    if coded.type in ("reproduction", "production") and coded.second:
        original = EdtfDate(coded.second)
    else:
        original = date_in(texts[0]) if texts else _NO_DATE
    is_earlier = not issued.first or dates.earliest(original.year) < dates.latest(issued.year)
    return original if original.first and is_earlier else None


def _single_date(coded: _CodedDates, imprint: list[EdtfDate]) -> EdtfDate:
    """The date of something that came out, or was made, at one time."""
    year, is_uncertain = coded.first, coded.type == "uncertain"
    if not year:
        return imprint[0] if imprint else _NO_DATE
    if coded.type == "detailed" and (day := _coded_day(year, coded.second_as_typed)):
        return EdtfDate(day)
    if coded.type in ("uncertain", "collection") and _is_after(coded.second, year):
        return EdtfDate(year, coded.second)
    # The imprint's own form of that year may add a day, a range or a doubt.
    written = next((date for date in imprint if _covers(date, year)), None)
    if written is None:
        return EdtfDate(year, mark="?" if is_uncertain else "")
    if is_uncertain:
        is_bare_year = len(written.first) == 4 and not written.mark
        return written._replace(mark="?") if is_bare_year else written
    is_vaguer = written.year.count("X") > year.count("X")
    return EdtfDate(year, mark=written.mark) if is_vaguer else written


def _coded_day(year: str, month_and_day: str) -> str:
    """The day or month of a detailed date, whose second part is MMDD; empty if it is none."""
    month, day = month_and_day[:2], month_and_day[2:]
    if not year.isdigit() or not month.isdecimal():
        return ""
    has_day = day.isdecimal() and int(day) > 0
    return calendar_date(year, int(month), int(day) if has_day else None)


def _run(
    coded: _CodedDates, imprint: list[EdtfDate], is_serial: bool
) -> tuple[EdtfDate, EdtfDate, str]:
    """The start of a run, the period that it is known to cover, and the run in EDTF."""
    start = _start_of_run(coded.first, imprint)
    end = _end_of_run(coded, imprint, start.year, is_serial) if start.is_one_date else ""
    if not end:
        return start, start, ""
    period = start if end == OPEN else EdtfDate(start.first, end)
    return start, period, f"{start.year}/{end}"


def _start_of_run(year: str, imprint: list[EdtfDate]) -> EdtfDate:
    """The coded year, or the earliest date of the imprint if that says the same more exactly."""
    if not imprint:
        return EdtfDate(year)
    written = min(imprint, key=lambda date: dates.earliest(date.year))
    if year and ("X" in written.year or not _agree(year, written.year)):
        return EdtfDate(year)
    is_plain_year = len(written.first) == 4 and written.last != OPEN
    if not is_plain_year:  # It is a day, or "before" or "after" a year.
        return written
    return EdtfDate(written.year, mark=written.mark)


def _end_of_run(coded: _CodedDates, imprint: list[EdtfDate], start: str, is_serial: bool) -> str:
    """The last year of a run; `OPEN` if it goes on; empty if the codes and imprint disagree."""
    is_running = any(date.is_running for date in imprint)
    written_end = ""
    if not is_running:
        written_end = max((date.last for date in imprint if date.last != OPEN), default="")
    end = coded.second if coded.type else ""
    if not end or ("X" in end and _agree(end, written_end)):  # The imprint knows more.
        end = "" if coded.type == "current" else written_end
    if end:
        is_disputed = is_running and coded.type != "ceased"
        return end if _is_after(end, start) and not is_disputed else ""
    is_coded_open = coded.second_as_typed == _STILL_RUNNING
    if coded.type == "current":
        goes_on = not written_end and (is_coded_open or is_serial or is_running)
    elif coded.type == "over_years":
        goes_on = is_running or (is_coded_open and coded.first == start)
    else:
        goes_on = False
    return OPEN if goes_on else ""


def _agree(one: str, other: str) -> bool:
    """Whether two years, with X for an unknown digit, may be the same."""
    return bool(one and other) and all(
        a == b or "X" in (a, b) for a, b in zip(one, other, strict=False)
    )


def _covers(date: EdtfDate, year: str) -> bool:
    """Whether a date may be this year, or is a range that holds it."""
    is_between = date.last not in ("", OPEN) and date.year <= year <= date.last
    return is_between or _agree(date.year, year)


def _is_after(last: str, first: str) -> bool:
    """Whether `last` can end a range that starts in `first`."""
    return bool(last) and last != first and dates.latest(last) >= dates.earliest(first)
