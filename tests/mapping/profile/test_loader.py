import re

import pytest

import unimarc_edm as ue
from tests.helpers import ROOT, lift, values, written


@pytest.fixture
def profile(tmp_path):
    return lambda text: written(tmp_path / "mine.toml", f'extends = "rnod"\n{text}')


def test_a_rule_is_added(profile):
    mine = profile(
        '[rule.shelf]\nfrom = "930[*,1]$a/0-2"\nprefix = "Cota "\nlang = "pt"\nedm = "dc:source"'
    )
    assert values(lift("930 #1 $aRES. 1", "930 #2 $aOUT", profile=mine), "dc:source") == [
        "Cota RES@pt"
    ]


def test_a_rule_is_changed(profile):
    mine = profile('[rule.subject]\nfrom = "606$a"\nlang = false')
    assert values(lift("606 ## $aA", "610 ## $aB", profile=mine), "dc:subject") == ["A"]


def test_a_rule_is_dropped(profile):
    assert values(
        lift("200 1# $aA$eB", profile=profile("rule.subtitle.drop = true")), "dc:title"
    ) == ["A@pt"]


def test_a_constant_on_the_aggregation(profile):
    mine = profile('[rule.credit]\ndefault = "Cedido"\nedm = "dc:rights"\non = "aggregation"')
    assert values(lift(profile=mine), "dc:rights", "http://example.org/bib/1#aggregation") == [
        "Cedido"
    ]


def test_a_finding_names_the_field_that_this_profile_reads(profile):
    item = lift(profile=profile('rule.title.from = "531$a"'))
    assert ("no-title", "531$a") in [(each.code, each.field) for each in item.findings]


def test_dropping_the_status_rules_lets_nothing_out(profile):
    assert (
        lift("958 ## $bInterno$d1", profile=profile("rule.access.drop = true")).status == "withheld"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('rule.notes.form = "300$a"', "rule.notes: 'form' .* Did you mean 'from'"),
        ('rule.notes.from = "30$a"', "rule.notes.from: '30.a' is not a path"),
        ('rule.notes.from = "856$k"', "rule.notes.from: .* password"),
        ('rule.notes.edm = "dc:descripton"', "rule.notes.edm: .* Did you mean 'dc:description'"),
        ('rule.notes.read = "persn"', "rule.notes.read: .* Did you mean 'person'"),
        ("rule.notes.lang = 5", "rule.notes.lang: expected text"),
        ("rule.note.drop = true", "rule.note: .* Did you mean 'notes'"),
        ('rule.new.from = "300$a"', "rule.new: it leads nowhere"),
        ('rule.subtitle.join = "titel"', "rule.subtitle: join: .* Did you mean 'title'"),
        ('rule.access.from = "959$b"', "rule.access: .* always reads"),
        ('roles.070 = "dc:author"', "roles.070"),
        ('rule.notes.pattern = "("', "rule.notes.pattern: .* not a regular expression"),
        ("rule.notes = { pattern = 'a', replace = '\\2' }", "rule.notes: replace: "),
        ('rule.notes.replace = "a"', "needs a `pattern`"),
        ('rule.notes.from = "461>856$k"', "password"),
        ("[rules.a]", "Did you mean 'rule'"),
        ("format = 2", "Upgrade"),
        ("rule = [", "not valid TOML"),
    ],
)
def test_a_slip_is_named_before_any_record_is_read(profile, tmp_path, text, message):
    with pytest.raises(ue.Error, match=f"mine.toml.*{message}"):
        ue.convert(tmp_path / "missing.mrc", tmp_path / "out", profile=profile(text))


def test_a_profile_cannot_extend_itself(tmp_path):
    with pytest.raises(ue.Error, match="extends itself"):
        lift(profile=written(tmp_path / "loop.toml", 'extends = "loop.toml"'))


PAGE = "https://digital.example.org/view/7"


def recipe(start):
    """The profile in the manual that has this text."""
    blocks = re.findall(
        "```toml\n(.*?)```", (ROOT / "docs/reference/profiles.md").read_text("utf-8"), re.S
    )
    return next(block for block in blocks if start in block)


def test_the_recipe_makes_a_file_and_a_thumbnail(tmp_path):
    mine = written(tmp_path / "mine.toml", recipe("file-from-page"))
    item = lift("001 A 1", f"856 4# $u{PAGE}", profile=mine)
    assert [values(item, f"edm:{name}") for name in ("isShownAt", "isShownBy", "object")] == [
        [PAGE],
        ["https://digital.example.org/files/7.pdf"],
        ["https://digital.example.org/thumbs/A%201.jpg"],
    ]
    assert values(lift(profile=mine), "edm:isShownBy") == []


def test_a_link_made_from_the_001_obeys_its_condition(profile):
    mine = profile(
        "[rule.made]\nfrom = '001'\nread = 'direct-file'\nwhen = { '990$a' = 'sim' }\n"
        "pattern = '.+'\nreplace = 'http://example.org/get?id=\\g<0>'"
    )
    item = lift("856", "990 ## $aSim", profile=mine)
    assert values(item, "edm:isShownBy") == ["http://example.org/get?id=1"]
    assert lift("856", profile=mine).status == "withheld"


def test_a_pattern_rewrites_text_and_leaves_out_what_it_does_not_find(profile):
    mine = profile("[rule.notes]\npattern = '^Nota: (.*)'\nreplace = '\\1'")
    item = lift("300 ## $aNota: rara", "300 ## $aOutra", profile=mine)
    assert values(item, "dc:description") == ["rara@pt"]


@pytest.mark.parametrize(
    ("change", "field", "name", "expected"),
    [
        ('issued.from = "990$a"', "990 ## $a1777", "dcterms:issued", "1777"),
        ('issued.from = "210$d"', "210 ## $d1777", "dcterms:issued", "1777"),
        ('variant-title.from = "990$b"', "990 ## $bA$bB", "dcterms:alternative", "B@pt"),
        ('public-notes.separator = " + "', "326 ## $aA$bB", "dc:description", "A + B@pt"),
        ('title-of-the-work.separator = "+"', "506 1# $aA$aB", "dcterms:alternative", "A+B"),
        ("title.drop = true", "200 1# $aA", "dc:type", "Livros@pt"),
    ],
)
def test_a_change_to_a_rule_of_enriched_holds(tmp_path, change, field, name, expected):
    mine = written(tmp_path / "mine.toml", f'extends = "enriched"\nrule.{change}')
    assert expected in values(lift(field, profile=mine), name)
