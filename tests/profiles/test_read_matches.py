"""The sample of fragments, and how it is laid against references, beside naive versions."""

import numpy as np
import pytest
from communities import diverged, genome, index_of, text_of

from obikmer_core.formats.spool import Spool
from obikmer_core.profiles import read_matcher
from obikmer_core.profiles.read_matcher import ReadMatcher
from obikmer_core.profiles.read_matches import UNKNOWN, Reference
from obikmer_core.profiles.substitutions import assign_fragments
from obikmer_core.store.source import Source
from obikmer_core.superkmers import fragment_sample
from obikmer_core.superkmers.fragment_sample import FragmentSample, SampledFragments
from obikmer_core.superkmers.partition_buffers import Budget

K = 31
OTHER_STRAND = str.maketrans("ACGT", "TGCA")


def turned(text):
    return text.translate(OTHER_STRAND)[::-1]


def sample_of(batches, spool, mates=1):
    sample = FragmentSample(K, spool)
    for lines in batches:
        sample.add(np.frombuffer("".join(f"{line}\n" for line in lines).encode(), np.uint8), mates)
    return sample.close()


def lines_of(fragments):
    return sorted(line for letters, _ in fragments.picked(0) for line in letters.tobytes().decode().split())


def test_the_sample_does_not_depend_on_the_order(tmp_path, monkeypatch):
    monkeypatch.setattr(fragment_sample, "_MOST_LETTERS", np.array([20_000, 5000]))
    rng = np.random.default_rng(1)
    reads = [text_of(genome(rng, length)) for length in rng.integers(0, 200, 2000)]
    with Spool(tmp_path) as spool:
        whole = sample_of([reads], spool)
        backwards = sample_of([reads[::-1][start : start + 70] for start in range(0, 2000, 70)], spool)
        backwards.save(tmp_path / "saved")
        kept = lines_of(whole)
        assert kept == lines_of(backwards) == lines_of(SampledFragments.load(tmp_path / "saved"))
    assert whole.n_fragments == 2000 and set(kept) <= {read for read in reads if len(read) >= K}
    assert 8000 < sum(len(read) for read in kept if len(read) <= 100) <= 20_000
    assert 1500 < sum(len(read) for read in kept if len(read) > 100) <= 5000


def naive_stretches(read, kmers):
    held = [read[at : at + K] in kmers for at in range(len(read) - K + 1)]
    starts = [at for at, is_held in enumerate(held) if is_held and not (at and held[at - 1])]
    for start in starts:
        stop = [*held, False].index(False, start)
        flanks = read[start - 1 : start + K - 1] if start else "N", read[stop : stop + K].ljust(K, "N")
        before = [
            code for code, base in enumerate("ACGT") if flanks[0][0] != "N" and base + flanks[0][1:] in kmers
        ]
        after = [
            code
            for code, base in enumerate("ACGT")
            if flanks[1][-1] != "N" and flanks[1][:-1] + base in kmers
        ]
        owns = "ACGTN".index(flanks[0][0]), "ACGTN".index(flanks[1][-1])
        yield (
            start,
            stop,
            *(
                min(codes, key=own.__xor__, default=UNKNOWN)
                for own, codes in zip(owns, (before, after), strict=True)
            ),
        )


@pytest.mark.parametrize(("seed", "limit"), [(0, None), (1, None), (2, 1 << 12)])
def test_stretches_and_other_bases(tmp_path, monkeypatch, seed, limit):
    monkeypatch.setattr(read_matcher, "_LETTERS_AT_ONCE", 3000)
    monkeypatch.setattr(read_matcher, "_EDGES_AT_ONCE", 20)
    rng = np.random.default_rng(seed)
    ancestor = genome(rng, 3000)
    genomes = {f"g{number}": diverged(rng, ancestor, 0.01) for number in range(4)}
    source = Source(index_of(tmp_path, genomes, theta=0).path)
    groups = [[2], [0, 3]]
    texts = [[text_of(genomes[f"g{number}"]) for number in group] for group in groups]
    kmers = [
        {strand[at : at + K] for text in own for strand in (text, turned(text)) for at in range(len(text))}
        for own in texts
    ]
    reads = [
        text_of(diverged(rng, ancestor[at : at + rng.integers(25, 120)], 0.01))
        for at in rng.integers(0, 2900, 300)
    ]
    reads = [
        turned(read) if n % 2 else read[:50] + "N" * (n % 10 == 0) + read[50:] for n, read in enumerate(reads)
    ]
    with Spool(tmp_path) as spool:
        matcher = ReadMatcher(
            source, source.open_partition, Budget(2, limit or 1 << 26, tmp_path, limit), None
        )
        matches = matcher.match(
            sample_of([reads[:100], reads[100:]], spool), [Reference(group, 1) for group in groups]
        )
    letters = np.frombuffer(b"ACGTN", np.uint8)[matches.codes].tobytes().decode()
    for own, held in zip(matches.by_reference, kmers, strict=True):
        found = []
        for start, stop, fragment, before, after in np.column_stack(own).tolist():
            origin = matches.starts[fragment]
            found.append(
                (
                    letters[origin : origin + matches.lengths[fragment, 0]],
                    start - origin,
                    stop - origin,
                    before,
                    after,
                )
            )
        assert sorted(found) == sorted(
            (read, *each) for read in reads for each in naive_stretches(read, held)
        )


def test_the_far_end_of_a_pair_is_the_start_of_its_second_mate(tmp_path):
    codes = genome(np.random.default_rng(3), 3000)
    text, source = text_of(codes), Source(index_of(tmp_path, {"g": codes}, theta=0).path)
    ends = [at for at in range(300, 3000) if text[at - 1] == "G" and text[at - 200] == "C"]
    lines = [
        line for end in ends for line in (text[end - 200 : end - 140], "T" + turned(text[end - 60 : end - 1]))
    ]
    with Spool(tmp_path) as spool:
        matcher = ReadMatcher(source, source.open_partition, Budget(1, 1 << 26, tmp_path), None)
        (own,) = assign_fragments(matcher.match(sample_of([lines], spool, mates=2), [Reference([0], 1)]), [0])
    counts = {(row.measure, row.bases): (row.reads, row.out_of) for row in own.substitutions.rows("s", "g")}
    assert (counts["3p_G_to_A", 1], counts["5p_C_to_T", 1]) == ((len(ends), len(ends)), (0, len(ends)))


def test_damage_is_followed_to_the_end_through_further_damage(tmp_path):
    codes = genome(np.random.default_rng(4), 20_000)
    text, source = text_of(codes), Source(index_of(tmp_path, {"g": codes}, theta=0).path)
    reads = [text[at : at + 60] for at in range(19_000) if text[at] == text[at + 3] == text[at + 8] == "C"]
    damaged = [f"T{read[1:3]}T{read[4:8]}T{read[9:]}" for read in reads]
    with Spool(tmp_path) as spool:
        matcher = ReadMatcher(source, source.open_partition, Budget(1, 1 << 26, tmp_path), None)
        sample = sample_of([damaged, map(turned, damaged)], spool)
        (own,) = assign_fragments(matcher.match(sample, [Reference([0], 1)]), [0])
    counts = {(row.measure, row.bases): row.reads for row in own.substitutions.rows("s", "g")}
    for measure in ("5p_C_to_T", "3p_G_to_A"):
        assert [counts[measure, at] for at in (1, 2, 4, 9)] == [len(reads), 0, len(reads), len(reads)]
