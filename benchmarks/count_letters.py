"""Writes vocab/letters.json: how likely each letter is after the two before it, in each language.

    pip install wordfreq==3.1.1 babel==2.19.0
    python -m benchmarks.count_letters

The words are those of Robyn Speer's wordfreq. For the five languages that it lacks, they are those
of Unicode's CLDR, as Babel ships it. Only the frequencies of letters are kept. NOTICE has the
licences of both.

A key is a cost in bits, and its value the runs of one to three letters whose last letter has that
cost. `_` stands for the edge of a word.
"""

import json
import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping

import wordfreq
from babel import localedata

from unimarc_edm.common.data import VOCAB
from unimarc_edm.marc.charsets.spelling import IDEOGRAPH, LETTERS, small

IN_WORDFREQ = {
    "ara": "ar", "bul": "bg", "cat": "ca", "chi": "zh", "cze": "cs", "dan": "da", "dut": "nl",
    "fin": "fi", "fre": "fr", "ger": "de", "gre": "el", "heb": "he", "hrv": "sh", "hun": "hu",
    "ice": "is", "ita": "it", "jpn": "ja", "kor": "ko", "lav": "lv", "lit": "lt", "mac": "mk",
    "nor": "nb", "pol": "pl", "por": "pt", "rum": "ro", "rus": "ru", "slo": "sk", "slv": "sl",
    "spa": "es", "swe": "sv", "tur": "tr", "ukr": "uk", "vie": "vi",
}  # fmt: skip
IN_CLDR = {"alb": "sq", "bel": "be", "chi-traditional": "zh_Hant", "est": "et", "srp": "sr"}
# The lists come from the web, where these letters are the marks of a misread character set.
GARBLED = {"hu": "õôû", "ro": "ãþ", "sh": "èæð", "sl": "èæ", "tr": "ýþð", "lt": "ëøðþ"}
FEWEST = 1 / 30_000  # The share of the letters below which a run is left out.


def listed_words(code):
    words = Counter()
    for text, share in wordfreq.get_frequency_dict(code, "small").items():
        if not set(text).isdisjoint(GARBLED.get(code, "")):
            continue
        # The lists fold the final sigma, and the old code pages have only the cedilla.
        text = text[:-1] + "ς" if text.endswith("σ") else text
        for spelling in {text, text.replace("ș", "ş").replace("ț", "ţ")}:
            words.update(dict.fromkeys(LETTERS.findall(spelling), share))
    if code == "de":  # They fold ß too.
        words.update({word.replace("ss", "ß"): n / 9 for word, n in words.items() if "ss" in word})
    return words


def texts_in(data):
    if isinstance(data, str):
        yield data
    elif isinstance(data, Mapping):
        for each in data.values():
            yield from texts_in(each)


def cldr_words(code):
    """The words in a language's names of countries, months, units and so on, less English ones."""

    def words_of(locale):
        text = " ".join(sorted(set(texts_in(localedata.load(locale)))))
        return LETTERS.findall(small(unicodedata.normalize("NFC", text)))

    english = set(words_of("en"))
    return Counter(word for word in words_of(code) if word not in english)


def in_main_script(words):
    def is_latin(word):
        return unicodedata.name(word[0]).startswith("LATIN")

    usual = sum(count for word, count in words.items() if is_latin(word)) > words.total() / 2
    return {word: count for word, count in words.items() if is_latin(word) == usual}


def costs_of(words):
    runs, contexts = Counter(), Counter()
    for word, count in words.items():
        if IDEOGRAPH.match(word):
            found = [(word, math.sqrt(count))]
        else:
            # The root keeps the commonest words from ruling: titles and names have rarer ones.
            edged, weight = f"_{word}_", math.sqrt(count)
            found = [
                (edged[start:end], weight)
                for end in range(2, len(edged) + 1)
                for start in range(max(end - 3, 0), end)
            ]
        for run, weight in found:
            runs[run] += weight
            contexts[run[:-1]] += weight

    def chance(run):
        own = runs[run] / contexts[run[:-1]]
        share = {1: 1, 2: 7 / 8, 3: 3 / 4}[len(run)]  # The rest is what spelling.py backs off by.
        return own if share == 1 else share * own + (1 - share) * chance(run[1:])

    by_cost = defaultdict(list)
    for run in sorted(runs):
        is_common = runs[run] >= contexts[""] * FEWEST / {1: 5, 2: 5, 3: 1}[len(run)]
        if is_common and not (len(run) == 3 and run.isascii()):
            by_cost[round(-math.log2(chance(run)))].append(run)
    return {cost: " ".join(by_cost[cost]) for cost in sorted(by_cost)}


def main():
    words = {language: listed_words(code) for language, code in IN_WORDFREQ.items()}
    words |= {language: cldr_words(code) for language, code in IN_CLDR.items()}
    tables = {language: costs_of(in_main_script(words[language])) for language in sorted(words)}
    text = json.dumps(tables, ensure_ascii=False, indent=0)
    (VOCAB / "letters.json").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
