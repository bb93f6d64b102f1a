"""What ``compare`` found: its rows, its tests, the article's tables and the figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from paper_repro.method.checks import require_whole
from paper_repro.study.report.common import layouts
from paper_repro.study.statistics import outcomes
from paper_repro.study.statistics.replicated import CYCLES, LCB_TABLE, VALUES, replicated
from paper_repro.study.statistics.significance import corrected, signed_rank, tally
from paper_repro.study.statistics.wins import wins
from paper_repro.study.trials.problems import BBOB_SUITE, Problems
from paper_repro.study.trials.settings import ARTICLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALPHA = ARTICLE["statistics"]["alpha"]
DUEL = ["algorithm", "rival", "q"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. In a notebook, it shows its `summary`.

    A trial's *score* is its best value. On the article's seven small problems, where a trial stops
    once it is solved, it is the cycles that took, with a failure as the budget plus one.

    Attributes
    ----------
    rows
        One row an evaluation, with the columns of a trial file. A peer of the study has only its
        design, its new best points and its last evaluation.
    entries, rivals
        The names of your methods, and of the study's.
    problems
        Each `Problem` by its name.
    cycles
        The budget.

    Examples
    --------
    >>> from paper_repro.study import compare
    >>> found = compare({}, ["cpei", "ego-pei"], ["f15"], q=4, trials=2, cycles=3, workers=1)
    >>> list(found.table(4)["", "Algorithm"])
    ['CPEI', 'EGO-PEI']
    """

    rows: pd.DataFrame
    entries: list[str]
    rivals: list[str]
    problems: Problems
    cycles: int

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """One row a trial: its `best` value, the `cycles` to its first success, and its `score`."""
        trials = self._trials
        return trials[[*outcomes.CELL, "trial", "best", "cycles", "score"]]

    @cached_property
    def tests(self) -> pd.DataFrame:
        """One row for each entry, rival, problem and q. Without entries, the first rival is one.

        It has both mean scores, the percentage of pairs won, and the signed-rank test. `p_holm` is
        corrected over the problems, and `h_holm` is 1 for a significant win and -1 for a loss.
        """
        entries = self.entries or self.rivals[:1]
        rivals = [rival for rival in self.rivals if rival not in entries]
        rows = []
        for (name, q), scores in outcomes.paired(self._trials, "score").items():
            measure = "cycles" if self.problems[name].stops_when_solved else "best value"
            scores = scores.fillna(np.inf)  # a trial in which f never gave a value
            for entry in entries:
                for rival in rivals:
                    ours = scores[entry].to_numpy()
                    theirs = scores[rival].to_numpy()
                    summary = (ours.mean(), theirs.mean(), 100 * wins(ours, theirs).mean())
                    rows.append(
                        (entry, rival, name, q, measure, *summary, *signed_rank(ours, theirs))
                    )
        labels = ["algorithm", "rival", "problem", "q", "measure"]
        numbers = ["mean", "rival_mean", "wins_pct", "p_value", "lean"]
        return corrected(pd.DataFrame(rows, columns=labels + numbers), DUEL, ALPHA)

    @property
    def summary(self) -> pd.DataFrame:
        """For each entry, rival and q: the pairs won, and the problems won, undecided and lost."""
        rows = [
            (*duel, round(tests.wins_pct.mean(), 1), *tally(tests.h_holm))
            for duel, tests in self.tests.groupby(DUEL, sort=False)
        ]
        counts = ["problems won", "undecided", "lost"]
        return pd.DataFrame(rows, columns=[*DUEL, "pairs won, %", *counts])

    @cached_property
    def best_so_far(self) -> pd.DataFrame:
        """A row for each trial and a column for each cycle: the best value by then."""
        paths = outcomes.best_so_far(self.rows.assign(variant="")).droplevel("variant")
        every_cycle = pd.RangeIndex(self.cycles + 1, name="cycle")
        return paths.reindex(columns=every_cycle).ffill(axis=1)

    def table(self, number: int, reference: str | None = None) -> pd.DataFrame:
        """One of the article's tables, with a row for each algorithm here.

        Parameters
        ----------
        number
            1 and 2 list the problems. 3 and 4 have the final values, and 5 and 6 the cycles to
            success. The even ones are for BBOB, and the odd ones for all others. 7 is like 4.
        reference
            The algorithm that the others are tested against; by default the first.
        """
        require_whole("number", number, 1, LCB_TABLE)
        on_bbob = number % 2 == 0 or number == LCB_TABLE
        tests = [test for test in self.problems.values() if (test.suite == BBOB_SUITE) == on_bbob]
        if number in CYCLES:
            tests = [test for test in tests if test.can_be_solved]
        if not tests:
            kind = "of BBOB" if on_bbob else "outside BBOB"
            solvable = " with a known optimum and a tolerance" if number in CYCLES else ""
            raise ValueError(f"Table {number} is for problems {kind}{solvable}; here are none")
        if number <= 2:
            return layouts.test_suite(tests) if on_bbob else layouts.test_bed(tests)

        algorithms = [*self.entries, *self.rivals]
        reference = reference or algorithms[0]
        if reference not in algorithms:
            raise ValueError(f"reference must be one of {', '.join(algorithms)}, not {reference!r}")
        in_order = tuple(dict.fromkeys([reference, *algorithms]))
        cells = replicated(self._trials, ALPHA, in_order, self.problems)
        shown = cells[cells.table == (VALUES[1] if number == LCB_TABLE else number)]
        return layouts.comparison(shown, problems=self.problems, as_written=self.entries)

    def progress(self, problems: Sequence[str] | None = None) -> "Figure":
        """The article's Figures 3 and 4: the mean best value by cycle, with its 95 % interval.

        Parameters
        ----------
        problems
            The names of those to draw; by default all.
        """
        from paper_repro.study.report.common.curves import progress

        names = list(self.problems if problems is None else problems)
        if unknown := [name for name in names if name not in self.problems]:
            raise ValueError(f"{unknown[0]!r} is not among {', '.join(self.problems)}")
        curves = outcomes.bands(self.best_so_far, outcomes.CELL)
        return progress(curves, names, self._tolerances, self.problems)

    def success(self) -> "Figure":
        """The share of trials that are solved by each cycle, on the problems with a tolerance."""
        from paper_repro.study.report.common.curves import success_curves

        solvable = [name for name, test in self.problems.items() if test.can_be_solved]
        if not solvable:
            raise ValueError("no problem here has a known optimum and a tolerance")
        trials = self._trials[self._trials.problem.isin(solvable)]
        return success_curves(trials, self.cycles, self.problems)

    def __repr__(self) -> str:
        return f"{self._caption}\n{self.summary.to_string(index=False)}"

    def _repr_html_(self) -> str:
        return f"<p>{self._caption}</p>{self.summary.to_html(index=False, border=0)}"

    @property
    def _caption(self) -> str:
        return (
            f"{len(self._trials):,} trials of up to {self.cycles} cycles. Half of the pairs is no "
            "advantage. A problem is won or lost by the signed-rank test, after Holm's correction."
        )

    @property
    def _tolerances(self) -> dict[str, float | None]:
        return {name: test.tolerance for name, test in self.problems.items()}

    @cached_property
    def _trials(self) -> pd.DataFrame:
        trials = outcomes.outcomes(self.rows.assign(variant=""), self._tolerances, self.problems)
        return trials.assign(score=outcomes.score(trials, self.cycles, self.problems))
