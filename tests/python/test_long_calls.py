"""Threads, progress and Ctrl-C."""
import os
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from test_simulate import SETS

import tawara

pytestmark = pytest.mark.filterwarnings("ignore::tawara.TawaraWarning")

# Each would take minutes.
LONG_CALLS = {
    "estimate": lambda times, **more: tawara.estimate(
        rr_ms=np.tile(np.diff(times), 2000), fwave_mean=160, threads=2, **more),
    "simulate": lambda times, **more: tawara.simulate(
        np.tile(SETS, (1000, 1)), coupling=250, atrial=np.arange(0, 600_000, 160), **more),
    "fit_block": lambda times, **more: tawara.fit_block(
        beats=times[:40], model="q-multilevel", restarts=100_000, **more)}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_stops_a_call_and_leaves_nothing(name, times_ms, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    shares = []

    def press_ctrl_c(task, share):
        if share > 0:
            shares.append(share)
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        LONG_CALLS[name](times_ms, progress=press_ctrl_c)
    assert 0 < shares[-1] < 0.5
    assert list(tmp_path.iterdir()) == []


def test_progress_comes_during_the_work_and_may_end_it(times_ms, tmp_path):
    seen = []

    def watch(task, share):
        seen.append(share)
        if len(set(seen)) > 3:
            raise StopIteration

    with pytest.raises(StopIteration):
        LONG_CALLS["estimate"](times_ms, progress=watch, out="run")
    assert seen == sorted(seen) and not (tmp_path / "run/run.json").exists()


def test_the_line_of_progress(capsys):
    line = tawara._jobs.ProgressLine()
    line.shown_at -= 5
    line("estimating 9 beats", 0.25)
    assert capsys.readouterr().err.startswith("\restimating 9 beats: 25%, ")


def test_threads_keep_their_own_keywords(times_ms):
    def estimate(seed):
        return tawara.estimate(beats=times_ms, fwave_mean=160, seed=seed, threads=1)

    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(estimate, [1, 2, 1]))
    assert [each.run["settings"]["seed"] for each in runs] == [1, 2, 1]
    assert runs[0].beats.equals(runs[2].beats) and not runs[0].beats.equals(runs[1].beats)
