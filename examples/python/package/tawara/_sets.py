"""Many parameter sets at once, as arrays."""
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._build import core
from ._call import is_path
from ._errors import SettingError
from ._flags import flags_of
from ._jobs import Progress, wait
from ._tables import Table, as_table, columns_of, is_table, numbers, parameter_rows, series

PARAMETER_NAMES: tuple[str, ...] = tuple(core.parameter_names)
PROPERTY_NAMES: tuple[str, ...] = tuple(core.property_names)
OF_EACH_SET = ("coupling", "fwave_interval", "fwave_sd")


@dataclass(frozen=True, eq=False)
class SimulatedSets:
    """Arrays with a row for each set, filled up with NaN."""

    counts: NDArray[np.int64]
    """The number of each set's beats."""
    time_ms: NDArray[np.float64]
    """Sets x beats."""
    properties_ms: NDArray[np.float32]
    """Sets x beats x PROPERTY_NAMES; NaN also where no node of a pathway conducted."""
    atrial_ms: NDArray[np.float64]
    """Sets x drawn activations; without columns unless `keep_atrial` was asked for."""

    @property
    def rr_ms(self) -> NDArray[np.float64]:
        """Sets x intervals."""
        return self.time_ms[:, 1:] - self.time_ms[:, :-1]

    @cached_property
    def beats(self) -> Table:
        """One long table, with the index of each beat's `set`."""
        present = ~np.isnan(self.time_ms)
        return as_table({"set": np.nonzero(present)[0], "time_ms": self.time_ms[present],
                         **dict(zip(PROPERTY_NAMES, self.properties_ms[present].T))})


def for_each(value: Any, keyword: str, count: int) -> NDArray[np.float64]:
    array = numbers(value, keyword)
    if array.shape not in ((), (count,)):
        raise SettingError(f"`{keyword}` must be one number or {count}, but has the shape {array.shape}")
    return np.broadcast_to(array, count)


def whole(value: Any, keyword: str) -> int:
    if not isinstance(value, (int, np.integer)) or not 0 <= int(value) < 2**64:
        raise SettingError(f"`{keyword}` must be a whole number from 0 up, not {value!r}")
    return int(value)


def simulate_sets(sets: Any, given: dict[str, Any], threads: Any, keep_atrial: bool,
                  progress: Progress) -> SimulatedSets:
    if others := given.keys() - {*OF_EACH_SET, "atrial", "duration", "seed"}:
        raise SettingError(f"`{min(others)}` does not go with `sets`")
    if "atrial" in given and (idle := given.keys() & {"fwave_interval", "fwave_sd", "seed"}):
        raise SettingError(f"`{min(idle)}` is for drawn activations, so it does not go with `atrial`")
    if "coupling" not in given:
        raise SettingError("`coupling` is required")
    presets = {flag.keywords[0]: flag.preset for flag in flags_of("simulate")}
    rows = parameter_rows(sets, "sets")
    further = [for_each(given[name] if name in given else float(presets[name]), name, len(rows))
               for name in OF_EACH_SET]
    atrial, atrial_file = given.get("atrial", []), b""
    if is_path(atrial):
        atrial, atrial_file = [], os.fsencode(atrial)
    atrial_ms = series(columns_of(atrial).get("time_ms") if is_table(atrial) else atrial, "atrial")
    duration_s = float(numbers(given["duration"], "duration")) if "duration" in given else None
    seed, threads = whole(given.get("seed", int(presets["seed"])), "seed"), whole(threads, "threads")

    done = core.Sets()
    whole_rows = np.ascontiguousarray(np.column_stack([rows, *further]))
    wait(done.start(whole_rows, atrial_ms, atrial_file, duration_s, seed, threads, keep_atrial), progress)
    counts = np.array(done.beats(), np.int64)
    shape = (len(rows), counts.max(initial=0))
    result = SimulatedSets(counts, np.empty(shape), np.empty((*shape, len(PROPERTY_NAMES)), np.float32),
                           np.empty((len(rows), max(done.activations(), default=0))))
    done.copy(result.time_ms, result.properties_ms, result.atrial_ms)
    return result
