"""The addresses follow the IIIF Image API 3.0 and Presentation API 3.0."""

import pytest

from tests.helpers import lift, values

SERVICE = "https://iiif.example.org/iiif/7"
WHOLE, SMALL = f"{SERVICE}/full/max/0/default.jpg", f"{SERVICE}/full/200,/0/default.jpg"
MANIFEST, PAGE = f"{SERVICE}/manifest.json", "https://example.org/obra"


def enriched(*addresses):
    return lift(*(f"856 40 $u{address}" for address in addresses), profile="enriched")


@pytest.mark.parametrize(
    ("addresses", "page", "file"),
    [
        ([SMALL], [], [WHOLE]),
        ([f"{SERVICE}/full/full/0/native.png"], [], [f"{SERVICE}/full/full/0/native.png"]),
        ([f"{SERVICE}/info.json", PAGE], [PAGE], [WHOLE]),
        ([MANIFEST, PAGE], [PAGE], []),
        ([MANIFEST], [MANIFEST], []),
    ],
)
def test_a_picture_is_the_file_and_a_manifest_is_the_page_only_alone(addresses, page, file):
    item = enriched(*addresses)
    assert (values(item, "edm:isShownAt"), values(item, "edm:isShownBy")) == (page, file)


def test_a_page_refers_to_its_manifest_and_has_no_service():
    item = enriched(MANIFEST, PAGE)
    assert values(item, "dcterms:isReferencedBy", PAGE) == [MANIFEST]
    assert b"svcs:Service" not in item.rdfxml()


def test_a_service_that_is_also_a_link_is_not_described_twice():
    item = enriched(WHOLE, SERVICE)
    assert (item.status, values(item, "svcs:has_service", WHOLE)) == ("converted", [])
