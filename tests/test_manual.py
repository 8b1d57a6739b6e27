"""The manual's commands run and print what it shows, and its links lead somewhere."""

import gzip
import os
import re
import shlex
import shutil

import pytest
from conftest import COMMAND, ROOT
from manual_pages import blocks, follow

from obikmer_core.cli.parser import COMMANDS, parse

README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SESSIONS = [page for page in PAGES if "README.md#try-it" in page.read_text()]
GENOMES = sorted(ROOT.glob("config/data/*.fasta.gz"))


def name_of(page):
    return page.name


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """`obikmer` is this checkout's, and the tools that fetch do nothing."""
    folder = tmp_path_factory.mktemp("bin")
    tools = {
        "obikmer": shlex.join(COMMAND),
        "python3": shlex.quote(COMMAND[0]),
        "apt-get": ":",
        "dpkg-deb": ":",
    }
    for name, command in tools.items():
        (folder / name).write_text(f'#!/bin/sh\n{command} "$@"\n')
        (folder / name).chmod(0o755)
    return os.environ | {"CHECKOUT": str(ROOT), "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


def check(text, folder, environment):
    outcomes = list(follow(text, folder, environment))
    assert outcomes
    for outcome in outcomes:
        assert outcome.is_fetched or outcome.agrees, f"$ {outcome.command}\n{outcome.printed}"
        assert "warning" in outcome.shown or "obikmer: warning" not in outcome.printed, outcome.printed


@pytest.fixture(scope="module")
def example(tmp_path_factory, environment):
    """The folder that the README leaves, with the example's genomes standing in for fetched 16S genes."""
    folder = tmp_path_factory.mktemp("readme")
    check(README.read_text(), folder, environment)
    genes = folder / "package/usr/share/microbiomeutil-data/RESOURCES/rRNA16S.gold.fasta"
    genes.parent.mkdir(parents=True)
    records = "".join(gzip.decompress(genome.read_bytes()).decode() for genome in GENOMES)
    genes.write_text(re.sub(r"(?m)^>([a-z]+)_.*", r"\g<0>\tBacteria; \1", records))
    return folder


@pytest.mark.parametrize("page", SESSIONS, ids=name_of)
def test_a_page_prints_what_it_shows(page, example, environment, tmp_path):
    check(page.read_text(), shutil.copytree(example, tmp_path / "example"), environment)


def test_the_tutorial_runs_with_the_examples_genomes_for_the_real_ones(environment, tmp_path):
    text, references = TUTORIAL.read_text(), tmp_path / "package/usr/share/doc/ragout/examples/all/references"
    references.mkdir(parents=True)
    names = list(dict.fromkeys(re.findall(r"genomes/([\w-]+\.fasta\.gz)", text)))
    for name, genome in zip(names, [*GENOMES, GENOMES[5]], strict=True):
        shutil.copyfile(genome, references / name)
    check(text, tmp_path, environment)
    assert (tmp_path / "COL.bed").exists() and (tmp_path / "results/report.html").exists()


def test_a_stale_output_and_a_failed_command_are_noticed(environment, tmp_path):
    check("```console\n$ echo a b c\na  ...\n```\n", tmp_path, environment)
    for stale in ("$ echo 12\n13", "$ echo 12", "$ false | cat"):
        with pytest.raises(AssertionError):
            check(f"```console\n{stale}\n```\n", tmp_path, environment)


def test_the_commands_that_are_not_run_have_real_flags():
    shell = "".join(block for page in PAGES for block in blocks(page.read_text(), "sh")).replace("\\\n", " ")
    calls = re.findall(rf"(?m)^obikmer ((?:{'|'.join(COMMANDS)}) .*)", shell)
    assert calls
    for call in calls:
        assert parse(shlex.split(re.split(r" (?:\||>|&&) ", call)[0], comments=True))["handler"]


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text())


def anchors_of(page):
    titles = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


def links_of(page):
    """Each as a file and an anchor."""
    targets = [target.partition("#") for target in re.findall(r"\]\(([^):]+)\)", prose_of(page))]
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def test_links_lead_somewhere():
    links = [(page.name, *link) for page in PAGES for link in links_of(page)]
    assert len(links) > len(PAGES)
    dead = [
        (name, file.name, anchor)
        for name, file, anchor in links
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert dead == []


def test_the_readme_links_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links_of(README)}
