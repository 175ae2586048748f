# Needs Python 3.11 or later. Another interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
# The site that the speed benchmarks time. Another: make bench SITE=path/to/site
SPEED_SITE := build/speed_site
SITE ?= $(SPEED_SITE)
SITE_NAME := $(notdir $(abspath $(SITE)))
SITE_TO_MAKE := $(filter $(SPEED_SITE)/%,$(SITE)/truth/site.json)
# The rough sites. Others: make accuracy-rough KINDS=dump SEEDS="2 3 4"
KINDS ?= cracked dump aquifer
SEEDS ?= 1
# The newest Python on the PATH. Another: make test-newest NEWEST=path/to/python
NEWEST ?= $(shell for minor in 16 15 14 13 12 11; do python3.$$minor -c "import sys; print(sys.executable)" 2>/dev/null && break; done)
ENGINE_TESTS := -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow"
PROGRAMS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(PROGRAMS)
PEERS := build/peers/$(PROGRAMS)

.PHONY: demo test test-engine test-plugin test-slow test-versions test-lowest test-newest docs lint accuracy accuracy-rough bench bench-workbench bench-scale plugin pictures screenshots

demo: .venv/engine
	$(BIN)/gprmap run sample_surveys/mine/survey --out build/demo

test: .venv/tools
	$(MAKE) --no-print-directory -j2 test-engine test-plugin

test-plugin: .venv/tools
	bash tests/plugin/run_in_qgis.sh tests/plugin -m "not slow"

test-engine: .venv/tools
	$(BIN)/python $(ENGINE_TESTS)

test-slow: .venv/tools
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m slow
	bash tests/plugin/run_in_qgis.sh tests/plugin -m slow

test-versions: test-lowest test-newest

test-lowest:
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) tests/lowest_versions.py > build/lowest/constraints.txt
	build/lowest/$(PROGRAMS)/python -m pip install --quiet --constraint build/lowest/constraints.txt --editable ".[dev]"
	build/lowest/$(PROGRAMS)/python $(ENGINE_TESTS)

test-newest:
	$(NEWEST) -m venv --clear build/newest
	build/newest/$(PROGRAMS)/python -m pip install --quiet --editable ".[dev]"
	build/newest/$(PROGRAMS)/python $(ENGINE_TESTS)

docs: .venv/docs
	$(BIN)/mkdocs build --strict

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

plugin:
	$(PYTHON) -m qgis_plugin.build dist/gprmap_qgis.zip

pictures: .venv/tools
	$(BIN)/python docs/pictures/make_pictures.py

screenshots: .venv/tools
	GPRMAP_SCREENSHOTS=docs/pictures bash tests/plugin/run_in_qgis.sh tests/plugin/test_own_layers.py tests/plugin/test_walk_through.py tests/plugin/test_workbench.py
	GPRMAP_SCREENSHOTS=docs/pictures $(BIN)/python -m pytest tests/installing/test_in_qgis.py

accuracy: .venv/tools
	$(BIN)/python benchmarks/accuracy.py build/accuracy
	$(BIN)/python benchmarks/accuracy_change.py build/change_scores
	$(BIN)/python benchmarks/advice.py build/advice
	$(BIN)/python benchmarks/advice_wide.py build/advice
	$(BIN)/python benchmarks/quality.py $$(ls -d build/accuracy/fresh/* | grep -v _zoned)

accuracy-rough: .venv/tools
	$(BIN)/python benchmarks/accuracy_rough.py build/rough --kinds $(KINDS) --seeds $(SEEDS)
	$(BIN)/python benchmarks/accuracy_wide.py build/rough --kinds $(KINDS) --seeds $(SEEDS)

bench: build/peers/ready $(SITE_TO_MAKE)
	$(PEERS)/python benchmarks/speed.py $(SITE) build/speed/$(SITE_NAME)

bench-workbench: build/peers/ready $(SITE_TO_MAKE)
	$(PEERS)/python benchmarks/workbench.py $(SITE)/survey build/workbench/$(SITE_NAME)

bench-scale: build/peers/ready $(SITE_TO_MAKE)
	$(PEERS)/python benchmarks/scale.py $(SITE)/survey build/scale/$(SITE_NAME)

$(SPEED_SITE)/truth/site.json: benchmarks/speed_site.py | build/peers/ready
	rm -rf $(SPEED_SITE) build/speed/$(notdir $(SPEED_SITE)) build/scale/$(notdir $(SPEED_SITE))
	$(PEERS)/python benchmarks/speed_site.py $(SPEED_SITE)

# Apart from .venv, so that what is timed is what a user installs.
build/peers/ready: pyproject.toml
	$(PYTHON) -m venv build/peers
	$(PEERS)/python -m pip install --quiet --editable ".[bench]"
	$(PEERS)/python -m compileall -q gprmap  # as pip does for a user
	touch $@

.venv/engine: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: .venv/engine
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

.venv/docs: .venv/engine
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch $@
