# Needs Python 3.11 or later. Another interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test test-engine test-plugin lint accuracy plugin screenshots

demo: .venv/engine
	$(BIN)/gprmap run sample_surveys/mine/survey --out build/demo

test: .venv/tools
	$(MAKE) --no-print-directory -j2 test-engine test-plugin

test-plugin: .venv/tools
	bash tests/plugin/run_in_qgis.sh

test-engine: .venv/tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

plugin:
	$(PYTHON) qgis_plugin/build.py dist/gprmap_qgis.zip

screenshots: .venv/tools
	GPRMAP_SCREENSHOTS=docs/pictures bash tests/plugin/run_in_qgis.sh tests/plugin/test_walk_through.py

accuracy: .venv/tools
	$(BIN)/python benchmarks/accuracy.py build/accuracy

.venv/engine: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: .venv/engine
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
