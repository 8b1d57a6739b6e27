"""Follow a page of the manual: `python tests/manual_pages.py PAGE FOLDER [--rewrite]`, with `obikmer` on the PATH.

A `console` block holds commands, after `$ `, and what they print. White space is free, and `...` stands for any text.
A block marked `console fetched` works on data from the network. One marked `file=NAME` is saved under that name.
"""

import argparse
import doctest
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

_BLOCK = re.compile(r"^```(?P<marks>\w.*)\n(?P<body>(?:.*\n)*?)```$", re.MULTILINE)
_COMMAND = re.compile(r"^\$ (?P<line>(?:.*\\\n)*.*)\n(?P<shown>(?:(?!\$ |```).*\n)*)", re.MULTILINE)
_COMPILING = re.compile(r"^obikmer: compiling the kernels.*\n", re.MULTILINE)
_CUT_SHORT_BY_HEAD = 128 + signal.SIGPIPE


class Outcome(NamedTuple):
    command: str
    shown: str
    printed: str
    shown_at: int  # in the page's text

    @property
    def agrees(self):
        leeway = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        return doctest.OutputChecker().check_output(self.shown, self.printed, leeway)


def blocks(text, language):
    return [block["body"] for block in _BLOCK.finditer(text) if block["marks"].split()[0] == language]


def _run(command, folder, environment):
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode in (0, _CUT_SHORT_BY_HEAD), f"$ {command}\n{done.stdout}"
    return _COMPILING.sub("", done.stdout)


def follow(text, folder, environment=None):
    """Yields an outcome for each command. One that fails is an error."""
    for block in _BLOCK.finditer(text):
        language, _, mark = block["marks"].partition(" ")
        if mark.startswith("file="):
            Path(folder, mark.removeprefix("file=")).write_text(block["body"])
        elif language == "console":
            for step in _COMMAND.finditer(text, *block.span("body")):
                printed = _run(step["line"], folder, environment)
                yield Outcome(step["line"], step["shown"], printed, step.start("shown"))


def _aligned(printed):
    rows = [line.split("\t") for line in printed.splitlines()]

    def width(column):
        return max(len(row[column]) for row in rows if column < len(row) - 1) + 2

    padded = ([cell.ljust(width(column)) for column, cell in enumerate(row[:-1])] + row[-1:] for row in rows)
    return "".join("".join(row).rstrip() + "\n" for row in padded)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("folder", type=Path, help="where to run the commands")
    parser.add_argument("--rewrite", action="store_true", help="put what they print in the page")
    options = parser.parse_args()
    text = options.page.read_text()
    outcomes = list(follow(text, options.folder))
    stale = [outcome for outcome in outcomes if not outcome.agrees]
    for outcome in stale:
        print(f"$ {outcome.command}\n{_aligned(outcome.printed)}")
    print(f"{options.page}: {len(stale)} of {len(outcomes)} commands print something else")
    if options.rewrite:
        for outcome in reversed(stale):
            before, after = text[: outcome.shown_at], text[outcome.shown_at + len(outcome.shown) :]
            text = before + _aligned(outcome.printed) + after
        options.page.write_text(text)
    sys.exit(bool(stale) and not options.rewrite)


if __name__ == "__main__":
    main()
