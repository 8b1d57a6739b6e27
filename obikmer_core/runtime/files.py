"""Files that appear whole or not at all, and system errors that name their file."""

from __future__ import annotations

import errno
import fcntl
import os
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, TypeAlias

from ..errors import ObikmerError, from_os_error
from .permissions import PRIVATE, Permissions, permissions_of

PathLike: TypeAlias = str | os.PathLike[str]


Bytes: TypeAlias = Any  # anything with the buffer protocol

_USUAL_MODE = 0o666  # less the umask
_CANNOT_SYNC = errno.EINVAL, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EBADF
_ASIDE_ENDING = re.compile(r"\.[0-9a-f]{12}\.partial")
_ABANDONED_SECONDS = 24 * 3600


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


def claim_name(name: str) -> str:
    """Of the empty file that the writer of `name` locks. It is hidden, and no longer than file systems allow."""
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


def sync(descriptor: int) -> None:
    """Wait for the disk. Some file systems cannot, above all for a folder, and that is no failure to write."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def create_file(path: PathLike, permissions: Permissions | None) -> BinaryIO:
    """A new, unbuffered file. At no moment can it be opened by anyone whom the permissions keep out."""
    mode = PRIVATE.mode if permissions else _USUAL_MODE
    stream = open(path, "xb", buffering=0, opener=lambda name, flags: os.open(name, flags, mode))
    if permissions:
        permissions.give_to(stream.fileno())
    return stream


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
        claim = target.with_name(claim_name(target.name))
        was_claimed = os.path.lexists(claim)
        permissions = permissions_of(target)
        lock = open_locked(claim, path, permissions.mode | PRIVATE.mode if permissions else _USUAL_MODE)
    with lock:
        try:
            is_alone = _lock(lock)
            if was_claimed or not is_alone:
                remove_abandoned(target, is_alone)
            with _written_aside(claim.with_suffix(""), target, permissions, path) as stream:
                yield stream
                with naming(path):
                    sync(stream.fileno())
                if (latest := permissions_of(target)) and latest != permissions:
                    latest.give_to(stream.fileno())
        finally:
            with suppress(OSError):
                claim.unlink()


@contextmanager
def replacing_keyed(path: PathLike, permissions: Permissions | None = None) -> Iterator[BinaryIO]:
    """For a file that is named by its content and checked when read: writers may race, and none waits for the disk.

    By default it has the permissions of the file that it replaces.
    """
    with naming(path):
        if not os.path.isdir(folder := os.path.dirname(path) or os.curdir):
            os.makedirs(folder, exist_ok=True)
    with _written_aside(path, path, permissions or permissions_of(path), path) as stream:
        yield stream


@contextmanager
def _written_aside(
    stem: PathLike, target: PathLike, permissions: Permissions | None, shown: PathLike
) -> Iterator[BinaryIO]:
    """A file under a name that no other writer has, which becomes `target` or is removed."""
    aside = f"{os.fspath(stem)}.{os.urandom(6).hex()}.partial"
    try:
        with naming(shown):
            stream = create_file(aside, permissions)
        with stream:
            yield stream
            with naming(shown):
                stream.close()  # which is when a network file system reports a full disk
                os.replace(aside, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(aside)
        raise


def remove_abandoned(target: Path, is_alone: bool) -> None:
    """Remove what killed writers of `target` have left. Without a lock, only its age shows a file to be that."""
    stem = claim_name(target.name).removesuffix(".partial")
    with suppress(OSError):
        for name in os.listdir(target.parent):
            if name.startswith(stem) and _ASIDE_ENDING.fullmatch(name, len(stem)):
                file = target.with_name(name)
                if is_alone or file.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    file.unlink()


def _lock(stream: BinaryIO) -> bool:
    """False on a file system that has no locks. Raises BlockingIOError if another process holds it."""
    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def open_locked(path: Path, owner: PathLike, mode: int = _USUAL_MODE) -> BinaryIO:
    """Open or create `path` with a lock that dies with the process. Its holder may remove it.

    It has no other name: in a copy made of links, the link goes and the original's file is left alone.
    """

    def create_or_open(name: str, flags: int) -> int:
        return os.open(name, flags | os.O_CREAT | os.O_NOFOLLOW, mode)

    while True:
        if path.is_symlink():
            path.unlink(missing_ok=True)
        stream = open(path, "r+b", buffering=0, opener=create_or_open)
        try:
            if not _lock(stream):
                return stream
        except BlockingIOError:
            stream.close()
            raise ObikmerError(
                "another process is writing here", path=owner, remedy="wait for it, or choose another output"
            ) from None
        with suppress(FileNotFoundError):
            status = os.fstat(stream.fileno())
            if os.path.samestat(status, path.stat()):
                if status.st_nlink <= 1:
                    return stream
                path.unlink()
        stream.close()
