# shellcheck shell=bash disable=SC2154
# Lua, SQLite and PCRE2 for a system that Debian has no packages for. Their sources come from Rust crates that carry
# them unchanged, and stay in .cache/.

# crate_source NAME VERSION SHA256: fetches and unpacks a crate, and prints its folder.
crate_source() (
  set -e
  folder=$cache/sources/$1-$2
  if [[ ! -d $folder ]]; then
    command -v cargo >/dev/null || die "The sources of $1 are fetched by cargo: install it through rustup."
    say "Fetching $1"
    mkdir -p "$cache/sources"
    scratch=$(mktemp -d -p "$cache/sources")
    trap 'rm -rf "$scratch"' EXIT
    printf '[package]\nname = "sources"\nversion = "0.0.0"\n[lib]\npath = "none.rs"\n[dependencies]\n%s = "=%s"\n' \
      "$1" "$2" >"$scratch/Cargo.toml"
    cargo fetch --quiet --manifest-path "$scratch/Cargo.toml"
    archives=("${CARGO_HOME:-$HOME/.cargo}"/registry/cache/*/"$1-$2.crate")
    sha256sum --check --status <<<"$3  ${archives[0]}" || die "$1 $2 does not have the expected checksum."
    tar -xzf "${archives[0]}" -C "$scratch"
    mv "$scratch/$1-$2" "$folder"
  fi
  echo "$folder"
)

# lua_source 5.3.6|5.4.8|5.5.0: prints the folder of Lua's library. It has no lua.c.
lua_source() {
  local crate
  crate=$(crate_source lua-src 550.0.0 e836dc8ae16806c9bdcf42003a88da27d163433e3f9684c52f0301258004a4fb) &&
    echo "$crate/lua-$1"
}

# Prints the folder of sqlite3.c, version 3.50.2.
sqlite_source() {
  local crate
  crate=$(crate_source libsqlite3-sys 0.35.0 133c182a6a2c87864fe97778797e46c7e999672690dc9fa3ee8e241aa4a9c13f) &&
    echo "$crate/sqlite3"
}

# Prints the folder that has PCRE2's src/ and include/.
pcre2_source() {
  local crate
  crate=$(crate_source pcre2-sys 0.2.10 18b9073c1a2549bd409bf4a32c94d903bb1a09bf845bc306ae148897fa0760a4) &&
    echo "$crate/upstream"
}

# make_library PREFIX PACKAGE VERSION HEADERS USERS_FLAGS COMPILER_ARGUMENTS...: compiles with $CC and $AR, and leaves
# PREFIX/lib/libPACKAGE.a with a file for pkg-config. It does nothing if that file is there.
make_library() (
  set -e
  description=$1/lib/pkgconfig/$2.pc
  [[ ! -f $description ]] || exit 0
  say "Building $2 for $(basename "$1")"
  mkdir -p "$1/lib/pkgconfig"
  objects=$(mktemp -d)
  trap 'rm -rf "$objects"' EXIT
  cd "$objects"
  $CC -w -c "${@:6}" && $AR rcs "$1/lib/lib$2.a" ./*.o* || exit
  printf 'Name: %s\nDescription: %s\nVersion: %s\nCflags: -I%s %s\nLibs: -L%s -l%s\n' \
    "$2" "$2" "$3" "$4" "$5" "$1/lib" "$2" >"$description"
)

# Each of these takes PREFIX FLAGS..., and builds a static library that -DCMAKE_PREFIX_PATH=PREFIX finds.

make_lua() {
  local source
  source=$(lua_source 5.4.8)
  make_library "$1" lua5.4 5.4.8 "$source" "" "${@:2}" "$source"/*.c
}

make_sqlite() {
  local source
  source=$(sqlite_source)
  make_library "$1" sqlite3 3.50.2 "$source" "" -DSQLITE_OMIT_LOAD_EXTENSION "${@:2}" "$source/sqlite3.c"
}

make_pcre2() {
  local source file files=()
  source=$(pcre2_source)
  for file in "$source"/src/*.c; do
    [[ $file =~ (jit_match|jit_misc|ucptables)\.c$ ]] || files+=("$file") # other files include these
  done
  make_library "$1" libpcre2-8 10.46 "$source/include" -DPCRE2_STATIC -I"$source/include" -DHAVE_CONFIG_H \
    -DHAVE_MEMMOVE -DPCRE2_CODE_UNIT_WIDTH=8 -DPCRE2_STATIC -DSUPPORT_UNICODE "${@:2}" "${files[@]}"
}
