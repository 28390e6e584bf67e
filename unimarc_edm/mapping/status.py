"""A record's RNOD status, from its status field, the status sheet and the run's settings."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from pymarc import Field

from unimarc_edm.findings import Finding, finding
from unimarc_edm.mapping import rights
from unimarc_edm.mapping.sheet import SHOWN_ACCESS
from unimarc_edm.mapping.text import clean
from unimarc_edm.mapping.vocabulary import Concept, scheme
from unimarc_edm.strings import quoted

# Each column of the sheet, with its scheme and its subfield in the status field.
_COLUMNS = {
    "access": ("access", "b"),
    "object_type": ("object-types", "c"),
    "export": ("answers", "d"),
    "master_copy": ("answers", ""),
    "resource_type": ("resource-types", ""),
}
_Cells = Mapping[str, Sequence[str]]


class RnodStatus(NamedTuple):
    """What is in force. `findings` holds each reason to withhold, and each unknown value."""

    access: Concept
    object_type: Concept
    export: Concept
    master_copy: Concept
    resource_type: Concept | None
    rights: str | None
    rnod_id: str | None
    states_object_type: bool
    findings: tuple[Finding, ...]


class Defaults(NamedTuple):
    """What the run's settings say."""

    access: Concept
    export: bool
    tag: str | None


def status_of(fields: Sequence[Field], cells: _Cells, defaults: Defaults) -> RnodStatus:
    """A cell beats the record and the record beats the settings, but Interno beats everything."""
    findings: list[Finding] = []
    stated: dict[str, Concept | None] = {}
    for column, (name, code) in _COLUMNS.items():
        where = f"{defaults.tag}${code}"
        in_sheet = _strictest(name, cells.get(column, ()), f"status sheet: {column}", findings)
        in_record = None
        if not in_sheet or column == "access":  # A slip there may be a slip for Interno.
            in_record = _strictest(name, _texts(fields, code, column), where, findings)
        is_internal = in_record is not None and "withholds" in in_record.facts
        stated[column] = in_record if is_internal else in_sheet or in_record
    no, yes = scheme("answers").default, scheme("answers").find("yes")
    is_export_unknown = any(
        found.field in (f"{defaults.tag}$d", "status sheet: export") for found in findings
    )
    in_force = {
        "access": stated["access"] or defaults.access,
        "object_type": stated["object_type"] or scheme("object-types").default,
        "export": stated["export"] or (yes if yes and defaults.export and not fields else no),
    }
    for column, value in in_force.items():
        is_a_guess = column == "export" and is_export_unknown and not stated[column]
        if "withholds" in value.facts and not is_a_guess:
            field = f"{defaults.tag}${_COLUMNS[column][1]}" if defaults.tag else None
            is_from_sheet = any(
                scheme(_COLUMNS[column][0]).find(cell) is value for cell in cells.get(column, ())
            )
            findings.append(
                finding(
                    value.facts["withholds"],
                    field=f"status sheet: {column}" if is_from_sheet else field,
                )
            )
    if (
        SHOWN_ACCESS in cells
        and "access" not in cells
        and "withholds" not in in_force["access"].facts
    ):
        findings.append(finding("read-only-column"))
    return RnodStatus(
        **in_force,
        master_copy=stated["master_copy"] or no,
        resource_type=stated["resource_type"],
        rights=_rights(cells.get("rights", ()), findings),
        rnod_id=next(iter(cells.get("rnod_id", ())), None),
        states_object_type=stated["object_type"] is not None,
        findings=tuple(findings),
    )


def would_hold_back(cells: _Cells) -> bool:
    """Whether a sheet row keeps its record out of a delivery, whatever the record says."""
    cells = {name: texts for name, texts in cells.items() if name != SHOWN_ACCESS}
    return bool(status_of((), cells, Defaults(scheme("access").default, True, None)).findings)


def _texts(fields: Sequence[Field], code: str, column: str) -> list[str]:
    """The status field's values of one subfield. Interno counts under whatever code it stands."""
    texts = []
    for each, value in (subfield for field in fields for subfield in field.subfields):
        text = clean(value[1:] if each == " " else value)
        stray = scheme("access").find(text) if column == "access" else None
        if (text and each.lower() == code) or (stray and "withholds" in stray.facts):
            texts.append(text)
    return texts


def _strictest(
    name: str, texts: Sequence[str], where: str, findings: list[Finding]
) -> Concept | None:
    strictest = None
    for text in texts:
        if (value := scheme(name).find(text)) is None:
            findings.append(
                finding("unknown-status", f"{quoted(text)} ({scheme(name).suggest(text)})", where)
            )
        elif strictest is None or value.restriction > strictest.restriction:
            strictest = value
    return strictest


def _rights(texts: Sequence[str], findings: list[Finding]) -> str | None:
    uris = []
    for text in texts:
        if uri := rights.accepted(text):
            uris.append(uri)
        else:
            detail = f"{quoted(text)} is no rights statement that Europeana accepts"
            findings.append(finding("unknown-status", detail, "status sheet: rights"))
    return rights.most_restrictive(uris) if uris else None
