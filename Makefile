PYTHON ?= python3
BIN := .venv/bin
PINNED := --quiet --constraint constraints.txt
PIP := $(BIN)/python -m pip install $(PINNED)
UV := $(BIN)/uv pip install --python $(BIN)/python $(PINNED)
PYTEST := $(BIN)/pytest --numprocesses 2 --dist worksteal
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 NUMBA_NUM_THREADS=1
SCRIPTS := $(wildcard assets/*.js assets/*.mjs assets/*/*.js assets/*/*.mjs)

# The checks start many processes. Bytecode is written on first import, not at install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test test-all test-slow test-deploy bench load docs lowest image
.PHONY: lint unit-tests main-tests chromium apt-chromium

run: .venv/has-app
	$(BIN)/nfdash

# The linters, mypy and tests/unit.
quick:
	$(MAKE) --jobs 2 lint unit-tests

# The same, and tests/integration and tests/browser but for those marked slow. The only program
# that it installs is Chromium.
test:
	$(MAKE) --jobs 2 lint main-tests

test-all: test
	$(MAKE) test-slow
	$(MAKE) test-deploy

test-slow: chromium
	$(PYTEST) -m slow tests/unit tests/integration tests/browser

# Firefox, WebKit, nginx, Redis and packaging.
test-deploy: .venv/has-test
	$(BIN)/python -m tests.scripts.prepare --all
	$(PYTEST) tests/deploy

bench: .venv/has-bench
	$(BIN)/python -m tests.scripts.prepare
	$(ONE_THREAD) $(BIN)/python -m benchmarks.compute
	$(ONE_THREAD) $(BIN)/python -m benchmarks.quiet
	$(BIN)/python -m benchmarks.browser

load: .venv/has-bench
	$(BIN)/python -m benchmarks.load

docs: chromium
	$(BIN)/python -m tests.scripts.reference
	$(BIN)/python -m tests.scripts.screenshots
	$(BIN)/python -m tests.scripts.notebook

lowest: chromium
	$(BIN)/python -m tests.scripts.lowest

image:
	$(PYTHON) -m tests.scripts.image $(ENGINE)

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome check --config-path .ci --error-on-warnings $(SCRIPTS)
	$(BIN)/mypy

unit-tests: .venv/has-test
	$(PYTEST) tests/unit

main-tests: chromium
	$(PYTEST) -m 'not slow' tests/unit tests/integration tests/browser

# apt needs nothing from .venv, so it can work while .venv is filled.
apt-chromium:
	$(PYTHON) -m tests.scripts.prepare --apt-only

chromium: apt-chromium .venv/has-test
	$(BIN)/python -m tests.scripts.prepare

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
