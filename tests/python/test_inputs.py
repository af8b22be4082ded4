"""What the functions take, and how they refuse."""
import logging
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tawara

FORMS = {
    "list": list, "tuple": tuple, "int32": np.int32, "uint64": np.uint64, "float32": np.float32,
    "long double": np.longdouble, "big-endian": lambda times: times.astype(">f8"),
    "strided": lambda times: np.repeat(times, 3)[::3], "reversed": lambda times: times[::-1].copy()[::-1],
    "column": lambda times: times[:, None], "objects": lambda times: times.astype(object),
    "Series": lambda times: pd.Series(times, index=-times),
    "nullable": lambda times: pd.Series(times, dtype="Int64"),
    "timedelta": lambda times: pd.Series(pd.to_timedelta(times, "ms")),
    "DataFrame": lambda times: pd.DataFrame({"time_ms": times}), "dict": lambda times: {"time_ms": times},
    "records": lambda times: np.rec.fromarrays([times], names="time_ms")}


@pytest.mark.parametrize("form", FORMS)
def test_any_array_of_times(form, times_ms):
    np.testing.assert_array_equal(tawara.detect_af(beats=FORMS[form](times_ms)).beats.time_ms, times_ms)


def test_intervals_and_other_units(times_ms):
    found = tawara.estimate(rr_ms=np.diff(times_ms), fwave_mean_ms=160).beats
    np.testing.assert_array_equal(found.time_ms, times_ms - times_ms[0])
    np.testing.assert_allclose(tawara.detect_af(beats=times_ms / 1000, time_unit="s").beats.time_ms, times_ms)


def test_episodes_as_a_table(times_ms):
    episodes = {"start_ms": [0], "end_ms": [60_000]}
    beats = tawara.estimate(beats=times_ms, fwave_rate=6, episodes=episodes).beats
    np.testing.assert_array_equal(beats.flag == "not_af", times_ms >= 60_000)


def test_leads_along_either_axis_with_masked_samples(sample):
    signals = tawara.read(sample / "synthetic", ["II", 2])
    leads = np.array([each.samples for each in signals.values()])
    expected = tawara.extract(sample / "synthetic").beats.time_ms
    for record in leads, leads.T, pd.DataFrame(leads.T, columns=list(signals)):
        np.testing.assert_allclose(tawara.extract(record, rate=500).beats.time_ms, expected, atol=2)
    masked = np.ma.masked_where((signals["II"].time_ms > 10_000) & (signals["II"].time_ms < 20_000), leads[0])
    with pytest.warns(tawara.TawaraWarning, match="unusable"):
        assert not tawara.extract(masked, rate=500).beats.time_ms.between(10_000, 20_000).any()


def test_read_gives_the_samples_of_the_file(sample):
    stored = np.fromfile(sample / "synthetic.dat", "<i2").reshape(-1, 3) / 2000
    signal = tawara.read(sample / "synthetic", "v1", from_s=2, to_s=3)["V1"]
    np.testing.assert_allclose(signal.samples, stored[1000:1500, 1])
    assert (signal.unit, signal.rate_hz, signal.time_ms[1]) == ("mV", 500, 2002)


@pytest.mark.parametrize("keywords, error, words", [
    ({"particels": 5}, TypeError, "did you mean `particles`"),
    ({"coupling_s": 0.3}, TypeError, "no keyword `coupling_s`"),
    ({"to": 5, "to_s": 5}, TypeError, "`to` twice"),
    ({"seed": "one"}, TypeError, "`seed` must be a number"),
    ({"samples": "no"}, TypeError, "`samples` must be True or False"),
    ({"particles": -5}, tawara.SettingError, "`particles`"),
    ({"coupling": np.nan}, tawara.SettingError, "`coupling`"),
    ({"method": "best"}, tawara.SettingError, "`method`.*paper"),
    ({"fwave_mean": 5}, tawara.SettingError, "`fwave_mean`"),
    ({"resume": True}, tawara.SettingError, "`out`"),
    ({"rr_ms": [800, 700]}, tawara.SettingError, "`rr_ms`"),
    ({"sqi": [1, 1]}, tawara.InputError, "sqi has 2"),
    ({"beats": "-"}, tawara.SettingError, "`stream`"),
    ({"beats": None}, tawara.SettingError, "`beats`"),
    ({"beats": None, "record": np.zeros(5000)}, tawara.SettingError, "`rate_hz`"),
    ({"beats": [0, 800, 700, 1500, 2300]}, tawara.InputError, "<beats>, line 4"),
    ({"beats": [0, 800, np.nan, 1500, 2300]}, tawara.InputError, "<beats>, line 4"),
    ({"beats": []}, tawara.InputError, "<beats>"),
    ({"beats": np.ones((9, 9))}, tawara.InputError, r"`beats`.*\(9, 9\)"),
    ({"beats": np.ones(9, complex)}, TypeError, "`beats` must hold real numbers"),
    ({"beats": "absent.csv"}, FileNotFoundError, "absent.csv"),
    ({"beats": None, "record": "absent"}, FileNotFoundError, "absent"),
    ({"out": Path(__file__) / "out"}, OSError, "cannot make the folder")])
def test_an_error_names_its_keyword(keywords, error, words, times_ms):
    with pytest.raises(error, match=words) as raised:
        tawara.estimate(**{"beats": times_ms, "fwave_mean": 160, **keywords})
    assert "--" not in str(raised.value)


def test_warnings_come_from_the_callers_line_and_notes_go_to_the_log(sample, caplog, capfd):
    with caplog.at_level(logging.INFO, "tawara"), pytest.warns(tawara.TawaraWarning) as caught:
        tawara.estimate(sample / "synthetic", egm="EGM", fwave_mean=160)
    assert any("`fwave_mean` has no effect" in str(each.message) for each in caught)
    assert {each.filename for each in caught} == {__file__}
    assert "atrial activations in EGM" in caplog.text
    assert capfd.readouterr() == ("", "")
    with warnings.catch_warnings(), pytest.raises(tawara.TawaraWarning):
        warnings.simplefilter("error")
        tawara.estimate(sample / "synthetic", egm="EGM", fwave_mean=160)


def test_a_stream_refuses_at_once():
    with pytest.raises(tawara.SettingError, match="`particles`"):
        tawara.stream(particles=-1)
    live = tawara.stream(fwave_mean=160)
    live.push(1000)
    live.push(1700)
    with pytest.raises(tawara.InputError, match="line 4"):
        live.push(900)
    with pytest.raises(tawara.Error, match="has ended"):
        live.push(2000)
