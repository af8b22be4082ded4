# shellcheck shell=bash
# Defines `provide PACKAGE...`, which gets the Debian packages that are missing. As root or through sudo it
# installs them; otherwise it unpacks them under build/deps and points this shell's search paths there.

program_packages=(g++ make cmake libeigen3-dev libxsimd-dev libboost-dev libcli11-dev nlohmann-json3-dev libmatio-dev zlib1g-dev)
# shellcheck disable=SC2034  # the scripts that source this file use it
test_packages=("${program_packages[@]}" doctest-dev libedf-dev python3)

private_root=$PWD/build/deps

is_installed() { [[ $(dpkg-query --show --showformat='${db:Status-Abbrev}' "$1" 2>/dev/null) == ?i* ]]; }

unpack_privately() {
  local apt=$private_root/apt package
  local options=(-qq -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt" -o Debug::NoLocking=1)
  if [[ " $* " == *" g++ "* ]] && ! command -v c++ >/dev/null; then
    echo "There is no C++ compiler. Ask an administrator to run: apt-get install $*" >&2
    return 1
  fi
  echo "No root rights, so unpacking into build/deps: $*" >&2
  mkdir -p "$apt/lists/partial" "$apt/archives/partial"
  apt-get "${options[@]}" update
  apt-get "${options[@]}" install --download-only --no-install-recommends -y "$@"
  for package in "$apt"/archives/*.deb; do dpkg-deb --extract "$package" "$private_root"; done
  rm -rf "$apt"
  for package in "$@"; do touch "$private_root/has-$package"; done
}

provide() {
  local package missing=() as_root=()
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so nothing is installed here. The build needs a C++20 compiler, CMake 3.21, Eigen," \
      "xsimd, Boost's headers, CLI11, nlohmann-json and, for MATLAB files, matio; the tests also doctest and Python 3. See docs/install.md." >&2
    return
  fi
  for package in "$@"; do
    is_installed "$package" || [[ -e $private_root/has-$package ]] || missing+=("$package")
  done
  if ((${#missing[@]} > 0)); then
    if ((EUID != 0)) && command -v sudo >/dev/null && { sudo -n true || { [[ -t 0 ]] && sudo -v; }; } 2>/dev/null; then
      as_root=(sudo)
    fi
    if ((EUID == 0 || ${#as_root[@]} > 0)); then
      echo "Installing ${missing[*]}" >&2
      "${as_root[@]}" apt-get -qq update
      "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install -y --no-install-recommends "${missing[@]}" >/dev/null
    else
      unpack_privately "${missing[@]}"
    fi
  fi
  if [[ -d $private_root/usr ]]; then
    export PATH=$private_root/usr/bin:$PATH
    export CMAKE_PREFIX_PATH=$private_root/usr${CMAKE_PREFIX_PATH:+:$CMAKE_PREFIX_PATH}
    LD_LIBRARY_PATH=$private_root/usr/lib/$(uname -m)-linux-gnu${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    export LD_LIBRARY_PATH
  fi
}

# A compiler takes up to 2 GB, so more jobs than this gain little and may not fit.
build_jobs() {
  local cores
  cores=$(getconf _NPROCESSORS_ONLN)
  echo $((cores < 4 ? cores : 4))
}
