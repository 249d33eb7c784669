PYTHON ?= python3
BIN := .venv/bin
PINS := --constraint constraints.txt
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS)
# uv installs the same pins several times sooner. It does not read pip's settings, so pip stands by.
INSTALL = @echo "Installing $(1) into .venv; the first time takes about a minute."; \
	{ $(PIP) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python $(PINS) --editable $(1); } || \
	{ echo "uv failed, so pip takes over, which needs a few minutes."; $(PIP) --editable $(1); }
EXTRAS := '.[dev,peers,suites]'
export MLFLOW_DISABLE_TELEMETRY := true

.PHONY: run quick test oldest-mlflow lint bench extras

run: .venv/.base
	$(BIN)/python -m workbench +method=ihrls +problem=sor_ex1

quick: .venv/.dev
	$(BIN)/python -m pytest --quiet --numprocesses 2 -m "not slow"

test: .venv/.dev
	$(BIN)/python -m pytest --quiet --numprocesses 2

# The low end of MLflow's range, laid over the pinned libraries.
OLDEST := mlflow==2.20.0 mlflow-skinny==2.20.0 sqlalchemy==2.0.36 protobuf==5.29.6
oldest-mlflow: .venv/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile --upgrade --target .venv/oldest $(OLDEST)
	PYTHONPATH=$(CURDIR)/.venv/oldest $(BIN)/python -m pytest --quiet --disable-warnings tests/plugins/lab/tracking \
		-k "schema or chosen or one_seed or untouched or twin"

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
	$(call INSTALL,.)
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(call INSTALL,'.[dev]')
	touch $@ .venv/.base

.venv/.extras: pyproject.toml constraints.txt | $(BIN)/python
	$(call INSTALL,$(EXTRAS))
	touch $@ .venv/.dev .venv/.base
