"""Deep read sets in the quorums, whose errors would pass for markers; and thin ones in the default metric."""

import json

import numpy as np
import pytest
from cases import files_of, parse_answers, table_of
from communities import diverged, genome, reads_from, text_of
from conftest import run_obikmer
from model import kmers_of

import obikmer_core as obk

PARENTS = {"ingroup": "label=father", "outgroup": "label=mother"}


def write_reads(folder, label, rng, strains):
    reads = enumerate(reads_from(rng, strains, 0.005))
    path = folder / f"{label}.fq"
    path.write_bytes(b"".join(b"@r%d\n%s\n+\n%s\n" % (n, read, b"I" * len(read)) for n, read in reads))
    return path


def kmers_in(*haplotypes):
    return {kmer for codes in haplotypes for kmer in kmers_of(text_of(codes), 31)}


def warnings_of(index, **options):
    with obk.collect_messages() as messages:
        for _ in index.kmers(**options):
            pass
    return [message.text for message in messages if message.is_warning]


@pytest.mark.parametrize(
    ("seed", "depth", "is_heterozygous"), [(1, 30, False), (2, 12, False), (3, 80, False), (4, 50, True)]
)
def test_auto_leaves_the_true_markers(tmp_path, seed, depth, is_heterozygous):
    rng = np.random.default_rng(seed)
    mother = genome(rng, 30_000)
    own = diverged(rng, mother, 0.003)
    father = [own, mother if is_heterozygous else own]
    files = [
        write_reads(tmp_path, "father", rng, [(codes, depth / 2) for codes in father]),
        write_reads(tmp_path, "mother", rng, [(mother, 15)]),
    ]
    index = obk.build(files, tmp_path / "index", with_counts=True, n_bits=1)
    truth = kmers_in(*father) & set(table_of(index, **PARENTS))
    found = set(table_of(index, presence_threshold="auto", **PARENTS))
    assert len(found & truth) > 0.94 * max(len(truth), len(found))
    assert not warnings_of(index, presence_threshold="auto", **PARENTS)
    (warning,) = warnings_of(index, **PARENTS)
    assert "read errors of 'father'; give --presence-threshold auto" in warning


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    """A father at 30x, a mother at 12x, a skim of her, and an assembly of the father."""
    folder, rng = tmp_path_factory.mktemp("family"), np.random.default_rng(5)
    mother = genome(rng, 30_000)
    father = np.concatenate([mother[:15_000], genome(rng, 2000), mother[15_000:]])
    for label, strain in {"father": (father, 30), "mother": (mother, 12), "skim": (mother, 1.5)}.items():
        write_reads(folder, label, rng, [strain])
    (folder / "assembly.fa").write_text(f">a\n{text_of(father)}\n")
    (folder / "s.csv").write_text("path\nfather.fq\nmother.fq\nskim.fq\nassembly.fa\n")
    return obk.build(output=folder / "index", samples=folder / "s.csv", with_counts=True, n_bits=1)


def test_auto_spares_assemblies_thin_reads_and_the_outgroup(family):
    for groups in ({"ingroup": "label=assembly|skim", "min_count": 1}, {"outgroup": "label=father"}):
        assert table_of(family, presence_threshold="auto", **groups) == table_of(family, **groups)


def test_warnings_name_the_cause(family, tmp_path):
    assert not warnings_of(family) and not warnings_of(family, min_total_count=5, **PARENTS)
    assert not warnings_of(family, ingroup="label=father|assembly", outgroup="label=mother")
    for outgroup in ("mother", "assembly"):
        (warning,) = warnings_of(
            family, ingroup="label=father", outgroup=f"label={outgroup}", presence_threshold=4
        )
        assert "not above --presence-threshold 4; give --presence-threshold auto" in warning
    presence = obk.build(output=tmp_path / "presence", samples=family.path.parent / "s.csv", n_bits=1)
    (warning,) = warnings_of(presence, **PARENTS)
    assert warning.endswith("auto, on an index made --with-counts")
    assert not warnings_of(presence, ingroup="label=father|assembly", outgroup="label=mother")


def test_split_unitigs_do_not_list_a_genome_for_its_errors(family, tmp_path):
    def n_with_father(**options):
        obk.unitig(family, tmp_path / "u.fa", split=True, ingroup="label=father", min_count=0, **options)
        titles = [title for _, title, _ in parse_answers((tmp_path / "u.fa").read_text())]
        return sum(title["n_kmers"] for title in titles if "father" in title["genomes"])

    assert (
        n_with_father() > 3 * n_with_father(presence_threshold="auto") == pytest.approx(3 * 32_000, rel=0.01)
    )


def test_the_workflow_gives_what_the_command_line_gives(family, tmp_path):
    filters = {"plain": PARENTS, "auto": PARENTS | {"presence_threshold": "auto"}}
    config = {"samples": str(family.path.parent / "s.csv"), "index": {"n_bits": 1, "with_counts": True}}
    (tmp_path / "config.yaml").write_text(json.dumps(config | {"filters": filters}))
    said = run_obikmer("run", "config.yaml", "-T", 1, "--quiet", cwd=tmp_path).stderr
    assert "filter plain: most of the" in said and "filter auto" not in said
    flags = "--ingroup label=father --outgroup label=mother --presence-threshold auto".split()
    run_obikmer("filter", family.path, "-o", tmp_path / "auto", *flags)
    assert files_of(tmp_path / "results/filters/auto/index") == files_of(tmp_path / "auto")


def test_the_default_metric_is_refused_for_incomplete_reads(family, tmp_path):
    whole = "--genomes", "label=mother|assembly"
    for options in ((), (*whole, family.path.parent / "skim.fq"), (*whole, "--presence-threshold", 8)):
        done = run_obikmer("distance", family.path, *options, "-o", tmp_path / "d.csv", status=2)
        assert "--metric divergence" in done.stderr and done.stderr.count("\n") == 1
        assert not list(tmp_path.iterdir())
    with pytest.raises(obk.UsageError, match="the reads of 'skim' are too incomplete"):
        family.distance()
    with pytest.raises(obk.UsageError, match="the reads of 'father', 'mother' are too full of errors"):
        family.distance(genomes="label!=skim")
    assert family.distance("jaccard").shape == (4, 4)
    assert family.distance(genomes="label=father|mother", presence_threshold=3)[0, 1] < 0.1
