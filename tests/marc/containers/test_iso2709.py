import pytest

from tests.helpers import book, books, codes, iso2709, lines_of, read, record, titles

ONE, TWO, THREE = map(iso2709, books(3))
ALL = ["Livro 1", "Livro 2", "Livro 3"]


@pytest.mark.parametrize("gap", [b"", b"\n", b"\r\n", b"\0\0\0", b"   ", b"\x1a"])
def test_padding_between_and_after_records(gap):
    assert titles(gap.join([ONE, TWO, THREE, b""])) == ALL


def test_a_length_padded_with_spaces():
    assert titles(b"  " + ONE[2:] + b" " + TWO[1:] + THREE) == ALL


@pytest.mark.parametrize("error", [-2, 2])
def test_a_wrong_length_is_a_warning(error):
    records, errors = read(ONE + b"%05d" % (len(TWO) + error) + TWO[5:] + THREE)
    assert (errors, list(map(codes, records))) == ([], [[], ["framing"], []])


def test_a_lost_terminator():
    assert titles(ONE + TWO[:-1] + THREE) == ALL


def test_a_record_with_no_fields():
    records, errors = read(iso2709(record()) + ONE)
    assert ([len(each.fields) for each in records], errors) == ([0, 5], [])


def test_a_cut_last_record_is_reported_with_its_offset():
    records, (error,) = read(ONE + TWO + THREE[:-20])
    assert len(records) == 2
    assert f"byte {len(ONE + TWO)}: it is cut short" in error


def test_a_damaged_directory_costs_one_record():
    records, (error,) = read(ONE + TWO[:30] + b"??" + TWO[32:] + THREE)
    assert [each["001"].data for each in records] == ["1", "3"]
    assert f"byte {len(ONE)}: its directory is damaged" in error


def test_fields_stored_out_of_order():
    swapped = ONE[:24] + ONE[36:48] + ONE[24:36] + ONE[48:]
    (found,), _ = read(swapped)
    assert sorted(lines_of(found)) == lines_of(books(1)[0])


@pytest.mark.parametrize("blank", [b"#", b"-"])
def test_signs_for_blank_indicators(blank):
    (found,), _ = read(ONE.replace(b"1 \x1faLivro", b"1" + blank + b"\x1faLivro"))
    assert found["200"].indicators == ("1", " ")


@pytest.mark.parametrize(
    ("text", "line"), [(b"1 0\x1faNota", "300 1# $aNota"), (b"Uma nota", "300 ## $aUma nota")]
)
def test_other_things_where_indicators_belong(text, line):
    data = iso2709(book("300 ## $a" + "x" * (len(text) - 4)))
    (found,), _ = read(data.replace(b"  \x1fa" + b"x" * (len(text) - 4), text))
    assert line in lines_of(found)
    assert codes(found) == ["indicators"]


def test_a_leader_outside_ascii():
    (found,), _ = read(ONE[:18] + b"\xe9" + ONE[19:])
    assert (str(found.leader)[5:8], codes(found)) == ("nam", ["leader"])


def test_a_subfield_code_outside_ascii():
    (found,), _ = read(iso2709(book("300 ## $éNota")))
    assert (found["300"]["é"], codes(found)) == ("Nota", ["subfield-code"])


def test_a_record_over_99999_bytes():
    fields = [b"  \x1fa" + b"%04d" % number * 2000 + b"\x1e" for number in range(14)]
    directory = b"".join(b"300%04d%05d" % (8005, 8005 * at % 100_000) for at in range(14))
    data = b"99999nam  2200193   450 " + directory + b"\x1e" + b"".join(fields) + b"\x1d"
    (large, _), errors = read(data + ONE)
    assert ([field["a"][:4] for field in large.fields], errors) == (
        [f"{n:04}" for n in range(14)],
        [],
    )


def test_a_record_over_the_limit_costs_only_itself(monkeypatch):
    monkeypatch.setattr("unimarc_edm.common.limits.RECORD_BYTES", 1000)
    records, (error,) = read(ONE + iso2709(book("300 ## $a" + "x" * 2000)) + THREE)
    assert len(records) == 2
    assert "larger than the limit" in error
