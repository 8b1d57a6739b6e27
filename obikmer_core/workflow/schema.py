"""Give YAML's text the types that the config's schema asks for, and word the first violation as one line."""

from __future__ import annotations

import functools
import re
from typing import Any

import jsonschema

from ..errors import UsageError
from ..suggestions import nearest
from .config_keys import config_schema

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


@functools.cache
def _validator() -> Any:
    return jsonschema.Draft202012Validator(config_schema())


def checked(value: Any, path: str) -> Any:
    """A config with its types and defaults. `path` says where it came from."""
    validator = _validator()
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
    known, others = schema.get("properties", {}), schema.get("additionalProperties") or {}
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
    value, schema = error.instance, error.schema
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
