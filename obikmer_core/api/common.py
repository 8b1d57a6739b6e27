"""What the functions of the API share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias, TypeVar, cast

from ..errors import ObikmerError, UnknownOptionError, from_os_error
from ..runtime.files import PathLike

Paths: TypeAlias = PathLike | Sequence[PathLike]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def as_paths(paths: Paths) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def named_options(kind: Callable[..., Result], options: Mapping[str, Any]) -> Result:
    """Keyword arguments as a NamedTuple of options, or through a function that takes only keywords."""
    fields = getattr(kind, "_fields", None) or cast(Any, kind).__kwdefaults__
    for name in options:
        if name not in fields:
            raise UnknownOptionError(name, fields)
    return kind(**options)


def check_tmp_dir(tmp_dir: PathLike | None) -> None:
    """Refuse now a place that the first spill, perhaps hours away, could not use."""
    if tmp_dir is not None:
        folder = Path(tmp_dir).absolute()
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise ObikmerError(
                "not a folder that can be written", path=nearest, remedy="choose another --tmp-dir"
            )


def _check_keywords(function: Callable[..., Any], given: Iterable[str], error: TypeError) -> None:
    """If a keyword caused `error`, name the nearest of the function's own and of those that it passes on."""
    import inspect

    parameters = inspect.signature(function).parameters
    own = [name for name, parameter in parameters.items() if parameter.kind != parameter.VAR_KEYWORD]
    if isinstance(error, UnknownOptionError):
        raise UnknownOptionError(error.option, [*own, *error.known]) from None
    passes_none_on = len(own) == len(parameters)
    if passes_none_on and (unknown := [name for name in given if name not in own]):
        raise UnknownOptionError(unknown[0], own) from None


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
        except TypeError as error:
            _check_keywords(function, keywords, error)
            raise

    return call
