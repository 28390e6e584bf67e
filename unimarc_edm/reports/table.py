"""A record as one flat row, for pandas, Polars or the csv module."""

from typing import TypeAlias

from unimarc_edm.common.data import table
from unimarc_edm.edm.graph import (
    AGGREGATION,
    CHO,
    Nodes,
    Properties,
    in_words,
    instances,
    is_blank,
)
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.status.columns import BETWEEN_VALUES

TableRow: TypeAlias = dict[str, str | int | None]


def row_of(position: int, outcome: Outcome) -> TableRow:
    """Every row has the same keys, and None where the record has nothing."""
    nodes: Nodes = outcome.payload or {}
    properties: Properties = {}
    for subject in (*instances(nodes, AGGREGATION), *instances(nodes, CHO)):
        properties |= nodes[subject]

    def cell(names: list[str]) -> str | None:
        values = next((properties[name] for name in names if name in properties), [])
        texts = (in_words(value, nodes).value for value in values if not is_blank(value))
        return BETWEEN_VALUES.join(dict.fromkeys(texts)) or None

    codes = dict.fromkeys(found.code for found in outcome.findings)
    cells = {column: cell(names) for column, names in table("table").items()}
    return {
        "position": position,
        "id": outcome.id,
        "status": outcome.status,
        "tier": outcome.tier and str(outcome.tier),
        "content_tier": outcome.tier.content if outcome.tier else None,
        **cells,
        "reason": None if outcome.status == "converted" else outcome.findings[0].code,
        "findings": BETWEEN_VALUES.join(codes) or None,
        "source": outcome.where,
    }
