# shellcheck shell=bash disable=SC2034
# Shared by the scripts, which source it: moves to the project's root, and installs what is missing.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
root=$PWD
cache=$root/.cache
[[ ! -L $cache ]] || cache=$(readlink -f "$cache") # what is installed there records its path, and checkouts may share it
# Specs kill processes, and libmongoc warns a later process that meets the counters left under its id.
export MONGOC_DISABLE_SHM=1

say() { printf '%s\n' "$*" >&2; }
die() { say "$*"; exit 1; }

# Installs those of the named Debian packages that are absent. On other systems that is left to the user.
need_packages() {
  command -v dpkg-query >/dev/null || return 0
  local missing=() as_root=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  say "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

# need_command COMMAND PACKAGE...: installs the packages unless the command is there already.
need_command() {
  command -v "$1" >/dev/null || need_packages "${@:2}"
}

need_node_modules() {
  need_command npm nodejs npm
  cmp -s package-lock.json node_modules/.installed-lock && return 0
  say "Installing the JavaScript packages"
  npm ci --silent >&2
  cp package-lock.json node_modules/.installed-lock
}

# need_python_package NAME VERSION: installs it from PyPI into .cache/python/NAME, whose bin/ then has its programs.
need_python_package() {
  local folder=$cache/python/$1
  [[ -f $folder/installed-$2 ]] && return 0
  need_command python3 python3
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
  say "Installing $1"
  python3 -m venv --clear "$folder"
  "$folder/bin/pip" install --quiet --disable-pip-version-check "$1==$2" >&2
  touch "$folder/installed-$2"
}

# need_program_of PACKAGE PROGRAM: puts one program of a Debian package into .cache/bin. The package is not installed,
# since that would start its service.
need_program_of() {
  [[ -x $cache/bin/$2 ]] && return 0
  mkdir -p "$cache/bin"
  if command -v "$2" >/dev/null; then
    ln -sf "$(command -v "$2")" "$cache/bin/$2"
    return
  fi
  local folder as_root=()
  ((EUID == 0)) || as_root=(sudo)
  folder=$(mktemp -d)
  say "Fetching $2"
  (cd "$folder" && { apt-get download -qq "$1" || { "${as_root[@]}" apt-get update -qq && apt-get download -qq "$1"; }; }) >&2
  dpkg-deb --fsys-tarfile "$folder"/*.deb | tar -x -C "$folder" "./usr/bin/$2"
  mv "$folder/usr/bin/$2" "$cache/bin/$2"
  rm -rf "$folder"
}

# Prints the interpreter of a runtime, 5.4 or jit.
interpreter() {
  if [[ $1 == jit ]]; then echo luajit; else echo lua5.4; fi
}

# build_with FOLDER CMAKE_OPTIONS... -- TARGETS...: makes a build of another kind than scripts/build does.
build_with() {
  local folder=$1 options=(-DPLUMAGE_WERROR=ON)
  while shift && [[ $1 != -- ]]; do options+=("$1"); done
  if command -v ccache >/dev/null; then options+=(-DCMAKE_C_COMPILER_LAUNCHER=ccache); fi
  [[ -f $folder/Makefile ]] || { say "Building $folder" && cmake -S . -B "$folder" -G "Unix Makefiles" "${options[@]}" >/dev/null; }
  cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" --target "${@:2}" >/dev/null \
    2> >(grep -v 'GLOB mismatch' >&2)
}

# Points `require` at this checkout and at a folder that scripts/build made.
use_build() {
  export PLUMAGE_BUILD=$root/$1
  export LUA_PATH="$root/lua/?.lua;$root/?.lua;;" LUA_CPATH="$root/$1/lib/?.so;;"
  unset LUA_PATH_5_4 LUA_CPATH_5_4
}

# Sums a file of lines "passed failed skipped bad-exits", and fails unless all is well.
print_tally() {
  awk '{ passed += $1; failed += $2; skipped += $3; exits += $4 }
    END {
      if (exits > failed) failed = exits
      printf "%d passed, %d failed%s\n", passed, failed, skipped ? ", " skipped " skipped" : ""
      exit failed > 0 || passed == 0
    }' "$1"
}
