"""Europeana's problem patterns: what makes a title or a description of little use.

The codes, P1 to P12, and the limits are those of Metis, its ingestion system:

    P1   an earlier record has the title      P6   a very short title
    P2   a description equals the title       P7   no description
    P3   a description nearly equals it       P9   a very short description
    P5   a title of signs or an identifier    P12  a very long title
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.edm.graph import Properties, Text

_SIGNS = re.compile(r"[^\w\s]|_")  # Neither a letter, a digit nor a space: ? [ _
_MOST_SIGNS = 5
_SHORT_TITLE, _LONG_TITLE, _SHORT_DESCRIPTION = 2, 70, 50  # Characters.
_LONGEST_COMPARED = 2000


def titles_of(cho: Properties) -> list[str]:
    """The object's titles."""
    return [title.value for title in cho.get("dc:title", ()) if isinstance(title, Text)]


def problems(cho: Properties) -> Iterator[Finding]:
    """The patterns that show in one record, which is all but P1."""
    descriptions = _filled_texts(cho, "dc:description")
    identifiers = _filled_texts(cho, "dc:identifier")
    for title in titles_of(cho):
        for description in descriptions:
            if code := _repetition(title, description.value):
                yield finding(code)
        if _has_many_signs(title) or any(each.value in title for each in identifiers):
            yield finding("P5")
        if len(title) <= _SHORT_TITLE:
            yield finding("P6")
        if len(title) > _LONG_TITLE:
            yield finding("P12")
    if not descriptions:
        yield finding("P7")
    elif _is_short_in_a_language(descriptions):
        yield finding("P9")


def _filled_texts(cho: Properties, name: str) -> list[Text]:
    return [each for each in cho.get(name, ()) if isinstance(each, Text) and each.value.strip()]


def _repetition(title: str, description: str) -> str | None:
    """P2 if a description is the same as the title, and P3 if it is nearly so."""
    allowed_difference = 5 + 0.1 * min(len(title), len(description))  # Five characters and a tenth.
    if abs(len(title) - len(description)) > allowed_difference:
        return None
    if title.lower() == description.lower():
        return "P2"
    return "P3" if _is_nearly(title, description) else None


def _is_short_in_a_language(descriptions: list[Text]) -> bool:
    longest: dict[str, int] = {}
    for description in descriptions:
        tag = (description.lang or "").lower()
        longest[tag] = max(longest.get(tag, 0), len(description.value))
    return min(longest.values()) <= _SHORT_DESCRIPTION


def _has_many_signs(title: str) -> bool:
    signs = _SIGNS.findall(title)
    if len(signs) > _MOST_SIGNS:  # An accent or a vowel sign is part of its letter.
        signs = [sign for sign in signs if not unicodedata.category(sign).startswith("M")]
    return len(signs) > _MOST_SIGNS


def _is_nearly(one: str, other: str) -> bool:
    """Whether the longest common subsequence covers nine tenths of the shorter text.

    It is found a whole row at a time in the bits of an integer (Hyyrö, 2004).
    """
    one, other = one[:_LONGEST_COMPARED], other[:_LONGEST_COMPARED]
    places: dict[str, int] = {}  # By character: a bit for each place where `one` has it.
    for index, character in enumerate(one):
        places[character] = places.get(character, 0) | 1 << index
    row = everything = (1 << len(one)) - 1
    for character in other:
        matches = row & places.get(character, 0)
        row = ((row + matches) | (row - matches)) & everything
    in_common = len(one) - row.bit_count()  # Each bit that was cleared is one character.
    shorter = min(len(one), len(other))
    return shorter > 0 and in_common >= 0.9 * shorter


class TitlesSeen:
    """P1: finds a title that an earlier record has."""

    def __init__(self) -> None:
        self._hashes: set[int] = set()  # A tenth of the memory that the titles would take.

    def check(self, titles: Iterable[str]) -> list[Finding]:
        """Note a record's titles; a finding if one of them was seen before."""
        hashes = {hash(title.lower()) for title in titles if title.strip()}
        is_new = self._hashes.isdisjoint(hashes)
        self._hashes |= hashes
        return [] if is_new else [finding("P1")]
