# Needs only make and Python 3.11 to 3.14. Choose an interpreter with: make run PYTHON=python3.12
PYTHON ?= $(or $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name requirements/check_platform.py 2>/dev/null && echo $$name && break; done),python3)
BIN := .venv/bin
UV ?= uv
COMPILE = $(UV) pip compile pyproject.toml --quiet --python-version 3.11 --no-header --no-annotate $(ARGS)

.PHONY: help run test lint bench-tools wheel lock

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile

run: .venv/installed-run ## Install, then start the web server and a worker
	@exec $(BIN)/evrp up $(ARGS)

test: .venv/installed-test ## Install, then run the tests on up to four cores; ARGS goes to pytest
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/installed-lint ## Check style in all code, and types in the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench-tools: .venv/installed-bench ## Install the peers that benchmarks compare against

wheel: .venv/installed-lint ## Build dist/*.whl
	$(BIN)/python -m build --wheel

lock: ## Rewrite requirements/ from pyproject.toml (needs uv); ARGS=--upgrade moves to new versions
	$(COMPILE) -o requirements/run.txt
	$(COMPILE) -o requirements/test.txt --extra test -c requirements/run.txt
	$(COMPILE) -o requirements/lint.txt --extra lint -c requirements/test.txt
	$(COMPILE) -o requirements/bench.txt --extra bench -c requirements/test.txt -c requirements/lint.txt

$(BIN)/pip:
	@command -v $(PYTHON) >/dev/null || { echo "Python 3.11 to 3.14 was not found. Install it, or name it: PYTHON=/path/to/python"; exit 2; }
	@$(PYTHON) requirements/check_platform.py
	$(PYTHON) -m venv .venv

.venv/installed-%: requirements/%.txt pyproject.toml | $(BIN)/pip
	@echo "Installing the pinned packages of $< into .venv. The first time takes a minute or two."
	$(BIN)/pip install --quiet --disable-pip-version-check -r $< -e .
	@$(if $(filter run test,$*),$(BIN)/python -m solver.roads.osrm.programs || true)
	@touch $@
