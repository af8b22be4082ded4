"""Each function gives the program's numbers, from files and from arrays."""
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import PROGRAM, ROOT

import tawara

pytestmark = pytest.mark.filterwarnings("ignore::tawara.TawaraWarning")


def assert_same(table, file):
    """By another reader than the package's."""
    expected = pd.read_csv(file, float_precision="round_trip")
    assert list(table.columns) == list(expected.columns) and len(table) == len(expected) > 0
    for name in table.columns:
        if table[name].dtype.kind in "fi":
            np.testing.assert_array_equal(table[name], expected[name], name)
        else:
            assert list(table[name]) == list(expected[name].astype(object).fillna("")), name


def commands(program, *words):
    listing = program(*words, "--help").partition("Subcommands:\n")[2].partition("\n\n")[0]
    names = re.findall(r"^  ([a-z-]+)", listing, re.MULTILINE)
    return [each for name in names for each in commands(program, *words, name)] or [words]


def test_stubs_and_docstrings_have_every_flag_of_every_command(program):
    stubs = (Path(tawara.__file__).parent / "_commands.pyi").read_text()
    offered = [words for words in commands(program) if words[0] != "cohort"]
    assert len(offered) >= 15
    for words in offered:
        name = "_".join(words).replace("-", "_")
        flags = set(re.findall(r"^  --([a-z-]+)", program(*words, "--help-all"), re.MULTILINE)) - {"help-all"}
        wanted = {"from_" if flag == "from" else flag.replace("-", "_") for flag in flags}
        function = getattr(tawara, name)
        listed = re.search(rf"def {name}\((.*?)\n\)", stubs, re.DOTALL)[1]
        assert wanted <= set(re.findall(r"(\w+):", listed)) == set(inspect.signature(function).parameters)
        assert wanted <= set(re.findall(r"^(\w+)(?: or \w+)? : ", function.__doc__, re.MULTILINE))


def test_estimate_of_a_record_as_a_path_signals_or_arrays(program, sample):
    record = sample / "synthetic"
    said = program("estimate", record, "--egm", "EGM", "--seed", 5, "--samples", "--out", "cli")
    run = tawara.estimate(record, egm="EGM", seed=5, samples=True)
    for table, name in (run.beats, "estimates"), (run.trends, "trends"), (run.pacing, "pacing"):
        assert_same(table, f"cli/{name}.csv")
    np.testing.assert_array_equal(run.samples["properties"], np.load("cli/properties.npy"))
    assert run.summary["r_sp"] == json.loads(Path("cli/run.json").read_text())["results"]["r_sp"]
    assert f"{run}\nresults are in cli\n" == said

    signals = tawara.read(record)
    assert_same(tawara.estimate(signals, egm="EGM", seed=5).beats, "cli/estimates.csv")
    ecg = np.column_stack([signals["II"].samples, signals["V1"].samples])
    arrays = tawara.estimate(ecg, egm=signals["EGM"].samples, rate_hz=500, seed=5)
    assert_same(arrays.beats, "cli/estimates.csv")


def test_estimate_of_extracted_beats_with_their_features(program, sample):
    program("extract", sample / "synthetic", "--egm", "EGM", "--out", "found")
    found = tawara.extract(sample / "synthetic", egm=3)
    assert_same(found.beats, "found/beats.csv")
    assert_same(found.atrial, "found/atrial.csv")
    program("estimate", "--beats", "found/beats.csv", "--from", 10, "--coupling", 250, "--out", "ecg")
    beats = found.beats
    assert_same(tawara.estimate(beats=beats, from_=10, coupling=250).beats, "ecg/estimates.csv")
    columns = tawara.estimate(beats=beats.time_ms, fwave_mean_ms=beats.fwave_mean_ms, sqi=beats.sqi,
                              fwave_sd_ms=beats.fwave_sd_ms, from_s=10, coupling_ms=250)
    assert_same(columns.beats, "ecg/estimates.csv")
    program("estimate", "--beats", "found/beats.csv", "--atrial", "found/atrial.csv", "--out", "egm")
    assert_same(tawara.estimate(beats=beats, atrial=list(found.atrial.time_ms)).beats, "egm/estimates.csv")


def test_rhythm_block_and_electrograms(program, sample):
    record, beats = sample / "synthetic", pd.read_csv(sample / "beats.csv").time_ms
    program("detect-af", "--beats", sample / "beats.csv", "--out", "af")
    assert_same(tawara.detect_af(beats=beats).beats, "af/rhythm.csv")
    program("fit-block", "--beats", sample / "beats.csv", "--count", 12, "--out", "block")
    fit = json.loads(Path("block/fit.json").read_text())
    found = tawara.fit_block(beats=beats, count=12).summary
    assert (found["sse"], found["pattern"]) == (fit["sse"], fit["pattern"])
    program("egm-features", record, "--egm", "EGM", "--to", 10, "--out", "egm")
    samples = tawara.read(record, "EGM")["EGM"].samples
    assert_same(tawara.egm_features(egm=samples, rate_hz=500, to_s=10).features, "egm/features.csv")
    assert tawara.inspect(record) == program("inspect", record)


def test_comparisons_of_results_in_memory(program, run, times_ms, sample):
    run.save("run")
    phases = pd.DataFrame({"phase": ["-early", "late"], "from_s": [0, 60], "to_s": [60, None]})
    phases.to_csv("phases.csv", index=False)
    program("compare", "phases", "run", "--phases", "phases.csv", "--out", "phases")
    found = tawara.compare_phases(run, phases=phases)
    np.testing.assert_array_equal(found.changes["mean"], pd.read_csv("phases/changes.csv")["mean"])
    assert set(found.changes.baseline) == {"-early"}

    egm = tawara.estimate(beats=times_ms, atrial=sample / "atrial.csv", out="egm")
    program("compare", "filters", "--egm", "egm", "--ecg", "run", "--out", "filters")
    agreement = tawara.compare_filters(egm=[egm], ecg=run).agreement
    np.testing.assert_array_equal(agreement.bias, pd.read_csv("filters/agreement.csv").bias)

    other = tawara.estimate(beats=times_ms * 1.1, fwave_mean=160, out="other")
    Path("manifest.csv").write_text("patient,run\na,run\nb,other\n")
    program("compare", "cohort", "manifest.csv", "--phases", "phases.csv", "--out", "cohort")
    cohort = tawara.compare_cohort({"patient": ["a", "b"], "run": [run, other]}, phases=phases)
    np.testing.assert_array_equal(cohort.cohort["mean"], pd.read_csv("cohort/cohort.csv")["mean"])


def test_a_stream_gives_each_row_after_its_lag(times_ms):
    with open("cli.csv", "w") as file:
        subprocess.run([PROGRAM, "estimate", "--beats", "-", "--fwave-mean", "160", "--lag", "5"], text=True,
                       input="time_ms\n" + "".join(f"{each}\n" for each in times_ms), stdout=file, check=True)
    with tawara.stream(fwave_mean_ms=160, lag=5, out="live") as live:
        rows = [live.push(each) for each in times_ms]
        assert list(rows[-1].time_ms) == [times_ms[-6]]
        rows.append(live.finish())
    assert_same(pd.concat(each for each in rows if len(each)), "cli.csv")
    assert_same(live.result.beats, "cli.csv")


def test_a_real_record(program, data):
    record = data / "iafdb/iaf1_afw"
    program("estimate", record, "--to", 60, "--out", "cli")
    assert_same(tawara.estimate(record, to_s=60).beats, "cli/estimates.csv")
    assert_same(tawara.estimate(tawara.read(record), to_s=60).beats, "cli/estimates.csv")


def test_the_guide(data):
    records = [data / name for name in ("iafdb/iaf1_afw", "iafdb/iaf2_afw", "cpsc2021/data_8_2")]
    subprocess.run([sys.executable, ROOT / "examples/python/cohort_trends.py", *records], check=True)
    assert Path("trends.png").read_bytes().startswith(b"\x89PNG")
    assert tawara.load("runs/iaf2_afw").trends.coupling_mean.between(200, 1000).sum() >= 3
