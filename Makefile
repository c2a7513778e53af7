PYTHON ?= python3
BIN := .venv/bin
PINNED := --quiet --constraint constraints.txt
PIP := $(BIN)/python -m pip install $(PINNED)
UV := $(BIN)/uv pip install --python $(BIN)/python $(PINNED)
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1
SCRIPTS := $(wildcard assets/*.js assets/*.mjs assets/*/*.js assets/*/*.mjs)
# These tests drive browsers, nginx or Redis. The rest need only what is in .venv.
WITH_PROGRAMS := tests/browser tests/deploy
WITHOUT_PROGRAMS := $(addprefix --ignore=,$(WITH_PROGRAMS))

# The checks start many processes. Bytecode is written on first import, not at install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test quick bench load lowest image programs lint python-tests quick-tests

run: .venv/has-app
	$(BIN)/nfdash

# The browsers are installed while the checks that need none run.
test:
	$(MAKE) --jobs 3 programs lint python-tests
	$(BIN)/python -m tests.scripts.prepare
	$(PYTEST) $(WITH_PROGRAMS)

quick:
	$(MAKE) --jobs 2 lint quick-tests

bench: .venv/has-bench
	$(BIN)/python -m tests.scripts.prepare
	$(ONE_THREAD) $(BIN)/python -m benchmarks.compute
	$(ONE_THREAD) $(BIN)/python -m benchmarks.quiet
	$(BIN)/python -m benchmarks.browser

load: .venv/has-bench
	$(BIN)/python -m benchmarks.load

lowest: .venv/has-test
	$(BIN)/python -m tests.scripts.prepare
	$(BIN)/python -m tests.scripts.lowest

image:
	$(PYTHON) -m tests.scripts.image $(ENGINE)

programs:
	$(PYTHON) -m tests.scripts.prepare --apt-only

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome check --config-path .ci --error-on-warnings $(SCRIPTS)
	$(BIN)/mypy

python-tests: .venv/has-test
	$(PYTEST) tests $(WITHOUT_PROGRAMS)

quick-tests: .venv/has-test
	$(PYTEST) tests/unit

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("nfdash needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv .venv

.venv/has-app: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv; the first time takes a minute."
	$(PIP) --editable .
	touch $@

# uv takes a quarter of pip's time. It does not read pip's settings, so pip takes over if it fails.
.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) uv
	$(UV) --editable '.[$*]' || $(PIP) --no-compile --editable '.[$*]'
	touch $@
