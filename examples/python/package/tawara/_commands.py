"""A function for each command. The build writes this file's stubs, with every flag as a keyword."""
from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._call import Call, gather, run_command
from ._errors import SettingError
from ._flags import by_own_names, takes_flags_of
from ._jobs import Progress, wait
from ._live import Stream
from ._result import Result
from ._sets import simulate_sets
from ._types import Input, Path, Rows, Run

NOT_LIVE = ("record", "beats", "resume", "samples", "lead", "annotator", "egm", "fwave_lead", "fwave_lowest")


@takes_flags_of("estimate")
def estimate(record: Input | None = None, *, beats: Input | None = None, rr_ms: ArrayLike | None = None,
             egm: Input | None = None, fwave_mean: ArrayLike | None = None, fwave_sd: ArrayLike | None = None,
             sqi: ArrayLike | None = None, progress: Progress = None, **flags: Any) -> Result:
    """Estimates the AV node's refractory periods and conduction delays, beat by beat.

    Give one of:

    - `record`: a path, what `read` returned, or samples in mV with `rate_hz`. Several leads are a 2-D array,
      or a table with their names. `egm` names a channel, or gives its samples.
    - `beats`: a path, a table, or times in ms.
    - `rr_ms`: intervals. The first beat then stands at 0 ms.

    Beats may have `atrial` times in ms, or f-wave features: `fwave_mean_ms`, `fwave_sd_ms` and `sqi`, each a
    number or an array with a value for each beat or interval.

    The result has the tables `beats`, `trends`, `pacing`, `pacing_curve`, `segments` and `day`, the dicts
    `summary` and `run`, the `report`, and with `samples=True` the `samples`.
    """
    return run_command("estimate", progress, dict(flags, record=record, beats=beats, rr_ms=rr_ms, egm=egm,
                                                  fwave_mean=fwave_mean, fwave_sd=fwave_sd, sqi=sqi))


@takes_flags_of("estimate", but=NOT_LIVE)
def stream(**flags: Any) -> Stream:
    """Begins to estimate beats as they come. A row knows only the past and `lag` later beats.

        with tawara.stream(fwave_mean_ms=160) as live:
            for time_ms in monitor:
                print(live.push(time_ms))
            print(live.finish())
    """
    given = by_own_names("estimate", flags)
    if unfit := given.keys() & NOT_LIVE:
        raise TypeError(f"stream has no keyword `{min(unfit)}`")
    return Stream(given)


@takes_flags_of("simulate")
def simulate(sets: Rows | None = None, *, coupling: ArrayLike | None = None,
             fwave_interval: ArrayLike | None = None, fwave_sd: ArrayLike | None = None, threads: int = 0,
             keep_atrial: bool = False, progress: Progress = None, **flags: Any) -> Any:
    """Runs the AV-node network forward, on the times `atrial` in ms or on drawn ones for `duration_s`.

    With `sets`, it returns SimulatedSets. Each row is a heart, with its parameters in ms in the order of
    PARAMETER_NAMES, or under those names. They run many at once on `threads` (0 for every core). Each draws
    its own activations, which `keep_atrial` returns too, and may have its own `coupling_ms`,
    `fwave_interval_ms` and `fwave_sd_ms`. Times are rounded to 1/256 ms, so a heart whose re-entry is
    chaotic soon parts from the program's.

        hearts = tawara.simulate(sets, coupling_ms=250, duration_s=60)

    With `parameters` instead, it runs one heart as the program does, with a row for each beat, and returns a
    Result with `beats` and `truth`.
    """
    flags.update(coupling=coupling, fwave_interval=fwave_interval, fwave_sd=fwave_sd)
    if sets is not None:
        return simulate_sets(sets, by_own_names("simulate", flags), threads, keep_atrial, progress)
    return run_command("simulate", progress, flags)


@takes_flags_of("extract")
def extract(record: Input, *, egm: Input | None = None, progress: Progress = None, **flags: Any) -> Result:
    """Finds `beats` with f-wave features, the `unusable` stretches, and with `egm` the `atrial` activations.

    `record` and `egm` are as for `estimate`.
    """
    return run_command("extract", progress, dict(flags, record=record, egm=egm))


@takes_flags_of("detect-af")
def detect_af(record: Input | None = None, *, rr_ms: ArrayLike | None = None, ppg: Input | None = None,
              progress: Progress = None, **flags: Any) -> Result:
    """Finds AF in a `record`, `beats` or `rr_ms`, as `estimate` takes them, or in the samples of a `ppg`.

    The result has the tables `beats` and `episodes`, a `summary` and a `report`.
    """
    return run_command("detect-af", progress, dict(flags, record=record, rr_ms=rr_ms, ppg=ppg))


@takes_flags_of("fit-block")
def fit_block(record: Input | None = None, *, rr_ms: ArrayLike | None = None, progress: Progress = None,
              **flags: Any) -> Result:
    """Fits a model of AV block to a `record`, `beats` or `rr_ms`, as `estimate` takes them.

    The result has the dict `fit` and a `report`, and for some models the table `track` or `flutter`.
    """
    return run_command("fit-block", progress, dict(flags, record=record, rr_ms=rr_ms))


@takes_flags_of("egm-features")
def egm_features(record: Input | None = None, *, egm: Input | None = None, progress: Progress = None,
                 **flags: Any) -> Result:
    """Measures the fractionation of electrograms. The table `features` has a row for each window.

    `egm` names channels of `record`, or is itself the samples in mV, with `rate_hz`.
    """
    return run_command("egm-features", progress, dict(flags, record=record, egm=egm))


@takes_flags_of("egm-train")
def egm_train(tables: Sequence[Input], *, progress: Progress = None, **flags: Any) -> Result:
    """Trains a classifier on labelled `features`. Save the result, for `egm_classify` to read model.json."""
    return run_command("egm-train", progress, dict(flags, tables=tables))


@takes_flags_of("egm-classify")
def egm_classify(record: Input | None = None, *, egm: Input | None = None, progress: Progress = None,
                 **flags: Any) -> Result:
    """Gives the table `classes`, for electrograms as `egm_features` takes them."""
    return run_command("egm-classify", progress, dict(flags, record=record, egm=egm))


@takes_flags_of("train-af")
def train_af(records: Sequence[Path] | None = None, *, progress: Progress = None, **flags: Any) -> Result:
    """Fits a model for `detect_af` to labelled beats, and writes it into `out`."""
    return run_command("train-af", progress, with_out(dict(flags, records=records)))


@takes_flags_of("compare phases")
def compare_phases(run: Run, *, progress: Progress = None, **flags: Any) -> Result:
    """Compares the named phases of one estimate. The result has `phases`, `changes` and a `report`.

        tawara.compare_phases(run, phases={"phase": ["rest", "tilt"], "from_s": [0, 300], "to_s": [300, 600]})
    """
    return run_command("compare phases", progress, dict(flags, run=run))


@takes_flags_of("compare cohort")
def compare_cohort(manifest: Input, *, progress: Progress = None, **flags: Any) -> Result:
    """Compares phases across patients. The manifest's column `run` holds folders or Results.

    The result has the tables `patients`, `cohort`, `tests`, `trends` and `skipped`, and a `report`.
    """
    return run_command("compare cohort", progress, dict(flags, manifest=manifest))


@takes_flags_of("compare filters")
def compare_filters(*, egm: Run | Sequence[Run], ecg: Run | Sequence[Run], progress: Progress = None,
                    **flags: Any) -> Result:
    """Compares estimates from electrograms with those from the ECG. The result has `agreement`."""
    return run_command("compare filters", progress, dict(flags, egm=egm, ecg=ecg))


@takes_flags_of("synthesize")
def synthesize(*, progress: Progress = None, **flags: Any) -> Result:
    """Writes the WFDB record `synthetic` into `out`. The result has its `beats`, `atrial` and `truth`."""
    return run_command("synthesize", progress, with_out(flags))


@takes_flags_of("to-mat")
def to_mat(results: Run, *, progress: Progress = None, **flags: Any) -> None:
    """Writes a command's tables into `out`, as results.mat. It needs a build with matio."""
    run_command("to-mat", progress, with_out(dict(flags, results=results)))


@takes_flags_of("inspect")
def inspect(record: Path, **flags: Any) -> str:
    """Says how a recording or a file of beats is understood."""
    return wait(Call("inspect", gather("inspect", dict(flags, record=record))).start([], []))[0]


def with_out(flags: dict[str, Any]) -> dict[str, Any]:
    if flags.get("out") is None:
        raise SettingError("`out` is required, since this command makes files for others to read")
    return flags
