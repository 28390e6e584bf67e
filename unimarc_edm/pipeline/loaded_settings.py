"""The settings of a run, with the content of every file that they name."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from unimarc_edm.authorities.resolver import Resolver
from unimarc_edm.common.data import SHAPES
from unimarc_edm.config.settings import Settings
from unimarc_edm.linkcheck.known import KnownLinks
from unimarc_edm.mapping.digital_object.link_list import LinkList, read_link_list
from unimarc_edm.mapping.profile.loader import load_profile
from unimarc_edm.mapping.profile.rules import Profile
from unimarc_edm.status.sheet import Row, read_sheet
from unimarc_edm.validation.shacl.validator import ShapesFile, shapes_files

_SMALL_FILE = 100_000


@dataclass(frozen=True)
class LoadedSettings:
    """The settings with their profile, sheet, shapes and authorities: all that a worker needs."""

    settings: Settings
    profile: Profile
    sheet: Mapping[str, Row]
    shapes: tuple[ShapesFile, ...]
    authorities: Resolver
    links: KnownLinks | None
    link_list: LinkList | None

    def files(self) -> list[Path]:
        """The files that it was made from."""
        return [*self.settings.files(), *self.profile.files]

    def stamps(self) -> list[object]:
        """Something that changes when one of those files does."""
        return list(map(_stamp, self.files()))


def load(settings: Settings) -> LoadedSettings:
    """Read the files that the settings name."""
    return LoadedSettings(
        settings,
        load_profile(settings.profile, settings.status_field),
        read_sheet(settings.status) if settings.status else {},
        shapes_files([SHAPES / "rnod.ttl", *settings.shapes]),
        Resolver(settings.authorities, settings.agency),
        KnownLinks(settings.link_results) if settings.link_results else None,
        read_link_list(settings.link_list, settings.id_field) if settings.link_list else None,
    )


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    # A small file can change twice within one tick of the disk's clock.
    content = path.read_bytes() if status.st_size < _SMALL_FILE else None
    return status.st_ino, status.st_size, status.st_mtime_ns, content
