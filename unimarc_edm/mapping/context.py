"""What a profile's rules can see of the record in hand."""

from dataclasses import dataclass, field

from pymarc import Field, Record, Subfield

from unimarc_edm.common.data import table
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.strings import quoted
from unimarc_edm.config.settings import Settings
from unimarc_edm.mapping.description.dating import Dates, dates_of
from unimarc_edm.mapping.description.forms import Form, plain_form, refined_form
from unimarc_edm.mapping.digital_object.choice import ChosenLinks
from unimarc_edm.mapping.digital_object.indicators import infer_856_indicators
from unimarc_edm.marc.coded import GeneralData, general_data
from unimarc_edm.status.in_force import RnodStatus
from unimarc_edm.values import languages
from unimarc_edm.values.vocabulary import Concept, scheme

_GENERAL_DATA_LENGTH = 36
_WITHDRAWN: dict[str, str] = table("languages")["withdrawn"]
_MUSIC = ("c", "d", "j")  # In a score or a musical recording, 101 is the language that is sung.


@dataclass(slots=True)
class Context:
    """One record's fields by tag, with its status, links and form. The rules add to `findings`."""

    settings: Settings
    fields: dict[str, list[Field]]
    findings: list[Finding]
    status: RnodStatus
    links: ChosenLinks
    form: Form
    record: Record
    leader: str
    coded: GeneralData
    tags: dict[str, str | None] = field(init=False)  # The xml:lang for each value of `lang`.
    has_mark_by_access: bool = False  # Only its access gave it the Public Domain Mark.
    _dates: Dates | None = None

    def __post_init__(self) -> None:
        # The languages in 101 of the text ($a), of the summary ($d) and of the title ($g).
        codes: dict[str, set[str]] = {"a": set(), "d": set(), "g": set()}
        for each in self.fields.get("101", ()):
            for code, value in each.subfields:
                if code in codes and value.strip():
                    codes[code].add(value)
        title = _tag_of_only(codes["g"] or codes["a"])
        cataloguing = languages.tag(self.coded.cataloguing_language) or languages.tag(
            self.settings.cataloguing_language or ""
        )
        summary = _tag_of_only(codes["d"])
        if summary and sum("z" not in each for each in self.fields.get("330", ())) > 1:
            summary = None  # One language cannot be that of several summaries.
        self.tags = {
            "title": title,
            "publication": None if self.leader[6:7] in _MUSIC else title,
            "summary": summary,
            "cataloguing": cataloguing,
            "agreed": cataloguing if title in (None, cataloguing) else None,
        }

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


def _tag_of_only(codes: set[str]) -> str | None:
    return languages.tag(*codes) if len(codes) == 1 else None


def form_of(
    leader: str,
    by_tag: dict[str, list[Field]],
    status: RnodStatus,
    is_refined: bool,
    findings: list[Finding],
) -> Form:
    """What the object is: by the status sheet, else by the leader, and perhaps by coded fields."""
    types = scheme("resource-types")
    code = leader[6:8]
    kind = status.resource_type or types.by_leader.get(code) or types.by_leader.get(code[:1])
    if kind is None:
        findings.append(finding("unknown-type", quoted(code[:1])))
        kind = types.default
        if is_refined:  # Like l (electronic), an unknown code leaves the kind of material open.
            code = f"l{code[1:]}"
            kind = types.by_leader.get(code, kind)
    if not is_refined:
        return plain_form(kind)
    return refined_form(kind, code, by_tag, is_type_given=status.resource_type is not None)


def _with_current_codes(field: Field) -> Field:
    """A 101 with the successor of each withdrawn code, unless $2 says that it uses ISO 639-3."""
    subfields = field.subfields
    if _WITHDRAWN.keys().isdisjoint([value for _, value in subfields]):
        return field
    if "639-3" in (field.get("2") or ""):
        return field
    current = [Subfield(code, _WITHDRAWN.get(value, value)) for code, value in subfields]
    return Field(field.tag, field.indicators, current)


def fields_by_tag(
    record: Record, findings: list[Finding]
) -> tuple[dict[str, list[Field]], GeneralData]:
    """A record's fields by tag, with the usual slips in 100, 101 and 856 put right, and its 100."""
    by_tag: dict[str, list[Field]] = {}
    for each in record.fields:
        if each.tag in by_tag:
            by_tag[each.tag].append(each)
        else:
            by_tag[each.tag] = [each]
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
