import pytest

from tests.helpers import lift, values, written
from tests.mapping.enriched import coded, rich, texts


@pytest.mark.parametrize(
    ("leader", "field", "labels", "kind"),
    [
        ("am", "105 ## $ay   am  000yy", "Teses", "TEXT"),
        ("am", "105 ## $am   z   000yy", "Livros", "TEXT"),
        ("am", "105 ## $ay   e   000yy", "Livros Dicionários", "TEXT"),
        ("am", "140 ## $ay        aaad    yyy", "Livros Sermões", "TEXT"),
        ("am", "140 ## $ay        abba    yyy", "Livros Catecismos", "TEXT"),
        ("am", "328 #1 $aDiss. Wien, 1901", "Teses", "TEXT"),
        ("am", "328 #1 $aOriginally presented as a thesis", "Livros", "TEXT"),
        ("am", "608 ## $aTesi di laurea", "Teses Tesi di laurea", "TEXT"),
        ("bm", "328 #1 $aTese", "Manuscritos Teses", "TEXT"),
        ("aa", "200 1# $aSobre o mar", "Artigos", "TEXT"),
        ("aa", "200 1# $aHeft 3", "Números de publicações", "TEXT"),
        ("as", "110 ## $acaa", "Periódicos Jornais", "TEXT"),
        ("km", "116 ## $aiiyb            ad", "Iconografia Gravuras Cartazes", "IMAGE"),
        ("lm", "116 ## $afiyb", "Iconografia Fotografias", "IMAGE"),
        ("lm", "124 ## $ba", "Cartografia Atlas", "IMAGE"),
        ("lm", "126 ## $aa", "Registos sonoros", "SOUND"),
        ("lm", "135 ## $ab", "Programas informáticos", "TEXT"),
        ("gm", "115 ## $ab", "Iconografia Imagens para projeção", "IMAGE"),
        ("fm", "300 ## $aN", "Cartografia Manuscritos", "IMAGE"),
        ("ls", "135 ## $ad", "Periódicos", "TEXT"),
        ("mm", "105 ## $ay", "Multimédia", "TEXT"),
        ("am", "115 ## $ac", "Livros", "TEXT"),
        ("am", "105 ## $ay   g   000yy", "Livros", "TEXT"),
        ("as", "110 ## $abu", "Coleções editoriais", "TEXT"),
        ("as", "110 ## $aba", "Periódicos", "TEXT"),
        ("as", "110 ## $afu", "Periódicos", "TEXT"),
        ("ls", "110 ## $afu", "Bases de dados", "TEXT"),
        ("zm", "120 ## $aba", "Livros", "TEXT"),
        ("zs", "300 ## $aN", "Periódicos", "TEXT"),
        ("zm", "208 ## $aPartitura", "Música (partituras)", "TEXT"),
    ],
)
def test_the_form(leader, field, labels, kind):
    item = rich(coded(field), leader=f"n{leader}")
    assert " ".join(texts(item, "dc:type")).replace("@pt", "") == labels
    assert values(item, "edm:type") == [kind]


@pytest.mark.parametrize("field", ["105 ## $ay   e  000yy", "105 ## $a y   e   000yy"])
def test_a_code_counts_only_in_a_field_of_the_right_length(field):
    assert texts(rich(field), "dc:type") == ["Livros@pt"]


def test_rnod_keeps_to_its_table():
    item = lift("115 ## $ac", "328 #1 $aTese", leader="nlm")
    assert values(item, "dc:type") + values(item, "edm:type") == ["Livros@pt", "TEXT"]


def test_the_status_sheet_beats_the_coded_fields(tmp_path):
    sheet = written(tmp_path / "status.csv", "id,resource_type\n1,Livros\n")
    assert values(rich(coded("115 ## $ac"), leader="nlm", status=sheet), "edm:type") == ["TEXT"]
