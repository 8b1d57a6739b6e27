"""`obikmer superkmer`: write the superkmers of sequences."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..formats.phrases import phrases_of
from ..jit import U8
from ..kernels.common.batch import Batch, Heads
from ..kernels.common.text import SLACK
from ..kernels.layer import kmer_text
from ..options import catalogue
from ..params import Params, params_among
from ..partition.superkmer_arrays import shape_of
from ..runtime.files import Bytes, PathLike
from ..runtime.machine import thread_count
from ..runtime.threads import ordered_map
from ..seqio.adapters import without_adapters
from ..seqio.batches import Pairing, read_batches
from ..seqio.buffers import Wants
from ..seqio.heads import title_heads
from ..seqio.reads import Reads
from ..superkmers.scan import find_superkmers, windows
from .common import FileNames, as_paths, public

_SUPERKMER_WORDS = ("_", ' {"minimizer":"', '","partition":', "}\n")


@public([*catalogue.INDEX, *catalogue.SUPERKMER])
def superkmer(
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    kmer_size: int = 31,
    minimizer_size: int | None = None,
    n_bits: int = 8,
    theta: float = 0.7,
    level_max: int = 6,
    with_counts: bool = False,
    approx: bool = False,
    hybrid: bool = False,
    findere_z: int | None = None,
    evidence_bits: int | None = None,
    fp: float | None = None,
    raw: bool = False,
    reference: PathLike | None = None,
    threads: int | None = None,
) -> None:
    """Write the superkmers of sequences as FASTA, as `obikmer superkmer` does.

    It takes all the settings of `build`, and cuts the sequences as a build with them would.

    Example:
        >>> superkmer("data/alpha_1.fasta.gz", "superkmers.fa", kmer_size=21, minimizer_size=11)
    """
    params = params_among(locals())
    threads = thread_count(threads)
    reads = Reads.of(as_paths(inputs), reference=reference, raw=raw)
    check_outputs(["-" if output is None else output], reads.all_files)
    choose_format(output, ["fasta"])

    def batches() -> Iterator[tuple[Batch, Heads]]:
        wants = Wants(kmer_size=params.stored_kmer_size)
        for read in read_batches(reads, "reading", wants, pairing=Pairing.LOOSE):
            batch = without_adapters(read.batch)[0] if read.holds_reads and not raw else read.batch
            yield batch, title_heads(batch, (), path=read.path, first_record=read.first_record)

    with open_output(output) as out:

        def spell(work: tuple[Batch, Heads]) -> list[Bytes]:
            return [out.encode(text) for text in superkmer_lines(*work, params)]

        with closing(ordered_map(spell, batches(), threads)) as results:
            for texts in results:
                for text in texts:
                    out.write_encoded(text)


def superkmer_lines(batch: Batch, heads: Heads, params: Params) -> Iterator[U8]:
    """FASTA. A superkmer that crosses from one window of a long record into the next is written whole."""
    shape, words, written = shape_of(params), phrases_of(_SUPERKMER_WORDS), 0
    for origin, letters in windows(batch.bases, shape.k):
        stop = origin + len(letters) - shape.k + 1
        extended = batch.bases[written : stop + shape.k - 1 + shape.w]
        if len(extended) < shape.k:
            return
        found = find_superkmers(extended, params, filtered=True, origin=written, most_repeats=0)
        positions = np.empty_like(found.anchors)
        kmer_text.list_positions(found, shape, positions)
        count = int(np.searchsorted(positions, stop))
        written = int(positions[count]) if count < len(positions) else stop + shape.w
        owners = np.searchsorted(batch.starts, positions[:count], side="right") - 1
        out = np.empty(int(heads.id_lengths[owners].sum()) + count * (3 * shape.k + 64) + SLACK, np.uint8)
        yield out[: kmer_text.write_superkmers(batch, heads, found, owners, shape, words, out)]
