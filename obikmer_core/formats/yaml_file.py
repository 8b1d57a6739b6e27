"""Read YAML with every scalar as the text that was typed, and with limits that no real config comes near."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..errors import ObikmerError
from ..runtime.files import PathLike
from .streams import input_name
from .text_file import invisible_in, line_number, read_text

MAX_YAML_BYTES = 4 << 20
MAX_YAML_DEPTH = 64
MAX_YAML_VALUES = 200_000  # with aliases expanded
MAX_YAML_CHARACTERS = 16 << 20  # likewise

_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE_KEY = "<<"
_STANDARD_TAGS = [f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map")]
_RETYPE_IT = "put an ordinary space in its place, or quotes around text that is meant to hold it"
_QUOTE_IT = "put quotes around text that starts with one of * & ! { [ @ % or holds `: `"


class _Anchored(NamedTuple):
    """A value that aliases may repeat, and what each repeat costs."""

    value: Any
    n_values: int
    n_characters: int
    depth: int


def load_yaml(path: PathLike) -> Any:
    """Dicts, lists, None and str: `007`, `no` and `1e3` stay text. An empty file gives None."""
    import yaml

    name = input_name(path)
    text = read_text(path, MAX_YAML_BYTES)
    if special := yaml.reader.Reader.NON_PRINTABLE.search(text):
        place = f"line {line_number(text, special.start())}"
        raise ObikmerError(
            f"holds the control character {special[0]!r}", path=name, place=place, remedy="remove it"
        )
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)), name).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None


def _syntax_error(error: Any, text: str, name: str) -> ObikmerError:
    line = error.problem_mark.line
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    content = "".join(text.splitlines()[line : line + 1])
    for mark in filter(None, (error.context_mark, error.problem_mark)):
        if invisible := invisible_in("".join(text.splitlines()[mark.line : mark.line + 1])):
            cause = f"not valid YAML: this line holds {invisible}"
            return ObikmerError(cause, path=name, place=f"line {mark.line + 1}", remedy=_RETYPE_IT)
    has_tab = "\t" in content[: len(content) - len(content.lstrip())]
    remedy = "indent with spaces, not tabs" if has_tab else f"check the indentation, and {_QUOTE_IT}"
    return ObikmerError(cause, path=name, place=f"line {line + 1}", remedy=remedy)


def _edges(text: str) -> str:
    """The characters of a bare scalar that YAML would not have kept in it, had they been spaces."""
    return text[:1] + text[-1:] + "".join(re.findall(r"(?<=:).|(?<=^-).|.(?=#)", text))


def _kind(event: Any) -> str:
    return type(event).__name__.removesuffix("Event")


class _Builder:
    """Builds values from the parser's events, so that a limit stops the parser too."""

    def __init__(self, events: Iterator[Any], name: str) -> None:
        self._events = events
        self._name = name
        self._anchors: dict[str, _Anchored] = {}
        self._n_values = self._n_characters = self._deepest = 0

    def document(self) -> Any:
        document = None
        for event in self._events:
            if _kind(event) == "DocumentStart":
                value = self._value(next(self._events), 1)
                if document is not None and value is not None:
                    raise self._error(event, "a second document starts here", "remove the `---` line")
                document = value if document is None else document
        return document

    def _error(self, event: Any, cause: str, remedy: str) -> ObikmerError:
        return ObikmerError(cause, path=self._name, place=f"line {event.start_mark.line + 1}", remedy=remedy)

    def _spend(self, event: Any, n_values: int, n_characters: int, depth: int) -> None:
        self._n_values += n_values
        self._n_characters += n_characters
        self._deepest = max(self._deepest, depth)
        if depth > MAX_YAML_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_YAML_DEPTH} levels", "flatten it")
        if self._n_values > MAX_YAML_VALUES or self._n_characters > MAX_YAML_CHARACTERS:
            limit = f"{MAX_YAML_VALUES:,} values or {MAX_YAML_CHARACTERS:,} characters"
            raise self._error(event, f"past the limit of {limit}, with aliases expanded", "use fewer aliases")

    def _value(self, event: Any, depth: int) -> Any:
        if _kind(event) == "Alias":
            return self._repeat(event, depth)
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise self._error(event, f"the tag {event.tag!r} is not supported", _QUOTE_IT)
        n_values, n_characters, deepest = self._n_values, self._n_characters, self._deepest
        self._deepest = 0
        self._spend(event, 1, len(getattr(event, "value", "")), depth)
        value = self._content(event, depth)
        if event.anchor:
            cost = self._n_values - n_values, self._n_characters - n_characters, self._deepest - depth
            self._anchors[event.anchor] = _Anchored(value, *cost)
        self._deepest = max(self._deepest, deepest)
        return value

    def _content(self, event: Any, depth: int) -> Any:
        if _kind(event) == "MappingStart":
            return self._mapping(depth)
        if _kind(event) == "SequenceStart":
            return [self._value(item, depth + 1) for item in self._until("SequenceEnd")]
        if not event.style and (invisible := invisible_in(_edges(event.value))):
            raise self._error(event, f"{event.value[:40]!r} holds {invisible}", _RETYPE_IT)
        is_null = event.value in _NULLS and not event.style and event.tag is None
        return None if is_null else event.value

    def _until(self, end: str) -> Iterator[Any]:
        while _kind(event := next(self._events)) != end:
            yield event

    def _repeat(self, event: Any, depth: int) -> Any:
        if (anchored := self._anchors.get(event.anchor)) is None:
            raise self._error(event, f"the alias *{event.anchor} has no complete anchor before it", _QUOTE_IT)
        self._spend(event, anchored.n_values, anchored.n_characters, depth + anchored.depth)
        return copy.deepcopy(anchored.value)

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._until("MappingEnd"):
            key = self._value(event, depth + 1)
            key = getattr(event, "value", key)
            if not isinstance(key, str):
                raise self._error(event, "a key must be text", _QUOTE_IT)
            if key in lines:
                raise self._error(event, f"the key {key!r} is already on line {lines[key]}", "remove one")
            lines[key] = event.start_mark.line + 1
            value = self._value(next(self._events), depth + 1)
            if key == _MERGE_KEY and not getattr(event, "style", None):
                merged = self._merged(event, value)
            else:
                own[key] = value
        return merged | own

    def _merged(self, event: Any, value: Any) -> dict[str, Any]:
        sources = value if isinstance(value, list) else [value]
        if not all(isinstance(source, dict) for source in sources):
            raise self._error(event, "`<<` can merge only mappings", "give it an alias of one")
        return {key: item for source in reversed(sources) for key, item in source.items()}
