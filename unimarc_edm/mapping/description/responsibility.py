"""Compares the names in a record's headings with those that it transcribes from the item."""

import re
from functools import lru_cache

from pymarc import Field

from unimarc_edm.values import imprint, words

_HEADINGS = ("700", "701", "702", "710", "711", "712", "720", "721", "722", "576", "577")
_NAME_SUBFIELDS = "abcg"  # Of a heading: the name and its additions, without dates.
_FIRST_NAMED_SUBFIELDS = "acefi"  # Of 200: the titles, and the first statement of responsibility.
_LONGEST_SMALL_WORD = 3  # An acronym may skip words such as "de" and "dos".
_STEM_LENGTH = 5  # A name on a title page may be inflected, so only its first letters count.
_LONG_WORD = re.compile(r"[^\W\d_]{3,}")  # Three letters or more: Reis, but not Sá or de.
_BETWEEN_NAMES = re.compile(r"[,;&]| [a-zа-я]{1,3} ")  # A. Lima, B. Reis e C. Sá


def without_heading(statements: list[str], by_tag: dict[str, list[Field]]) -> list[str]:
    """The statements of responsibility that name someone whom no heading names."""
    if not statements:
        return []
    known = _stems_of_headings(by_tag)
    return [imprint.publisher(text) for text in statements if _names_another(text, known)]


def _names_another(statement: str, known: set[str]) -> bool:
    """Whether a statement has a name whose stems are not `known`.

    One unknown word with a capital may be a title or a role. So a name takes two such words, or
    one with initials.
    """
    found = _LONG_WORD.findall(statement)
    if known and len(found) == 1 and (statement.isupper() or statement.islower()):
        return False  # The acronym of a heading, or a role alone.
    unknown = [word for word in found if _stem(word) not in known]
    capitalised = [word for word in unknown if word[0].isupper()]
    if len(unknown) == len(found) or len(capitalised) > 1:
        return True
    return bool(capitalised) and any(
        _is_with_initials(capitalised[0], part) for part in _BETWEEN_NAMES.split(statement)
    )


def _is_with_initials(surname: str, text: str) -> bool:
    """Whether a text is only this surname and some initials, as in `Lima A.P.`."""
    initials = text.replace(surname, "")
    return initials != text and initials.isupper() and not _LONG_WORD.search(initials)


def is_mentioned(texts: list[str], by_tag: dict[str, list[Field]]) -> bool:
    """Whether the headings and the statements of responsibility have each word of these texts."""
    known = _stems_of_headings(by_tag)
    for title in by_tag.get("200", ()):
        known |= _stems_in(title, "fg")
    return known.issuperset(map(_stem, _LONG_WORD.findall(" ".join(texts))))


def is_secondary_on_title_page(heading: Field, by_tag: dict[str, list[Field]]) -> bool:
    """Whether 200 gives a heading a lesser role: $f names only others, or $g names this one."""
    titles, name = by_tag.get("200", ()), _stems_in(heading, "a")
    if not name or any(name & _stems_in(title, _FIRST_NAMED_SUBFIELDS) for title in titles):
        return False
    return any("f" in title or name & _stems_in(title, "g") for title in titles)


def is_same_name(name: str, heading: Field) -> bool:
    """Whether a name in an imprint is the heading's acronym, or has only words of the heading.

    Words for a function, such as `distrib.`, do not count.
    """
    full = words.plain(" ".join(heading.get_subfields("a", "b", "g")))
    if name.isupper() and _is_acronym(words.plain(name).replace(" ", ""), full):
        return True
    given = set(words.plain(name).split())
    others = given.difference(full.split())
    shares_a_word = others != given
    return shares_a_word and all(map(words.pattern("function").fullmatch, others))


def _is_acronym(letters: str, name: str) -> bool:
    """Whether these are the initials of a name, with or without those of its small words."""
    for longest_skipped in range(_LONGEST_SMALL_WORD + 1):
        initials = "".join(word[0] for word in name.split() if len(word) > longest_skipped)
        if letters == initials:
            return len(letters) > 1
    return False


def _stems_of_headings(by_tag: dict[str, list[Field]]) -> set[str]:
    stems: set[str] = set()
    for tag in _HEADINGS:
        for field in by_tag.get(tag, ()):
            stems |= _stems_in(field, _NAME_SUBFIELDS)
    return stems


def _stems_in(field: Field, codes: str) -> set[str]:
    text = " ".join([value for code, value in field.subfields if code in codes])
    return set(map(_stem, _LONG_WORD.findall(text)))


@lru_cache(maxsize=8192)
def _stem(word: str) -> str:
    return words.plain(word)[:_STEM_LENGTH]
