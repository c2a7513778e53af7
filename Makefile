PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1
SCRIPTS := $(wildcard assets/*.js assets/*.mjs assets/*/*.js assets/*/*.mjs)

# The checks start many processes. Bytecode is written on first import, not at install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test bench load lowest image programs

run: .venv/has-app
	$(BIN)/nfdash

test:
	$(MAKE) --jobs 2 .venv/has-test programs
	$(BIN)/python -m tests.prepare
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome check --config-path .ci --error-on-warnings $(SCRIPTS)
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 3 --dist worksteal

bench: .venv/has-bench
	$(BIN)/python -m tests.prepare
	$(ONE_THREAD) $(BIN)/python -m benchmarks.compute
	$(ONE_THREAD) $(BIN)/python -m benchmarks.quiet
	$(BIN)/python -m benchmarks.browser

load: .venv/has-bench
	$(BIN)/python -m benchmarks.load

lowest: .venv/has-test
	$(BIN)/python -m tests.prepare
	$(BIN)/python -m tests.lowest

image:
	$(PYTHON) -m tests.image $(ENGINE)

programs:
	$(PYTHON) -m tests.prepare --apt-only

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("nfdash needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/has-app: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; the first time takes a minute."
	$(INSTALL) .
	touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]' --no-compile
	touch $@
