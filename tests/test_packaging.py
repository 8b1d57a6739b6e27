"""The wheel carries the workflow, and the pinned versions agree with each other."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv

import pytest
import yaml
from conftest import ROOT, run_obikmer
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from workflow_projects import snakemake

from obikmer_core.workflow import bundle


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """Installs the wheel in a folder, and gives the environment that runs it from there."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")

    def install_in(site):
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
        subprocess.run([*pip, "--target", site, wheel], check=True, capture_output=True)
        return os.environ | {"PYTHONPATH": str(site)}

    return install_in


def test_a_wheel_runs_the_example_and_a_reinstall_redoes_nothing(install, tmp_path):
    first, results = tmp_path / "first", tmp_path / "example/results"
    options = {"cwd": tmp_path, "env": install(first)}
    run_obikmer("init", "--example", "example", **options)
    run_obikmer("run", "example/config.yaml", "-T", "1", **options)
    assert "unclassified\t100\t0.1\n" in (results / "queries/mixture.summary.tsv").read_text()
    assert (results / "filters/resistance/unitigs.fasta").read_text().count(">") == 1

    shutil.rmtree(first)
    logs = set(results.glob("logs/*/*"))
    done = run_obikmer("run", "example/config.yaml", cwd=tmp_path, env=install(tmp_path / "second"))
    assert done.stderr.endswith("0 partitions rebuilt, 16 kept\n")
    assert set(results.glob("logs/*/*")) == logs


def test_a_host_runs_from_a_wheel_and_redoes_only_what_a_genome_touches(install, tmp_path):
    host, environment = tmp_path / "host", install(tmp_path / "site")
    run_obikmer("init", "--module", host, cwd=tmp_path, env=environment)
    snakefile = host / "Snakefile"  # with a job for each step, each genome's superkmers are kept
    snakefile.write_text(snakefile.read_text().replace('"index":', '"partitions_per_job": 16, "index":'))

    def run(*options):
        before = set(host.glob("results/logs/*/*.log"))
        text = snakemake("--cores", "1", *options, cwd=host, env=environment)
        return text, "".join(log.read_text() for log in set(host.glob("results/logs/*/*.log")) - before)

    text, logs = run()
    assert logs.count("obikmer: scattered ") == 3 and "Warning" not in text
    assert (host / "nearest.tsv").read_text().startswith("a1\ta2\na2\ta1\n")
    assert "Nothing to be done" in run()[0]

    genome, matrix = host / "genomes/a2.fasta", (host / "results/distances/jaccard.csv").read_text()
    genome.write_text(genome.read_text()[:2000] + "N" + genome.read_text()[2001:])
    text, logs = run()
    assert re.findall("scattered '(.*)'", logs) == ["a2"] and "rule nearest" in text
    assert 1 <= int(re.search(r"wrote partitions: (\d+)", logs)[1]) <= 8
    assert (host / "results/distances/jaccard.csv").read_text() != matrix


def test_the_conda_environment_gets_the_package_of_each_run(tmp_path, monkeypatch):
    """A bare virtual environment stands for the one that Snakemake makes, once."""
    venv.create(tmp_path / "env")
    variables = {"PATH": f"{tmp_path}/env/bin:{os.environ['PATH']}"}
    subprocess.run([ROOT / "envs/obikmer.post-deploy.sh"], env=variables, check=True)
    other = tmp_path / "it's elsewhere/obikmer_core"
    other.mkdir(parents=True)
    (other / "__init__.py").touch()
    monkeypatch.setenv("OBIKMER_CODE", "")
    for package in (ROOT / "obikmer_core", other, ROOT / "obikmer_core"):
        monkeypatch.setattr(bundle, "_PACKAGE", package)
        bundle.export_to_conda(tmp_path / "links")
        code = "import obikmer_core; print(obikmer_core.__path__[0], end='')"
        found = subprocess.check_output([tmp_path / "env/bin/python", "-I", "-c", code], text=True)
        assert os.path.samefile(found, package)
        assert os.listdir(os.path.dirname(found)) == ["obikmer_core"]


def versions(lines):
    pins = [Requirement(line) for line in lines if not line.startswith(("#", "-"))]
    return {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}


def test_the_pins_meet_the_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    running = versions((ROOT / "envs/requirements.txt").read_text().splitlines())
    testing = running | versions((ROOT / "envs/requirements-dev.txt").read_text().splitlines())
    conda = versions(yaml.safe_load((ROOT / "envs/obikmer.yaml").read_text())["dependencies"][-1]["pip"])
    assert conda.items() <= running.items()
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    for lines, pins in ((project["dependencies"], conda), (extras, testing)):
        for requirement in map(Requirement, lines):
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier
