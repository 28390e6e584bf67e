"""Checks anyone's EDM, as a graph or as files, by the shapes and by Europeana's other rules."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from unimarc_edm.common.archives import Member
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.edm.graph import CHO, Nodes, Term, instances, is_blank, text_of
from unimarc_edm.edm.ids import europeana_id
from unimarc_edm.edm.records import aggregations_by_object
from unimarc_edm.validation import structure
from unimarc_edm.validation.criteria import Criteria
from unimarc_edm.validation.documents import GIT_FILES, delivered_files, read_documents
from unimarc_edm.validation.parsed import Document
from unimarc_edm.validation.patterns import TitlesSeen, problems, titles_of
from unimarc_edm.validation.shacl.results import Result, shown
from unimarc_edm.validation.shacl.validator import Validator
from unimarc_edm.validation.tiers import Tier, tier_of

_NOT_KEPT_IN_NAME = re.compile(r"[ \0%$:?&#<>|*,]")  # Europeana unpacks "a b" as "a_b".


@dataclass
class CheckedFile:
    """What was found in one file or graph, and the tier of each of its records."""

    name: str | None  # None for a graph.
    archive: str | None = None  # The file on disk that holds this one.
    # Each finding, with its SHACL result if a shape gave it.
    found: list[tuple[Finding, Result | None]] = field(default_factory=list)
    tiers: dict[str, Tier] = field(default_factory=dict)
    ignored: Counter[str] = field(default_factory=Counter)

    @property
    def findings(self) -> list[Finding]:
        """The findings alone."""
        return [found for found, _ in self.found]

    @property
    def conforms(self) -> bool:
        """Whether no finding is an error."""
        return all(found.severity != "error" for found in self.findings)


class Checker:
    """Checks one graph or file after another, and remembers what shows only across them."""

    def __init__(self, validator: Validator, criteria: Criteria | None = None) -> None:
        self._validator, self._criteria = validator, criteria or Criteria(validator)
        self._shape_warnings = list(validator.warnings)
        self._titles = TitlesSeen()
        # By the id that Europeana would give it: the first such record in the current path.
        self._ids: dict[str, str] = {}
        # The same for all the files that were named one by one: that record's file, and the record.
        self._ids_of_single_files: dict[str, tuple[str, str]] = {}

    def path(self, path: Path) -> Iterator[CheckedFile]:
        """Check a file, or each file in a folder or archive."""
        self._ids.clear()
        names: set[str] = set()
        for member in delivered_files(path):
            checked = CheckedFile(member.name, member.archive)
            name = _NOT_KEPT_IN_NAME.sub("_", member.name)
            if name in names:
                self._add(checked, finding("same-file-name"))
            names.add(name)
            self._check_file(checked, member)
            yield checked
        if not names and path.name not in GIT_FILES:  # A pre-commit hook names those too.
            yield CheckedFile(str(path), found=[(finding("no-files"), None)])

    def graph(self, nodes: Nodes) -> CheckedFile:
        """Check a graph."""
        checked = CheckedFile(None)
        self._check(checked, Document(nodes), must_be_one_record=False)
        return checked

    def _check_file(self, checked: CheckedFile, member: Member) -> None:
        """Add the findings and the tiers of one file to `checked`."""
        documents = read_documents(member)
        first = documents[0]
        is_deliverable = first.is_rdfxml and not first.is_harvested
        if member.is_one_of_many and first.nodes is not None and not is_deliverable:
            code = "not-a-record-file" if member.archive else "not-deliverable"
            self._add(checked, finding(code))
        # A file named .rdf may hold a whole catalogue, as `convert` writes one.
        is_record_file = member.is_one_of_many or member.name.lower().endswith(".xml")
        is_single_file = is_record_file and not member.is_one_of_many
        for document in documents:
            must_be_one_record = is_record_file or document.is_harvested
            self._check(checked, document, must_be_one_record, is_single_file)

    def _check(
        self,
        checked: CheckedFile,
        document: Document,
        must_be_one_record: bool,
        is_single_file: bool = False,
    ) -> None:
        """Add the findings and the tiers of one document to `checked`.

        `is_single_file` says that it is a record's file, named alone and not as part of a folder.
        """
        for found in (*self._shape_warnings, *document.faults):
            self._add(checked, found)
        self._shape_warnings = []  # They are reported once, with the first file.
        if document.nodes is not None:
            self._check_rules(checked, document, document.nodes, must_be_one_record)
            self._check_records(checked, document, document.nodes, is_single_file)

    def _check_rules(
        self, checked: CheckedFile, document: Document, nodes: Nodes, must_be_one_record: bool
    ) -> None:
        """What Europeana demands of the graph: the shapes, and what they cannot state."""
        pairs = self._validator.check(nodes)
        for found, result in pairs:
            name = result.path if isinstance(result.path, str) else None
            line = document.locate(result.focus, name, result.value)
            if document.is_rdfxml and _is_shared_id(found):
                self._add(checked, replace(finding("shared-id"), focus=found.focus, line=line))
            else:
                self._add(checked, replace(found, line=line), result)
        for fault in structure.faults(nodes, [found for found, _ in pairs], must_be_one_record):
            self._add(checked, replace(fault, line=document.line))

    def _check_records(
        self, checked: CheckedFile, document: Document, nodes: Nodes, is_single_file: bool
    ) -> None:
        """Each record's id, tier and problem patterns."""
        aggregations = aggregations_by_object(nodes)
        for cho in instances(nodes, CHO):
            focus, properties = shown(cho), nodes[cho]
            aggregation = nodes[aggregations[cho]] if cho in aggregations else {}
            tier, advice = tier_of(nodes, properties, aggregation)
            checked.tiers[focus] = tier
            remarks = [
                *self._same_id(document, cho, checked.name, is_single_file),
                *self._criteria.shortfalls(tier),
                *self._titles.check(titles_of(properties)),
                *dict.fromkeys(problems(properties)),
                *advice,
            ]
            for remark in (each.in_edm_terms() for each in remarks):
                line = document.locate(cho, remark.path)
                self._add(checked, replace(remark, focus=focus, line=line))

    def _same_id(
        self, document: Document, cho: Term, file: str | None, is_single_file: bool
    ) -> Iterator[Finding]:
        """An error if an earlier record has this id; a warning if it may be in another delivery."""
        if is_blank(cho):
            return
        written = document.ids_as_written.get(cho, text_of(cho))
        key = europeana_id(written)
        label = f"{written} ({file})" if file else written
        if key in self._ids:
            yield finding("same-id", self._ids[key])
        elif is_single_file and file:
            first_file, first = self._ids_of_single_files.setdefault(key, (file, label))
            if first_file != file:
                yield finding("same-id-elsewhere", first)
        self._ids.setdefault(key, label)

    def _add(self, checked: CheckedFile, found: Finding, result: Result | None = None) -> None:
        if found.code in self._criteria.ignored:
            checked.ignored[found.code] += 1
        else:
            checked.found.append((found, result))


def _is_shared_id(found: Finding) -> bool:
    """Whether a finding is about two elements of different classes that have one id.

    Europeana accepts that in RDF/XML, if each class allows what both elements say.
    """
    return (found.code, found.component) == ("one-class", "sh:MaxCountConstraintComponent")
