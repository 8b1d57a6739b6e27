"""The flags that several commands share. Each lands on the keyword argument of the same name in the API."""

from __future__ import annotations

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any


def switch(group: Any, flag: str, help: str) -> None:
    group.add_argument(flag, action="store_true", help=help)


def number(group: Any, *names: str, help: str, kind: type = int) -> None:
    group.add_argument(*names, type=kind, metavar="N" if kind is int else "X", help=help)


def common(parser: ArgumentParser) -> None:
    number(parser, "-T", "--threads", help="default: the CPUs that this process may use")
    switch(parser, "--quiet", "show only warnings and errors")


def source(parser: ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX", help="the folder of an index")


def output_file(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="default: standard output; .gz, .bgz, .zst, .bz2 and .xz compress",
    )


def output_format(parser: ArgumentParser, formats: Sequence[str]) -> None:
    parser.add_argument(
        "--format", choices=formats, help=f"default: as the name of the output says, or {formats[0]}"
    )


def output_index(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the index to write")
    switch(parser, "--force", "replace an index there; it stays whole until the new one is complete")


def sequences(parser: ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        default=[],
        metavar="FILE",
        help="sequence files or folders; default: standard input (-)",
    )
    parser.add_argument("--reference", metavar="FASTA", help="the reference of CRAM input")


def memory(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--max-memory", metavar="SIZE", help="default: 4G, or half of the memory allowed if less"
    )
    parser.add_argument("--tmp-dir", metavar="DIR", help="where to spill; default: beside the output")


def partitioning(group: Any, minimizer_default: str, bits_default: str) -> None:
    number(
        group,
        "-m",
        "--minimizer-size",
        help=f"odd, from 3 to below the stored length; default: {minimizer_default}",
    )
    number(group, "--n-bits", help=f"2^N partitions, 0 to 14; default: {bits_default}")


def kmers(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("k-mers")
    number(group, "-k", "--kmer-size", help="11 to 31; default: 31")
    partitioning(group, "17, or 2/3 of a length below 24", "8")
    number(group, "--theta", kind=float, help="drop k-mers of lower entropy, 0 (none) to 1; default: 0.7")
    number(group, "--level-max", help="the longest word that the entropy looks at, 1 to 6; default: 6")


def fingerprints(group: Any) -> None:
    number(group, "-z", "--findere-z", help="store (k - z + 1)-mers, and ask for z in a row; default: 1")
    number(group, "--evidence-bits", help="bits in a fingerprint, 1 to 32; default: 8")
    number(group, "--fp", kind=float, help="choose the bits, or z, to reach this false-positive rate")


def quorums(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(
        "choosing k-mers", "A PREDICATE is *, key=a|b, key!=a|b, key~path or key!~path. Bounds are inclusive."
    )
    group.add_argument(
        "--ingroup", action="append", metavar="PREDICATE", help="ANDed; alone, means --min-frac 1"
    )
    group.add_argument(
        "--outgroup", action="append", metavar="PREDICATE", help="ORed; alone, means --max-outgroup-count 0"
    )
    for infix, name in (("", "ingroup"), ("outgroup-", "outgroup")):
        for bound, word in (("min", "least"), ("max", "most")):
            number(group, f"--{bound}-{infix}count", help=f"in at {word} N genomes of the {name}")
            number(group, f"--{bound}-{infix}frac", kind=float, help=f"in at {word} this share of the {name}")
    number(group, "--min-total-count", help="the least sum of values over all genomes")
    number(group, "--max-total-count", help="the greatest sum of values over all genomes")
    number(group, "--presence-threshold", help="present means a value greater than N; default: 0")
    group.add_argument(
        "--explain", metavar="FILE", help="a TSV of the k-mers that would pass without each genome"
    )
