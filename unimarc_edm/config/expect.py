"""Checks on what users type into a config or profile. Each gives the value, or a `ValueError`."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from unimarc_edm.common.errors import SettingsError, suggestion
from unimarc_edm.common.messages import tr
from unimarc_edm.common.strings import NOT_IN_XML
from unimarc_edm.common.userfiles import user_path

_T = TypeVar("_T")


def at(where: str, check: Callable[[Any], _T], value: Any) -> _T:
    """The value after its check. A failure is a `SettingsError` that starts with `where`."""
    try:
        return check(value)
    except ValueError as error:
        raise SettingsError(f"{where}: {error}") from None


def text(value: Any) -> str:
    """Any text, with its spaces."""
    if not isinstance(value, str) or NOT_IN_XML.search(value):
        raise ValueError(tr("expected text in quotes, not {value!r}.", value=value))
    return value


def words(value: Any) -> str:
    """Text that is not blank, trimmed."""
    if not text(value).strip():
        raise ValueError(tr("expected some text, but it is empty."))
    return text(value).strip()


def flag(value: Any) -> bool:
    """True or false."""
    if not isinstance(value, bool):
        raise ValueError(tr("expected true or false, without quotes, not {value!r}.", value=value))
    return value


def count(value: Any, least: int = 1) -> int:
    """A whole number."""
    if type(value) is not int or value < least:
        raise ValueError(
            tr("expected a whole number from {least}, not {value!r}.", least=least, value=value)
        )
    return value


def table(value: Any) -> dict[str, Any]:
    """Keys and values."""
    if not isinstance(value, Mapping):
        raise ValueError(tr("expected a table of keys and values, not {value!r}.", value=value))
    return {str(key): each for key, each in value.items()}


def table_of(check: Callable[[Any], _T]) -> Callable[[Any], dict[str, _T]]:
    """The check of a table whose values must each pass this check."""
    return lambda value: {key: at(key, check, each) for key, each in table(value).items()}


def several(check: Callable[[Any], _T]) -> Callable[[Any], tuple[_T, ...]]:
    """The check of one value or a list of them, which gives a tuple."""

    def each(value: Any) -> tuple[_T, ...]:
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(map(check, value if is_list else [value]))

    return each


def one_of(choices: Collection[str]) -> Callable[[Any], str]:
    """The check that a value is one of these choices, in any letter case."""

    def choice(value: Any) -> str:
        known = {each.lower(): each for each in choices}
        if (word := words(value).lower()) not in known:
            hint = suggestion(value, choices)
            raise ValueError(tr("{value!r} is not known here. {hint}", value=value, hint=hint))
        return known[word]

    return choice


def path(folder: Path) -> Callable[[Any], Path]:
    """The check of a path. A relative one starts from this folder."""
    return lambda value: (
        folder / user_path(value if isinstance(value, os.PathLike) else words(value))
    )


def named_file(folder: Path, built_in: Path, suffix: str) -> Callable[[Any], Path]:
    """The check of a built-in file's name, such as `rnod`, or else the path of a user's own."""

    def file(value: Any) -> Path:
        names = {each.stem: each for each in sorted(built_in.glob(f"*{suffix}"))}
        if isinstance(value, str) and value.lower() in names:
            return names[value.lower()]
        if not (own := path(folder)(value)).is_file():
            hint = "" if own.suffix else suggestion(value, names)
            raise ValueError(tr("there is no file {path}. {hint}", path=own, hint=hint).rstrip())
        return own

    return file
