"""The tables in docs/ that come from vocab/ and shapes/. To rewrite them:

python -m tests.doc_tables
"""

import re
import tomllib

from rdflib import SH, BNode

from tests.helpers import ROOT
from unimarc_edm.common.data import table
from unimarc_edm.common.findings import kinds
from unimarc_edm.config.keywords import descriptions
from unimarc_edm.edm.schema import OURS, built_in_shapes
from unimarc_edm.mapping.profile.readers import RECORD_READERS
from unimarc_edm.validation.shacl.results import SHACL_SEVERITIES, best_message

MARKED = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.S)


def code(value):
    texts = value if isinstance(value, list) else [value] if value else []
    return " ".join(f"`{text}`" for text in texts)


def rules(profile):
    return tomllib.loads((ROOT / f"vocab/profiles/{profile}.toml").read_text("utf-8"))["rule"]


def source(rule):
    reader = RECORD_READERS.get(rule.get("read"))
    fixed = reader.source if reader and reader.source else ""
    otherwise = f", else {code(rule['otherwise'])}" if "otherwise" in rule else ""
    return (code(rule.get("from")) or (fixed if " " in fixed else code(fixed))) + otherwise


def target(rule, column):
    return f"part of {rule['join'][0]}" if "join" in rule else code(rule.get(column))


def rnod():
    yield "Rule", "UNIMARC", "RNOD element", "ESE", "EDM"
    for name, rule in rules("rnod").items():
        yield name, source(rule), rule.get("element", ""), target(rule, "ese"), target(rule, "edm")


def enriched():
    yield "Rule", "UNIMARC", "EDM"
    inherited = rules("rnod")
    for name, rule in rules("enriched").items():
        rule = inherited.get(name, {}) | rule if {"from", "otherwise"} & rule.keys() else rule
        if source(rule):
            yield name, source(rule), target(rule, "edm") or "see below"


def forms():
    yield "Resource type", "`dc:type`", "AAT", "From"
    for form in table("forms")["forms"]:
        signs = [f"leader {code(form['leader'])}"] if "leader" in form else []
        signs += (f"`{path}` `{codes}`" for path, codes in form.get("when", {}).items())
        label = form["label"] + (" (instead)" if "instead" in form else "")
        yield form["of"], label, str(form.get("aat", "")), ", ".join(signs)


def findings():
    yield "Code", "Severity", "Field", "Cause"
    for name, kind in kinds().items():
        yield (
            code(name),
            "withholds" if kind.withholds else kind.severity,
            code(kind.field),
            kind.cause,
        )


def shapes():
    yield "Code", "Severity", "Field", "Cause"
    for file in ("edm", "rnod"):
        graph = built_in_shapes(file)
        for shape in sorted(each for each in set(graph.subjects()) if not isinstance(each, BNode)):
            parts = sorted(
                best_message(graph.objects(part, SH.message))
                for part in graph.objects(shape, SH.property)
            )
            message = best_message(graph.objects(shape, SH.message)) or (
                parts and f"Such as: {parts[0]}"
            )
            if message:
                severity = SHACL_SEVERITIES.get(graph.value(shape, SH.severity), "error")
                cause = str(message).partition(". ")[0].removesuffix(".")
                yield (
                    code(shape.removeprefix(OURS)),
                    severity,
                    code(graph.value(shape, OURS.field)),
                    cause,
                )


def indexes():
    yield "Index", "Alma's name", "Fields"
    for name, index in table("authority-indexes").items():
        yield code(name), index["name"], code(index["from"])


def omeka():
    yield "Omeka S", "Only for", "UNIMARC", "Repeats", "With `--standard`"
    for row in table("omeka")["rows"]:
        standard = [row[key] for key in ("standard", "standard_rest") if key in row]
        yield (
            code(row["from"]),
            row.get("only", ""),
            code(row.get("to")),
            row["repeat"],
            code(standard),
        )


def settings():
    yield "Setting", "Meaning", "Default", "See"
    for name, each in descriptions().items():
        key = f"[{name}]" if each.takes == "table" else name
        page = each.see.removeprefix("reference/")
        link = page if page != each.see else f"../{page}"
        yield code(key), each.meaning, each.default, each.see and f"[{page}]({link})"


def markdown(rows):
    head, *body = (
        "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows
    )
    return "\n".join([head, re.sub(r"[^|]+", "---", head), *body, ""])


def up_to_date(text):
    return MARKED.sub(lambda found: found[1] + markdown(globals()[found[2]]()) + found[3], text)


if __name__ == "__main__":
    for page in ROOT.glob("docs/**/*.md"):
        page.write_text(up_to_date(page.read_text("utf-8")), "utf-8")
