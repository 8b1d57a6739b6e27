"""Every command and flag, in a real process. The other tests hold the Python functions to the model."""

import csv
import gzip
import io
import json
import os
import pty
import random
import re
import shlex
import shutil
import subprocess
import sys
import termios

import pysam
import pytest
from Bio import Phylo
from cases import KINDS, build, dna, files_of, parse_answers, reads_of, write_fasta, write_fastq, write_sheet
from conftest import COMMAND, run_obikmer

import obikmer_core as obk
from obikmer_core.cli.main import main
from obikmer_core.cli.parser import COMMANDS

OWN_COMMANDS = [name for name in COMMANDS if name not in ("init", "run")]


@pytest.fixture(scope="module")
def template(cases, tmp_path_factory):
    folder, genomes = tmp_path_factory.mktemp("template"), cases("counts").genomes
    for kind in KINDS:
        shutil.copytree(cases(kind).index, folder / kind)
    write_sheet(folder / "sheet", genomes, {"site": {"g0": "here"}})
    for number in (1, 2):
        write_fastq(folder / f"r{number}.fq", reads_of(random.Random(number), genomes, 30))
    write_fasta(folder / "large.fa", [dna(random.Random(number), 500) for number in range(600)])
    (folder / "meta.csv").write_text("label,host\ng1,cat\n")
    (folder / "page.html").write_text("<html><body>Not found</body></html>\n")
    (folder / "cut.fq.gz").write_bytes(gzip.compress((folder / "r1.fq").read_bytes())[:-3])
    return folder


@pytest.fixture
def here(template, tmp_path, monkeypatch):
    """The current folder, with an index of each kind and some inputs."""
    monkeypatch.chdir(shutil.copytree(template, tmp_path / "here"))
    return tmp_path / "here"


QUORUM = "--ingroup clade=x --ingroup label!=g0 --outgroup clade=y --outgroup label=g5"
GROUPS = {"ingroup": ["clade=x", "label!=g0"], "outgroup": ["clade=y", "label=g5"]}
# A call, and the same in Python.
CALLS = {
    "index -o out --samples sheet/samples.csv -k 20 -m 7 --n-bits 2 --theta 0.8 --level-max 3 --with-counts "
    "--min-abundance 2 --max-abundance 3 --max-memory 1G --tmp-dir tmp -T 2": lambda: obk.build(
        output="out", samples="sheet/samples.csv", kmer_size=20, minimizer_size=7, n_bits=2, theta=0.8,
        level_max=3, with_counts=True, min_abundance=2, max_abundance=3,
    ),
    "index r1.fq --output presence r2.fq --force --label both --meta a=b=c --meta c=007 --meta none= --hybrid "
    "--kmer-size 25 --minimizer-size 9 -z 2 --evidence-bits 5 --n-bits 0 --threads 1": lambda: obk.build(
        ["r1.fq", "r2.fq"], "presence", force=True, label="both", meta={"a": "b=c", "c": "007"}, hybrid=True,
        kmer_size=25, minimizer_size=9, findere_z=2, evidence_bits=5, n_bits=0,
    ),
    "index -o out sheet --approx --findere-z 2 --fp 0.001 --n-bits 1": lambda: obk.build(
        [f"sheet/{n}.fa" for n in range(6)], "out", approx=True, findere_z=2, evidence_bits=5, n_bits=1
    ),
    "merge -o out counts layered --mode count --rename-duplicates": lambda: obk.merge(
        ["counts", "layered"], "out", mode="count", rename_duplicates=True
    ),
    "rebuild layered -o counts --force -m 5 --n-bits 2 --max-memory 1G --tmp-dir tmp": lambda: obk.rebuild(
        "layered", "counts", force=True, minimizer_size=5, n_bits=2
    ),
    "reindex hybrid -o out --exact": lambda: obk.reindex("hybrid", "out", "exact"),
    "reindex counts -o out --hybrid -z 2 --evidence-bits 3": lambda: obk.reindex(
        "counts", "out", "hybrid", findere_z=2, evidence_bits=3
    ),
    "reindex counts -o out --approx --fp 0.01": lambda: obk.reindex("counts", "out", "approx", evidence_bits=7),
    "select counts -o out --select g3,g1,g2 --group b:clade=y --group a:* --aggregate-op max": lambda: obk.select(
        "counts", "out", select=["g3", "g1", "g2"], group=["b:clade=y", "a:*"], aggregate_op="max"
    ),
    "select counts -o out --drop g0 --aggregate-by clade": lambda: obk.select(
        "counts", "out", drop="g0", aggregate_by="clade"
    ),
    "annotate approx --csv meta.csv --rename g1=a=b": lambda: obk.annotate(
        "approx", meta={"g1": {"host": "cat"}}, rename={"g1": "a=b"}
    ),
    f"filter counts --output out {QUORUM} --min-count 1 --max-count 1 --min-outgroup-count 1 "
    "--max-outgroup-count 2": lambda: obk.filter(
        "counts", "out", **GROUPS, min_count=1, max_count=1, min_outgroup_count=1, max_outgroup_count=2
    ),
    f"dump counts -o out.gz --head 50 {QUORUM} --min-frac 0.5 --max-frac 0.6 --min-outgroup-frac 0.3 "
    "--max-outgroup-frac 0.7 -T 2": lambda: obk.dump(
        "counts", "out.gz", head=50, **GROUPS, min_frac=0.5, max_frac=0.6, min_outgroup_frac=0.3,
        max_outgroup_frac=0.7,
    ),
    "unitig layered -o out --gfa --min-total-count 3 --max-total-count 9 --presence-threshold 1 --min-count 1 "
    "--max-memory 1G --tmp-dir tmp": lambda: obk.unitig(
        "layered", "out", gfa=True, min_total_count=3, max_total_count=9, presence_threshold=1, min_count=1
    ),
    "distance counts -o out --metric mash --presence-threshold 2 --format phylip --nj nj --upgma upgma "
    "--shared-kmers shared": lambda: obk.distance(
        "counts", "out", metric="mash", presence_threshold=2, format="phylip", nj="nj", upgma="upgma",
        shared_kmers="shared",
    ),
    "superkmer r1.fq r2.fq -o out -k 15 -m 5 --n-bits 3 --theta 0.9 --level-max 2": lambda: obk.superkmer(
        ["r1.fq", "r2.fq"], "out", kmer_size=15, minimizer_size=5, n_bits=3, theta=0.9, level_max=2
    ),
    "query hybrid r1.fq -o out r2.fq -z 1 --strict --mismatch --detail --count-missing --sparse --keep-short "
    "--force-presence --presence-threshold 2 --classify": lambda: obk.query(
        "hybrid", ["r1.fq", "r2.fq"], "out", findere_z=1, strict=True, mismatch=True, detail=True,
        count_missing=True, sparse=True, keep_short=True, force_presence=True, presence_threshold=2, classify=True,
    ),
    "query layered --paired r1.fq r2.fq -o 1 --output2 2 --rejected 3 --rejected2 4 --summary 5 --format fastq "
    "--classify-by clade --min-score 0.3 --whitelist clade=x --blacklist label=g5 --no-matches": lambda: obk.query(
        "layered", paired=("r1.fq", "r2.fq"), output="1", output2="2", rejected="3", rejected2="4", summary="5",
        format="fastq", classify_by="clade", min_score=0.3, whitelist="clade=x", blacklist="label=g5",
        no_matches=True,
    ),
}  # fmt: skip


def imports_in(stderr):
    return set(re.findall(r"^import time:.*\| +(\w+)[\w.]*$", stderr, re.MULTILINE))


def listing_imports():
    return {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}


@pytest.mark.parametrize("call", CALLS, ids=lambda call: call[:30])
def test_a_command_does_what_its_function_does_and_needs_no_numba(call, here, template, tmp_path, obikmer):
    CALLS[call]()
    other = shutil.copytree(template, tmp_path / "other")
    done = obikmer(*call.split(), "--quiet", cwd=other, env=listing_imports())
    assert files_of(other) == files_of(here) != files_of(template)
    assert "obikmer_core" in imports_in(done.stderr)
    assert "numba" not in imports_in(done.stderr)
    assert done.stdout == ""
    assert all(line.startswith(("import time:", "obikmer: warning:")) for line in done.stderr.splitlines())


@pytest.mark.parametrize(
    "call",
    ["--help", "help", "--version", "query --help", "stats counts --spectrum", "estimate", "completion bash"],
)
def test_light_commands_load_no_numpy(call, here, obikmer):
    done = obikmer(*call.split(), env=listing_imports())
    assert done.stdout
    assert imports_in(done.stderr) & {"obikmer_core", "numpy", "numba", "llvmlite"} == {"obikmer_core"}


@pytest.mark.parametrize("name", OWN_COMMANDS)
def test_each_command_has_help_and_the_common_flags(name, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main([name, "--help"])
    assert {"--threads", "--quiet"} <= set(capsys.readouterr().out.split())


def test_the_defaults_and_the_standard_streams(here, obikmer):
    text = dna(random.Random(0), 100)
    done = obikmer("index", "-o", "out", stdin=gzip.compress(f">r\n{text}\n".encode()))
    assert (done.stdout, done.stderr) == ("", "obikmer: out: 70 k-mers in 1 genome\n")
    figures = json.loads(obikmer("stats", "out", "--json").stdout)
    defaults = {"kmer_size": 31, "minimizer_size": 17, "n_bits": 8, "theta": 0.7, "level_max": 6}
    assert figures.items() >= {**defaults, "with_counts": False, "evidence": "exact"}.items()
    assert figures == obk.stats("out")
    done = obikmer("query", "out", stdin=f">r17\n{text[:50]}\n>short\nACGT\n".encode())
    assert done.stdout == f'>r17 {{"kmer_count":20,"kmer_strict_matches":{{"stdin":20}}}}\n{text[:50]}\n'
    assert done.stderr == "obikmer: 2 sequences, 1 left out as shorter than k\n"
    assert obikmer("distance", "out").stdout == "genome,stdin\nstdin,0\n"
    done = obikmer("dump", "out", "--head", 3)
    assert re.fullmatch(r"kmer,stdin\n([ACGT]{31},1\n){3}", done.stdout)
    assert "ingroup: 1 genome; outgroup: 0" in done.stderr


def test_cram_with_its_reference(here, obikmer):
    text = (here / "large.fa").read_text().split()[1]
    header = pysam.AlignmentHeader.from_references(["r0"], [len(text)])
    line = f"read\t0\tr0\t11\t60\t60M\t*\t0\t0\t{text[10:70]}\t*"
    with pysam.AlignmentFile("in.cram", "wc", header=header, reference_filename="large.fa") as file:
        file.write(pysam.AlignedSegment.fromstring(line, header))
    cram = ["in.cram", "--reference", "large.fa"]
    obikmer("index", "-o", "out", "--n-bits", 0, *cram)
    assert parse_answers(obikmer("query", "out", *cram).stdout) == [
        ("read", {"kmer_count": 30, "kmer_strict_matches": {"in": 30}}, text[10:70])
    ]
    assert sum(len(bases) - 30 for *_, bases in parse_answers(obikmer("superkmer", *cram).stdout)) == 30


def test_describing_commands(here, obikmer):
    index = obk.Index("counts")
    table = obikmer("stats", "counts").stdout
    assert re.search(rf"^n_kmers +{index.n_kmers}$", table, re.MULTILINE)
    assert re.search(rf"^g1 +{index.genomes[1].n_kmers} +\d+ +clade=y$", table, re.MULTILINE)
    obikmer("stats", "counts", "--spectrum", "-o", "spectra.csv")
    assert (here / "spectra.csv").read_text().splitlines() == [
        "genome,abundance,n_kmers",
        *(f"{label},{count},{kmers}" for label, pairs in index.spectra().items() for count, kmers in pairs),
    ]
    assert obikmer("annotate", "counts", "--csv", "meta.csv", "--dump").stdout.startswith(
        "label,clade,host\ng0,x,\ng1,y,cat\n"
    )
    done = obikmer(*"estimate -k 25 -z 2 --fp 1e-3 --read-length 99 --n-kmers 1000 --n-bits 0 --json".split())
    expected = obk.estimate(
        kmer_size=25, findere_z=2, evidence_bits=5, read_length=99, n_kmers=1000, n_bits=0
    )
    assert json.loads(done.stdout) == expected


# A call, and what its error must mention.
WRONG_CALLS = """
 | no command
frobnicate | frobnicate
--quiet stats counts | must come before --quiet
stats | INDEX
stats counts --jso | --jso
stats counts -T 0 | --threads
stats counts -o counts/new | inside
index r1.fq | --output
index r1.fq -o - | folder
index r1.fq -o '' | folder
index r1.fq -o out -k 10 | 11 to 31
index r1.fq -o out -k 32 | 11 to 31
index r1.fq -o out -k x | --kmer-size
index r1.fq -o out -m 8 | odd
index r1.fq -o out -m 1 | odd
index r1.fq -o out -k 21 -m 21 | 3 to 20
index r1.fq -o out --n-bits 15 | 0 to 14
index r1.fq -o out --theta 1.1 | --theta
index r1.fq -o out --theta nan | --theta
index r1.fq -o out --level-max 0 | 1 to 6
index r1.fq -o out --min-abundance 0 | --min-abundance
index r1.fq -o out --min-abundance 3 --max-abundance 2 | --max-abundance
index r1.fq -o out --max-memory 1M | or more
index r1.fq -o out --max-memory lots | 4G
index r1.fq -o out --meta key | NAME=VALUE
index r1.fq -o out --meta a=1 --meta a=2 | twice
index r1.fq -o out --meta label=x | label
index r1.fq -o out --label '' | --label
index r1.fq ./r1.fq -o out | 'r1'
index r1.fq -o out --samples sheet/samples.csv | --samples
index r1.fq -o out -z 2 | --approx
index r1.fq -o out --approx --hybrid | choose one
index r1.fq -o out --approx -z 22 | lower -z
index r1.fq -o out --approx --evidence-bits 0 | --evidence-bits
index r1.fq -o out --approx --fp 0.1 -z 2 --evidence-bits 4 | --fp
index r1.fq -o out --approx --fp 0 | --fp
merge counts -o out | two
merge counts layered -o layered --force --rename-duplicates | source
merge approx approx -o out | --hybrid
rebuild counts -o out -m 21 | --minimizer-size
rebuild approx -o out | --hybrid
reindex counts -o out | --exact
reindex counts -o out --exact -z 2 | exact
reindex approx -o out --exact | --hybrid
select counts -o out | --select
select counts -o out --select g0,g9 | g9
select counts -o out --select g0,g0 | twice
select counts -o out --select g0 --drop g1 | --drop
select counts -o out --drop g0,g1,g2,g3,g4,g5 | no genome
select counts -o out --group x | NAME:PREDICATE
select counts -o out --group ' :*' | label
select counts -o out --group x:clade=z | the values are 'x', 'y'
select counts -o out --aggregate-by host | host
select counts -o out --drop g0 --aggregate-op sum | --group
select approx -o out --drop g0 | --hybrid
annotate counts | --csv
annotate counts --rename g0=g1 | taken
annotate counts --rename g0=x -o out | --dump
annotate counts --csv meta.csv --dump -o meta.csv | input
filter counts -o out --ingroup clade | clade
filter counts -o out --min-frac 1.5 | --min-frac
filter counts -o out --min-count 7 | --min-count
filter approx -o out | --hybrid
dump counts --head -1 | --head
dump counts -o '' | file
dump counts -o new/ | file
dump counts -o sheet | file
dump approx | --hybrid
unitig counts --min-count 3 --max-count 2 | --max-count
unitig approx | --hybrid
distance counts --metric zebra | jaccard
distance presence --metric bray-curtis | --with-counts
distance counts --metric containment --nj tree | tree
distance counts --nj tree --upgma tree | two outputs
distance counts --nj '' | file
estimate --read-length 0 | --read-length
superkmer r1.fq -o r1.fq | input
superkmer r1.fq --reference large.fa -o large.fa | input
query counts r1.fq --reference large.fa -o large.fa | input
query counts r1.fq -o r1.fq | input
query counts r1.fq -o '' | file
query counts r1.fq --presence-threshold 0 | --presence-threshold
query counts r1.fq -z 0 | -z
query counts r1.fq --min-score 0.5 | --classify
query counts r1.fq --classify --min-score 2 | --min-score
query counts r1.fq --classify-by host | host
query counts r1.fq --whitelist clade | clade
query counts r1.fq --rejected out | --whitelist
query counts r1.fq --output2 out | --paired
query counts --paired r1.fq r2.fq --interleaved | --paired
query counts r1.fq --format tsv --detail | --detail
query counts r1.fq --summary - | two outputs
query approx r1.fq --strict | --hybrid
"""
BAD_DATA = """
index absent.fa -o out | absent.fa
index r1.fq page.html -o out | page.html
index r1.fq cut.fq.gz -o out | cut.fq.gz
index cut.fq.gz -o counts --force | cut.fq.gz
index r1.fq -o counts | --force
index r1.fq -o sheet --force | not an index
index r1.fq -o r2.fq/out | r2.fq
index r1.fq -o out --tmp-dir r2.fq/tmp | --tmp-dir
index --samples meta.csv -o out | path
rebuild counts -o out --n-bits 0 --tmp-dir r2.fq | --tmp-dir
unitig counts --tmp-dir r2.fq | --tmp-dir
stats absent | absent
stats sheet | not an index
verify r1.fq | not an index
merge counts layered -o out | 'g0'
merge counts hybrid -o out | hybrid: the evidence
annotate counts --csv absent.csv | absent.csv
query counts absent.fq | absent.fq
query counts r1.fq cut.fq.gz -o out --summary summary | cut.fq.gz
query counts large.fa --format fastq -o out | qualities
query counts --paired r1.fq large.fa -o out | r1.fq
query counts r1.fq -o /dev/full | No space
superkmer page.html | page.html
"""
REFUSALS = [
    (status, *line.split(" | "))
    for status, lines in ((2, WRONG_CALLS), (1, BAD_DATA))
    for line in lines.strip("\n").splitlines()
]


@pytest.mark.parametrize(("status", "call", "mentioned"), REFUSALS)
def test_a_refusal_is_one_line_and_writes_nothing(status, call, mentioned, here, template, capsys):
    """`main` is called in this process, which is many times faster. The next test shows that it is the same."""
    obk.set_quiet(True)
    assert main([*shlex.split(call), *["--quiet"] * bool(call)]) == status
    written, message = capsys.readouterr()
    assert written == ""
    gaps = r"(obikmer: warning: r1\.fq: .*gaps.*\n)?"  # these reads have some
    assert re.fullmatch(rf"{gaps}obikmer: error: .*{re.escape(mentioned)}.*\n", message)
    assert sorted(os.listdir(here)) == sorted(os.listdir(template))
    assert files_of(here) == files_of(template)


@pytest.mark.parametrize(("status", "call", "mentioned"), [REFUSALS[1], REFUSALS[10], REFUSALS[-1]])
def test_a_refusal_is_the_exit_status(status, call, mentioned, here, obikmer):
    assert re.fullmatch(rf"obikmer: error: .*{mentioned}.*\n", obikmer(*call.split(), status=status).stderr)


def test_awkward_labels_come_back_as_they_were(tmp_path, monkeypatch, obikmer):
    monkeypatch.chdir(tmp_path)
    guarded = ["=1+1", "-x", "@y", "'q'"]
    labels = [
        "007",
        "NA",
        "GCF_1.1",
        "a b",
        "é/x",
        "{x}",
        "$(x)",
        '"hi"',
        "a,b",
        "t\tab",
        "b\\s",
        "(a:1);",
        *guarded,
    ]
    cells = [f"'{label}" if label in guarded else label for label in labels]
    texts = [dna(random.Random(label), 40) for label in labels]
    shared = dna(random.Random(0), 40)
    genomes = {cell: [text, shared] for cell, text in zip(cells, texts, strict=True)}
    sheet = write_sheet(tmp_path / "sheet", genomes, {"note": dict(zip(cells, cells, strict=True))})
    write_fasta(tmp_path / "reads.fa", [*texts, shared])

    def rows(*arguments, delimiter=","):
        return list(csv.reader(io.StringIO(obikmer(*arguments).stdout), delimiter=delimiter))

    obikmer("index", "-o", "i", "--samples", sheet, "--n-bits", 0, "--theta", 0)
    listed = json.loads(obikmer("stats", "i", "--json").stdout)["genomes"]
    assert [(genome["label"], genome["meta"]["note"]) for genome in listed] == [
        (text, text) for text in labels
    ]
    assert [row[0] for row in rows("stats", "i", "--spectrum")[1:]] == cells
    assert rows("dump", "i")[0] == ["kmer", *cells]
    matrix = rows("distance", "i", "--nj", "nj")
    assert matrix[0] == [row[0] for row in matrix] == ["genome", *cells]
    names = {leaf.name for leaf in Phylo.read("nj", "newick").get_terminals()}
    assert set(labels) - names <= {"'q'"}  # Biopython drops a leading apostrophe
    assert "'''q''':" in (tmp_path / "nj").read_text()

    written = parse_answers(obikmer("query", "i", "reads.fa", "--classify-by", "note", "--detail").stdout)
    assert [title["classification"] for _, title, _ in written] == [*([label] for label in labels), labels]
    assert list(written[0][1]["kmer_strict_matches"]) == list(written[0][1]["coverage"]) == labels
    table = rows("query", "i", "reads.fa", "--classify", "--format", "tsv", "--summary", "s", delimiter="\t")
    assert table[0][4:] == [row[2] for row in table[1:-1]] == cells
    assert table[-1][2] == ",".join(cells)
    assert [row[0] for row in csv.reader(io.StringIO((tmp_path / "s").read_text()), delimiter="\t")][
        1:-2
    ] == cells

    before = files_of("i")
    obikmer("annotate", "i", "--dump", "-o", "meta.csv")
    assert obikmer("annotate", "i", "--csv", "meta.csv").stderr == ""
    assert files_of("i") == before
    obikmer("select", "i", "-o", "j", *(f"--select={label}" for label in reversed(labels)))
    obikmer("annotate", "j", "--rename", "=1+1=2")
    assert obk.Index("j").labels == ["2" if label == "=1+1" else label for label in reversed(labels)]


def with_closed_pipe(call, stream):
    """Run with nobody reading one of the two streams. Returns the status and the other stream."""
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: closed}
        done = subprocess.run([*COMMAND, *call.split()], stdin=subprocess.DEVNULL, **streams)
    return done.returncode, (done.stdout or done.stderr or b"").decode()


@pytest.mark.parametrize("call", ["dump counts", "unitig counts", "superkmer large.fa", "stats counts"])
def test_a_closed_pipe_ends_a_command_quietly(call, here):
    assert with_closed_pipe(f"{call} --quiet", "stdout") == (0, "")


def test_head_ends_a_query_whose_input_never_does(here):
    query = shlex.join([*COMMAND, "query", "counts", "-T", "2"])
    script = f"yes '>r\n{'ACGTT' * 20}' | {query} | head -1; exit ${{PIPESTATUS[1]}}"
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr, len(done.stdout.splitlines())) == (0, "", 1)


@pytest.mark.parametrize(
    "call",
    [
        "query counts large.fa --summary out",
        "query counts r1.fq --blacklist label=g0 --rejected out",
        "distance counts --nj out",
    ],
)
def test_a_file_that_a_closed_pipe_cuts_short_is_reported(call, here):
    status, message = with_closed_pipe(call, "stdout")
    assert (status, (here / "out").exists()) in ((0, True), (1, False))
    assert ("out: not written" in message) == bool(status)


def test_work_goes_on_when_nobody_reads_the_messages(here):
    assert with_closed_pipe("filter counts -o out", "stderr") == (0, "")
    assert files_of("out") == files_of("counts")
    assert with_closed_pipe("stats absent", "stderr") == (1, "")


def test_closed_standard_streams(here):
    def close_all():
        os.closerange(0, 3)

    run_obikmer("filter", "counts", "-o", "out", preexec_fn=close_all)
    assert files_of("out") == files_of("counts")
    assert (
        "standard output" in run_obikmer("stats", "counts", preexec_fn=lambda: os.close(1), status=1).stderr
    )


def test_outputs_through_links_and_pipes(here, obikmer):
    (here / "target").write_text("old")
    (here / "target").chmod(0o640)
    (here / "link").symlink_to("target")
    obk.distance("counts", "link")
    assert (here / "link").is_symlink()
    assert (here / "target").stat().st_mode & 0o777 == 0o640
    assert obikmer("distance", "counts", "-o", "/dev/stderr").stderr == (here / "target").read_text() != "old"


# The command, with a clock for its bars that moves by so many seconds whenever it is read.
WITH_A_CLOCK = """
import itertools, sys, tqdm.std
from obikmer_core.cli.main import run
tqdm.std.time = itertools.count(1, int(sys.argv.pop(1))).__next__
run()
"""


@pytest.mark.parametrize(
    ("is_terminal", "flags", "tick", "has_bar"),
    [(True, [], 1, True), (True, [], 0, False), (True, ["--quiet"], 1, False), (False, [], 1, False)],
)
def test_a_progress_bar_shows_only_for_long_work_on_a_terminal(is_terminal, flags, tick, has_bar, tmp_path):
    index = build(tmp_path / "index", {"g": [dna(random.Random(0), 50)]})
    reads = write_fasta(tmp_path / "reads.fa", ["ACGTT" * 20])
    reader, writer = pty.openpty() if is_terminal else os.pipe()
    if is_terminal:
        termios.tcsetwinsize(writer, (24, 100))
    query = [sys.executable, "-c", WITH_A_CLOCK, str(tick), "query", index.path, reads, *flags]
    subprocess.run(query, stdout=subprocess.DEVNULL, stderr=writer, check=True, timeout=300)
    os.write(writer, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(reader, 1 << 16)
    os.close(reader)
    os.close(writer)
    assert b"querying" in shown if has_bar else shown.removeprefix(b"obikmer: 1 sequence").strip() == b"end"
