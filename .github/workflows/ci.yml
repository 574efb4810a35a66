name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    container:
      # Debian 12 with Rust, which builds the type checker. The scripts install the rest.
      image: rust:1-bookworm
      # The specs trace their own processes, and need an init that reaps the ones that they kill.
      options: --init --cap-add=SYS_PTRACE --security-opt seccomp=unconfined --shm-size=1g
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/cache@v4
        with:
          path: .cache
          key: tools-${{ hashFiles('scripts/lint', 'scripts/lib/*.sh') }}
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  macos:
    runs-on: macos-14 # arm64
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: brew install coreutils lua@5.4 luarocks pcre2 pkgconf sqlite
      - name: Put Lua 5.4 and SQLite on the paths
        run: |
          echo "$(brew --prefix lua@5.4)/bin" >>"$GITHUB_PATH"
          echo "$(brew --prefix coreutils)/libexec/gnubin" >>"$GITHUB_PATH"
          echo "PKG_CONFIG_PATH=$(brew --prefix lua@5.4)/lib/pkgconfig:$(brew --prefix sqlite)/lib/pkgconfig" >>"$GITHUB_ENV"
      - name: Install the Lua libraries of the specs
        run: |
          for rock in busted lua-cjson lpeg; do
            luarocks --lua-version 5.4 --lua-dir "$(brew --prefix lua@5.4)" --local install "$rock"
          done
      - run: scripts/test-macos
