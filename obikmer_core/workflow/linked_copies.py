"""An output folder that is a copy of another, made of links. A run in it must leave the original as it is."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ..errors import ObikmerError
from ..runtime.files import lies_in, replacing_keyed, write_all
from ..store.manifest import MANIFEST
from . import layout
from .leftovers import names_in, read_ledger
from .receipts import OutputFolder

_SNAKEMAKE_RECORDS = ("metadata", "incomplete", "iocache", "locks")


def unlink_records(output: Path, snakemake_folder: Path) -> None:
    """The ledger and Snakemake's records are written in place, so each must first be a file of its own."""
    records = [file for name in _SNAKEMAKE_RECORDS for file in (snakemake_folder / name).rglob("*")]
    for file in (output / layout.LEDGER, *records):
        if file.is_file() and (file.is_symlink() or file.stat().st_nlink > 1):
            with replacing_keyed(file) as copy:
                write_all(copy, file.read_bytes())


def check_linked_folders(output: Path, places: Iterable[str]) -> None:
    """A folder of `output` may be a link to another disk, but not to what another run or command has made."""
    work = [f"{layout.WORK}/{kind}" for kind in names_in(str(output / layout.WORK))]
    wanted = map(Path, [*places, *work, layout.WORK, layout.LOGS])
    folders = {folder for place in wanted for folder in (place, *place.parents[:-1])}
    for place in sorted(folders):
        link = output / place
        if not (link.is_symlink() and link.is_dir()):
            continue
        holders = (folder for folder in link.resolve().parents if (folder / layout.PROVENANCE).exists())
        is_of_another_run = not all(lies_in(output, holder) for holder in holders)
        is_foreign_index = (link / MANIFEST).exists() and str(place) not in read_ledger(
            OutputFolder(str(output))
        )
        if is_of_another_run or (is_foreign_index and place.parts[0] != layout.WORK):
            cause = "this is a link to another run's results or to an index, which would be changed"
            raise ObikmerError(cause, path=link, remedy="remove the link; `merge_with` builds on an index")
