PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench accuracy pins

demo: .venv/.run
	$(BIN)/pathloss demo

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/.dev
	$(BIN)/python -m tests.manual.reference
	$(BIN)/mkdocs build

bench: .venv/.dev
	$(BIN)/python -m tests.benchmarks.speed $(ARGS)

accuracy: .venv/.dev
	$(BIN)/python -m tests.benchmarks.accuracy
	$(BIN)/python -m tests.benchmarks.coverage

# Resolves the dependencies afresh.
pins:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/pip list --format=freeze --exclude pathloss --exclude pip --exclude setuptools > pins.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pathloss needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml pins.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint pins.txt --editable .
	$(BIN)/python -m compileall -q pathloss flows schemas
	touch $@

.venv/.dev: pyproject.toml pins.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint pins.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q pathloss flows schemas
	touch $@ .venv/.run
