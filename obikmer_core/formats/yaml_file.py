"""Read YAML with every scalar as the text that was typed, and with limits that no real config comes near."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, ClassVar

import yaml

from ..errors import ObikmerError
from ..runtime.files import PathLike
from .streams import input_name
from .text_file import invisible_in, line_number, read_text

MAX_YAML_BYTES = 4 << 20
MAX_YAML_DEPTH = 64
MAX_YAML_VALUES = 200_000  # with aliases expanded
MAX_YAML_CHARACTERS = 16 << 20  # likewise

_TAG = "tag:yaml.org,2002:"
_STANDARD_TAGS = [None, *(_TAG + kind for kind in ("str", "int", "float", "bool", "seq", "map"))]
_RETYPE_IT = "put an ordinary space in its place, or quotes around text that is meant to hold it"
_QUOTE_IT = "put quotes around text that starts with one of * & ! { [ @ % or holds `: `"


def _error(mark: Any, cause: str, remedy: str) -> ObikmerError:
    return ObikmerError(cause, place=f"line {mark.line + 1}", remedy=remedy)


class _TextLoader(yaml.CSafeLoader):
    """It resolves only nulls and `<<`, and a key is always text."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        start: [each for each in resolvers if each[0] in (f"{_TAG}null", f"{_TAG}merge")]
        for start, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def flatten_mapping(self, node: Any) -> None:
        lines: dict[str, int] = {}
        for key, _ in () if hasattr(node, "is_flat") else node.value:
            if not isinstance(key.value, str):
                raise _error(key.start_mark, "a key must be text", _QUOTE_IT)
            if key.value in lines:
                raise _error(
                    key.start_mark,
                    f"the key {key.value!r} is already on line {lines[key.value]}",
                    "remove one",
                )
            lines[key.value] = key.start_mark.line + 1
            key.tag = key.tag.replace("null", "str")
        node.is_flat = True  # its merged keys may repeat its own
        super().flatten_mapping(node)


for _kind in ("int", "float", "bool", "merge"):
    _TextLoader.add_constructor(_TAG + _kind, yaml.SafeLoader.construct_yaml_str)  # type: ignore[type-var]


def load_yaml(path: PathLike) -> Any:
    """Dicts, lists, None and str: `007`, `no` and `1e3` stay text. An empty file gives None."""
    text = read_text(path, MAX_YAML_BYTES)
    try:
        if special := yaml.reader.Reader.NON_PRINTABLE.search(text):
            place = f"line {line_number(text, special.start())}"
            raise ObikmerError(f"holds the control character {special[0]!r}", place=place, remedy="remove it")
        _check_events(yaml.parse(text, _TextLoader))
        return next((each for each in yaml.load_all(text, _TextLoader) if each is not None), None)
    except (yaml.MarkedYAMLError, ObikmerError) as error:
        found = error if isinstance(error, ObikmerError) else _syntax_error(error, text.splitlines())
        raise ObikmerError(
            found.cause, path=input_name(path), place=found.place, remedy=found.remedy
        ) from None


def _syntax_error(error: Any, lines: list[str]) -> ObikmerError:
    mark = error.problem_mark
    cause = f"not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != mark.line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    for each in filter(None, (error.context_mark, mark)):
        if invisible := invisible_in("".join(lines[each.line : each.line + 1])):
            return _error(each, f"not valid YAML: this line holds {invisible}", _RETYPE_IT)
    has_tab = re.match(r"\s*\t", "".join(lines[mark.line : mark.line + 1]))
    return _error(
        mark, cause, "indent with spaces, not tabs" if has_tab else f"check the indentation, and {_QUOTE_IT}"
    )


def _check_events(events: Iterable[Any]) -> None:
    """Before anything is built, so that a limit stops the parser too. An alias costs what its anchor holds."""
    n_values = n_characters = n_documents = 0
    costs: dict[str | None, tuple[int, int, int]] = {}  # by anchor: its values, its characters and its depth
    opened: list[
        list[Any]
    ] = []  # of each list or mapping: its anchor, the two sums before it, and its depth so far
    for event in events:
        mark = event.start_mark
        if isinstance(event, yaml.NodeEvent):
            n_documents += not opened and getattr(event, "value", None) != ""
            _check_node(event, n_documents, costs)
            own = (
                costs[event.anchor]
                if isinstance(event, yaml.AliasEvent)
                else (1, len(getattr(event, "value", "")), 1)
            )
            opened.append([event.anchor, n_values, n_characters, own[2]])
            n_values += own[0]
            n_characters += own[1]
            if len(opened) - 1 + own[2] > MAX_YAML_DEPTH:
                raise _error(mark, f"nested deeper than the limit of {MAX_YAML_DEPTH} levels", "flatten it")
            if n_values > MAX_YAML_VALUES or n_characters > MAX_YAML_CHARACTERS:
                limit = f"{MAX_YAML_VALUES:,} values or {MAX_YAML_CHARACTERS:,} characters"
                raise _error(mark, f"past the limit of {limit}, with aliases expanded", "use fewer aliases")
        if isinstance(event, yaml.ScalarEvent | yaml.AliasEvent | yaml.CollectionEndEvent):
            anchor, values_before, characters_before, depth = opened.pop()
            costs[anchor] = n_values - values_before, n_characters - characters_before, depth
            for outer in opened[-1:]:
                outer[3] = max(outer[3], depth + 1)


def _check_node(event: Any, n_documents: int, anchors: Iterable[str | None]) -> None:
    mark = event.start_mark
    if n_documents > 1:
        raise _error(mark, "a second document starts here", "remove the `---` line before it")
    if isinstance(event, yaml.AliasEvent) and event.anchor not in anchors:
        raise _error(mark, f"the alias *{event.anchor} has no complete anchor before it", _QUOTE_IT)
    if getattr(event, "tag", None) not in _STANDARD_TAGS:
        raise _error(mark, f"the tag {event.tag!r} is not supported", _QUOTE_IT)
    if isinstance(event, yaml.ScalarEvent) and not event.style:
        text = event.value  # YAML would not have kept these characters in it, had they been spaces
        if invisible := invisible_in(
            text[:1] + text[-1:] + "".join(re.findall(r"(?<=:).|(?<=^-).|.(?=#)", text))
        ):
            raise _error(mark, f"{text[:40]!r} holds {invisible}", _RETYPE_IT)
