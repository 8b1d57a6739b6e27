"""The manual's commands run and print what it shows, and its links lead somewhere."""

import os
import re
import shlex
import shutil

import pytest
from conftest import COMMAND, ROOT
from debian_packages import fetch
from manual_pages import blocks, follow

from obikmer_core.cli.parser import COMMANDS, parse

README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
SESSIONS = [page for page in PAGES if "README.md#try-it" in page.read_text()]


def name_of(page):
    return page.name


@pytest.fixture(scope="module")
def environment(tmp_path_factory, pytestconfig):
    """`obikmer` is this checkout's, and `apt-get download` takes the package from the cache."""
    folder, cache = tmp_path_factory.mktemp("bin"), shlex.quote(str(pytestconfig.cache.mkdir("debian")))
    tools = {
        "obikmer": f'{shlex.join(COMMAND)} "$@"',
        "python3": f'{shlex.quote(COMMAND[0])} "$@"',
        "apt-get": f'cp {cache}/"$2"_*.deb .',
    }
    for name, command in tools.items():
        (folder / name).write_text(f"#!/bin/sh\n{command}\n")
        (folder / name).chmod(0o755)
    return os.environ | {"CHECKOUT": str(ROOT), "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


def check(text, folder, environment):
    """A warning must be shown: `...` does not stand for one."""
    outcomes = list(follow(text, folder, environment))
    assert outcomes
    for outcome in outcomes:
        assert outcome.agrees, f"$ {outcome.command}\n{outcome.printed}"
        assert "warning" in outcome.shown or "obikmer: warning" not in outcome.printed, outcome.printed


def has_its_packages(text, config):
    return all(fetch(name, config) for name in re.findall(r"(?m)^\$ apt-get download (\S+)", text))


@pytest.fixture(scope="module")
def example(tmp_path_factory, environment):
    """The folder that the README leaves."""
    folder = tmp_path_factory.mktemp("readme")
    check(README.read_text(), folder, environment)
    return folder


@pytest.mark.parametrize("page", SESSIONS, ids=name_of)
def test_a_page_prints_what_it_shows(page, example, environment, tmp_path, pytestconfig):
    text = page.read_text()
    if not has_its_packages(text, pytestconfig):
        text = text.replace("```console fetched", "```text")
    check(text, shutil.copytree(example, tmp_path / "example"), environment)


def test_the_tutorial_prints_what_it_shows(environment, tmp_path, pytestconfig):
    if not has_its_packages(TUTORIAL.read_text(), pytestconfig):
        pytest.skip("needs `apt-get download`")
    check(TUTORIAL.read_text(), tmp_path, environment)


def test_the_tutorial_and_the_recipes_show_no_warning():
    for page in (README, TUTORIAL, ROOT / "docs/recipes.md"):
        assert "obikmer: warning" not in page.read_text()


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
