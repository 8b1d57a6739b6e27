"""How each format words a unitig, and the genomes that hold it."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..jit import U8
from ..kernels.unitigs.unitig_text import Frame

TABLE_FORMATS = ("rtab", "pyseer")  # their unitigs are always split
_CUT_BY_PYSEER = {"rtab": re.compile(r"\s"), "pyseer": re.compile(r"[\s:|]")}


class Wording(NamedTuple):
    header: str
    frame: Frame
    members: Sequence[str] = ()  # by genome: how a list names it
    last_comma: int = 0  # 1 if the members end in a comma, which the last of a list loses
    is_matrix: bool = False  # a list has a 0 or a 1 for every genome


def template(text: str) -> U8:
    return np.frombuffer(text.encode(), np.uint8)


def check_labels(format: str, labels: Sequence[str], index: str | None = None) -> None:
    """Refuse a label that pyseer would read as another."""
    for label in labels if format in TABLE_FORMATS else ():
        if found := _CUT_BY_PYSEER[format].search(label):
            raise UsageError(
                f"the label {label!r} holds {found[0]!r}, at which pyseer cuts the labels of --format {format}",
                path=index,
                remedy="change it with `obikmer annotate --rename OLD=NEW`",
            )


def wording_of(format: str, labels: Sequence[str] | None = None, *, with_counts: bool = False) -> Wording:
    """With `labels`, each unitig lists its genomes. `unitig_text.py` explains the templates."""
    is_split, labels = labels is not None, labels or ()
    if format == "rtab":
        header = "\t".join(["Unitig_sequence", *labels]) + "\n"
        return Wording(header, _frame("", "\4\n"), [""] * len(labels), is_matrix=True)
    if format == "pyseer":
        return Wording("", _frame("", " |\4\n"), [f" {label}:1" for label in labels])
    members = [json.dumps(label) + "," for label in labels]  # in ASCII, as GFA demands
    if format == "gfa":
        wanted = {
            "\tLN:i:\1": True,
            "\tKC:i:\3": with_counts,
            "\tgs:J:[\4]": is_split,
            "\tDP:f:\5": with_counts,
        }
        tags = "".join(tag for tag, is_wanted in wanted.items() if is_wanted)
        return Wording("H\tVN:Z:1.0\n", _frame("S\t\0\t", tags + "\n"), members, 1)
    title = '>\0 {"length":\1,"n_kmers":\2' + ',"genomes":[\4]' * is_split + "}\n"
    return Wording("", _frame(title, "\n"), members, 1)


def _frame(opening: str, closing: str) -> Frame:
    return Frame(template(opening), template(closing))
