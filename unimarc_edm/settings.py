"""The settings of a run. Each has one name, as keyword, as key of a config file and as flag."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any

from unimarc_edm.data import SHAPES, VOCAB, table
from unimarc_edm.errors import SettingsError, suggest
from unimarc_edm.marc.charsets import canonical
from unimarc_edm.strings import NOT_IN_XML
from unimarc_edm.userfiles import lower_keys, read_toml

# Takes a value, and the folder that a relative path starts from. Raises ValueError if it is wrong.
_Check = Callable[[Any, Path], Any]
_ABSOLUTE_URI = re.compile(r"""(?:https?://[^/@#]+(?:/|$)|(?!https?:)[a-z][a-z\d+.-]+:)""", re.I)
_NOT_IN_URI = re.compile(r"""[\s<>"{}|\\^`\[\]]|%(?![\da-f]{2})|#.*#""", re.I)


def _text(value: Any, _: Path) -> str:
    if not isinstance(value, str) or not value.strip() or NOT_IN_XML.search(value):
        raise ValueError(f"expected some text, not {value!r}.")
    return value.strip()


def _flag(value: Any, _: Path) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, without quotes, not {value!r}.")
    return value


def _count(value: Any, _: Path) -> int:
    if type(value) is not int or value < 1:
        raise ValueError(f"expected a whole number from 1, not {value!r}.")
    return value


def _choice(*choices: str) -> _Check:
    def check(value: Any, folder: Path) -> str:
        if (word := _text(value, folder).lower()) not in choices:
            raise ValueError(f"unknown value {value!r}. {suggest(value, choices)}")
        return word

    return check


def _path(value: Any, folder: Path) -> Path:
    return folder / Path(value if isinstance(value, os.PathLike) else _text(value, folder))


def named_file(value: Any, folder: Path, built_in: Path, suffix: str) -> Path:
    """The project's file of this name, or else the user's own."""
    names = {path.stem: path for path in sorted(built_in.glob(f"*{suffix}"))}
    if isinstance(value, str) and value.lower() in names:
        return names[value.lower()]
    if (path := _path(value, folder)).is_file():
        return path
    raise ValueError(
        f"there is no file {path}." + ("" if path.suffix else f" {suggest(value, names)}")
    )


def _several(check: _Check) -> _Check:
    return lambda value, folder: tuple(
        check(each, folder)
        for each in (
            [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
        )
    )


def _base_uri(value: Any, folder: Path) -> str:
    uri = _text(value, folder)
    if not _ABSOLUTE_URI.match(uri) or _NOT_IN_URI.search(uri):
        raise ValueError("expected an address such as http://example.org/bib/, with no password.")
    return uri if uri[-1] in "/#:=" else f"{uri}/"


def _status_field(value: Any, _: Path) -> str | None:
    if value is None or value is False or str(value).lower() in ("", "none"):
        return None
    if not re.fullmatch(r"(?!00)[0-9]{3}", str(value)):
        raise ValueError(f"expected a tag such as 958, or 'none', not {value!r}.")
    return str(value)


def _fix(value: Any, folder: Path) -> Any:
    return value if callable(value) else _choice("archires")(value, folder)


def _agency(value: Any, folder: Path) -> str:
    return str(_choice(*table("agencies"))(value, folder))


def _encoding(value: Any, folder: Path) -> str:
    return canonical(_text(value, folder))


def _table(value: Any, _: Path) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"expected a table of keys and values, not {value!r}.")
    return {str(key): each for key, each in value.items()}


def _names(value: Any, folder: Path) -> dict[str, str]:
    return {key: _text(each, folder) for key, each in _table(value, folder).items()}


def _options(name: str, value: Any, folder: Path) -> dict[str, Any]:
    """A table of settings over its defaults, the [settings] of `vocab/<name>.toml`."""
    options = dict(table(name)["settings"])
    for key, given in lower_keys(_table(value, folder), name).items():
        if key not in options:
            raise ValueError(f"unknown key {key!r}. {suggest(key, options)}")
        default = options[key]
        try:
            if isinstance(default, dict):
                options[key] = default | _table(given, folder)
                if not all(isinstance(each, str) for each in options[key].values()):
                    raise ValueError("expected text in quotes for every key.")
            elif isinstance(default, list):
                options[key] = list(_several(_text)(given, folder))
            elif isinstance(default, str):
                # TOML reads 2020-01-31 without quotes as a date.
                is_date = hasattr(given, "isoformat")
                text = given.isoformat().replace("+00:00", "Z") if is_date else given
                options[key] = text if text == "" else _text(text, folder)
            else:
                options[key] = (_flag if isinstance(default, bool) else _count)(given, folder)
            _check_form(options[key], table(name).get("forms", {}).get(key))
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return options


def _check_form(value: Any, form: list[str] | None) -> None:
    """`form` is a pattern for the value, or for each value of a table, and the same in words."""
    for text in value.values() if isinstance(value, dict) else [value]:
        if form and not re.fullmatch(form[0], text):
            raise ValueError(f"expected {form[1]}, not {text!r}.")


def _setting(check: _Check, default: Any = None) -> Any:
    return field(default_factory=lambda: default, metadata={"check": check})


def _system(name: str) -> Any:
    check = partial(_options, name)
    return field(default_factory=lambda: table(name)["settings"], metadata={"check": check})


_profile = partial(named_file, built_in=VOCAB / "profiles", suffix=".toml")
_shapes = partial(named_file, built_in=SHAPES, suffix=".ttl")


@dataclass(frozen=True)
class Settings:
    """Checked settings; `docs/settings.md` says what each means. Make them with `settings_from`."""

    profile: Path = _setting(_profile, VOCAB / "profiles" / "rnod.toml")
    data_provider: str | None = _setting(_text)
    provider: str | None = _setting(_text)
    base_uri: str | None = _setting(_base_uri)
    access: str | None = _setting(_text)
    rights: str | None = _setting(_text)
    export: bool = _setting(_flag, True)
    status: Path | None = _setting(_path)
    language: str | None = _setting(_text)
    cataloguing_language: str | None = _setting(_text)
    status_field: str | None = _setting(_status_field, "958")
    encoding: str | None = _setting(_encoding)
    fix: tuple[str | Callable[..., Any], ...] = _setting(_several(_fix), ())
    standard: bool = _setting(_flag, False)
    authorities: Path | None = _setting(_path)
    agency: str | None = _setting(_agency)
    shapes: tuple[Path, ...] = _setting(_several(_shapes), ())
    engine: str = _setting(_choice("auto", "pyshacl"), "auto")
    jobs: int | None = _setting(_count)
    to: str = _setting(_choice("edm", "ese", "rnod"), "edm")
    report: tuple[Path, ...] = _setting(_several(_path), ())
    overwrite: bool = _setting(_flag, False)
    providers: Mapping[str, str] = _setting(_names, {})
    rights_by_access: Mapping[str, str] = _setting(_names, {})
    omeka: Mapping[str, Any] = _system("omeka")
    superdoc: Mapping[str, Any] = _system("superdoc")
    archires: Mapping[str, Any] = _system("archires")
    oai: Mapping[str, Any] = _system("oai")
    config: Path | None = _setting(_path)

    def files(self) -> list[Path]:
        """The files that these settings read."""
        named = (self.config, self.profile, self.status, self.authorities, *self.shapes)
        return [path for path in named if path is not None]


_CHECKS: dict[str, _Check] = {each.name: each.metadata["check"] for each in fields(Settings)}


def settings_from(keywords: Mapping[str, Any]) -> Settings:
    """The settings of these keywords, over those of the file that `config` names.

    >>> settings_from({"base_uri": "http://example.org/bib"}).base_uri
    'http://example.org/bib/'
    """
    given = _checked(keywords, Path(), "")
    if config := given.get("config"):
        content = {key.replace("-", "_"): value for key, value in read_toml(config).items()}
        if "config" in content:
            raise SettingsError(f"{config}: a config file cannot name another.")
        given = _checked(content, config.parent, f"{config}: ") | given
    return Settings(**given)


def _checked(values: Mapping[str, Any], folder: Path, where: str) -> dict[str, Any]:
    checked = {}
    for name, value in values.items():
        if name not in _CHECKS:
            raise SettingsError(f"{where}unknown setting {name!r}. {suggest(name, _CHECKS)}")
        if value is not None or name == "status_field":
            try:
                checked[name] = _CHECKS[name](value, folder)
            except ValueError as error:
                raise SettingsError(f"{where}{name}: {error}") from None
    if where:
        _refuse_strays(checked, where)
    return checked


def _refuse_strays(checked: dict[str, Any], where: str) -> None:
    """In TOML a key typed below [providers] belongs to it, where it would be ignored."""
    for key in checked.get("providers", ()):
        if key in _CHECKS:
            raise SettingsError(f"{where}{key} stands below [providers]. Move it to the top.")
