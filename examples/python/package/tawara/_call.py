"""Turns keywords into a command line and inputs in memory, and runs the command."""
import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._build import core
from ._errors import InputError, SettingError
from ._flags import Flag, by_own_names, flags_of
from ._jobs import Progress, wait
from ._recording import Signal
from ._result import Result, snapshot
from ._tables import columns_of, is_table, numbers, parameter_rows, series, text_of

FEATURE_COLUMNS = {"fwave_mean": "fwave_mean_ms", "fwave_sd": "fwave_sd_ms", "sqi": "sqi"}
PARAMETER_TABLES = ("parameters", "bounds", "covariance")
MOST_LISTED_CHANNELS = 64  # a longer list is the samples of one


def is_path(value: Any) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def is_array(value: Any) -> bool:
    return not is_path(value) and hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0


def gather_beats(given: dict[str, Any], rr_ms: Any, sqi: Any) -> None:
    """Joins the arrays that describe beats into the one table `beats`."""
    features = {name: given.pop(name) for name in FEATURE_COLUMNS if is_array(given.get(name))}
    if sqi is not None:
        features["sqi"] = sqi
    if rr_ms is not None:
        if "beats" in given or "record" in given:
            raise SettingError("give only one of `record`, `beats` and `rr_ms`")
        given["beats"] = {"rr_ms": series(rr_ms, "rr_ms")}
    if not features:
        return
    if is_path(given.get("beats", "")):
        raise SettingError(f"`{next(iter(features))}` for each beat needs `beats` or `rr_ms` as an array")
    beats = given["beats"]
    columns = columns_of(beats) if is_table(beats) else {"time_ms": series(beats, "beats")}
    count = len(next(iter(columns.values()), ()))
    for name, column in FEATURE_COLUMNS.items():
        value = features.get(name, given.pop(name, None))
        if value is not None:
            columns[column] = series(value, name) if is_array(value) else np.full(count, numbers(value, name))
    given["beats"] = columns


def channels_of(record: Any, keyword: str) -> dict[str, Any]:
    if isinstance(record, Signal):
        return {record.name: record}
    if is_table(record):
        return columns_of(record)
    samples = numbers(record, keyword)
    if samples.ndim not in (1, 2):
        raise InputError(f"`{keyword}` must be a path or an array of samples, not of shape {samples.shape}")
    leads: Any = [samples] if samples.ndim == 1 else samples.T if len(samples) > samples.shape[1] else samples
    return {f"ECG {number}": lead for number, lead in enumerate(leads, 1)}


def gather_channels(command: str, given: dict[str, Any]) -> None:
    """An electrogram or a PPG that is given as samples becomes a channel of `record`."""
    for name in (flag.keywords[0] for flag in flags_of(command) if flag.value == "CHANNEL"):
        value: Any = given.get(name)
        if isinstance(value, Signal) or (is_array(value) and len(value) > MOST_LISTED_CHANNELS):
            if is_path(given.get("record")):
                raise SettingError(f"`{name}` as samples needs `record` as samples too")
            others = channels_of(given["record"], "record") if "record" in given else {}
            given["record"] = {**others, name.upper(): value}
            given[name] = name.upper()


class Call:
    """One command, with all that its keywords stand for."""

    def __init__(self, command: str, given: dict[str, Any], scratch: Path | None = None) -> None:
        self.given = given
        self.scratch = scratch
        self.tables: dict[str, bytes] = {}
        self.recordings: dict[str, list[tuple[Any, ...]]] = {}
        self.words = command.split()
        flags = {flag.keywords[0]: flag for flag in flags_of(command)}
        for name in sorted(given, key=lambda each: not flags[each].is_positional):
            self.words += self.words_for(flags[name], name, given[name])

    def words_for(self, flag: Flag, name: str, value: Any) -> list[str]:
        if flag.type == "switch":
            if not isinstance(value, (bool, np.bool_)):
                raise TypeError(f"`{name}` must be True or False, not {value!r}")
            return [flag.name] if value else []
        if flag.type == "list" and isinstance(value, (list, tuple)):
            values = [self.word_for(flag, f"{name}{i}", each) for i, each in enumerate(value, 1)]
        else:
            values = [self.word_for(flag, name, value)]
        if flag.is_positional:
            return ["./" + each if each.startswith("-") else each for each in values]
        return [word for each in values
                for word in ([f"{flag.name}={each}"] if each.startswith("-") else [flag.name, each])]

    def word_for(self, flag: Flag, name: str, value: Any) -> str:
        if flag.type in ("integer", "real"):
            if np.ndim(value) > 0 or np.asarray(value).dtype.kind not in "fiu":
                raise TypeError(f"`{name}` must be a number, not {type(value).__name__}")
            return repr(np.asarray(value).item()).removesuffix(".0")
        if is_path(value):
            return os.fsdecode(value)
        if isinstance(value, Result) and flag.value in ("DIR", "RESULTS"):
            return self.add_run(name, value)
        if flag.value == "RECORD":
            return self.add_recording(name, value)
        if "FILE" in flag.value and not isinstance(value, Result):
            return self.add_table(name, value)
        parts = list(value) if is_array(value) else [value]
        if not all(isinstance(part, (str, int, np.integer)) and not isinstance(part, bool) for part in parts):
            raise TypeError(f"`{name}` cannot be a {type(value).__name__}")
        return ",".join(map(str, parts))

    def add_run(self, name: str, run: Result) -> str:
        assert self.scratch is not None
        run.save(self.scratch / name)
        return str(self.scratch / name)

    def add_recording(self, name: str, record: Any) -> str:
        channels = self.recordings[f"<{name}>"] = []
        signals = channels_of(record, name)
        if len({each.start_ms for each in signals.values() if isinstance(each, Signal)}) > 1:
            raise InputError(f"the channels of `{name}` must start at the same time")
        for label, each in signals.items():
            if isinstance(each, Signal):
                channels.append((label, each.unit, each.rate_hz, series(each.samples, name)))
            elif "rate" in self.given:
                channels.append((label, "mV", float(self.given["rate"]), series(each, name)))
            else:
                raise SettingError(f"`{name}` as samples needs `rate_hz`; give beat times as `beats`, and "
                                   "intervals as `rr_ms`")
        return f"<{name}>"

    def add_table(self, name: str, table: Any) -> str:
        if name in PARAMETER_TABLES:
            columns = dict(zip(core.parameter_names, parameter_rows(table, name).T))
        elif is_table(table):
            columns = columns_of(table)
        else:
            columns = {"time_ms": series(table, name)}
        if "run" in columns:
            columns["run"] = [self.add_run(f"run{i}", run) if isinstance(run, Result) else run
                              for i, run in enumerate(columns["run"], 1)]
        self.tables[f"<{name}>"] = text_of(columns, name).encode(errors="surrogateescape")
        return f"<{name}>"

    def start(self, more: list[str], recorded: list[str]) -> Any:
        """`more` ends the command line, and `recorded` stands for that in the results."""
        return core.start_command([os.fsencode(word) for word in self.words + more],
                                  [os.fsencode(word) for word in ["tawara", *self.words, *recorded]],
                                  self.tables, self.recordings)


def gather(command: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    flags = dict(keywords)
    rr_ms = flags.pop("rr_ms", None) if any(each.name == "--beats" for each in flags_of(command)) else None
    sqi = flags.pop("sqi", None) if command == "estimate" else None
    given = by_own_names(command, flags)
    gather_beats(given, rr_ms, sqi)
    gather_channels(command, given)
    if is_path(given.get("beats")) and given["beats"] == "-":
        raise SettingError("`beats` cannot be standard input; for live beats, use `stream`")
    return given


def result_in(folder: str | os.PathLike[str], printed: str) -> Result:
    where = re.escape(os.fsdecode(folder))
    return Result(snapshot(Path(folder)), re.sub(f"(results are|,) in {where}$", "", printed).strip())


def run_command(command: str, progress: Progress, keywords: Mapping[str, Any]) -> Result:
    given = gather(command, keywords)
    if given.get("resume") and "out" not in given:
        raise SettingError("`resume` needs the `out` of the run to go on with")
    with tempfile.TemporaryDirectory(prefix="tawara-") as scratch:
        call = Call(command, given, Path(scratch))
        folder = given.get("out", os.path.join(scratch, "out"))
        job = call.start([], []) if "out" in given else call.start(["--out", folder], ["--out", "DIR"])
        return result_in(folder, wait(job, progress)[0])
