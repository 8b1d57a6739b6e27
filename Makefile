PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SHIPPED_TESTS := tests --ignore tests/cli --ignore tests/workflow --ignore tests/jit --ignore tests/test_packaging.py

.PHONY: example test lint reference benchmark install clean

example: $(VENV)/.installed
	@test -e example/config.yaml || $(BIN)/obikmer init --example --quiet example
	$(BIN)/obikmer run example/config.yaml
	@echo "The results are in example/results. Open example/results/report.html in a browser."

# The tests use kernels with bounds checks. Compiling them first keeps every worker from waiting on one.
# Then a sample of those that reach kernels runs on the kernels that users get, which have no checks.
test: $(VENV)/.installed-dev
	OBIKMER_BOUNDSCHECK=1 $(BIN)/obikmer compile
	$(BIN)/python -m pytest -n auto --maxprocesses 8 --dist loadfile $(ARGS)
ifndef ARGS
	OBIKMER_BOUNDSCHECK=0 $(BIN)/obikmer compile
	OBIKMER_BOUNDSCHECK=0 $(BIN)/python -m pytest -n auto --maxprocesses 8 --dist loadfile --sample 8 $(SHIPPED_TESTS)
endif

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

reference: $(VENV)/.installed
	$(BIN)/python scripts/make_command_reference.py docs/commands.md
	$(BIN)/python scripts/make_config_schema.py workflow/schemas/config.schema.yaml

benchmark: $(VENV)/.installed
	$(BIN)/python -m benchmarks $(ARGS)

install: $(VENV)/.installed

clean:
	rm -rf example config/results build dist

$(VENV)/.installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("obikmer needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) -r envs/requirements.txt
	$(PIP) --no-deps --editable .
	$(BIN)/python -m compileall -q obikmer_core
	@touch $@

$(VENV)/.installed-dev: envs/requirements-dev.txt $(VENV)/.installed
	$(PIP) -r envs/requirements-dev.txt
	@touch $@
