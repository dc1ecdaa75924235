# Each target makes the virtual environment it needs. Choose the interpreter with PYTHON=...
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# With UV=uv, that installs in place of pip.
INSTALL := $(if $(UV),$(UV) pip install --python $(BIN)/python,$(BIN)/pip install) --quiet

.PHONY: demo test docs lint benchmarks

demo: $(VENV)/.with-package
	$(BIN)/lgdfit report --project data -o report.html -o report.pdf

test: $(VENV)/.with-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m "not docs"

docs: $(VENV)/.with-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -m docs

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: $(VENV)/.with-benchmarks
	$(BIN)/python -m benchmarks --write --jobs -1

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-package: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable ".[$*]"
	touch $@
