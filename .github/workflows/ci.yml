name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    # Node 20 is the oldest that the package supports, and the peers' verdicts
    # are asserted for Debian 12's versions. Actions bring their own Node.
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v7
        with:
          # Some tests run a released commit against this one.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$PWD"
      - run: .ci/run

  std:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno task test:std
