"""What programs did with the released modules, beyond importing their names."""

import pickle
from importlib import import_module

import numpy as np
import pytest
from support import ROOT, rough_sample

from paper_repro import Optimizer, Result, cors_rbf


def test_a_result_that_release_bea213a_pickled_after_predicting_opens_and_predicts():
    result = pickle.loads((ROOT / "tests/stored/result-bea213a.pickle").read_bytes())
    assert isinstance(result, Result) and result.goal.maximize
    assert result.predict(result.x)[0] == pytest.approx(result.fun, abs=0.01)
    assert len(result.to_frame()) == result.nfev


def test_a_constant_set_in_its_old_place_takes_effect_and_can_be_undone(monkeypatch):
    monkeypatch.setattr(import_module("paper_repro.driver.limits"), "BATCH", 2)
    with pytest.raises(ValueError, match="from 1 to 2,"):
        Optimizer([(0, 1)], q=3)
    monkeypatch.undo()
    assert len(Optimizer([(0, 1)], q=3).ask(3)) == 3


def test_a_star_import_gives_the_names_of_a_module_that_was_split():
    names = {}
    exec("from paper_repro.study.plan import *; from paper_repro.method.algorithms import *", names)
    assert {"load", "cells", "Cell", "cors_rbf", "Parts"} <= set(names)


def test_the_team_in_its_old_place_still_takes_failures():
    X, y = rough_sample(9, 2)
    y[3] = np.nan
    team = import_module("paper_repro.method.cooperation").Team([cors_rbf()], 2, 0)
    assert np.isfinite([pick.x for pick in team.propose(X, y, X[:0], range(2))]).all()


def test_a_name_that_never_existed_is_still_an_error():
    assert not hasattr(import_module("paper_repro.driver.run"), "maximize")
    with pytest.raises(ModuleNotFoundError):
        import_module("paper_repro.study.paper.nothing")
