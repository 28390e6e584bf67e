"""What the mapping says, and leaves unsaid, where a record could be read in two ways."""

import pytest

from tests.helpers import lift, values, written
from tests.mapping.enriched import general, rich, texts

ORIGINAL = "455 #1 $12001 $aCartilha$cOutra obra$1210  $aBraga$cTip. Lusa$d1850$1700 1$aSá$cfrei"


def test_a_path_reads_inside_an_embedded_field_only_if_it_says_so(tmp_path):
    rules = 'rule.a = { from = "455$ac", edm = "dc:source" }\n'
    rules += 'rule.b = { from = "455$c", separator = ", ", edm = "dc:source" }\n'
    rules += 'rule.c = { from = "455>210$c", edm = "dc:coverage" }\n'
    rules += 'rule.d = { from = "990$a", unless = "455", edm = "dc:source" }\n'
    rules += 'rule.e = { from = "990$a", edm = "dc:relation" }'
    mine = written(tmp_path / "mine.toml", f'extends = "rnod"\n{rules}')
    item = lift(ORIGINAL, "990 ## $1x$aLocal", profile=mine)
    assert values(item, "dc:source") == []
    assert values(item, "dc:coverage") + values(item, "dc:relation") == ["Tip. Lusa", "Local"]


@pytest.mark.parametrize(
    ("fields", "name", "expected"),
    [
        ([ORIGINAL], "dcterms:spatial", ["Braga@pt"]),
        ([ORIGINAL], "dc:creator", ["Sá, frei"]),
        ([ORIGINAL, "700 #1 $aLuz"], "dc:creator", ["Luz"]),
        (["712 02 $aLeiloeira Sul$4065"], "dc:contributor", ["Leiloeira Sul"]),
        (["701 #1 $aLUZ (Ana)$aSÁ (Rui)"], "dc:creator", ["LUZ (Ana)", "SÁ (Rui)"]),
        (["700 #1 $aBeck$b, Jan : van der"], "dc:creator", ["Beck, Jan van der"]),
        (["700 #1 $aLuz$bA. M.$gAna Maria"], "dc:creator", ["Luz, A. M. (Ana Maria)"]),
        (["700 #1 $aLuz$bAna$g1950-...."], "dc:creator", ["Luz, Ana"]),
        (["200 1# $aT$fA. Luz e R. Gil", "700 #1 $aLuz"], "dc:description", ["A. Luz e R. Gil@pt"]),
        (["200 1# $aT$fProf. A. Luz", "700 #1 $aLuz"], "dc:description", []),
        (["200 1# $aT$fAna Luz$gorg. Rui Reis", "702 #1 $aReis$4070"], "dc:creator", []),
        (["410 #0 $12001 $aSol$i. Serie rossa"], "dcterms:isPartOf", ["Sol. Serie rossa"]),
        (["210 ## $a\\Bari$cLux!"], "dcterms:spatial", ["Bari@pt"]),
        (["210 ## $aA Gorda"], "dcterms:spatial", ["A Gorda@pt"]),
        (["101 0# $afre", "210 ## $aA Rouen"], "dcterms:spatial", ["Rouen@fr"]),
        (["607 ## $aBrasil -- História"], "dcterms:spatial", []),
        (["607 ## $aTrás-os-Montes"], "dcterms:spatial", ["Trás-os-Montes@pt"]),
        (["607 ## $aGoa$zSéc. XVI$z1961-...."], "dcterms:temporal", ["Séc. XVI@pt", "1961-@pt"]),
        (["606 ## $aPesca$zPortugal", "608 ## $aFados$z1920"], "dcterms:temporal", []),
        (["017 70 $adoi:10.1000/a.1"], "edm:pid", ["https://doi.org/10.1000/a.1"]),
        (["017 70 $a10400.5/9$2hdl"], "edm:pid", ["https://hdl.handle.net/10400.5/9"]),
        (["017 70 $ahttps://example.org/ark:/99999/x1"], "edm:pid", ["ark:/99999/x1"]),
        (["017 70 $a12/345$2local", "017 70 $z10.1000/old$2doi"], "edm:pid", []),
        (["101 0# $afar$ascr"], "dc:language", ["fao", "hrv"]),
        (["101 07 $atar$2iso639-3"], "dc:language", ["tar"]),
        (["011 ## $a0870-0000", "011 ## $a0870 0000"], "dc:identifier", ["ISSN-0870-0000"]),
        (["512 1# $aMar$aMar"], "dcterms:alternative", ["Mar@pt"]),
        (["507 1# $aLuz, Ana$tO mar"], "dcterms:alternative", ["O mar"]),
        (["200 1# $aDe bello", "500 11 $aDe"], "dcterms:alternative", []),
        (["441 #1 $tBoletim B"], "dc:relation", ["Boletim B"]),
        ([general("d17011732"), "210 ## $d1732"], "dcterms:issued", ["1732"]),
        ([general("d1701"), "210 ## $aFaro$d1690$eReimpr. Beja"], "dc:description",
         ["Faro, 1690. Reimpr. Beja@pt"]),
    ],
)  # fmt: skip
def test_what_is_said(fields, name, expected):
    item = rich(*fields)
    assert (values if name == "edm:pid" else texts)(item, name) == expected


@pytest.mark.parametrize(
    ("leader", "fields", "name", "expected"),
    [
        ("naa", ["461 #0 $tO Farol", "463 #0 $tN.º 7"], "isPartOf", ["O Farol", "O Farol. N.º 7"]),
        ("nac", ["463 #0 $t2$v2"], "hasPart", ["Os Maias. 2"]),
    ],
)
def test_a_piece_that_has_only_a_number_follows_its_whole(leader, fields, name, expected):
    assert texts(rich(*fields, leader=leader), f"dcterms:{name}") == expected
