"""`obikmer completion`."""

from __future__ import annotations

from argparse import ArgumentParser

from ...formats.output import write_file
from ...runtime.machine import thread_count
from ..parser import whole_parser

EXAMPLES = {
    "Keep the script for bash, which loads it through bash-completion": (
        "obikmer completion bash > ~/.local/share/bash-completion/completions/obikmer"
    ),
}
_FILE_METAVARS = ("FILE", "FASTA", "SHEET", "CONFIG", ("R1", "R2"))
_FOLDER_METAVARS = ("DIR", "INDEX")


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh"), metavar="SHELL", help="bash or zsh")
    parser.epilog = (
        'To turn completion on, put `eval "$(obikmer completion bash)"` in ~/.bashrc, '
        "or the same with zsh in ~/.zshrc, which must also run compinit."
    )


def run(shell: str, threads: int | None = None) -> None:
    import shtab

    thread_count(threads)
    root, commands = whole_parser()
    paths = dict.fromkeys(_FILE_METAVARS, shtab.FILE) | dict.fromkeys(_FOLDER_METAVARS, shtab.DIRECTORY)
    for command in commands:
        for action in command._actions:
            if action.metavar in paths:
                vars(action)["complete"] = paths[action.metavar]
    script = shtab.complete(root, shell)
    if shell == "zsh":  # shtab marks a repeated operand `(*):`, which zsh takes for a single one
        script = script.replace('"(*):', '"*:')
    write_file(None, script + "\n")
