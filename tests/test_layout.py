"""The tree shows the design: imports run one way, and a file's name is found once."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

from conftest import ROOT

import obikmer_core
from obikmer_core.cli.parser import COMMANDS
from obikmer_core.cli.plain_commands import PLAIN_COMMANDS

PACKAGE = ROOT / "obikmer_core"
# From the top down. A part may import from the lines below its own, and not from its neighbours.
LEVELS = """
    __main__
    cli
    workflow
    report
    __init__
    api
    integrity profiles
    exports
    queries distances
    builder
    superkmers
    genomes
    partition
    seqio store
    formats
    kernels.query kernels.unitigs kernels.sites
    kernels.layer
    kernels.parse kernels.superkmers kernels.rows
    kernels.common
    kernels.__init__
    jit
    runtime
    options
    params
    errors version
    suggestions
"""
DEPTHS = {part: depth for depth, line in enumerate(LEVELS.strip().splitlines()) for part in line.split()}
MODULES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def part_of(module):
    return ".".join(module[:2]) if module[0] == "kernels" else module[0]


def named_by(node, module):
    """The dotted names within the package that an import statement reaches."""
    if isinstance(node, ast.Import):
        names = [alias.name.split(".") for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        base = [PACKAGE.name, *module][: -node.level] if node.level else []
        names = [[*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names]
    else:
        names = []
    return [tuple(name[1:]) for name in names if name[0] == PACKAGE.name]


def imports_of(module):
    """Those within functions too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        for name in named_by(node, module):
            candidates = (name, (*name, "__init__"), name[:-1], (*name[:-1], "__init__"))
            yield next(candidate for candidate in candidates if candidate in MODULES)


def test_no_import_runs_upwards():
    pairs = [(module, other) for module in MODULES for other in imports_of(module)]
    assert len(pairs) > len(MODULES)
    between = [pair for pair in pairs if part_of(pair[0]) != part_of(pair[1])]
    assert [(a, b) for a, b in between if DEPTHS[part_of(a)] >= DEPTHS[part_of(b)]] == []


def test_no_modules_import_each_other():
    graph = {module: set(imports_of(module)) for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_a_name_is_found_once_but_for_a_command_and_its_function():
    others = [module for module in MODULES if module[:2] != ("cli", "commands") and module[-1] != "__init__"]
    assert [name for name, count in Counter(module[-1] for module in others).items() if count > 1] == []
    with_modules = [module[-1] for module in MODULES if module[:2] == ("cli", "commands")]
    assert sorted([*with_modules, *PLAIN_COMMANDS]) == sorted(["__init__", *COMMANDS])


def test_no_subpackage_hides_a_public_name():
    """Importing `obikmer_core.x` would put the module in the place of a function `x`."""
    assert not {module[0] for module in MODULES} & set(obikmer_core.__all__)


def test_the_folders_of_the_tests_mirror_the_code():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders and folders <= {module[0] for module in MODULES}


def types_of(path):
    """Its classes, and its aliases of types."""
    for node in ast.parse(path.read_text()).body:
        targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
        if isinstance(node, ast.ClassDef):
            yield node.name.lstrip("_")
        elif targets and not ast.unparse(node.value).startswith(("TypeVar", "ParamSpec")):
            yield from re.findall(r"^_?([A-Z][a-z]\w+)$", ast.unparse(targets[0]))


def test_the_name_of_a_type_means_one_thing():
    counts = Counter(name for path in MODULES.values() for name in types_of(path))
    assert counts["Index"] == counts["Opener"] == 1
    assert [name for name, count in counts.items() if count > 1] == []
