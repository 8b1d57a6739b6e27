"""Read the config files and the overrides of `--config`, and give their text the types of the schema."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from ..errors import ObikmerError, UsageError
from ..formats.yaml_file import load_yaml
from ..suggestions import nearest
from .config_keys import Schema, whole_schema
from .index_config import Config
from .project import KINDS

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}(?:\.00?)?")  # not `1.000`, which may be a thousand
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,2})?")
_SHORT_FLAGS = {"k": "kmer_size", "m": "minimizer_size", "z": "findere_z"}
_EXPECTED = {
    "array": "a list, as in [a, b]",
    "boolean": "true or false",
    "integer": "a whole number in digits",
    "number": "a number, with a point for decimals",
    "object": "`key: value` entries, indented below it",
    "string": "one piece of text, in quotes if it starts with { or [",
}


def config_schema() -> Schema:
    return whole_schema({kind.section: kind.schema() for kind in KINDS})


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
    typed = _checked(_as_text(values), name)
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
        mapping = super().construct_mapping(node, deep)
        keys = [key.value for key, _ in node.value]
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


def _checked(value: Any, path: str) -> Any:
    """A config with its types and defaults. `path` says where it came from."""
    validator = jsonschema.Draft202012Validator(config_schema())
    typed = _typed(value, validator.schema)
    # A misspelt key also leaves a required one missing, and the spelling is the thing to report.
    errors = sorted(validator.iter_errors(typed), key=lambda error: error.validator != "additionalProperties")
    if errors:
        cause, remedy = _explained(errors[0])
        keys = ".".join(key for key in errors[0].absolute_path if isinstance(key, str))
        raise UsageError(cause, path=path, place=keys, remedy=remedy)
    return typed


def _types(schema: dict[str, Any]) -> list[str]:
    kinds = schema.get("type", [])
    return [kinds] if isinstance(kinds, str) else kinds


def _typed(value: Any, schema: dict[str, Any]) -> Any:
    """What cannot be converted is left for the validator to report."""
    kinds = _types(schema)
    if "object" in kinds and (value is None or isinstance(value, dict)):
        return _typed_entries(value or {}, schema)
    if isinstance(value, str):
        value = _typed_text(value, kinds)
    if "array" in kinds and isinstance(value, list if "string" in kinds else str | list):
        return [_typed(item, schema["items"]) for item in ([value] if isinstance(value, str) else value)]
    return value


def _typed_entries(entries: dict[str, Any], schema: dict[str, Any]) -> dict[str, Any]:
    """Known keys come in the schema's order, so that equal configs give equal provenance."""
    known = schema.get("properties", {})
    others = schema.get("additionalProperties") or {}
    given = {
        key: part.get("default") if entries.get(key) is None else entries[key] for key, part in known.items()
    }
    typed = {key: _typed(value, known[key]) for key, value in given.items() if value is not None}
    return typed | {key: _typed(value, others) for key, value in entries.items() if key not in known}


def _typed_text(text: str, kinds: list[str]) -> Any:
    if "boolean" in kinds and text.lower() in _BOOLEANS:
        return _BOOLEANS[text.lower()]
    if "integer" in kinds and _INTEGER.fullmatch(text):
        return int(text.partition(".")[0])
    if "number" in kinds and _NUMBER.fullmatch(text):
        return float(text)
    return text


def _explained(error: Any) -> tuple[str, str]:
    value = error.instance
    schema = error.schema
    if error.validator == "additionalProperties":
        key = next(key for key in value if key not in schema["properties"])
        return f"unknown key {key!r}", nearest(
            _SHORT_FLAGS.get(key.lower().strip("-"), key), schema["properties"], "keys"
        )
    if error.validator == "required":
        key = next(key for key in schema["required"] if key not in value)
        return f"the key {key!r} is missing", f"add it: {schema['properties'][key]['description']}"
    if error.validator == "enum":
        return f"{_shown(value)} is not a choice", nearest(str(value), schema["enum"], "choices")
    if error.validator == "uniqueItems":
        return "the list holds a value twice", "give each once"
    return f"{_shown(value)} is not allowed", f"give {schema.get('expected') or _expected(schema)}"


def _expected(schema: dict[str, Any]) -> str:
    text = " or ".join(_EXPECTED[kind] for kind in _types(schema))
    if "maximum" in schema:
        return f"{text}, from {schema['minimum']} to {schema['maximum']}"
    return f"{text}, {schema['minimum']} or more" if "minimum" in schema else text


def _shown(value: Any) -> str:
    text = "an empty value" if value in (None, "", []) else repr(value)
    return text if len(text) <= 80 else f"{text[:77]}..."
