"""Puts what we tell people into their language.

A text is written in English where it is used, and `vocab/messages/<language>.toml` has its
translation under that English. Two conventions help a translator:

- What stands before a `|` only tells apart two uses of the same English, and is not shown.
- `{english}` is another program's own message, which a translation leaves out.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache, wraps
from string import Formatter
from typing import Any, ParamSpec, TypeVar

from unimarc_edm.common.data import VOCAB, read_table

ENGLISH = "en"
CATALOGUES = VOCAB / "messages"
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_language = ContextVar("language", default=ENGLISH)  # Each thread has its own.
spoken: Callable[[], str] = _language.get  # The language in which messages are now written.


def languages() -> list[str]:
    """English, and each language that has a catalogue."""
    return [ENGLISH, *sorted(path.stem for path in CATALOGUES.glob("*.toml"))]


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Make this the `spoken()` language for a while."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def tr(text: str, /, **values: object) -> str:
    """The text in the spoken language, filled in. `{count:,}` is a number in its format.

    >>> with speaking("pt"):
    ...     tr("line {line}", line=3)
    'linha 3'
    """
    if (language := spoken()) == ENGLISH:
        return text.rpartition("|")[2].format_map(values)
    return _LocalNumbers().vformat(translation(text, language).rpartition("|")[2], (), values)


def translation(text: str, language: str) -> str:
    """The text in that language, with nothing filled in. One that it lacks stays English."""
    return str(_catalogue(language).get("texts", {}).get(text) or text)


@dataclass(frozen=True, slots=True)
class Phrase:
    """A text that is translated only when it is shown. Make one with `phrase`."""

    text: str
    values: tuple[tuple[str, object], ...]

    def __str__(self) -> str:
        return tr(self.text, **dict(self.values))


def phrase(text: str, /, **values: object) -> Phrase:
    """Like `tr`, for later: a record may be read in one language and lifted in another."""
    return Phrase(text, tuple(values.items()))


def number(count: int) -> str:
    """A count in the format of the spoken language."""
    if spoken() == ENGLISH:
        return f"{count:,}"
    from babel import UnknownLocaleError, numbers  # It is slow to import.

    try:
        return numbers.format_decimal(count, locale=locale().replace("-", "_"))
    except (UnknownLocaleError, ValueError):
        return f"{count:,}"


def locale() -> str:
    """The spoken language as a BCP 47 tag, such as `pt-PT`."""
    return str(_catalogue(spoken()).get("locale", spoken()))


def cache_by_language(
    maxsize: int,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """`lru_cache` for a function whose result holds translated text."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @lru_cache(maxsize)
        def cached(_language: str, /, *args: Any, **keywords: Any) -> _Result:
            return function(*args, **keywords)

        @wraps(function)
        def in_spoken_language(*args: Any, **keywords: Any) -> _Result:
            return cached(spoken(), *args, **keywords)

        return in_spoken_language

    return decorate


@cache
def _catalogue(language: str) -> dict[str, Any]:
    path = CATALOGUES / f"{language}.toml"
    return read_table(path) if path.is_file() else {}


class _LocalNumbers(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return number(value) if format_spec == "," else format(value, format_spec)
