#!/usr/bin/env python3
"""Measures what docs/validation/accuracy.md states: pacing on hearts of another model, and day-long records.

It needs $TAWARA_DATA, and the program at $TAWARA_PROGRAM or build/tawara.
"""
import argparse
import csv
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import correlation, fmean, stdev

from long_records import DATA, PROGRAM, STATED, Row

# The first eight of ltafdb in which over 99% of the beats are in AF, and under 5% are ventricular.
DAYS = ("11", "17", "44", "49", "62", "65", "69", "71")
HOUR_MS = 3_600_000


def tawara(*arguments: object) -> None:
    done = subprocess.run([PROGRAM, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)


def rows(path: Path) -> list[Row]:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def hearts(out: Path, size: tuple[object, ...]) -> None:
    folder = DATA / "reaction-diffusion"
    for source in ("EGM", "ECG"):
        errors: dict[str, list[float]] = defaultdict(list)
        inside: dict[str, int] = defaultdict(int)
        for heart in rows(folder / "hearts.csv"):
            name = heart["heart"]
            times = [float(row["time_ms"]) for row in rows(folder / f"{name}_atrial.csv")]
            cycles = [b - a for a, b in zip(times, times[1:])]
            atria = (("--atrial", folder / f"{name}_atrial.csv") if source == "EGM" else
                     ("--fwave-mean", fmean(cycles), "--fwave-sd", stdev(cycles) / 4))
            run = out / f"{name}-{source}"
            tawara("estimate", "--beats", folder / f"{name}_beats.csv", *atria, *size, "--out", run)
            found = {row["measure"]: row for row in rows(run / "pacing.csv")}
            for measure, column in (("erp", "erp_sp_ms"), ("erp_sp", "erp_sp_ms"), ("erp_fp", "erp_fp_ms")):
                truth, row = float(heart[column]), found[measure]
                errors[measure].append(float(row["median"]) - truth)
                inside[measure] += float(row["q025"]) <= truth <= float(row["q975"])
        for measure, error in errors.items():
            print(f"{source}, {measure}: {fmean(map(abs, error)):.0f} ms off, bias {fmean(error):+.0f}, "
                  f"{inside[measure]} of {len(error)} inside")


def slowest_hour(times_ms: list[float]) -> int:
    """The middle of the four hours in a row with the longest RR intervals, in hours from the start."""
    intervals: dict[int, list[float]] = defaultdict(list)
    for before, time in zip(times_ms, times_ms[1:]):
        if time - before < 5000:
            intervals[int(time // HOUR_MS) % 24].append(time - before)
    spans = {middle: [(middle + step) % 24 for step in (-2, -1, 0, 1)] for middle in range(24)}
    return max((middle for middle in spans if all(hour in intervals for hour in spans[middle])),
               key=lambda middle: fmean(fmean(intervals[hour]) for hour in spans[middle]))


def days(out: Path, size: tuple[object, ...], minutes: int) -> None:
    manifest = ["patient,phase,beats,start_time"]
    headers = {}
    for name in DAYS:
        tawara("extract", DATA / "ltafdb" / name, "--annotator", "atr", "--out", out / name)
        beats = rows(out / name / "beats.csv")
        slowest = slowest_hour([float(beat["time_ms"]) for beat in beats])
        sample = [beat for beat in beats if float(beat["time_ms"]) % HOUR_MS < 60_000 * minutes]
        lines = [f"{beat['time_ms']},{beat['flag']}" for beat in sample]
        (out / name / "sample.csv").write_text("\n".join(["time_ms,flag", *lines]))
        manifest.append(f"{name},day,{name}/sample.csv,{(4 - slowest) % 24}:00")
        time, date = (DATA / "ltafdb" / f"{name}.hea").read_text().split()[4:6]
        headers[name] = int(time[:-6]) + int(time[-5:-3]) / 60
        print(f"{name}: begun {date} {time}, so slowest at {(headers[name] + slowest) % 24:.1f} h")
    (out / "manifest.csv").write_text("\n".join(manifest))
    tawara("cohort", "run", out / "manifest.csv", *STATED, *size, "--out", out / "cohort")
    tawara("compare", "cohort", out / "cohort/runs.csv", "--out", out / "compared")
    patients = rows(out / "compared/patients.csv")
    for row in patients:
        peak = (headers[row["patient"]] + float(row["r_sp_peak_after_h"])) % 24
        print(row["patient"], f"r_sp peaks at {peak:.1f} by the header's clock;",
              *(f"{key} {row[key]}" for key in row if key.startswith(("r_sp_", "rr_", "erp"))))
    rises = {name: [float(row[f"{name}_night"]) - float(row[f"{name}_day"]) for row in patients]
             for name in ("r_sp", "r_fp", "rr")}
    for name, rise in rises.items():
        print(f"{name}: {fmean(rise):+.0f} +- {stdev(rise):.0f} ms at night,",
              f"longer in {sum(x > 0 for x in rise)}, r = {correlation(rise, rises['rr']):.2f} with RR's")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("hearts", "days"))
    parser.add_argument("out", type=Path)
    parser.add_argument("--particles", type=int, default=20_000)
    parser.add_argument("--threads", type=int, default=0)
    parser.add_argument("--minutes", type=int, default=60, help="of each hour of a day")
    given = parser.parse_args()
    size = ("--particles", given.particles, "--trajectories", 200, "--threads", given.threads)
    if given.study == "hearts":
        hearts(given.out, size)
    else:
        days(given.out, size, given.minutes)


if __name__ == "__main__":
    main()
