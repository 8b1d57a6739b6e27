"""Who may read a file, and how its replacement is kept from being read by anyone else."""

from __future__ import annotations

import functools
import operator
import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

_ACL = "system.posix_acl_access"
_ANY_GROUP = -1  # to `chown`, the one that the file has


class Permissions(NamedTuple):
    mode: int
    group: int = _ANY_GROUP
    acl: bytes | None = None  # the access control list, as Linux stores it

    def for_any_group(self) -> Permissions:
        """Members and others get only what both had. A list may have shut anyone out, so then they get nothing."""
        common = 0 if self.acl else self.mode & (self.mode >> 3) & 0o7
        return Permissions(self.mode & 0o700 | common << 3 | common)

    def give_to(self, descriptor: int) -> None:
        """On a file system that cannot set them, the file stays as it was made."""
        allowed = self
        try:
            os.chown(descriptor, -1, self.group)
        except OSError:  # its owner is not in that group
            allowed = self.for_any_group()
        with suppress(OSError):
            if allowed.acl:
                os.setxattr(descriptor, _ACL, allowed.acl)
            elif _acl_of(descriptor):  # from its folder's default
                os.removexattr(descriptor, _ACL)
            os.chmod(descriptor, allowed.mode)


PRIVATE = Permissions(0o600)


def _acl_of(file: str | os.PathLike[str] | int) -> bytes | None:
    with suppress(OSError, AttributeError):  # it has none, or this is not Linux
        return os.getxattr(file, _ACL)
    return None


def permissions_of(path: str | os.PathLike[str]) -> Permissions | None:
    """None if no file is there. What replaces a link is the user's own, so they may write to it."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    own = PRIVATE.mode if os.path.islink(path) else 0
    return Permissions(stat.S_IMODE(status.st_mode) | own, status.st_gid, _acl_of(path))


def narrowest(paths: Iterable[str | os.PathLike[str]]) -> Permissions | None:
    """What all these files allow."""
    found = set(filter(None, map(permissions_of, paths)))
    if len({(each.group, each.acl) for each in found}) > 1:
        found = {each.for_any_group() for each in found}
    if not found:
        return None
    mode = functools.reduce(operator.and_, (each.mode for each in found))
    return found.pop()._replace(mode=mode)


def narrow_to(path: str, model: str) -> None:
    """Take from a file what `model` does not allow, if both exist. One that has other names is left alone."""
    with suppress(OSError), open(path, "rb") as stream:
        is_own = os.lstat(path).st_nlink == 1 and not os.path.islink(path)
        if is_own and (allowed := narrowest([path, model])) and allowed != permissions_of(path):
            allowed.give_to(stream.fileno())
