#!/usr/bin/env bash
# Installs what is missing, builds build/tawara, and estimates from a simulated minute of raw ECG with known truth.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/dependencies.sh
source .ci/dependencies.sh

provide "${program_packages[@]}"
cmake -S . -B build --log-level=WARNING
echo "Building the program; the first time, this takes a few minutes."
cmake --build build --target tawara_program --parallel "$(build_jobs)"

set -x
build/tawara synthesize --out out/sample
build/tawara estimate out/sample/synthetic --truth out/sample/truth.csv --out out/estimates
{ set +x; } 2>/dev/null
echo "Open out/estimates/report.html in a browser."
