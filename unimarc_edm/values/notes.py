"""Joins the subfields of a structured note, by the punctuation in `vocab/description.toml`."""

import re
from collections.abc import Iterable

from unimarc_edm.common.data import table
from unimarc_edm.values.text import clean

_RULES = table("description")
_CODED_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)")  # 19140700, where 00 is an unknown day.


def punctuated(tag: str, subfields: Iterable[tuple[str, str]]) -> list[str]:
    """The values of a note field. A subfield joins the one before it, or starts a new value.

    >>> punctuated("326", [("a", "Semanal"), ("b", "1948-2004"), ("a", "Mensal")])
    ['Semanal (1948-2004)', 'Mensal']
    """
    templates = _RULES["punctuation"].get(tag, {})
    values: list[list[str]] = []
    for code, value in subfields:
        if not (part := clean(value)):
            continue
        if code in _RULES["coded_dates"].get(tag, "") and (day := _CODED_DATE.fullmatch(part)):
            part = "-".join(each for each in day.groups() if each != "00")
        if not values or code not in templates:
            values.append([part])
            continue
        template = " {}" if part[0] == "(" else templates[code]
        if template.startswith(".") and values[-1][-1].endswith("."):
            template = template[1:]
        values[-1].append(template.format(part))
    return ["".join(parts) for parts in values]
