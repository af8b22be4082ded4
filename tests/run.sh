#!/usr/bin/env bash
# Installs what is missing, builds the program, the examples and the tests, and runs them.
# Arguments go to ctest, as in `tests/run.sh -R smc`. `-C Long` adds the slowest, as CI does.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=.ci/dependencies.sh
source .ci/dependencies.sh

provide "${test_packages[@]}"
cmake -S . -B build --log-level=WARNING -DTAWARA_BUILD_TESTS=ON
cmake --build build --target test_main  # or make puts off the slowest test program to the end
cmake --build build --parallel "$(build_jobs)"
ctest --test-dir build --output-on-failure --parallel "$(build_jobs)" --output-junit results.xml "$@"
