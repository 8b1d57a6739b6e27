"""What is said of one option, and the check of a value that is given for it."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from ..errors import UsageError
from ..params import check_range, whole
from ..suggestions import suggest

Record = TypeVar("Record")


class Takes(Enum):
    NOTHING = auto()  # a switch
    EITHER = auto()  # a switch with a `--no-` form, and a third way if neither is given
    INTEGER = auto()
    COUNT = auto()  # a whole number from 0, which may be written 2.0
    NUMBER = auto()
    CHOICE = auto()
    TEXT = auto()
    TEXTS = auto()  # one for each time that the flag is given
    LIST = auto()  # parted by commas
    SIZE = auto()
    PATH = auto()
    PATHS = auto()
    MATES = auto()  # two files for each time that the flag is given
    OUTPUT = auto()  # a further file to write, which the workflow names itself


_KINDS_OF_ITEMS: dict[Takes, tuple[type, ...]] = {
    Takes.TEXTS: (str,),
    Takes.LIST: (str,),
    Takes.PATHS: (str, os.PathLike),
    Takes.MATES: (str, os.PathLike, list),
}


class Option(NamedTuple):
    name: str  # the keyword in Python, the key in the config and, with dashes, the flag
    takes: Takes
    help: str
    metavar: str = ""
    short: str = ""
    least: float = 0
    most: float = math.inf
    choices: Sequence[str] = ()
    word: str = ""  # that may stand for a number
    expected: str = ""  # what an error asks for, where the range alone would mislead
    is_operand: bool = False  # on the command line, it has no flag
    is_required: bool = False
    is_mapping: bool = False  # in Python, where the command line has KEY=VALUE

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def python_help(self) -> str:
        """With the values that `--help` shows beside the flag."""
        if self.choices and not self.metavar:
            return f"{', '.join(self.choices)}; {self.help}"
        return f"({self.metavar}) {self.help}" if self.metavar else self.help

    def listed(self, value: Any) -> Any:
        """A list, from any iterable, if the option takes several values. One may stand alone."""
        kinds = _KINDS_OF_ITEMS.get(self.takes)
        if kinds is None or self.is_mapping or isinstance(value, str | os.PathLike | None):
            return value
        if not isinstance(value, Iterable) or isinstance(value, bytes | Mapping) or hasattr(value, "columns"):
            raise UsageError(f"{self.name} is a {type(value).__name__}", remedy="give a list of texts")
        items = [self.listed(item) if self.takes is Takes.MATES else item for item in value]
        if wrong := [item for item in items if not isinstance(item, kinds)]:
            raise UsageError(f"{self.name} holds {wrong[0]!r:.60}", remedy="give a list of texts")
        return items

    def check(self, value: Any) -> None:
        """What involves several options is checked where they are used together."""
        if self.takes in (Takes.NOTHING, Takes.EITHER) and isinstance(value, str | bytes):
            raise UsageError(f"{self.flag} is {value!r}", remedy="give True or False")
        if self.word and isinstance(value, str) and value == self.word:
            return
        if self.is_mapping and not isinstance(value, Mapping):
            raise UsageError(f"{self.name} is a {type(value).__name__}", remedy="give a dict")
        if self.takes is Takes.TEXT and not isinstance(value, str):
            raise UsageError(f"{self.flag} is {value!r:.60}", remedy="give text")
        if self.takes in (Takes.PATH, Takes.OUTPUT) and not isinstance(value, str | os.PathLike):
            raise UsageError(f"{self.name} is {value!r:.60}", remedy="give a path")
        if self.takes is Takes.INTEGER:
            whole(self.flag, value, self.least, self.most, self.expected)
        elif self.takes is Takes.NUMBER:
            check_range(self.flag, value, self.least, self.most, self.expected)
        elif self.takes is Takes.CHOICE:
            check_choice(self.flag, value, self.choices)
        elif self.takes is Takes.COUNT and value is not None and not _is_count(value):
            raise UsageError(
                f"{self.flag} is {value!r}", remedy=f"give {self.expected or 'a whole number, 0 or more'}"
            )


class Section(NamedTuple):
    """Options that `--help` shows together. Those without a title come first."""

    title: str
    options: Sequence[Option]
    description: str | None = None


Declaration: TypeAlias = Sequence[Section]  # of one command


def options_of(sections: Iterable[Section]) -> dict[str, Option]:
    return {option.name: option for section in sections for option in section.options}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def record_of(kind: type[Record], values: Mapping[str, Any]) -> Record:
    """A NamedTuple of those `values` that it has fields for: a function's `locals()`, or an entry of the config."""
    return kind(**{name: values[name] for name in cast(Any, kind)._fields if name in values})


def _is_count(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not value < 0 and value % 1 == 0


def check_choice(flag: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        remedy = suggest(value, choices, f"choose one of {', '.join(choices)}")
        raise UsageError(f"{flag} is {value!r}", remedy=remedy)


def as_list(texts: str | Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def rank_names(ranks: str | Sequence[str]) -> list[str]:
    """From `--ranks`, where commas part them."""
    return [name.strip() for text in as_list(ranks) for name in text.split(",")]


def switch(name: str, help: str) -> Option:
    return Option(name, Takes.NOTHING, help)


def integer(name: str, least: int, most: float, help: str, short: str = "", expected: str = "") -> Option:
    return Option(name, Takes.INTEGER, help, "N", short, least, most, expected=expected)


def count(name: str, help: str) -> Option:
    return Option(name, Takes.COUNT, help, "N")


def number(name: str, least: float, most: float, help: str, expected: str = "") -> Option:
    return Option(name, Takes.NUMBER, help, "X", least=least, most=most, expected=expected)


def choice(name: str, choices: Sequence[str], help: str, metavar: str = "") -> Option:
    return Option(name, Takes.CHOICE, help, metavar, choices=choices)


def text(name: str, metavar: str, help: str) -> Option:
    return Option(name, Takes.TEXT, help, metavar)


def texts(name: str, metavar: str, help: str) -> Option:
    return Option(name, Takes.TEXTS, help, metavar)


def path(name: str, metavar: str, help: str) -> Option:
    return Option(name, Takes.PATH, help, metavar)


def output(name: str, help: str) -> Option:
    return Option(name, Takes.OUTPUT, help, "FILE")
