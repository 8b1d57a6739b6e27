"""Sites, naively: strings and dicts, and no code in common with what is checked."""

import math
from collections import Counter, defaultdict

from model import count_kmers, reverse_complement


def site_of(kmer):
    """The flanks on the strand where they come first, and the middle base there. None for a palindrome."""
    half = len(kmer) // 2
    both = sorted((text[:half] + text[half + 1 :], text[half]) for text in (kmer, reverse_complement(kmer)))
    return None if both[0][0] == both[1][0] else both[0]


def sites_of(records, k):
    """By site, the count of each base."""
    sites = defaultdict(Counter)
    for kmer, count in count_kmers(records, k).items():
        if found := site_of(kmer):
            sites[found[0]][found[1]] += count
    return dict(sites)


def call(sites, site):
    bases = sites.get(site, ())
    return "-" if not bases else "N" if len(bases) > 1 else next(iter(bases))


def snps(one, other):
    calls = ({call(one, site), call(other, site)} for site in one.keys() & other.keys())
    return sum(len(bases) == 2 and "N" not in bases for bases in calls)


def core_of_assemblies(one, other, with_counts):
    """The net difference at each site, with repeats damped."""

    def weights(counts, total):
        return {
            base: count * math.exp(-0.1 * (total - 1)) if with_counts else 1 for base, count in counts.items()
        }

    alike = 0
    unlike = 0
    for site in one.keys() & other.keys():
        for base in one[site].keys() & other[site].keys():
            alike += math.prod(weights(each[site], each[site][base])[base] for each in (one, other))
        x, y = (weights(each[site], each[site].total()) for each in (one, other))
        totals = sum(x.values()), sum(y.values())
        net = sum((x.get(base, 0) / totals[0] - y.get(base, 0) / totals[1]) ** 2 for base in "ACGT") / 2
        unlike += net * math.prod(totals)
    return unlike / (alike + unlike)


def is_snp(calls, min_frac, also=""):
    called = [base for base in calls if base in "ACGT"]
    return len({*called, *also}) > 1 and len(called) / len(calls) >= min_frac


def columns(genomes, min_frac):
    """Those of the alignment, each on the strand where it comes first."""
    all_calls = ("".join(call(each, site) for each in genomes) for site in set().union(*genomes))
    return sorted(either_strand(calls) for calls in all_calls if is_snp(calls, min_frac))


def complement(calls):
    return calls.translate(str.maketrans("ACGT", "TGCA"))


def either_strand(calls):
    return min(calls, complement(calls))


def placed(genomes, reference, k):
    """By record and position from 0: the reference's base and the genomes' calls, where it has the site once."""
    places = defaultdict(list)
    for record, text in enumerate(reference):
        for start in range(len(text) - k + 1):
            kmer = text[start : start + k]
            if "N" not in kmer and (found := site_of(kmer)):
                places[found[0]].append((record, start + k // 2, found[1]))
    result = {}
    for site, ((record, position, base), *others) in places.items():
        if not others:
            calls = "".join(call(each, site) for each in genomes)
            own = reference[record][position]
            result[record, position] = own, calls if base == own else complement(calls)
    return dict(sorted(result.items()))
