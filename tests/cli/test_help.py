"""The examples, the reference and the completion that come from the parser."""

import re
import runpy
import shlex
import shutil
import subprocess

import pytest
from conftest import ROOT, run_obikmer

from obikmer_core.cli.parser import COMMANDS, command_parser, examples_of, parse


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_that_parse(name):
    assert examples_of(name)
    for call in examples_of(name).values():
        assert f"\n  {call}\n" in command_parser(name).format_help()
        program, *arguments = shlex.split(call.partition(" > ")[0])
        assert (program, arguments[0]) == ("obikmer", name)
        assert callable(parse(arguments)["handler"])


def test_the_reference_is_current():
    reference = runpy.run_path(str(ROOT / "scripts/make_command_reference.py"))["reference"]()
    remedy = "run: python scripts/make_command_reference.py docs/commands.md"
    assert (ROOT / "docs/commands.md").read_text() == reference, remedy
    head, *sections = reference.split("\n## ")
    by_name = dict(section.split("\n", 1) for section in sections)
    for name in COMMANDS:
        linked = re.findall(r"as for \[(\w+)\]", by_name[name])
        text = "".join(by_name[each] for each in (name, *linked))
        for action in command_parser(name)._actions:
            assert action.help
            if action.option_strings and action.dest not in ("help", "threads", "quiet"):
                assert action.option_strings[-1] in text
                assert f"- `{', '.join(action.option_strings)}" in head + text


@pytest.fixture(scope="module")
def bash_script():
    return run_obikmer("completion", "bash").stdout


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("re", "rebuild regions reindex"),
        ("query genomes --class", "--classify --classify-by"),
        ("distance genomes --metric hel", "hellinger hellinger-euclidean"),
        ("stats gen", "genomes"),
        ("query genomes gen", "genes.fa genomes"),
        ("query genomes --paired genes.fa gene", "genes.fa"),
        ("index --samples gene", "genes.fa"),
        ("completion z", "zsh"),
    ],
)
def test_bash_completes(line, offered, bash_script, tmp_path):
    (tmp_path / "genomes").mkdir()
    (tmp_path / "genes.fa").touch()
    press_tab = f"""
        COMP_WORDS=(obikmer {line}); COMP_CWORD={len(line.split())}
        $(complete -p obikmer | sed 's/.*-F //'); echo "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(
        ["bash"], input=bash_script + press_tab, cwd=tmp_path, capture_output=True, text=True
    )
    assert (sorted(done.stdout.split()), done.stderr) == (offered.split(), "")


@pytest.mark.skipif(not shutil.which("zsh"), reason="needs zsh")
def test_zsh_takes_its_script():
    script = "autoload compinit; compinit -D -u; eval $1; $precmd_functions; echo $_comps[obikmer]"
    command = ["zsh", "-fc", script, "zsh", run_obikmer("completion", "zsh").stdout]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("_shtab_obikmer\n", "")


def test_zsh_is_told_of_every_operand_that_repeats():
    repeating = [
        action for name in COMMANDS for action in command_parser(name)._actions if action.nargs in ("*", "+")
    ]
    script = run_obikmer("completion", "zsh").stdout
    assert '"(*)' not in script
    assert len(repeating) > 5 and script.count('"*:') >= len(repeating)
