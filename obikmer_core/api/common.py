"""What the functions of the API share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec, TypeAlias, TypeVar, cast

from ..errors import UsageError, from_os_error
from ..output import PathLike

Paths: TypeAlias = PathLike | Sequence[PathLike]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def as_paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def named_options(kind: type[Result], options: Mapping[str, Any]) -> Result:
    """Keyword arguments as a NamedTuple of options."""
    fields = cast(Any, kind)._fields
    for name in options:
        if name not in fields:
            raise UsageError(f"unknown option {name!r}", remedy=f"the options are {', '.join(fields)}")
    return kind(**options)


def reporting_errors(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let no failed system call out except as an ObikmerError. A closed pipe is left to the caller."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise from_os_error(error) from error

    return call
