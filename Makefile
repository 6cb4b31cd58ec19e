PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/installed
	$(BIN)/rangegate demo

test: .venv/installed-test
	$(BIN)/rangegate compile
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-peers
	$(BIN)/python -m bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(call install,.)

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(call install,.[$*])

define install
	@echo "Installing '$(1)' into .venv; this takes a minute, once"
	@$(BIN)/python -m pip install --quiet --editable '$(1)'
	@$(BIN)/python -m compileall -q rangegate
	@touch $@
endef
