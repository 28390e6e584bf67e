"""Makes the permanent ids of a record, and the name of its file in a delivery."""

from typing import NamedTuple
from urllib.parse import quote

from pymarc import Record

from unimarc_edm.edm.ids import file_name, local_id
from unimarc_edm.marc.coded import control
from unimarc_edm.values.urls import address_of

URN = "urn:unimarc-edm:"  # It stands in for a missing `base_uri`.
NO_ID = "_:object"  # A blank node, which the shapes refuse.


class ObjectId(NamedTuple):
    """The id of a record's ProvidedCHO, and the name of its file."""

    cho: str
    file_name: str
    is_from_001: bool


def object_id(record: Record, base_uri: str | None) -> ObjectId:
    """A record's id, which is the first of these that it can have.

    1. `base_uri` followed by the 001.
    2. The web address in 003.
    3. A URN with the 001.
    4. `NO_ID`.
    """
    number = control(record, "001")
    if not (base_uri and number) and (address := address_of(control(record, "003"))):
        # Two such records may share a 001, so the file's name depends on the address too.
        return ObjectId(address, file_name(number, address), is_from_001=False)
    if not number:
        return ObjectId(NO_ID, file_name("", NO_ID), is_from_001=False)
    is_plain = number.isascii() and number.isalnum()  # As most are, and `quote` is slow.
    cho = (base_uri or URN) + (number if is_plain else quote(number, safe="", errors="replace"))
    return ObjectId(cho, file_name(number, number), is_from_001=True)


def aggregation_id(cho: str, rnod_id: str | None, base_uri: str | None) -> str:
    """The record's URI or number in RNOD, if the status sheet has it, or else an id of ours."""
    if rnod_id is None:
        return local_id(cho, "aggregation")
    uri = rnod_id if rnod_id.lower().startswith("urn:") else address_of(rnod_id)
    return uri or f"{base_uri or URN}aggregation/{quote(rnod_id, safe='')}"
