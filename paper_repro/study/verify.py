"""Check stored trials against today's code: labels, values, designs, and replayed cycles.

Each replayed pick is given the stored picks before it, so one difference causes no other.
Some picks magnify rounding: up to a third of CORS-RBF's land elsewhere on another
processor. A pick that differs is excused only if today's code also moves it when the
history is disturbed in its last digits. A change of behaviour moves the steady picks too.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from paper_repro.driver.history import new_bests
from paper_repro.method.arrays import Array
from paper_repro.method.measures import distance
from paper_repro.method.smisa import SMISA
from paper_repro.method.spline import Spline
from paper_repro.study import store
from paper_repro.study.checking import _files
from paper_repro.study.plan import Cell
from paper_repro.study.problems import problem
from paper_repro.study.trial import design_for, optimizer_at

SAME_PICK = 1e-3  # in the unit cube
DISTURBANCE, DISTURBANCES = 1e-14, 8
UNEXPLAINED, MATCHING = 0.04, 0.3  # the most and the least, of each member's picks
REPLAYED = ("branin", "hartman3", "shekel10", "hartman6", "f15", "f21")  # in three cycles
LONG_REPLAY = 6  # picks replayed in a cycle before the last: a whole turn of the beta cycle


def check_values(cell: Cell, rows: pd.DataFrame) -> list[str]:
    """Faults in a file's values, designs and lengths."""
    test, faults = problem(cell.problem), []
    known = rows[rows.x.notna()]
    wrong = ~np.isclose([test.fun(np.array(x)) for x in known.x], known.f, rtol=1e-9, atol=1e-9)
    for number in known.trial[wrong].unique():
        faults.append(f"trial {number}: a stored value is not f at its stored point")
    for number, own in rows.groupby("trial"):
        f, design = own.f.to_numpy(), [test.fun(x) for x in design_for(cell, number)]
        stop_at, last = cell.settings["stop_at"], cell.settings["cycles"]
        if stop_at is not None:
            last = min([last, *own.cycle[test.relative_error(f) < stop_at]])
        cycles = np.repeat(np.arange(last + 1), [len(design)] + [cell.q] * last)
        if cell._thin:
            cycles = np.append(own.cycle[:-1].cummax(), last)
        if own.x[new_bests(f)].isna().any() or not np.isfinite(f).all():
            faults.append(f"trial {number}: a best value has no point, or a value is missing")
        elif not np.array_equal(own.cycle, cycles):
            faults.append(f"trial {number}: its cycles are not those of its settings")
        elif not np.allclose(design, f[: len(design)], rtol=1e-9, atol=1e-9):
            faults.append(f"trial {number}: its design is not that of its seed")
    return [f"{cell.path}, {fault}" for fault in faults]


def _idle(name: str) -> SMISA:
    """A member that costs nothing, for turns whose picks are not in question."""
    return SMISA(
        name, lambda X, y: Spline()(X[:1], y[:1]), distance, distance, lambda w, d, s: s.X[0] + 2
    )


def replay(cell: Cell, rows: pd.DataFrame, cycle: int) -> list[tuple[str, str]]:
    """Each pick's member, and whether it is "same", "unsteady" or "different" today."""
    optimizer, batch = optimizer_at(cell, rows, cycle), rows[rows.cycle == cycle]
    batch = batch if cycle == rows.cycle.max() else batch[:LONG_REPLAY]
    known, stored = optimizer.result(), optimizer.space.encode(np.stack(batch.x))
    X, first = optimizer.space.encode(known.X), (cycle - 1) * cell.q

    def picks(X: Array, y: Array, doubted: pd.Series) -> Array:
        found: list[Array] = []
        members = [m if m.name in set(doubted) else _idle(m.name) for m in optimizer.team.members]
        team = replace(optimizer.team, members=members)

        def follow_stored(x: Array, *_: object) -> Array:
            found.append(x)
            return stored[len(found) - 1]

        list(team.propose(X, y, X[:0], range(first, first + len(batch)), follow_stored))
        return np.array(found)

    def apart(a: Array, b: Array) -> Array:
        return np.abs(a - b).max(axis=1) > SAME_PICK

    with threadpool_limits(1):
        today, rng = picks(X, known.y, batch.member), np.random.default_rng(0)
        states = np.where(apart(today, stored), "different", "same")
        for _ in range(DISTURBANCES):
            if "different" in states:
                X_, y_ = (a * rng.normal(1, DISTURBANCE, a.shape) for a in (X, known.y))
                again = picks(X_, y_, batch.member[states == "different"])
                states[apart(again, today) & (states == "different")] = "unsteady"
    return list(zip(batch.member, states.tolist(), strict=True))


def _check(cell: Cell, root: Path) -> tuple[list[str], int, list[tuple[str, str]], pd.DataFrame]:
    rows, records = store.read(cell, root)
    nothing = pd.DataFrame(columns=["x", "seed", "path"])
    if not records:
        return [f"{cell.path} is missing"], 0, [], nothing
    if cell.experiment == "outside":
        found = *_files.record_faults(cell, records), *_files.report_faults(cell, rows)
        return [f"{cell.path}, {fault}" for fault in found], 0, [], nothing
    labels = *_files.record_faults(cell, records), *_files.label_faults(cell, rows)
    faults = check_values(cell, rows) + [f"{cell.path}, {fault}" for fault in labels]
    first, picks = rows[rows.trial == 0], []
    last = first.cycle.max()
    if not faults and not cell._thin and first.x.notna().all() and last > 0:
        often = cell.problem in REPLAYED and cell.experiment in ("trials", "pruning", "beyond")
        for cycle in sorted({1, (last + 1) // 2, last} if often else {last}):
            picks += replay(cell, first, cycle)
    return faults, int(rows.x.notna().sum()), picks, _files.discoveries(cell, rows)


def verify(cells: Sequence[Cell], root: Path = Path(), workers: int = 0) -> str:
    """Raise an error that names what to recompute, or return a summary of what was checked."""
    checked = Parallel(workers or -1)(delayed(_check)(cell, root.absolute()) for cell in cells)
    faults = [fault for found, *_ in checked for fault in found]
    faults += _files.shared_picks([discoveries for *_, discoveries in checked])
    tallies: dict[tuple[Path, str], Counter[str]] = defaultdict(Counter)
    for cell, (_, _, picks, _) in zip(cells, checked, strict=True):
        for member, state in picks:
            tallies[Path("data", cell.experiment, "" if cell.variant else cell.algorithm), member][
                state
            ] += 1
    for (folder, member), tally in tallies.items():
        summary = f"{folder}, picks of {member}: {dict(sorted(tally.items()))}"
        print(summary)
        if (
            tally["different"] > max(1, UNEXPLAINED * tally.total())
            or tally["same"] < MATCHING * tally.total()
        ):
            faults.append(
                f"{summary}. Today's code proposes other points. If that is meant, raise the "
                f"algorithm's number in REVISIONS, move {folder} away and recompute it"
            )
    if faults:
        raise store.UnusableTrials("\n".join(faults))
    points, picks = sum(c[1] for c in checked), sum(len(c[2]) for c in checked)
    return (
        f"Verified {len(cells):,} files: {points:,} points re-evaluated, {picks:,} picks replayed."
    )
