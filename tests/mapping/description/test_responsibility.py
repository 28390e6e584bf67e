import pytest

from tests.helpers import values
from tests.mapping.enriched import rich, texts


@pytest.mark.parametrize(
    ("statement", "heading", "is_said"),
    [
        ("un film de Agnès Varda", "702 #1 $aLenne", True),
        ("Ana Luz e Rui Sousa", "700 #1 $aLuz$bAna", True),
        ("Edited by Ana Luz", "700 #1 $aLuz$bAna", False),
        ("Νίκου Καζαντζάκη", "700 #1 $aΚΑΖΑΝΤΖΑΚΗΣ$bΝΙΚΟΣ", False),
        ("od Nováka", "700 #1 $aNovák", False),
        ("INE", "710 02 $aInstituto Nacional de Estatística", False),
    ],
)
def test_a_statement_is_given_if_no_heading_covers_it(statement, heading, is_said):
    item = rich(f"200 1# $aT$f{statement}", heading)
    assert texts(item, "dc:description") == [f"{statement}@pt"] * is_said


@pytest.mark.parametrize(("named", "creators"), [("Varda", ["Varda"]), ("Resnais", [])])
def test_the_director_of_an_extra_is_not_the_films_creator(named, creators):
    item = rich(f"200 1# $aT$fun film de {named}", "702 #1 $aVarda$4300", leader="ngm")
    assert texts(item, "dc:creator") == creators


def test_a_publisher_or_printer_with_a_heading_is_said_once():
    item = rich("210 ## $c[Jean Roy]$cPlon$gTip. Sousa", "702 #1 $aRoy$bJean$4650")
    assert sorted(texts(item, "dc:publisher")) == ["Plon", "Roy, Jean"]
    item = rich("210 ## $cPlon$gSousa", "712 02 $aTipografia Sousa$4610")
    assert texts(item, "dc:contributor") == []


@pytest.mark.parametrize(
    ("titles", "creators"),
    [(["$aT$fAda Neri", "$aТ$fАда Нери"], ["Neri"]), (["$aT$fRui Luz", "$aТ"], [])],
)
def test_either_of_two_title_fields_may_name_the_author(titles, creators):
    item = rich(*(f"200 1# {title}" for title in titles), "702 #1 $aNeri$4070")
    assert texts(item, "dc:creator") == creators


@pytest.mark.parametrize(
    ("in_imprint", "heading", "is_same"),
    [
        ("IGN", "Instituto Geográfico Nacional", True),
        ("INE", "Instituto Nacional de Estatística", True),
        ("CL", "Casa das Letras", True),
        ("BNP", "Casa das Letras", False),
        ("P", "Plon", False),
        ("Plon e Filhos", "Plon", False),
    ],
)
def test_an_acronym_of_a_heading_is_the_same_publisher(in_imprint, heading, is_same):
    item = rich(f"210 ## $c{in_imprint}", f"712 02 $a{heading}$4650")
    assert set(texts(item, "dc:publisher")) == ({heading} if is_same else {heading, in_imprint})


@pytest.mark.parametrize("code", ["450", "552", "595", "956", "996", "rcp"])
def test_those_who_did_not_make_the_work(code):
    assert texts(rich(f"701 #1 $aA$4{code}"), "dc:contributor") == ["A"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("$aAnónimo", []),
        ("$aAA. VV.", []),
        ("$aInconnu$bJean", ["Inconnu, Jean"]),
        ("$aGrawitz$b...", ["Grawitz"]),
    ],
)
def test_a_placeholder_is_nobody(name, expected):
    assert texts(rich(f"700 #1 {name}"), "dc:creator") == expected


def test_the_heading_of_an_expression_gives_its_author_and_language():
    item = rich("101", "577 11 $aLuz, Ana (1950-....)$tMar$mAnglais ; sous-titres")
    assert (texts(item, "dc:creator"), values(item, "dc:language")) == (
        ["Luz, Ana, 1950-"],
        ["eng"],
    )
    item = rich("577 11 $aProgramme de bal$mAnglais")
    assert (texts(item, "dc:creator"), values(item, "dc:language")) == ([], ["por"])
