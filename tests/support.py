"""Data and states that several test modules use."""

import ast
import json
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import psutil
import yaml

from paper_repro.method.state import State
from paper_repro.study.audit.verify import verify
from paper_repro.study.trials import store
from paper_repro.study.trials.grid import Grid
from paper_repro.study.trials.pool import Pool
from paper_repro.study.trials.settings import load
from paper_repro.study.trials.supply import Supply

ROOT = Path(__file__).resolve().parents[1]
PARAMS = load(ROOT / "params.yaml")
ARTICLES = ("cpei", "ego-pei", "cors-rbf", "lcb")
METHODS = (*ARTICLES, "auto", "sextet")
SQUARE = [(0.0, 1.0)] * 2


def bowl(x):
    return float(((x - 0.4) ** 2).sum())


def rough_sample(n, nu, seed=0):
    """Points in the unit cube, with values rough enough to keep R well conditioned."""
    X = np.random.default_rng(seed).random((n, nu))
    return X, 5 * np.sin(9 * X).sum(axis=1) + 3 * np.cos(23 * X[:, 0]) + 20


def state_of(X, y, model, pending=(), pruned=(), turn=0, seed=0):
    pending, pruned = (
        np.reshape(points, (-1, X.shape[1])).astype(float) for points in (pending, pruned)
    )
    return State(X, y, model, pending, pruned, turn, np.random.default_rng(seed))


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def code_of(path):
    """The source of a module, or of a notebook's code cells."""
    if path.suffix == ".py":
        return path.read_text("utf-8")
    cells = nbformat.read(path, 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "code")


def file_of(module):
    """Where one of our modules lies; None for any other name."""
    path = ROOT.joinpath(*module.split("."))
    return next((p for p in (path.with_suffix(".py"), path / "__init__.py") if p.exists()), None)


def imports_in(nodes):
    """Each import of ours among some nodes, as the module and the name taken from it, if any."""
    for node in nodes:
        if isinstance(node, ast.Import):
            found = [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            found = [(node.module, alias.name) for alias in node.names]
        else:
            continue
        for module, name in found:
            if module.split(".")[0] == "paper_repro":
                is_module = name and not name.startswith("__") and file_of(f"{module}.{name}")
                yield (f"{module}.{name}", None) if is_module else (module, name)


def stages():
    """Those of dvc.yaml by their names, with each `foreach` spelt out and `outs` as one dict."""
    found = {}
    for name, stage in yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"].items():
        if "foreach" not in stage:
            found[name] = stage
            continue
        items = PARAMS["experiments"] if stage["foreach"] == "${experiments}" else stage["foreach"]
        for key in items:
            item = items[key] if isinstance(stage["foreach"], dict) else key
            text = json.dumps(stage["do"]).replace("${item}", item).replace("${key}", key)
            found[f"{name}@{key}"] = json.loads(text)
    for stage in found.values():
        stage["outs"] = {path: options for out in stage["outs"] for path, options in out.items()}
    return found


def lines_of(path):
    return path.read_text().splitlines() if path.exists() else []


def functions_of(notebook, **given):
    """A notebook's imports and functions, with given values for the variables that those use."""
    tree = ast.parse(code_of(ROOT / "notebooks" / f"{notebook}.ipynb"))
    tree.body = [
        n for n in tree.body if isinstance(n, ast.Import | ast.ImportFrom | ast.FunctionDef)
    ]
    names = dict(given)
    exec(compile(tree, notebook, "exec"), names)
    return SimpleNamespace(**names)


# Trials, in a project whose folder is `root`.


def cells_of(algorithms, problems, trials=2, cycles=3, q=4, **more):
    return Grid(
        algorithms, problems, [q], trials, cycles, folder=Path("data/trials"), **more
    ).cells()


def within(root, cell):
    return replace(cell, folder=root / cell.folder)


def compute(cells, root, workers=1, scheduler=""):
    """How many trials were missing."""
    return Supply().complete([within(root, cell) for cell in cells], Pool(workers, scheduler))


def read(cell, root):
    """The rows and the records."""
    rows, header = store.read(root / cell.path)
    return rows, header.records


def alter(cell, root, change):
    """As a forger would: through the store, with the counts of rows put right."""
    rows, records = read(cell, root)
    rows = change(rows)
    counts = rows.trial.value_counts()
    records = {n: r | {"rows": int(counts[n])} for n, r in records.items() if n in counts}
    store.write(within(root, cell), rows, records)


def verified(cells, root, seed=0):
    return " ".join(verify([root / cell.path for cell in cells], seed, Pool(1)))
