"""Imports run downwards through the layers that docs/development.md lists."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import flexcad

LAYERS = [
    {"errors", "compiled", "aside"},
    {"model"},
    {"parameters"},
    {"cad", "analysis"},
    {"mesh", "features"},
    {"analysing", "actuating", "kind"},
    {"assembling", "user_kinds"},
    {"components"},
    {"kit"},
    {"designs"},
    {"design"},
    {"judging"},
    {"report", "fitting", "trimming"},
    {"shop"},
    {"evaluation"},
    {"checked", "remedies"},
    {"export"},
    {"pipeline"},
    {"api", "studies", "fem", "weigh", "importing"},
    {"compare", "dynamics"},
    {"cli", "testing"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
ROOT = Path(flexcad.__file__).parent


def imported(node):
    """The top-level modules of flexcad that a file imports at run time."""
    if isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING":
        return
    if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("flexcad"):
        yield from node.module.split(".")[1:2] or (alias.name for alias in node.names)
    for child in ast.iter_child_nodes(node):
        yield from imported(child)


def test_imports_run_downwards():
    upwards = []
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        others = set(imported(ast.parse(path.read_text(encoding="utf-8")))) - {own}
        upwards += [f"{path.relative_to(ROOT)} imports {other}" for other in others if RANK[other] >= RANK[own]]
    assert upwards == []


def test_every_public_name_exists_and_is_documented():
    assert [name for name in flexcad.__all__ if not getattr(flexcad, name).__doc__] == []


def modules_in(path):
    """Every module of flexcad that a file names, also for typing or inside a function."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("flexcad"))
        elif isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("flexcad")):
            assert not node.level, f"{path} has a relative import"
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            yield from (name if name in MODULES else node.module for name in inner)


MODULES = {".".join(p.relative_to(ROOT.parent).with_suffix("").parts): p for p in ROOT.rglob("*.py")}
MODULES = {name.removesuffix(".__init__"): path for name, path in MODULES.items()}
KINDS = {name: set(modules_in(path)) for name, path in MODULES.items() if name.startswith("flexcad.designs.")}


def test_our_kinds_import_the_kit_and_their_own_modules_alone():
    """Modules whose names start with _ are shared by several kinds, and are held to the same."""

    def is_allowed(name, other):
        own = ".".join(name.split(".")[:3])
        return f"{other}.".startswith(("flexcad.kit.", f"{own}.", "flexcad.designs._"))

    assert [(name, other) for name, others in KINDS.items() for other in others if not is_allowed(name, other)] == []


def test_our_kinds_take_only_public_names_from_the_kit():
    for name in KINDS:
        for node in ast.walk(ast.parse(MODULES[name].read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("flexcad.kit"):
                assert {alias.name for alias in node.names} <= set(import_module(node.module).__all__), name


def test_no_imports_run_in_a_circle():
    """The engine's states and what is read from them name each other, for typing alone. So it counts as one here."""

    def unit(name):
        return "flexcad.analysis" if name.startswith("flexcad.analysis.") else name

    graph = {unit(name): set() for name in MODULES}
    for name, path in MODULES.items():
        graph[unit(name)] |= {unit(other) for other in modules_in(path)} - {unit(name)}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)  # a circle raises, and names its modules
