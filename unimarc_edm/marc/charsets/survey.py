"""Surveys a block of a file, to learn which character sets its records are likely to be in.

One record has few accents to go by, and its neighbours have many. All costs and margins are in
bits, as in `readings`.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import filterfalse
from typing import NamedTuple

from unimarc_edm.marc.charsets import readings
from unimarc_edm.marc.charsets.readings import UNKNOWN, Hints, RankedSet

FULL_HEAD_START = 18  # The most that a file gives to a set.
_HEAD_START_PER_WORD = 3
_SAMPLE_WORDS = 80
_HINT_BYTES = 32_768  # At the start of a block, in which its languages are looked for.
_TAIL_BYTES = 4096  # At the end of a block, which show whether the file goes on as it began.
_MISFIT_MARGIN = 10  # By which another set reads a word better, if that word does not fit.
# A set is settled by so many accented words, of which no more than this share do not fit it.
_SETTLING_WORDS, _SETTLING_MISFITS = 30, 0.1
_NOT_ASCII = bytes(range(128, 256))


class Survey(NamedTuple):
    """What the part of a file round a record says of its character set."""

    head_starts: tuple[tuple[str, int], ...] = ()  # For each set that it favours, the best first.
    languages: tuple[str, ...] = ()
    is_settled: bool = False
    is_mostly_utf8: bool = False

    @property
    def charset(self) -> str:
        """The set that it favours most, or `UNKNOWN`."""
        return self.head_starts[0][0] if self.head_starts else UNKNOWN


def survey(block: bytes, earlier: Survey, handicaps: Mapping[str, int]) -> Survey:
    """The survey that holds for the records in a block. `earlier` held for the block before."""
    if block.isascii():
        return earlier
    if is_valid_utf8(block.strip(_NOT_ASCII)):  # Its ends may be in the middle of a letter.
        return earlier._replace(is_mostly_utf8=True)
    if earlier.is_settled and not earlier.is_mostly_utf8:
        last_words = readings.running_words(block[-_TAIL_BYTES:])[1:-1]
        if _fit(last_words, earlier.charset, earlier.languages):
            return earlier
    return _new_survey(block, handicaps)


def is_valid_utf8(data: bytes) -> bool:
    """Whether these bytes can be UTF-8, by design or by chance."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _new_survey(block: bytes, handicaps: Mapping[str, int]) -> Survey:
    every_word = readings.running_words(block)
    running = list(filterfalse(is_valid_utf8, every_word))
    words = _sample(list(dict.fromkeys(running)))
    hints = readings.hints_in(block[:_HINT_BYTES])
    ranked = readings.ranking(words, hints, handicaps, 2 * readings.REACH)
    best = ranked[0]
    languages = tuple(dict.fromkeys([best.language, *hints.languages]))
    # A record will count its own words again, so a file of few words must say little.
    most = min(FULL_HEAD_START, _HEAD_START_PER_WORD * (len(words) - 1))
    is_settled = (
        best.charset != UNKNOWN
        and most == FULL_HEAD_START
        and len(running) >= _SETTLING_WORDS
        and _fit(_sample(running), best.charset, languages)
    )
    head_starts = _head_starts(ranked, hints, most)
    if best.charset == UNKNOWN:
        head_starts = _head_starts_by_halves(words, hints, most) or head_starts
    elif not is_settled:
        misfits = _misfits(words, best.charset, languages)
        if len(misfits) > max(1, len(words) // 20):  # Files in two sets were joined.
            head_starts |= _head_starts(readings.ranking(misfits, hints), hints, most)
    is_mostly_utf8 = 2 * len(set(running)) < len(set(every_word))
    return Survey(tuple(head_starts.most_common()), languages, is_settled, is_mostly_utf8)


def _sample(words: list[bytes]) -> list[bytes]:
    return words[:: len(words) // _SAMPLE_WORDS + 1]


def _misfits(words: list[bytes], charset: str, languages: tuple[str, ...]) -> list[bytes]:
    return [word for word in words if readings.shortfall(word, charset, languages) > _MISFIT_MARGIN]


def _fit(words: list[bytes], charset: str, languages: tuple[str, ...]) -> bool:
    return len(_misfits(words, charset, languages)) <= _SETTLING_MISFITS * len(words)


def _head_starts_by_halves(words: list[bytes], hints: Hints, most: int) -> Counter[str] | None:
    """Where no one set makes sense, files in two sets may have been joined near the middle."""
    middle = len(words) // 2
    first, second = readings.ranking(words[:middle], hints), readings.ranking(words[middle:], hints)
    if UNKNOWN in (first[0].charset, second[0].charset):
        return None
    return _head_starts(first, hints, most // 2) | _head_starts(second, hints, most // 2)


def _head_starts(ranked: list[RankedSet], hints: Hints, most: int) -> Counter[str]:
    """`most` for the best set, and less for each other one by how much worse it read the words."""
    # A record will count again what each set costs before any word is seen.
    before = {each.charset: each.cost for each in readings.ranking([], hints)}
    costs = {each.charset: each.cost - before[each.charset] for each in ranked}
    best = costs[ranked[0].charset]
    head_starts: Counter[str] = Counter()
    for charset, cost in costs.items():
        loss = max(cost - best, 0) * most // (2 * FULL_HEAD_START)
        if loss < most:
            head_starts[charset] = most - loss
    return head_starts
