PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := pip install --quiet --constraint constraints.txt

.PHONY: demo test lint bench faults soak reference wheel test-wheel setup

demo: $(VENV)/installed
	$(BIN)/bcid demo $(ARGS)

test: setup
	$(BIN)/pytest -n 4 --dist worksteal $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Runs them all, and fails at the end if any missed its target.
bench: setup
	$(BIN)/$(INSTALL) ezmsg-sigproc
	@status=0; for name in kernels large_table guidance latency against_ezmsg delay $(if $(BCID_DATA),replay training); do \
	    echo "== $$name"; $(BIN)/python -m benchmarks.$$name || status=1; \
	done; $(if $(BCID_DATA),,echo "== replay and training are left out: they need BCID_DATA";) exit $$status

faults: setup
	$(BIN)/python -m benchmarks.faults $(ARGS)

soak: setup
	$(BIN)/python -m benchmarks.soak $(ARGS)

reference: setup
	$(BIN)/python -m tests.support.reference > docs/configuration.md

wheel: setup
	rm -rf dist build
	$(BIN)/python -m build --wheel
	$(PYTHON) -m venv build/venv
	build/venv/bin/$(INSTALL) dist/*.whl

test-wheel: setup
	$(BIN)/python -m tests.installed build/venv/bin/bcid $(ARGS)

setup: $(VENV)/installed-dev

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/$(INSTALL) --editable .
	$(BIN)/python -c "from bcid.pipeline import compile_kernels; compile_kernels()"
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/$(INSTALL) --editable ".[dev]"
	touch $@
