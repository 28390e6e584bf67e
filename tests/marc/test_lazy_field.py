"""A field that was read answers as one that pymarc made."""

import copy
import pickle

import pytest
from pymarc import Record

from tests.helpers import iso2709, read, record

USES = [
    lambda field: field.indicators,
    lambda field: (field.indicator1, field.indicator2),
    lambda field: (field.value(), field.format_field(), field.subfields_as_dict(), list(field)),
    lambda field: field.as_marc("utf-8"),
    lambda field: Record(fields=[field]).as_dict(),
    lambda field: str(copy.deepcopy(field)),
    lambda field: str(pickle.loads(pickle.dumps(field))),
    lambda field: field.add_subfield("f", "Eça"),
    lambda field: field.delete_subfield("a"),
    lambda field: setattr(field, "subfields", []),
    lambda field: setattr(field, "indicators", ["0", "2"]),
    lambda field: setattr(field, "indicator1", "0"),
    lambda field: setattr(field, "indicator2", "7"),
]


@pytest.mark.parametrize("use", USES)
def test_each_use_gives_and_leaves_the_same(use):
    made = record("200 1# $aOs Maias$eepisódios")
    ours, theirs = read(iso2709(made))[0][0]["200"], made["200"]
    assert use(ours) == use(theirs)
    assert (str(ours), ours.indicators.first) == (str(theirs), theirs.indicators.first)
