"""Reads end at their adapters, and nowhere else."""

import random

import numpy as np
import pytest
from cases import dna, mutated

from obikmer_core.kernels.common.batch import Batch
from obikmer_core.seqio.adapters import AFTER_INSERT, NANOPORE, without_adapters


def turned(text):
    return text[::-1].translate(str.maketrans("ACGT", "TGCA"))


def cut(reads):
    bases = np.frombuffer(bytearray("".join(f"{read}\n" for read in reads).encode()), np.uint8)
    starts = np.cumsum([0, *(len(read) + 1 for read in reads)])
    batch, n_cut = without_adapters(Batch(bases, starts, bases[:0], bases[:0], 0 * starts))
    kept = batch.bases.tobytes().decode().split("\n")[:-1]
    assert list(map(len, kept)) == (np.diff(batch.starts) - 1).tolist()
    assert n_cut == sum(before != after for before, after in zip(reads, kept, strict=True))
    return kept


def naive_insert(read):
    """Every adapter at every offset, if the two share one of the words that are looked up."""
    start, stop = 0, len(read)
    looked_up = {min(at, len(read) - 8) for at in range(0, len(read) + 1, 8)} if len(read) >= 8 else ()
    for adapter in (*AFTER_INSERT.values(), *map(turned, AFTER_INSERT.values())):
        for offset in range(-len(adapter), len(read)):
            places = range(max(offset, 0), min(offset + len(adapter), len(read)))
            if any(at in places and read[at : at + 8] == adapter[at - offset :][:8] for at in looked_up):
                bits = [2 if read[at] == adapter[at - offset] else -5 * (read[at] != "N") for at in places]
                best = max(sum(bits[first:end]) for end in range(len(bits) + 1) for first in range(end))
                if best >= 44 or (len(bits) < len(adapter) and sum(bits) >= 32):
                    if adapter in AFTER_INSERT.values():
                        stop = min(stop, places.start)
                    else:
                        start = max(start, places.stop)
    return read[start:stop]


@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_cuts_as_the_naive_search_does(seed):
    rng = random.Random(seed)
    adapters = [*AFTER_INSERT.values(), *map(turned, AFTER_INSERT.values())]
    reads = [dna(rng, 50) + rng.choice(adapters) + dna(rng, 50) for _ in range(100)]
    reads = [mutated(rng, read, 0.04, "ACGTN")[rng.randrange(80) :][: rng.randrange(130)] for read in reads]
    expected = list(map(naive_insert, reads))
    assert cut(reads) == expected
    assert cut([read.lower() for read in reads]) == [read.lower() for read in expected]


@pytest.mark.parametrize("name", AFTER_INSERT)
def test_a_read_ends_at_sixteen_bases_of_an_adapter_or_more(name):
    rng = random.Random(name)
    inserts = [dna(rng, length) for length in range(12, 135)]
    kept = cut([(insert + AFTER_INSERT[name] + "G" * 150)[:150] for insert in inserts])
    backwards = cut([turned(insert + AFTER_INSERT[name]) for insert in inserts])
    barcode = 10 * name.startswith("P7")  # an early adapter ends as P7 does, so its first bases may go too
    for insert, *found in zip(inserts, kept, map(turned, backwards), strict=True):
        assert set(found) <= {insert, insert[: len(insert) - barcode]}
    assert cut([AFTER_INSERT[name][-16:] + "A" * 40]) == [""]


def test_a_place_in_a_genome_that_starts_like_an_adapter_is_kept():
    rng = random.Random(1)
    reads = [dna(rng, 60) + adapter[:16] + "A" * 20 + dna(rng, 20) for adapter in AFTER_INSERT.values()]
    reads += [dna(rng, rng.choice([50, 150, 400])) for _ in range(3000)]
    assert cut(reads) == reads


@pytest.mark.parametrize("name", NANOPORE)
def test_nanopore_s_adapters_go_from_both_ends_despite_gaps(name):
    rng = random.Random(name)
    adapter = NANOPORE[name]
    damaged = adapter[:7] + adapter[8:14] + "AA" + adapter[14:]
    insert = dna(rng, 400) + adapter + dna(rng, 400)
    reads = [
        dna(rng, 30) + damaged + insert + turned(damaged) + "AC",
        adapter + insert,
        adapter + insert[:100],
        adapter,
    ]
    assert cut(reads) == [insert, insert, insert[:100], ""]
