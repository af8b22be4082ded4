"""The installed package is tested against the program of the same sources."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import tawara

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("TAWARA_PROGRAM", ROOT / "build" / "tawara")).resolve()
DATA = Path(os.environ.get("TAWARA_DATA", ROOT.parent / "shared" / "data")).resolve()


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def program():
    def run(*words):
        done = subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout
    return run


@pytest.fixture(scope="session")
def data():
    if not DATA.exists():
        pytest.skip(f"no real data at {DATA}; set TAWARA_DATA")
    return DATA


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """Two minutes of synthetic AF: the record `synthetic`, with beats.csv and atrial.csv."""
    folder = tmp_path_factory.mktemp("sample")
    tawara.synthesize(duration_s=120, out=folder)
    return folder


@pytest.fixture(scope="session")
def times_ms(sample):
    """Whole, so that every type of number holds them."""
    return np.loadtxt(sample / "beats.csv", skiprows=1).round()


@pytest.fixture(scope="session")
def run(times_ms):
    return tawara.estimate(beats=times_ms, fwave_mean=160, samples=True)
