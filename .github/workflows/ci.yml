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
