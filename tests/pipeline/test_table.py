import csv

import pytest

import unimarc_edm as ue
from tests.helpers import BASE, SETTINGS, book, books, iso2709


def test_a_flat_row_with_the_same_keys_for_each_record():
    records = [
        book("700 #1 $aSá$f1900-1950", "701 #1 $aDias"),
        book("001 2", "958 ## $bInterno"),
        book(),
    ]
    data = b"".join(map(iso2709, records))
    rows = ue.to_table(data + data[:60], profile="enriched", **SETTINGS)
    assert [(row["position"], row["id"], row["status"], row["reason"]) for row in rows] == [
        (1, "1", "converted", None),
        (2, "2", "withheld", "internal"),
        (3, "1", "rejected", "duplicate-id"),
        (4, None, "rejected", "unreadable"),
    ]
    assert (rows[0]["title"], rows[0]["creator"], rows[0]["uri"]) == (
        "Os Maias",
        "Sá, 1900-1950 | Dias",
        f"{BASE}1",
    )
    assert len({tuple(row) for row in rows}) == 1
    assert {type(value) for row in rows for value in row.values()} == {str, int, type(None)}


@pytest.mark.parametrize("with_index", [False, True], ids=["csv module", "as pandas saves it"])
def test_its_csv_with_an_access_column_is_a_status_sheet(tmp_path, with_index):
    records = [*books(2), book("001 3", "856"), book("001 4", "101"), book("001")]
    rows = ue.to_table(records, **SETTINGS)
    with (tmp_path / "table.csv").open("w", encoding="utf-8", newline="") as file:
        index = [""] if with_index else []
        writer = csv.DictWriter(file, [*index, *rows[0], "access"])
        writer.writeheader()
        for number, row in enumerate(rows):
            access = "Interno" if row["id"] == "2" else ""
            writer.writerow(dict.fromkeys(index, number) | row | {"access": access})
    first, second, *others = ue.to_table(records, status=tmp_path / "table.csv", **SETTINGS)
    assert (second["status"], second["reason"]) == ("withheld", "internal")
    assert [first, *others] == [rows[0], *rows[2:]]
