"""A SHACL result from either engine, and the finding that it becomes."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from rdflib import SH, BNode, Graph, Literal, URIRef
from rdflib.term import Node

from unimarc_edm.common.findings import SEVERITIES, Finding, Severity
from unimarc_edm.common.messages import ENGLISH, locale, spoken, tr, translation
from unimarc_edm.common.strings import without_credentials
from unimarc_edm.edm.graph import Term, is_blank, text_of
from unimarc_edm.edm.schema import OURS
from unimarc_edm.validation.shacl.paths import PropertyPath

BLANK = "[]"  # For any blank node: its label differs from run to run, and says nothing.
# Any other severity, a user's own included, is an error.
SHACL_SEVERITIES: dict[Node | None, Severity] = {
    SH.Violation: "error",
    SH.Warning: "warning",
    SH.Info: "info",
}


class Result(NamedTuple):
    """One result. `message` is pyshacl's, where it has to word or fill in one."""

    shape: Node
    component: str
    focus: Term
    path: PropertyPath | None = None
    value: Term | None = None
    message: str | None = None


def component_of(parameter: Node) -> str:
    """The constraint component of a parameter.

    >>> component_of(SH.minCount)
    'sh:MinCountConstraintComponent'
    """
    name = str(parameter).removeprefix(str(SH))
    return f"sh:{name[0].upper()}{name[1:]}ConstraintComponent"


# The component of each parameter that makes a constraint.
_CONSTRAINTS: dict[Node, str] = {
    SH.sparql: "sh:SPARQLConstraintComponent",
    **{
        URIRef(f"{SH}{name[0].lower()}{name[1:]}"): f"sh:{name}ConstraintComponent"
        for term in dir(SH)
        if (name := term.partition("#")[2].rpartition("ConstraintComponent")[0])
        and name != "Property"
    },
}
_WORDED_BY_PYSHACL = {*_CONSTRAINTS.values()} - {_CONSTRAINTS[SH.sparql]}


def _code_of(component: str) -> str:
    """The code of a result whose shape has no name."""
    return component.rpartition(":")[2].removesuffix("ConstraintComponent")


def best_message(messages: Iterable[Node]) -> str:
    """Of a message in several languages, the spoken one, or else the untagged or English one."""
    return str(min(messages, key=_rank, default=""))


def in_spoken_language(shapes: Graph) -> None:
    """Leave each shape one message of each kind: pyshacl loses the tag of one that it fills in.

    A message that the shapes lack in the spoken language may be in its catalogue.
    """
    for name in (SH.message, OURS.unimarcMessage):
        for shape in set(shapes.subjects(name)):
            best, *others = sorted(shapes.objects(shape, name), key=_rank)
            for other in others:
                shapes.remove((shape, name, other))
            if (translated := translation(str(best), spoken())) != str(best):
                shapes.set((shape, name, Literal(translated)))


def _rank(message: Node) -> tuple[bool, bool, bool, str, str]:
    """Sorts first the message in the spoken language, then English, and by region within each."""
    tag = (getattr(message, "language", None) or "").lower()
    language, own = tag.partition("-")[0] or ENGLISH, ("", spoken(), locale().lower())
    return language != spoken(), language != ENGLISH, tag not in own, tag, str(message)


class Wording:
    """Turns results into findings, with the name, severity and message of their shapes."""

    def __init__(self, shapes: Graph) -> None:
        self._shapes = shapes
        self._code_severity_message = cache(self._read)
        self._for_cataloguer = cache(self._read_unimarc)

    def finding(self, result: Result, in_unimarc_terms: bool) -> Finding:
        """The finding of this result; if asked, with the UNIMARC field and how to mend that."""
        code, severity, message = self._code_severity_message(result.shape)
        field, advice = self._for_cataloguer(result.shape) if in_unimarc_terms else (None, "")
        if result.message and not message and result.component in _WORDED_BY_PYSHACL:
            message = tr("shape|{english}", english=without_credentials(result.message))
        elif result.message:
            message = without_credentials(result.message)
        adds_to_focus = result.value is not None and result.value != result.focus
        message = advice or message
        cause, _, advice = message.partition(". ")  # A shape's message has the cause first.
        return Finding(
            code or _code_of(result.component),
            severity,
            field,
            message,
            focus=shown(result.focus),
            path=None if result.path is None else str(result.path),
            component=result.component,
            value=shown(result.value) if adds_to_focus and result.value is not None else None,
            cause=cause.removesuffix("."),
            advice=advice,
        )

    def severities(self, targeted: Iterable[Node]) -> dict[str, Severity]:
        """Each code that these shapes and their property shapes can give, at its gravest."""
        shapes = self._shapes
        found: dict[str, Severity] = {}
        for shape in {
            part
            for each in targeted
            for part in shapes.transitive_objects(each, SH.property)
            if part is not None
        }:
            name, severity, _ = self._code_severity_message(shape)
            for parameter in _CONSTRAINTS.keys() & shapes.predicates(shape):
                code = name or _code_of(_CONSTRAINTS[parameter])
                found[code] = min(severity, found.get(code, "info"), key=SEVERITIES.index)
        return found

    def _read_unimarc(self, shape: Node) -> tuple[str | None, str]:
        field = self._shapes.value(shape, OURS.field)
        messages = list(self._shapes.objects(shape, OURS.unimarcMessage))
        return str(field) if isinstance(field, Literal) else None, best_message(messages)

    def _read(self, shape: Node) -> tuple[str, Severity, str]:
        shapes = self._shapes
        parents = (
            sorted(shapes.subjects(SH.property, shape), key=str) if isinstance(shape, BNode) else []
        )
        named = next((str(each) for each in (shape, *parents) if not isinstance(each, BNode)), "")
        return (
            named.replace("#", ":").replace("/", ":").rpartition(":")[2],
            SHACL_SEVERITIES.get(shapes.value(shape, SH.severity), "error"),
            best_message(list(shapes.objects(shape, SH.message))),
        )


def shown(term: Term) -> str:
    """A term as a finding gives it."""
    return BLANK if is_blank(term) else without_credentials(text_of(term))
