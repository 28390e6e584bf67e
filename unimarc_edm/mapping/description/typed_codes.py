"""Divides the subfields whose codes were typed as text, as in `Mensuel$d2007-`."""

import re

from pymarc import Field, Subfield

# The $d of Mensuel$d2007-, or the bare $ of Juventud$1980-, which has lost its d.
# No small letter may follow a code, which spares Micro$oft.
_TYPED_CODE = re.compile(r"\$([a-z](?![a-zß-ÿ$])|(?<=[a-z]\$)(?=\d{4}-))")


def split_typed_codes(by_tag: dict[str, list[Field]]) -> None:
    """Replace each field that has a $ in its text by a divided copy. The record stays as it is."""
    for tag, fields in by_tag.items():
        if tag >= "800":  # Links and local data may hold any sign.
            continue
        for field in fields:
            for _, value in field.subfields:
                if "$" in value:
                    fields[fields.index(field)] = _divided(field)
                    break


def _divided(field: Field) -> Field:
    """A copy of a field, with the typed codes as subfields."""
    subfields: list[Subfield] = []
    for code, value in field.subfields:
        first, *rest = _TYPED_CODE.split(value)  # The rest is: code, text, code, text…
        codes, texts = rest[::2], rest[1::2]
        if len(codes) != value.count("$"):  # Another $ makes it a formula or a price.
            subfields.append(Subfield(code, value))
            continue
        subfields.append(Subfield(code, first))
        subfields += (
            Subfield(typed or "d", text) for typed, text in zip(codes, texts, strict=True)
        )
    return Field(field.tag, field.indicators, subfields)
