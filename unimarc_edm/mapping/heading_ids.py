"""The numbers ($3) and URIs ($R, $o) by which a field identifies its heading."""

from itertools import pairwise
from typing import NamedTuple

from pymarc import Field

from unimarc_edm.values.identifiers import standard_uri
from unimarc_edm.values.names import SUBDIVISIONS
from unimarc_edm.values.text import clean


class HeadingIds(NamedTuple):
    """What identifies a field's heading, or each part of a subject that has subdivisions."""

    number: str | None = None  # Of the whole heading.
    parts: dict[str, str] | None = None  # The number of each part that has its own, by its text.
    uris: tuple[str, ...] = ()
    is_subdivided: bool = False

    def number_of(self, part: str) -> str | None:
        """The number of the part with this text."""
        return self.parts.get(part) if self.parts else None


NO_IDS = HeadingIds()


def ids_in(field: Field) -> HeadingIds:
    """A field's ids. With several headings ($a) it is unclear which one an id is for."""
    is_name = field.tag[0] == "7"
    given = field.get_subfields("R", "o") if is_name else field.get_subfields("R")
    if not given and "3" not in field:
        return NO_IDS
    is_body = field.tag[:2] == "71"  # A second $a there is a unit of the same body.
    has_one_heading = is_body or len(field.get_subfields("a")) < 2
    uris = tuple(filter(None, map(standard_uri, given))) if has_one_heading else ()
    if is_name:
        return HeadingIds(number=field.get("3") if has_one_heading else None, uris=uris)
    return _subject_ids(field, has_one_heading, uris)


def _subject_ids(field: Field, has_one_heading: bool, uris: tuple[str, ...]) -> HeadingIds:
    """The ids of a subject. If it has subdivisions, a $3 right before a part is that part's."""
    is_subdivided = any(code in SUBDIVISIONS for code, _ in field.subfields)
    numbered = [(number, part) for (code, number), part in pairwise(field.subfields) if code == "3"]
    is_for_a_part = is_subdivided and any(part.code in f"a{SUBDIVISIONS}" for _, part in numbered)
    numbers = field.get_subfields("3")
    is_for_the_whole = has_one_heading and len(numbers) == 1 and not is_for_a_part
    # $y is a place, which cannot be one of a subject's Concepts.
    parts = {clean(part.value): number for number, part in numbered if part.code in "ajxz"}
    of_whole = numbers[0] if is_for_the_whole else None
    return HeadingIds(number=of_whole, parts=parts, uris=uris, is_subdivided=is_subdivided)
