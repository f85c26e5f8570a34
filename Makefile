# make run     design a Mandl network (ARGS="+algo=ma_plus dataset=mumford0" for another run)
# make test    run the tests (ARGS go to pytest)
# make lint    check the style and the types
# Each first sets up what it needs in .venv. PYTHON=python3.13 picks the interpreter for a new one.

VENV ?= .venv
SUPPORTED := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] < (3, 15))
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python -c '$(SUPPORTED)' 2>/dev/null && echo $$python && break; done)
PIP = $(VENV)/bin/python -m pip --disable-pip-version-check

.PHONY: run test lint
.NOTPARALLEL:

run: $(VENV)/has-framework
	$(VENV)/bin/python -m framework $(ARGS)

test: $(VENV)/has-test
	$(VENV)/bin/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal $(ARGS)

lint: $(VENV)/has-lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

# A stamp is written only when its step has succeeded, so a set-up that broke off is done again.
$(VENV)/has-pip:
	@$(or $(PYTHON),false) -c '$(SUPPORTED)' || \
		{ echo "This needs Python 3.11 to 3.14. Name one, as in: make PYTHON=/path/to/python3.13" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/has-framework: pyproject.toml | $(VENV)/has-pip
	$(PIP) install --quiet --no-compile --editable .
	@touch $@

$(VENV)/has-test $(VENV)/has-lint: $(VENV)/has-%: pyproject.toml | $(VENV)/has-pip
	$(PIP) install --quiet --no-compile --editable '.[$*]'
	@touch $@ $(VENV)/has-framework
