"""A delivery as a folder. It is made beside its target, and takes its place when whole."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

from unimarc_edm.common.atomic import Outputs
from unimarc_edm.common.disk import copy_permissions, sync, sync_all
from unimarc_edm.common.errors import OutputError
from unimarc_edm.common.findings import Finding, finding
from unimarc_edm.common.tally import first_of
from unimarc_edm.delivery.sink import RecordFile
from unimarc_edm.edm.rdfxml import SIGNATURE
from unimarc_edm.results.outcome import Outcome
from unimarc_edm.results.summary import Summary

_MOST_NAMED = 5
_SIGNATURE_WITHIN = 100  # The first bytes of a file that we wrote have its signature.


class FolderSink:
    """One file for each converted record, and whatever a user had put there."""

    def __init__(self, target: Path, outputs: Outputs, note: Callable[[Finding], object]) -> None:
        if target.is_file():
            raise OutputError(f"{target} is a file, not a folder.")
        if Path.cwd().is_relative_to(target.resolve()):
            raise OutputError(
                f"{target} is or holds the current folder. Give the delivery a folder of its own."
            )
        self.target, self._note = target, note
        self._scratch, self._is_update = outputs.folder(target), target.is_dir()

    def add(self, position: int, outcome: Outcome) -> None:
        """Write the record's file."""
        if outcome.status != "converted":
            return
        record: RecordFile = outcome.payload
        with (self._scratch / record.name).open("xb") as file:
            file.write(record.data)
        if self._is_update:
            copy_permissions(self.target / record.name, self._scratch / record.name)

    def finish(self, summary: Summary) -> None:
        """Sync the files to disk, and carry over what is not ours."""
        sync_all(list(self._scratch.iterdir()))
        foreign = []
        if self.target.is_dir():
            foreign = sorted(path for path in self.target.iterdir() if not is_ours(path))
        for path in foreign:
            copy = self._scratch / path.name
            if copy.exists():
                raise OutputError(
                    f"{path} was not written by unimarc_edm, and a record needs its name. Move it."
                )
            if path.is_dir() and not path.is_symlink():
                shutil.copytree(path, copy, symlinks=True, copy_function=_link)
            else:
                _link(str(path), str(copy))
        sync(self._scratch)
        if foreign:
            names = [path.name for path in foreign]
            self._note(finding("foreign-files", first_of(names, _MOST_NAMED)))


def is_ours(path: Path) -> bool:
    """Whether this is a record that the program wrote."""
    if path.suffix != ".xml" or path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return SIGNATURE.encode() in file.read(_SIGNATURE_WITHIN)


def _link(source: str, copy: str) -> None:
    try:
        os.link(source, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # Not every disk has hard links.
        shutil.copy2(source, copy, follow_symlinks=False)
