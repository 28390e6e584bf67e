"""Checks the arguments of a request (OAI-PMH 2.0, §3.6 and §4)."""

import re
from datetime import datetime

from unimarc_edm.common.strings import NOT_IN_XML

OaiArguments = dict[str, str]

_LIST = ({"metadataPrefix"}, {"from", "until", "set", "resumptionToken"})
# By verb: its required and its optional arguments.
_VERBS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {"resumptionToken"}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}
_NAME = r"[\w.!~*'()-]+"  # oai_dc
# 2026-01-31 or 2026-01-31T12:00:00Z
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:T(?:[01]\d|2[0-3]):\d\d:\d\dZ)?", re.A)
_FORMS = {
    "metadataPrefix": re.compile(_NAME, re.A),
    "set": re.compile(f"{_NAME}(?::{_NAME})*", re.A),  # books:rare
    "from": _DATE,
    "until": _DATE,
}


class ProtocolError(Exception):
    """One of the errors that OAI-PMH answers in XML. Its message quotes nothing of the request."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def checked(pairs: list[tuple[str, str]]) -> OaiArguments:
    """The arguments, with the verb; or the error `badVerb` or `badArgument`."""
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _VERBS:
        raise ProtocolError("badVerb", f"Give one of these verbs, once: {', '.join(_VERBS)}.")
    arguments = dict(pairs)
    if len(arguments) < len(pairs):
        raise ProtocolError("badArgument", "An argument is repeated.")
    _check_names(verbs[0], arguments.keys() - {"verb"})
    for name, value in arguments.items():
        if not _is_well_formed(name, value):
            raise ProtocolError("badArgument", f"The value of {name} is not well formed.")
    if "from" in arguments and "until" in arguments:
        if len(arguments["from"]) != len(arguments["until"]):
            raise ProtocolError("badArgument", "from and until differ in granularity.")
        if arguments["from"] > arguments["until"]:
            raise ProtocolError("badArgument", "from is later than until.")
    return arguments


def _check_names(verb: str, names: set[str]) -> None:
    required, optional = _VERBS[verb]
    if names - required - optional:
        allowed = ", ".join(sorted(required | optional)) or "none"
        raise ProtocolError("badArgument", f"The arguments of {verb} are: {allowed}.")
    if "resumptionToken" in names:
        if len(names) > 1:
            raise ProtocolError("badArgument", "A resumptionToken takes no other argument.")
    elif missing := required - names:
        raise ProtocolError("badArgument", f"{verb} needs {' and '.join(sorted(missing))}.")


def _is_well_formed(name: str, value: str) -> bool:
    if name not in _FORMS:
        return bool(value) and not NOT_IN_XML.search(value)
    if not _FORMS[name].fullmatch(value):
        return False
    if _FORMS[name] is _DATE:
        try:
            datetime.fromisoformat(value)
        except ValueError:
            return False
    return True


def bounds(arguments: OaiArguments) -> tuple[str, str]:
    """The first and the last second that `from` and `until` select.

    >>> bounds({"from": "2026-01-31", "until": "2026-01-31"})
    ('2026-01-31T00:00:00Z', '2026-01-31T23:59:59Z')
    """
    first, last = arguments.get("from", "0001-01-01"), arguments.get("until", "9999-12-31")
    return (
        first if "T" in first else f"{first}T00:00:00Z",
        last if "T" in last else f"{last}T23:59:59Z",
    )
