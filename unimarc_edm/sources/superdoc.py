"""Turns a Superdoc catalogue export into UNIMARC records."""

import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any

from unimarc_edm.data import table
from unimarc_edm.errors import InputError, RecordError
from unimarc_edm.findings import Finding, finding
from unimarc_edm.mapping import dates, languages
from unimarc_edm.marc.entry import CUT_SHORT, TOO_LARGE, Entry
from unimarc_edm.marc.record import Record
from unimarc_edm.marc.stream import Stream
from unimarc_edm.marc.xmlsegments import Segment, element, ends_early, segments, tag_pattern
from unimarc_edm.sources.draft import Draft, general_data
from unimarc_edm.strings import fold, quoted

_RECORDSET = tag_pattern("Recordset")
_TERM = tag_pattern("Terme")
_CATALOGUED = tag_pattern("Titre|Type-de-Documents?")
_Options = Mapping[str, Any]


def recognises(head: bytes) -> bool:
    """Whether a file that starts so is an export of Superdoc."""
    return head.lstrip().startswith(b"<") and (
        b"inmagic.com/webpublisher" in head[:2000] or bool(_RECORDSET.search(head[:2000]))
    )


def split(stream: Stream, options: _Options) -> Iterator[Entry]:
    """An entry for each record."""
    if _TERM.search(stream.head) and not _CATALOGUED.search(stream.head):
        raise InputError(
            f"{stream.name} is a Superdoc thesaurus, not a catalogue. "
            "Export the Catalogue database."
        )
    segment = Segment(1, b"", False, False)
    for segment in segments(stream):
        if segment.is_opened or segment.is_closed:
            yield Entry(f"{stream.name}, line {segment.line}", _content(segment, stream, options))
    if ends_early(stream, segment):
        yield Entry(f"{stream.name}, after line {segment.line}", CUT_SHORT)


def _content(segment: Segment, stream: Stream, options: _Options) -> Record | str:
    if segment.data is None:
        return TOO_LARGE
    if not (segment.is_opened and segment.is_closed):
        return "it is empty, or its start or end tag is missing"
    findings: list[Finding] = []
    try:
        root = element(stream.detector.decode(segment.data, findings)[0], findings)
    except RecordError as error:
        return str(error)
    elements = [
        (child.tag.rpartition("}")[2], "".join(map(str, child.itertext())).strip())
        for child in root
    ]
    return _Export([each for each in elements if each[1]], options, findings).record()


def _key(text: str) -> str:
    return ";".join(" ".join(re.findall(r"[^\s_.-]+", part)) for part in fold(text).split(";"))


@cache
def _table(name: str) -> dict[str, Any]:
    return {_key(key): value for key, value in table("superdoc")[name].items()}


class _Export:
    """One Superdoc record: its filled elements, in order."""

    def __init__(
        self, elements: list[tuple[str, str]], options: _Options, findings: list[Finding]
    ) -> None:
        self._elements, self._options = elements, options
        self._by_name: dict[str, list[str]] = {}
        for name, text in elements:
            self._by_name.setdefault(_key(name), []).append(text)
        self._types, self._natures = self._values("type", ";"), self._values("nature", ";")
        self._draft = Draft(
            "".join(self._values("id")[:1]), table("superdoc")["fields"]["indicators"]
        )
        self._draft.findings += findings

    def _values(self, setting: str, separators: str | None = None) -> list[str]:
        texts = [
            text for name in self._options[setting] for text in self._by_name.get(_key(name), ())
        ]
        return _split(texts, separators) if separators else texts

    def _unknown(self, what: str, value: str) -> None:
        self._draft.findings.append(finding("superdoc-unknown-value", f"{what} {quoted(value)}"))

    def record(self) -> Record:
        excluded = {_key(name): name for name in table("superdoc")["excluded"]}
        reason = next(
            (excluded[key] for key in map(_key, self._types) if key in excluded),
            None if self._types else "no type",
        )
        if reason:
            self._draft.findings = [finding("superdoc-excluded", reason)]
            return self._draft.record("00000cam0 2200000   450 ")
        self._add_general_data()
        self._add_coded_fields()
        self._add_description()
        is_brief = _key(self._options["brief_origin"]) in map(_key, self._values("origin"))
        return self._draft.record(
            f"00000c{self._record_type()}m0 2200000{'2' if is_brief else ' '}  450 "
        )

    def _record_type(self) -> str:
        """By the type and then the nature; of each, the whole list first and then its parts."""
        codes, is_mixed = _table("record_types"), _key("Multimédia") in map(_key, self._types)
        for name in self._types:
            if _key(name) not in codes and not is_mixed and _key(name) not in _table("natures"):
                self._unknown("type", name)
        names = (
            name for values in (self._types, self._natures) for name in (";".join(values), *values)
        )
        return str(
            next((codes[key] for key in map(_key, names) if key in codes), "m" if is_mixed else "a")
        )

    def _add_general_data(self) -> None:
        entered = next(filter(None, map(_day, self._values("entered"))), "")
        if not entered:
            self._draft.findings.append(finding("superdoc-date"))
        lists = [
            _split(self._by_name.get(_key(name), []), ";") for name in self._options["published"]
        ]
        first, second = (
            next((each[index] for each in lists if len(each) > index), "") for index in (0, 1)
        )
        kind = "g" if second else "d" if re.fullmatch("[0-9]{4}", first) else "f"
        options = self._options
        self._draft.add(
            "100$a",
            general_data(
                entered,
                kind,
                dates.year(first),
                dates.year(second),
                options["audience"],
                options["language"],
            ),
        )

    def _add_coded_fields(self) -> None:
        notes = self._known("note", "notes", self._values("notes", r";|,|\n|\\n"))
        natures = self._known("nature", "natures", self._natures)

        def codes(name: str, size: int, otherwise: str = " ") -> str:
            found = dict.fromkeys(row[name] for row in (*notes, *natures) if name in row)
            return "".join(found)[:size].ljust(size, otherwise)

        self._draft.add(
            "105$a",
            f"{codes('illustration', 4)}{codes('content', 4)}00"
            f"{codes('index', 1, '0')}{codes('genre', 1, 'y')}y",
        )
        form = table("superdoc")["form"]
        forms = (
            code
            for name, values in (("types", self._types), ("natures", self._natures))
            for value, code in form[name].items()
            if _key(value) in map(_key, values)
        )
        self._draft.add("106$a", next(forms, form["otherwise"]))
        rows = natures or [_table("natures").get(_key(name), {}) for name in self._types]
        parts = _table("pairs").get(_key(";".join(self._natures))) or [
            part for row in rows for part in row.get("parts", ())
        ]
        for number, part in enumerate(parts, 1):
            for (tag, (code, source)), value in zip(
                table("superdoc")["part_fields"].items(), part.split(), strict=False
            ):
                self._draft.add(f"{tag}$6", f"z{number:02}", [(code, value), ("2", source)])

    def _known(self, what: str, name: str, values: list[str]) -> list[dict[str, Any]]:
        for value in values:
            if _key(value) not in _table(name):
                self._unknown(what, value)
        return [_table(name)[key] for key in map(_key, values) if key in _table(name)]

    def _add_description(self) -> None:
        targets = {_key(name): target for name, target in self._options["fields"].items()}
        for name, target in sorted(targets.items(), key=lambda each: each[1]):
            for number, text in enumerate(self._by_name.get(name, []) if target else ()):
                self._add_value(target, text, number)
        coded = (names for names in self._options.values() if isinstance(names, list))
        used = {*targets, *(_key(name) for names in coded for name in names)}
        self._draft.findings += (
            finding("superdoc-unmapped", quoted(name))
            for name, _ in self._elements
            if _key(name) not in used
        )

    def _add_value(self, target: str, text: str, number: int) -> None:
        rules, tag = table("superdoc")["fields"], target[:3]
        if tag == "101":
            for name in _split([text], "[;,/]"):
                if not languages.codes(name):
                    self._unknown("language", name)
                for code in languages.codes(name):
                    self._draft.merge(target, code)
        elif tag in (*rules["single"], *rules["paired"]):
            self._draft.merge(target, text, number if tag in rules["paired"] else 0)
        else:
            if tag in rules["further"] and self._draft.values(target):
                target = rules["further"][tag] + target[3:]
            surname, _, forename = (
                text.partition(",") if target[:2] == "70" and text[0] != "," else (text, "", "")
            )
            self._draft.add(
                target, surname.strip(), [("b", forename.strip())] if forename.strip() else []
            )


def _split(texts: list[str], separators: str) -> list[str]:
    return [part.strip() for text in texts for part in re.split(separators, text) if part.strip()]


def _day(text: str) -> str:
    for pattern in ("%d/%m/%Y", "%Y-%m-%d"):
        try:
            return datetime.strptime(text.split()[0], pattern).date().isoformat().replace("-", "")
        except ValueError:
            continue
    return ""
