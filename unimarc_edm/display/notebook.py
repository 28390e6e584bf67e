"""How an Item, a Report and a Summary show in Jupyter."""

from collections import Counter

from unimarc_edm.display.drawing import draw
from unimarc_edm.display.templates import render
from unimarc_edm.edm.graph import CHO, Nodes, instances
from unimarc_edm.findings import SEVERITIES
from unimarc_edm.pipeline.item import Item
from unimarc_edm.pipeline.summary import Summary
from unimarc_edm.validation.patterns import titles_of
from unimarc_edm.validation.report import Report

_MOST_FINDINGS = 50


def item_html(item: Item, nodes: Nodes) -> str:
    """A card with a drawing of the graph."""
    titles = (title for cho in instances(nodes, CHO) for title in titles_of(nodes[cho]))
    return render(
        "item.html",
        item=item,
        title=next(titles, "No title"),
        drawing=draw(nodes),
        most=_MOST_FINDINGS,
    )


def report_html(report: Report) -> str:
    """A table of the findings, errors first."""
    findings = sorted(report.findings, key=lambda found: SEVERITIES.index(found.severity))
    counts = Counter(found.severity for found in findings)
    return render(
        "validation.html", report=report, findings=findings, counts=counts, most=_MOST_FINDINGS
    )


def summary_html(summary: Summary) -> str:
    """A table of the counts, and one of the reasons."""
    return render("summary.html", summary=summary, most=_MOST_FINDINGS)
