#!/usr/bin/env python3
"""Times a minute of raw ECG with the defaults, and compares its mean r_sp with a run ten times the size."""
import argparse
import json
import os
import tempfile
from pathlib import Path
from statistics import fmean, median

from long_records import DATA, read_rows, tawara

RECORDS = ("iafdb/iaf1_afw", "aftdb/n07", "aftdb/n08", "aftdb/n09", "mimic-perform-af/mimic_perform_af_005",
           "mimic-perform-af/mimic_perform_af_006")


def run(record: str, *options: object) -> tuple[float, int, float, float]:
    """The seconds, the particles, the mean r_sp and its stated Monte Carlo error."""
    cost = tawara("estimate", DATA / record, "--to", 60, "--episodes", "all", "--out", "out", *options)
    results = json.loads(Path("out/run.json").read_text())["results"]
    level = fmean(float(row["r_sp_median"]) for row in read_rows("out/estimates.csv") if row["r_sp_median"])
    return cost.wall_s, results["particles"], level, results["r_sp"]["mc_error"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", nargs="*", default=RECORDS, help="within $TAWARA_DATA")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    seconds: list[float] = []
    distances: list[float] = []
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for record in options.records:
            runs = [run(record, "--seed", seed + 1) for seed in range(options.seeds)]
            reference = run(record, "--seed", 100, "--particles", 10 * int(median(each[1] for each in runs)))
            seconds += [each[0] for each in runs]
            distances += [abs(each[2] - reference[2]) for each in runs]
            print(record, *(f"| {wall:.2f} s, {size} particles, {level - reference[2]:+.1f} ± {error:.1f} ms"
                            for wall, size, level, error in runs), flush=True)
    near = sum(each <= 5 for each in distances)
    print(f"median {median(seconds):.2f} s, {min(seconds):.2f} to {max(seconds):.2f}; "
          f"mean distance {fmean(distances):.1f} ms, {near} of {len(distances)} within 5 ms")


if __name__ == "__main__":
    main()
