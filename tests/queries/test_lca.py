"""`--lca` and Kraken's outputs, against a version that looks at every position and every genome."""

import csv
import functools
import itertools
import json
import random
import re
from collections import Counter

import pytest
from cases import build, dna, family, parse_answers, reads_of, write_fasta
from model import Model

import obikmer_core as obk
from obikmer_core.genomes.lineages import Taxonomy
from obikmer_core.options.query_options import QueryOptions
from obikmer_core.queries.answer_files import open_answer_files
from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.distributed import gather, look_up_partitions, split_reads
from obikmer_core.queries.query_plan import QueryPlan
from obikmer_core.queries.scorer import Scorer
from obikmer_core.seqio.reads import Reads
from obikmer_core.store.source import Source
from obikmer_core.superkmers import scan

K = 15


def common_start(paths):
    return tuple(
        names[0] for names in itertools.takewhile(lambda n: len(set(n)) == 1, zip(*paths, strict=False))
    )


def holders(model, paths, sequence, z, threshold):
    """For each position, the lineages of the genomes that have it."""
    tracks = model.confirmed(sequence, z)
    positions = zip(*(tracks[label] for label in paths), strict=True)
    return [
        {path for path, v in zip(paths.values(), values, strict=True) if v >= threshold}
        for values in positions
    ]


def naive_taxon(positions, min_score, min_kmers, margin):
    scores = Counter(path for found in positions for path in found)
    if not scores:
        return None
    best = max(scores.values())
    taxon = common_start(
        [path for path, score in scores.items() if (best - score) / len(positions) <= margin]
    )
    for depth in range(len(taxon), -1, -1):
        held = sum(any(path[:depth] == taxon[:depth] for path in found) for found in positions)
        if held >= min_kmers and held / len(positions) >= min_score:
            return taxon[:depth]
    return None


def naive_runs(sequence, positions, k, numbers):
    marks = [
        "A"
        if re.search("[^ACGTU]", sequence[i : i + k].upper())
        else numbers[common_start(found) if found else None]
        for i, found in enumerate(positions)
    ]
    return [f"{mark}:{len(list(run))}" for mark, run in itertools.groupby(marks)]


def spelled(path):
    return "" if path is None else "/" + "/".join(path)


@pytest.fixture(scope="module")
def community(tmp_path_factory):
    """Lineages of any depth, whose names repeat, and that follow descent only in part. Some genomes have none."""

    @functools.cache
    def of_size(count):
        rng = random.Random(count)
        genomes, clades = family(rng, count)
        paths = {
            label: ("xy"[int(clade[1]) % 2], clade, *rng.choices("abc", k=3))[
                : rng.choice([1, 2, 3, 4, 5, 5, 5])
            ]
            for label, clade in clades.items()
            if rng.random() < 0.9
        }
        columns = {"taxon": {label: spelled(path) for label, path in paths.items()}}
        folder = tmp_path_factory.mktemp("community")
        index = build(folder / "index", genomes, columns, kmer_size=K, minimizer_size=7, with_counts=True)
        taxonomy = Taxonomy(columns["taxon"].values())
        numbers = {
            tuple(taxonomy.names[each] for each in taxonomy.path(taxon)): number
            for taxon, number in enumerate(taxonomy.numbers)
        }
        return index, Model.of(genomes, K, True), genomes, paths, {None: 0, **numbers}

    return of_size


@pytest.mark.parametrize("seed", range(24))
def test_lineages_and_kraken_lines_equal_the_naive_ones(community, tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    index, model, genomes, paths, numbers = community([9, 150][seed % 2])
    z, mates, threshold = [1, 1, 4][seed % 3], rng.choice([1, 2]), rng.choice([1, 1, 1, 2])
    min_score, min_kmers = rng.choice([0, 0.3, 0.55, 0.8, 1]), rng.choice([1, 1, 40])
    if seed % 4 == 3:
        monkeypatch.setattr(scan, "WINDOW", 97)
    reads = reads_of(rng, genomes, 31)
    options = {"lca": "taxon", "findere_z": z, "presence_threshold": threshold, "interleaved": mates == 2}
    margin = [0, 0, 0.1234, 0, 1][seed % 5]
    options |= {"min_score": min_score, "min_kmers": min_kmers, "margin": margin}
    lineages, lines = [], []
    for first in range(0, len(reads), mates):
        unit = reads[first : first + mates]
        found = [holders(model, paths, read, z, threshold) for read in unit]
        taxon = naive_taxon([position for each in found for position in each], min_score, min_kmers, margin)
        lineages += [spelled(taxon)] * mates
        runs = [naive_runs(read, each, K + z - 1, numbers) for read, each in zip(unit, found, strict=True)]
        mapping = " ".join([*runs[0], "|:|", *runs[1]] if mates == 2 else runs[0] or ["0:0"])
        lengths = "|".join(str(len(read)) for read in unit)
        lines.append(f"{'UC'[taxon is not None]}\tr{first}\t{numbers[taxon]}\t{lengths}\t{mapping}")

    assert index.query(reads, **options).lineage == lineages
    assert index.query(reads, **options, no_matches=True, blacklist=["label=s0"]).lineage == lineages
    names = [f"r{i - i % 2}/{i % 2 + 1}" if mates == 2 else f"r{i}" for i in range(len(reads))]
    (tmp_path / "r.fa").write_text("".join(f">{n} x\n{read}\n" for n, read in zip(names, reads, strict=True)))
    obk.query(index, tmp_path / "r.fa", tmp_path / "out", format="kraken", **options)
    assert (tmp_path / "out").read_text().splitlines() == lines


def test_separate_jobs_give_what_the_command_does(community, tmp_path):
    index, _, genomes, _, _ = community(150)
    reads = [write_fasta(tmp_path / "r.fa", reads_of(random.Random(0), genomes, 40))]
    options = {"lca": "taxon", "format": "kraken", "min_score": 0.8, "ranks": ["domain"]}
    obk.query(index, reads, tmp_path / "out", kraken_report=tmp_path / "report", **options)
    source = Source(index)
    plan = QueryPlan(source.params, source.genomes, QueryOptions(**options))
    reads = Reads.of(reads)
    scorer = Scorer(plan, source.manifest)
    groups = [range(1), range(1, 2)]
    split_reads(reads, plan, groups, tmp_path / "split", 1)
    lookups = [tmp_path / f"hits{number}" for number in (0, 1)]
    for number, lookup in enumerate(lookups):
        look_up_partitions(source, scorer.lookup, tmp_path / "split", groups, groups[number], lookup, 1)
    destinations = Destinations(tmp_path / "out2", kraken_report=tmp_path / "report2")
    with open_answer_files(plan, destinations, destinations.formats(plan.options.format)) as files:
        gather(reads, scorer, lookups, files, 1)
    for name in ("out", "report"):
        assert (tmp_path / f"{name}2").read_text() == (tmp_path / name).read_text() != ""


ENTERIC = "taxonomy:/life@no rank#9/Bacteria@superkingdom#2/Enterics@family#543"
COLI = f'{ENTERIC}/coli@species#562/"K-12"@strain#83333'
TYPHI = f"{ENTERIC}/typhi@species#90"


@pytest.fixture(scope="module")
def enterics(tmp_path_factory):
    """A folder with an index and reads: one of coli, two of typhi, one of both, one of neither, and a short one."""
    folder, rng = tmp_path_factory.mktemp("enterics"), random.Random(1)
    coli, typhi, shared, other = (dna(rng, 40) for _ in range(4))
    columns = {"taxon": {"c": COLI, "t": TYPHI}, "plain": {"c": "=B; coli", "t": "=B; typhi"}}
    build(folder / "index", {"c": [coli, shared], "t": [typhi, shared]}, columns)
    write_fasta(folder / "r.fa", [coli, typhi, typhi + "N", shared, other, "ACGT"])
    return folder


def test_the_command_writes_krakens_lines_and_report(obikmer, enterics, tmp_path):
    query = "query", enterics / "index", enterics / "r.fa", "--lca", "taxon"
    done = obikmer(*query, "--format", "kraken", "--kraken-report", tmp_path / "report")
    assert done.stdout.splitlines() == [
        "C\tr0\t83333\t40\t83333:10",
        "C\tr1\t90\t40\t90:10",
        "C\tr2\t90\t41\t90:10 A:1",
        "C\tr3\t543\t40\t543:10",
        "U\tr4\t0\t40\t0:10",
        "U\tr5\t0\t4\t0:0",
    ]
    assert (tmp_path / "report").read_text().splitlines() == [
        " 33.33\t2\t2\tU\t0\tunclassified",
        " 66.67\t4\t0\tR\t1\troot",
        " 66.67\t4\t0\tR1\t9\t  life",
        " 66.67\t4\t0\tD\t2\t    Bacteria",
        " 66.67\t4\t1\tF\t543\t      Enterics",
        " 33.33\t2\t2\tS\t90\t        typhi",
        " 16.67\t1\t0\tS\t562\t        coli",
        ' 16.67\t1\t1\tS1\t83333\t          "K-12"',
    ]
    done = obikmer(*query, "--kraken-report", tmp_path / "again", "--summary", tmp_path / "summary")
    assert [keys["lineage"] for _, keys, _ in parse_answers(done.stdout)] == [COLI, TYPHI, TYPHI, ENTERIC, ""]
    assert (tmp_path / "again").read_text() == (tmp_path / "report").read_text()
    rows = list(csv.reader((tmp_path / "summary").read_text().splitlines(), delimiter="\t"))
    counts = [(ENTERIC, "1"), (COLI, "1"), (TYPHI, "2"), ("ambiguous", "0"), ("unclassified", "2")]
    assert [(name, count) for name, count, _ in rows[1:]] == counts


def test_a_table_has_the_lineage_beside_the_best_groups(obikmer, enterics):
    query = "query", enterics / "index", enterics / "r.fa", "--lca", "plain", "--classify", "--format", "tsv"
    rows = list(csv.DictReader(obikmer(*query).stdout.splitlines(), delimiter="\t"))
    assert [row["lineage"] for row in rows] == ["'=B; coli", "'=B; typhi", "'=B; typhi", "'=B", ""]
    assert (rows[3]["classification"], rows[3]["c"]) == ("'=B; coli,'=B; typhi", "10")


@pytest.mark.parametrize(
    ("ranks", "codes"), [([], "U R R1 R2 R2"), (["--ranks", "Domain, species"], "U R D S S")]
)
def test_a_report_takes_its_ranks_from_the_flag_or_asks_for_them(obikmer, enterics, tmp_path, ranks, codes):
    query = "query", enterics / "index", enterics / "r.fa", "--lca", "plain"
    done = obikmer(*query, *ranks, "--kraken-report", tmp_path / "report")
    assert [line.split("\t")[3] for line in (tmp_path / "report").read_text().splitlines()] == codes.split()
    assert ("--ranks" in done.stderr) == (not ranks)


def test_lists_part_krakens_lines_and_a_report_counts_each_pair_once(enterics, tmp_path):
    outputs = {name: tmp_path / name for name in ("output", "rejected", "kraken_report", "stats")}
    options = {"lca": "taxon", "format": "kraken", "interleaved": True, "whitelist": ["taxon~typhi"]}
    obk.query(enterics / "index", enterics / "r.fa", **outputs, **options)
    assert outputs["output"].read_text().splitlines() == [
        "C\tr0\t543\t40|40\t83333:10 |:| 90:10",
        "C\tr2\t90\t41|40\t90:10 A:1 |:| 543:10",
    ]
    assert outputs["rejected"].read_text() == "U\tr4\t0\t40|4\t0:10 |:|\n"
    assert outputs["kraken_report"].read_text().splitlines()[1] == " 66.67\t2\t0\tR\t1\troot"
    assert json.loads(outputs["stats"].read_text())["seqs_out"] == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "kraken"}, "add --lca"),
        ({"kraken_report": "report"}, "add --lca"),
        ({"ranks": "genus"}, "add --lca"),
        ({"lca": "missing"}, "no genome has the key"),
        ({"lca": "taxon", "classify_by": "plain"}, "different keys"),
        ({"lca": "taxon", "format": "kraken", "detail": True}, "no titles or keys"),
        ({"lca": "taxon", "format": "kraken", "interleaved": True, "output2": "2"}, "one line for a pair"),
    ],
)
def test_a_wrong_call_is_refused_before_anything_is_written(enterics, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(obk.ObikmerError, match=cause) as refusal:
        obk.query(enterics / "index", enterics / "r.fa", "out", **options)
    assert refusal.value.exit_code == 2 and not list(tmp_path.iterdir())
