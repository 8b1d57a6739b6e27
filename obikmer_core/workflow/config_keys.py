"""The keys of the config, as a JSON schema. Those of a command come from its declared options.

`expected` is what an error message asks for. Rules that involve several keys are checked with the entries.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

from ..options import catalogue
from ..options.option import Option, Section, Takes, options_of

Schema: TypeAlias = dict[str, Any]

OF_JOBS = "max_memory", "tmp_dir"  # `index` has these for all
_PATH = {"type": "string", "minLength": 1, "pattern": "^[^\\x00]*$", "expected": "a path"}
PATHS = {"type": "array", "items": _PATH}
SWITCH = {"type": "boolean"}
TEXTS = {"type": "array", "items": {"type": "string"}}
_NAME = {
    "pattern": "^[^./\\\\\\x00-\\x1f][^/\\\\\\x00-\\x1f]{0,59}$",
    "expected": "a name of at most 60 characters, with no slash and no dot at its start, as it names a file",
}
_SCHEMAS: dict[Takes, Schema] = {
    Takes.NOTHING: SWITCH,
    Takes.EITHER: SWITCH,
    Takes.INTEGER: {"type": "integer"},
    Takes.COUNT: {"type": "integer"},
    Takes.NUMBER: {"type": "number"},
    Takes.TEXT: {"type": "string"},
    Takes.TEXTS: TEXTS,
    Takes.LIST: TEXTS,
    Takes.SIZE: {"type": "string", "expected": "a size such as 500M or 4G"},
    Takes.PATH: _PATH,
    Takes.PATHS: PATHS,
    Takes.MATES: {
        "type": ["array", "boolean"],  # true says that `files` names the two
        "items": _PATH
        | {"type": ["string", "array"], "items": _PATH, "expected": "a path, or a pair of them"},
    },
    Takes.OUTPUT: SWITCH | {"expected": "true or false, as the workflow names the file"},
}


def described(description: str, schema: Schema, **more: Any) -> Schema:
    return {"description": "", **schema, **more} | {"description": description}


def _schema_of(option: Option) -> Schema:
    if option.takes is Takes.CHOICE:
        return described(option.help, {"enum": list(option.choices)})
    schema = described(option.help, _SCHEMAS[option.takes])
    if schema["type"] in ("integer", "number"):
        schema["minimum"] = option.least
        if option.most < math.inf:
            schema["maximum"] = option.most
    if option.word:
        schema |= {"type": [schema["type"], "string"], "pattern": f"^{option.word}$"}
    return schema | {"expected": option.expected} if option.expected else schema


def keys_of(sections: Iterable[Section], without: Collection[str] = ()) -> dict[str, Schema]:
    """The workflow says itself what a command works on, and where it writes."""
    options = options_of(sections).values()
    kept = (
        each for each in options if not each.is_operand and each.name not in ("output", "force", *without)
    )
    return {option.name: _schema_of(option) for option in kept}


def _entry(keys: dict[str, Schema]) -> Schema:
    return {"type": "object", "additionalProperties": False, "properties": keys}


def named_entries(command: str, keys: dict[str, Schema]) -> Schema:
    schema = {"type": "object", "default": {}, "propertyNames": _NAME, "additionalProperties": _entry(keys)}
    return described(f"by name, the options of `obikmer {command}`", schema)


def _index_keys() -> dict[str, Schema]:
    keys = keys_of(catalogue.INDEX, without=("samples", "label", "meta", "paired"))
    return keys | {"threads": _schema_of(catalogue.THREADS._replace(help="the most that one job uses"))}


def reads_keys(files: str) -> dict[str, Schema]:
    """Of an entry that takes sequences to an index. `files` describes that key."""
    searched = described("a filter's name; by default the whole index", {"type": "string"})
    return {"files": described(files, PATHS), "index": searched}


def whole_schema(sections: dict[str, Schema]) -> Schema:
    """`sections` are those of the kinds of result."""
    keys = {
        "samples": described("the sample sheet, a TSV or CSV with the columns label and path", _PATH),
        "metadata": described(
            "a sheet of metadata or a table of genomes, as `obikmer annotate --csv` takes", _PATH
        ),
        "taxdump": described("NCBI's taxonomy, which gives each genome's taxid a taxon", _PATH),
        "output": described("the folder of the results", _PATH, default="results"),
        "index": described("the options of `obikmer index`", _entry(_index_keys()), default={}),
        "merge_with": described(
            "finished indexes, which come first; the samples add one layer", PATHS, default=[]
        ),
        "drop": described("the labels of genomes of merge_with to leave out", TEXTS),
        "rename_duplicates": described(
            "with merge_with or per_record, give a repeated label the first free name of NAME.1, NAME.2...",
            SWITCH,
            default=False,
        ),
        "module_base": described(
            "where paths start when a module is given this config without its file; default: the working folder",
            _PATH,
        ),
        "partitions_per_job": described(
            "auto does in one job the work that fits one, and packs the rest by its expected cost",
            {"type": ["integer", "string"], "minimum": 1, "pattern": "^auto$"},
            expected="auto, or a whole number from 1",
            default="auto",
        ),
        **sections,
    }
    by = described("the metadata key within whose groups genomes should be alike", {"type": "string"})
    keys["report"] = described("how the report is made", _entry({"by": by}))
    keys["distances"] = keys.pop("distances")  # provenance.json has the keys in this order
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "description": "The config of the obikmer workflow. Paths are relative to the config file.",
        "required": ["samples"],
        **_entry(keys),
    }
