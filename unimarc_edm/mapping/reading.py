"""Applies one rule to one record."""

from collections.abc import Iterable

from pymarc import Field

from unimarc_edm.edm.graph import Term, Text
from unimarc_edm.mapping.context import Context
from unimarc_edm.mapping.paths import Path
from unimarc_edm.mapping.readers import FIELD_READERS, RECORD_READERS, language_tag, texts
from unimarc_edm.mapping.rules import Rule
from unimarc_edm.mapping.text import clean, joined
from unimarc_edm.strings import fold

Value = tuple[Term, Field | None]


class Reading:
    """A rule, made ready. `joining` are the rules whose subfields become part of its value."""

    def __init__(self, rule: Rule, joining: Iterable[Rule] = ()) -> None:
        self.rule = rule
        self._record_reader = RECORD_READERS.get(rule.read)
        self._field_reader = (
            FIELD_READERS.get(rule.read, FIELD_READERS["text"])
            if rule.separator is None
            else self._joined
        )
        self._joining = {
            (path.tag, code): part
            for part in joining
            for path in part.sources
            for code in path.codes
        }
        is_from_fields = self._record_reader is None and rule.default is None
        # It gives nothing for a record without one of these; None if it may for any record.
        self.tags = (
            frozenset(path.tag for path in (*rule.sources, *rule.otherwise))
            if is_from_fields
            else None
        )

    def values(self, context: Context) -> list[Value]:
        """What the rule gives, each with the field it came from."""
        rule = self.rule
        for path, wanted in rule.when:
            if not any(fold(clean(text)) == fold(wanted) for text in texts([path], context)):
                return []
        if self._record_reader:
            values: list[Value] = [
                (term, None) for term in self._record_reader.read(rule, context) if term
            ]
        else:
            values = self._from(rule.sources, context) or self._from(rule.otherwise, context)
        if rule.occurrence:
            values = values[:1] if rule.occurrence == "first" else values[1:]
        if not values and rule.default:
            return [(self._default(rule.default, context), None)]
        return values

    def _from(self, paths: tuple[Path, ...], context: Context) -> list[Value]:
        rule = self.rule
        values: list[Value] = []
        for path in paths:
            for field in path.fields(context.fields):
                for index, text in enumerate(self._field_reader(field, path, context)):
                    if not text:
                        continue
                    if rule.read == "link":
                        values.append((text, field))
                        continue
                    tag = (
                        language_tag(rule.lang, field, path, index, context) if rule.lang else None
                    )
                    values.append(
                        (Text(_prefixed(rule.prefix, text) if rule.prefix else text, tag), field)
                    )
        return values

    def _default(self, text: str, context: Context) -> Term:
        if self.rule.read == "link" and text.startswith("http"):
            return text
        tags = (context.tags.get(kind, kind) for kind in self.rule.lang if not kind.startswith("$"))
        return Text(text, next(filter(None, tags), None))

    def _joined(self, field: Field, path: Path, _: Context) -> list[str]:
        """The field's subfields as one value; nothing if it has only those of joining rules."""
        text, previous, has_own = "", "", False
        for code, value in field.subfields:
            rule = self.rule if code in path.codes else self._joining.get((field.tag, code))
            if rule is not None and (part := clean(value)):
                text = joined(text, rule.after.get(previous, rule.separator or ""), part)
                previous, has_own = code, has_own or rule is self.rule
        return [text] if has_own else []


def _prefixed(prefix: str, text: str) -> str:
    """The text behind its prefix, which a cataloguer may have typed already."""
    word = prefix.rstrip(" -:")
    return prefix + (
        text[len(word) :].lstrip(" -:")
        if (word and text.startswith(f"{word} ")) or text.startswith(prefix)
        else text
    )
