# `make demo` and `make test` need only Python 3.11 or later, and make.

PYTHON ?= python3
VENV ?= .venv
PYTEST_OPTIONS ?= -n auto

BIN = $(VENV)/bin
SOURCE = splc backends templates benchmarks

.PHONY: demo install test lint clean

demo: install
	$(BIN)/splc --backend helena --expected case_studies/kc.spec

install: $(VENV)/.installed

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest $(PYTEST_OPTIONS)

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict $(SOURCE)

clean:
	rm -rf build dist splc-out *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	  "splc needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	@# Debian's Python lacks ensurepip until python3-venv is installed; its own pip does as well.
	$(PYTHON) -m venv $(VENV) || $(PYTHON) -m pip --python $(BIN)/python install --quiet pip

$(VENV)/.installed: pyproject.toml setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@# pip does this for any other install. Without it, Python may compile splc on every call.
	$(BIN)/python -m compileall -q splc backends
	@touch $@

$(VENV)/.installed-%: pyproject.toml setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/.installed
