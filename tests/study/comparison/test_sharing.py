"""Trials that somebody else computed: ``load``, other comparisons as rivals, and ``data``."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pyarrow.parquet as pq
import pytest
from entrants import BOWL, PAIR, Climber, Uniform, run
from support import ROOT

from paper_repro.study import compare, load
from paper_repro.study.comparison import rivals
from paper_repro.study.comparison.record import RECORD
from paper_repro.study.trials import runner, store

SIZE = {"problems": ["branin", BOWL, "f15"], "q": 4, "trials": 3, "cycles": 5}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    root = tmp_path_factory.mktemp("runs")
    return root, run(against=["random"], **SIZE, folder=root)


@pytest.fixture
def shared(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "a copy")


@pytest.fixture
def of_format_2(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/folder-2", tmp_path / "old")


def content_of(root):
    return {path: path.read_bytes() for path in root.rglob("*.parquet")}


def test_a_folder_alone_gives_the_same_results(original, shared, monkeypatch):
    monkeypatch.setattr(rivals, "LANDMARK", "no checkout")
    before = content_of(shared)
    found, again = original[1], load(shared)
    pd.testing.assert_frame_equal(again.rows, found.rows)
    assert repr(again) == repr(found) and again.counted_by_cycle == ["random"]
    for table in ("effects", "tests", *range(1, 8)):
        assert again.to_latex(table) == found.to_latex(table)
    for name in ("progress", "success", "targets"):
        ours, theirs = (getattr(each, name)().axes[0].lines[0] for each in (found, again))
        assert list(ours.get_ydata()) == list(theirs.get_ydata())
    assert content_of(shared) == before and set(pd.read_parquet(shared).algorithm) > set(PAIR)


def test_it_is_the_last_finished_call_and_an_earlier_one_is_kept(original, shared):
    found = run({"climber": Climber}, against=["random"], **SIZE | {"cycles": 2}, folder=shared)
    found.tests.to_parquet(shared / "my tests.parquet")
    pd.testing.assert_frame_equal(load(shared).rows, found.rows)
    (kept,) = shared.glob("_comparison-*")
    pd.testing.assert_frame_equal(load(kept).rows, original[1].rows)


def test_the_same_call_or_a_larger_one_leaves_one_record(shared):
    for trials in (3, 4):
        run(against=["random"], **SIZE | {"trials": trials}, folder=shared)
    assert [path.name for path in shared.glob("_comparison*")] == [RECORD]


def test_its_entries_serve_as_rivals_and_are_passed_on(shared, tmp_path):
    fewer = SIZE | {"trials": 2, "cycles": 3}
    found = run({"new": Climber}, against=[load(shared), "random"], **fewer, folder=tmp_path / "b")
    assert found.rivals == ["climber", "uniform", "random"]
    assert set(found.tests.query("rival == 'climber'").wins_pct) == {50}
    assert len(found.outcomes) == 4 * 3 * 2 and found.rows.cycle.max() == 3
    shutil.rmtree(shared)
    pd.testing.assert_frame_equal(load(tmp_path / "b").tests, found.tests)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"trials": 4}, "lacks 4 trials.*trials=3, cycles=5"),
        ({"cycles": 6}, "of 6 cycles"),
        ({"q": 2}, "at q = 2"),
        ({"problems": ["f16"]}, "on f16"),
        ({"problems": [replace(BOWL, bounds=[(-1, 3)] * 2)]}, "another design on bowl"),
        ({"problems": [replace(BOWL, fun=sum)]}, "another design on bowl"),
        ({"problems": [replace(BOWL, label="f15")]}, "another design on f15"),
        ({"entries": {"climber": Uniform}}, "two algorithms go by the name 'climber'"),
    ],
)
def test_rivals_that_do_not_fit_are_refused_before_any_trial(shared, tmp_path, change, message):
    call = {"entries": {"new": Climber}} | SIZE | change
    with pytest.raises(ValueError, match=message):
        run(**call, against=[load(shared)], folder=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_loaded_problem_says_that_it_has_no_function(shared):
    theirs = load(shared)
    with pytest.raises(ValueError, match="a folder holds no function"):
        run({"new": Climber}, against=[theirs], **SIZE | {"problems": theirs.problems.values()})


def with_header(path, **changes):
    table = pq.read_table(path)
    header = json.loads(pq.read_metadata(path).metadata[b"paper_repro"]) | changes
    pq.write_table(table.replace_schema_metadata({"paper_repro": json.dumps(header)}), path)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-40])


FILE = "climber/bowl_q4.parquet"


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda root: cut_short(root / FILE), "bowl_q4.parquet is damaged"),
        (lambda root: (root / FILE).unlink(), "lacks the file climber/bowl_q4"),
        (lambda root: with_header(root / FILE, format=9), "has format 9"),
        (lambda root: cut_short(root / RECORD), "_comparison.parquet is damaged"),
        (lambda root: with_header(root / RECORD, problems=[1]), "is damaged"),
        (lambda root: with_header(root / RECORD, files={"../x": [0]}), "is damaged"),
        (lambda root: with_header(root / RECORD, format=4), "format 4.*Upgrade"),
    ],
)
def test_a_damaged_or_a_newer_folder_is_named_and_left_as_it_is(of_format_2, harm, message):
    harm(of_format_2)
    before = content_of(of_format_2)
    with pytest.raises(ValueError, match=message):
        load(of_format_2)
    assert content_of(of_format_2) == before


def test_a_record_of_format_2_outlasts_the_files_that_it_named(of_format_2):
    before = load(of_format_2)
    with pytest.warns(UserWarning, match="were moved"):
        run({"climber": Uniform}, **SIZE, thin=True, folder=of_format_2, recompute_changed=True)
    (kept,) = of_format_2.glob("_comparison-*")
    pd.testing.assert_frame_equal(load(kept).rows, before.rows)


def test_compare_writes_nothing_into_a_newer_folder(shared):
    with_header(shared / RECORD, format=4)
    before = content_of(shared)
    with pytest.raises(ValueError, match="format 4"):
        run(folder=shared)
    assert content_of(shared) == before


def test_a_damaged_record_is_refused_before_any_trial_runs(shared):
    with_header(shared / RECORD, problems=[1])
    before = content_of(shared)
    with pytest.raises(ValueError, match="is damaged"):
        run(**SIZE | {"trials": 4}, folder=shared)
    assert content_of(shared) == before


def test_a_place_without_trials_is_named(tmp_path):
    for place, message in ((tmp_path, "holds no trials"), (tmp_path / "x", "is not a folder")):
        with pytest.raises(ValueError, match=message):
            load(place)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_released_folder_opens_whole_and_resumes(version, tmp_path):
    """Each was written by ``run(against=["random"], **SIZE, thin=True)``."""
    root = shutil.copytree(ROOT / f"tests/stored/folder-{version}", tmp_path / "runs")
    old = load(root)
    today = run(against=["random"], **SIZE, thin=True)
    best = [
        found.outcomes.set_index(["problem", "algorithm", "trial"]).best for found in (old, today)
    ]
    assert old.entries == list(PAIR) and len(best[0]) == (21 if version == 1 else 27)
    assert list(best[0]) == pytest.approx(list(best[1][best[0].index]))
    assert ("cannot tell which rivals" in repr(old)) == (version == 1)
    assert ("box of bowl are unknown" in repr(old)) == (version == 1)
    assert len(old.table(1)) == 2 and len(old.table(3)) and old.targets().axes

    rivalled = compare({}, [old, "cpei"], ["f15"], 4, 3, 5)
    assert list(rivalled.tests.rival) == ["uniform", "cpei"]
    longer = run(against=["random"], **SIZE | {"trials": 4}, thin=True, folder=root)
    pd.testing.assert_frame_equal(load(root).rows, longer.rows)


@pytest.mark.parametrize("form", ["clone", "clone/data", "zip", "gztar"])
def test_the_stored_trials_are_read_from_a_clone_or_an_archive(form, tmp_path, monkeypatch):
    for name in ("published/published.csv", "trials/cpei/f15_q4.parquet"):
        (tmp_path / "clone/data" / name).parent.mkdir(parents=True)
        shutil.copy(ROOT / "data" / name, tmp_path / "clone/data" / name)
    data = tmp_path / form
    if not data.exists():
        data = shutil.make_archive(tmp_path / "archive", form, tmp_path, "clone")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rivals, "PACKAGE", tmp_path / "site/paper_repro")
    monkeypatch.delattr(runner, "attempt")
    assert len(compare({}, ["cpei"], ["f15"], 4, data=data).outcomes) == 20


def test_data_that_is_not_the_projects_is_named(tmp_path):
    (tmp_path / "notes.zip").write_text("not an archive")
    for name, message in (("", "is no clone"), ("x", "does not exist"), ("notes.zip", "no zip")):
        with pytest.raises(ValueError, match=message):
            run(data=tmp_path / name)


def test_a_smaller_call_keeps_the_only_copy_of_somebodys_rows(shared, tmp_path):
    found = run({"new": Climber}, against=[load(shared)], **SIZE, folder=tmp_path / "b")
    run({"new": Climber}, **SIZE | {"trials": 1}, folder=tmp_path / "b")
    (kept,) = (tmp_path / "b").glob("_comparison-*")
    shutil.rmtree(tmp_path / "b/new")
    pd.testing.assert_frame_equal(load(kept).rows, found.rows)


def test_files_that_another_run_has_overwritten_change_no_result(original, shared, tmp_path):
    run({"climber": Uniform}, **SIZE, folder=tmp_path / "other")
    shutil.copy(tmp_path / "other" / FILE, shared / FILE)
    pd.testing.assert_frame_equal(load(shared).rows, original[1].rows)


def test_comparisons_within_a_folder_stay_apart(tmp_path):
    run({"mine": Climber}, folder=tmp_path / "v1")
    run({"mine": Uniform}, folder=tmp_path / "v2")
    before = content_of(tmp_path)
    with pytest.raises(ValueError, match="load one of its folders v1, v2"):
        load(tmp_path)
    run({"mine": Uniform}, folder=tmp_path, recompute_changed=True)
    assert before.items() <= content_of(tmp_path).items()


@pytest.mark.parametrize("whose_stop", ["theirs", "mine"])
def test_an_optimiser_ties_with_itself_whoever_stops_once_solved(tmp_path, whose_stop):
    stopping = replace(BOWL, suite="Dixon–Szegö")
    theirs, mine = (stopping, BOWL) if whose_stop == "theirs" else (BOWL, stopping)
    run({"theirs": Climber}, problems=[theirs], cycles=20, folder=tmp_path)
    found = run({"mine": Climber}, against=[load(tmp_path)], problems=[mine], cycles=20)
    assert (
        found.tests.wins_pct.item() == 50 and found.table(3, as_numbers=True)["mean"].nunique() == 1
    )


@pytest.mark.parametrize("rivals", [["auto"], ["auto", "bounds-team"]])
@pytest.mark.parametrize("version", [2, 3])
def test_an_earlier_default_opens_under_the_name_of_its_team(tmp_path, version, rivals):
    found = run(
        {"mine": Climber}, against=["bounds-team"], problems=["branin"], q=4, folder=tmp_path
    )
    header = json.loads(pq.read_metadata(tmp_path / RECORD).metadata[b"paper_repro"])
    header |= {"format": version, "rivals": rivals, "default": "bounds-team", "files": {}, "q": [4]}
    is_mine = found.rows.algorithm == "mine"
    theirs = [found.rows[~is_mine].assign(algorithm=name) for name in rivals]
    store.write_file(tmp_path / RECORD, pd.concat([found.rows[is_mine], *theirs]), header)
    pd.testing.assert_frame_equal(load(tmp_path).rows, found.rows)
    assert load(tmp_path).rivals == ["bounds-team"]


def test_an_old_folders_wrong_optimum_is_not_used(of_format_2):
    header = json.loads(pq.read_metadata(of_format_2 / RECORD).metadata[b"paper_repro"])
    header["problems"]["bowl"]["optimum"] = 1
    with_header(of_format_2 / RECORD, **header)
    found = load(of_format_2)
    assert found.problems["bowl"].optimum is None and "below its stated" in repr(found)
