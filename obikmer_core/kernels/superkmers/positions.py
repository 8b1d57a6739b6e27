"""Count the positions of sequences, and those of them whose k-mers no N or other letter breaks."""

from ...jit import I64, U8, inline, kernel
from ...jit.ops import byte_mask, ctz, greater

N_POSITIONS, N_UNBROKEN, N_RECORDS, READ_STATS_SLOTS = range(4)
_LANES = 64
_LOWER_CASE = 0x20
_A, _C, _G, _T, _U, _NEWLINE = b"acgtu\n"


@inline
def _breaks_at(letters: U8, offset: int) -> int:
    """A bit for each of the next 64 letters, or of those that are left, that is not a base."""
    if offset + _LANES <= len(letters):
        return ~(
            byte_mask(letters, offset, _LOWER_CASE, _A, _A)
            | byte_mask(letters, offset, _LOWER_CASE, _C, _C)
            | byte_mask(letters, offset, _LOWER_CASE, _G, _G)
            | byte_mask(letters, offset, _LOWER_CASE, _T, _U)
        )
    breaks = 0
    for lane in range(len(letters) - offset):
        letter = letters[offset + lane] | _LOWER_CASE
        is_base = (letter == _A) | (letter == _C) | (letter == _G) | (letter == _T) | (letter == _U)
        breaks |= int(not is_base) << lane
    return breaks


@kernel
def count_positions(letters: U8, k: int, is_by_record: bool, counts: I64) -> None:
    """Add to the READ_STATS_SLOTS of `counts`, of which each record may have its own. A newline ends a record."""
    record_start = run_start = slots = 0
    for offset in range(0, len(letters), _LANES):
        breaks = _breaks_at(letters, offset)
        while breaks:
            at = offset + ctz(breaks)
            breaks &= breaks - 1
            counts[slots + N_UNBROKEN] += greater(at - run_start - k + 1, 0)
            run_start = at + 1
            if letters[at] == _NEWLINE:
                counts[slots + N_POSITIONS] += greater(at - record_start - k + 1, 0)
                counts[slots + N_RECORDS] += 1
                record_start = at + 1
                slots += READ_STATS_SLOTS * is_by_record
    if record_start < len(letters):
        counts[slots + N_UNBROKEN] += greater(len(letters) - run_start - k + 1, 0)
        counts[slots + N_POSITIONS] += greater(len(letters) - record_start - k + 1, 0)
