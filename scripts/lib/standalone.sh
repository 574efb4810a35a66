# shellcheck shell=bash disable=SC2034,SC2154
# Runs the specs on a Lua or a C library that Debian has no packages for, through spec/standalone/interpreter.c.
source scripts/lib/sources.sh

# Prints a folder with Debian's sources of the C modules that busted and the specs use.
module_sources() (
  set -e
  folder=$cache/sources/lua-modules
  if [[ ! -d $folder ]]; then
    say "Fetching the sources of Lua's test modules"
    need_packages dpkg-dev
    mkdir -p "$cache/sources"
    scratch=$(mktemp -d -p "$cache/sources")
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch"
    mkdir -p lists/partial unpacked
    # shellcheck disable=SC2016
    apt-get indextargets --format 'deb-src $(REPO_URI) bookworm main' 'Origin: Debian' 'Codename: bookworm' |
      sort -u >sources.list
    options=(-qq -o APT::Sandbox::User="$(id -un)" -o Dir::Cache="$scratch" -o Dir::State::Lists="$scratch/lists"
      -o Dir::Etc::SourceList="$scratch/sources.list" -o Dir::Etc::SourceParts=-)
    apt-get "${options[@]}" update >&2
    (cd unpacked && apt-get "${options[@]}" source lua-cjson=2.1.0+dfsg-2.2 lua-filesystem=1.8.0-3 lua-lpeg=1.0.2-2 \
      >/dev/null) || exit
    sed -i 's/LUA_VERSION_NUM <= 504/LUA_VERSION_NUM <= 505/' unpacked/lua-filesystem-*/src/lfs.c # it predates 5.5
    mv unpacked "$folder"
  fi
  echo "$folder"
)

# make_modules PREFIX LUA_SOURCE: builds them with $CC and $AR, as PREFIX/lib/libmodules.a.
make_modules() {
  local from
  from=$(module_sources)
  make_library "$1" modules 1 "$2" "" -O1 -I"$2" "$from"/lua-cjson-*/{lua_cjson,strbuf,fpconv}.c \
    "$from"/lua-filesystem-*/src/lfs.c "$from"/lua-lpeg-*/lp*.c
}

# run_standalone FOLDER INTERPRETER BUSTED_ARGUMENTS...: the interpreter is in FOLDER/bin, where specs find it by name.
# It ends on the line "N passed, N failed".
run_standalone() {
  local tally=$root/$1/tally
  : >"$tally"
  PATH=$root/$1/bin:$PATH PLUMAGE_TALLY=$tally "$2" spec/standalone/run.lua "${@:3}" || echo "0 0 0 1" >>"$tally"
  print_tally "$tally"
}

# Debian's busted and its libraries, but not the C modules beside them.
debian_lua='/usr/share/lua/5.4/?.lua;/usr/share/lua/5.4/?/init.lua'
