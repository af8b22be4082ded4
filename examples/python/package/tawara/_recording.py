"""Recordings as arrays."""
import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._build import core
from ._jobs import wait


@dataclass(frozen=True, eq=False)
class Signal:
    """One channel. An invalid sample is NaN."""

    name: str
    unit: str
    rate_hz: float
    start_ms: float
    samples: NDArray[np.float64]

    @property
    def time_ms(self) -> NDArray[np.float64]:
        """Of each sample, from the start of the recording."""
        return self.start_ms + 1000 * np.arange(len(self.samples), dtype=np.float64) / self.rate_hz


def read(record: str | os.PathLike[str], channels: str | int | Sequence[str | int] = (), *,
         from_s: float | None = None, to_s: float | None = None,
         rate_hz: float | None = None) -> dict[str, Signal]:
    """Reads a WFDB record, an EDF, BDF or ISHNE file, or a table of samples; by default all its channels.

    Choose channels by name, or by number from 1. `rate_hz` is for a table that states none. The result serves
    as the `record` of other functions, whose times then count from its first sample.
    """
    names = [channels] if isinstance(channels, (str, int, np.integer)) else channels
    reading = core.Reading()
    wait(reading.start(os.fsencode(record), [str(name) for name in names], from_s, to_s, rate_hz))
    signals: dict[str, Signal] = {}
    for (name, unit, own_rate_hz, start_ms), samples in reading.take():
        key = f"{name} ({len(signals) + 1})" if name in signals else name
        signals[key] = Signal(name, unit, own_rate_hz, start_ms, np.asarray(samples))
    return signals
