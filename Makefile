PYTHON ?= python3
BIN := .venv/bin
OLDEST_PYTHON ?= python3.10
LOWEST ?= .venv-lowest
# A process for each core, up to four. More threads than cores would slow them all down.
pytest = OMP_NUM_THREADS=1 $(1)/python -m pytest --numprocesses auto --maxprocesses 4 \
	--dist worksteal $(ARGS)

.PHONY: demo test test-lowest install

# Example: make demo ARGS="--graph cora"
demo: install
	$(BIN)/python -m experiments.demo $(ARGS)

test: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy
	$(call pytest,$(BIN))

# The tests on the oldest Python, with each direct dependency at its floor in pyproject.toml.
test-lowest:
	$(OLDEST_PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --python $(LOWEST) --resolution lowest-direct --upgrade \
		--compile-bytecode --requirements pyproject.toml --extra dev --editable .
	$(call pytest,$(LOWEST)/bin)

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint constraints.txt --editable ".[dev]"
	touch $@
