#!/usr/bin/env python3
"""Measures what docs/validation/accuracy.md states: pacing on hearts of another model, and day-long records.

It needs $TAWARA_DATA, and the program at $TAWARA_PROGRAM or build/tawara.
"""
import argparse
import csv
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from statistics import correlation, fmean, stdev

from long_records import DATA, PROGRAM, Row

# Days of ltafdb in AF whose headers have a plausible clock.
DAYS = ("200", "202", "204", "206", "208")
MEASURES = ("coupling", "r_sp", "rr", "rr_q05", "rr_envelope")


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


def days(out: Path, threads: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    (out / "manifest.csv").write_text(
        "patient,record\n" + "".join(f"{name},{DATA / 'ltafdb' / name}\n" for name in DAYS))
    tawara("cohort", "run", out / "manifest.csv", "--annotator", "atr", "--preset", "day",
           "--threads", threads, "--out", out / "cohort")
    for name in DAYS:
        run = out / "cohort/runs" / name
        results = json.loads((run / "run.json").read_text())["results"]
        print(f"{name}: AF burden {results['af_burden']:.3f}, skill {results['skill']:+.3f};",
              *(f"{each} {results[each]['verdict']};" for each in MEASURES[:2]))
        day = {row["measure"]: float(row["value"] or "nan") for row in rows(run / "day.csv")}
        hours = [row for row in rows(run / "trends.csv") if row["period"] == "hour" and row["rr_envelope"]]
        series = {each: [float(row.get(f"{each}_mean") or row[each]) for row in hours] for each in MEASURES}
        for each in MEASURES:
            print(f"  {each}: {day[f'{each}_day']:.0f} by day,",
                  f"{day[f'{each}_night'] - day[f'{each}_day']:+.0f} at night;",
                  "of its variance between hours,",
                  *(f"{other} explains {correlation(series[each], series[other]) ** 2:.2f}"
                    for other in ("rr", "rr_q05")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("hearts", "days"))
    parser.add_argument("out", type=Path)
    parser.add_argument("--particles", type=int, default=20_000, help="for the hearts")
    parser.add_argument("--threads", type=int, default=0)
    given = parser.parse_args()
    size = ("--particles", given.particles, "--trajectories", 200, "--threads", given.threads)
    if given.study == "hearts":
        hearts(given.out, size)
    else:
        days(given.out, given.threads)


if __name__ == "__main__":
    main()
