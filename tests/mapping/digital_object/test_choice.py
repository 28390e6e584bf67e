import tomllib

import pytest

from tests.helpers import BASE, ROOT, codes, lift, values, written

A, B = "http://example.org/a", "http://example.org/b"
PROXY = "https://proxy.example.net/login?url="


def links(*fields, **settings):
    item = lift(*fields, **settings)
    return [values(item, f"edm:{name}") for name in ("isShownAt", "isShownBy", "hasView", "object")]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ([f"856 4# $u{A}"], [[A], [A], [], []]),
        ([f"856 4# $u{B}", f"856 40 $u{A}"], [[A], [A], [], []]),
        ([f"856 40 $u{A}", f"856 49 $u{B}"], [[A], [B], [], []]),
        ([f"856 40 $u{A}.mp3", f"856 40 $u{B}$qimage/png"], [[], [f"{A}.mp3"], [B], []]),
        ([f"856 49 $u{A}$qhtml"], [[A], [A], [], []]),
        ([f"856 40 $u{A}", f"856 41 $u{B}/piano_preview"], [[A], [A], [], [f"{B}/piano_preview"]]),
        ([f"856 40 $u{A}$qtext/html"], [[A], [A], [], []]),
        ([f"856 40 $u{A}.pdf", f"003 {B}"], [[B], [f"{A}.pdf"], [], []]),
        ([f"856 42 $u{B}.pdf", f"856 40 $u{A}", f"856 41 $u{B}"], [[A], [A], [], [B]]),
        ([f"856 40 $u{PROXY}{B}", f"856 40 $u{A}"], [[A], [A], [], []]),
        ([f"856 40 $u{A}", "958 ## $d1$eNo preview RNOD"], [[A], [A], [], []]),
    ],
)
def test_which_link_is_which(fields, expected):
    assert links(*fields) == expected


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ([f"856 41 $u{A}.jpg"], "withheld"),
        ([f"856 42 $u{A}"], "withheld"),
        (["856", f"003 {A}"], "withheld"),
        (["856", f"003 {A}", "958 ## $d1"], "converted"),
        (["856", f"003 {A}", "958 ## $cNascido digital$d1"], "converted"),
        (["856 40 $uftp://example.org/a"], "withheld"),
        (["856", "200", "001"], "withheld"),
    ],
)
def test_what_counts_as_a_digital_object(fields, status):
    assert lift(*fields).status == status


@pytest.mark.parametrize(
    ("typed", "link"),
    [
        (" www.example.org/a b ", "http://www.example.org/a%20b"),
        ("HTTP://example.org/[1]?p=5%&q=%20", "http://example.org/%5B1%5D?p=5%25&q=%20"),
        ("http://example.org/a (login: ana)", "http://example.org/a"),
        ("www.example.org ou www.example.com", "http://www.example.org"),
        ("http://example.org/a#b#c", "http://example.org/a#b%23c"),
        (
            "https://web.archive.org/web/2001/http://example.org/",
            "https://web.archive.org/web/2001/http://example.org/",
        ),
    ],
)
def test_a_link_is_mended(typed, link):
    assert links(f"856 40 $u{typed}")[0] == [link]


@pytest.mark.parametrize(
    "wrapped",
    [each["example"] for each in tomllib.loads((ROOT / "vocab/links.toml").read_text())["proxy"]]
    + [f"{PROXY}https%3A%2F%2Fexample.com%2Fa", "http://a.example.org/fork?https://example.com/a"],
)
def test_a_proxied_link_gives_the_one_inside_with_a_warning(wrapped):
    item = lift(f"856 40 $u{wrapped}")
    assert (values(item, "edm:isShownAt"), "proxied-link" in codes(item)) == (
        ["https://example.com/a"],
        True,
    )


def test_each_link_has_one_web_resource_with_its_type():
    item = lift(f"856 40 $u{A}$qPDF", f"856 41 $u{B}.JPG")
    assert [values(item, "dc:format", each) for each in (A, f"{B}.JPG")] == [
        ["application/pdf"],
        ["image/jpeg"],
    ]


def test_a_link_that_is_the_objects_id_is_no_web_resource():
    item = lift(f"856 40 $u{BASE}1")
    assert (item.status, b"WebResource" in item.rdfxml()) == ("converted", False)


def test_further_pages_and_prose_are_reported():
    item = lift(f"856 40 $u{A}", f"856 40 $u{B}", "856 40 $uAsk at the desk")
    assert {"links-dropped", "not-a-link", "page-as-copy"} <= set(codes(item))


def with_rule(folder, rule):
    return written(folder / "mine.toml", f'extends = "enriched"\n[rule.mine]\n{rule}')


def test_a_pattern_makes_a_file_of_the_address_inside_a_proxy(tmp_path):
    rule = f"from = '856$u'\nread = 'direct-file'\npattern = '^{A}$'\nreplace = '{B}'"
    assert links(f"856 40 $u{PROXY}{A}", profile=with_rule(tmp_path, rule))[:2] == [[A], [B]]


def test_a_pattern_that_makes_no_address_is_reported(tmp_path):
    rule = "from = '001'\nread = 'thumbnail'\npattern = '.+'\nreplace = 'capa.jpg'"
    assert "not-a-link" in codes(lift(profile=with_rule(tmp_path, rule)))


def test_a_rule_for_links_obeys_its_condition(tmp_path):
    rule = "from = '899$u'\nread = 'direct-file'\nwhen = { '899$a' = 'sim' }"
    mine = with_rule(tmp_path, rule)
    assert links("856", f"899 ## $aSim$u{A}.pdf", profile=mine)[1] == [f"{A}.pdf"]
    assert links("856", f"899 ## $aNão$u{A}.pdf", profile=mine)[1] == []


def test_a_link_in_a_local_field_may_be_marked_as_internal(tmp_path):
    mine = with_rule(tmp_path, "from = '899$u'\nread = 'direct-file'")
    assert links(f"856 40 $u{A}", f"899 ## $u{B}.pdf$zInterno", profile=mine)[:2] == [[A], []]


@pytest.mark.parametrize("field", ["003 PTBN", "958 ## $d1$eNo preview RNOD", "958 ## $d1$e "])
def test_what_was_not_meant_as_a_link_gets_no_warning(field):
    assert "not-a-link" not in codes(lift(field))
