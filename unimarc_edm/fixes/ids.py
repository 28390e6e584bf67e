"""Reads what identifies a record, for catalogues that keep it elsewhere than in 001."""

from functools import cache

from pymarc import Field, Record

from unimarc_edm.common.findings import finding
from unimarc_edm.marc import record as marc
from unimarc_edm.marc.coded import control
from unimarc_edm.marc.paths import Path

_path_of = cache(Path.parse)  # The setting is the same for every record.


def keys_at(path: Path, record: Record) -> list[str]:
    """The ids or shelfmarks at a path. With several codes, as in `852$aj`, a field's are joined."""
    keys: list[str] = []
    for field in path.fields({path.tag: record.get_fields(path.tag)}):
        values = [value.strip() for value in path.values(field) if value.strip()]
        if values and len(path.codes) > 1:
            keys.append(" ".join(values))
        else:
            keys += values
    return keys


def id_of(record: Record, id_field: str | None) -> str:
    """The first text at `id_field`, or without that setting the 001; empty if there is none."""
    if id_field is None:
        return control(record, "001")
    return next(iter(keys_at(_path_of(id_field), record)), "")


def with_id_from(id_field: str, record: Record) -> Record:
    """The record with the text at `id_field` as its 001, which is what all later steps read.

    Without such a text it has no 001, since its own could be the new id of another record.
    """
    fields = [field for field in record.fields if field.tag != "001"]
    findings = [*marc.findings_of(record)]
    if record_id := id_of(record, id_field):
        fields.insert(0, Field("001", data=record_id))
    elif fields:
        findings.append(finding("id-field-empty", field=id_field))
    return marc.Record(str(record.leader), fields, findings)
