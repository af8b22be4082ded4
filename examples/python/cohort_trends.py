"""Draws the trends of WFDB records: cohort_trends.py RECORD..."""
import sys
from pathlib import Path

import matplotlib.pyplot as plt

import tawara

figure, axes = plt.subplots(2, sharex=True, layout="constrained")
for record in map(Path, sys.argv[1:]):
    run = tawara.estimate(record, to_s=600)
    print(record.name, run, sep="\n")
    run.save(f"runs/{record.name}")

    minutes = run.trends[run.trends.period == "minute"]
    time_min = minutes.from_s / 60 + 0.5
    for axis, name in zip(axes, ["coupling", "r_sp"]):
        axis.plot(time_min, minutes[f"{name}_mean"], "o-", label=record.name)
        axis.fill_between(time_min, minutes[f"{name}_q025"], minutes[f"{name}_q975"], alpha=0.15)

axes[0].set(ylabel="Coupling period (ms)")
axes[1].set(ylabel="Slow pathway's\nrefractory period (ms)", xlabel="Time (min)")
axes[0].legend(ncol=3, loc="lower center", bbox_to_anchor=(0.5, 1))
figure.savefig("trends.png")
