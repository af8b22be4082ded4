#!/usr/bin/env bash
# wheel.sh PYTHON: builds the wheel from the last commit, installs it outside the checkout and tests it.
# PYTHON must have the build tools, pandas, pytest and matplotlib.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
git clone --quiet "$checkout" "$scratch"
cd "$scratch"

"$1" -m pip wheel --no-build-isolation --no-deps --no-index --config-settings=build-dir=build/wheel .
"$1" -m pip install --no-deps --no-index --target installed tawara-*.whl
# The wheel's numbers are those of the archive's program, which links the same objects.
cmake --build build/wheel --target tawara_portable
export PYTHONPATH=$scratch/installed TAWARA_PROGRAM=$scratch/build/wheel/portable/bin/tawara
"$1" -B -m pytest "$checkout/tests/python"
[[ $(uname -m) == x86_64 ]] || exit 0

ran_on='import sys, tawara
run = tawara.estimate(rr_ms=[600 + k * k * 37 % 400 for k in range(60)], fwave_mean=160, particles=200, trajectories=20)
sys.exit(run.run["instruction_set"] != sys.argv[1])'
TAWARA_INSTRUCTION_SET=sse2 "$1" -c "$ran_on" sse2
if grep -qw avx512bw /proc/cpuinfo; then "$1" -c "$ran_on" avx512bw; fi
qemu-x86_64 -cpu SandyBridge "$1" -c "$ran_on" sse2
qemu-x86_64 -cpu Haswell "$1" -c "$ran_on" fma3+avx2
