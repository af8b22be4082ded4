#!/usr/bin/env python3
"""Measures the time, memory and errors of long records and live runs, by running the program on real beats.

It needs GNU time, $TAWARA_DATA, and the program at $TAWARA_PROGRAM or build/tawara.
"""
import argparse
import csv
import json
import math
import os
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = Path(os.environ.get("TAWARA_PROGRAM", ROOT / "build" / "tawara")).resolve()
DATA = Path(os.environ.get("TAWARA_DATA", ROOT.parent / "shared" / "data")).resolve()
PROPERTIES = ("r_fp", "r_sp", "d_fp", "d_sp")
STATED = ("--fwave-mean", 160, "--fwave-sd", 7, "--episodes", "all")
DAY = "208"
EXCERPTS = (("202", 36_000), ("11", 14_400))  # records in AF throughout, and a start in s
# Days in AF on which nothing was tuned, and the hours at which a stretch of each is compared.
HELD_OUT = ("202", "206", "69")
HOURS = (2, 9, 16)

Row = dict[str, str]


@dataclass
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.cpu_s:.1f} s of CPU, {self.wall_s:.1f} s in all, {self.peak_mb:.1f} MB"


def tawara(*arguments: object) -> Cost:
    result = subprocess.run(["/usr/bin/time", "-f", "%e %U %S %M", PROGRAM, *map(str, arguments)],
                            capture_output=True, text=True)
    if result.returncode != 0:
        raise SystemExit(result.stderr)
    wall, user, system, kilobytes = map(float, result.stderr.splitlines()[-1].split())
    return Cost(wall, user + system, kilobytes * 1.024e-3)


def read_rows(path: str) -> list[Row]:
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def excerpt(record: str, from_s: int, beats: int) -> str:
    """Writes a table of so many beats, and returns its name."""
    tawara("extract", DATA / "ltafdb" / record, "--annotator", "atr", "--from", from_s, "--out", "extracted")
    lines = Path("extracted/beats.csv").read_text().splitlines(keepends=True)
    name = f"{record}-{from_s}-{beats}.csv"
    Path(name).write_text("".join(lines[:beats + 1]))
    return name


def estimate(table: str, *options: object) -> list[Row]:
    """A run that is already in the working folder is not repeated."""
    out = "_".join(map(str, ("run", table, *options)))
    tawara("estimate", "--beats", table, *STATED, "--out", out, "--resume", *options)
    return read_rows(f"{out}/estimates.csv")


def stream(table: str, *options: object) -> list[Row]:
    printed = subprocess.run([PROGRAM, "estimate", "--beats", "-", *map(str, (*STATED, *options))],
                             check=True,
                             input=Path(table).read_text(), capture_output=True, text=True).stdout
    return list(csv.DictReader(printed.splitlines()))


def differences(run: Sequence[Row], references: Sequence[Sequence[Row]], column: str) -> list[float]:
    """From the mean of the references, beat by beat."""
    cells = ([row[column] for row in rows] for rows in zip(run, *references))
    return [float(own) - fmean(map(float, others)) for own, *others in cells if own and all(others)]


def print_distances(label: str, pairs: Sequence[tuple[Sequence[Row], Sequence[Sequence[Row]]]]) -> None:
    def pooled(column: str) -> list[float]:
        return [each for run, references in pairs for each in differences(run, references, column)]

    def rms(columns: Iterable[str]) -> float:
        return math.sqrt(fmean(each ** 2 for column in columns for each in pooled(column)))

    medians = " ".join(f"{name} {rms([name + '_median']):6.1f}" for name in PROPERTIES)
    limits = rms(name + end for name in PROPERTIES for end in ("_q025", "_q975"))
    print(f"{label:>14}  RMS of medians: {medians}  of 95% limits {limits:6.1f}  "
          f"log_lik {fmean(pooled('log_lik')):+.3f}", flush=True)


def measure_lag(options: argparse.Namespace) -> None:
    """A stream's exact lag against the mean of three whole-record smoothings. All have different seeds."""
    sizes = ("--method", options.method, "--particles", options.particles or 50_000, "--trajectories", 2000)
    tables = [excerpt(record, start, options.beats or 200) for record, start in EXCERPTS[:options.excerpts]]
    whole = ("--lag", 1_000_000)
    references = {table: [estimate(table, *sizes, *whole, "--seed", seed) for seed in (2, 3, 4)]
                  for table in tables}
    print_distances("whole record",
                    [(estimate(table, *sizes, *whole), references[table]) for table in tables])
    for lag in options.values or (0, 3, 6, 12, 24, 48):
        print_distances(f"lag {lag}",
                        [(stream(table, *sizes, "--lag", lag), references[table]) for table in tables])


def measure_warm_up(options: argparse.Namespace) -> None:
    """The first 50 beats of pieces against the mean of three unbroken runs."""
    sizes = ("--method", options.method, "--preset", "day", "--particles", options.particles or 10_000)
    tables = [excerpt(record, start, options.beats or 600) for record, start in EXCERPTS[:options.excerpts]]
    skip = 200  # so that every piece has its whole warm-up
    references = {table: [estimate(table, *sizes, "--seed", seed)[skip:] for seed in (2, 3, 4)]
                  for table in tables}
    print_distances("unbroken", [(estimate(table, *sizes)[skip:], references[table]) for table in tables])
    for beats in options.values or (1, 25, 100, 200):
        runs = [estimate(table, *sizes, "--piece-beats", 50, "--warm-up", beats)[skip:] for table in tables]
        print_distances(f"warm-up {beats}", list(zip(runs, references.values())))


def measure_delay(options: argparse.Namespace) -> None:
    """From writing a beat until the row that it releases has arrived, at the method's own size."""
    table = DATA / "authors" / "iaf1_afw_minute_beats.csv"
    lines = table.read_text().splitlines(keepends=True)
    atrial = ["--atrial", DATA / "authors" / "iaf1_afw_atrial.csv"] if options.egm else []
    tawara("estimate", "--beats", table, "--method", options.method, "--particles", 1000, "--out", "out")
    lag = int(json.loads(Path("out/run.json").read_text())["settings"]["lag"])
    command = [PROGRAM, "estimate", "--beats", "-", "--method", options.method, "--episodes", "all", *atrial,
               *(["--particles", options.particles] if options.particles else [])]
    delays = []
    with subprocess.Popen(list(map(str, command)), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          bufsize=1) as process:
        assert process.stdin and process.stdout
        process.stdin.writelines(lines[:lag + 2])
        process.stdout.readline()
        process.stdout.readline()
        before = cpu_seconds(process.pid)
        for line in lines[lag + 2:]:
            began = time.perf_counter()
            process.stdin.write(line)
            process.stdout.readline()
            delays.append(1000 * (time.perf_counter() - began))
        cpu_ms = 1000 * (cpu_seconds(process.pid) - before) / len(delays)
        process.communicate()
    times = [float(line.split(",")[0]) for line in lines[1:]]
    print(f"lag {lag}; a beat takes {cpu_ms:.0f} ms of CPU; delay: median {median(delays):.0f} ms, "
          f"worst {max(delays):.0f} ms; mean RR {(times[-1] - times[0]) / (len(times) - 1):.0f} ms")


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure_memory(options: argparse.Namespace) -> None:
    """The peak for ever ten times the beats."""
    sizes = ["--method", options.method, "--preset", "day"]
    sizes += ["--particles", options.particles] if options.particles else []
    sizes += ["--samples", "--trajectories", 200] if options.samples else []
    previous = 0.0
    for beats in options.values or (1000, 10_000, 100_000):
        cost = tawara("estimate", "--beats", excerpt(DAY, 0, beats), *STATED, *sizes, "--out", "out")
        print(f"{beats:7} beats: {cost}", f"({cost.peak_mb / previous:.2f} times)" if previous else "",
              flush=True)
        previous = cost.peak_mb


def estimate_day(record: str, *options: object) -> Cost:
    return tawara("estimate", DATA / "ltafdb" / record, "--annotator", "atr", *STATED, "--preset", "day",
                  *options)


def minute_means(folder: str, column: str) -> dict[int, float]:
    minutes: dict[int, list[float]] = defaultdict(list)
    for row in read_rows(f"{folder}/estimates.csv"):
        if row[column]:
            minutes[int(float(row["time_ms"]) // 60_000)].append(float(row[column]))
    return {minute: fmean(values) for minute, values in minutes.items()}


def measure_day(options: argparse.Namespace) -> None:
    """Real days' beats to their reports, and their minutes against runs with ten times the particles."""
    scored, margin = 15, 3  # minutes
    method = ("--method", options.method)
    limits_ms = {"r_sp": 20} if options.method == "paper" else {"r_sp": 20, "coupling": 10}
    errors: dict[str, list[float]] = defaultdict(list)
    for record in HELD_OUT[:options.excerpts]:
        cost = estimate_day(record, *method, "--out", record)
        results = json.loads(Path(record, "run.json").read_text())["results"]
        print(f"{record}, {results['beats']} beats: {cost}", flush=True)
        day = {name: minute_means(record, name + "_median") for name in limits_ms}
        for first in (60 * hour for hour in options.values or HOURS):
            estimate_day(record, *method, "--particles", 10 * results["particles"], "--seed", 2,
                         "--from", 60 * (first - margin), "--to", 60 * (first + scored + margin),
                         "--out", "large")
            for name, means in day.items():
                large = minute_means("large", name + "_median")
                errors[name] += [abs(means[i] - large[i]) for i in range(first, first + scored) if i in large]
    for name, sizes in errors.items():
        print(f"{name}: mean {fmean(sizes):.1f} ms, worst {max(sizes):.1f}; "
              f"{sum(size <= limits_ms[name] for size in sizes)} of {len(sizes)} within {limits_ms[name]}")


def measure_raw_day(options: argparse.Namespace) -> None:
    """From an ECG on a real day's beats to its report."""
    tawara("extract", DATA / "ltafdb" / DAY, "--annotator", "atr", "--out", "extracted")
    tawara("synthesize", "--beats", "extracted/beats.csv", "--fwave-interval", 160, "--sampling-rate", 250,
           "--out", "raw")
    cost = tawara("estimate", "raw/synthetic", "--method", options.method, "--preset", "day", "--out", "out")
    print(f"{len(read_rows('out/estimates.csv'))} beats: {cost}")


MEASURES: dict[str, Callable[[argparse.Namespace], None]] = {
    "lag": measure_lag, "warm-up": measure_warm_up, "delay": measure_delay,
    "memory": measure_memory, "day": measure_day, "raw-day": measure_raw_day}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("values", nargs="*", type=int, help="the lags, warm-ups, lengths or hours")
    parser.add_argument("--method", choices=("paper", "refined"), default="refined")
    parser.add_argument("--particles", type=int)
    parser.add_argument("--excerpts", type=int, help="use only the first so many, or so many days")
    parser.add_argument("--beats", type=int, help="in each excerpt")
    parser.add_argument("--samples", action="store_true", help="memory: also write the trajectories")
    parser.add_argument("--egm", action="store_true", help="delay: use the EGM filter")
    parser.add_argument("--keep", help="work in this folder, in place of a temporary one")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(options.keep or scratch)
        MEASURES[options.measure](options)


if __name__ == "__main__":
    main()
