"""Write an index folder so that, whenever the process dies, it holds the old index or the new one.

New files go in beside the old ones, under other names. Replacing the manifest switches over, and only then
are the files that it does not list removed.
"""

from __future__ import annotations

import os
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import ObikmerError, UsageError
from ..formats.output_names import compression_named, format_named
from ..runtime.files import (
    PathLike,
    check_unprotected,
    claim_name,
    lies_in,
    naming,
    open_locked,
    replacing,
    sync,
    write_all,
)
from .data_files import DATA_FOLDER, DATA_NAME, StoredFile
from .manifest import FORMAT_NAME, LOCK, MANIFEST, Manifest, encode_manifest

_LEFT_BY_FILE_BROWSERS = (".DS_Store", "._", ".localized", ".directory", "Thumbs.db", "desktop.ini")


def check_output(output: PathLike, *, force: bool, sources: Iterable[PathLike] = ()) -> None:
    """Refuse an output that is in the way of a source index, or that holds something not to be replaced."""
    folder = Path(output)
    if os.fspath(output) in ("", "-"):
        raise UsageError(f"the output is {os.fspath(output)!r}, but an index is a folder", remedy="name one")
    if _is_named_like_a_file(output) and not os.path.lexists(folder):
        cause = "this is named like a file, but the command writes an index, which is a folder"
        raise UsageError(cause, path=output, remedy="choose another name, or end it with /")
    for source in sources:
        if lies_in(output, source) or lies_in(source, output) or _has_links_into(Path(source), folder):
            cause = f"the output is, holds or lies inside the source {source}"
            raise UsageError(cause, path=output, remedy="choose another output")
    with naming(output):
        if not folder.exists():
            return
        if not folder.is_dir() or not _is_ours(folder):
            raise ObikmerError("it exists and is not an index", path=output, remedy="choose another output")
    if (folder / MANIFEST).exists() and not force:
        raise ObikmerError("this index exists", path=output, remedy="give --force to replace it")


def _has_links_into(source: Path, folder: Path) -> bool:
    """Whether `source` is a copy of the index in `folder`, made of soft links."""
    if not folder.exists():
        return False
    data = source / DATA_FOLDER
    files = [source / MANIFEST, data, *(data / name for name in _data_names(source))]
    return any(file.is_symlink() and lies_in(file, folder) for file in files)


def check_replaceable(folder: Path) -> None:
    """Refuse an index whose files are not this folder's to remove: they are protected, or may be another index's."""
    data = folder / DATA_FOLDER
    if data.is_symlink():
        raise ObikmerError(
            "this is a link, and the files behind it may be another index's",
            path=data,
            remedy="remove the link, or choose another output",
        )
    check_unprotected(folder / MANIFEST, follows_link=False)
    for name in filter(DATA_NAME.fullmatch, _data_names(folder)):
        check_unprotected(f"{data}/{name}", follows_link=False)


def _is_named_like_a_file(output: PathLike) -> bool:
    try:
        return bool(format_named(output) or compression_named(output))
    except UsageError:  # an archive's ending, such as .zip
        return True


def _is_ours(folder: Path) -> bool:
    """Whether a folder is empty or an index, be it unfinished or damaged."""
    names = _names_in(folder)
    if any(DATA_NAME.match(name) for name in _data_names(folder)):
        return True
    if MANIFEST in names:
        with open(folder / MANIFEST, "rb") as stream:
            return f'"{FORMAT_NAME}"'.encode() in stream.read(64)
    if (folder / DATA_FOLDER).is_dir() and not _data_names(folder):
        names.remove(DATA_FOLDER)
    return LOCK in names or names <= {claim_name(MANIFEST)}


def _names_in(folder: Path) -> set[str]:
    return {name for name in os.listdir(folder) if not name.startswith(_LEFT_BY_FILE_BROWSERS)}


def _data_names(folder: Path) -> set[str]:
    try:
        return _names_in(folder / DATA_FOLDER)
    except (FileNotFoundError, NotADirectoryError):
        return set()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the only writer of an index."""
    with naming(folder):
        lock = open_locked(folder / LOCK, folder)
    with lock:
        try:
            yield
        finally:
            (folder / LOCK).unlink(missing_ok=True)


@contextmanager
def writing_index(output: PathLike, *, force: bool, sources: Iterable[PathLike] = ()) -> Iterator[Path]:
    """A locked folder to which the block adds files and which it then publishes. A failure takes them back."""
    folder = Path(output)
    check_output(output, force=force, sources=sources)
    check_replaceable(folder)
    is_new = not folder.exists()
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    try:
        with locked(folder):
            check_output(folder, force=force)
            old_manifest = _manifest_identity(folder)
            before = set() if old_manifest is None else _data_names(folder)
            try:
                yield folder
            except BaseException:
                if _manifest_identity(folder) == old_manifest:  # or else the new files are the index by now
                    _remove_all_but(folder, before)
                raise
    except BaseException:
        for empty in (folder / DATA_FOLDER, folder)[: 1 + is_new]:
            with suppress(OSError):
                empty.rmdir()
        raise


def _manifest_identity(folder: Path) -> int | None:
    try:
        return (folder / MANIFEST).stat().st_ino
    except FileNotFoundError:
        return None


def _remove_all_but(folder: Path, kept: set[str]) -> None:
    for name in _data_names(folder) - kept:
        if DATA_NAME.match(name):
            with suppress(OSError):
                (folder / DATA_FOLDER / name).unlink()


def _sync(path: PathLike) -> None:
    with naming(path):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


def replace_manifest(folder: Path, manifest: Manifest) -> None:
    with replacing(folder / MANIFEST, follows_link=False) as stream, naming(folder / MANIFEST):
        write_all(stream, encode_manifest(manifest))
    _sync(folder)


def make_durable(folder: Path, file: StoredFile) -> None:
    _sync(file.place(folder))


def publish(folder: Path, manifest: Manifest, durable: Container[StoredFile] = ()) -> None:
    """Make the files of `manifest` durable, make it the index, and remove the files that it supersedes."""
    for file in manifest.files:
        if file not in durable:
            make_durable(folder, file)
    _sync(folder / DATA_FOLDER)
    if not _data_names(folder) >= {file.name for file in manifest.files}:  # where locks do not work
        cause = "another process has removed files of the new index"
        raise ObikmerError(cause, path=folder, remedy="run again, as the only writer of this folder")
    replace_manifest(folder, manifest)
    _remove_all_but(folder, {file.name for file in manifest.files})
