"""Read sets whose truth is known."""

from pathlib import Path
from typing import NamedTuple

import obikmer_core as obk
from scripts.make_skims import Lab, make_skims, spelt


class Skims(NamedTuple):
    folder: Path
    index: Path


def build_skims(folder):
    lab = Lab(11)
    make_skims(folder, lab.genome(1_000_000), lab, unknown_coverage=0.3)
    obk.build(output=folder / "index", samples=folder / "samples.tsv", with_counts=True, n_bits=3)
    return Skims(folder, folder / "index")


def skim_file(path, lab, bases, coverage, error_rate=0.003):
    with open(path, "wb") as file:
        lab.write_reads(file, bases, coverage, error_rate)
    return path


def genome_file(path, bases):
    path.write_bytes(b">genome\n%b\n" % spelt(bases))
    return path
