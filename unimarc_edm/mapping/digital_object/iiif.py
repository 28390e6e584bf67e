"""Finds the IIIF pictures and manifests among a record's links, by the form of their addresses."""

import re
from dataclasses import replace
from typing import NamedTuple

from unimarc_edm.common.data import table
from unimarc_edm.mapping.digital_object.candidates import Candidate
from unimarc_edm.values.urls import type_by_suffix

_RULES = table("links")
# A request for a picture, with its service as group 1: …/iiif/7/full/200,/0/default.jpg
_IMAGE_REQUEST = re.compile(_RULES["iiif"]["image"])
_MANIFEST = re.compile(_RULES["iiif"]["manifest"])  # …/iiif/7/manifest.json
STANDARD: str = _RULES["iiif"]["standard"]


class Iiif(NamedTuple):
    """The service of each picture that has one, and the manifests."""

    services: dict[str, str]
    manifests: list[str]


def with_iiif(
    files: list[Candidate], pages: list[Candidate], found: list[Candidate]
) -> tuple[Iiif | None, list[Candidate], list[Candidate]]:
    """What is IIIF among the links `found`, and the files and pages after allowing for that.

    A picture becomes a file, at its full size. A manifest is neither file nor page, unless the
    record has no other link.
    """
    manifests = list(dict.fromkeys(link.address for link in found if _is_manifest(link)))
    pictures: dict[str, Candidate] = {}  # By the address in the record.
    services: dict[str, str] = {}
    for link in found:
        if link.address not in manifests and (request := _IMAGE_REQUEST.fullmatch(link.address)):
            address = _whole_picture(link.address, request[1])
            pictures[link.address] = replace(link, address=address, mime=type_by_suffix(address))
            services[address] = request[1]
    if not pictures and not manifests:
        return None, files, pages
    first_manifest = [link for link in (*files, *pages) if link.address in manifests][:1]
    files = [pictures.get(link.address, link) for link in files if link.address not in manifests]
    files += [pictures[link.address] for link in pages if link.address in pictures]
    pages = [link for link in pages if link.address not in (*manifests, *pictures)]
    if first_manifest and not files and all(link.path.tag == "003" for link in pages):
        pages = first_manifest
    return Iiif(services, manifests), files, pages


def _is_manifest(link: Candidate) -> bool:
    return _MANIFEST.fullmatch(link.address) is not None and link.mime not in _RULES["pages"]


def _whole_picture(address: str, service: str) -> str:
    """The request for the whole picture at full size, which the address may be already."""
    is_whole = address.removeprefix(service).startswith(("/full/full/", "/full/max/"))
    return address if is_whole else f"{service}{_RULES['iiif']['whole_picture']}"
