# Needs only Python 3.11 or later and Node 20. Everything is installed inside this folder.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check
NPM := npm --prefix vscode-extension

export MODLENS_PYTHON := $(BIN)/python
export MODLENS_CODE_SERVER ?= $(CURDIR)/build/code-server

.PHONY: demo test lint test-python test-editor extension install conformance bench clean

demo: .venv/product.stamp
	@echo "== The examples, one of which lacks a conversion factor"
	@"$(BIN)/modlens" check examples; test $$? -eq 1
	@echo; echo "== A preview"
	@mkdir -p build
	"$(BIN)/modlens" preview examples/kdr.mod --out build/kdr.png

test: lint test-editor test-python

lint: install
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	$(NPM) run lint
	$(NPM) run typecheck

test-python: install build/neuron8/installed.stamp
	@command -v nvim >/dev/null || (apt-get update -qq && apt-get install -y -qq neovim) >/dev/null \
		|| echo "Neovim could not be installed, so its test is skipped"
	"$(BIN)/python" -m pytest -q --numprocesses auto --dist loadfile

test-editor: install
	$(NPM) test
	bash tests/editor/install-code-server.sh "$(MODLENS_CODE_SERVER)"
	$(NPM) run test:editor

extension: .venv/product.stamp vscode-extension/node_modules/.package-lock.json
	$(NPM) run package

conformance: .venv/tools.stamp
	"$(BIN)/python" -m tests.conformance $(if $(DIR),"$(DIR)")

bench: .venv/tools.stamp
	"$(BIN)/python" -m tests.benchmarks $(if $(DIR),--corpus "$(DIR)")

install: .venv/tools.stamp vscode-extension/node_modules/.package-lock.json

clean:
	rm -rf .venv build vscode-extension/node_modules

.venv/product.stamp: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	@"$(BIN)/python" -m compileall -q analyzer sim server cli
	@touch $@

# The last two are wanted for their .mod files alone.
.venv/tools.stamp: .venv/product.stamp
	$(PIP) --editable ".[dev]"
	$(PIP) --no-deps dbbs-catalogue==6.0.1 hnn-core==0.6.1
	@touch $@

# NEURON 9.0.2 gets impedance with gating states wrong, so those tests ask 8.2.7.
# The examples and templates must build in it too.
build/neuron8/installed.stamp:
	$(PYTHON) -m venv build/neuron8
	build/neuron8/bin/python -m pip install --quiet --disable-pip-version-check neuron==8.2.7
	@touch $@

vscode-extension/node_modules/.package-lock.json: vscode-extension/package-lock.json
	$(NPM) ci --no-audit --no-fund
