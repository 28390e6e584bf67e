"""Finds the words that hold a work back. They are listed under [hold] in `vocab/sheet.toml`.

Case and accents do not count. Nothing else is guessed: no misspelling, and no negation.
"""

import re
from functools import cache

from unimarc_edm.common.data import table
from unimarc_edm.common.strings import fold
from unimarc_edm.status.columns import BETWEEN_VALUES

_WORD = re.compile(r"[^\W\d_]+")  # "2.ª edição" has the words "ª" and "edição".


def says_to_hold(text: str) -> bool:
    """Whether the text is a withholding word, or contains one of the few that count anywhere.

    >>> says_to_hold("Oculto"), says_to_hold("Só para uso interno"), says_to_hold("O lado oculto")
    (True, True, False)
    """
    return bool(hold_words(text))


def hold_words(text: str) -> list[str]:
    """Each such word with the word before it, which tells a title from a remark added to it.

    >>> hold_words("Regulamento interno (não publicar)")
    ['regulamento interno', 'interno nao publicar']
    """
    found = []
    for value in text.split(BETWEEN_VALUES):
        words = " ".join(words_of(value))
        if words in listed("whole_cell"):
            found.append(words)
            continue
        for match in _anywhere().finditer(words):
            before = words[: match.start()].split()[-1:]
            found.append(" ".join([*before, match[0]]))
    return found


def is_only_hold_word(text: str) -> bool:
    """Whether the text is such a word or phrase and nothing more."""
    return " ".join(words_of(text)) in listed("whole_cell") | listed("anywhere")


def words_of(text: str) -> list[str]:
    """The words of a text, without case or accents."""
    return _WORD.findall(fold(text))


@cache
def listed(name: str) -> frozenset[str]:
    """The entries of one of the lists, as their words with a space between."""
    return frozenset(" ".join(words_of(entry)) for entry in table("sheet")["hold"][name])


@cache
def _anywhere() -> re.Pattern[str]:
    longest_first = sorted(listed("anywhere"), key=lambda entry: (-len(entry), entry))
    return re.compile(rf"\b(?:{'|'.join(longest_first)})\b")
