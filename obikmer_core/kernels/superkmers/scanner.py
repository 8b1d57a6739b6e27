"""From letters to superkmers, a *leg* of the sequence at a time, so that all the steps work in the second cache."""

from typing import NamedTuple

from ...jit import I32, I64, U8, U32, inline, kernel
from ...jit.ops import fill, lesser
from ..common.dna import BREAK, BYTE_BASES
from .base_codes import REVERSE_PADDING, Strands, encode, pack_codes
from .cuts import FLAG_GROUP, Sites, cut, find_borders
from .entropy_bound import EntropyScratch, EntropyTables, drop_low_entropy
from .flanks import Shape
from .minimizer_filter import BloomFilterScratch, MinimizerBloomFilter, keep_possible
from .minimizer_scan import NO_KMER, PADDING, ScanScratch, find_minimizers, mark_breaks
from .routes import Superkmers, superkmers_from

# The slots of a scan's progress: the first k-mer that is still to do, the superkmers kept, and those dropped.
PROGRESS_SLOTS = 3
NEXT_KMER, N_FOUND, N_DROPPED = range(PROGRESS_SLOTS)


class Settings(NamedTuple):
    shape: Shape
    entropy: EntropyTables  # empty, if no k-mer is to be dropped
    most_repeats: int
    bloom_filter: MinimizerBloomFilter  # empty, if no superkmer is to be dropped


class Scanner(NamedTuple):
    """Scratch. A leg is longer than any superkmer, and the arrays have room for its k-mers and their padding."""

    leg: int  # k-mers
    codes: U8
    quads: U32  # the same memory as `codes`
    strands: Strands
    offsets: U8
    flags: U8
    borders: I32
    sites: Sites
    minimizers: ScanScratch
    entropy: EntropyScratch
    probes: BloomFilterScratch


@inline
def _pack(letters: U8, scanner: Scanner) -> Strands:
    n_bytes = (len(letters) + PADDING) // BYTE_BASES
    encode(letters, scanner.codes)
    fill(scanner.codes[len(letters) : BYTE_BASES * n_bytes], BREAK)
    strands = Strands(scanner.strands.forward[:n_bytes], scanner.strands.reverse[: n_bytes + REVERSE_PADDING])
    pack_codes(scanner.quads[:n_bytes], strands)
    return strands


@inline
def _mark_unfit(strands: Strands, n_kmers: int, settings: Settings, scanner: Scanner) -> U8:
    """For each k-mer, NO_KMER if it is broken or of low entropy."""
    offsets, k = scanner.offsets[:n_kmers], settings.shape.k
    mark_breaks(scanner.codes[: n_kmers + k - 1], k, offsets)
    if len(settings.entropy.limits):
        drop_low_entropy(scanner.codes, strands.forward, offsets, k, settings.entropy, scanner.entropy)
    return offsets


@kernel
def count_fit(letters: U8, starts: I64, settings: Settings, scanner: Scanner, counts: I64) -> None:
    """Add, for each record of a batch, its positions whose k-mers an index could hold."""
    k = settings.shape.k
    record = 0
    for start in range(0, len(letters) - k + 1, scanner.leg):
        length = lesser(scanner.leg, len(letters) - k + 1 - start)
        marks = _mark_unfit(
            _pack(letters[start : start + length + k - 1], scanner), length, settings, scanner
        )
        done = 0
        while done < length:
            record += starts[record + 1] == start + done
            stop = lesser(starts[record + 1] - start, length)
            n_fit = 0
            for i in range(done, stop):
                n_fit += marks[i] != NO_KMER
            counts[record] += n_fit
            done = stop


@kernel
def scan(
    letters: U8, origin: int, settings: Settings, scanner: Scanner, progress: I64, found: Superkmers
) -> int:
    """Go on from `progress` until the end, and return True; or until `found` lacks room for a leg.

    `origin` is added to the positions.
    """
    shape, n_kmers = settings.shape, len(letters) - settings.shape.k + 1
    while progress[NEXT_KMER] < n_kmers:
        start = progress[NEXT_KMER]
        length = lesser(scanner.leg, n_kmers - start)
        strands = _pack(letters[start : start + length + shape.k - 1], scanner)
        offsets = _mark_unfit(strands, length, settings, scanner)
        find_minimizers(strands, offsets, shape, scanner.minimizers)
        count = find_borders(offsets, scanner.flags[: length + FLAG_GROUP], scanner.borders)
        last_may_go_on = start + length < n_kmers and offsets[length - 1] != NO_KMER
        count -= last_may_go_on  # the next leg starts with it
        room = superkmers_from(found, progress[N_FOUND])
        if count > len(room.anchors):
            return False
        borders, most_repeats = scanner.borders[: count + 1], settings.most_repeats
        n_cut = n_kept = cut(
            strands.forward, offsets, borders, shape, origin + start, most_repeats, scanner.sites, room
        )
        if len(settings.bloom_filter.words):
            n_kept = keep_possible(settings.bloom_filter, shape, scanner.probes, room, n_cut)
        progress[N_FOUND] += n_kept
        progress[N_DROPPED] += n_cut - n_kept
        progress[NEXT_KMER] += borders[count]
    return True
