"""Surveys a block of a file, to learn which character sets its records are likely to be in.

One record has few accents to go by, and its neighbours have many. A set that reads the block well
gets a "head start", which is taken off its cost for each record. If one set fits nearly all of many
words, the file's set is "settled". All costs and margins are in bits, as in `readings`.
"""

from collections import Counter
from itertools import filterfalse
from typing import NamedTuple

from unimarc_edm.marc.charsets import readings
from unimarc_edm.marc.charsets.readings import UNKNOWN, Hints, RankedSet

FULL_HEAD_START = 18  # The most that a file gives to a set.
_HEAD_START_PER_WORD = 3
_SAMPLE_WORDS = 80
_HINT_BYTES = 32_768  # At the start of a block, in which its languages are looked for.
_TAIL_BYTES = 4096  # At the end of a block, which show whether the file goes on as it began.
_MISFIT_MARGIN = 10  # A word is a misfit if another set reads it better by more than this.
_SETTLING_WORDS = 30  # The fewest accented words that settle a set.
_SETTLING_MISFITS = 0.1  # The largest share of them that may be misfits.
_WORDS_PER_MISFIT = 20  # With more than one misfit in so many words, a second set is sought.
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


def survey(block: bytes, earlier: Survey) -> Survey:
    """The survey that holds for the records in a block. `earlier` held for the block before."""
    if block.isascii():
        return earlier
    if is_valid_utf8(block.strip(_NOT_ASCII)):  # Its ends may be in the middle of a letter.
        return earlier._replace(is_mostly_utf8=True)
    if earlier.is_settled and not earlier.is_mostly_utf8:
        last_words = readings.running_words(block[-_TAIL_BYTES:])[1:-1]  # The outer two may be cut.
        if _fit(last_words, earlier.charset, earlier.languages):
            return earlier
    return _new_survey(block)


def is_valid_utf8(data: bytes) -> bool:
    """Whether these bytes can be UTF-8, by design or by chance."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _new_survey(block: bytes) -> Survey:
    """Rank the sets by a sample of the block's words that are not UTF-8."""
    every_word = readings.running_words(block)
    legacy_words = list(filterfalse(is_valid_utf8, every_word))
    words = _sample(list(dict.fromkeys(legacy_words)))
    hints = readings.hints_in(block[:_HINT_BYTES])
    ranked = readings.ranking(words, hints, {}, 2 * readings.REACH)
    best = ranked[0]
    languages = tuple(dict.fromkeys([best.language, *hints.languages]))
    # A record's words are weighed again on their own, so few words give only a small head start.
    largest = min(FULL_HEAD_START, _HEAD_START_PER_WORD * (len(words) - 1))
    is_settled = (
        best.charset != UNKNOWN
        and largest == FULL_HEAD_START
        and len(legacy_words) >= _SETTLING_WORDS
        and _fit(_sample(legacy_words), best.charset, languages)
    )
    head_starts = _head_starts(ranked, hints, largest)
    if best.charset == UNKNOWN:
        head_starts = _head_starts_by_halves(words, hints, largest) or head_starts
    elif not is_settled:
        misfits = _misfits(words, best.charset, languages)
        if len(misfits) > max(1, len(words) // _WORDS_PER_MISFIT):  # Two files were joined.
            head_starts |= _head_starts(readings.ranking(misfits, hints), hints, largest)
    is_mostly_utf8 = 2 * len(set(legacy_words)) < len(set(every_word))
    return Survey(tuple(head_starts.most_common()), languages, is_settled, is_mostly_utf8)


def _sample(words: list[bytes]) -> list[bytes]:
    """At most `_SAMPLE_WORDS` of the words, evenly spread."""
    return words[:: len(words) // _SAMPLE_WORDS + 1]


def _misfits(words: list[bytes], charset: str, languages: tuple[str, ...]) -> list[bytes]:
    return [word for word in words if readings.shortfall(word, charset, languages) > _MISFIT_MARGIN]


def _fit(words: list[bytes], charset: str, languages: tuple[str, ...]) -> bool:
    return len(_misfits(words, charset, languages)) <= _SETTLING_MISFITS * len(words)


def _head_starts_by_halves(words: list[bytes], hints: Hints, largest: int) -> Counter[str] | None:
    """Where no one set makes sense, files in two sets may have been joined near the middle."""
    middle = len(words) // 2
    first, second = readings.ranking(words[:middle], hints), readings.ranking(words[middle:], hints)
    if UNKNOWN in (first[0].charset, second[0].charset):
        return None
    return _head_starts(first, hints, largest // 2) | _head_starts(second, hints, largest // 2)


def _head_starts(ranked: list[RankedSet], hints: Hints, largest: int) -> Counter[str]:
    """A head start of `largest` for the best set, and less for others as they read worse."""
    # Prior costs are taken out, since they are added again for each record.
    before = {each.charset: each.cost for each in readings.ranking([], hints)}
    costs = {each.charset: each.cost - before[each.charset] for each in ranked}
    best = costs[ranked[0].charset]
    head_starts: Counter[str] = Counter()
    for charset, cost in costs.items():
        loss = max(cost - best, 0) * largest // (2 * FULL_HEAD_START)
        if loss < largest:
            head_starts[charset] = largest - loss
    return head_starts
