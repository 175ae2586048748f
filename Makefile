# Needs Python 3.11 or later. Another interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint accuracy

demo: .venv/engine
	$(BIN)/gprmap run sample_surveys/mine/survey --out build/demo

test: .venv/tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

accuracy: .venv/tools
	$(BIN)/python benchmarks/accuracy.py build/accuracy

.venv/engine: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: .venv/engine
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
