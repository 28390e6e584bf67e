import csv
import json
import re

import pytest

import unimarc_edm as ue
from tests.helpers import (
    SETTINGS,
    book,
    books,
    codes,
    files_in,
    iso2709,
    lines_of,
    marcxml,
    read,
    run,
    titles,
    written,
)

ONE, TWO, THREE = map(iso2709, books(3))
ALL = ["Livro 1", "Livro 2", "Livro 3"]
NOTICE = (
    "<notice><rs>n</rs><dt>e</dt><bl>m</bl><hl>0</hl><el>*</el><ru>i</ru><f c='001'>{}</f>"
    "<f c='200' ind='1 '><s c='a'>Carte du delta</s><s c='e'>relevé</s></f></notice>"
)


def wrapped(data, width=80, end=b"\r\n"):
    return b"".join(data[at : at + width] + end for at in range(0, len(data), width))


def as_isis(made):
    data = iso2709(made, "cp850").translate(bytes.maketrans(b"\x1d\x1e\x1f", b"##^"))
    return data[:5] + b"0" * 7 + data[12:17] + b"0004500" + data[24:]


@pytest.mark.parametrize("lines", [wrapped, lambda data: wrapped(data, end=b"\n"), bytes])
def test_an_export_of_cds_isis(lines):
    made = [book("200 1# $aSonata em fá# menor, ## e canção$eedição"), *books(2)]
    records, errors = read(b"".join(lines(as_isis(each)) for each in made))
    assert (list(map(lines_of, records)), errors) == (list(map(lines_of, made)), [])


def test_a_damaged_isis_record_costs_only_itself():
    one, two, three = (wrapped(as_isis(each)) for each in books(3))
    records, (error,) = read(one + two.replace(b"por", b"po") + three)
    assert [each["001"].data for each in records] == ["1", "3"]
    assert f"line {len(one.splitlines()) + 1}: its directory and its data disagree" in error


def test_carets_open_subfields_only_where_there_are_no_delimiters():
    assert titles((ONE + TWO).replace(b"\x1fa", b"^A").replace(b"\x1f", b"^")) == ALL[:2]
    assert titles(iso2709(book("200 1# $ax^n"))) == ["x^n"]


@pytest.mark.parametrize("width", [64, 80, 132])
def test_line_ends_put_into_iso_2709(width):
    by_record = b"".join(wrapped(each, width) for each in (ONE, TWO, THREE))
    assert titles(by_record) == titles(wrapped(ONE + TWO + THREE, width, b"\n")) == ALL


def test_a_line_end_that_the_leader_counts_is_text():
    assert titles(b"\r\n" + iso2709(book("200 1# $aUm\r\ndois"))) == ["Um\r\ndois"]


@pytest.mark.parametrize("stray", ["\x1e", "\x1d", "\x1d\x1e"])
def test_a_terminator_inside_a_field(stray):
    (_, found, _), errors = read(ONE + iso2709(book(f"995 ## $f12{stray}3$kA")) + THREE)
    assert (lines_of(found)[-1], errors) == ("995 ## $f123$kA", [])
    assert set(codes(found)) == {"control-characters"}


@pytest.mark.parametrize(
    "container",
    [iso2709, lambda made: marcxml(made).encode(), lambda made: made.as_json().encode()],
)
def test_a_tag_of_a_system_is_left_out_but_a_damaged_one_is_an_error(container):
    data = container(book("987 ## $aX"))
    (found,), _ = read(data.replace(b"987", b"-07"))
    assert (lines_of(found), codes(found)) == (lines_of(book()), ["odd-tag"])
    assert "9?7" in read(data.replace(b"987", b"9?7"))[1][0]


def test_codes_in_capitals():
    (found,), _ = read(iso2709(book("200 1# $AOs Maias$Eepisódios", "958 ## $AInterno")))
    assert (found["200"]["e"], found["958"]["a"]) == ("episódios", "Interno")


def test_capitals_that_are_codes_in_their_own_right():
    made = book("200 1# $aOs Maias$Elocal", "995 ## $Alocal")
    assert lines_of(read(iso2709(made))[0][0]) == lines_of(made)


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize(
    "leader", ["01234nem0 2200200   450 ", "01234nem 2200200 450", "*****nem##22*****###450#"]
)
@pytest.mark.parametrize("label", ["LEADER ", "Etiqueta de registo: ", "Маркер\t", "Guide : "])
def test_any_label_for_the_leader(label, leader, gap):
    text = gap.join(f"{label}{leader}\n001 {n}\n200 1# $aLivro {n}\n" for n in (1, 2, 3))
    records, errors = read(text.encode())
    assert ([each["200"]["a"] for each in records], errors) == (ALL, [])
    assert {str(each.leader)[5:8] for each in records} == {"nem"}


@pytest.mark.parametrize(
    "document",
    [
        "<unimarc>{}\n{}</unimarc>",
        "<OAI-PMH><record><header/><metadata>{}</metadata></record>"
        "<record><header/><metadata>{}</metadata></record></OAI-PMH>",
    ],
)
def test_the_xml_of_pmb(document):
    records, errors = read(document.format(NOTICE.format(1), NOTICE.format(2)).encode())
    expected = [[f"001 {n}", "200 1# $aCarte du delta$erelevé"] for n in (1, 2)]
    assert (list(map(lines_of, records)), errors) == (expected, [])
    assert str(records[0].leader)[5:9] == "nem0"


def test_a_display_copied_from_a_web_page():
    text = "Etiqueta: 01234nem0 2200200   450\n001 1\n200 1# $aMapa\n".replace(" ", "\xa0")
    (found,), _ = read(text.encode())
    assert (str(found.leader)[6], lines_of(found)) == ("e", ["001 1", "200 1# $aMapa"])


def test_a_damaged_notice_costs_only_itself():
    notices = NOTICE.format("<") + NOTICE.format(2)
    records, errors = read(f"<unimarc>{notices}</unimarc>".encode())
    assert ([each["001"].data for each in records], len(errors)) == (["2"], 1)


@pytest.mark.parametrize("start", ["={}  1\\$a", "{} 1# $a"])
@pytest.mark.parametrize(
    ("tag", "text"),
    [
        ("200", "Por 35$00"),
        ("200", "A nota de 2$500 réis"),
        ("200", "O Micro$oft"),
        ("200", "Só $1"),
        ("300", "Custa US$ 20"),
        ("010", "120$50"),
        ("700", "Dólar $"),
    ],
)
def test_a_dollar_that_is_text(start, tag, text):
    (found,), _ = read(f"{start.format(tag)}{text}\n".encode())
    assert (found[tag].subfields, "bare-dollar" in codes(found)) == ([("a", text)], True)


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (
            "856  40$uhttp://example.org/h/ab1.$c417$zTexto",
            ["http://example.org/h/ab1.$c417", "Texto"],
        ),
        ("856  40$uhttp://example.org/a.$xinterno", ["http://example.org/a.", "interno"]),
        ("700  \\1$aSá$f1900-1950$4070", ["Sá", "1900-1950", "070"]),
        ("200  1\\$601$aTomo 2$9123$xinterno", ["01", "Tomo 2", "123", "interno"]),
        ("316  \\\\$aEx. 2$5751052116:12", ["Ex. 2", "751052116:12"]),
    ],
)
def test_a_dollar_that_opens_a_subfield(line, values):
    (found,), _ = read(f"={line}\n".encode())
    assert [value for _, value in found.fields[0]] == values


def test_an_extra_key_in_a_json_subfield():
    text = json.dumps(book().as_dict()).replace('"Os Maias"', '"Os Maias", "extra": "x"')
    (found,), _ = read(text.encode())
    assert (lines_of(found), codes(found)) == (lines_of(book()), ["extra-key"])


COMARC = marcxml(book("001", "002 x")).replace(
    '<controlfield tag="002">x</controlfield>',
    '<datafield tag="001"><subfield code="a">c</subfield><subfield code="b">a</subfield>'
    '<subfield code="c">m</subfield></datafield>',
)
IRBIS = b"00069nam0 2200049   450 200001400000920000500014\x1e^AStories^Etw\x1eSPEC\x1e\x1d"


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("COMARC", COMARC.encode()),
        ("IRBIS", IRBIS),
        ("CDS/ISIS", IRBIS.replace(b"200001", b"024001").replace(b"920", b"044")),
        ("Ruslan", b"<record><leader><leader07>m</leader07></leader><field id='001'/></record>"),
        (
            "MODS",
            b"<OAI-PMH><record><header/><metadata><mods ></mods></metadata></record></OAI-PMH>",
        ),
    ],
)
def test_a_record_in_another_format_is_named(tmp_path, name, data):
    summary, (line,) = run(tmp_path, data)
    assert (line["status"], line["id"]) == ("rejected", None)
    assert name in str(summary)
    assert "digital object" not in json.dumps(line)


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("MODS", b"<modsCollection><mods/></modsCollection>"),
        ("RIS", b"TY  - BOOK\nTI  - Os Maias\nER  - \n"),
        ("IRBIS TXT", b"#920: PAZK\n#200: ^AStories\n*****\n"),
        ("CSV", b"id;title;year\n1;Os Maias;1888\n"),
        ("PDF", b"%PDF-1.7\n"),
    ],
)
def test_a_file_in_another_format_is_named(tmp_path, name, data):
    for source in (written(tmp_path / "export", data), tmp_path):
        with pytest.raises(ue.Error, match=f"(is|holds) {name}"):
            read(source)


@pytest.mark.parametrize(
    ("place", "above"), [("<leader>", 2), ("Os Maias", 4)], ids=["record", "subfield"]
)
def test_the_limit_of_nesting_is_exact(place, above):
    def errors(depth):
        levels = depth - above
        deep = marcxml(book()).replace(place, "<a>" * levels + "</a>" * levels + place)
        return read(f"<collection>{deep}</collection>".encode())[1]

    assert errors(100) == []
    assert "limit of 100" in errors(101)[0]
    assert "limit of 100" in errors(1000)[0]


def test_the_national_files(shared, tmp_path):
    folder = shared / "cases/national"
    lines = (folder / "expected.tsv").read_text("utf-8").splitlines()
    for row in csv.DictReader(lines, delimiter="\t"):
        output = tmp_path / f"{row['file']}.zip"
        summary = ue.convert(folder / row["file"], output, **SETTINGS)
        texts = [each.decode() for each in files_in(output).values()] if summary.converted else []
        found = [title for text in texts for title in re.findall("<dc:title[^>]*>([^<]*)", text)]
        assert " | ".join(found) == row["converted titles"], row["file"]


@pytest.mark.parametrize("name", ["Pérez", "Müller", "Côté", "André"])
def test_the_carets_of_cds_isis_are_no_part_of_a_word(name):
    made = book(f"700 #1 $a{name}$gJ.$p1965$x12")
    (found,), _ = read(as_isis(made))
    assert found["700"]["a"] == name


@pytest.mark.parametrize("title", ["Théâtre", "Bibliothèque", "Muñoz", "Niccolò", "Août"])
def test_the_terminators_of_cds_isis_are_no_part_of_a_word(title):
    others = ["Les misérables", "Noël en Haïti", "L'île mystérieuse", "Être et avoir", "Hôtel"]
    names = [*others, title] * 6
    made = (book(f"200 1# $a{name}") for name in names)
    assert titles(b"".join(map(as_isis, made))) == names
