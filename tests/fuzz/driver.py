"""Runs a fuzzer: `python tests/fuzz/fuzz_NAME.py --seconds N --seed S`, or `--cases N` for a fixed number.

A fuzzer is a function `check(rng, folder)` that makes one case from `rng`, may write in `folder`, fails by
raising, and returns a word for the outcome. Import this module before any kernel is used: it turns the
bounds checks on.
"""

import argparse
import faulthandler
import itertools
import os
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

os.environ.setdefault("OBIKMER_BOUNDSCHECK", "1")

SECONDS_PER_CASE = 300  # the first may have to compile the kernels


def run(check, seed, cases, folder, seconds=float("inf")):
    """Check the cases with these numbers until the time is up. Returns how often each outcome was seen."""
    outcomes = Counter()
    deadline = time.monotonic() + seconds
    for case in cases:
        try:
            outcomes[check(random.Random(f"{seed}/{case}"), folder)] += 1
        except BaseException as error:
            error.add_note(f"repeat with --seed {seed} --first {case} --cases 1")
            raise
        if time.monotonic() > deadline:
            break
    return outcomes


def main(check):
    parser = argparse.ArgumentParser(description=sys.modules[check.__module__].__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--first", type=int, default=0, help="the number of the first case")
    parser.add_argument("--cases", type=int, help="stop after this many")
    options = parser.parse_args()

    def watched(rng, folder):
        faulthandler.dump_traceback_later(SECONDS_PER_CASE, exit=True)
        return check(rng, folder)

    faulthandler.enable()
    cases = itertools.islice(itertools.count(options.first), options.cases)
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="obikmer-fuzz-") as folder:
        outcomes = run(watched, options.seed, cases, Path(folder), options.seconds)
    print(f"{outcomes.total():,} cases in {time.monotonic() - start:.0f} s: {dict(sorted(outcomes.items()))}")


def mutate(rng, data, tokens=(b"\0", b"\xff", b"\n")):
    """A few edits of the kinds that damage files: changed, lost, repeated and inserted bytes, and a cut."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        start = rng.randint(0, len(data))
        stop = min(len(data), start + rng.choice([1, 1, 2, 5, 20, 200]))
        match rng.randrange(7):
            case 0 if start < stop:
                data[start] ^= 1 << rng.randrange(8)
            case 1:
                data[start:stop] = rng.randbytes(stop - start)
            case 2:
                del data[start:stop]
            case 3:
                at = rng.randint(0, len(data))
                data[at:at] = data[start:stop]
            case 4:
                del data[start:]
            case _:
                data[start : start + rng.randint(0, 1)] = rng.choice(tokens)
    return bytes(data)
