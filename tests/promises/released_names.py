"""List a release's plain names and their arguments, for ``test_released_names.py``.

After a release, run: python tests/promises/released_names.py COMMIT
"""

import ast
import inspect
import json
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

STORED = Path(__file__).resolve().parents[1] / "stored" / "names"


def arguments(thing):
    """A signature as words: ``x``, ``x=`` if optional, ``*`` before those given by keyword only."""
    thing = getattr(thing, "py_func", thing)  # the source of a compiled function
    if not (inspect.isroutine(thing) or inspect.isclass(thing)):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # a built-in type
        return None
    words = []
    for parameter in parameters:
        if parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        optional = "" if parameter.default is parameter.empty else "="
        words.append(stars + parameter.name + optional)
    return " ".join(words)


def defined_in(path):
    """The names that a file defines, or imports in order to export them."""
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = (part for part in ast.walk(node) if isinstance(part, ast.Name))
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            assigned = {part for target in targets for part in ast.walk(target)}
            yield from (name.id for name in names if name in assigned)
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names if alias.asname == alias.name)


def members_of(kind):
    """The methods and attributes that a class has from this package."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("paper_repro")]
    names = sorted({name for base in ours for name in vars(base)})
    return [name for name in names if not name.startswith("_") or name == "__call__"]


def listing(root):
    """For each module under ``root`` without an underscore: its plain names and their arguments."""
    modules = {}
    for path in sorted((root / "paper_repro").rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        parts = parts[:-1] if parts[-1] == "__init__" else parts
        if any(part.startswith("_") and part != "__main__" for part in parts):
            continue
        module = import_module(".".join(parts))
        names = modules[module.__name__] = {}
        for name in [*defined_in(path), *getattr(module, "__all__", ())]:
            if name.startswith("_"):
                continue
            thing = getattr(module, name)
            names[name] = arguments(thing)
            for member in members_of(thing) if inspect.isclass(thing) else ():
                names[f"{name}.{member}"] = arguments(getattr(thing, member))
    return modules


if __name__ == "__main__":
    commit = sys.argv[1]
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "paper_repro"])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        sys.path.insert(0, folder)
        text = json.dumps(listing(Path(folder)), indent=1)
    STORED.mkdir(exist_ok=True)
    (STORED / f"{commit}.json").write_text(text + "\n")
