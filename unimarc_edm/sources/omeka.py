"""Turns Omeka S resources into UNIMARC records. Nothing private comes out.

What is public depends on other resources, so all are gathered before the first is turned.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from unimarc_edm.data import table
from unimarc_edm.errors import InputError, SettingsError
from unimarc_edm.findings import Finding, finding
from unimarc_edm.mapping import dates, languages
from unimarc_edm.mapping.urls import address_of
from unimarc_edm.mapping.vocabulary import scheme
from unimarc_edm.marc.entry import Entry
from unimarc_edm.marc.record import Record
from unimarc_edm.settings import Settings
from unimarc_edm.sources.draft import Draft, general_data
from unimarc_edm.sources.omeka_api import KINDS, Resource, kind_of, types_of

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_EMBEDDED = (
    "youtube",
    "oembed",
    "iiif",
)  # Media with no file, whose source is where they are shown.


class _Value(NamedTuple):
    text: str
    uri: str | None = None


class Repository:
    """The resources of a run's Omeka S inputs."""

    def __init__(self, settings: Settings, for_edm: bool) -> None:
        self._options = settings.omeka
        self._for_edm = for_edm
        self.is_standard = settings.standard or for_edm
        self._language = next(iter(languages.codes(settings.cataloguing_language or "")), "und")
        self._resources: dict[str, Resource] = {}
        self._asked: dict[str, str] = {}
        self._private: set[str] = set()
        self._media: dict[str, list[str]] = {}

    def add(self, where: str, resource: Resource, is_asked: bool = True) -> None:
        """Take a resource. If any copy of it is private, it is."""
        key = str(resource["o:id"])
        if self._resources.get(key, resource).get("@id") != resource.get("@id"):
            raise InputError(
                f"{where}: another Omeka S site's input has the id {key} too. "
                "Convert each site on its own."
            )
        if resource.get("o:is_public") is not True:
            self._private.add(key)
        if kind_of(resource) == "media" and key not in self._resources:
            self._media.setdefault(_id_in(resource.get("o:item")), []).append(key)
        self._resources[key] = resource
        if is_asked:
            self._asked[key] = where

    def entries(self, note: Callable[[Finding], object]) -> Iterator[Entry]:
        """A record for each item set, item and medium; for EDM, for each item."""
        for kind in ["items"] if self._for_edm else KINDS.values():
            keys = [key for key in self._asked if kind_of(self._resources[key]) == kind]
            if self._for_edm and self._asked and not keys:
                note(finding("omeka-no-items"))
            for key in keys:
                if self._is_public(key):
                    yield Entry(f"{self._asked[key]}, id {key}", self._record(key, kind))
                else:
                    yield Entry(
                        self._asked[key],
                        Record("00000nam  2200000   450 ", [], [finding("private")]),
                    )

    def _is_public(self, key: str) -> bool:
        resource = self._resources.get(key)
        if resource is None or key in self._private:
            return False
        if kind_of(resource) != "media":
            return True
        item = _id_in(resource.get("o:item"))
        return kind_of(self._resources.get(item, {})) == "items" and self._is_public(item)

    def _record(self, key: str, kind: str) -> Record:
        resource, rules = self._resources[key], table("omeka")
        draft = Draft(key, rules["indicators"])
        for row in rules["rows"]:
            target = row.get("standard", row.get("to")) if self.is_standard else row.get("to")
            if target and row.get("only", kind) == kind:
                self._write(draft, row, target, self._values(resource, row["from"], draft.findings))
        if self.is_standard:
            self._add_links(draft, key, kind)
        year = next(filter(None, map(dates.year, draft.values("214$d"))), "")
        created = "".join(draft.values("099$c")).replace("-", "")
        draft.add(
            "100$a",
            general_data(
                created,
                "d" if year.isdigit() else "f" if year else "u",
                year,
                "",
                "u",
                self._language,
            ),
        )
        return draft.record(f"00000n{self._type_and_level(resource, kind)}  2200000   450 ")

    def _write(self, draft: Draft, row: dict[str, Any], target: str, values: list[_Value]) -> None:
        beside = [(code, self._options[name]) for code, name in row.get("beside", {}).items()]
        is_repeated = row["repeat"] == "field" or target[:3] != row.get("to", "")[:3]
        for index, (text, uri) in enumerate(values):
            if "uri" in row and (link := uri or (self.is_standard and address_of(text))):
                draft.add(row["uri"], link)
            elif is_repeated:
                draft.add(target, text, beside)
            elif index == 0 or row["repeat"] == "subfield":
                for part in (self.is_standard and target == "101$a" and languages.codes(text)) or [
                    text
                ]:
                    draft.merge(target, part)
            elif self.is_standard and "standard_rest" in row:
                draft.add(row["standard_rest"], text)

    def _values(self, resource: Resource, name: str, findings: list[Finding]) -> list[_Value]:
        if name in self._options:
            text = self._options[name].replace("{id}", str(resource["o:id"]))
            return [_Value(text)] if text else []
        if ":" not in name:
            moment = resource.get(f"o:{name}")
            day = _DAY.match(str(moment.get("@value") if isinstance(moment, dict) else moment))
            return [_Value(day[0])] if day else []
        values = (
            self._value(each, findings)
            for each in _objects(resource.get(name))
            if each.get("is_public", True) is True
        )
        return [value for value in values if value.text]

    def _value(self, value: dict[str, Any], findings: list[Finding]) -> _Value:
        if (target := value.get("value_resource_id")) is not None:
            if str(target) not in self._resources:
                findings.append(finding("omeka-link-left-out"))
            return _Value(self._public_title(str(target), _text(value.get("display_title"))))
        uri = _text(value.get("@id"))
        return _Value(_text(value.get("@value")) or _text(value.get("o:label")) or uri, uri or None)

    def _public_title(self, key: str, shown: str) -> str:
        """With a key, the title that the API shows for a public resource may be a private value."""
        if not self._is_public(key):
            return ""
        resource = self._resources[key]
        if all(
            self._is_plainly_public(each)
            for values in resource.values()
            for each in _objects(values)
        ):
            return shown
        titles = filter(self._is_plainly_public, _objects(resource.get("dcterms:title")))
        return next(
            filter(None, (_text(each.get("@value") or each.get("o:label")) for each in titles)), ""
        )

    @staticmethod
    def _is_plainly_public(value: dict[str, Any]) -> bool:
        return value.get("is_public", True) is True and value.get("value_resource_id") is None

    def _add_links(self, draft: Draft, key: str, kind: str) -> None:
        """The item's own thumbnail is not used: it may be that of a private medium."""
        if kind == "items" and self._options["item_page"]:
            draft.add("856$u", self._options["item_page"].replace("{id}", key), indicators="40")
        listed = [_id_in(each) for each in _objects(self._resources[key].get("o:media"))]
        if any(each not in self._resources for each in listed):
            draft.findings.append(finding("omeka-media-unseen"))
        keys = [key] if kind == "media" else dict.fromkeys([*listed, *self._media.get(key, ())])
        media = [self._resources[each] for each in keys if self._is_public(each)]
        for medium in media:
            if file := _text(medium.get("o:original_url")):
                mime = _text(medium.get("o:media_type"))
                draft.add("856$u", file, [("q", mime)] if mime else [], indicators="40")
            elif medium.get("o:ingester") in _EMBEDDED and (
                source := address_of(_text(medium.get("o:source")))
            ):
                draft.add("856$u", source, indicators="40")
        sizes = (each for medium in media for each in _objects([medium.get("o:thumbnail_urls")]))
        if thumbnail := next(filter(None, (_text(each.get("large")) for each in sizes)), None):
            draft.add("856$u", thumbnail, indicators="41")

    def _type_and_level(self, resource: Resource, kind: str) -> str:
        types, classes = scheme("resource-types"), self._options["classes"]
        name = next(
            (classes[each] for each in types_of(resource) if each in classes and self.is_standard),
            types.default.label,
        )
        if (resource_type := types.find(name)) is None:
            raise SettingsError(
                f"omeka: classes: unknown resource type {name!r}. {types.suggest(name)}"
            )
        code = resource_type.facts["leader"].split()[0]
        return code[0] + ("c" if kind == "item_sets" else code[1:] or "m")


def _objects(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _id_in(reference: Any) -> str:
    return str(reference.get("o:id")) if isinstance(reference, dict) else ""


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).strip() if isinstance(value, str | int | float) else ""
