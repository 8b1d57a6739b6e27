"""A mistyped word brings the nearest right one, on the command line and in Python."""

import pickle

import pytest

import obikmer_core as obk
from obikmer_core.cli.main import main
from obikmer_core.cli.parser import COMMANDS, command_parser, parse
from obikmer_core.suggestions import closest

# A call, its exit status, and what was meant.
TYPOS = """
qeury | 2 | query
dist | 2 | distance
--versoin | 2 | --version
index --ouput out | 2 | --output
index -o out -k21 --kmer_size=21 | 2 | --kmer-size
reindex INDEX -o out --aprox | 2 | --approx
stats INDEX -json | 2 | --json
distance INDEX --metric jacard | 2 | jaccard
distance INDEX --metric Bray | 2 | bray-curtis
query INDEX --format fsatq | 2 | fastq
completion bsh | 2 | bash
select INDEX -o out --drop G1 | 2 | g1
stats INDEX --genome G1 | 2 | g1
annotate INDEX --rename G1=x | 2 | g1
query INDEX READS --blacklist calde=x | 2 | clade
select INDEX -o out --aggregate-by calde | 2 | clade
select INDEX -o out --group a:lable=g1 | 2 | label
query INDEX READS --classify-by clad | 2 | clade
query INDEX READS --lca clad | 2 | clade
profile INDEX READS --by clades | 2 | clade
dump INDEX --head 1 --ingroup calde=x | 2 | clade
dump INDEX --head 1 --ingroup label=g11 | 2 | g1
dump INDEX --head 1 --outgroup clade=x --outgroup calde=y | 2 | clade
"""


@pytest.mark.parametrize("line", TYPOS.strip().splitlines())
def test_on_the_command_line(line, cases, tmp_path, monkeypatch, capfd):
    call, status, meant = line.split(" | ")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "READS").write_text(">r\nACGT\n")
    index = str(cases("counts").index.path)
    assert main([index if word == "INDEX" else word for word in call.split()]) == int(status)
    assert f"; did you mean '{meant}'?\n" in capfd.readouterr().err


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "run"])
def test_every_flag_is_found_from_two_swapped_letters(command):
    for flag in command_parser(command)._option_string_actions:
        if len(flag) > 6 and flag[4] != flag[5]:
            with pytest.raises(obk.UsageError, match=f"did you mean '{flag}'"):
                parse([command, flag[:4] + flag[5] + flag[4] + flag[6:]])


@pytest.mark.parametrize(
    "call", ["xyzzy", "stats a --xyzzy", "stats a b", "index -k21 -- --ouput", "--quiet"]
)
def test_nothing_far_is_suggested(call, obikmer):
    assert obikmer(*call.split(), status=2).stderr.endswith("--help`\n")


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda index: index.distance("sorenson"), "sorensen"),
        (lambda index: index.query("ACGT", clasify=True), "classify"),
        (lambda index: index.query("ACGT", classify_by="clad"), "clade"),
        (lambda index: obk.dump(index, in_group="*"), "ingroup"),
        (lambda index: obk.dump(index, haed=1), "head"),
        (lambda index: obk.estimate(n_kmer=1), "n_kmers"),
        (lambda index: obk.stats(index, spectra=True), "spectrum"),
        (lambda index: obk.build(output="out", kmersize=21), "kmer_size"),
    ],
)
def test_in_python(call, meant, cases):
    with pytest.raises(obk.UsageError, match=f"did you mean '{meant}'") as caught:
        call(cases("counts").index)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_python_still_raises_its_type_errors():
    for options in ({"index": "a", "spectra": True}, {"spectrum": True}):
        with pytest.raises(TypeError):
            obk.stats(**options)


def test_one_label_among_many_alike():
    labels = [f"GCF_{number * 7919:09}.1" for number in range(5000)]
    assert closest(labels[4321].replace("GCF", "GCA"), labels) == labels[4321]
    assert closest("aureus", labels) is None
