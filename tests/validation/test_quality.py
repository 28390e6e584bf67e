import pytest

import unimarc_edm as ue
from tests.breakages import CC, STATEMENT, changed, rights
from tests.helpers import book, codes, lift, run

UNTAGGED = [
    '= :cho dc:title "A"',
    '= :cho dc:type "A"',
    '= :cho dc:subject "A"',
    '= :cho dcterms:spatial "A"',
]


def tier(*changes):
    (found,) = ue.validate(changed(*changes)).tiers.values()
    return found


@pytest.mark.parametrize(("untagged", "expected"), enumerate("CCBA0"))
def test_language(untagged, expected):
    assert tier(*UNTAGGED[:untagged]).language == expected


@pytest.mark.parametrize(
    ("removed", "expected"),
    [
        ("dc:creator", "C"),
        ("dc:creator dcterms:issued", "B"),
        ("dc:creator dcterms:issued dcterms:spatial", "A"),
        ("dc:creator dcterms:issued dcterms:spatial dc:subject dc:type", "0"),
    ],
)
def test_enabling_elements(removed, expected):
    assert tier(*(f"- :cho {name}" for name in removed.split())).enabling == expected


def test_a_subject_enables_only_as_a_link_and_one_group_is_not_enough():
    assert tier("- :cho dc:creator", '= :cho dc:subject "A"').enabling == "B"
    others = ("- :cho dc:creator", "- :cho dcterms:issued", "- :cho dcterms:spatial")
    assert tier(*others, '+ :cho dc:format "A"', '+ :cho dcterms:medium "A"').enabling == "A"


INCOMPLETE = [
    "- :agent rdaGr2:dateOfBirth",
    "- :concept skos:broader",
    "- :place wgs84_pos:long",
    "- :time edm:end",
]


@pytest.mark.parametrize("complete", range(4))
def test_contextual_classes(complete):
    others = [change for index, change in enumerate(INCOMPLETE) if index != complete]
    assert [tier(*changes).contextual for changes in (INCOMPLETE, others, others[1:])] == [
        "A",
        "B",
        "C",
    ]


def test_the_tier_is_the_lowest_part():
    assert (tier(), tier(*INCOMPLETE), tier(*UNTAGGED)) == ("C", "A", "0")


@pytest.mark.parametrize(
    ("changes", "ceiling"),
    [
        ([rights(f"{CC}/by-sa/4.0/")], 4),
        ([rights(f"{CC}/by-nd/4.0/")], 3),
        ([rights(f"{STATEMENT}/InC-EDU/1.0/")], 3),
        ([rights(f"{STATEMENT}/InC/1.0/")], 2),
        (["= :aggregation edm:isShownBy :page"], 1),
        (['= :cho edm:type "IMAGE"', '= :file dc:format "application/pdf"'], 0),
    ],
)
def test_the_content_ceiling(changes, ceiling):
    assert tier("- :file edm:rights", *changes).content == ceiling


LONG = "Um texto que é longo o bastante para descrever a obra toda"


@pytest.mark.parametrize(
    ("title", "more", "patterns"),
    [
        ("Os Maias", [f"300 ## $a{LONG}"], []),
        (LONG, [f"300 ## $a{LONG.upper()}"], ["P2"]),
        (LONG, [f"300 ## $a{LONG[:-2]}as."], ["P3"]),
        (LONG, [f"300 ## $a{LONG[::-1]}"], []),
        ("A.B.C.D.E.F.", [f"300 ## $a{LONG}"], ["P5"]),
        ("Guia ISBN-12", [f"300 ## $a{LONG}", "010 ## $a12"], ["P5"]),
        ("Só", [f"300 ## $a{LONG}"], ["P6"]),
        ("Os Maias", [], ["P7"]),
        ("Os Maias", ["300 ## $a" + "x" * 50], ["P9"]),
        ("x" * 71, [f"300 ## $a{LONG}"], ["P12"]),
    ],
)
def test_problem_patterns(title, more, patterns):
    assert codes(lift(f"200 1# $a{title}", *more), "warning") == patterns


def test_the_same_title_in_two_records(tmp_path):
    _, lines = run(tmp_path, [book("001 1"), book("001 2")])
    assert ["P1" in [each["code"] for each in line["findings"]] for line in lines] == [False, True]


def test_advice_names_what_would_raise_the_tier():
    advice = {
        each.code: each for each in lift("100", "101 0# $amul", "300 ## $aA", "610 ## $aA").findings
    }
    assert "dc:description, dc:subject, dc:title" in advice["tier-language"].message
    assert "--profile enriched" in advice["tier-contextual"].message
