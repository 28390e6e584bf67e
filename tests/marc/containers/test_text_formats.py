import json

import pytest

import unimarc_edm as ue
from tests.helpers import book, books, lines_of, read, titles

BOOK = book("200 1# $aCanções$eum guia")
JSON = json.dumps(BOOK.as_dict())
GENERAL = "20200101d1888    m  y0pory50      ba"
FORMS = {
    "one json record": JSON,
    "a json array": f"[\n{json.dumps(BOOK.as_dict(), indent=2, ensure_ascii=False)}\n]",
    "mrk": str(BOOK),
    "yaz": f"""{BOOK.leader}
001 1
100    $a {GENERAL}
101 0  $a por
200 1  $a Canções $e um guia
856 40 $u http://example.org/obj/1
""",
    "aleph": f"""000000001 LDR   L {str(BOOK.leader).replace(" ", "^")}
000000001 001   L 1
000000001 100   L $$a{GENERAL.replace(" ", "^")}
000000001 1010  L $$apor
000000001 2001  L $$aCanções$$eum guia
000000001 85640 L $$uhttp://example.org/obj/1
""",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_record(form, line_end, encoding):
    (found,), errors = read(FORMS[form].replace("\n", line_end).encode(encoding))
    assert (lines_of(found), str(found.leader), errors) == (lines_of(BOOK), str(BOOK.leader), [])


def test_json_lines_with_a_damaged_one():
    one, two, three = (json.dumps(each.as_dict()) for each in books(3))
    records, (error,) = read(f"{one}\n{two[:-30]}\n{three}\n".encode())
    assert [each["001"].data for each in records] == ["1", "3"]
    assert "line 2" in error


def test_json_escapes_that_lost_their_backslash():
    made = book("200 1# $aLa théorie des modèles", "856 40 $uhttp://example.org/menu00e9")
    (found,), _ = read(json.dumps(made.as_dict()).replace("\\u", "u").encode())
    assert lines_of(found) == lines_of(made)


def test_json_nested_too_deeply():
    _, (error,) = read(b'{"leader": "x", "fields": ' + b"[" * 100_000 + b"]" * 100_000 + b"}")
    assert "nested too deeply" in error


def test_mrk_mnemonics():
    assert titles(b"=LDR  00000nam  2200000   450 \n=200  1\\$a5 {dollar} {tilde}a\n") == [
        "5 $ a\u0303"
    ]


def test_a_line_that_is_no_field_costs_its_record():
    one, two, three = map(str, books(3))
    records, (error,) = read("\n".join([one, two.replace("=101", "=1!1"), three]).encode())
    assert [each["001"].data for each in records] == ["1", "3"]
    assert "line 8" in error


@pytest.mark.parametrize("form", ["mrk", "yaz"])
def test_a_record_cut_in_mid_line_does_not_swallow_the_next(form):
    (found,), (error,) = read((FORMS[form][:-12] + FORMS[form]).encode())
    assert (lines_of(found), "cut short" in error) == (lines_of(BOOK), True)


def test_records_with_neither_leader_nor_gap_are_told_apart_by_001():
    text = "".join(str(each).partition("\n")[2] for each in books(2))
    assert titles(text.encode()) == ["Livro 1", "Livro 2"]


def test_json_lines_that_start_with_another_key():
    one, two, three = (json.dumps({"tags": ["a"]} | each.as_dict()) for each in books(3))
    records, errors = read(f"{one}\n{two[:-30]}\n{three}\n".encode())
    assert ([each["001"].data for each in records], len(errors)) == (["1", "3"], 1)


def test_millions_of_empty_lines_are_counted_but_not_read_one_by_one():
    sound = str(book()).encode()
    records, (error,) = read(sound + b" \r\n" * 5_000_000 + sound + b"=20\n")
    assert len(records) == 1 and f"line {len(sound.splitlines()) + 5_000_001}:" in error


@pytest.mark.parametrize("filler", [b"\t", b",", b" ", b"\0", b"\r"])
def test_one_long_line_of_nothing_is_refused(filler):
    with pytest.raises(ue.Error, match="not in a format that can be read"):
        read(filler * 100_000)
