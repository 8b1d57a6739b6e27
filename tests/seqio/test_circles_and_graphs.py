"""No k-mer is lost where a circle was opened, or at the links of a graph."""

import itertools
import random
from collections import Counter

import pytest
from cases import dna

import obikmer_core
from obikmer_core.seqio import buffers, graph_paths

K = 15
TURN = str.maketrans("ACGT", "TGCA")


def kmers_in(texts):
    found = (text[at : at + K] for text in texts for at in range(len(text) - K + 1))
    return Counter(min(kmer, kmer[::-1].translate(TURN)) for kmer in found)


def stored(path, **options):
    settings = {"kmer_size": K, "theta": 0, "n_bits": 0, "with_counts": True, "force": True}
    index = obikmer_core.build(path, path.with_name("index"), **settings, **options)
    return {str(kmer): int(row.sum()) for batch in index.kmers() for kmer, row in zip(*batch, strict=True)}


def record(form, name, letters):
    if form.startswith("LOCUS"):
        return f"{form.format(name, len(letters))}\nORIGIN\n        1 {letters}\n//\n"
    if form.startswith("ID"):
        return f"{form.format(name, len(letters))}\nSQ   Sequence;\n     {letters}\n//\n"
    return f"{form.format(name)}\n{letters}\n"


@pytest.mark.parametrize(
    ("circular", "linear"),
    [
        (">{} length=9 circular=true", ">{} circular=false"),
        (">{} [Circular=Yes]", ">{} suggestCircular=yes"),
        (">{} [topology=circular]", ">{} a circular plasmid [topology=linear]"),
        ("LOCUS       {} {} bp    DNA     circular BCT", "LOCUS       {} {} bp    DNA     linear BCT"),
        ("ID   {}; SV 1; circular; genomic DNA; STD; PRO; {} BP.", "ID   {}; SV 1; linear; DNA; {} BP."),
    ],
)
def test_a_record_that_says_so_is_closed(tmp_path, monkeypatch, circular, linear):
    rng = random.Random(0)
    circles = [dna(rng, length) for length in (K, 200, 3000)]
    line = dna(rng, 3000)
    path = tmp_path / "genome"
    records = [record(circular, f"c{n}", each) for n, each in enumerate(circles)]
    path.write_text("".join([records[2], record(linear, "line", line), *records[:2]]))
    closed = kmers_in([line, *(each + each[: K - 1] for each in circles)])
    assert stored(path) == closed
    monkeypatch.setattr(buffers, "_LONG_RECORD", 700)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "300")
    assert stored(path) == stored(path, per_record=True) == closed
    assert stored(path, raw=True) == kmers_in([line, *circles])


def variation_graph(rng, overlap=0):
    """Its segments, and its paths as segments' numbers that are negative where they are reversed."""
    segments, paths = {}, [[], []]
    joint = dna(rng, overlap)
    for _ in range(40):
        following = dna(rng, overlap)
        for path in paths:
            letters = joint + dna(rng, rng.choice([1, 5, 40, 400])) + following
            sign = rng.choice([1, -1])
            segments[len(segments) + 1] = letters if sign == 1 else letters[::-1].translate(TURN)
            path.append(sign * len(segments))
        joint = following
    return segments, paths


def gfa_text(segments, paths, overlap, kind):
    def step(number):
        return f"{abs(number)}{'+' if number > 0 else '-'}"

    lines = [
        f"L\t{step(a)[:-1]}\t{step(a)[-1]}\t{step(b)[:-1]}\t{step(b)[-1]}\t{overlap}M"
        for path in paths
        for a, b in itertools.pairwise(path)
    ]
    lines += [f"S\t{number}\t{letters}\tLN:i:{len(letters)}" for number, letters in segments.items()]
    for path in paths if kind else ():
        walk = "".join(f"{'>' if number > 0 else '<'}{abs(number)}" for number in path)
        lines.append(
            f"P\tp\t{','.join(map(step, path))}\t*" if kind == "P" else f"W\ts\t1\tchr\t0\t9\t{walk}"
        )
    return "H\tVN:Z:1.1\n" + "\n".join(lines)


@pytest.mark.parametrize(("kind", "overlap", "line_end"), [("P", 0, "\n"), ("W", 0, "\r\n"), ("P", 6, "\n")])
def test_a_graph_is_read_along_its_paths(tmp_path, monkeypatch, kind, overlap, line_end):
    monkeypatch.setattr(graph_paths, "_CHUNK_BYTES", 256)
    rng = random.Random(overlap)
    segments, paths = variation_graph(rng, overlap)
    steps = [[segments[n] if n > 0 else segments[-n][::-1].translate(TURN) for n in path] for path in paths]
    spelt = [path[0] + "".join(step[overlap:] for step in path[1:]) for path in steps]
    segments[0] = dna(rng, 700)  # on no path
    path = tmp_path / "graph.gfa"
    path.write_bytes(gfa_text(segments, paths, overlap, kind).replace("\n", line_end).encode())
    assert stored(path) == kmers_in([*spelt, segments[0]])
    assert stored(path, raw=True) == kmers_in(segments.values())


def test_a_graph_whose_links_hold_no_kmer_is_read_by_its_segments(tmp_path):
    segments, paths = variation_graph(random.Random(1), K - 1)
    (tmp_path / "graph.gfa").write_text(gfa_text(segments, paths, K - 1, None))
    assert stored(tmp_path / "graph.gfa") == kmers_in(segments.values())


def test_a_graph_that_would_lose_kmers_is_refused(tmp_path):
    segments, paths = variation_graph(random.Random(2))
    whole = gfa_text(segments, paths, 0, "P")
    for text, cause in (
        (gfa_text(segments, paths, 0, None), "it has no paths"),
        (whole.rpartition("\n")[0], "its paths do not follow"),
        (whole.replace("0M", "3M", 1), "overlaps differ"),
        (whole.replace("S\t7\t", "S\t700\t"), "line 160: this path names a segment"),
    ):
        (tmp_path / "graph.gfa").write_text(text)
        with pytest.raises(obikmer_core.ObikmerError, match=cause):
            stored(tmp_path / "graph.gfa")
