"""Write the command reference from the parser: python scripts/make_command_reference.py docs/commands.md"""

from __future__ import annotations

import re
import sys
from argparse import Action, ArgumentParser
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from obikmer_core.cli.flags import add_flags
from obikmer_core.cli.parser import COMMANDS, command_parser, examples_of
from obikmer_core.options.catalogue import COMMON

HEAD = """\
<!-- Written by `python scripts/make_command_reference.py docs/commands.md`. Edit obikmer_core/options instead. -->
# Commands

Look up a command's flags and defaults here, or with `obikmer COMMAND --help`.
Data goes to standard output or `-o`, and messages go to standard error.
The exit status is 0 on success, 2 on a wrong call, and 1 on bad data or failed I/O.
"""
_COMMON_USES = 5


def escaped(text: str) -> str:
    """As Markdown shows it literally, with flags as code. What is in backticks stays as it is."""
    parts = re.split(r"(`[^`]*`)", re.sub(r"(?<![\w`-])(--[a-z][a-z0-9-]*)", r"`\1`", text))
    return "".join(part if part.startswith("`") else re.sub(r"([*|~<])", r"\\\1", part) for part in parts)


def values_of(action: Action) -> str:
    if action.nargs == 0:
        return ""
    if isinstance(action.metavar, tuple):
        return " ".join(action.metavar)
    name = action.metavar or "|".join(action.choices or ())
    return {"*": f"[{name}]...", "+": f"{name}..."}.get(str(action.nargs), name)


def spelling(action: Action) -> str:
    return f"{', '.join(action.option_strings)} {values_of(action)}".strip()


def row(action: Action) -> str:
    return f"- `{spelling(action)}`: {escaped(action.help or '')}"


def flags(title: str, actions: Sequence[Action], common: Collection[str]) -> str:
    """Those whose row is `common` are only named."""
    named = [
        f"`{(action.option_strings or [spelling(action)])[-1]}`"
        for action in actions
        if row(action) in common
    ]
    rows = [row(action) for action in actions if row(action) not in common]
    return "\n\n".join(filter(None, [f"**{title}** {', '.join(named)}".strip(), "\n".join(rows)]))


def synopsis(parser: ArgumentParser) -> str:
    operands = [values_of(action) for action in parser._actions if not action.option_strings]
    required = [
        f"{action.option_strings[0]} {values_of(action)}"
        for action in parser._actions
        if action.option_strings and action.required
    ]
    one_of = [
        "|".join(action.option_strings[0] for action in group._group_actions)
        for group in parser._mutually_exclusive_groups
        if group.required
    ]
    return parser.usage or " ".join([parser.prog, *required, *one_of, "[OPTION]...", *operands])


def section(name: str, everywhere: set[str], common: set[str], first_of: dict[str, str]) -> Iterator[str]:
    """`first_of` gathers, by its text, the first command to have a group of flags."""
    parser = command_parser(name)
    yield f"## {name}"
    yield f"    {synopsis(parser)}"
    for purpose, call in examples_of(name).items():
        yield f"{escaped(purpose)}:"
        yield f"    {call}"
    titles = {parser._positionals: "Operands", parser._optionals: "Options"}
    for group in parser._action_groups:
        if actions := [action for action in group._group_actions if action.dest not in everywhere]:
            title = titles.get(group) or str(group.title).capitalize()
            text = "\n\n".join(
                filter(None, [flags(title, actions, common), escaped(group.description or "")])
            )
            first = first_of.setdefault(text, name)
            yield text if first == name or "\n" not in text else f"**{title}** as for [{first}](#{first})"
    if parser.epilog:
        yield escaped(parser.epilog)


def reference() -> str:
    shared = ArgumentParser()
    add_flags(shared, [COMMON])
    everywhere = {action.dest for action in shared._actions}
    all_actions = (action for name in COMMANDS for action in command_parser(name)._actions)
    uses = Counter(row(action) for action in all_actions if action.dest not in everywhere)
    common = [text for text, count in uses.items() if count >= _COMMON_USES]
    blocks = [
        "\n".join(f"- [{name}](#{name}): {escaped(summary)}" for name, summary in COMMANDS.items()),
        flags("On every command", shared._actions, ()),
        "**On several commands,** which only name them below",
        "\n".join(common),
    ]
    first_of: dict[str, str] = {}
    for name in COMMANDS:
        blocks += section(name, everywhere, set(common), first_of)
    return HEAD + "\n" + "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference())
