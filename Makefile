PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The workers take every core already, so threads within them would only get in the way.
PYTEST := OPENBLAS_NUM_THREADS=1 POLARS_MAX_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4

.PHONY: demo test test-long test-openmodelica test-browser lint

demo: $(VENV)/.installed
	$(BIN)/python examples/demo.py out

test: $(VENV)/.installed-test
	$(PYTEST)

test-long: $(VENV)/.installed-test
	$(PYTEST) -m long

# Needs OpenModelica, as docs/fmus.md installs it, and a user other than root.
test-openmodelica: $(VENV)/.installed-test
	$(PYTEST) -m openmodelica --dist worksteal

# Needs Chromium or Chrome on the PATH.
test-browser: $(VENV)/.installed-test
	$(BIN)/python -m pip install --quiet -e ".[browser]"
	$(BIN)/python -m pytest -m browser tests/analysis/output

# mypy and import-linter find the folders under their installed names through a link called paracell.
lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT && ln -s "$(CURDIR)" "$$scratch/paracell" && \
	cd "$$scratch" && MYPYPATH=. "$(abspath $(BIN))/mypy" --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" \
		$(foreach name,modelica fmu pyfmi_bridge analysis cli,-p paracell.$(name)) && \
	PYTHONPATH=. "$(abspath $(BIN))/lint-imports" --config "$(CURDIR)/pyproject.toml" --no-cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[test]"
	touch $@ $(VENV)/.installed
