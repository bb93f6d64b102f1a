"""What ``compare`` found: its rows, its tests, the article's tables and the figures."""

import html
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from paper_repro.method.checks import require_flag, require_one_of, require_whole
from paper_repro.study.comparison import pairs, scoring, summary
from paper_repro.study.report import coco, layouts, tables
from paper_repro.study.report.latex import latex
from paper_repro.study.statistics import outcomes, power, runtimes
from paper_repro.study.statistics.replicated import CYCLES, LCB_TABLE, VALUES, replicated
from paper_repro.study.statistics.significance import tally
from paper_repro.study.trials.problems import BBOB_SUITE, Problems
from paper_repro.study.trials.settings import STATISTICS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALPHA = STATISTICS["alpha"]
EFFECTS = "Pairs won, and the geometric mean of the final error over the rival's."
HOW_DECIDED = "A problem is won or lost by the signed-rank test, after Holm's correction."


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare` or `load`. It prints its `effects`, `summary` and `notes`.

    A trial's *score* is its best value. On the article's seven small problems, where a trial stops
    once it is solved, it is the cycles that took, with a failure as the budget plus one. Of two
    failures, the one with the lower best value wins. Negligible errors tie, and a trial without any
    value counts as the worst.

    Attributes
    ----------
    rows
        One row an evaluation, with the columns of a trial file. A rival that is stored thin, or is
        another package's, may have only its design, its new best values and its last evaluation.
    entries, rivals
        The names of your methods, and of those that they are set against.
    problems
        Each `Problem` by its name.
    cycles
        The budget.
    doubts
        What was found amiss in the entries, the problems or the folder.
    counted_by_cycle
        The algorithms whose stored rows have only their cycle. Their `evaluation` is its last.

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
    doubts: list[str] = field(default_factory=list)
    counted_by_cycle: list[str] = field(default_factory=list)

    # The trials.

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """One row a trial: its `best` value, the `cycles` to its first success, and its `score`."""
        trials = self._every_trial.assign(best=self._every_trial.found)
        return trials[[*outcomes.CELL, "trial", "best", "cycles", "score"]]

    @cached_property
    def best_so_far(self) -> pd.DataFrame:
        """A row for each trial and a column for each cycle: the best value by then."""
        paths = outcomes.best_so_far(self.rows.assign(grid="")).droplevel("grid")
        every_cycle = pd.RangeIndex(self.cycles + 1, name="cycle")
        return paths.reindex(columns=every_cycle).ffill(axis=1)

    @cached_property
    def runtimes(self) -> pd.DataFrame:
        """A row for each trial and a column for each of COCO's targets: the evaluations it took.

        The 51 targets are errors from 100 down to 1e-8. A missed one has infinity, and one below
        the tolerance at which a trial stops has NaN. Problems without an optimum are left out.
        """
        return runtimes.runtimes(self.rows, self.problems)

    # Who is better.

    def effects(self) -> pd.DataFrame:
        """One row for each entry, rival and q: pairs won and the ratio of errors, with intervals.

        `wins_pct` is the percentage of pairs won, between `wins_low` and `wins_high`. `error_ratio`
        is the geometric mean of the entry's final error over the rival's, between `ratio_low` and
        `ratio_high`; below 1 the entry is better. The 95 % intervals take the `functions` as a
        sample, so one function gives none. The ratio is from those `with_optimum`.
        """
        return pairs.effects(self._pairs)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """One row for each entry, rival, problem and q.

        It has both mean scores, the percentage of pairs won, and the signed-rank test. `p_holm` is
        corrected over the problems, and `h_holm` is 1 for a significant win and -1 for a loss.
        Without entries, the first rival is one. Without rivals, the entries meet each other.
        """
        return pairs.tested(self._pairs, ALPHA)

    @property
    def summary(self) -> pd.DataFrame:
        """For each entry, rival and q: the pairs won, and the problems won, undecided and lost."""
        rows = [
            (*duel, round(tests.wins_pct.mean(), 1), *tally(tests.h_holm))
            for duel, tests in self.tests.groupby(pairs.DUEL, sort=False)
        ]
        counts = ["problems won", "undecided", "lost"]
        return pd.DataFrame(rows, columns=[*pairs.DUEL, "pairs won, %", *counts])

    @property
    def notes(self) -> list[str]:
        """What a reader of these results must know, such as that the trials are too few."""
        notes = [*self.doubts, *summary.remarks_on_trials(self.rows, self._trials, self.problems)]
        if self._pairs.empty:
            notes.append("No two algorithms ran on the same designs, so nothing is tested.")
        elif not self.tests.h_holm.any():
            designs = self._pairs.trial.nunique()
            notes.append(power.too_few(designs, len(self.problems), ALPHA))
        return [note for note in notes if note]

    # Tables.

    def table(
        self, number: int, reference: str | None = None, *, as_numbers: bool = False
    ) -> pd.DataFrame:
        """One of the article's tables, with a row for each algorithm here.

        Parameters
        ----------
        number
            1 and 2 list the problems. 3 and 4 have the final values, and 5 and 6 the cycles to
            success. The even ones are for BBOB, and the odd ones for all others. 7 is like 4.
        reference
            The algorithm that the others are tested against; by default the first.
        as_numbers
            For 3 to 7: unrounded numbers in place of text, a row for each problem, algorithm and q.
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
        if as_numbers:
            return shown.drop(columns="table").reset_index(drop=True)
        if shown.empty:
            raise ValueError(f"{reference} ran on no problem of Table {number}")
        return layouts.comparison(shown, problems=self.problems, two_decimals=())

    def to_latex(
        self,
        table: int | str = "effects",
        reference: str | None = None,
        *,
        caption: str | None = None,
    ) -> str:
        r"""A table as LaTeX, ready for `\input`. It needs the packages booktabs and graphicx.

        Names stay text. Those in scripts other than Latin and Greek need XeLaTeX or LuaLaTeX.

        Parameters
        ----------
        table
            `"effects"`, `"summary"`, `"tests"`, or the number of a `table`.
        reference
            As in `table`.
        caption
            Plain text. By default it says what the table holds, and gives the `notes`.
        """
        if not isinstance(table, str):
            text = self.table(table, reference)
            meaning = layouts.meaning(table, reference or [*self.entries, *self.rivals][0])
        elif table == "effects":
            found = self.effects()
            text = summary.effects_as_table(found)
            meaning = f"{EFFECTS} {summary.how_to_read(found)}" if len(found) else EFFECTS
        else:
            require_one_of("table", table, ("effects", "summary", "tests"))
            text = tables.as_text(
                self.summary if table == "summary" else summary.tests_as_table(self.tests)
            )
            meaning = HOW_DECIDED
        default = " ".join([meaning, self._size, *self.notes])
        return latex(text, default if caption is None else caption)

    # Figures.

    def progress(self, problems: Sequence[str] | None = None) -> "Figure":
        """The article's Figures 3 and 4: the mean best value by cycle, with its 95 % interval.

        Parameters
        ----------
        problems
            The names of those to draw; by default all.
        """
        from paper_repro.study.report.curves import progress

        names = list(self.problems if problems is None else problems)
        if unknown := [name for name in names if name not in self.problems]:
            raise ValueError(f"{unknown[0]!r} is not among {', '.join(self.problems)}")
        paths = self.best_so_far
        worst = scoring.worse_than_any(self.rows)[paths.index.get_level_values("problem")]
        curves = outcomes.bands(
            paths.mask(paths.isna(), worst.set_axis(paths.index), axis=0), outcomes.CELL
        )
        tolerances = {name: test.tolerance for name, test in self.problems.items()}
        return progress(curves, names, tolerances, self.problems)

    def success(self) -> "Figure":
        """The share of trials that are solved by each cycle, on the problems with a tolerance."""
        from paper_repro.study.report.curves import success_curves

        solvable = [name for name, test in self.problems.items() if test.can_be_solved]
        if not solvable:
            raise ValueError("no problem here has a known optimum and a tolerance")
        trials = self._trials[self._trials.problem.isin(solvable)]
        return success_curves(trials, self.cycles, self.problems)

    def targets(self, portfolios: bool = False) -> "Figure":
        """The share of the `runtimes` that is within each budget, as COCO draws it.

        The budget is in evaluations per variable. Each number of variables and q has a panel.

        Parameters
        ----------
        portfolios
            On BBOB, add COCO's two "best" portfolios as reference lines. They come with cocopp,
            which the extra `coco` installs.
        """
        from paper_repro.study.comparison.targets import targets

        require_flag("portfolios", portfolios)
        if portfolios:
            coco.portfolios_folder()  # says what to install
        if self.runtimes.empty:
            raise ValueError("no problem here has a known optimum, so there are no targets")
        return targets(self.runtimes, self.problems, self.cycles, self.counted_by_cycle, portfolios)

    # For others.

    def to_coco(self, folder: str | PathLike[str]) -> list[Path]:
        """Write a folder that cocopp reads for each algorithm and q, and return them.

        It is for BBOB's problems only. A warning names any other, and any instance or dimension
        that COCO's suite lacks.

        Parameters
        ----------
        folder
            Where they go. None is ever overwritten.
        """
        root = Path(folder).expanduser()
        written = coco.write(root, self.rows, self.problems, self.cycles, self.counted_by_cycle)
        for sentence in coco.departures(self.problems):
            warnings.warn(sentence, stacklevel=2)
        return written

    def __repr__(self) -> str:
        if self._pairs.empty:
            return "\n".join([self._size, *self.notes])
        sentences, legend = self._in_words()
        table = self.summary.to_string(index=False)
        return "\n".join([*sentences, legend, "", table, HOW_DECIDED, *self.notes])

    def _repr_html_(self) -> str:
        if self._pairs.empty:
            return _paragraph(self._size, *self.notes)
        sentences, legend = self._in_words()
        table = _without_formulas(self.summary.to_html(index=False, border=0))
        notes = _paragraph(HOW_DECIDED, *self.notes)
        return _paragraph(*sentences) + _paragraph(legend) + table + notes

    def _in_words(self) -> tuple[list[str], str]:
        found = self.effects()
        return list(summary.effects_in_words(found)), f"{summary.how_to_read(found)} {self._size}"

    @property
    def _size(self) -> str:
        return f"There are {len(self._trials):,} trials of up to {self.cycles} cycles."

    @cached_property
    def _every_trial(self) -> pd.DataFrame:
        return scoring.scored(self.rows, self.problems, self.cycles)

    @cached_property
    def _trials(self) -> pd.DataFrame:
        """Those that are compared. A missing trial is no loss, so its design is left out."""
        trials = self._every_trial
        algorithms = trials.groupby(["problem", "q"]).algorithm.transform("nunique")
        on_design = trials.groupby(["problem", "q", "trial"]).algorithm.transform("size")
        return trials[on_design == algorithms]

    @cached_property
    def _pairs(self) -> pd.DataFrame:
        if not self.entries:
            opponents = list(product(self.rivals[:1], self.rivals[1:]))
        elif not self.rivals:
            opponents = list(combinations(self.entries, 2))
        else:
            opponents = list(product(self.entries, self.rivals))
        return pairs.pairs_of(self._trials, opponents)


def _paragraph(*lines: str) -> str:
    text = "<br>".join(map(html.escape, lines))
    return f"<p>{_without_formulas(text)}</p>"


def _without_formulas(markup: str) -> str:
    """A notebook would take the text between two dollar signs for a formula."""
    return markup.replace("$", "<span>$</span>")


def in_order(found: Comparison, batch_sizes: Sequence[int]) -> Comparison:
    """With rows from several sources as one table: by q, problem and algorithm, and numbered.

    Where trials stop once they are solved, all are cut there.
    """
    rows = scoring.until_solved(found.rows, found.problems)
    algorithms = [*found.entries, *found.rivals]

    # Sort by each row's place in the lists of the call. A trial's rows keep their order.
    orders = {"q": batch_sizes, "problem": list(found.problems), "algorithm": algorithms}
    places = {name: pd.Index(order).get_indexer(rows[name]) for name, order in orders.items()}
    order = pd.DataFrame(places).assign(trial=rows.trial).sort_values([*orders, "trial"]).index
    rows = rows.loc[order].reset_index(drop=True)

    rows, newly_counted = runtimes.numbered(rows)
    by_cycle = [name for name in algorithms if name in (*found.counted_by_cycle, *newly_counted)]
    return replace(found, rows=rows, counted_by_cycle=by_cycle)


def joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Rows from several sources, of which some may be empty."""
    return pd.concat([part for part in parts if len(part)], ignore_index=True)
