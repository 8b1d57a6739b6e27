"""Reads as labs have them, through the real command: pairs, pipes, titles, sheets and names of outputs."""

import bz2
import gzip
import json
import lzma
import os
import random
import subprocess
import sys

import pysam
import pytest
from conftest import COMMAND, run_obikmer
from fuzz.sequence_files import embl, fasta, fastq, genbank, gfa, gff

import obikmer_core
from obikmer_core.cli.parser import COMMANDS, command_parser, parse
from obikmer_core.errors import UsageError
from obikmer_core.formats.compression import zstd_module
from obikmer_core.formats.yaml_file import load_yaml
from obikmer_core.options.query_options import QueryOptions
from obikmer_core.queries.answer_files import open_answer_files
from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.distributed import gather, look_up_partitions, split_reads
from obikmer_core.queries.query_plan import QueryPlan
from obikmer_core.queries.scorer import Scorer
from obikmer_core.seqio.reads import Reads
from obikmer_core.store.source import Source

HOST, OTHER = (bytes(random.Random(seed).choices(b"ACGT", k=300)) for seed in (1, 2))
SMALL = "--n-bits", 1, "-T", 1, "--force"
CLEAN = "--blacklist", "*", "--keep-titles", "--format", "fastq"


def read(title, letters):
    return title.encode(), letters, b"I" * len(letters)


# Only the first mate of A is the host's.
A1, A2, B1, B2 = (
    read("A/1", HOST[:50]),
    read("A/2", OTHER[:50]),
    read("B/1", OTHER[50:90]),
    read("B/2", OTHER[99:160]),
)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    (folder / "host.fa").write_bytes(b">host\n" + HOST)
    obikmer_core.build(folder / "host.fa", folder / "index", label='ho"st', n_bits=1, threads=1)
    return folder / "index"


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_files(contents):
        for name, content in contents.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content)

    write_files({"R1.fq": fastq([A1, B1]), "R2.fq": fastq([A2, B2]), "both.fq": fastq([A1, A2, B1, B2])})
    return write_files


def genomes_of(*arguments):
    messages = run_obikmer("index", "-o", "ix", "--quiet", "--with-counts", *SMALL, *arguments).stderr
    return {
        genome["label"]: genome["total_count"] for genome in obikmer_core.stats("ix")["genomes"]
    }, messages


def test_lanes_and_interleaved_files_leave_as_two_files_or_one(host, write, tmp_path):
    write({"L2_R1.fq": fastq([A1, B1]), "L2_R2.fq": fastq([A2, B2])})
    lanes = "--paired", "R1.fq", "R2.fq", "--paired", "L2_R1.fq", "L2_R2.fq"
    done = run_obikmer("query", host, *CLEAN, *lanes, "--stats", "stats.json")
    assert done.stdout.encode() == fastq([B1, B2] * 2)
    assert "L2_R1.fq, which is a copy of R1.fq" in done.stderr
    figures = {"seqs_in": 8, "seqs_out": 4, "seqs_removed": 4, "bp_in": 402, "bp_out": 202, "bp_removed": 200}
    assert json.loads((tmp_path / "stats.json").read_text()) == figures
    outputs = "-o", "1.fq", "--output2", "2.fq", "--rejected", "rest.fq"
    run_obikmer("query", host, *CLEAN, "--interleaved", *outputs, stdin=fastq([A1, A2, B1, B2]))
    assert [(tmp_path / name).read_bytes() for name in outputs[1::2]] == [
        fastq([B1]),
        fastq([B2]),
        fastq([A1, A2]),
    ]


def write_alignments(path, flagged):
    mode = {"sam": "w", "bam": "wb", "cram": "wc"}[path.split(".")[-1]]
    with pysam.AlignmentFile(path, mode, header={"HD": {"VN": "1.6"}}) as file:
        for (title, letters, qualities), flag in flagged:
            fields = (
                f"{title.decode()[0]}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{letters.decode()}\t{qualities.decode()}"
            )
            file.write(pysam.AlignedSegment.fromstring(fields, file.header))


@pytest.mark.parametrize("path", ["u.sam", "u.bam", "u.cram"])
def test_mates_of_alignments_are_found_by_their_flags(host, path):
    write_alignments(path, [(A1, 77), (A2, 141), (B2, 141), (A1, 77 + 2048), (B1, 77)])
    done = run_obikmer("query", host, *CLEAN, "--interleaved", path)
    assert (done.stdout.encode(), done.stderr) == (fastq([B1, B2]), "obikmer: 4 sequences, 2 removed\n")
    assert run_obikmer("query", host, *CLEAN, path).stdout == done.stdout
    for apart in (
        [(A1, 77), (B1, 77), (A2, 141), (B2, 141)],
        [(A1, 77), (A2, 77)],
        [(A1, 77)],
        [(A1, 4), (A2, 4)],
    ):
        write_alignments(path, apart)
        with pytest.raises(
            obikmer_core.ObikmerError, match="drop --interleaved" if apart[0][1] == 4 else "samtools collate"
        ):
            obikmer_core.query(host, path, "out.fa", interleaved=True)


def test_mates_in_doubt(host, write, tmp_path):
    write({"slipped.fq": fastq([B2, A2]), "other.fq": fastq([read("x", HOST), read("y", HOST)])})
    refused = run_obikmer("query", host, "--paired", "R1.fq", "slipped.fq", "-o", "out.fa", status=1)
    assert "'A/1' and 'B/2'" in refused.stderr and not (tmp_path / "out.fa").exists()
    assert "both mates" in run_obikmer("query", host, "--paired", "R1.fq", "./R1.fq", status=2).stderr
    assert not run_obikmer("query", host, *CLEAN, "--paired", "R1.fq", "other.fq").stdout
    assert "--interleaved" in run_obikmer("query", host, "--paired", "both.fq", status=2).stderr


def test_a_score_needs_its_positions(host):
    for least, kept in ((20, [B1, B2]), (21, [A1, A2, B1, B2])):
        done = run_obikmer("query", host, *CLEAN, "--interleaved", "both.fq", "--min-kmers", least)
        assert done.stdout.encode() == fastq(kept)
        letters = [record[1] for record in (A1, A2, B1, B2)]
        result = obikmer_core.Index(host).query(letters, interleaved=True, classify=True, min_kmers=least)
        assert result.classification == [['ho"st'] * (least == 20)] * 2 + [[]] * 2


def test_titles_are_kept_or_become_json(host):
    titles = [" a \t", "b\tBC:Z:AC\t1:N:0 ", 'c {"kmer_count": 1} é', "", 'd count=3; s=x "y"; text']
    reads = fastq([read(title, OTHER) for title in titles])
    assert run_obikmer("query", host, *CLEAN, stdin=reads).stdout.encode() == reads
    assert run_obikmer("query", host, stdin=reads).stdout.splitlines()[-2] == (
        r'>d {"count":3,"s":"x \u0022y\u0022","definition":"text",'
        r'"kmer_count":0,"kmer_strict_matches":{"ho\u0022st":0}}'
    )


WRITE_IN_STEP = """
import sys
second, first = open("f2", "wb"), open("f1", "wb")
for i in range(6000):
    for file, length in ((first, 40), (second, 1000)):
        file.write(b"@r%d\\n%s\\n+\\n%s\\n" % (i, b"A" * length, b"I" * length))
"""
READ_IN_STEP = """
second, first = open("o2", "rb"), open("o1", "rb")
print(sum(len(first.read(%d)) + len(second.read(%d)) for _ in range(30_000)))
"""


@pytest.mark.parametrize(("threads", "sizes"), [(1, (92, 2012)), (2, (1 << 19, 1 << 10))])
def test_one_process_at_each_end_of_two_pipes(host, threads, sizes):
    for name in ("f1", "f2", "o1", "o2"):
        os.mkfifo(name)
    query = [
        *COMMAND,
        "query",
        host,
        *CLEAN,
        "--paired",
        "f1",
        "f2",
        "-o",
        "o1",
        "--output2",
        "o2",
        f"-T{threads}",
    ]
    commands = [sys.executable, "-c", READ_IN_STEP % sizes], [sys.executable, "-c", WRITE_IN_STEP], query
    children = [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]
    try:
        outputs = [child.communicate(timeout=300)[0] for child in children]
    finally:
        for child in children:
            child.kill()
    assert [child.returncode for child in children] == [0, 0, 0]
    assert int(outputs[0]) == sum(2 * len(f"@r{i}\n\n+\n\n") + 2 * 1040 for i in range(6000))


@pytest.mark.parametrize("options", [["--label", "g"], ["--per-record", "--rename-duplicates"]])
def test_indexing_two_pipes_that_one_process_writes(host, options):
    for name in ("f1", "f2"):
        os.mkfifo(name)
    with subprocess.Popen([sys.executable, "-c", WRITE_IN_STEP]) as writer:
        try:
            run_obikmer(
                "index",
                "f1",
                "f2",
                "-o",
                "out",
                "--theta",
                0,
                "--n-bits",
                0,
                "--with-counts",
                "-T1",
                *options,
                timeout=300,
            )
        finally:
            writer.kill()
    genomes = json.loads(run_obikmer("stats", "out", "--json").stdout)["genomes"]
    assert sum(genome["total_count"] for genome in genomes) == 6000 * (10 + 970)


def test_names_pick_formats_and_compressions(host, write, tmp_path):
    outputs = (
        "-o",
        "1.FASTQ.bz2",
        "--output2",
        "2.fq.bgz",
        "--rejected",
        "3.tsv.xz",
        "--rejected2",
        "4.fa.zst",
    )
    run_obikmer("query", host, "--blacklist", "*", "--interleaved", "both.fq", *outputs, "--summary", "s.csv")
    methods = bz2, gzip, lzma, zstd_module()
    texts = [
        method.decompress((tmp_path / name).read_bytes())
        for method, name in zip(methods, outputs[1::2], strict=True)
    ]
    assert [text[:4] for text in texts] == [b"@B/1", b"@B/2", b"id\tk", b">A/2"]
    assert pysam.BGZFile("2.fq.bgz").read() == texts[1]
    assert (tmp_path / "s.csv").read_text().startswith("class,sequences,")
    write({"a.fa": fasta([A1]), "a.sam": b"a\t4\t*\t0\t0\t*\t*\t0\t0\t%s\t*\n" % HOST})
    for inputs in (["-"], ["R1.fq", "a.fa"], ["a.sam"]):
        assert "no qualities" in run_obikmer("query", host, *inputs, "-o", "out.fq", stdin=fasta([A1])).stderr
        assert (tmp_path / "out.fq").read_text().startswith(">")
    assert (
        "its name says fastq" in run_obikmer("query", host, "R1.fq", "-o", "out.fq", "--format", "tsv").stderr
    )
    assert (tmp_path / "out.fq").read_text().startswith("id\t")


ENDINGS = [
    (["dump", "INDEX"], "out.tsv", 'kmer\t"ho""st"\n'),
    (["unitig", "INDEX"], "out.gfa", "H\t"),
    (["distance", "INDEX"], "out.tsv", 'genome\t"ho""st"\n"ho""st"\t0\n'),
    (["distance", "INDEX"], "out.phy", "1\n"),
    (["snps", "INDEX"], "out.fa", ">"),
    (["cluster", "INDEX", "--within", "0.1"], "out.tsv", "label\tcluster\t"),
    (["annotate", "INDEX", "--dump"], "out.tsv", "label\n"),
    (["estimate"], "out.json", "{"),
    (["superkmer", "R1.fq"], "out.fa", ">"),
    (["query", "INDEX", "R1.fq"], "out.tsv", "id\t"),
    (["stats", "INDEX"], "out.json", "{"),
    (["stats", "INDEX"], "out.txt", "format_version "),
    (["stats", "INDEX"], "out.csv", 'genome,n_kmers,total_count\n"ho""st",270,'),
    (["stats", "INDEX", "--spectrum"], "out.tsv", 'genome\tabundance\tn_kmers\n"ho""st"\t1\t270\n'),
    (["stats", "INDEX", "--spectrum", "--genome", 'ho"st'], "out.csv", "1,270\n"),
    (["regions", "INDEX", "R1.fq"], "out.bed", "A/1\t0\t50"),
    (["regions", "INDEX", "R1.fq"], "out.fa", ">"),
    (["search", "INDEX", "R1.fq"], "out.csv", "sequence,genome,"),
    (["search", "INDEX", "R1.fq"], "out.tsv", "sequence\tgenome\t"),
    (["profile", "INDEX", "R1.fq"], "out.csv", "sample,genome,"),
    (["profile", "INDEX", "R1.fq"], "out.tsv", "sample\tgenome\t"),
]
INDEX_WRITERS = [
    ["index", "R1.fq", "--n-bits", "0"],
    ["merge", "INDEX", "INDEX", "--rename-duplicates"],
    ["filter", "INDEX"],
    ["select", "INDEX", "--group", "all:*"],
    ["rebuild", "INDEX"],
    ["reindex", "INDEX", "--hybrid"],
]


def run_into(output, call, index):
    options = parse([str(index) if word == "INDEX" else word for word in call] + ["-o", output])
    options.pop("handler")(**options)


def test_no_command_with_an_output_is_left_out():
    with_output = {name for name in COMMANDS if "--output" in command_parser(name)._option_string_actions}
    assert with_output == {call[0] for call, *_ in ENDINGS} | {call[0] for call in INDEX_WRITERS}


@pytest.mark.parametrize("call", INDEX_WRITERS, ids=lambda call: call[0])
def test_an_index_named_like_a_file_is_refused(host, tmp_path, call):
    for name in ("x.fa.gz", "x.gz", "x.zip", "x.kraken"):
        with pytest.raises(UsageError, match="named like a file"):
            run_into(name, call, host)
        assert not (tmp_path / name).exists()
    (tmp_path / "made.fa").mkdir()
    for name in ("x.csv/", "x.idx", "y.fa/x", "made.fa"):
        run_into(name, call, host)
        assert obikmer_core.stats(name)["n_kmers"]


@pytest.mark.parametrize(("call", "name", "start"), ENDINGS)
def test_every_command_honours_or_refuses_an_ending(host, tmp_path, call, name, start):
    run_into(name, call, host)
    assert (tmp_path / name).read_text().startswith(start)
    formats = "out.bam", "out.xlsx.gz", "out.kraken", "out.cami.gz", "out.wide"
    for refused in (*formats, f"{name}.zip", f"{name}.lz4", "out.tar.gz", f"{name}.gz.gz"):
        with pytest.raises(UsageError, match=refused):
            run_into(refused, call, host)
        assert not (tmp_path / refused).exists()


def test_a_format_before_an_idle_ending_counts_and_no_flag_overrules_kraken_or_cami(host, tmp_path):
    query, profile = ["query", "INDEX", "R1.fq"], ["profile", "INDEX", "R1.fq"]
    run_into("out.tsv.txt", query, host)
    assert (tmp_path / "out.tsv.txt").read_text().startswith("id\t")
    for name, call, format in (
        ("out.kraken.txt.gz", query, "kraken"),
        ("out.kraken", [*query, "--format", "tsv"], "kraken"),
        ("out.cami.txt", profile, "cami"),
        ("out.cami", [*profile, "--format", "csv"], "cami"),
    ):
        with pytest.raises(UsageError, match=f"give --format {format}"):
            run_into(name, call, host)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_option_given_twice_is_lost(command, capsys):
    for action in command_parser(command)._actions:
        takes_one = action.option_strings and action.nargs is None and "Append" not in type(action).__name__
        if takes_one and action.dest != "threads":
            flag, (first, second, *_) = action.option_strings[-1], action.choices or "12"
            try:
                parse([command, flag, first, flag, second])
            except UsageError as error:
                print(error, file=sys.stderr)
            assert f"{flag} is given twice" in capsys.readouterr().err


def test_more_formats_and_what_a_folder_leaves_out(write):
    records = [(b"c", HOST, b"")]
    write({"g/a.embl": embl(records), "g/b.gff3.gz": gzip.compress(gff(records)), "g/c.gfa": gfa(records)})
    write({"g/d.fa": fasta(records), "g/features.gff": b"##gff-version 3\n", "g/README": b"Genomes"})
    write({"g/d.gff": gff(records)})
    skipped = {".e.fa": fasta(records), ".old/f.fa": fasta(records), "g.txt": HOST}
    skipped |= {"h.faa": b">p\nMEL\n", "i.seq": b"# by hand\n" + fasta(records), "j.sra": b"NCBI.sra\0"}
    write({f"g/{name}": content for name, content in skipped.items()})
    genomes, messages = genomes_of("g")
    assert genomes == dict.fromkeys("abcd", 270)
    assert sorted(line.split(": ")[2] for line in messages.splitlines()) == sorted(
        "g/" + name.split("/")[0] for name in skipped
    )


@pytest.mark.parametrize("prefix", ["", "GCF_1.1_A_"])
def test_an_ncbi_download_is_one_genome(write, prefix):
    records = [(b"c", HOST, b"")]
    write({"n/GCF_1.1_A_genomic.fna": fasta(records), f"n/{prefix}genomic.gbff": genbank(records)})
    write({f"n/{prefix}{kind}_from_genomic.fna": fasta([A1]) for kind in ("cds", "rna")})
    write({"n/GCF_2.1_B_genomic.gbff": genbank(records)})
    genomes, messages = genomes_of("n")
    assert genomes == {"GCF_1.1_A_genomic": 270, "GCF_2.1_B_genomic": 270}
    assert not messages
    assert genomes_of("--label", "g", "n/GCF_1.1_A_genomic.fna", f"n/{prefix}genomic.gbff") == (
        {"g": 270},
        "",
    )


def test_one_file_under_two_names(write, host):
    os.link("R1.fq", "link.fq")
    write({"s.csv": b"label,path\na,R1.fq\nb,link.fq\n"})
    for arguments in (["R1.fq", "link.fq"], ["--samples", "s.csv"]):
        assert genomes_of(*arguments)[1].count("two samples are alike") == 1
    write({"R1.fq.gz": gzip.compress(fastq([A1, B1]))})
    for again in ("R1.fq", "link.fq", "R1.fq.gz"):
        assert genomes_of("--label", "g", "R1.fq", again) == ({"g": 30}, "")
        assert genomes_of("--label", "g", "R1.fq", again, "--raw") == ({"g": 60}, "")
    assert "only once" in run_obikmer("query", host, "-", "/dev/stdin", status=2).stderr


@pytest.mark.parametrize(
    ("columns", "total"),
    [
        ("path1,path2", 81),
        ("file_1,File 2", 81),
        ("fastq_1,fastq_2", 81),
        ("R1,R2", 81),
        ("path,assembly", 30),
    ],
)
def test_every_column_of_files_is_read_or_reported(write, columns, total):
    write({"s.csv": f"sample,{columns}\nS,R1.fq,R2.fq\n".encode()})
    genomes, messages = genomes_of("--samples", "s.csv")
    assert genomes == {"S": total}
    assert ("names the sequence file 'R2.fq'" in messages) == (total == 30)


def test_annotate_reads_a_compressed_sheet_and_drops_nothing_in_silence(write):
    genomes_of("R1.fq", "--meta", "file=old")
    write({"m.tsv.gz": gzip.compress(b"label\tpath\tfile\tfasta\nR1\tp\tnew\tf\n")})
    done = run_obikmer("annotate", "ix", "--csv", "m.tsv.gz", "--dump")
    assert done.stdout == "label,file,fasta\nR1,new,f\n" and "ignored: 'path'" in done.stderr


@pytest.mark.parametrize("names", [["R1.fq", "R2.fq"] * 2, ["both.fq"]])
def test_separate_jobs_carry_pairs_as_the_command_does(host, tmp_path, names):
    options = QueryOptions(blacklist=["*"], format="fastq", keep_titles=True, interleaved=len(names) == 1)
    source, paths = Source(host), [tmp_path / name for name in names]
    reads = Reads.of(paths, interleaved=True) if len(names) == 1 else Reads.of([], [paths[:2], paths[2:]])
    plan = QueryPlan(source.params, source.genomes, options)
    scorer = Scorer(plan, source.manifest)
    split_reads(reads, plan, [range(2)], tmp_path / "split", 1)
    look_up_partitions(source, scorer.lookup, tmp_path / "split", [range(2)], range(2), tmp_path / "hits", 1)
    with open_answer_files(plan, Destinations("1.fq", "2.fq", stats="stats.json"), ["fastq"] * 6) as files:
        gather(reads, scorer, [tmp_path / "hits"], files, 1)
    n_lanes = (len(names) + 1) // 2
    assert [(tmp_path / name).read_bytes() for name in ("1.fq", "2.fq")] == [
        fastq([B1] * n_lanes),
        fastq([B2] * n_lanes),
    ]
    assert json.loads((tmp_path / "stats.json").read_text())["seqs_removed"] == 2 * n_lanes


@pytest.mark.parametrize(
    "text", ["a: 1\nb:\xa0x\nc: 2", "a: \xa0x", "a:\n\xa0\xa0b: 1", "a: x\u200b", "a:\xa0x"]
)
def test_an_invisible_character_in_a_config_is_named(write, text):
    write({"config.yaml": text.encode()})
    with pytest.raises(obikmer_core.ObikmerError, match=r"line \d: .* space \(U\+"):
        load_yaml("config.yaml")
