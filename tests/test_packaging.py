"""The wheel carries the workflow, and the pinned versions agree with each other."""

import os
import shutil
import subprocess
import sys
import tomllib

import yaml
from conftest import ROOT, run_obikmer
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def test_a_wheel_runs_the_example_and_a_reinstall_redoes_nothing(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")

    def install_and_run(site, *arguments):
        if not site.exists():
            pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-compile"]
            subprocess.run([*pip, "--target", site, wheel], check=True, capture_output=True)
        return run_obikmer(*arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})

    first, results = tmp_path / "first", tmp_path / "example/results"
    install_and_run(first, "init", "--example", "example")
    done = install_and_run(first, "run", "example/config.yaml", "-T", "1", "--printshellcmds")
    assert f"{first}/obikmer_core/bundled/scripts/build.py" in done.stderr
    assert "unclassified\t100\t0.1\n" in (results / "queries/mixture.summary.tsv").read_text()
    assert (results / "filters/resistance/unitigs.fasta").read_text().count(">") == 1

    shutil.rmtree(first)
    logs = set(results.glob("logs/*/*"))
    done = install_and_run(tmp_path / "second", "run", "example/config.yaml")
    assert done.stderr.endswith("0 partitions rebuilt, 16 kept\n")
    assert set(results.glob("logs/*/*")) == logs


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
