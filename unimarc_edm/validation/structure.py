"""The few rules about a graph that SHACL Core cannot state."""

from collections.abc import Iterator

from unimarc_edm.edm.graph import CHO, TYPE, Nodes, instances, is_blank, text_of
from unimarc_edm.findings import Finding, finding
from unimarc_edm.strings import NOT_IN_XML, quoted


def faults(nodes: Nodes, known: list[Finding], must_be_one_record: bool) -> Iterator[Finding]:
    """What is wrong beyond the `known` findings of the shapes."""
    if must_be_one_record and (count := len(instances(nodes, CHO))) > 1:
        yield finding("several-records", f"it holds {count}")
    reported = {found.focus for found in known if found.code == "one-class"}
    for subject, properties in nodes.items():
        if TYPE not in properties and subject not in reported:
            yield finding("untyped", "" if is_blank(subject) else quoted(text_of(subject)))
        for name, values in properties.items():
            if any(NOT_IN_XML.search(text_of(value)) for value in (subject, *values)):
                yield finding("not-in-xml", name)
