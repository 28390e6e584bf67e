import csv

import pytest

import unimarc_edm as ue
from tests.breakages import CC, changed, rights
from unimarc_edm.edm.bridge import light
from unimarc_edm.validation.content_tier import Media, best_content_tier, content_tier
from unimarc_edm.values.urls import is_embeddable


def test_the_cases_of_europeanas_own_classifier(shared):
    with (shared / "cases" / "content-tiers.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))

    def tier(row):
        resources = (each.split("|") for each in row["resources"].split(";") if each)
        return content_tier(
            row["edm_type"],
            row["record_rights"],
            [
                (Media(None if mime == "-" else mime, int(width or 0), int(height or 0)), own)
                for mime, width, height, own in resources
            ],
            has_landing_page=row["landing_page"] == "1",
            has_thumbnail=row["thumbnail"] == "1",
            has_player=is_embeddable(row["is_shown_by_url"]),
        ).tier

    assert len(rows) == 92
    assert [row["id"] for row in rows if tier(row) != int(row["expected_tier"])] == []


NO_PAGE = "- :aggregation edm:isShownAt"
OEMBED = "= :service dcterms:conformsTo <https://oembed.com/>"


def typed(mime):
    return f'= :file dc:format "{mime}"'


def shown_by(address):
    return f"= :aggregation edm:isShownBy <{address}>"


def best(edm_type, *changes):
    nodes = light(changed("- :file edm:rights", f'= :cho edm:type "{edm_type}"', *changes))
    cho, aggregation = (nodes[f"http://example.org/{name}"] for name in ("cho", "aggregation"))
    return best_content_tier(nodes, cho, aggregation)


@pytest.mark.parametrize(
    ("edm_type", "changes", "tier"),
    [
        ("TEXT", [typed("application/epub+zip"), NO_PAGE], 0),
        ("TEXT", [typed("application/epub+zip")], 1),
        ("TEXT", [shown_by("http://example.org/a.epub"), NO_PAGE], 0),
        ("TEXT", [typed("image/vnd.djvu")], 1),
        ("TEXT", [typed("Application/PDF; version=1.4"), NO_PAGE], 4),
        ("TEXT", [typed("application/octet-stream")], 4),
        ("TEXT", [shown_by("http://example.org/page")], 1),
        ("TEXT", [shown_by("https://vimeo.com/1")], 1),
        ("TEXT", ["- :aggregation edm:isShownBy", "+ :aggregation edm:object :file"], 1),
        ("TEXT", [f"+ :file edm:rights <{CC}/by-nc/4.0/>"], 3),
        ("TEXT", [rights("https://creativecommons.org/licenses/by/4.0/")], 2),
        ("VIDEO", [shown_by("https://www.youtube.com/watch?v=x")], 4),
        ("VIDEO", [typed("text/html"), OEMBED], 4),
        ("SOUND", [typed("video/mp4")], 1),
        ("IMAGE", [], 4),
        ("IMAGE", [typed("application/pdf")], 0),
        ("IMAGE", [shown_by("http://example.org/page")], 0),
        ("3D", [], 0),
        ("3D", ["- :file dc:format"], 4),
    ],
)
def test_the_best_that_the_links_could_reach(edm_type, changes, tier):
    assert best(edm_type, *changes).tier == tier


def test_only_the_first_view_can_give_the_thumbnail():
    nodes = {"page": {}, "cho": {"edm:type": ["IMAGE"]}}
    links = {"edm:isShownAt": ["page"], "edm:hasView": ["page", "picture"]}
    assert best_content_tier(nodes, nodes["cho"], links).tier == 0
    assert best_content_tier(nodes, nodes["cho"], links | {"edm:object": ["small"]}).tier == 2


def test_tier_0_is_a_warning_of_validate():
    report = ue.validate(changed('= :cho edm:type "IMAGE"', typed("application/pdf")))
    (warning,) = (each for each in report.findings if each.code == "content-tier-0")
    assert (report.conforms, warning.severity) == (True, "warning")
    assert "will not show" in warning.message
