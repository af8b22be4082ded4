"""One heart, and many."""
import numpy as np
import pandas as pd
import pytest

import tawara

HEART = np.array([650, 400, 250, 400, 300, 250, 8, 10, 250, 25, 20, 250])
SETS = HEART * np.random.default_rng(1).uniform(0.8, 1.2, (300, 12))


def test_drawn_activations_are_the_programs(program):
    pd.DataFrame([HEART], columns=tawara.PARAMETER_NAMES).to_csv("heart.csv", index=False)
    program("simulate", "--parameters", "heart.csv", "--coupling", 300, "--duration", 20, "--seed", 7,
            "--fwave-interval", 180, "--out", "cli")
    expected = pd.read_csv("cli/truth.csv", float_precision="round_trip")
    keywords = {"coupling_ms": 300, "duration_s": 20, "seed": 7, "fwave_interval_ms": 180}
    np.testing.assert_array_equal(tawara.simulate(parameters=HEART, **keywords).truth, expected)
    first = tawara.simulate(HEART, keep_atrial=True, **keywords)
    np.testing.assert_array_equal(first.atrial_ms[0], pd.read_csv("cli/atrial.csv").time_ms)
    np.testing.assert_allclose(first.beats.drop(columns="set"), expected, atol=0.5)
    measured = tawara.simulate(HEART, coupling_ms=300, atrial="cli/atrial.csv")
    np.testing.assert_array_equal(measured.time_ms, first.time_ms)


def test_each_set_has_its_own_row_coupling_and_atria():
    coupling_ms, interval_ms = np.linspace(250, 900, 300), np.linspace(130, 200, 300)
    hearts = tawara.simulate(SETS, coupling_ms=coupling_ms, fwave_interval_ms=interval_ms, duration_s=60,
                             keep_atrial=True)
    assert (np.nanmin(hearts.rr_ms, axis=1) > coupling_ms - 0.01).all()
    np.testing.assert_allclose(np.nanmean(np.diff(hearts.atrial_ms), axis=1), interval_ms, atol=15)
    np.testing.assert_array_equal(np.isfinite(hearts.time_ms).sum(axis=1), hearts.counts)
    atrial_ms = hearts.atrial_ms[77][np.isfinite(hearts.atrial_ms[77])]
    table = pd.DataFrame(SETS, columns=tawara.PARAMETER_NAMES).iloc[:, ::-1]
    again = tawara.simulate(table, coupling_ms=coupling_ms, atrial=atrial_ms, threads=1)
    count = hearts.counts[77]
    assert again.counts[77] == count > 50 and again.atrial_ms.shape == (300, 0)
    np.testing.assert_array_equal(again.properties_ms[77, :count], hearts.properties_ms[77, :count])


def test_named_parameters_count_by_their_names():
    row = pd.Series(HEART, tawara.PARAMETER_NAMES)[::-1]
    expected = tawara.simulate(HEART, coupling=300, duration=10).time_ms
    for named in row, dict(row):
        np.testing.assert_array_equal(tawara.simulate(named, coupling=300, duration=10).time_ms, expected)


@pytest.mark.parametrize("keywords, words", [
    ({"sets": SETS.T}, r"`sets`.*\(12, 300\)"),
    ({"sets": [HEART, -HEART]}, "`sets`, at index 1: r_min_fp"),
    ({"coupling": [250, 300]}, "`coupling` must be one number or 300"),
    ({"coupling": None}, "`coupling` is required"),
    ({"duration": None}, "`atrial` or `duration`"),
    ({"duration": None, "atrial": [300, 200]}, "`atrial`: activation 2"),
    ({"fwave_interval": 6}, "atrial interval"),
    ({"seed": -1}, "`seed`"),
    ({"out": "folder"}, "`out` does not go with `sets`")])
def test_refusals(keywords, words):
    with pytest.raises(ValueError, match=words):
        tawara.simulate(**{"sets": SETS, "coupling": 250, "duration": 10, **keywords})
