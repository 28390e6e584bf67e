"""Tells a record's character set from its bytes, or says that they do not tell.

Valid UTF-8 is taken as UTF-8. Other bytes are in a "legacy" set, such as Latin-1 or ISO 5426. If
the records nearby leave no doubt about the file's set (it is "settled", see `survey`), the record
is read in that set or rejected. Otherwise it is read in the set that is clearly the likeliest (see
`readings`), or rejected if none is. All costs and margins are in bits.
"""

import re
from itertools import filterfalse
from typing import NamedTuple

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.strings import quoted
from unimarc_edm.marc.charsets import readings
from unimarc_edm.marc.charsets.decoding import ESCAPED, UNREADABLE, decode
from unimarc_edm.marc.charsets.readings import CLEAR_MARGIN, UNKNOWN, least_cost, reading, words_in
from unimarc_edm.marc.charsets.survey import FULL_HEAD_START, Survey, is_valid_utf8, survey

_VALUE = re.compile(rb'[^\x1e\x1f<>"\n]+')  # A subfield's text, in any container.
# ISO 2022's escape to a set that is not read, as in ESC $ B. The text after it looks like ASCII.
_FOREIGN_ESCAPE = re.compile(rb"\x1b(\$[()]?[@-Z]|\([@AC-DF-IK-Z])")
_SLIGHT_MARGIN = 5  # A difference in cost that is too small to act on.
_UTF8_MARGIN = 10  # By which some words must read better as UTF-8, for a record to count as mixed.
_FOREIGN_SHARE = 0.15  # This share of a record's accented words may be foreign names.
_OTHER_REGION = 40  # The extra cost of a set that is made for no language of the record or file.


class Guess(NamedTuple):
    """The likeliest set, and a word that shows why it is in doubt, if it is."""

    charset: str
    doubt: str = ""


class Detector(NamedTuple):
    """What is known of the character set at one place in a file."""

    forced: str | None = None  # By the user.
    stated: str | None = None  # By an XML declaration.
    file: Survey = Survey()

    def after(self, block: bytes) -> "Detector":
        """The detector for the records in the next block of the file."""
        if self.forced:
            return self
        return self._replace(file=survey(block, self.file))

    def decode(self, data: bytes, findings: list[Finding]) -> tuple[str, str | None]:
        """A record's text, and the set that was detected, if any had to be.

        Where the set cannot be told, a finding rejects the record, and no letter is guessed.
        """
        if self.forced:
            return _decoded(data, self.forced, findings), None
        if data.isascii():
            return _decode_seven_bit(data, findings)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            return self._decode_legacy(data, findings)
        charset = UNKNOWN if self.file.is_mostly_utf8 else self.file.charset
        if charset != UNKNOWN and _utf8_gain(words_in(data), charset) < 0:
            # It is valid UTF-8 only by chance, as "ATÉ…" in cp1252 is.
            return _decoded(data, charset, findings), charset
        return text, "utf-8"

    def _decode_legacy(self, data: bytes, findings: list[Finding]) -> tuple[str, str | None]:
        """As `decode`, for bytes that are not valid UTF-8. Some of their words may be."""
        words = words_in(data)
        if self.stated and self._trusts_declaration(self.stated, data, words):
            return _decoded(data, self.stated, findings), None
        legacy = list(filterfalse(readings.is_utf8, words))
        if not legacy:
            return _decoded(data, "utf-8", findings), None
        charset, doubt = self._guess(data, legacy)
        has_utf8 = (
            len(legacy) < len(words)
            and _utf8_gain(list(filter(readings.is_utf8, words)), charset) > _UTF8_MARGIN
        )
        if doubt:
            is_half_utf8 = has_utf8 and 2 * len(legacy) <= len(words)
            if self._has_one_stray_byte(data) or is_half_utf8:  # It is damaged UTF-8.
                return _decoded(data, "utf-8", findings), None
            findings.append(finding("charset-doubt", doubt))
            return data.decode("ascii", "replace"), None
        if has_utf8:
            findings.append(finding("charset-mixed", f"utf-8, {charset}"))
            mixed = _VALUE.sub(lambda value: _decode_mixed(value[0], charset).encode(), data)
            return _decoded(mixed, "utf-8", findings), None
        return _decoded(data, charset, findings), None if charset == self.stated else charset

    def _has_one_stray_byte(self, data: bytes) -> bool:
        return self.file.is_mostly_utf8 and decode(data, "utf-8").count(UNREADABLE) == 1

    def _trusts_declaration(self, stated: str, data: bytes, words: list[bytes]) -> bool:
        """Whether to use the set in the XML declaration without ranking the others.

        That is only for a set that a ranking does not try. Even so it is overruled if it gives few
        familiar words in the record's languages, and another set gives far more.
        """
        if stated in readings.CANDIDATES:
            return False
        if not (languages := readings.hints_in(data).languages):
            return True

        def familiar_words(charset: str) -> int:
            return sum(readings.is_familiar(word, charset, languages) for word in words)

        as_stated = familiar_words(stated)
        if 2 * as_stated > len(words):
            return True
        best = self._guess(data, words).charset
        most_without_overruling = max(2 * as_stated + 1, len(words) // 2)
        return best == UNKNOWN or familiar_words(best) <= most_without_overruling

    def _guess(self, data: bytes, words: list[bytes]) -> Guess:
        """The set of a record with these words. It is in doubt if it would lose a letter."""
        if self.file.is_settled and self._is_spelt_as_the_file(words):
            return Guess(self.file.charset)
        hints, weighed = readings.hints_in(data), readings.first_to_weigh(words)
        # Bytes that mean nothing in the file's set are a stronger sign than spelling.
        if self.file.is_settled and not _word_with_lost_letter(words, self.file.charset):
            guess = self._confirm_file_set(weighed, hints)
        else:
            guess = self._likeliest_set(weighed, hints)
        if guess.doubt or guess.charset in (hints.declared, self.stated):
            return guess
        return Guess(guess.charset, _word_with_lost_letter(words, guess.charset))

    def _is_spelt_as_the_file(self, words: list[bytes]) -> bool:
        """Whether the words make sense in the file's set. If so, no ranking of sets is needed."""
        charset, languages = self.file.charset, self.file.languages
        for rival in self._file_sets()[1:]:
            if any(readings.is_disputed(word, charset, rival) for word in words):
                return False
        strange = [word for word in words if not readings.is_familiar(word, charset, languages)]
        if _word_with_lost_letter(strange, charset):
            return False
        if len(strange) <= _FOREIGN_SHARE * len(words):
            return True
        shortfall = sum(readings.shortfall(word, charset, languages) for word in strange)
        return shortfall <= _SLIGHT_MARGIN

    def _file_sets(self) -> list[str]:
        """The file's set, then those that read its words about as well, as cp437 may for cp850."""
        least = FULL_HEAD_START - _SLIGHT_MARGIN - CLEAR_MARGIN
        return [name for name, bits in self.file.head_starts if bits > least and name != UNKNOWN]

    def _confirm_file_set(self, words: list[bytes], hints: readings.Hints) -> Guess:
        """The file's set, in doubt if another one reads the record far better."""
        handicaps = {}
        # Russian in Latin letters may look like Latvian, but its record does not state Latvian.
        if hints.languages:
            unlikely = readings.latin_sets_for_none_of({*hints.languages, *self.file.languages})
            handicaps = dict.fromkeys([*unlikely, UNKNOWN], _OTHER_REGION)
        file_sets = self._file_sets()
        handicaps |= {
            name: CLEAR_MARGIN - bits for name, bits in self.file.head_starts if name in file_sets
        }
        ranked = [each.charset for each in readings.ranking(words, hints, handicaps)]
        if ranked[0] in file_sets:
            return Guess(ranked[0])
        return Guess(file_sets[0], readings.difference(words, file_sets[0], ranked[0]))

    def _likeliest_set(self, words: list[bytes], hints: readings.Hints) -> Guess:
        """The set that reads the record best, in doubt if a different reading is nearly as good."""
        handicaps = {name: -bits for name, bits in self.file.head_starts}
        if handicaps:  # The file favours a known set, which makes an unknown one less likely.
            _, best_head_start = self.file.head_starts[0]
            handicaps.setdefault(UNKNOWN, best_head_start // 2)
        ranked = readings.ranking(words, hints, handicaps)
        if ranked[0].charset == UNKNOWN:
            return Guess(UNKNOWN, quoted(reading(words[-1], "ascii")))
        return Guess(ranked[0].charset, readings.doubt_about_best(words, ranked))


def around_lost_letter(text: str) -> str:
    """The first lost letter and its neighbours, for a message."""
    at = text.index(UNREADABLE)
    return quoted(text[max(at - 12, 0) : at + 12])


def _decoded(data: bytes, charset: str, findings: list[Finding]) -> str:
    """The text in this set, with a finding if letters are lost."""
    text = decode(data, charset)
    if UNREADABLE in text:
        findings.append(finding("bad-bytes", f"{around_lost_letter(text)} ({charset})"))
    return text


def _decode_seven_bit(data: bytes, findings: list[Finding]) -> tuple[str, str | None]:
    """Bytes that look like ASCII. After an escape they stand for another script."""
    if b"\x1b" in data:
        if ESCAPED.search(data):
            return _decoded(data, "marc8", findings), "marc8"
        if escape := _FOREIGN_ESCAPE.search(data):
            findings.append(finding("charset-doubt", f"ESC {escape[1].decode()}"))
    return data.decode("ascii"), None


def _decode_mixed(value: bytes, charset: str) -> str:
    """One value of a record that mixes UTF-8 with another set. Its words may do so too."""
    words = words_in(value)
    if not any(map(readings.is_utf8, words)):
        is_utf8 = is_valid_utf8(value) and _utf8_gain(words, charset) > 0
        return decode(value, "utf-8" if is_utf8 else charset)
    if is_valid_utf8(value):
        return value.decode()
    return " ".join(
        decode(part, "utf-8" if _utf8_gain(words_in(part), charset) > -_SLIGHT_MARGIN else charset)
        for part in value.split(b" ")
    )


def _utf8_gain(words: list[bytes], charset: str) -> int:
    """How much likelier these words are as UTF-8 than in this set."""
    return sum(least_cost(word, charset) - least_cost(word, "utf-8") for word in words)


def _word_with_lost_letter(words: list[bytes], charset: str) -> str:
    """The first word that has a byte which means nothing in this set, for a message."""
    for word in words:
        if UNREADABLE in decode(word, charset):
            return f"{quoted(reading(word, charset))} ({charset})"
    return ""
