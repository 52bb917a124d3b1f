name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    name: ${{ matrix.part }}
    # Side by side, so that the quick checks answer within minutes.
    strategy:
      fail-fast: false
      matrix:
        part: [quick, slow]
    runs-on: ubuntu-24.04
    timeout-minutes: 75
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
          fetch-depth: 0 # the rehearsal upgrades from the last release's commit
      # Lambda's version, for the layer's bytecode and the emulator. The last one is the default.
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.13
            3.11
      # For OpenTofu, and for the Python that runs the arm64 build.
      - uses: mamba-org/setup-micromamba@v2
      # The rehearsal makes a network namespace, which this image forbids to ordinary users.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run ${{ matrix.part }}
