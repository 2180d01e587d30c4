"""The rules of the source's layout. Each takes the root of a checkout and yields what breaks it."""

import ast
import tomllib
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

MAY_IMPORT = {
    "data_contracts": set(),
    "models": {"data_contracts"},
    "sources": {"data_contracts"},
    "sql": {"data_contracts"},
    "report": {"data_contracts", "models"},
    "tasks": {"data_contracts", "models", "sources", "sql", "report"},
    "flows": {"data_contracts", "models", "sources", "sql", "report", "tasks"},
    "board": {"data_contracts", "models", "sources", "sql", "report", "tasks", "flows"},
    "cli": {"data_contracts", "models", "sources", "sql", "report", "tasks", "flows", "board"},
}
FOLDERS = ("api", *MAY_IMPORT)
MAY_NOT_IMPORT = {
    "windlull.models.resources": ("windlull.models.crew",),
    "windlull.flows.execution": ("windlull.flows.stages", "windlull.flows.scheduler"),
    "windlull.flows.stages": ("windlull.flows.scheduler",),
}
OUTSIDE_WORLD = ("duckdb", "prefect", "httpx", "pathlib", "os", "socket")
PREFECT_INTERNALS = (
    "prefect.context",
    "prefect.events.worker",
    "prefect.logging.handlers",
    "prefect.logging.configuration",
    "prefect.flow_engine",
    "prefect.server",
)


def dotted(relative_path):
    """Return the import name of a file or folder; `api` is the top of the package."""
    parts = relative_path.with_suffix("").parts
    return ".".join(("windlull", *parts[parts[0] == "api" :])).removesuffix(".__init__")


def _within(name, *packages):
    return any(f"{name}.".startswith(f"{package}.") for package in packages)


@cache
def _modules(root):
    paths = sorted(path for folder in FOLDERS for path in (root / folder).rglob("*.py"))
    return {dotted(path.relative_to(root)): (path, ast.parse(path.read_text(encoding="utf-8"))) for path in paths}


@cache
def _imported_names(tree, package):
    """Return the full name of all that a file imports, inside functions and by `import_module` too."""
    names = []
    for node in ast.walk(tree):
        match node:
            case ast.Import():
                names += [alias.name for alias in node.names]
            case ast.ImportFrom():
                module = resolve_name("." * node.level + (node.module or ""), package)
                names += [f"{module}.{alias.name}" for alias in node.names]
            case ast.Call(ast.Name("import_module") | ast.Attribute(attr="import_module"), [ast.Constant(name), *_]):
                names.append(resolve_name(name, package))
    return names


def _imports(root):
    for module, (path, tree) in _modules(root).items():
        for name in _imported_names(tree, dotted(path.parent.relative_to(root))):
            yield module, name


def _layer(name):
    return next((layer for layer in MAY_IMPORT if _within(name, f"windlull.{layer}")), "api")


def imports_against_the_layers(root):
    for module, name in _imports(root):
        layer = _layer(module)
        if layer != "api" and _within(name, "windlull") and _layer(name) not in {layer, *MAY_IMPORT[layer]}:
            yield f"{module} imports {name}"


def imports_against_the_sub_packages(root):
    for module, name in _imports(root):
        if any(_within(module, package) and _within(name, *others) for package, others in MAY_NOT_IMPORT.items()):
            yield f"{module} imports {name}"


def circles(root):
    needs = defaultdict(set)
    for module, name in _imports(root):
        parts = name.split(".")
        files = [own for n in range(len(parts)) if (own := ".".join(parts[: n + 1])) in _modules(root)]
        # Each package on the way runs too, unless it has already run as a parent of the importer.
        needs[module] |= {own for own in files if own == files[-1] or not _within(module, own)} - {module}
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        yield " imports ".join(reversed(error.args[1]))


def models_that_touch_the_world(root):
    for module, name in _imports(root):
        if _layer(module) == "models" and _within(name, *OUTSIDE_WORLD):
            yield f"{module} imports {name}"


def connections_outside_sql(root):
    for module, (path, _) in _modules(root).items():
        if _layer(module) != "sql" and "connect(" in path.read_text(encoding="utf-8"):
            yield f"{module} opens a connection"


def stray_prefect_internals(root):
    for module, name in _imports(root):
        if _within(name, *PREFECT_INTERNALS) and module != "windlull.flows.execution.prefect_internals":
            yield f"{module} imports {name}"


def class_names_used_twice(root):
    homes = defaultdict(list)
    for module, (_, tree) in _modules(root).items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    yield from (f"{name} is defined in {' and '.join(found)}" for name, found in homes.items() if len(found) > 1)


def public_definitions(body, prefix=""):
    """Yield the qualified name and the node of each function, class and method with no leading underscore."""
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield prefix + node.name, node
            if isinstance(node, ast.ClassDef):
                yield from public_definitions(node.body, f"{prefix}{node.name}.")


def missing_docstrings(root):
    for module, (_, tree) in _modules(root).items():
        if _layer(module) in ("models", "tasks"):
            yield from (
                f"{module}:{name}" for name, node in public_definitions(tree.body) if not ast.get_docstring(node)
            )


def gaps_in_the_wheel(root):
    tool = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    listed = set(tool["packages"])
    folders = {dotted(path.parent.relative_to(root)): path.parent for path, _ in _modules(root).values()}
    yield from (f"{name} is not in `packages`" for name in folders.keys() - listed)
    yield from (f"{name} is in `packages` and has no code" for name in listed - folders.keys())
    yield from (
        f"{name} has no __init__.py" for name, folder in folders.items() if not (folder / "__init__.py").exists()
    )
    for folder in root.iterdir():
        if folder.name not in (*FOLDERS, "tests", "benchmarks") and (folder / "__init__.py").exists():
            yield f"{folder.name} is a package and no layer"
    for folder in FOLDERS:
        if tool["package-dir"].get("windlull" if folder == "api" else f"windlull.{folder}") != folder:
            yield f"{folder} is not in `package-dir`"
    shipped = {
        path
        for name, folder in folders.items()
        for pattern in ("*.py", *tool["package-data"].get("*", ()), *tool["package-data"].get(name, ()))
        for path in folder.glob(pattern)
    }
    for path in (path for folder in FOLDERS for path in (root / folder).rglob("[!.]*")):
        if path.is_file() and path not in shipped and "__pycache__" not in path.parts:
            yield f"{path.relative_to(root).as_posix()} is not in `package-data`"
