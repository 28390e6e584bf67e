import pytest

from unimarc_edm.values.urls import is_private


@pytest.mark.parametrize(
    ("host", "expected"),
    [
        ("[2001:200::a]", False),  # Global unicast, by IANA's registry of IPv6 addresses.
        ("[fd00::a]", True),  # Unique local, by RFC 4193.
        ("172.31.255.255", True),  # The last address of a private range of RFC 1918.
        ("172.32.0.1", False),
    ],
)
def test_a_host_given_as_a_number_is_judged_by_its_range(host, expected):
    assert is_private(f"http://{host}/a") is expected
