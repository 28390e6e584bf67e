import json
import logging

import pytest

import unimarc_edm as ue
from tests.helpers import SETTINGS, files_in, lines_of, read, run, values

KINDS = {"items": "o:Item", "item_sets": "o:ItemSet", "media": "o:Media"}


def literal(text, is_public=True):
    return {"type": "literal", "is_public": is_public, "@value": text}


def resource(kind, number, is_public=True, **more):
    return {
        "@type": KINDS[kind],
        "o:id": number,
        "o:is_public": is_public,
        "o:created": {"@value": "2022-03-25T10:27:47+00:00"},
        "o:modified": None,
    } | more


def item(number=1, is_public=True, **more):
    return resource(
        "items", number, is_public, **{"dcterms:title": [literal(f"Item {number}")]} | more
    )


def medium(number, owner, is_public=True):
    return resource("media", number, is_public) | {
        "o:item": {"o:id": owner},
        "o:media_type": "image/png",
        "o:original_url": f"https://example.org/original/{number}.png",
        "o:thumbnail_urls": {"large": f"https://example.org/large/{number}.jpg"},
    }


def saved(*resources):
    return json.dumps(resources).encode()


def fields(*resources, number=1, **settings):
    records, _ = read(saved(*resources), **settings)
    return next(lines_of(each) for each in records if each["001"].data == str(number))


# What the values A and B give, by the specification's table and its three rules of repetition.
FOR_ALL = {
    "bibo:locator": ["995 $aBibliothèque numérique$bBibliothèque numérique$fomekas-1$kA$rlz"],
    "dcterms:source": ["995 $kA$rBIBNUM", "995 $kB$rBIBNUM"],
    "dcterms:type": ["099 $c2022-03-25$tA"],
    "dcterms:language": ["101 $aA$aB"],
    "dcterms:title": ["200 $aA$aB"],
    "dcterms:alternative": ["200 $dA$dB"],
    "dcterms:creator": ["700 $aA"],
} | {
    name: [f"{target}A", f"{target}B"]
    for name, target in {
        "dcterms:format": "215 $a",
        "dcterms:description": "300 $a",
        "dcterms:provenance": "317 $a",
        "dcterms:abstract": "330 $a",
        "foaf:primaryTopic": "600 $a",
        "foaf:theme": "604 $a",
        "dcterms:subject": "610 $a",
        "foaf:topic": "615 $a",
        "dcterms:spatial": "660 $a",
        "dcterms:temporal": "661 $a",
        "dcterms:contributor": "702 $g",
        "koha:biblionumber": "035 $a",
        "dcterms:relation": "856 $a",
        "dcterms:instructionalMethod": "901 $a",
        "dcterms:rights": "371 $a",
        "dcterms:rightsHolder": "371 $b",
    }.items()
}
FOR_ONE = {
    ("item_sets", "dcterms:date"): ["214 $dA", "214 $dB"],
    ("item_sets", "dcterms:resume"): ["300 $aA", "300 $aB"],
    ("items", "dcterms:publisher"): ["214 $aA", "214 $aB"],
    ("items", "dcterms:issued"): ["214 $dA", "214 $dB"],
    ("media", "dcterms:medium"): ["324 $aA"],
    ("media", "bibo:owner"): ["345 $aA$aB"],
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", [*FOR_ALL, *(name for _, name in FOR_ONE)])
def test_row(kind, name):
    given = [literal("secret", is_public=False), literal("A"), literal("B")]
    bare = resource(kind, 1, **{"o:item": {"o:id": 2}})
    added = [
        each for each in fields(bare | {name: given}, item(2)) if each not in fields(bare, item(2))
    ]
    assert [line[:4] + line[7:] for line in added] == FOR_ALL.get(
        name, FOR_ONE.get((kind, name), [])
    )


def test_rows_of_dates_and_constants():
    found = fields(item(**{"o:modified": {"@value": "2023-07-21T13:04:44+00:00"}}))
    assert "099 ## $c2022-03-25$d2023-07-21" in found
    assert "995 ## $aBibliothèque numérique$bBibliothèque numérique$fomekas-1$rlz" in found
    assert len(next(line for line in found if line.startswith("100"))) == len("100 ## $a") + 36


def test_values_are_told_by_their_keys():
    subjects = [
        {"@value": 1914},
        {"@id": "http://example.org/t", "o:label": "Label"},
        {
            "value_resource_id": 2,
            "display_title": "Item 2",
            "@id": "http://example.org/api/items/2",
        },
    ]
    relation = [{"@id": "http://example.org/other", "o:label": "Other"}]
    found = fields(item(**{"dcterms:subject": subjects, "dcterms:relation": relation}), item(2))
    assert [line[7:] for line in found if line[:3] == "610"] == ["$a1914", "$aLabel", "$aItem 2"]
    assert "856 42 $uhttp://example.org/other" in found


@pytest.mark.parametrize("standard", [False, True])
def test_nothing_private_comes_out(standard):
    links = [{"value_resource_id": number, "display_title": "secret"} for number in (2, 3, 99)]
    resources = [
        item(1, **{"dcterms:subject": links, "thumbnail_display_urls": {"large": "secret"}}),
        item(2, is_public=False, **{"dcterms:title": [literal("secret")]}),
        item(3, **{"dcterms:title": [{"@id": "urn:a", "o:label": "secret", "is_public": False}]}),
        medium(10, 1, is_public=False),
        medium(11, 1),
        medium(12, 2),
        medium(13, 98),
    ]
    records, _ = read(saved(*resources), standard=standard)
    text = "\n".join(line for each in records for line in lines_of(each))
    assert [each["001"].data for each in records] == ["1", "3", "11"]
    assert not any(word in text for word in ("secret", "/10.", "/12.", "/13."))


def test_standard_subfields_make_the_edm_right():
    described = item(
        **{
            "@type": ["o:Item", "dctype:StillImage"],
            "dcterms:publisher": [literal("Editor")],
            "dcterms:contributor": [literal("Ajuda")],
            "dcterms:creator": [literal("Um"), literal("Dois")],
            "dcterms:date": [literal("1907-05-01")],
            "dcterms:relation": [{"@id": "http://example.org/other"}],
        }
    )
    omeka = {"item_page": "https://example.org/s/site/item/{id}"}
    (found, _), _ = read([saved(medium(5, 1)), saved(described)], standard=True, omeka=omeka)
    lifted = ue.lift(found, **SETTINGS)
    assert {name: values(lifted, name) for name in EXPECTED} == EXPECTED


EXPECTED = {
    "edm:type": ["IMAGE"],
    "dc:publisher": ["Editor"],
    "dc:contributor": ["Ajuda"],
    "dc:creator": ["Um", "Dois"],
    "dcterms:issued": ["1907"],
    "edm:isShownAt": ["https://example.org/s/site/item/1"],
    "edm:isShownBy": ["https://example.org/original/5.png"],
    "edm:object": ["https://example.org/large/5.jpg"],
}


def test_only_items_become_records_and_a_private_one_has_no_id(tmp_path):
    source = saved(resource("item_sets", 7), item(1), item(2, False), item(3, False), medium(5, 1))
    _, lines = run(tmp_path, source, language="fre")
    assert [(line["id"], line["findings"][0]["code"]) for line in lines[1:]] == [
        (None, "private")
    ] * 2
    assert list(files_in(tmp_path / "out.zip")) == ["1.xml"]


def test_the_samples_go_all_the_way(shared, europeana, tmp_path):
    summary, _ = run(tmp_path, sorted(shared.glob("samples/omeka-*.json")), language="fre")
    delivered = files_in(tmp_path / "out.zip")
    assert (summary.converted, summary.withheld, list(map(europeana, delivered.values()))) == (
        2,
        2,
        [[], []],
    )
    media = json.loads((shared / "samples/omeka-media.json").read_bytes())
    private = [each["o:filename"][:40] for each in media if not each["o:is_public"]]
    assert not any(name.encode() in data for name in private for data in delivered.values())


def api(lists, asked, fault=lambda number: None):
    def answer(path, arguments):
        asked.append(arguments)
        whole, size = lists.get(path.removeprefix("/api/"), []), int(arguments["per_page"])
        start = (int(arguments["page"]) - 1) * size
        headers = {"Omeka-S-Total-Results": len(whole)}
        return fault(len(asked)) or (json.dumps(whole[start : start + size]), 200, headers)

    return answer


def test_the_api_is_paged_and_retried(serve):
    lists = {"items": [item(number) for number in range(1, 6)], "media": [medium(9, 1)]}
    url = serve(api(lists, [], lambda number: ("", 503, {}) if number == 3 else None))
    records, _ = read(f"{url}/api", omeka={"per_page": 2})
    assert [each["001"].data for each in records] == ["1", "2", "3", "4", "5", "9"]


def test_a_list_that_ends_early_is_an_error(serve):
    lists = {"items": [item(number) for number in range(1, 6)]}
    url = serve(api(lists, [], lambda number: ("[]", 200, {}) if number == 2 else None))
    with pytest.raises(ue.Error, match="after 2 of the 5"):
        read(f"{url}/api/items", omeka={"per_page": 2})


def test_a_key_is_sent_but_never_shown(serve, monkeypatch, caplog):
    monkeypatch.setenv("OMEKA_KEY_IDENTITY", "identity123")
    monkeypatch.setenv("OMEKA_KEY_CREDENTIAL", "credential456")
    asked = []
    url = serve(
        api(
            {},
            asked,
            lambda _: (
                '{"errors": {"error": "Bad key credential456"}}',
                403,
                {"Link": "<a?key_credential=credential456>"},
            ),
        )
    )
    with caplog.at_level(logging.DEBUG), pytest.raises(ue.Error, match="Bad key") as raised:
        read(f"{url}/api/items")
    assert asked[0]["key_credential"] == "credential456"
    assert "/api/items" in caplog.text
    assert not any(
        secret in caplog.text + str(raised.value) for secret in ("identity123", "credential456")
    )


def test_a_deletion_that_shifts_the_pages_is_an_error(serve):
    lists = {"items": [item(number) for number in range(1, 7)]}
    answer = api(lists, [])

    def deleting(path, arguments):
        page = answer(path, arguments)
        lists["items"] = [each for each in lists["items"] if each["o:id"] != 1]
        return page

    with pytest.raises(ue.Error, match="after 5 of the 6"):
        read(f"{serve(deleting)}/api/items", omeka={"per_page": 2})


def test_two_sites_with_the_same_id_are_not_merged():
    with pytest.raises(ue.Error, match="each site on its own"):
        read([saved(item(**{"@id": f"https://{site}.example.org/api/items/1"})) for site in "ab"])
