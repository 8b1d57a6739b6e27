"""Read the config files and the overrides of `--config`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ..errors import ObikmerError, UsageError
from ..formats.yaml_file import load_yaml
from ..runtime.messages import collect_messages, say
from .layout import file_name
from .schema import checked

_FLAG = re.compile(r"`obikmer [^`]*`|(?<![\w'-])--([a-z]+(?:-[a-z]+)*)")  # a quoted command keeps its flags


class Config(NamedTuple):
    name: str  # for messages
    folder: Path
    values: dict[str, Any]

    def path(self, text: str) -> Path:
        text = file_name(text)
        return self.folder / (os.path.expanduser(text) if text.startswith("~/") else text)

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        """Have the block's errors and messages name this key of the config, and keys in place of flags."""
        try:
            with collect_messages() as messages:
                yield
        except ObikmerError as error:
            kind = UsageError if isinstance(error, UsageError) else ObikmerError
            cause = ": ".join(filter(None, [error.path, error.place, as_keys(error.cause)]))
            raise kind(cause, path=self.name, place=key, remedy=as_keys(error.remedy or "")) from None
        for message in messages:
            say(message._replace(text=f"{key}: {as_keys(message.text)}"))


def as_keys(text: str) -> str:
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_") if flag[1] else flag[0], text)


def load_config(files: Sequence[Path], overrides: Sequence[str] = ()) -> Config:
    """Later files override earlier ones, and `KEY=VALUE` overrides all. Paths start from the first file."""
    name = os.fspath(files[0]) if files else "--config"
    values: dict[str, Any] = {}
    for file in files:
        content = _read(file)
        if not isinstance(content, dict | None):
            remedy = "write `key: value` lines; `obikmer init DIR` makes a config to start from"
            raise UsageError("this is not a config", path=file, remedy=remedy)
        values = _merged(values, content or {})
    changes: dict[str, Any] = {}
    for change in map(_parsed_override, overrides):
        _refuse_shared_keys(changes, change)
        changes = _merged(changes, change)
    return config_of(_merged(values, changes), files, name)


def _read(file: Path) -> Any:
    try:
        return load_yaml(file)
    except ObikmerError as error:
        if error.place is None:  # the file cannot be read
            raise
        raise UsageError(error.cause, path=error.path, place=error.place, remedy=error.remedy) from None


def config_of(values: Mapping[str, Any], files: Sequence[Path], name: str) -> Config:
    """Without a file, paths start from the working folder, or from the `module_base` in it."""
    typed = checked(_as_text(values), name)
    folder = files[0].absolute().parent.resolve() if files else Path.cwd() / typed.get("module_base", "")
    return Config(name, folder, typed)


def _as_text(value: Any) -> Any:
    """A host's Python values, as YAML's text would give them. The schema knows their types."""
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(item) for item in value]
    return None if value is None else str(value)


def _given_twice(key: str) -> UsageError:
    return UsageError(f"--config gives the key {key!r} twice", remedy="give it once")


class _OverrideLoader(yaml.BaseLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        mapping, keys = super().construct_mapping(node, deep), [key.value for key, _ in node.value]
        if len(mapping) < len(keys):
            raise _given_twice(max(keys, key=keys.count))
        return mapping


def _refuse_shared_keys(first: dict[str, Any], second: dict[str, Any], above: str = "") -> None:
    for key in (key for key in first if key in second):
        if not (isinstance(first[key], dict) and isinstance(second[key], dict)):
            raise _given_twice(above + key)
        _refuse_shared_keys(first[key], second[key], f"{above}{key}.")


def _parsed_override(override: str) -> dict[str, Any]:
    key, _, text = override.partition("=")
    try:
        return {key: yaml.load(text, _OverrideLoader) if text.startswith(("{", "[")) else text or None}
    except yaml.YAMLError:
        raise UsageError(f"--config {override!r} is not valid YAML", remedy="check its brackets") from None


def _merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merged(base.get(key), value) for key, value in changes.items()}
