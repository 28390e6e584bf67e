"""What a profile's rules can see of the record in hand."""

from dataclasses import dataclass

from pymarc import Field, Record, Subfield

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.config.settings import Settings
from unimarc_edm.mapping.description.dating import Dates, dates_of
from unimarc_edm.mapping.description.forms import Form
from unimarc_edm.mapping.digital_object.choice import ChosenLinks
from unimarc_edm.mapping.digital_object.indicators import infer_856_indicators
from unimarc_edm.marc.coded import GeneralData, general_data
from unimarc_edm.status.in_force import RnodStatus
from unimarc_edm.values import languages
from unimarc_edm.values.vocabulary import Concept

_GENERAL_DATA_LENGTH = 36
_WITHDRAWN: dict[str, str] = table("languages")["withdrawn"]
_MUSIC = ("c", "d", "j")  # In a score or a musical recording, 101 is the language that is sung.


@dataclass(slots=True)
class Context:
    """A record, with all that is settled before the rules run. The rules add to `findings`."""

    settings: Settings
    record: Record
    leader: str
    fields: dict[str, list[Field]]  # By tag. A mended copy takes the place of a faulty field.
    coded: GeneralData
    status: RnodStatus
    form: Form
    links: ChosenLinks
    language_tags: dict[str, str | None]  # By the names that a rule's `lang` may give.
    findings: list[Finding]
    is_public_domain_by_access: bool = False  # Nothing but its access gave it that statement.
    _dates: Dates | None = None

    @property
    def resource_type(self) -> Concept:
        """Its type in RNOD's list."""
        return self.form.resource_type

    @property
    def dates(self) -> Dates:
        """Its dates, worked out when they are first asked for."""
        if self._dates is None:
            self._dates = dates_of(self.coded, self.fields, self.leader, self.form.is_unpublished)
        return self._dates


def fields_by_tag(
    record: Record, findings: list[Finding]
) -> tuple[dict[str, list[Field]], GeneralData]:
    """A record's fields by tag, with the usual slips in 100, 101 and 856 put right, and its 100."""
    by_tag: dict[str, list[Field]] = {}
    for field in record.fields:
        if field.tag in by_tag:
            by_tag[field.tag].append(field)
        else:
            by_tag[field.tag] = [field]
    if "856" in by_tag:
        by_tag["856"] = infer_856_indicators(by_tag, findings)
    if "101" in by_tag:
        by_tag["101"] = list(map(_with_current_codes, by_tag["101"]))
    text = (by_tag["100"][0].get("a") or "") if "100" in by_tag else ""
    coded = general_data(text)
    if text and len(text) != _GENERAL_DATA_LENGTH:
        if not coded.date_type or not coded.cataloguing_language:
            findings.append(finding("general-data"))
        # Rules read 100 $a by position, so each part is put back where the manual has it.
        date = f"{coded.date_type:1}{coded.first_date:4}{coded.second_date:4}"
        aligned = f"{'':8}{date:14}{coded.cataloguing_language:3}"
        if (aligned[8:13], aligned[22:25]) != (text[8:13], text[22:25]):
            by_tag["100"] = [Field("100", subfields=[Subfield("a", aligned)])]
    return by_tag, coded


def _with_current_codes(field: Field) -> Field:
    """A 101 with the successor of each withdrawn code, unless $2 says that it uses ISO 639-3."""
    subfields = field.subfields
    if _WITHDRAWN.keys().isdisjoint([value for _, value in subfields]):
        return field
    if "639-3" in (field.get("2") or ""):
        return field
    current = [Subfield(code, _WITHDRAWN.get(value, value)) for code, value in subfields]
    return Field(field.tag, field.indicators, current)


def language_tags_of(
    leader: str, by_tag: dict[str, list[Field]], coded: GeneralData, settings: Settings
) -> dict[str, str | None]:
    """The xml:lang of each kind of text in a record; None where the record leaves it in doubt."""
    # The languages in 101 of the text ($a), of the summary ($d) and of the title ($g).
    codes: dict[str, set[str]] = {"a": set(), "d": set(), "g": set()}
    for field in by_tag.get("101", ()):
        for code, value in field.subfields:
            if code in codes and value.strip():
                codes[code].add(value)
    title = _tag_if_single(codes["g"] or codes["a"])
    cataloguing = languages.tag(coded.cataloguing_language)
    if cataloguing is None and settings.cataloguing_language:
        cataloguing = languages.tag(settings.cataloguing_language)
    summary = _tag_if_single(codes["d"])
    if summary and len([field for field in by_tag.get("330", ()) if "z" not in field]) > 1:
        summary = None  # One language cannot be that of several summaries.
    return {
        "title": title,
        "publication": None if leader[6:7] in _MUSIC else title,
        "summary": summary,
        "cataloguing": cataloguing,
        "agreed": cataloguing if title in (None, cataloguing) else None,
    }


def _tag_if_single(codes: set[str]) -> str | None:
    return languages.tag(*codes) if len(codes) == 1 else None
