# `make run` and `make test` need only Python 3.11+, a C compiler and make.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SECONDS ?= 5
SOURCES := pyproject.toml constraints.txt setup.py $(wildcard csrc/*.[ch] csrc/*.py csrc/weights/*)

# Tests start many servers, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint stubs test-c fuzz soak check-install constraints clean

run: $(VENV)/installed-base
	@$(BIN)/dynforest serve --data data --demo $(ARGS)

test: $(VENV)/installed-test
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/buf lint proto
	$(BIN)/python scripts/generate.py --check

stubs: $(VENV)/installed-dev
	$(BIN)/python scripts/generate.py

test-c:
	$(MAKE) -C csrc -j2 test

fuzz: $(VENV)/installed-dev
	$(MAKE) -C csrc -j2 fuzz SECONDS=$(SECONDS)
	scripts/fuzz-decoders $(BIN)/python $(SECONDS)

soak: $(VENV)/installed-test
	CRASH_ROUNDS=500 $(BIN)/pytest -s tests/trust/test_crashes.py

check-install: $(VENV)/installed-dev
	scripts/check-install $(abspath $(BIN))/python

# Pins whatever is installed in the environment.
constraints: $(VENV)/installed-dev
	$(BIN)/pip list --format freeze --exclude dynforest --exclude pip > constraints.txt

clean:
	rm -rf $(VENV) build dist client/*.egg-info server/dynforest_server/core/*.so

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dynforest needs Python 3.11+: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-%: $(SOURCES) | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.$(if $(filter-out base,$*),[$*])'
	@touch $(VENV)/installed-base $(if $(filter dev,$*),$(VENV)/installed-test) $@
