PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow test-all test-lowest check check-pages benchmarks docs site clean

demo: .venv/.base
	$(BIN)/optikin run configs/toggle_press.toml

test: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

test-slow: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4 -m slow

test-all: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4

# With every dependency, and Dask, at the lowest version that pyproject.toml allows.
test-lowest: | $(BIN)/python
	$(PYTHON) -m venv --clear --without-pip .venv/lowest
	sed -n '/^dependencies/,/^cluster/p' pyproject.toml | grep -o '"[A-Za-z0-9_-]*>=[0-9.]*"' \
		| tr -d '"' | sed 's/>=/==/' > .venv/lowest/pins.txt
	$(BIN)/python -m pip --python .venv/lowest/bin/python install --quiet \
		--constraint .venv/lowest/pins.txt --editable ".[test]"
	NUMBA_CACHE_DIR=$(CURDIR)/.venv/lowest/cache .venv/lowest/bin/pytest -n auto --maxprocesses 4 $(TESTS)

check: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Lints the pages' scripts and styles, and checks their format. It needs Node.js.
check-pages:
	npx --yes @biomejs/biome@2.6.12 ci --error-on-warnings

benchmarks: .venv/.benchmarks
	$(BIN)/python -m benchmarks

docs: .venv/.test
	$(BIN)/python -m docs.generate
	for script in studies/[a-z]*.py; do $(BIN)/python $$script || exit; done

# Any warning fails the build, and a broken link is one.
site: .venv/.site
	rm -rf site .venv/sphinx
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site \
		--doctree-dir .venv/sphinx/doctrees . .venv/sphinx/html
	mv .venv/sphinx/html site

clean:
	rm -rf .venv site

# Some systems ship Python without the means to put pip in a new environment; their own pip serves.
$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "optikin needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --clear --without-pip .venv \
		&& $(PYTHON) -m pip --python $(BIN)/python install pip; } \
		|| { rm -rf .venv; echo "Install your system's python3-venv package, then try again."; exit 1; }

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter base,$*),,[$*])"
	touch $@ $(if $(filter dev,$*),.venv/.test .venv/.site)
