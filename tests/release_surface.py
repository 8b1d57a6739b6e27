"""What the code offers, as one fact a line. Run as a script, it records those that a release's user docs show:

PYTHONPATH=CHECKOUT python tests/release_surface.py tests/fixtures/released.txt
"""

import argparse
import inspect
import re
import sys
from pathlib import Path
from unittest import mock

import yaml

import obikmer_core as obk
from obikmer_core.cli import parser as command_line
from obikmer_core.params import resolve_params
from obikmer_core.profiles.profiler import ProfileOptions

CHECKOUT = Path(obk.__file__).parent.parent
# The docs give these as tuples. Other classes are read by name, and users make none but an `Index`.
TUPLES = {"Genome", "ProfileRow", "SearchRow"}
# They name one more rule, in the example of `--set-resources`.
RULES = {"all", "index", "filters", "queries", "searches", "profiles", "distances", "build"}


class Caught(Exception):
    """Carries a parser out of the call that would have used it."""


def parser_of(command):
    def catch(parser, *_):
        raise Caught(parser)

    with mock.patch.multiple(argparse.ArgumentParser, parse_known_args=catch, parse_intermixed_args=catch):
        try:
            command_line.parse([command])
        except Caught as caught:
            return caught.args[0]


def command_facts():
    for command in command_line.COMMANDS:
        yield f"command {command}"
        actions = parser_of(command)._actions
        for place, action in enumerate(action for action in actions if not action.option_strings):
            yield f"operand {command} {place}"
            if action.nargs in ("*", "+"):
                yield f"operand {command} {place} repeats"
        for action in actions:
            if action.required:
                yield f"required {command}: {max(action.option_strings, key=len, default='an operand')}"
            for flag in action.option_strings:
                yield f"flag {command} {flag} takes {1 if action.nargs in (None, '?') else action.nargs}"
                yield from (f"choice {command} {flag} {choice}" for choice in action.choices or ())


def config_facts(schema, path=""):
    yield from (f"choice config {path} {choice}" for choice in schema.get("enum", ()))
    children = {
        **schema.get("properties", {}),
        "*": schema.get("additionalProperties"),
        "[]": schema.get("items"),
    }
    for key, child in children.items():
        if isinstance(child, dict):
            if key not in ("*", "[]"):
                yield f"config {path}/{key}"
            yield from config_facts(child, f"{path}/{key}")


def workflow_facts():
    yield from config_facts(yaml.safe_load((CHECKOUT / "workflow/schemas/config.schema.yaml").read_text()))
    for path in (CHECKOUT / "workflow/Snakefile", *CHECKOUT.glob("workflow/rules/*.smk")):
        names = re.findall(
            r'^\s*(?:rule |checkpoint |\w+_(?:rule|checkpoint)\(")(\w+)', path.read_text(), re.MULTILINE
        )
        yield from (f"rule {name}" for name in names)


def variable_facts():
    for path in CHECKOUT.glob("obikmer_core/**/*.py"):
        names = re.findall(r'"((?:OBIKMER|NUMBA|XDG)_[A-Z_]+)"', path.read_text())
        yield from (f"variable {name}" for name in names)


def signature_facts(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self" or parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"argument {name} {place} {parameter.name}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"keyword {name} {parameter.name}"
        if parameter.default is parameter.empty:
            yield f"required {name}(): {parameter.name}"


def class_facts(name, kind):
    if kind is obk.Index:
        yield from signature_facts(name, kind)
    if issubclass(kind, Exception):
        yield from (f"base {name} {base.__name__}" for base in kind.__mro__[1:-2])
    if name in TUPLES:
        yield from (f"field {name} {place} {field}" for place, field in enumerate(kind._fields))
    members = vars(kind("cause")) if kind is obk.ObikmerError else {}
    for member in [*members, *dir(kind)]:
        is_inherited = hasattr(tuple, member) or hasattr(Exception, member)
        if (member[0] != "_" and not is_inherited) or member == "__fspath__":
            yield f"member {name} {member}"
            if inspect.isfunction(method := getattr(kind, member, None)):
                yield from signature_facts(f"{name}.{member}", method)


def python_facts():
    for name in obk.__all__:
        yield f"name {name}"
        value = getattr(obk, name)
        if callable(value):
            yield from (class_facts if inspect.isclass(value) else signature_facts)(name, value)


def option_facts():
    """The keywords that several functions share, each with a value that it accepts: its default."""
    groups = {
        "settings": resolve_params.__kwdefaults__,
        "query": obk.QueryOptions._field_defaults,
        "filter": obk.FilterOptions._field_defaults,
        "profile": ProfileOptions._field_defaults,
    }
    for group, defaults in groups.items():
        yield from (f"option {group} {name} {value!r}" for name, value in defaults.items())


def facts():
    return {*command_facts(), *workflow_facts(), *variable_facts(), *python_facts()}


def words_of_user_docs():
    """A flag counts as its keyword too, since the docs say that keywords and config keys are named so."""
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md")]
    text = " ".join(page.read_text() for page in pages if page.name != "architecture.md")
    return set(re.findall(r"\w+", f"{text} {text.replace('-', '_')}"))


def is_shown(fact, words):
    """Every command and flag is in docs/commands.md, and `help()` gives every argument of a function."""
    kind, name, *rest = fact.split()
    if kind == "rule":
        return name in RULES
    if kind == "member" and name.endswith("Options"):
        return rest[0] in getattr(obk, name)._fields
    if kind == "member":
        return rest[0] in words or rest[0] == "__fspath__"  # "An Index can stand for its path"
    if kind in ("name", "variable"):
        return name in words
    return not re.search(r"\b\w+Options\.", fact)  # their methods


if __name__ == "__main__":
    record, words = Path(sys.argv[1]), words_of_user_docs()
    shown = (fact for fact in facts() if is_shown(fact, words))
    lines = {*record.read_text().splitlines(), *shown, *option_facts()}
    record.write_text("".join(f"{line}\n" for line in sorted(lines)))
