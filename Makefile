# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
# The search for doctests imports every module, and these need extras.
NEED_EXTRAS := netadj/cluster/jobs/ssh.py netadj/cluster/jobs/kubernetes.py \
	$(wildcard tests/*/with_orekit.py)

# Tests start commands from the environment by name.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test lint docs slow
# Two pips must not write to one environment at once.
.NOTPARALLEL:

demo: .venv/base.stamp
	$(BIN)/netadj demo --out demo-output

test: .venv/test.stamp
	$(BIN)/pytest -m "not slow" -n 2 --doctest-modules $(NEED_EXTRAS:%=--ignore=%) netadj tests

lint: .venv/lint.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds the manual into site/. A warning, such as a broken link, fails it.
docs: .venv/docs.stamp
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# A file's tests stay in one process, since they share costly fixtures.
slow: .venv/slow.stamp
	$(BIN)/pytest -m slow -n 2 --dist loadfile

.venv/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"netadj needs Python 3.11 or later; name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/base.stamp: pyproject.toml .venv/created
	$(BIN)/python -m pip install --quiet -e .
	@touch $@

# One stamp for each extra.
.venv/%.stamp: pyproject.toml .venv/created
	$(BIN)/python -m pip install --quiet --no-compile -e '.[$*]'
	@touch $@
