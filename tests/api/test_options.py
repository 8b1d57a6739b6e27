"""An option is declared once, and the command line, Python and the config agree with that."""

import doctest
import inspect
import re
import runpy

import pytest
from conftest import ROOT, run_obikmer

import obikmer_core as obk
from obikmer_core.cli.parser import command_parser
from obikmer_core.options import catalogue
from obikmer_core.options.option import Takes, options_of
from obikmer_core.params import resolve_params
from obikmer_core.profiles.profiler import ProfileOptions

COMMANDS = """annotate distance dump estimate filter merge profile query rebuild regions reindex select stats
    superkmer unitig verify"""
FUNCTIONS = {"index": obk.build} | {name: getattr(obk, name) for name in COMMANDS.split()}
METHODS = [obk.Index.query, obk.Index.profile, obk.Index.kmers, obk.Index.distance]
EVERY_FUNCTION = [*FUNCTIONS.values(), obk.find_damage, *METHODS]
# These commands print what their function returns.
ONLY_FLAGS = {"annotate": {"output", "dump"}, "estimate": {"output", "json"}, "stats": {"output", "json"}}


def defaults_of(function):
    return {name: parameter.default for name, parameter in inspect.signature(function).parameters.items()}


@pytest.mark.parametrize("command", FUNCTIONS)
def test_each_option_is_a_flag_and_a_keyword(command):
    declared = set(options_of(getattr(catalogue, command.upper())))
    assert declared <= {action.dest for action in command_parser(command)._actions}
    assert declared - set(defaults_of(FUNCTIONS[command])) == ONLY_FLAGS.get(command, set())


@pytest.mark.parametrize(
    ("defaults", "functions"),
    [
        (obk.QueryOptions._field_defaults, [obk.Index.query]),
        (obk.QueryOptions._field_defaults | {"format": None}, [obk.query]),
        (obk.FilterOptions._field_defaults, [obk.filter, obk.dump, obk.unitig, obk.regions, obk.Index.kmers]),
        (ProfileOptions._field_defaults, [obk.profile]),
        (resolve_params.__kwdefaults__, [obk.build, obk.superkmer]),
    ],
)
def test_a_shared_option_has_one_default(defaults, functions):
    for function in functions:
        assert defaults.items() <= defaults_of(function).items()


@pytest.mark.parametrize("function", EVERY_FUNCTION, ids=lambda function: function.__qualname__)
def test_help_names_and_explains_each_argument_once(function):
    parameters = inspect.signature(function).parameters
    assert all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters.values())
    explained = re.findall(r"^    (\w+): \S", function.__doc__, re.MULTILINE)
    assert sorted(explained) == sorted(set(parameters) - {"self"})


def test_the_examples_of_help_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_obikmer("init", "--example", ".")
    obk.build(output="idx", samples="samples.tsv", with_counts=True, n_bits=4)
    names = {name: getattr(obk, name) for name in obk.__all__}
    for function in EVERY_FUNCTION:
        example = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__qualname__, None, 0)
        failed, attempted = doctest.DocTestRunner().run(example)
        assert attempted and not failed, function.__qualname__


def wrong_values():
    for command, function in FUNCTIONS.items():
        for name, option in options_of(getattr(catalogue, command.upper())).items():
            is_number = option.takes in (Takes.INTEGER, Takes.COUNT, Takes.NUMBER)
            if name in defaults_of(function) and (is_number or option.takes in (Takes.NOTHING, Takes.CHOICE)):
                yield function, option, option.least - 1 if is_number else "never"


def test_a_wrong_value_is_refused_before_anything_is_read():
    calls = list(wrong_values())
    assert len(calls) > 100
    for function, option, value in calls:
        with pytest.raises(obk.UsageError, match=f"^{option.flag} is "):
            function(**{option.name: value})


def test_the_schema_file_is_current():
    text = runpy.run_path(str(ROOT / "scripts/make_config_schema.py"))["schema_text"]()
    remedy = "run: python scripts/make_config_schema.py workflow/schemas/config.schema.yaml"
    assert (ROOT / "workflow/schemas/config.schema.yaml").read_text() == text, remedy
