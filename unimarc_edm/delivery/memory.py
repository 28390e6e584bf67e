"""The JSON file beside a delivery that lists the works which it held back.

The file knows works and links only by their digests, so that it names no internal work.
`docs/maintainers/holding-back.md` describes its format.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path

from unimarc_edm.common.atomic import Outputs, explained
from unimarc_edm.common.errors import InputError, check_version
from unimarc_edm.common.messages import tr
from unimarc_edm.edm import ids

FORMAT = 1
_SUFFIX = ".held-back.json"
# For each thing that holds a work, such as "access", the values that the work stated while it
# was held, such as "record access free". Those do not release it.
Holds = dict[str, set[str]]


@dataclass
class HeldWork:
    """What holds one work back, and the digests of its links."""

    holds: Holds
    links: set[str]


@dataclass
class Memory:
    """The content of the file. A work's key is the digest of its file's name."""

    works: dict[str, HeldWork] = field(default_factory=dict)
    # For a held work's link, the keys of the other works that were sent with it all the same.
    sent_with: dict[str, set[str]] = field(default_factory=dict)


def memory_file(delivery: Path) -> Path:
    """Where a delivery keeps what it held back: `entrega.zip.held-back.json`."""
    delivery = delivery.resolve()
    return delivery.with_name(delivery.name + _SUFFIX)


def digest(text: str) -> str:
    """What the file has in place of a name or a link."""
    return ids.digest(text, 16)


def read_memory(path: Path) -> Memory:
    """The memory in a file; an empty one if there is no file. Damage is an `InputError`."""
    memory = Memory()
    try:
        content = json.loads(path.read_bytes())
        check_version(path, content["format"], FORMAT)
        for key, work in content["works"].items():
            holds = {about: set(values) for about, values in work["holds"].items()}
            memory.works[key] = HeldWork(holds, set(work["links"]))
        memory.sent_with = {link: set(keys) for link, keys in content["sent_with"].items()}
    except InputError:  # It is a ValueError too.
        raise
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            tr(
                "{path} cannot be read, so the works that were held back are not known. Put "
                "back a copy of it. Or check the status of every record, and use --overwrite.",
                path=path,
            )
        ) from error
    return memory


def write_memory(memory: Memory, path: Path, outputs: Outputs) -> None:
    """Have the file take its place just before the delivery does."""
    works = {key: {"holds": work.holds, "links": work.links} for key, work in memory.works.items()}
    content = {"format": FORMAT, "works": works, "sent_with": memory.sent_with}
    with explained(path):
        file = outputs.file(path, is_companion=True)
        file.write(json.dumps(content, default=sorted, sort_keys=True).encode())  # Sets as lists.
        file.flush()
