import pytest

from unimarc_edm.values import dates


@pytest.mark.parametrize(("text", "year"), [("1998.", "1998"), ("0500", "0500"), ("0001", "")])
def test_a_year(text, year):
    assert dates.year(text) == year


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("1900-1900", ("1900", "1900")),
        ("1900?-1900", ("1900?", "1900")),
        ("9999?-1950", ("", "1950")),
        ("1950-1900", ("", "")),
    ],
)
def test_the_years_of_a_life(text, years):
    assert dates.life(text) == years
