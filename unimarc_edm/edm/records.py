"""Finds the records in a graph that holds many."""

from unimarc_edm.edm.graph import AGGREGATION, CHO, TYPE, Nodes, Properties, Term, instances


def aggregations_by_object(nodes: Nodes) -> dict[Term, Term]:
    """The id of each ProvidedCHO's Aggregation."""
    return {
        cho: each
        for each in instances(nodes, AGGREGATION)
        for cho in nodes[each].get("edm:aggregatedCHO", ())
    }


def reached(nodes: Nodes, *starts: Term) -> Nodes:
    """These resources and all that they link to, directly or not, except other records."""
    found = {start: nodes[start] for start in starts}
    waiting = list(found)
    while waiting:
        for values in nodes[waiting.pop()].values():
            for value in values:
                is_new = value in nodes and value not in found
                if is_new and {CHO, AGGREGATION}.isdisjoint(nodes[value].get(TYPE, ())):
                    found[value] = nodes[value]
                    waiting.append(value)
    return found


def has_object_link(aggregation: Properties) -> bool:
    """Whether an Aggregation links to a file or to a landing page."""
    return "edm:isShownAt" in aggregation or "edm:isShownBy" in aggregation
