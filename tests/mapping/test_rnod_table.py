"""A test for each row of RNOD's table, under the name of its rule in `vocab/profiles/rnod.toml`."""

import csv
import tomllib

import pytest
from lxml import etree

import unimarc_edm as ue
from tests.helpers import BASE, ROOT, SETTINGS, book, lift, values, written

PAGE, FILE = "http://example.org/obj/1", "http://example.org/obj/1.pdf"
PICTURE = "http://example.org/obj/1.jpg"
BND = "958 ## $aBND$d1"
MARK = "http://creativecommons.org/publicdomain/mark/1.0/"


def same(name, *texts):
    return {"edm": (name, *texts), "ese": (name, *texts)}


def name_row(tag, indicators, subfields, element, text):
    kind = "dc:contributor" if tag[2] == "2" else "dc:creator"
    return {"fields": [f"{tag} {indicators} {subfields}"], "rnod": (element, text)} | same(
        kind, text
    )


def number_row(tag, kind):
    value = f"{kind}-12-34"
    return {
        "fields": [f"{tag} ## $a12-34$bbrochado"],
        "rnod": (kind, value),
        "ese": ("europeana:unstored", value),
        "edm": ("dc:identifier", value),
    }


def note_row(field, element, name):
    return {"fields": [f"{field}Texto"], "rnod": (element, "Texto")} | same(name, "Texto@pt")


# By rule: the fields to add, and what each of the table's three columns then holds.
ROWS = {
    "rnod-number": {"sheet": "rnod_id\n1,77", "rnod": ("N.º de registo RNOD (read only)", "77")},
    "source-number": {"rnod": ("N.º de registo de origem", "1"), "ese": ("dc:identifier", "1")},
    "resource-type": {"rnod": ("Tipo Recurso (read only)", "Livros")}
    | same("dc:type", "Livros@pt"),
    "europeana-type": {"ese": ("europeana:type", "TEXT"), "edm": ("edm:type", "TEXT")},
    "description-level": {"leader": "nac", "rnod": ("Nível de descrição", "Coleções")},
    "language": {"fields": ["101 1# $apt$cfre"], "rnod": ("Língua de publicação", "por")}
    | same("dc:language", "por"),
    "country": {"fields": ["102 ## $aPT"], "rnod": ("País de publicação", "PT")},
    "isbn": number_row("010", "ISBN"),
    "issn": number_row("011", "ISSN"),
    "ismn": number_row("013", "ISMN"),
    "title": {"fields": ["200 1# $aUm$aDois"], "rnod": ("Título", "Um ; Dois")}
    | same("dc:title", "Um ; Dois@pt"),
    "further-titles": {"fields": ["200 1# $aUm", "200 1# $aDois$eB"]}
    | same("dcterms:alternative", "Dois : B@pt"),
    "subtitle": {"fields": ["200 1# $aUm :$eB"], "rnod": ("Subtítulo", "B")}
    | same("dc:title", "Um : B@pt"),
    "variant-title": note_row("517 1# $a", "Outras variantes de título", "dcterms:alternative"),
    "first-responsibility": {
        "fields": ["200 1# $aOs Maias$fEça"],
        "rnod": ("Primeiro responsável", "Eça"),
    },
    "other-responsibility": {
        "fields": ["200 1# $aOs Maias$gil. A"],
        "rnod": ("Outros responsáveis", "il. A"),
    },
    "place": {
        "fields": ["210 ## $aPorto"],
        "rnod": ("Publicação - Lugar", "Porto"),
        "ese": ("europeana:unstored", "Porto"),
        "edm": ("dcterms:spatial", "Porto@pt"),
    },
    "publisher": {"fields": ["210 ## $cLello,"], "rnod": ("Publicação - Editor", "Lello")}
    | same("dc:publisher", "Lello"),
    "publication-date": {
        "fields": ["210 ## $dD.L. 1889"],
        "rnod": ("Data de publicação", "D.L. 1889"),
    },
    "issued": {"rnod": ("Publicação - Data", "1888")} | same("dcterms:issued", "1888"),
    "extent": note_row("215 ## $a", "Extensão", "dc:description"),
    "physical-details": note_row("215 ## $c", "Outras indicações físicas", "dc:description"),
    "dimensions": note_row("215 ## $d", "Dimensão", "dcterms:extent"),
    "notes": note_row("300 ## $a", "Notas", "dc:description"),
    "summary": note_row("330 ## $zpor$a", "Resumo", "dc:description"),
    "udc": {
        "fields": ["675 ## $a94(469)"],
        "rnod": ("CDU", "94(469)"),
        "ese": ("dc:subject", "94(469)"),
    },
    "subject": note_row("610 0# $a", "Assunto", "dc:subject"),
    "main-person": name_row("700", "#1", "$aSá$bAna", "Autor principal", "Sá, Ana"),
    "co-person": name_row("701", "#1", "$aSá$bAna", "Co-autor", "Sá, Ana"),
    "secondary-person": name_row("702", "#1", "$aSá$bAna", "Autor secundário", "Sá, Ana"),
    "main-body": name_row(
        "710", "02", "$aPorto$bCâmara", "Coletividade - autor principal", "Porto. Câmara"
    ),
    "co-body": name_row("711", "02", "$aPorto$bCâmara", "Coletividade - co-autor", "Porto. Câmara"),
    "secondary-body": name_row(
        "712", "02", "$aPorto$bCâmara", "Coletividade - autor secundário", "Porto. Câmara"
    ),
    "main-meeting": name_row(
        "710", "12", "$aFeira$d2", "Grupo eventual - autor principal", "Feira (2)"
    ),
    "co-meeting": name_row("711", "12", "$aFeira$d2", "Grupo eventual - co-autor", "Feira (2)"),
    "secondary-meeting": name_row(
        "712", "12", "$aFeira$d2", "Grupo eventual - autor secundário", "Feira (2)"
    ),
    "main-family": name_row("720", "##", "$aSilva", "Família - autor principal", "Silva"),
    "co-family": name_row("721", "##", "$aSilva", "Família - co-autor", "Silva"),
    "secondary-family": name_row("722", "##", "$aSilva", "Família - autor secundário", "Silva"),
    "digital-copy": {
        "fields": [f"856 40 $u{PAGE}", f"856 40 $u{PAGE}/a$qpdf"],
        "rnod": ("Cópia digital", f"{PAGE}/a"),
        "ese": ("europeana:isShownBy", f"{PAGE}/a"),
        "edm": ("edm:isShownBy", f"{PAGE}/a"),
    },
    "further-copies": {
        "fields": [f"856 40 $u{FILE}", f"856 40 $u{PICTURE}"],
        "edm": ("edm:hasView", PICTURE),
    },
    "page-as-copy": {"edm": ("edm:isShownBy", PAGE)},
    "view-at-source": {
        "rnod": ("Ver na origem", PAGE),
        "ese": ("europeana:isShownAt", PAGE),
        "edm": ("edm:isShownAt", PAGE),
    },
    "thumbnail": {"rnod": ("Miniatura", "No preview RNOD")},
    "large-thumbnail": {
        "fields": [f"958 ## $d1$e{PICTURE}", f"856 40 $u{PAGE}", f"856 41 $u{PAGE}/low.jpg"],
        "rnod": ("Miniatura de alta resolução", PICTURE),
        "ese": ("europeana:object", PICTURE),
        "edm": ("edm:object", PICTURE),
    },
    "project": {"fields": [BND, "995 ## $aPRJ"], "rnod": ("Sigla do projeto", "PRJ")}
    | same("dcterms:isPartOf", "PRJ"),
    "collection": {"fields": [BND, "966 ## $tRaros"], "rnod": ("Coleção", "Raros")}
    | same("dc:type", "Livros@pt", "Raros@pt"),
    "access": {"fields": ["958 ## $bpago$d1"], "rnod": ("Direitos de acesso (read only)", "Pago")},
    "legacy-rights": {"ese": ("dc:rights", "http://europeana.eu/rights/unknown")},
    "rights": {
        "fields": ["958 ## $bLivre$d1"],
        "rnod": ("Declaração de direitos (read only)", MARK),
        "ese": ("europeana:rights", MARK),
        "edm": ("edm:rights", MARK),
    },
    "call-number": {"fields": ["966 ## $lBE$sRES. 1"], "rnod": ("Cota", "BE RES. 1")},
    "export": {"fields": ["958 ## $d1"], "rnod": ("Exportar Europeana (read only)", "Sim")},
    "master-copy": {"sheet": "master_copy\n1,yes", "rnod": ("Cópia Master (read only)", "Sim")},
    "object-type": {"rnod": ("Tipo de objeto registado (read only)", "Digitalizado")},
    "aggregator": {
        "rnod": ("Agregador", "RNOD - Portugal"),
        "ese": ("europeana:provider", "RNOD - Portugal"),
        "edm": ("edm:provider", "RNOD - Portugal"),
    },
    "data-provider": {
        "fields": ["801 #2 $bOutra", "801 #0 $bBE"],
        "settings": {"data_provider": None, "providers": {"BE": "Exemplo"}},
        "rnod": ("Fornecedor de dados", "Exemplo"),
        "ese": ("europeana:dataProvider", "Exemplo"),
        "edm": ("edm:dataProvider", "Exemplo"),
    },
    "provider-country": {
        "rnod": ("País do fornecedor de dados", "PT"),
        "ese": ("europeana:country",),
        "edm": ("edm:country",),
    },
    "provider-language": {
        "rnod": ("Língua oficial do fornecedor de dados", "pt"),
        "ese": ("europeana:language",),
        "edm": ("edm:language",),
    },
    "has-thumbnail": {"rnod": ("Existe miniatura", "False"), "ese": ("europeana:hasObject",)},
    "europeana-uri": {"rnod": ("Europeana URI", ""), "ese": ("europeana:uri",)},
}


def ese_values(path, name):
    root = etree.parse(path).getroot()
    tags = (
        (each.text, each.get("{http://www.w3.org/XML/1998/namespace}lang"))
        for each in root.iterfind(f"*/{name}", root.nsmap)
    )
    return [f"{text}@{lang}" if lang else text for text, lang in tags]


@pytest.mark.parametrize("name", ROWS)
def test_row(tmp_path, name):
    row, settings = ROWS[name], SETTINGS | ROWS[name].get("settings", {})
    source = book(*row.get("fields", ()), leader=row.get("leader", "nam"))
    if "sheet" in row:
        settings["status"] = written(tmp_path / "status.csv", f"id,{row['sheet']}")
    item = ue.lift(source, **settings)
    assert item.status == "converted"
    if "edm" in row:
        assert values(item, row["edm"][0]) == list(row["edm"][1:])
    elif "fields" in row:
        assert len(item.graph) == len(lift().graph)
    if "ese" in row:
        ue.convert(source, tmp_path / "ese.xml", to="ese", **settings)
        assert ese_values(tmp_path / "ese.xml", row["ese"][0]) == list(row["ese"][1:])
    if "rnod" in row:
        ue.convert(source, tmp_path / "rnod.csv", to="rnod", **settings)
        (cells,) = csv.DictReader((tmp_path / "rnod.csv").read_text("utf-8-sig").splitlines())
        assert cells[row["rnod"][0]] == row["rnod"][1]


def test_every_rule_has_its_row():
    assert list(ROWS) == list(
        tomllib.loads((ROOT / "vocab/profiles/rnod.toml").read_text("utf-8"))["rule"]
    )


@pytest.mark.parametrize(
    ("leader", "label", "kind"),
    [
        (leader, label, kind)
        for leaders, label, kind in [
            ("am bm lm ai", "Livros", "TEXT"),
            ("as bs ls", "Periódicos", "TEXT"),
            ("km ks", "Iconografia", "IMAGE"),
            ("em fm", "Cartografia", "IMAGE"),
            ("cm dm", "Música (partituras)", "TEXT"),
            ("jm", "Música (registos sonoros)", "SOUND"),
            ("im", "Registos sonoros não musicais", "SOUND"),
            ("gm mm", "Material de projeção e vídeo / Multimédia", "VIDEO"),
            ("rm", "Objetos", "IMAGE"),
        ]
        for leader in leaders.split()
    ],
)
def test_row_of_resource_types(leader, label, kind):
    item = lift(leader=f"n{leader}")
    assert (values(item, "dc:type"), values(item, "edm:type")) == ([f"{label}@pt"], [kind])


@pytest.mark.parametrize(
    ("access", "legacy", "statement"),
    [
        ("Não definido", "unknown", "http://rightsstatements.org/vocab/CNE/1.0/"),
        ("Livre", "rr-f", MARK),
        ("Condicionado", "rr-r", "http://rightsstatements.org/vocab/InC/1.0/"),
        ("Pago", "rr-p", "http://rightsstatements.org/vocab/InC/1.0/"),
    ],
)
def test_row_of_access_values(tmp_path, access, legacy, statement):
    source = book(f"958 ## $b{access}$d1")
    ue.convert(
        [source, book("001 2", "958 ## $bInterno$d1")], tmp_path / "ese.xml", to="ese", **SETTINGS
    )
    assert ese_values(tmp_path / "ese.xml", "dc:rights") == [f"http://europeana.eu/rights/{legacy}"]
    assert values(ue.lift(source, **SETTINGS), "edm:rights") == [statement]


def test_the_three_classes_and_their_ids():
    item = lift()
    assert values(item, "edm:aggregatedCHO", f"{BASE}1#aggregation") == [f"{BASE}1"]
    assert values(item, "rdf:type", PAGE) == ["http://www.europeana.eu/schemas/edm/WebResource"]
