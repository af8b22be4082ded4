#!/usr/bin/env python3
"""Times each feature through the C++ call, the program and Python, on a small and a ten times larger input.

It needs pandas, $TAWARA_DATA, and the targets tawara_program, benchmark_product and tawara_python. Times are
of the CPU, on one thread, and the least of the rounds that fit in a second. Python takes beats and features
as arrays, and reads every table of the result.
"""
import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from long_records import DATA, ROOT

Keywords = dict[str, Any]
POSITIONAL = ("record", "run", "manifest", "tables", "results")
HOLTER, CATHETER = DATA / "ltafdb-raw/10m", DATA / "iafdb/iaf2_afw"
STATED = {"fwave_mean": 160, "episodes": "all", "threads": 1}
HEART = (650, 400, 250, 400, 300, 250, 8, 10, 250, 25, 20, 250)
ONLY_IF_NAMED = "cohort-500"

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("features", nargs="*", help=f"names or their beginnings; else all but {ONLY_IF_NAMED}")
parser.add_argument("--build", type=lambda path: Path(path).resolve(), default=ROOT / "build")
options = parser.parse_args()
sys.path.insert(0, str(options.build / "python"))
tawara, pandas, numpy = map(import_module, ("tawara", "pandas", "numpy"))


def saved(name: str, table: Any) -> str:
    pandas.DataFrame(table).to_csv(name + ".csv", index=False)
    return name + ".csv"


@cache
def day_in_af() -> Any:
    return tawara.extract(DATA / "ltafdb/206", annotator="atr").beats.time_ms.to_numpy()


def beats(count: int, first: int = 5000, **columns: Any) -> str:
    times_ms = day_in_af()[first:first + count]
    return saved(f"beats-{first}-{count}", {"time_ms": times_ms - times_ms[0], **columns})


def hearts(count: int) -> str:
    scales = numpy.random.default_rng(1).uniform(0.5, 1.5, (12, count))
    return saved(f"hearts-{count}", dict(zip(tawara.PARAMETER_NAMES, scales * numpy.c_[list(HEART)])))


@cache
def run(count: int, egm: bool = False) -> str:
    atria = {"atrial": numpy.arange(0, 2000 * count, 160)} if egm else {"fwave_mean": 160}
    tawara.estimate(beats=beats(count), **atria, episodes="all", particles=200, out=f"run-{count}-{egm}")
    return f"run-{count}-{egm}"


def phases(count: int) -> str:
    return saved("phases", {"phase": ["a", "b"], "from_s": [0, count / 5], "to_s": [count / 5, count]})


def manifest(column: str, values: list[str]) -> str:
    return saved("manifest", {"patient": [f"p{i}" for i in range(len(values))], column: values})


def cohort(records: int) -> Keywords:
    return {"manifest": manifest("beats", [beats(15, 100 * i) for i in range(records)]), **STATED}


@cache
def windows() -> Any:
    """Their labels are the channels, which the features hardly tell, so the search never settles early."""
    table = pandas.concat(tawara.egm_features(path, egm="all", window=800, patient=path.stem).features
                          for path in sorted(DATA.glob("iafdb/*.hea")))
    return table[table.reason == ""].assign(label=lambda rows: rows.channel).sample(frac=1, random_state=1)


@cache
def egm_model() -> str:
    tawara.egm_train([windows()[:3000]], generations=0, out="model")
    return "model/model.json"


def block(model: str, count: int) -> Keywords:
    return {"beats": beats(count), "model": model, **({"threads": 1} if model == "q-filter" else {})}


# The command, the small size and its unit, and the keywords for a size.
FEATURES: dict[str, tuple[str, int, str, Callable[[int], Keywords]]] = {
    "simulate": ("simulate", 1000, "s", lambda n: {"parameters": hearts(1), "coupling": 250, "duration": n}),
    "simulate-sets": ("simulate", 1000, "hearts",
                      lambda n: {"sets": hearts(n), "coupling": 250, "duration": 60, "threads": 1}),
    "synthesize": ("synthesize", 60, "s", lambda n: {"duration": n}),
    "extract": ("extract", 360, "s", lambda n: {"record": HOLTER, "to": n}),
    "estimate-ecg": ("estimate", 20, "s", lambda n: {"record": CATHETER, "to": n, "threads": 1}),
    "estimate-200-particles": ("estimate", 2000, "beats",
                               lambda n: {"beats": beats(n), "particles": 200, **STATED}),
    "estimate-paper": ("estimate", 20, "beats", lambda n: {"beats": beats(n), "method": "paper",
                                                           "particles": 20_000, **STATED}),
    "cohort": ("cohort run", 2, "records", cohort),
    ONLY_IF_NAMED: ("cohort run", 50, "records", cohort),
    "compare-phases": ("compare phases", 200, "beats", lambda n: {"run": run(n), "phases": phases(n)}),
    "compare-filters": ("compare filters", 200, "beats", lambda n: {"egm": run(n, True), "ecg": run(n)}),
    "compare-cohort": ("compare cohort", 20, "patients",
                       lambda n: {"manifest": manifest("run", [run(200)] * n), "phases": phases(200)}),
    **{f"fit-block-{model}": ("fit-block", 200 if model == "flutter" else 12, "beats", partial(block, model))
       for model in ("q", "q-interval", "q-multilevel", "mavba", "q-filter", "flutter")},
    "detect-af": ("detect-af", 10_000, "beats", lambda n: {"beats": beats(n)}),
    "train-af": ("train-af", 2000, "beats", lambda n: {"beats": beats(n, af=numpy.arange(n) // 500 % 2),
                                                       "steps": 100}),
    "egm-features": ("egm-features", 20, "s", lambda n: {"record": CATHETER, "egm": "all", "to": n}),
    "egm-features-window": ("egm-features", 2000, "ms",
                            lambda n: {"record": CATHETER, "egm": "all", "to": 200, "window": n}),
    "egm-train": ("egm-train", 300, "rows", lambda n: {"tables": saved("windows", windows()[:n])}),
    "egm-classify": ("egm-classify", 20, "s", lambda n: {"record": CATHETER, "egm": "all", "to": n,
                                                         "model": egm_model()}),
    "inspect": ("inspect", 10_000, "beats", lambda n: {"record": beats(n)}),
    "to-mat": ("to-mat", 200, "beats", lambda n: {"results": run(n)})}


def output_of(*words: object) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return done.stdout


def in_cpp(command: str, given: Keywords) -> float:
    return float(output_of(options.build / "benchmarks/product", command, *sum(given.items(), ())))


def in_program(command: str, given: Keywords) -> float:
    if "sets" in given:
        return float("nan")
    flags = [(value,) if name in POSITIONAL else ("--" + name.replace("_", "-"), value)
             for name, value in given.items()] + [("--out", "out")] * (command != "inspect")
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output_of(options.build / "tawara", *command.split(), *sum(flags, ()))
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s


def in_python(command: str, given: Keywords) -> float:
    if command == "cohort run":
        return float("nan")
    given = given | {key: pandas.read_csv(given[key]) for key in given.keys() & {"beats", "sets", "tables"}}
    given |= {"tables": [given["tables"]]} if "tables" in given else {}
    given |= {"out": "out"} if command in ("synthesize", "train-af", "to-mat") else {}
    start_s = time.process_time()
    result = getattr(tawara, command.replace("-", "_").replace(" ", "_"))(**given)
    if isinstance(result, tawara.Result):
        for name in set(dir(result)) - set(dir(tawara.Result)) | {"beats"}:
            getattr(result, name, None)
    return time.process_time() - start_s


def least_seconds(command: str, given: Keywords) -> Any:
    """Of each route, which take turns."""
    rounds: list[list[float]] = []
    while len(rounds) < 5 and numpy.nansum(rounds) < 1:
        rounds.append([])
        for route in (in_cpp, in_program, in_python):
            shutil.rmtree("out", ignore_errors=True)
            rounds[-1].append(route(command, given))
    return numpy.min(rounds, axis=0)


def main() -> None:
    names = [name for name in FEATURES if name in options.features
             or (name != ONLY_IF_NAMED and name.startswith(tuple(options.features or [""])))]
    if not names:
        parser.error("the features are " + ", ".join(FEATURES))
    warnings.simplefilter("ignore", tawara.TawaraWarning)
    print(f"{'':40}{'C++, seconds':>27}{'program/C++':>18}{'Python/C++':>18}\n{'':24}{'small is':16}",
          *(f"{word:>9}" for word in ("small", "large", "ratio", "small", "large", "small", "large")), sep="")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in names:
            command, size, unit, keywords = FEATURES[name]
            small, large = (least_seconds(command, keywords(n)) for n in (size, 10 * size))
            ratios = [large[0] / small[0], *(each[i] / each[0] for i in (1, 2) for each in (small, large))]
            print(f"{name:24}{f'{size} {unit}':16}{small[0]:9.4f}{large[0]:9.4f}",
                  *(f"{ratio:9.2f}".replace("nan", "  -") for ratio in ratios), sep="", flush=True)


if __name__ == "__main__":
    main()
