#!/usr/bin/env python3
"""Compares the CPU time of the installed Python package with that of the program and of C++, in turns.

It needs the targets tawara_program and benchmark_simulate_sets, built for the package's instruction set.
"""
import argparse
import os
import resource
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

import tawara

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("TAWARA_DATA", ROOT.parent / "shared" / "data")).resolve()


def in_python(call: Callable[[], object]) -> float:
    start_s = time.process_time()
    call()
    return time.process_time() - start_s


def in_program(*words: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, words)), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(job: str, rounds: int, python_s: Callable[[], float], native_s: Callable[[], float]) -> None:
    python, native = zip(*[(python_s(), native_s()) for _ in range(rounds)])
    ratio = median(own / other for own, other in zip(python, native))
    print(f"{job}: Python {median(python):.3f} s, C++ {median(native):.3f} s, ratio {ratio:.3f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    build, record = options.build.resolve(), DATA / "iafdb/iaf1_afw"
    warnings.simplefilter("ignore", tawara.TawaraWarning)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        sources: dict[str, Path | dict[str, tawara.Signal]] = {
            "a minute from a file": record, "a minute from arrays": tawara.read(record, to_s=60)}
        for job, source in sources.items():
            compare(job, options.rounds, lambda: in_python(lambda: tawara.estimate(source, to_s=60).beats),
                    lambda: in_program(build / "tawara", "estimate", record, "--to", 60, "--out", "out"))

        heart = np.array([650, 400, 250, 400, 300, 250, 8, 10, 250, 25, 20, 250])
        sets = heart * np.random.default_rng(1).uniform(0.5, 1.5, (10_000, 12))
        np.savetxt("sets.csv", sets, delimiter=",", header=",".join(tawara.PARAMETER_NAMES), comments="")
        scalar_s = []

        def in_cpp() -> float:
            said = subprocess.check_output([build / "benchmarks/simulate_sets", "sets.csv"]).split()
            scalar_s.append(float(said[1]))
            return float(said[0])

        def simulate() -> object:
            return tawara.simulate(sets, coupling_ms=250, duration_s=60, threads=1)

        compare("10,000 hearts for a minute", options.rounds, lambda: in_python(simulate), in_cpp)
        print(f"the same on the scalar network: {median(scalar_s):.3f} s")


if __name__ == "__main__":
    main()
