"""What is read from a file: a graph, the lines of its statements, and the faults of its form."""

from dataclasses import dataclass, field, replace
from typing import TypeAlias, cast

from lxml import etree

from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.edm.graph import Nodes, Term

# Europeana takes relative ids. They need some base, and a path of this machine must not be it.
BASE = "http://relative.invalid/"
# The line numbers within one resource. The key is None for the resource itself, the name of a
# property for its first element, and a name with a value for that very statement.
Lines: TypeAlias = dict[str | tuple[str, Term] | None, int | None]


@dataclass
class Document:
    """A file, or one record of an OAI-PMH answer. `nodes` is None if it cannot be read."""

    nodes: Nodes | None = None
    faults: list[Finding] = field(default_factory=list)
    is_rdfxml: bool = False
    is_harvested: bool = False  # It is part of an OAI-PMH answer.
    line: int | None = None
    lines: dict[Term, Lines] = field(default_factory=dict)
    ids_as_written: dict[Term, str] = field(default_factory=dict)  # If relative or escaped.

    def locate(
        self, subject: Term, name: str | None = None, value: Term | None = None
    ) -> int | None:
        """The line of the statement, or else of what is nearest around it."""
        lines = self.lines.get(subject, {})
        exact = lines.get((name, value)) if name and value else None
        return exact or lines.get(name) or lines.get(None) or self.line


def fault(code: str, detail: str = "", line: int | None = None) -> Finding:
    """A finding about a file's form."""
    return replace(finding(code, detail), line=line)


def line_of(element: etree._Element) -> int | None:
    """The line in which an element starts."""
    return cast(int | None, element.sourceline)  # The stubs of lxml have its type wrong.
