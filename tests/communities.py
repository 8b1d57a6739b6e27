"""Genomes as arrays of base codes, and reads from communities of them."""

import numpy as np
from cases import build

READ_LENGTH = 150
_LETTERS = np.frombuffer(b"ACGT", np.uint8)


def genome(rng, length=200_000):
    return rng.integers(0, 4, length, np.uint8)


def diverged(rng, codes, rate):
    codes = codes.copy()
    places = rng.integers(0, codes.size, rng.binomial(codes.size, rate))
    codes.ravel()[places] ^= rng.integers(1, 4, len(places), np.uint8)
    return codes


def text_of(codes):
    return _LETTERS[codes].tobytes().decode()


def index_of(folder, genomes, columns=None, **settings):
    records = {label: [text_of(codes)] for label, codes in genomes.items()}
    return build(folder / "index", records, columns, **{"n_bits": 3, **settings})


def reads_from(rng, strains, error=0.003, length=READ_LENGTH):
    """`strains` are pairs of a genome and its coverage in bases. Half of the reads are of the other strand."""
    reads = []
    for codes, coverage in strains:
        starts = rng.integers(0, len(codes) - length + 1, round(coverage * len(codes) / length))
        block = diverged(rng, np.lib.stride_tricks.sliding_window_view(codes, length)[starts], error)
        block[::2] = 3 - block[::2, ::-1]
        reads += _LETTERS[block].view(f"S{length}").ravel().tolist()
    return reads


def kmer_coverage(coverage, error=0.003, k=31, length=READ_LENGTH):
    return coverage * (length - k + 1) / length * (1 - error) ** k


def identity(reference, strain, k=31):
    """Of two genomes that differ by substitutions alone, as a profile defines it."""
    differences = np.concatenate([[0], np.cumsum(reference != strain)])
    return 100 * np.mean(differences[k:] == differences[:-k]) ** (1 / k)


def pairs_from(rng, strains, insert=210, spread=40, error=0.003, duplicated=0.0):
    """The first mates, and the second. `duplicated` of the pairs come again, each with an error of its own."""
    firsts, seconds = [], []
    for codes, coverage in strains:
        count = round(coverage * len(codes) / (2 * READ_LENGTH))
        inserts = np.maximum(rng.normal(insert, spread, count).astype(int), READ_LENGTH)
        starts = rng.integers(0, len(codes) - inserts + 1)
        windows = np.lib.stride_tricks.sliding_window_view(codes, READ_LENGTH)
        mates = np.stack([windows[starts], 3 - windows[starts + inserts - READ_LENGTH, ::-1]])
        mates = diverged(rng, mates, error)
        copies = mates[:, rng.random(count) < duplicated].copy()
        copies[0, np.arange(copies.shape[1]), rng.integers(0, READ_LENGTH, copies.shape[1])] ^= 1
        for reads, block in zip((firsts, seconds), np.concatenate([mates, copies], axis=1), strict=True):
            reads += map(text_of, block)
    return firsts, seconds
