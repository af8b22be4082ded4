"""Results in memory and on disk."""
import html
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT

import tawara


def test_nothing_stays_on_disk_unless_asked(times_ms, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    run = tawara.estimate(beats=times_ms, fwave_mean=160)
    with pytest.raises(tawara.InputError):
        tawara.estimate(beats=times_ms[::-1], fwave_mean=160)
    assert list(tmp_path.iterdir()) == []
    assert len(run.beats) == len(times_ms) and run.samples == {}
    assert str(tmp_path) not in f"{run}{run.run}{run.report}"


def test_a_saved_or_pickled_run_is_the_same(run):
    run.save("saved")
    run.save("saved")
    for again in tawara.load("saved"), tawara.load("saved/run.json"), pickle.loads(pickle.dumps(run)):
        assert again.beats.equals(run.beats) and again.summary == run.summary
        np.testing.assert_array_equal(again.samples["parameters"], np.load("saved/parameters.npy"))


def test_save_replaces_nothing(run):
    Path("report.html").write_text("mine")
    with pytest.raises(FileExistsError, match="report.html"):
        run.save(".")
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("report.html", "mine")]


def test_a_result_outlives_its_folders_next_run(times_ms):
    first = tawara.estimate(beats=times_ms, fwave_mean=160, out="run")
    tawara.estimate(beats=times_ms[:-9], fwave_mean=160, out="run")
    assert (len(first.beats), len(tawara.load("run").beats)) == (len(times_ms), len(times_ms) - 9)


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_runs_of_earlier_releases_open(release):
    folder = ROOT / "tests/released" / release / "finished_run/out"
    with pytest.warns(tawara.TawaraWarning, match="earlier release"):
        old = tawara.load(folder)
    stored = np.genfromtxt(folder / "estimates.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(old.beats.r_sp_median, stored["r_sp_median"])
    np.testing.assert_array_equal(old.samples["properties"], np.load(folder / "properties.npy"))


def test_other_folders(run):
    assert len(tawara.load(ROOT / "tests/released/0.1.0/fit_block").fit["pattern"]) == 13
    with pytest.raises(FileNotFoundError):
        tawara.load("absent")
    with pytest.raises(tawara.InputError, match="no results"):
        tawara.load(".")
    with pytest.raises(AttributeError, match="estimates.csv"):
        run.episodes


def test_tables_are_dicts_without_pandas(run, monkeypatch):
    expected = run.beats
    monkeypatch.setitem(sys.modules, "pandas", None)
    beats = pickle.loads(pickle.dumps(run)).beats
    assert type(beats) is dict and list(beats) == list(expected.columns)
    np.testing.assert_array_equal(beats["r_sp_median"], expected.r_sp_median)
    assert list(beats["flag"]) == list(expected.flag)


def test_a_notebook_gets_the_whole_report(run):
    assert html.unescape(run._repr_html_().split('"')[3]) == run.report
    assert run.report.lower().startswith("<!doctype html>")
