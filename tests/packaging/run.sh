#!/usr/bin/env bash
# run.sh WAY...: uses Tawara from outside the checkout in each given way.
# Ways: copy, find_package, pkg-config, unbuilt, add_subdirectory, FetchContent, subproject, meson, cpack.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

mkdir "$scratch/tawara"
tar -C "$checkout" -c .cmake CMakeLists.txt LICENSE README.md meson.build include docs examples benchmarks tests |
  tar -C "$scratch/tawara" -x
cp -r "$checkout/tests/packaging" "$scratch/user"
cd "$scratch"
# A consumer must not need what only the program, the tests or the benchmarks do.
without=(--no-warn-unused-cli --log-level=WARNING -DCMAKE_DISABLE_FIND_PACKAGE_{CLI11,nlohmann_json,doctest,benchmark}"=ON")

install_and_move() {
  [[ ! -d moved ]] || return 0
  cmake -S tawara -B library "${without[@]}" -DTAWARA_BUILD_PROGRAM=OFF
  cmake --install library --prefix installed
  mv installed moved
}

with_cmake() {
  cmake -S user/cmake -B "$1" "${without[@]}" -DWAY="$1" -DTAWARA="$scratch/tawara" -DCMAKE_PREFIX_PATH="$scratch/moved"
  cmake --build "$1"
  "$1/consumer"
}

try() {
  local flags
  case $1 in
    copy)
      cp -r tawara/include vendored
      cmp tawara/LICENSE vendored/tawara/LICENSE
      c++ -std=c++20 -Ivendored -I/usr/include/eigen3 user/consumer.cpp -pthread -o copy
      ./copy
      ;;
    find_package)
      install_and_move
      with_cmake "$1"
      python3 "$checkout/.ci/check_docs.py" --root moved/share/doc/tawara
      ;;
    pkg-config)
      install_and_move
      read -ra flags < <(PKG_CONFIG_PATH=moved/share/pkgconfig pkg-config --cflags --libs tawara)
      c++ -std=c++20 user/consumer.cpp "${flags[@]}" -o configured
      ./configured
      ;;
    unbuilt)
      cmake -S tawara -B unbuilt --log-level=WARNING
      cmake --install unbuilt --prefix headers
      [[ -f headers/include/tawara/smc.hpp && ! -e headers/bin/tawara ]]
      ;;
    add_subdirectory) with_cmake "$1" ;;
    FetchContent)
      git -C tawara init --initial-branch=main
      git -C tawara add .
      git -C tawara -c user.name=test -c user.email=test@example.org commit --quiet --message=test
      with_cmake "$1"
      ;;
    subproject)
      mkdir user/meson/subprojects
      cp -r tawara user/meson/subprojects/
      meson setup subproject user/meson
      meson compile -C subproject
      subproject/consumer
      meson configure subproject -Dcpp_std=c++17
      meson compile -C subproject >old_standard || true
      grep 'Tawara needs C++20' old_standard
      [[ $(grep -c 'error: ' old_standard) == 1 ]]
      ;;
    meson)
      meson setup meson tawara -Doptimization=0
      ninja -C meson example_volatility test_core
      meson test -C meson --no-rebuild core example.volatility
      ;;
    cpack)
      cmake -S tawara -B package --log-level=WARNING -DCMAKE_SKIP_INSTALL_ALL_DEPENDENCY=ON
      (cd package && cpack)
      mkdir unpacked
      tar -C unpacked --strip-components=1 -xf package/tawara-*.tar.gz
      user/archive.sh unpacked
      ;;
    *)
      echo "there is no way called $1"
      return 2
      ;;
  esac
}

for way in "$@"; do
  # In the background, because `set -e` does not hold within a tested command.
  try "$way" >log 2>&1 &
  if ! wait $!; then
    cat log
    echo "packaging: $way failed"
    exit 1
  fi
  echo "packaging: $way works"
done
