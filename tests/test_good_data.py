"""An ordinary run on good data gives no warning: the example, twenty real bacteria, and a community of some."""

import gzip
import lzma
import subprocess

import numpy as np
import pytest
from cases import write_fasta
from communities import genome, reads_from
from conftest import run_obikmer
from debian_packages import fetch

import obikmer_core as obk

COMMUNITY = {"MG1655-K12": 5, "N315": 2, "RF122": 0.5, "SJM180": 1, "MGH78578": 0.3, "O395": 0.01}
NOT_INDEXED = {"SJM180": "H.Pylori", "MGH78578": "Klebsiella"}


def quietly(*arguments, cwd):
    done = run_obikmer(*arguments, cwd=cwd)
    assert "warning" not in done.stderr, done.stderr
    return done


def test_the_example(tmp_path):
    quietly("init", "--example", ".", cwd=tmp_path)
    quietly("run", "config.yaml", "-T", 1, cwd=tmp_path)
    assert "from the run" not in (tmp_path / "results/report.html").read_text()


def codes_of(path):
    content = (lzma if path.suffix == ".xz" else gzip).decompress(path.read_bytes())
    letters = b"".join(line for line in content.upper().splitlines() if not line.startswith(b">"))
    return np.frombuffer(letters.translate(bytes.maketrans(b"ACGT", bytes(range(4)))), np.uint8) & 3


@pytest.fixture(scope="module")
def bacteria(tmp_path_factory, pytestconfig):
    """`all.csv` and `some.csv` are sheets, and `reads.fa` is the community, with a stranger."""
    folder = tmp_path_factory.mktemp("bacteria")
    for name in ("ragout-examples", "kleborate-examples"):
        package = fetch(name, pytestconfig) or pytest.skip("needs `apt-get download`")
        subprocess.run(["dpkg-deb", "--extract", package, folder], check=True)
    files = {path: path.parts[-3] for path in sorted(folder.glob("**/references/*.fasta.gz"))}
    files |= dict.fromkeys(sorted(folder.glob("**/kleborate/examples/data/*.xz")), "Klebsiella")
    by_label = {path.name.rsplit(".", 2)[0]: path for path in files}
    assert len(by_label) == 20
    for sheet, left_out in (("all.csv", ()), ("some.csv", NOT_INDEXED)):
        rows = (
            f"{label},{path},{files[path]}\n" for label, path in by_label.items() if label not in left_out
        )
        (folder / sheet).write_text("label,path,species\n" + "".join(rows))
    rng = np.random.default_rng(1)
    strains = [(codes_of(by_label[label]), coverage) for label, coverage in COMMUNITY.items()]
    write_fasta(folder / "reads.fa", map(bytes.decode, reads_from(rng, [*strains, (genome(rng, 10**6), 3)])))
    return folder


@pytest.mark.parametrize("sheet", ["all.csv", "some.csv"])
def test_real_bacteria(bacteria, sheet):
    quietly("index", "-o", "idx", "--samples", sheet, "--with-counts", "--force", cwd=bacteria)
    quietly(
        "query", "idx", "reads.fa", "--classify-by", "species", "--no-matches", "-o", "out.tsv", cwd=bacteria
    )
    quietly("query", "idx", "reads.fa", "--blacklist", "*", "--keep-titles", "-o", "out.fa", cwd=bacteria)
    quietly("distance", "idx", "--metric", "mash", "--nj", "tree.nwk", cwd=bacteria)
    assert len(quietly("profile", "idx", "reads.fa", cwd=bacteria).stdout.splitlines()) == 2 + len(COMMUNITY)


@pytest.mark.parametrize("settings", [{"kmer_size": 13}, {"approx": True}])
def test_min_kmers_auto_on_a_real_host(bacteria, tmp_path, settings):
    host, rng = next(bacteria.glob("**/RF122.fasta.gz")), np.random.default_rng(2)
    index = obk.build(host, tmp_path / "host", **settings)

    def n_removed(reads):
        return np.count_nonzero(~index.query(reads, blacklist="*", min_kmers="auto", no_matches=True).kept)

    assert n_removed(reads_from(rng, [(genome(rng, 10**8), 0.3)], 0, 100)) <= 3
    own = reads_from(rng, [(codes_of(host), 1)], 0, 100)
    assert n_removed(own) >= 0.999 * len(own)
