import pytest

from tests.helpers import lines_of, record
from unimarc_edm.fixes import archires

OPTIONS = {"source": "Base", "types": {"Livre": "LIV", "Carte": "CART", "Thèse": "THESE"}}


def cleaned(*lines, **options):
    """The lines after the rules, which must change nothing a second time."""
    source = record(*lines)
    once = archires(source, **OPTIONS | options)
    assert lines_of(archires(once, **OPTIONS | options)) == lines_of(once)
    assert lines_of(source) == list(lines)
    return [line[:4] + line[7:] for line in lines_of(once)]


def test_the_type_goes_through_the_table_and_the_original_is_kept():
    assert cleaned("995 ## $hLivre") == ["099 $tLIV", "971 $aLivre$9Base", "995 $hLivre"]


@pytest.mark.parametrize(
    ("original", "digital", "local"),
    [
        ("Livre", "1", "$tELIV$x1"),
        ("Carte", "1", "$tECART$x1"),
        ("Livre", "0", "$tLIV"),
        ("EDOCA", "0", "$tEDOCA$x1"),
        ("ECH", "1", "$tECH"),
    ],
)
def test_the_omeka_rule_sees_the_final_type(original, digital, local):
    assert f"099 {local}" in cleaned(f"075 ## $a{digital}", f"995 ## $h{original}")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([], ["029 $wTHESE"]),
        (["029 ## $aFR"], ["029 $aFR$wTHESE"]),
        (["029 ## $aFR", "029 ## $aBE"], ["029 $aFR$wTHESE", "029 $aBE"]),
    ],
)
def test_a_thesis(before, after):
    assert cleaned(*before, "995 ## $hThèse")[:-2] == [*after, "099 $tTE"]


def test_the_summary_is_copied():
    assert cleaned("330 ## $aRésumé") == ["330 $aRésumé", "972 $aRésumé$9Base"]


def test_all_099_merge():
    assert cleaned("099 ## $c1", "099 ## $d2", "995 ## $hLivre")[0] == "099 $c1$d2$tLIV"


@pytest.mark.parametrize(
    ("text", "title", "number"),
    [
        ("(Cahiers bleus, n° 155)", "Cahiers bleus", "$i155"),
        ("Cahiers n°569", "Cahiers", "$i569"),
        ("Cahiers, no 12", "Cahiers", "$i12"),
        ("Cahiers N° 3", "Cahiers", "$i3"),
        ("Cahiers,nº3", "Cahiers", "$i3"),
        ("(Cahiers)", "Cahiers", ""),
        *(
            (text, text, "")
            for text in ("Piano 12", "Domino", "Cahiers n| 3", "Cahiers n°", "(A) et (B)")
        ),
    ],
)
def test_the_series(text, title, number):
    assert cleaned(f"358 ## $a{text}") == [f"225 $a{title}{number}", f"410 $t{title}{number}"]


def test_the_standard_subfield_for_the_number():
    assert cleaned("358 ## $aA, n° 1", number_subfield="v") == ["225 $aA$v1", "410 $tA$v1"]
