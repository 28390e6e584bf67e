"""The settings of a run. Each has one name, as keyword, as key of a config file and as flag."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from unimarc_edm.common.data import SHAPES, VOCAB, table
from unimarc_edm.common.errors import SettingsError, suggest, suggestion, warn
from unimarc_edm.common.messages import ENGLISH, languages, tr
from unimarc_edm.common.userfiles import lower_keys, read_toml, windows_path_advice
from unimarc_edm.config import expect
from unimarc_edm.marc.charsets import canonical
from unimarc_edm.marc.paths import Path as MarcPath

_ABSOLUTE_URI = re.compile(r"""(?:https?://[^/@#]+(?:/|$)|(?!https?:)[a-z][a-z\d+.-]+:)""", re.I)
_NOT_IN_URI = re.compile(r"""[\s<>"{}|\\^`\[\]]|%(?![\da-f]{2})|#.*#""", re.I)
# What TOML makes of the backslash in a Windows path such as "dados\folha.xlsx".
_ESCAPED_BY_MISTAKE = re.compile(r"\S[\b\t\n\f\r]\S")
_PATHS = ("profile", "status", "authorities", "link_results", "link_list", "shapes", "report")
_SYSTEMS = ("omeka", "superdoc", "archires", "oai")


@dataclass(frozen=True)
class Settings:
    """Checked settings; `docs/settings.md` says what each means. Make them with `settings_from`."""

    config: Path | None = None
    profile: Path = VOCAB / "profiles" / "rnod.toml"
    data_provider: str | None = None
    provider: str | None = None
    base_uri: str | None = None
    access: str | None = None
    rights: str | None = None
    export: bool = True
    status: Path | None = None
    language: str | None = None
    cataloguing_language: str | None = None
    status_field: str | None = "958"
    encoding: str | None = None
    fix: tuple[str | Callable[..., Any], ...] = ()
    standard: bool = False
    authorities: Path | None = None
    link_results: Path | None = None
    link_list: Path | None = None
    id_field: str | None = None
    agency: str | None = None
    shapes: tuple[Path, ...] = ()
    engine: str = "auto"
    jobs: int | None = None
    to: str = "edm"
    report: tuple[Path, ...] = ()
    overwrite: bool = False
    update: bool = False
    max_removals: int | None = None
    include_withheld: bool = False
    messages: str = ENGLISH
    providers: Mapping[str, str] = field(default_factory=dict)
    rights_by_access: Mapping[str, str] = field(default_factory=dict)
    withhold_when: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    omeka: Mapping[str, Any] = field(default_factory=lambda: table("omeka")["settings"])
    superdoc: Mapping[str, Any] = field(default_factory=lambda: table("superdoc")["settings"])
    archires: Mapping[str, Any] = field(default_factory=lambda: table("archires")["settings"])
    oai: Mapping[str, Any] = field(default_factory=lambda: table("oai")["settings"])

    @property
    def may_replace(self) -> bool:
        """Whether an output or report that exists may be replaced."""
        return self.overwrite or self.update

    def files(self) -> list[Path]:
        """The files that these settings read."""
        named = (self.config, self.profile, self.status, self.authorities)
        links = (self.link_results, self.link_list)
        return [path for path in (*named, *links, *self.shapes) if path is not None]


def settings_from(keywords: Mapping[str, Any]) -> Settings:
    """The settings of these keywords, over those of the file that `config` names.

    >>> settings_from({"base_uri": "http://example.org/bib"}).base_uri
    'http://example.org/bib/'
    """
    given = _checked(keywords, Path(), "")
    return Settings(**(_from_file(given["config"]) if "config" in given else {}) | given)


def settings_for(function: str, used: Collection[str], keywords: Mapping[str, Any]) -> Settings:
    """The settings of a library call. It warns of a keyword that the function has no use for."""
    settings = settings_from(keywords)
    if idle := [name for name in keywords if name not in used and keywords[name] is not None]:
        warn(f"{function} ignores these settings: {', '.join(idle)}.")
    return settings


def _from_file(config: Path) -> dict[str, Any]:
    content = {key.replace("-", "_"): value for key, value in read_toml(config).items()}
    if "config" in content:
        raise SettingsError(f"{config}: a config file cannot name another.")
    for name, value in content.items():
        texts = value if isinstance(value, list) else [value]
        if name in _PATHS and any(_ESCAPED_BY_MISTAKE.search(str(each)) for each in texts):
            raise SettingsError(f"{config}: {name}: {windows_path_advice()}")
    # In TOML, a setting that is added at the end of the file belongs to the last table.
    for name in ("providers", "rights_by_access", "withhold_when"):
        keys = content[name] if isinstance(content.get(name), dict) else ()
        if strays := _checks(config.parent).keys() & keys:
            advice = tr(
                "{name} stands below [{table}]. Move it to the top.", name=min(strays), table=name
            )
            raise SettingsError(f"{config}: {advice}")
    return _checked(content, config.parent, f"{config}: ")


def _checked(values: Mapping[str, Any], folder: Path, where: str) -> dict[str, Any]:
    checks, checked = _checks(folder), {}
    for name, value in values.items():
        if name not in checks:
            unknown = tr("unknown setting {name!r}.", name=name)
            raise SettingsError(f"{where}{unknown} {suggestion(name, checks)}")
        if value is not None or name == "status_field":
            checked[name] = expect.at(where + name, checks[name], value)
    return checked


def _checks(folder: Path) -> dict[str, Callable[[Any], Any]]:
    """The check of each setting. A relative path starts from `folder`."""
    path = expect.path(folder)
    plain = ("data_provider", "provider", "access", "rights", "language", "cataloguing_language")
    return {
        **dict.fromkeys(plain, expect.words),
        **dict.fromkeys(("export", "standard", "overwrite", "update"), expect.flag),
        **dict.fromkeys(("config", "status", "authorities", "link_results", "link_list"), path),
        **dict.fromkeys(("providers", "rights_by_access"), expect.table_of(expect.words)),
        **{name: partial(_system_options, name) for name in _SYSTEMS},
        "profile": expect.named_file(folder, VOCAB / "profiles", ".toml"),
        "shapes": expect.several(expect.named_file(folder, SHAPES, ".ttl")),
        "report": expect.several(path),
        "base_uri": _base_uri,
        "status_field": _status_field,
        "id_field": _marc_path,
        "withhold_when": _withhold_when,
        "encoding": lambda value: canonical(expect.words(value)),
        "fix": expect.several(
            lambda fix: fix if callable(fix) else expect.one_of(["archires"])(fix)
        ),
        "agency": expect.one_of(table("agencies")),
        "engine": expect.one_of(("auto", "pyshacl")),
        "jobs": expect.count,
        "max_removals": partial(expect.count, least=0),
        "to": expect.one_of(("edm", "ese", "rnod", "unimarc")),
        "include_withheld": expect.flag,
        "messages": lambda value: expect.one_of(languages())(value),
    }


def _base_uri(value: Any) -> str:
    uri = expect.words(value)
    if not _ABSOLUTE_URI.match(uri) or _NOT_IN_URI.search(uri):
        raise ValueError(
            tr(
                "expected an address such as http://example.org/bib/, with no password. "
                "Start it with http:// or https://, and leave out spaces."
            )
        )
    return uri if uri[-1] in "/#:=" else f"{uri}/"


def _status_field(value: Any) -> str | None:
    if value is False or str(value).lower() in ("", "none"):
        return None
    if not re.fullmatch(r"(?!00)[0-9]{3}", str(value)):
        raise ValueError(f"expected a tag such as 958, or 'none', not {value!r}.")
    return str(value)


def _marc_path(value: Any) -> str:
    """A path to MARC data, such as 999$c, without spaces."""
    return MarcPath.parse(expect.words(value)).text


def _withhold_when(value: Any) -> dict[str, tuple[str, ...]]:
    """From each path to its values, as text: `"942$n" = 1` is the same as `"942$n" = "1"`."""

    def as_text(each: Any) -> str:
        return str(each).lower() if isinstance(each, int) else expect.words(each)

    rules: dict[str, tuple[str, ...]] = {}
    for key, values in expect.table_of(expect.several(as_text))(value).items():
        if not values:
            raise ValueError(f"{key}: expected a value, but the list is empty.")
        path = _marc_path(key)
        rules[path] = rules.get(path, ()) + values
    return rules


def _system_options(name: str, value: Any) -> dict[str, Any]:
    """A table of settings over its defaults, the [settings] of `vocab/<name>.toml`."""
    options, forms = dict(table(name)["settings"]), table(name)["forms"]
    for key, given in lower_keys(expect.table(value), name).items():
        if key not in options:
            raise ValueError(f"unknown key {key!r}. {suggest(key, options)}")
        options[key] = expect.at(key, partial(_option, options[key], forms.get(key)), given)
    return options


def _option(default: Any, form: list[str] | None, given: Any) -> Any:
    """A value of its default's kind. `form` is a pattern for its text, and the same in words."""

    def text(value: Any) -> str:
        if hasattr(value, "isoformat"):  # TOML reads 2026-01-31 without quotes as a date.
            value = value.isoformat().replace("+00:00", "Z")
        if form and not re.fullmatch(form[0], expect.text(value)):
            raise ValueError(f"expected {form[1]}, not {value!r}.")
        return expect.text(value)

    if isinstance(default, dict):
        return default | expect.table_of(text)(given)
    if isinstance(default, list):
        return list(expect.several(text)(given))
    if isinstance(default, bool):
        return expect.flag(given)
    return text(given) if isinstance(default, str) else expect.count(given)
