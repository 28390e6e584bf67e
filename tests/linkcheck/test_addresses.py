"""The address rule: as a pure function, and by a server on loopback that must see no request."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.linkcheck import media
from tests.linkcheck.site import check, edm, link_codes, redirect, with_service
from unimarc_edm.linkcheck import addresses
from unimarc_edm.linkcheck.addresses import is_public, parse
from unimarc_edm.linkcheck.result import LinkError

# From IANA's registries of special-purpose addresses. These are only judged, never connected to.
PRIVATE = """
    0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.0.9 169.254.1.1 172.16.0.1 172.31.255.255
    192.0.0.192 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:a00:1 ::ffff:0:7f00:1 64:ff9b::a00:1 64:ff9b:1::1
    2002:7f00:1:: 2001::1 2001:db8::1 fc00::1 fd12::1 fe80::1 fe80::1%eth0 fec0::1 ff0e::1
    2130706433 0x7f.1 0177.0.0.1 localhost
"""
PUBLIC = "172.15.255.255 172.32.0.0 100.128.0.0 ::ffff:172.32.0.0 64:ff9b::ac20:0 2a00::"


def test_which_addresses_are_public():
    assert list(filter(is_public, PRIVATE.split() + PUBLIC.split())) == PUBLIC.split()


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("file:///a", "link-not-http"),
        ("ftp://localhost/a", "link-not-http"),
        ("javascript:alert(1)", "link-not-http"),
        ("http://ana:segredo@localhost/", "link-credentials"),
        ("http://a\\@localhost/", "link-credentials"),
        ("http://localhost/api?key_credential=segredo", "link-credentials"),
        *(
            (url, "link-malformed")
            for url in ("", "a.pdf", "http:///a", "http://a b/", "http://[/")
        ),
        *((url, "link-malformed") for url in ("http://a:0/", "http://a:70000/", "http://a..b/")),
    ],
)
def test_links_that_are_never_requested(url, cause):
    with pytest.raises(LinkError) as raised:
        parse(url)
    assert raised.value.cause == cause


@given(st.from_regex(r"https?://[a-z0-9.-]{1,6}(:[0-9]{1,5})?/[a-z?&=:/@%#]{0,9}", fullmatch=True))
def test_a_plain_link_is_taken_apart_like_any_other(url):
    def parsed(text):
        try:
            return parse(text)
        except LinkError as error:
            return error.cause

    assert parsed(url) == parsed(f" {url}")


def test_nothing_in_a_link_can_add_to_its_request():
    assert parse("http://localhost/a HTTP/1.1\r\nX: \0").path == "/a%20HTTP/1.1X:%20%00"
    assert str(parse("https://São.localhost:443")) == "https://xn--so-sia.localhost/"


@pytest.mark.parametrize(
    ("host", "ip"),
    [
        *((host, "127.0.0.1") for host in ("127.0.0.1", "localhost", "2130706433", "0x7f.1")),
        ("[::ffff:127.0.0.1]", "::ffff:127.0.0.1"),
    ],
)
def test_loopback_is_not_fetched_however_it_is_spelt(host, ip, site, names, tmp_path):
    names[host.strip("[]")] = [ip]
    link = site("/a", media.pdf()).replace("127.0.0.1", host)
    (line,) = check(tmp_path, edm(1, isShownBy=link), allow_private=False)
    assert (line["links"][0]["verdict"], link_codes(line)) == ("skipped", ["link-private"])
    assert (line["content_tier"], site.connections) == ([0, 4], 0)


@pytest.fixture
def inside(new_site, names, monkeypatch):
    """A private site, in a world where 127.0.0.1, and no other spelling of it, is public."""
    monkeypatch.setattr(addresses, "is_public", lambda ip: ip == "127.0.0.1")
    names["localhost"] = ["::ffff:127.0.0.1"]
    private = new_site()
    private.url = private.url.replace("127.0.0.1", "localhost")
    return private


def test_no_redirect_page_or_service_leads_inside(site, inside, tmp_path):
    secret, picture = inside("/a", media.pdf()), site("/picture", media.jpeg(1000, 950))
    redirected, declared, served = check(
        tmp_path,
        edm(1, isShownBy=site("/a", redirect(site("/b", redirect(secret))))),
        edm(2, isShownAt=site("/page", media.page(citation_pdf_url=secret))),
        edm(3, "IMAGE", more=with_service(picture, inside("/iiif")), isShownBy=picture),
        allow_private=False,
    )
    assert (link_codes(redirected), declared["found_file"]) == (["link-private"], None)
    assert link_codes(declared) == ["link-declared-private"]
    assert (link_codes(served), inside.connections) == (["link-iiif-unusable"], 0)


def test_a_name_is_looked_up_once_for_a_connection(site, inside, names, tmp_path):
    answers = iter([["::ffff:127.0.0.1", "127.0.0.1"]])
    names["localhost"] = lambda: next(answers)
    link = site("/a", media.pdf()).replace("127.0.0.1", "localhost")
    (line,) = check(tmp_path, edm(1, isShownBy=link), allow_private=False)
    assert (line["content_tier"], site.connections) == ([4, 4], 1)


def test_a_proxy_in_the_environment_is_not_used(site, new_site, tmp_path, monkeypatch):
    proxy = new_site()
    for name in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
        monkeypatch.setenv(name, proxy.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    (line,) = check(tmp_path, edm(1, isShownBy=site("/a", media.pdf())))
    assert (line["content_tier"], proxy.connections) == ([4, 4], 0)


def test_a_result_from_a_private_address_is_used_only_while_that_is_allowed(site, tmp_path):
    record = edm(1, isShownBy=site("/a", media.pdf()))
    verdicts = [
        check(tmp_path, record, allow_private=allowed)[0]["links"][0]["verdict"]
        for allowed in (False, True, False)
    ]
    assert (verdicts, site.paths()) == (["skipped", "works", "skipped"], ["/a"])


def test_credentials_are_never_sent_stored_or_shown(site, tmp_path):
    secret = site("/a", media.pdf()).replace("//", "//ana:segredo@")
    lines = check(
        tmp_path,
        edm(1, isShownBy=secret),
        edm(2, isShownBy=site("/b", redirect(secret))),
        edm(3, isShownAt=site("/c", media.page(citation_pdf_url=secret))),
        report=[tmp_path / f"links.{suffix}" for suffix in ("jsonl", "csv", "html")],
    )
    assert list(map(link_codes, lines)) == [["link-credentials"]] * 2 + [["link-declared-unusable"]]
    assert sorted(site.paths()) == ["/b", "/c"]
    assert [each.name for each in tmp_path.glob("links.*") if b"segredo" in each.read_bytes()] == []


def test_a_password_in_a_query_is_never_stored_or_shown(site, tmp_path):
    """The server's own redirect is followed, as Europeana would follow it."""
    secret = site("/a?id=1&password=segredo", media.pdf())
    lines = check(
        tmp_path,
        edm(1, isShownBy=secret),
        edm(2, isShownBy=site("/b", redirect(secret))),
        edm(3, isShownAt=site("/c", media.page(citation_pdf_url=secret))),
        edm("4?pwd=segredo", isShownBy=site("/d", redirect("/gone?senha=segredo"))),
        report=[tmp_path / f"links.{suffix}" for suffix in ("jsonl", "csv", "html")],
    )
    codes = [["link-credentials"], [], ["link-declared-unusable"], ["link-gone"]]
    assert list(map(link_codes, lines)) == codes
    assert site.paths().count("/a?id=1&password=segredo") == 1
    assert [each.name for each in tmp_path.glob("links.*") if b"segredo" in each.read_bytes()] == []
