import tomllib

import pytest

from tests.helpers import ROOT, codes, lift, values

DOUBTFUL = tomllib.loads((ROOT / "vocab/links.toml").read_text("utf-8"))["doubtful"]
LINK = "856 4# $uhttp://example.org/a"


def link_warnings(*fields):
    item = lift(*fields)
    assert item.status == "converted"
    return [
        found.code
        for found in item.findings
        if found.severity == "warning" and (found.field or "").startswith(("856", "371"))
    ]


@pytest.mark.parametrize(
    ("address", "code"),
    [
        *((kind["example"], code) for code, kind in DOUBTFUL.items()),
        ("http://www.example.org", "link-to-home-page"),
        ("https://hdl.handle.net/hdl.handle.net/1/2", "link-inside-resolver"),
        ("https://doi.org/10.9999/a;2-#", "link-with-hashes"),
    ],
)
def test_a_doubtful_address_is_sent_with_a_warning(address, code):
    assert link_warnings(f"856 40 $u{address}") == [code]


@pytest.mark.parametrize(
    "address",
    [
        "https://example.org/?id=7&page=1",
        "https://example.org/#/obra/7",
        "https://example.org/revista/index.php",
        "https://doi.org/10.9999/a",
        "https://web.archive.org/web/2001/http://example.org/a",
        "https://example.org/a.pdf#page=2",
    ],
)
def test_an_ordinary_address_has_none(address):
    assert link_warnings(f"856 40 $u{address}") == []


@pytest.mark.parametrize(
    "note",
    [
        "Sumário e notícias breves",
        "Primeiras páginas",
        "Sélection d'articles en texte intégral",
        "Sample chapter",
        "Digitalização de outra edição",
        "Texto integral da 2.ª edição",
        "Édition de 1902",
    ],
)
def test_a_note_that_names_less_than_the_object_gets_a_warning(note):
    assert link_warnings(f"{LINK}$z{note}") == ["link-to-part"]


@pytest.mark.parametrize(
    "note",
    ["PDF com índice", "Sommaires et texte intégral", "Edição digital", "Vol. 2", "Capítulos"],
)
def test_any_other_note_gets_none(note):
    assert link_warnings("200 1# $aCapítulos de história", f"{LINK}$z{note}") == []


@pytest.mark.parametrize(
    ("note", "expected"),
    [
        ("$aEmbargado até 2040", ["embargo"]),
        ("$aAccès réservé", ["embargo"]),
        ("$aSem embargo", []),
        ("$aTodos os direitos reservados$uhttp://example.org/login", []),
    ],
)
def test_an_embargo_in_371_gets_a_warning(note, expected):
    assert link_warnings(f"371 0# {note}") == expected


def test_a_cover_may_be_named_in_the_staff_note():
    item = lift("856 4# $uhttp://example.org/c.jpg$xCapa", LINK)
    assert values(item, "edm:object") == ["http://example.org/c.jpg"]
    assert "only-related-links" in codes(lift("856 4# $uhttp://example.org/c.jpg$xCapa"))
