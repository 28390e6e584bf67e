import csv
import io

import pytest

import unimarc_edm as ue
from tests.helpers import SETTINGS, book, files_in, run, written

RECORDS = [
    book("001 1", "958 ## $bLivre$d1"),
    book("001 =2", "200 1# $a@SUM(A1); ação"),
    book("001 3", "958 ## $bInterno$d1"),
    book("001 4", "958 ## $bIntrno$d1"),
    book("001", "101", "200", "856"),
]


def exported(folder, **settings):
    ue.convert(RECORDS, folder / "sheet.csv", to="rnod", overwrite=True, **SETTINGS | settings)
    assert (folder / "sheet.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO((folder / "sheet.csv").read_text("utf-8-sig"))))


def delivered(folder, **settings):
    _, lines = run(folder, RECORDS, **settings)
    return [line["status"] for line in lines], files_in(folder / "out.zip")


def test_every_record_has_a_row_with_what_it_lacks(tmp_path):
    rows = exported(tmp_path)
    assert [row["status"] for row in rows] == [
        "converted",
        "converted",
        "withheld",
        "rejected",
        "withheld",
    ]
    assert [row["missing"] for row in rows[3:]] == [
        "",
        "N.º de registo de origem | Língua de publicação | Título | Ver na origem",
    ]


def test_no_cell_starts_a_formula(tmp_path):
    row = exported(tmp_path)[1]
    assert (row["id"], row["Título"]) == ("'=2", "'@SUM(A1); ação")


@pytest.mark.parametrize("settings", [{}, {"access": "Pago"}, {"export": False}])
def test_passed_back_unedited_it_changes_nothing(tmp_path, settings):
    exported(tmp_path)
    assert delivered(tmp_path, status=tmp_path / "sheet.csv", **settings) == delivered(
        tmp_path, **settings
    )


def test_one_record_changed_to_interno_is_withheld_and_nothing_else_changes(tmp_path):
    rows = exported(tmp_path)
    rows[1]["access"] = "Interno"
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows([rows[0].keys(), *(row.values() for row in rows)])
    edited = written(tmp_path / "edited.csv", text.getvalue(), "cp1252")
    (statuses, files), (now, left) = delivered(tmp_path), delivered(tmp_path, status=edited)
    assert now == [statuses[0], "withheld", *statuses[2:]]
    assert left == {"1.xml": files["1.xml"]}
    assert [row["access"] for row in exported(tmp_path, status=edited)] == [
        "",
        "Interno",
        "",
        "",
        "",
    ]


def test_interno_typed_in_the_read_only_column_lets_nothing_out(tmp_path):
    exported(tmp_path)
    text = (tmp_path / "sheet.csv").read_text("utf-8").replace(",Livre,", ",Interno,")
    assert delivered(tmp_path, status=written(tmp_path / "edited.csv", text))[0][0] == "rejected"
