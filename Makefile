PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest lint bench

demo: .venv/.installed
	$(BIN)/wavebench run quickstart

test: .venv/.installed
	$(BIN)/pytest -n auto --dist worksteal

test-lowest:
	$(PYTHON) -m venv .venv/lowest
	$(PYTHON) scripts/lowest_versions.py > .venv/lowest/constraints.txt
	.venv/lowest/bin/python -m pip install --quiet -c .venv/lowest/constraints.txt --editable ".[dev]"
	.venv/lowest/bin/pytest -n auto --dist worksteal

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed
	$(BIN)/pytest tests/benchmarks --benchmark-columns=min,median,rounds

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q harness plugins
	touch $@
