"""The keys of the config, as a JSON schema. Those of a command come from its declared options.

`expected` is what an error message asks for. Rules that involve several keys are checked with the entries.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

from ..options import catalogue
from ..options.choices import METRICS
from ..options.option import Option, Section, Takes, options_of

Schema: TypeAlias = dict[str, Any]

_OF_JOBS = "max_memory", "tmp_dir"  # `index` has these for all
_PATH = {"type": "string", "minLength": 1, "pattern": "^[^\\x00]*$", "expected": "a path"}
_PATHS = {"type": "array", "items": _PATH}
_SWITCH = {"type": "boolean"}
_TEXTS = {"type": "array", "items": {"type": "string"}}
_NAME = {
    "pattern": "^[^./\\\\\\x00-\\x1f][^/\\\\\\x00-\\x1f]{0,59}$",
    "expected": "a name of at most 60 characters, with no slash and no dot at its start, as it names a file",
}
_SCHEMAS: dict[Takes, Schema] = {
    Takes.NOTHING: _SWITCH,
    Takes.EITHER: _SWITCH,
    Takes.INTEGER: {"type": "integer"},
    Takes.COUNT: {"type": "integer"},
    Takes.NUMBER: {"type": "number"},
    Takes.TEXT: {"type": "string"},
    Takes.TEXTS: _TEXTS,
    Takes.LIST: _TEXTS,
    Takes.SIZE: {"type": "string", "expected": "a size such as 500M or 4G"},
    Takes.PATH: _PATH,
    Takes.PATHS: _PATHS,
    Takes.MATES: {
        "type": ["array", "boolean"],  # true says that `files` names the two
        "items": _PATH
        | {"type": ["string", "array"], "items": _PATH, "expected": "a path, or a pair of them"},
    },
    Takes.OUTPUT: _SWITCH | {"expected": "true or false, as the workflow names the file"},
}


def _described(description: str, schema: Schema, **more: Any) -> Schema:
    return {"description": "", **schema, **more} | {"description": description}


def _schema_of(option: Option) -> Schema:
    if option.takes is Takes.CHOICE:
        return _described(option.help, {"enum": list(option.choices)})
    schema = _described(option.help, _SCHEMAS[option.takes])
    if schema["type"] in ("integer", "number"):
        schema["minimum"] = option.least
        if option.most < math.inf:
            schema["maximum"] = option.most
    if option.word:
        schema |= {"type": [schema["type"], "string"], "pattern": f"^{option.word}$"}
    return schema | {"expected": option.expected} if option.expected else schema


def _keys_of(sections: Iterable[Section], without: Collection[str] = ()) -> dict[str, Schema]:
    """The workflow says itself what a command works on, and where it writes."""
    options = options_of(sections).values()
    kept = (
        each for each in options if not each.is_operand and each.name not in ("output", "force", *without)
    )
    return {option.name: _schema_of(option) for option in kept}


def _entry(keys: dict[str, Schema]) -> Schema:
    return {"type": "object", "additionalProperties": False, "properties": keys}


def _named_entries(command: str, keys: dict[str, Schema]) -> Schema:
    schema = {"type": "object", "default": {}, "propertyNames": _NAME, "additionalProperties": _entry(keys)}
    return _described(f"by name, the options of `obikmer {command}`", schema)


def _index_keys() -> dict[str, Schema]:
    keys = _keys_of(catalogue.INDEX, without=("samples", "label", "meta", "paired"))
    return keys | {"threads": _schema_of(catalogue.THREADS._replace(help="the most that one job uses"))}


def _filter_keys() -> dict[str, Schema]:
    return {
        **_keys_of([catalogue.QUORUMS], without=["explain"]),
        "unitigs": _described("write unitigs.fasta", _SWITCH),
        "gfa": _described("write unitigs.gfa", _SWITCH),
        "split": _described("cut these two where the set of genomes changes", _SWITCH),
        "rtab": _described("write unitigs.rtab", _SWITCH),
        "pyseer": _described("write unitigs.pyseer", _SWITCH),
        "regions": _described("labels of the sample sheet", _TEXTS, uniqueItems=True),
        **_keys_of([Section("", catalogue.REGION_RULES)]),
    }


def _reads_keys(files: str) -> dict[str, Schema]:
    searched = _described("a filter's name; by default the whole index", {"type": "string"})
    return {"files": _described(files, _PATHS), "index": searched}


def _profile_keys() -> dict[str, Schema]:
    keys = _reads_keys("each is a sample") | _keys_of(catalogue.PROFILE, without=_OF_JOBS)
    keys["format"]["description"] = "a file to write beside the TSV"
    return keys


def _distance_keys() -> dict[str, Schema]:
    keys = _keys_of(catalogue.DISTANCE, without=("format", "nj", "shared_kmers", *_OF_JOBS))
    keys["upgma"] = _described("the tree is UPGMA's, and not neighbour joining's", _SWITCH)
    return keys | {"files": _described("each is a new sample", _PATHS)}


def config_schema() -> Schema:
    keys = {
        "samples": _described("the sample sheet, a TSV or CSV with the columns label and path", _PATH),
        "metadata": _described("a sheet of metadata by label, as `obikmer annotate --csv` takes", _PATH),
        "output": _described("the folder of the results", _PATH, default="results"),
        "index": _described("the options of `obikmer index`", _entry(_index_keys()), default={}),
        "merge_with": _described(
            "finished indexes, which come first; the samples add one layer", _PATHS, default=[]
        ),
        "rename_duplicates": _described(
            "with merge_with or per_record, give a repeated label the first free name of NAME.1, NAME.2...",
            _SWITCH,
            default=False,
        ),
        "module_base": _described(
            "where paths start when a module is given this config without its file; default: the working folder",
            _PATH,
        ),
        "partitions_per_job": _described(
            "auto does in one job the work that fits one, and packs the rest by its expected cost",
            {"type": ["integer", "string"], "minimum": 1, "pattern": "^auto$"},
            expected="auto, or a whole number from 1",
            default="auto",
        ),
        "filters": _named_entries("filter", _filter_keys()),
        "queries": _named_entries(
            "query",
            _reads_keys("the sequences") | _keys_of(catalogue.QUERY, without=(*_OF_JOBS, "compress")),
        ),
        "searches": _named_entries(
            "search", _reads_keys("the sequences") | _keys_of(catalogue.SEARCH, without=_OF_JOBS)
        ),
        "profiles": _named_entries("profile", _profile_keys()),
        "report": _described(
            "how the report is made",
            _entry(
                {
                    "by": _described(
                        "the metadata key within whose groups genomes should be alike", {"type": "string"}
                    )
                }
            ),
        ),
        "distances": _described(
            "a list of metrics or, by name, the options of `obikmer distance`",
            _named_entries("distance", _distance_keys()) | {"type": ["array", "object"], "default": []},
            uniqueItems=True,
            items={"enum": list(METRICS)},
        ),
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "description": "The config of the obikmer workflow. Paths are relative to the config file.",
        "required": ["samples"],
        **_entry(keys),
    }
