"""Files that appear whole or not at all, and system errors that name their file."""

from __future__ import annotations

import fcntl
import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias

from ..errors import ObikmerError, from_os_error

PathLike: TypeAlias = str | os.PathLike[str]


Bytes: TypeAlias = Any  # anything with the buffer protocol


def write_all(stream: IO[bytes], block: Bytes) -> None:
    """An unbuffered stream may take only part of a block at a time."""
    view = memoryview(block).cast("B") if len(block) else b""
    while view:
        view = view[stream.write(view) :]


class naming:
    """Report a failed system call as an error about `path`. A closed pipe is no error.

    It surrounds every read and write, and a class runs less Python than a generator would.
    """

    def __init__(self, path: PathLike) -> None:
        self._path = path

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
            raise from_os_error(error, self._path) from None


def aside_name(name: str) -> str:
    """Of a file while it is written. It is hidden, and no longer than file systems allow."""
    encoded = os.fsencode(name)
    short = name if len(encoded) < 200 else f"{name[:40]}-{zlib.crc32(encoded):08x}"
    return f".{short}.partial"


def identity_of(path: PathLike | int) -> tuple[int, int] | None:
    """What all names of one file or folder share, whatever their links and their letter case."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def identities_above(path: PathLike) -> set[tuple[int, int]]:
    """Of the place that `path` leads to, and of the folders that hold it: those of them that exist."""
    real = Path(os.path.realpath(path))
    return set(filter(None, map(identity_of, (real, *real.parents))))


def nearest_existing(path: PathLike) -> Path:
    """The path itself, or the first folder above it that is there."""
    absolute = Path(path).absolute()
    return next(each for each in (absolute, *absolute.parents) if os.path.lexists(each))


def free_disk(path: PathLike) -> int:
    """The bytes that can be written there, or where it will be made."""
    import shutil

    return shutil.disk_usage(nearest_existing(path)).free


def lies_in(path: PathLike, folder: PathLike) -> bool:
    """Or is that folder."""
    return identity_of(folder) in identities_above(path)


def is_protected(path: PathLike, *, follows_link: bool = True) -> bool:
    """Whether the shell's `>` would refuse this file. To rename or remove it, only its folder need be writable."""
    is_mere_link = not follows_link and os.path.islink(path)
    return not is_mere_link and os.path.isfile(path) and not os.access(path, os.W_OK)


def check_unprotected(path: PathLike, *, follows_link: bool = True) -> None:
    if is_protected(path, follows_link=follows_link):
        remedy = "allow writing with `chmod u+w`, or choose another output"
        raise ObikmerError("Permission denied: it is write-protected", path=path, remedy=remedy)


@contextmanager
def replacing(path: PathLike, *, follows_link: bool = True) -> Iterator[BinaryIO]:
    """An unbuffered file that takes the place of `path` once the block ends well.

    It is synced and keeps its permissions. A second writer is refused, and so is a write-protected file. Other
    hard links to the old file keep its content. Unless it `follows_link`, so does the file that a soft link names.
    """
    check_unprotected(path, follows_link=follows_link)
    with naming(path):
        target = Path(os.path.realpath(path) if follows_link else path)
        target.parent.mkdir(parents=True, exist_ok=True)
        aside = target.with_name(aside_name(target.name))
        stream = open_locked(aside, path)
    with stream:
        try:
            with naming(path):
                stream.truncate(0)  # a killed writer may have left it
            yield stream
            with naming(path):
                _prepare_to_replace(stream, target)
                aside.replace(target)
        except BaseException:
            aside.unlink(missing_ok=True)
            raise


@contextmanager
def replacing_keyed(path: PathLike) -> Iterator[BinaryIO]:
    """For a file that is named by its content and checked when read: writers may race, and none waits for the disk."""
    aside = f"{os.fspath(path)}.{os.urandom(4).hex()}.partial"
    with naming(path):
        if not os.path.isdir(folder := os.path.dirname(aside) or os.curdir):
            os.makedirs(folder, exist_ok=True)
        stream = open(aside, "xb", buffering=0)
    with stream:
        try:
            yield stream
            with naming(path):
                stream.close()  # which is when a network file system reports a full disk
                os.replace(aside, path)
        except BaseException:
            Path(aside).unlink(missing_ok=True)
            raise


def _prepare_to_replace(stream: BinaryIO, target: Path) -> None:
    os.fsync(stream.fileno())
    with suppress(FileNotFoundError):
        mode = target.lstat().st_mode
        if stat.S_ISREG(mode):
            os.chmod(stream.name, stat.S_IMODE(mode))


def _create_or_open(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_CREAT | os.O_NOFOLLOW, 0o666)


def open_locked(path: Path, owner: PathLike) -> BinaryIO:
    """Open or create `path` with a lock that dies with the process. Its holder may rename or remove it.

    It has no other name: in a copy made of links, the link goes and the original's file is left alone.
    """
    while True:
        if path.is_symlink():
            path.unlink(missing_ok=True)
        stream = open(path, "r+b", buffering=0, opener=_create_or_open)
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            stream.close()
            raise ObikmerError(
                "another process is writing here", path=owner, remedy="wait for it, or choose another output"
            ) from None
        except OSError:  # some network file systems have no locks
            return stream
        with suppress(FileNotFoundError):
            status = os.fstat(stream.fileno())
            if os.path.samestat(status, path.stat()):
                if status.st_nlink <= 1:
                    return stream
                path.unlink()
        stream.close()
