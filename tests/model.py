"""What obikmer should answer, with strings and dicts. It shares no code with the package."""

import functools
import math
from collections import Counter
from typing import NamedTuple

MAX_COUNT = 2**32 - 1
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


def reverse_complement(text):
    return text.translate(_COMPLEMENT)[::-1]


def canonical(word):
    return min(word, reverse_complement(word))


def kmers_of(sequence, k):
    """The canonical k-mer at each position, or None where it would span a break."""
    text = sequence.upper().replace("U", "T")
    words = (text[start : start + k] for start in range(len(text) - k + 1))
    return [None if word.strip("ACGT") else canonical(word) for word in words]


@functools.cache
def _word_class(word):
    return frozenset(w[i:] + w[:i] for w in (word, reverse_complement(word)) for i in range(len(word)))


def _x_log_x(x):
    return x * math.log(x) if x else 0.0


@functools.cache
def entropy(kmer, level_max=6):
    scores = []
    for w in range(1, level_max + 1):
        n = len(kmer) - w + 1
        seen = Counter(_word_class(kmer[i : i + w]) for i in range(n))
        h = math.log(n) + sum(f * math.log(len(words)) - _x_log_x(f) for words, f in seen.items()) / n
        c, r = divmod(n, 4**w)
        scores.append(h / -((4**w - r) * _x_log_x(c / n) + r * _x_log_x((c + 1) / n)))
    return min(scores)


def is_complex(kmer, theta, level_max=6):
    """A score that equals theta passes, whichever way it was rounded."""
    return theta == 0 or entropy(kmer, level_max) >= theta - 1e-12


def count_kmers(sequences, k, theta=0, level_max=6):
    found = (kmer for sequence in sequences for kmer in kmers_of(sequence, k))
    return Counter(kmer for kmer in found if kmer and is_complex(kmer, theta, level_max))


def spectrum(counts):
    return sorted(Counter(counts.values()).items())


def within(counts, least=None, most=None):
    return {kmer: count for kmer, count in counts.items() if (least or 1) <= count <= (most or MAX_COUNT)}


class Model(NamedTuple):
    k: int  # the stored length
    columns: dict  # label to k-mer to value; absent k-mers are left out
    with_counts: bool

    @classmethod
    def of(cls, genomes, k, with_counts=False, theta=0, level_max=6):
        """`genomes` maps labels to lists of sequences."""
        columns = {label: count_kmers(texts, k, theta, level_max) for label, texts in genomes.items()}
        return cls(k, columns, True) if with_counts else cls(k, columns, True).as_presence()

    def as_presence(self):
        return Model(self.k, {label: dict.fromkeys(kmers, 1) for label, kmers in self.columns.items()}, False)

    def row(self, kmer):
        return [column.get(kmer, 0) for column in self.columns.values()]

    def table(self):
        return {kmer: self.row(kmer) for kmer in set().union(*self.columns.values())}

    def keeping(self, passes):
        """The k-mers for which `passes(label to value)` holds."""
        kept = {
            kmer for kmer, row in self.table().items() if passes(dict(zip(self.columns, row, strict=True)))
        }
        columns = {label: {k: v for k, v in old.items() if k in kept} for label, old in self.columns.items()}
        return self._replace(columns=columns)

    def grouped(self, groups, operation):
        combine = {"any": any, "all": all, "sum": sum, "min": min, "max": max}[operation]
        columns = {}
        for name, members in groups.items():
            old = [self.columns[label] for label in members]
            values = {kmer: combine([column.get(kmer, 0) for column in old]) for kmer in set().union(*old)}
            columns[name] = {kmer: min(int(value), MAX_COUNT) for kmer, value in values.items() if value}
        return Model(
            self.k, columns, operation == "sum" or (self.with_counts and operation in ("min", "max"))
        )

    def confirmed(self, sequence, z=1):
        """By label, the value v of each position."""
        words = kmers_of(sequence, self.k)
        tracks = {label: [column.get(word, 0) for word in words] for label, column in self.columns.items()}
        starts = range(len(words) - z + 1)
        return {label: [v[i] if all(v[i : i + z]) else 0 for i in starts] for label, v in tracks.items()}

    def query(self, sequence, z=1, force_presence=False, threshold=1):
        tracks = self.confirmed(sequence, z)
        positions = list(zip(*tracks.values(), strict=True))
        if force_presence or not self.with_counts:
            tracks = {label: [int(v >= threshold) for v in track] for label, track in tracks.items()}
        firsts = kmers_of(sequence, self.k)[: len(positions)]
        return {
            "kmer_count": sum(map(any, positions)),
            "kmer_missing": sum(not any(self.row(word)) for word in firsts),
            "kmer_strict_matches": {label: sum(track) for label, track in tracks.items()},
            "coverage": tracks,
        }

    def mismatches(self, sequence):
        totals = dict.fromkeys(self.columns, 0)
        for kmer in filter(None, kmers_of(sequence, self.k)):
            near = {canonical(kmer[:i] + base + kmer[i + 1 :]) for i in range(self.k) for base in "ACGT"}
            for label, column in self.columns.items():
                totals[label] += kmer not in column and not column.keys().isdisjoint(near)
        return totals

    def scores(self, mates, groups, z=1, threshold=1):
        """By group, the share of the positions of these sequences that one of its genomes has."""
        covered, n_positions = dict.fromkeys(groups, 0), 0
        for tracks in (self.confirmed(sequence, z) for sequence in mates):
            n_positions += len(next(iter(tracks.values())))
            for name, members in groups.items():
                positions = zip(*(tracks[label] for label in members), strict=True)
                covered[name] += sum(max(values) >= threshold for values in positions)
        return {name: count / max(n_positions, 1) for name, count in covered.items()}

    def distances(self, metric, threshold=1):
        columns = list(self.columns.values())
        if metric in _SET_METRICS:
            sets = self.sets(threshold)
            return [[_SET_METRICS[metric](a, b, self.k) for b in sets] for a in sets]
        return [[_COUNT_METRICS[metric](a, b) for b in columns] for a in columns]

    def sets(self, threshold=1):
        return [set(within(column, threshold if self.with_counts else 1)) for column in self.columns.values()]


def classify(scores, min_score=0, margin=0):
    best = max(scores.values())
    tied = [name for name, score in scores.items() if score > 0 and best - score <= margin]
    return tied if best >= min_score else [], best


def _pairs(a, b):
    return [(a.get(kmer, 0), b.get(kmer, 0)) for kmer in a.keys() | b.keys()]


def _shares(counts, power=1.0):
    total = sum(counts.values())
    return {kmer: (count / total) ** power for kmer, count in counts.items()}


def _euclidean(a, b):
    return math.sqrt(sum((x - y) ** 2 for x, y in _pairs(a, b)))


def _mash(a, b, k):
    j = len(a & b) / len(a | b)
    return min(-math.log(2 * j / (1 + j)) / k, 1) if j else 1


_SET_METRICS = {
    "jaccard": lambda a, b, k: 1 - len(a & b) / len(a | b),
    "hamming": lambda a, b, k: len(a ^ b),
    "sorensen": lambda a, b, k: 1 - 2 * len(a & b) / (len(a) + len(b)),
    "containment": lambda a, b, k: 1 - len(a & b) / len(a),
    "mash": _mash,
}
_COUNT_METRICS = {
    "bray-curtis": lambda a, b: 1 - 2 * sum(map(min, _pairs(a, b))) / (sum(a.values()) + sum(b.values())),
    "relfreq-bray-curtis": lambda a, b: 1 - sum(map(min, _pairs(_shares(a), _shares(b)))),
    "euclidean": _euclidean,
    "relfreq-euclidean": lambda a, b: _euclidean(_shares(a), _shares(b)),
    "hellinger-euclidean": lambda a, b: _euclidean(_shares(a, 0.5), _shares(b, 0.5)),
    "hellinger": lambda a, b: _euclidean(_shares(a, 0.5), _shares(b, 0.5)) / math.sqrt(2),
}
SET_METRICS, COUNT_METRICS = list(_SET_METRICS), list(_COUNT_METRICS)
