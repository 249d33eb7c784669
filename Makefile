PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
export MLFLOW_DISABLE_TELEMETRY := true

.PHONY: run test lint bench extras

run: .venv/.base
	$(BIN)/python -m workbench +method=ihrls +problem=sor_ex1

test: .venv/.dev
	$(BIN)/python -m pytest --quiet --numprocesses 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY=price` runs one script.
ONLY ?= *
bench: extras
	@for script in tests/benchmarks/bench_$(ONLY).py; do echo "== $$script"; $(BIN)/python $$script || exit 1; done

# The peers and suites. Without them, their tests are skipped.
extras: .venv/.extras

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/.base

.venv/.extras: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev,peers,suites]'
	touch $@ .venv/.dev .venv/.base
