"""Applies the `fix` setting to a record."""

from pymarc import Record

from unimarc_edm.common.findings import finding
from unimarc_edm.common.messages import phrase, tr
from unimarc_edm.common.strings import quoted
from unimarc_edm.config.settings import Settings
from unimarc_edm.fixes.archires_rules import apply_rules
from unimarc_edm.marc.record import copy_of, field_text, findings_of


def fixed(record: Record, settings: Settings) -> Record:
    """A copy of the record after each fix. A failure is an error among its findings."""
    for fix in settings.fix:
        if any(found.is_reason_to_withhold for found in findings_of(record)):
            break
        copy = copy_of(record)
        try:
            # The only fix that is given by name is "archires".
            result = apply_rules(copy, settings.archires) if isinstance(fix, str) else fix(copy)
            if result is not None and not isinstance(result, Record):
                raise TypeError(tr("it gave a {type}, not a record", type=type(result).__name__))
            # A fix that changes the record in place need not return it.
            after = copy_of(copy if result is None else result)
            for field in after.fields:
                field_text(field).encode(errors="replace")  # It raises unless all is text.
            record = after
            record.findings = copy.findings
        except Exception as error:  # It is the user's code.
            failed = copy_of(record)
            name = getattr(fix, "__name__", fix)
            cause = phrase("{fix} raised {error}", fix=name, error=quoted(repr(error), 200))
            failed.findings.append(finding("fix-failed", cause))
            return failed
    return record
