"""`--use-counts` gives what the records would if each was there as often as its title says."""

import random

import pysam
import pytest
from cases import build, dna, reads_of, related_genomes, table_of, write_fasta
from conftest import run_obikmer

import obikmer_core as obk

TITLES = [
    'r {{"count":{}}}',
    'r {{"merged": {{"count": 77}}, "note": "\\"count\\":9", "count" : {}.0}} text',
    'r {{"count":"{}"}}',
    "r direct=True; count={}; text",
    "r;size={}",
    "r;tax=d:A;size={};",
    "r;size={} text",
]
WITHOUT_COUNTS = [
    "r",
    'r {"merged":{"count":5}}',
    "r genome_size=9;",
    "r we count=5 of them",
    'r {"counts":3}',
    "",
]


def dereplicated(folder, rng, sequences):
    counts = [rng.choice([1, 2, 30]) for _ in sequences]
    titles = [rng.choice(WITHOUT_COUNTS) if n == 1 else rng.choice(TITLES).format(n) for n in counts]
    (folder / "unique.fa").write_text("".join(map(">{}\n{}\n".format, titles, sequences)))
    write_fasta(
        folder / "all.fa", [text for text, n in zip(sequences, counts, strict=True) for _ in range(n)]
    )
    return folder / "unique.fa", folder / "all.fa"


@pytest.mark.parametrize("seed", range(4))
def test_an_index(tmp_path, seed, monkeypatch):
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "700")
    rng = random.Random(seed)
    unique, everything = dereplicated(tmp_path, rng, reads_of(rng, related_genomes(rng, 3), 80))
    settings = {"label": "s", "with_counts": True, "n_bits": 2, "min_abundance": 1 + seed}
    weighted = obk.build(unique, tmp_path / "a", use_counts=True, **settings)
    expected = obk.build(everything, tmp_path / "b", **settings)
    assert table_of(weighted) == table_of(expected) and weighted.spectra() == expected.spectra()
    assert obk.stats(weighted)["genomes"][0]["kind"] == "reads"


def test_a_query(tmp_path):
    rng = random.Random(1)
    genomes = related_genomes(rng, 3)
    build(tmp_path / "index", genomes, {"taxon": {label: f"d__A;g__{label}" for label in genomes}})
    unique, everything = dereplicated(tmp_path, rng, reads_of(rng, genomes, 80))
    for flag in ("--summary", "--stats", "--kraken-report"):
        call = (
            "query",
            tmp_path / "index",
            "--lca",
            "taxon",
            "--whitelist",
            "label=g0",
            "-o",
            "/dev/null",
            flag,
            "-",
        )
        weighted = run_obikmer(*call, unique).stdout
        assert weighted == run_obikmer(*call, everything).stdout
    assert run_obikmer(*call, unique, "--raw").stdout != weighted
    assert run_obikmer(*call, unique, "--raw", "--use-counts").stdout == weighted


def test_runs_of_one_base_and_second_mates_count_as_their_titles_say(tmp_path):
    rng = random.Random(4)
    first = dna(rng, 40) + "A" * 100 + dna(rng, 40) + "AC" * 30
    second = dna(rng, 70)
    for name, text in (("R1", f">r;size=5\n{first}\n"), ("R2", f">r\n{second}\n")):
        (tmp_path / f"{name}.fa").write_text(text)
    (tmp_path / "copies.fa").write_text(f">a\n{first}\n>b\n{second}\n" * 5)
    tables = [
        table_of(
            obk.build(output=tmp_path / "index", theta=0, with_counts=True, n_bits=0, force=True, **inputs)
        )
        for inputs in (
            {"paired": [tmp_path / "R1.fa", tmp_path / "R2.fa"]},
            {"inputs": tmp_path / "copies.fa"},
        )
    ]
    assert tables[0] == tables[1]


def test_a_profile_counts_a_read_as_often_as_its_title_says(tmp_path):
    rng = random.Random(5)
    genomes = {label: [dna(rng, 5000)] for label in "ab"}
    build(tmp_path / "index", genomes)
    reads = [text[at : at + 100] for (text,) in genomes.values() for at in rng.choices(range(4900), k=400)]
    sizes = [rng.randrange(1, 4) * (1 + (number < 400)) for number in range(800)]
    unique = "".join(
        f">r{n};size={size}\n{read}\n" for n, (size, read) in enumerate(zip(sizes, reads, strict=True))
    )
    (tmp_path / "unique.fa").write_text(unique)
    write_fasta(
        tmp_path / "all.fa", [read for size, read in zip(sizes, reads, strict=True) for _ in range(size)]
    )
    index = obk.Index(tmp_path / "index")
    assert index.profile(tmp_path / "unique.fa", label="s") == index.profile(tmp_path / "all.fa", label="s")


@pytest.mark.parametrize(
    "title",
    ['r {"count":0}', 'r {"count":2.5}', "r;size=x;", "r;size=", "r count=-1;", f"r;size={2**64 + 5}"],
)
def test_a_count_that_is_none_is_refused(tmp_path, title):
    (tmp_path / "reads.fa").write_text(f">good\n{'ACGT' * 10}\n>{title}\n{'ACGT' * 10}\n")
    with pytest.raises(obk.ObikmerError, match="record 2: the count in its title"):
        obk.build(tmp_path / "reads.fa", tmp_path / "index")


def notices_of(paths, folder):
    with obk.collect_messages() as messages:
        index = obk.build(paths, folder / "index", n_bits=0, force=True)
        obk.query(index, paths, folder / "out.fa")
    assert not any(message.is_warning for message in messages)
    return " ".join(message.text for message in messages)


@pytest.mark.parametrize(
    ("title", "word"),
    [
        *((title.format(12), "as their titles say") for title in TITLES[:2] + TITLES[3:]),
        ("u ka:f:5.0", "unitigs"),
        ("u LN:i:9 KC:i:5", "unitigs"),
    ],
)
def test_counts_get_one_notice_from_each_command(tmp_path, title, word):
    paths = [tmp_path / name for name in ("a.fa", "b.fa")]
    for seed, path in enumerate(paths):
        path.write_text(f">plain\n{dna(random.Random(seed), 50)}\n>{title}\n{dna(random.Random(seed), 50)}\n")
    assert notices_of(paths, tmp_path).count(word) == 2


@pytest.mark.parametrize("mode", ["w", "wb"])
@pytest.mark.parametrize("has_tags", [False, True])
def test_tags_of_a_basecaller(tmp_path, mode, has_tags):
    with pysam.AlignmentFile(tmp_path / "reads", mode, header={"HD": {"VN": "1.6"}}) as file:
        for name, duplex in (("p1", -1), ("p2", -1), ("p1;p2", 1)):
            tags = f"dx:i:{duplex}\tMM:Z:C+m?,0;" if has_tags else "dx:i:0"
            line = f"{name}\t4\t*\t0\t0\t*\t*\t0\t0\t{dna(random.Random(1), 60)}\t*\t{tags}"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))
    text = notices_of(tmp_path / "reads", tmp_path)
    assert (text.count("duplex"), text.count("methylation")) == ((2, 1) if has_tags else (0, 0))
