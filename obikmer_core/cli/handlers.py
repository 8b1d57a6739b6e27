"""What each command does around its function in the API."""

from __future__ import annotations

import json as json_text
import sys
from collections.abc import Callable, Collection, Sequence
from typing import Any

import obikmer_core

from ..errors import UsageError, one_line
from ..formats.csv_cells import format_row
from ..formats.output import check_outputs, write_file
from ..runtime.machine import keep_freed_memory, thread_count
from ..runtime.messages import notice
from ..store.manifest import read_manifest, read_spectra


def calling(name: str) -> Callable[..., None]:
    def handler(**options: Any) -> None:
        keep_freed_memory()
        getattr(obikmer_core, name)(**options)

    return handler


def _assignments(texts: Sequence[str], flag: str, names: Collection[str] = ()) -> dict[str, str]:
    """Split each at its first `=`, unless a later one leaves one of `names` on the left."""
    pairs: dict[str, str] = {}
    for text in texts:
        cuts = [place for place, char in enumerate(text) if char == "=" and place]
        if not cuts:
            raise UsageError(f"{flag} {text!r} is malformed", remedy="write NAME=VALUE")
        cut = next((place for place in cuts if text[:place] in names), cuts[0])
        if pairs.setdefault(text[:cut], text[cut + 1 :]) != text[cut + 1 :]:
            raise UsageError(f"{flag} sets {text[:cut]!r} twice", remedy="give it once")
    return pairs


def index(meta: Sequence[str] = (), **options: Any) -> None:
    calling("build")(meta=_assignments(meta, "--meta"), **options)


def annotate(
    index: str,
    csv: str | None = None,
    rename: Sequence[str] = (),
    dump: bool = False,
    output: str | None = None,
    threads: int | None = None,
) -> None:
    thread_count(threads)
    if not (csv or rename or dump):
        raise UsageError("nothing to do", remedy="give --csv, --rename or --dump")
    if output and not dump:
        raise UsageError("`annotate` changes the index in place", remedy="give --output only with --dump")
    check_outputs([output], [index, csv])
    manifest = read_manifest(index)
    genomes = manifest.genomes
    if csv or rename:
        genomes = obikmer_core.annotate(
            index, csv=csv, rename=_assignments(rename, "--rename", manifest.labels)
        )
    if dump:
        keys = list({key: None for genome in genomes for key in genome.meta})
        rows = [[genome.label, *(genome.meta.get(key, "") for key in keys)] for genome in genomes]
        write_file(output, "".join(map(format_row, [["label", *keys], *rows])))


def _as_text(figures: dict[str, Any]) -> str:
    shown = {key: f"{value:.4g}" if isinstance(value, float) else value for key, value in figures.items()}
    return "".join(f"{key:<18}{value}\n" for key, value in shown.items())


def estimate(
    output: str | None = None, json: bool = False, threads: int | None = None, **options: Any
) -> None:
    thread_count(threads)
    check_outputs([output], [])
    figures = obikmer_core.estimate(**options)
    write_file(output, json_text.dumps(figures, indent=2) + "\n" if json else _as_text(figures))


def _genome_table(genomes: list[dict[str, Any]]) -> str:
    labels = [one_line(genome["label"]) for genome in genomes]
    width = max(map(len, ["genome", *labels]))
    lines = [f"\n{'genome':<{width}}  {'n_kmers':>14}  {'total_count':>14}  meta\n"]
    for label, genome in zip(labels, genomes, strict=True):
        meta = one_line(" ".join(f"{key}={value}" for key, value in genome["meta"].items()))
        lines.append(
            f"{label:<{width}}  {genome['n_kmers']:>14}  {genome['total_count']:>14}  {meta}".rstrip() + "\n"
        )
    return "".join(lines)


def stats(
    index: str,
    output: str | None = None,
    json: bool = False,
    spectrum: bool = False,
    threads: int | None = None,
) -> None:
    thread_count(threads)
    check_outputs([output], [index])
    figures = obikmer_core.stats(index)
    if spectrum:
        for genome, pairs in zip(figures["genomes"], read_spectra(index, read_manifest(index)), strict=True):
            genome["spectrum"] = pairs
    if json:
        text = json_text.dumps(figures, indent=2) + "\n"
    elif spectrum:
        rows = [(genome["label"], *pair) for genome in figures["genomes"] for pair in genome["spectrum"]]
        text = "".join(map(format_row, [("genome", "abundance", "n_kmers"), *rows]))
    else:
        genomes = figures.pop("genomes")
        text = _as_text(figures) + _genome_table(genomes)
    write_file(output, text)


def verify(index: str, threads: int | None = None) -> int:
    keep_freed_memory()
    problems = obikmer_core.find_damage(index, threads=threads)
    for problem in problems:
        print(f"obikmer: error: {problem}", file=sys.stderr)
    if not problems:
        notice(f"{index}: every checksum and invariant holds")
    return min(len(problems), 1)


def compile_kernels(threads: int | None = None) -> None:
    from ..jit.loader import compile_missing

    compile_missing(thread_count(threads))
