name: Benchmark

on:
  pull_request:
  workflow_dispatch:
    inputs:
      against:
        description: The git ref to compare with
        default: origin/main

permissions:
  contents: read

concurrency:
  group: bench-${{ github.ref }}
  cancel-in-progress: true

jobs:
  bench:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          # The benchmark unpacks the base from this clone.
          fetch-depth: 0
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno install --frozen
      - name: Compare with the base
        # Naming the shell turns on pipefail, so tee does not hide a slowdown.
        shell: bash
        env:
          BASE: ${{ github.event.pull_request.base.sha || inputs.against }}
          NO_COLOR: 1
        run: deno task bench --against "$BASE" --check | tee "$RUNNER_TEMP/changes.txt"
      - name: Write the table to the summary
        if: ${{ !cancelled() }}
        run: |
          {
            echo '```text'
            cat "$RUNNER_TEMP/changes.txt"
            echo '```'
          } >> "$GITHUB_STEP_SUMMARY"
