# This workflow has not been run yet. .ci/run is what the project is tested with.
name: Test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  engine:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - run: git config --global core.autocrlf false  # stored results are checked by their checksums
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install --editable ".[dev]"
      - run: gprmap run sample_surveys/mine/survey --out build/demo
      # With CI empty, the tests that need GDAL's programs or Chromium skip. The next job runs them.
      - run: CI= python -m pytest --numprocesses auto --dist loadfile -m "not slow"

  everything:
    runs-on: ubuntu-latest
    container: debian:12  # it has QGIS 3.22, the oldest that the plugin supports
    steps:
      - run: apt-get update -qq && apt-get install -y -qq git ca-certificates
      - uses: actions/checkout@v4
      - run: .ci/run
      - run: make plugin
      - uses: actions/upload-artifact@v4
        with:
          name: gprmap_qgis
          path: dist/gprmap_qgis.zip
      - uses: actions/upload-artifact@v4
        with:
          name: manual
          path: build/site
