"""What the functions of the API share."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, ParamSpec, TypeAlias, TypeVar

from ..errors import ObikmerError, UnknownOptionError, from_os_error
from ..options.catalogue import COMMON
from ..options.option import Declaration, Option, options_of
from ..runtime.files import PathLike, nearest_existing

FileNames: TypeAlias = PathLike | Sequence[PathLike]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def as_paths(paths: FileNames) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def check_tmp_dir(tmp_dir: PathLike | None) -> None:
    """Refuse now a place that the first spill, perhaps hours away, could not use."""
    if tmp_dir is not None:
        nearest = nearest_existing(tmp_dir)
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            raise ObikmerError(
                "not a folder that can be written", path=nearest, remedy="choose another --tmp-dir"
            )


def public(
    declaration: Declaration = (),
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """For a function that takes a command's options. Its arguments are checked, and `help()` explains them.

    No failed system call gets out except as an ObikmerError. A closed pipe is left to the caller.
    """
    options = options_of([*declaration, COMMON])

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        parameters = _Parameters.of(function)

        @functools.wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            try:
                by_place = parameters.checked(
                    dict(zip(parameters.positional, arguments, strict=False)), options
                )
                surplus = arguments[len(by_place) :]  # which Python refuses
                return function(*by_place.values(), *surplus, **parameters.checked(keywords, options))  # type: ignore[arg-type]
            except BrokenPipeError:
                raise
            except OSError as error:
                raise from_os_error(error) from error

        explained = [options[name] for name in parameters.names if name in options]
        call.__doc__ = _with_arguments(function.__doc__ or "", explained)
        return call

    return decorate


class _Parameters(NamedTuple):
    """Of a function. `inspect` would say the same, and is slow to import."""

    names: Sequence[str]
    positional: Sequence[str]
    optional: set[str]  # those for which None says that the option is left out

    @classmethod
    def of(cls, function: Callable[..., Any]) -> _Parameters:
        code = function.__code__
        positional = code.co_varnames[: code.co_argcount]
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        defaults = dict(zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False))
        defaults |= function.__kwdefaults__ or {}
        return cls(names, positional, {name for name, default in defaults.items() if default is None})

    def checked(self, given: Mapping[str, Any], options: Mapping[str, Option]) -> dict[str, Any]:
        """With a list for each iterable."""
        values = dict(given)
        for name, value in given.items():
            if name not in self.names:
                raise UnknownOptionError(name, (known for known in self.names if known != "self"))
            if name in options and not (value is None and name in self.optional):
                options[name].check(value)
                values[name] = options[name].listed(value)
        return values


def _with_arguments(docstring: str, options: Iterable[Option]) -> str:
    """The docstring, without its indent, and with a line for each option that it does not explain itself."""
    first, *others = docstring.splitlines() or [""]
    indent = min((len(line) - len(line.lstrip()) for line in others if line.strip()), default=0)
    text = "\n".join([first, *(line[indent:] for line in others)])
    prose, _, example = text.partition("\nExample:")
    prose, _, own = prose.partition("\nArgs:\n")
    lines = [
        f"    {option.name}: {option.python_help}\n"
        for option in options
        if f"    {option.name}: " not in own
    ]
    return f"{prose}\nArgs:\n{''.join(lines)}{own}".rstrip() + f"\n\nExample:{example}"
