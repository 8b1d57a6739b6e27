"""The settings of an index, and the rules that derive them from a user's options."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

from .errors import UsageError

MIN_KMER_SIZE, MAX_KMER_SIZE = 11, 31
MIN_MINIMIZER_SIZE = 3
MAX_N_BITS = 14
MAX_LEVEL = 6
MAX_EVIDENCE_BITS = 32
MAX_Z = 1000
MAX_COUNT = 2**32 - 1
MAX_GENOMES = 1_000_000
EVIDENCE_KINDS = ("exact", "hybrid", "approx")


class HashDensity(NamedTuple):
    """Of a perfect hash function. Higher is smaller, and slower to build."""

    keys_per_pilot: float
    load: float


MINIMIZER_HASH = HashDensity(2.4, 0.87)
HEAVY_HASH = HashDensity(1.81, 0.8)  # few k-mers are heavy, unless m is small: then time matters most
FINGERPRINT_HASH = HashDensity(3.0, 0.96)  # here the function is half of the index


class Params(NamedTuple):
    """Everything but the genomes that decides the bytes of a partition."""

    stored_kmer_size: int = 31
    minimizer_size: int = 17
    n_bits: int = 8
    theta: float = 0.7
    level_max: int = 6
    with_counts: bool = False
    evidence: str = "exact"
    z: int = 1
    evidence_bits: int = 0  # the width of a fingerprint; 0 with exact evidence

    @property
    def kmer_size(self) -> int:
        """The length of the k-mers that a query asks about."""
        return self.stored_kmer_size + self.z - 1

    @property
    def n_partitions(self) -> int:
        return 1 << self.n_bits

    def exact(self) -> Params:
        """The settings of an exact index of the same stored k-mers."""
        return self._replace(evidence="exact", z=1, evidence_bits=0)

    def checked(self) -> Params:
        """These settings if they are valid, with plain Python integers. They may be derived, or from a manifest."""
        z = whole("-z", self.z, 1, MAX_Z)
        size = self.stored_kmer_size
        m = self.minimizer_size
        if size < MIN_KMER_SIZE:
            raise UsageError(
                f"with z = {z}, the stored length k - z + 1 is {size}, below {MIN_KMER_SIZE}",
                remedy="raise -k or --evidence-bits, and lower -z",
            )
        size = whole("the stored length", size, MIN_KMER_SIZE, MAX_KMER_SIZE)
        if m not in range(MIN_MINIMIZER_SIZE, size, 2):
            raise UsageError(f"--minimizer-size is {m!r}", remedy=f"give an odd number from 3 to {size - 1}")
        n_bits = whole("--n-bits", self.n_bits, 0, MAX_N_BITS)
        check_range("--theta", self.theta, 0, 1)
        level_max = whole("--level-max", self.level_max, 1, MAX_LEVEL)
        if self.evidence not in EVIDENCE_KINDS:
            raise UsageError(f"the evidence is {self.evidence!r}", remedy="give exact, hybrid or approx")
        bits = whole("--evidence-bits", self.evidence_bits, int(self.evidence != "exact"), MAX_EVIDENCE_BITS)
        theta = float(self.theta) + 0.0  # -0.0 would be written as such
        return Params(size, int(m), n_bits, theta, level_max, self.with_counts, self.evidence, z, bits)


class Abundance(NamedTuple):
    """The inclusive bounds on a k-mer's count in one genome."""

    minimum: int = 1
    maximum: int = MAX_COUNT

    @classmethod
    def of(cls, minimum: int | None, maximum: int | None) -> Abundance:
        least = whole("--min-abundance", 1 if minimum is None else minimum, 1, MAX_COUNT)
        return cls(
            least, whole("--max-abundance", MAX_COUNT if maximum is None else maximum, least, MAX_COUNT)
        )


def check_range(name: str, value: float, lowest: float, highest: float, expected: str = "") -> None:
    if not isinstance(value, numbers.Real):
        raise UsageError(f"{name} is {value!r}", remedy=f"give {expected or 'a number'}")
    if not lowest <= value <= highest:
        allowed = f"{lowest} or more" if highest == math.inf else f"a value from {lowest} to {highest}"
        raise UsageError(f"{name} is {value}", remedy=f"give {expected or allowed}")


def whole(name: str, value: int, lowest: float, highest: float, expected: str = "") -> int:
    """A checked `int`, from any kind of integer."""
    check_range(name, value, lowest, highest, expected)
    if not isinstance(value, numbers.Integral):
        raise UsageError(f"{name} is {value}", remedy="give an integer")
    return int(value)


def default_minimizer_size(stored_kmer_size: int) -> int:
    """Two thirds of the length, made odd, and at most 17."""
    return min(17, (2 * stored_kmer_size // 3) | 1)


def fingerprint_settings(evidence_bits: int | None, z: int | None, fp: float | None) -> tuple[int, int]:
    """The bits b and the window z. With `fp`, the missing one is the smallest that gives 2^-(b z) <= fp."""
    if fp is None:
        return evidence_bits or 8, z or 1
    if evidence_bits and z:
        raise UsageError("--fp, --evidence-bits and -z cannot all be given", remedy="leave one out")
    if not 0 < fp < 1:
        raise UsageError(f"--fp is {fp}", remedy="give a rate between 0 and 1")
    needed = math.ceil(-math.log2(fp))
    if evidence_bits:
        return evidence_bits, math.ceil(needed / evidence_bits)
    evidence_bits = math.ceil(needed / (z or 1))
    if evidence_bits > MAX_EVIDENCE_BITS:
        raise UsageError(f"--fp {fp} needs more than {MAX_EVIDENCE_BITS} evidence bits", remedy="raise -z")
    return evidence_bits, z or 1


def evidence_settings(
    approx: bool, hybrid: bool, evidence_bits: int | None, z: int | None, fp: float | None
) -> tuple[str, int, int]:
    """The kind of evidence, z and b."""
    if approx and hybrid:
        raise UsageError("--approx and --hybrid cannot go together", remedy="choose one")
    if approx or hybrid:
        evidence_bits, z = fingerprint_settings(evidence_bits, z, fp)
        return "approx" if approx else "hybrid", z, evidence_bits
    if evidence_bits is not None or fp is not None or z not in (None, 1):
        raise UsageError(
            "-z, --evidence-bits and --fp do not apply to exact evidence", remedy="add --approx or --hybrid"
        )
    return "exact", 1, 0


def resolve_params(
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
) -> Params:
    """The checked settings for the options of `obikmer index`."""
    evidence, z, bits = evidence_settings(approx, hybrid, evidence_bits, findere_z, fp)
    size = kmer_size - z + 1
    m = default_minimizer_size(size) if minimizer_size is None else minimizer_size
    return Params(size, m, n_bits, theta, level_max, bool(with_counts), evidence, z, bits).checked()


def params_among(options: Mapping[str, Any]) -> Params:
    """`resolve_params` of those options that it takes."""
    settings = resolve_params.__kwdefaults__ or {}
    return resolve_params(**{name: options[name] for name in settings if name in options})
