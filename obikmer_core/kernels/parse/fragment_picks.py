"""Pick fragments by a hash of their letters, so that neither their order nor the threads decide which.

A fragment's *rarity* is the number of zeros that its hash ends in. One in 2^r has a rarity of r or more.
"""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import copy, ctz, find_byte, greater, lesser, load64
from ..common.dna import mix
from .characters import NEWLINE

N_RARITIES = 48
SHORT, LONG, N_SIZES = range(3)
LONGEST_SHORT = 100  # letters. Ancient molecules are no longer
PICK_WORDS = 4
RARITY, COUNT, FIRST_LENGTH, SECOND_LENGTH = range(PICK_WORDS)
N_PICKED, N_LETTERS, N_FRAGMENTS, N_ELIGIBLE, N_TOTALS = range(5)
_LONGEST = 1 << 18  # a longer record is a contig
_WORD_LETTERS = 8
_CASES = 0x2020202020202020


class Picks(NamedTuple):
    letters: U8  # two lines for each fragment, of which the second may be empty
    table: I64  # PICK_WORDS for each
    totals: I64  # zeroed. The fragments are all that were offered, each as often as it counts
    letters_by_rarity: I64  # zeroed; N_RARITIES for each size. Of all that were offered


@inline
def _rarity_of(read: U8) -> int:
    last = len(read) - _WORD_LETTERS
    hashed = mix(load64(read, 0) | _CASES)
    hashed = mix(hashed ^ (load64(read, lesser(_WORD_LETTERS, last)) | _CASES))
    hashed = mix(hashed ^ (load64(read, last) | _CASES))
    return ctz(hashed | 1 << N_RARITIES - 1)


@kernel
def pick_fragments(letters: U8, mates: int, counts: I64, k: int, least_rarities: I64, picks: Picks) -> None:
    """`letters` has a line for each mate. `counts` is by fragment, or empty. `least_rarities` is by size."""
    totals = picks.totals
    start = number = 0
    while start < len(letters):
        first_end = find_byte(letters, NEWLINE, start, len(letters))
        end = (
            find_byte(letters, NEWLINE, lesser(first_end + 1, len(letters)), len(letters))
            if mates == 2
            else first_end
        )
        first, second = letters[start:first_end], letters[lesser(first_end + 1, end) : end]
        count = counts[number] if len(counts) else 1
        totals[N_FRAGMENTS] += count
        start = end + 1
        number += 1
        length = len(first) + len(second)
        if greater(len(first), len(second)) < greater(k, _WORD_LETTERS) or length > _LONGEST:
            continue
        totals[N_ELIGIBLE] += count
        rarity = _rarity_of(first if len(first) >= len(second) else second)
        size = LONG if length > LONGEST_SHORT else SHORT
        picks.letters_by_rarity[N_RARITIES * size + rarity] += length
        if rarity >= least_rarities[size]:
            at, own = totals[N_LETTERS], picks.table[PICK_WORDS * totals[N_PICKED] :]
            copy(picks.letters, at, first, 0, len(first))
            copy(picks.letters, at + len(first) + 1, second, 0, len(second))
            picks.letters[at + len(first)] = picks.letters[at + length + 1] = NEWLINE
            own[RARITY], own[COUNT] = rarity, count
            own[FIRST_LENGTH], own[SECOND_LENGTH] = len(first), len(second)
            totals[N_LETTERS] += length + 2
            totals[N_PICKED] += 1
