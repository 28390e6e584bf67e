"""Finds what may mean "hold this back" in a text. The words are in `vocab/sheet.toml`."""

import re
import unicodedata
from functools import cache, lru_cache

from unimarc_edm.common.data import table
from unimarc_edm.common.strings import fold
from unimarc_edm.status.columns import BETWEEN_VALUES

_WITHIN_WORD = re.compile("['’?\u00ad]")
_MISREAD_UTF8 = re.compile("Ã[\u00a1-\u00bf]")
_WORD = re.compile("[a-z]+")
_NEGATION_REACH = 3
_LONGEST_WORD = 40


def hold_words(text: str) -> tuple[str, ...]:
    """Each such word with the word before it, which tells a title from a remark.

    `^` stands for the start of a value, and `=` for a value that has no other word.

    >>> hold_words("Regulamento interno | Intrno"), hold_words("Direito internacional")
    (('regulamento interno', '= intrno'), ())
    """
    return tuple(found for value in text.split(BETWEEN_VALUES) for found in _in_value(value))


def is_only_hold_word(text: str) -> bool:
    """Whether the text has such a word and no other."""
    return any(found.startswith("=") for found in hold_words(text))


def asks_about_sending(name: str) -> bool:
    """Whether Não, in a column of this name, may mean that the record is not to be sent."""
    starts = (*_listed("sending"), *_listed("own_columns"))
    return not name or any(word.startswith(starts) for word in _words(name))


def _in_value(value: str) -> list[str]:
    words = _words(value)
    whole = "".join(words)
    if len(words) <= 2 and (whole in _listed("alone") or _is_slip(whole)):
        return [f"= {whole}"]
    return [
        f"{words[at - 1] if at else '^' if words[1:] else '='} {word}"
        for at, word in enumerate(words)
        if _is_hold_word(word) or (word in _phrase_starts() and _starts_phrase(words, at))
    ]


def _words(text: str) -> list[str]:
    """The words, less any letter that Excel loses on saving in cp1252, and all that is unseen."""
    if not text.isascii():
        text = _MISREAD_UTF8.sub(lambda found: found[0].encode("latin-1").decode(), text)
        text = unicodedata.normalize("NFKC", text)
        text = text.encode("cp1252", "ignore").decode("cp1252")
    return _WORD.findall(_WITHIN_WORD.sub("", fold(text)))


def _starts_phrase(words: list[str], at: int) -> bool:
    if words[at] in _listed("negations"):
        following = words[at + 1 : at + 1 + _NEGATION_REACH]
        return any(word.startswith(_listed("sending")) for word in following)
    return " ".join(words[at : at + 2]) in _listed("phrases")


@lru_cache(maxsize=65_536)
def _is_hold_word(word: str) -> bool:
    if word in _listed("other_words"):
        return False
    main = _listed("main")
    return (
        word in _listed("words") or word.startswith(main) or word.endswith(main) or _is_slip(word)
    )


def _is_slip(word: str) -> bool:
    """A letter missing, added, changed or moved leaves two words alike but for one letter each."""
    return (
        4 < len(word) < _LONGEST_WORD
        and (word[:2] in _ends() or word[-2:] in _ends())
        and not _near_main().isdisjoint(_less_a_letter(word))
        and word not in _listed("other_words")
    )


def _less_a_letter(word: str) -> list[str]:
    return [word[:at] + word[at + 1 :] for at in range(len(word) + 1)]


@cache
def _near_main() -> frozenset[str]:
    return frozenset(near for word in _listed("main") for near in _less_a_letter(word))


@cache
def _ends() -> frozenset[str]:
    """One slip leaves one end of a word whole, so most words need no closer look."""
    return frozenset(end for word in _listed("main") for end in (word[:2], word[-2:]))


@cache
def _phrase_starts() -> frozenset[str]:
    return frozenset(phrase.split()[0] for phrase in (*_listed("negations"), *_listed("phrases")))


@cache
def _listed(name: str) -> tuple[str, ...]:
    return tuple(map(fold, table("sheet")["hold"][name]))


def says_to_hold(text: str) -> bool:
    """Whether the text is, or contains, a word or phrase that holds a work back."""
    return bool(hold_words(text))
