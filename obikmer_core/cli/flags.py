"""From a command's declared options to its flags. Each lands on the keyword of the same name in the API."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from ..options.option import Declaration, Option, Takes

_SETTINGS: dict[Takes, dict[str, Any]] = {
    Takes.NOTHING: {"action": "store_true"},
    Takes.EITHER: {"action": BooleanOptionalAction},
    Takes.INTEGER: {"type": int},
    Takes.COUNT: {"type": int},
    Takes.NUMBER: {"type": float},
    Takes.TEXTS: {"action": "append"},
    Takes.MATES: {"action": "append", "nargs": 2, "metavar": ("R1", "R2")},
}


def add_flags(parser: ArgumentParser, declaration: Declaration) -> None:
    for title, options, description in declaration:
        group = parser.add_argument_group(title, description) if title else parser
        for option in options:
            group.add_argument(*_spellings(option), **_settings(option))


def _spellings(option: Option) -> list[str]:
    if option.is_operand:
        return [option.name]
    return [option.short, option.flag] if option.short else [option.flag]


def _number_or_word(text: str) -> int | str:
    """The option's own check refuses a wrong word."""
    try:
        return int(text)
    except ValueError:
        return text


def _settings(option: Option) -> dict[str, Any]:
    settings = {"help": option.help, **_SETTINGS.get(option.takes, {})}
    if option.word:
        settings["type"] = _number_or_word
    if option.metavar:
        settings["metavar"] = option.metavar
    if option.choices:
        settings["choices"] = option.choices
    if option.takes is Takes.PATHS:
        settings |= {"nargs": "+"} if option.is_required else {"nargs": "*", "default": []}
    elif option.is_required and not option.is_operand:
        settings["required"] = True
    return settings
