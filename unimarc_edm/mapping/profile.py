"""Reads a mapping profile, and reports any slip in it by its key."""

import pathlib
from collections.abc import Callable, Collection
from typing import Any

from unimarc_edm.data import VOCAB, table
from unimarc_edm.edm.graph import AGGREGATION, CHO
from unimarc_edm.edm.schema import properties_by_class
from unimarc_edm.errors import SettingsError, suggest
from unimarc_edm.mapping import languages
from unimarc_edm.mapping.entities import KINDS
from unimarc_edm.mapping.paths import Path
from unimarc_edm.mapping.readers import EVIDENCE, FIELD_READERS, RECORD_READERS, VALUE_READERS
from unimarc_edm.mapping.rules import Profile, Rule
from unimarc_edm.settings import named_file
from unimarc_edm.strings import NOT_IN_XML
from unimarc_edm.userfiles import lower_keys, read_toml

_STATUS_TAG = "958"
_Tables = dict[str, dict[str, Any]]


def load_profile(file: pathlib.Path, status_field: str | None) -> Profile:
    """The profile in a file. Its paths into 958 follow `status_field`."""
    tables, roles, files = _merged(file, ())
    checks = _checks(status_field)
    rules = tuple(
        _rule(name, keys, checks, f"{file}: rule.{name}") for name, keys in tables.items()
    )
    for rule in rules:
        if fault := _fault(rule, tables) or _join_fault(rule, rules):
            raise SettingsError(f"{file}: rule.{rule.name}: {fault}")
    for code, name in roles.items():
        _checked(_one_of(properties_by_class()[CHO]), name, f"{file}: roles.{code}")
    return Profile(rules, roles, tuple(files))


def _merged(
    file: pathlib.Path, children: tuple[pathlib.Path, ...]
) -> tuple[_Tables, dict[str, str], list[pathlib.Path]]:
    """The file's rules and roles, over those of the profile that it extends."""
    if file.resolve() in children:
        raise SettingsError(f"{file}: extends: the profile extends itself.")
    content = read_toml(file)
    for key in content:
        _checked(_one_of(("extends", "rule", "roles")), key, str(file))
    tables: _Tables = {}
    roles: dict[str, str] = {}
    files: list[pathlib.Path] = []
    if "extends" in content:
        find = lambda name: named_file(name, file.parent, VOCAB / "profiles", ".toml")  # noqa: E731
        parent = _checked(find, content["extends"], f"{file}: extends")
        tables, roles, files = _merged(parent, (*children, file.resolve()))
    for name, keys in lower_keys(
        _checked(_table, content.get("rule", {}), f"{file}: rule"), str(file)
    ).items():
        where = f"{file}: rule.{name}"
        keys = lower_keys(_checked(_table, keys, where), where)
        if name not in tables and not {"from", "read", "default"} & keys.keys():
            raise SettingsError(
                f"{where}: there is no such rule to change, and a new one needs `from`. "
                f"{suggest(name, tables)}"
            )
        if _checked(_boolean, keys.pop("drop", False), f"{where}.drop"):
            tables.pop(name, None)
            for other in tables.values():
                _unjoin(other, name)
        else:
            tables[name] = _without_false(tables.get(name, {}) | keys)
    roles = _without_false(roles | _checked(_table, content.get("roles", {}), f"{file}: roles"))
    if not tables:
        raise SettingsError(f'{file} has no rules. Start it with extends = "rnod".')
    return tables, roles, [*files, file]


def _unjoin(keys: dict[str, Any], dropped: str) -> None:
    if isinstance(keys.get("join"), list):
        keys["join"] = [name for name in keys["join"] if name != dropped]


def _without_false(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not False}


def _rule(
    name: str, keys: dict[str, Any], checks: dict[str, Callable[[Any], Any]], where: str
) -> Rule:
    values = {}
    for key, value in keys.items():
        _checked(_one_of([*checks, "drop"]), key, where)
        values["sources" if key == "from" else key] = _checked(checks[key], value, f"{where}.{key}")
    rule = Rule(name, **values)
    is_for_aggregation = rule.edm and rule.edm not in properties_by_class()[CHO]
    return Rule(name, **{"on": "aggregation" if is_for_aggregation else "object"} | values)


def _checks(status_field: str | None) -> dict[str, Callable[[Any], Any]]:
    def path(text: Any) -> Path:
        written = _text(text)
        if written.startswith(_STATUS_TAG):  # No record has a field ZZZ.
            written = (status_field or "ZZZ") + written[3:]
        return Path.parse(written)

    allowed = properties_by_class()
    return {
        "element": _text,
        "from": _each(path),
        "otherwise": _each(path),
        "default": _text,
        "when": lambda value: tuple(
            (path(key), _text(text)) for key, text in _table(value).items()
        ),
        "read": _one_of([*VALUE_READERS, *FIELD_READERS, *RECORD_READERS]),
        "separator": _text,
        "after": lambda value: {code: _text(text) for code, text in _table(value).items()},
        "join": _each(_text),
        "occurrence": _one_of(("first", "others")),
        "prefix": _text,
        "lang": _each(_language),
        "entity": _one_of(KINDS),
        "ese": _one_of(table("ese")["elements"]),
        "edm": _one_of(
            [name for name in (*allowed[CHO], *allowed[AGGREGATION]) if name != "edm:aggregatedCHO"]
        ),
        "on": _one_of(("object", "aggregation")),
        "mandatory": _one_of(("always", "for-text", "without-copy")),
        "note": _text,
    }


def _fault(rule: Rule, tables: _Tables) -> str | None:
    """What is wrong with keys that are each right alone."""
    keys = tables[rule.name]
    fixed = RECORD_READERS[rule.read].source if rule.read in RECORD_READERS else None
    if fixed and "from" in keys:
        return f'read = "{rule.read}" always reads {fixed}. To use `from`, set read = "text" too.'
    if not fixed and not rule.sources and rule.default is None:
        return "it has no `from`."
    if rule.read in RECORD_READERS and (unused := {"otherwise", "prefix", "lang"} & keys.keys()):
        return f'read = "{rule.read}" takes no `{min(unused)}`.'
    if rule.separator is not None and rule.read != "text":
        return f'read = "{rule.read}" takes no `separator`.'
    if not ({"element", "ese", "edm", "join"} & keys.keys() or rule.read == "iiif"):
        return "it leads nowhere. Give it `edm`, `ese`, `element` or `join`, or drop it."
    if (
        rule.edm
        and rule.edm not in properties_by_class()[CHO if rule.on == "object" else AGGREGATION]
    ):
        return f"{rule.edm} is not allowed on the {rule.on}."
    return None


def _join_fault(rule: Rule, rules: tuple[Rule, ...]) -> str | None:
    by_name = {each.name: each for each in rules}
    for name in rule.join:
        if name not in by_name:
            return f"join: there is no rule {name!r}. {suggest(name, by_name)}"
        if rule.separator is None or by_name[name].separator is None:
            return f"join: both this rule and {name!r} need a `separator`."
    return None


def _checked(check: Callable[[Any], Any], value: Any, where: str) -> Any:
    try:
        return check(value)
    except ValueError as error:
        raise SettingsError(f"{where}: {error}") from None


def _text(value: Any) -> str:
    if not isinstance(value, str) or NOT_IN_XML.search(value):
        raise ValueError(f"expected text in quotes, not {value!r}.")
    return value


def _boolean(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"expected true or false, without quotes, not {value!r}.")
    return value


def _table(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError("expected a table, such as [rule.title].")
    return value


def _each(check: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    return lambda value: tuple(map(check, value if isinstance(value, list) else [value]))


def _one_of(choices: Collection[str]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if _text(value) not in choices:
            raise ValueError(f"{value!r} is not known here. {suggest(value, choices)}")
        return str(value)

    return check


def _language(value: Any) -> str:
    tag = languages.tag(value) if len(_text(value)) <= 3 else None
    return tag or _one_of(EVIDENCE)(value)
