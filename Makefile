PYTHON ?= python3
BIN := .venv/bin
DATA ?= $(or $(WINDRAMP_DATA),../shared/data)

.PHONY: run install test lint bench models scenarios reproduce pins

run: install
	$(BIN)/windramp serve $(ARGS)

install: .venv/.installed

test: .venv/.test-tools
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/.test-tools node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

bench: .venv/.test-tools
	$(BIN)/python -m benchmarks $(DATA) $(ARGS)

models: install
	$(BIN)/python -m trained_models.rebuild_band $(DATA)
	$(BIN)/python -m trained_models.rebuild $(DATA)
	$(BIN)/python -m trained_models.rebuild_ten_minutes $(DATA)
	$(BIN)/python -m trained_models.rebuild_refiner $(DATA)
	$(BIN)/python -m trained_models.rebuild_neighbours $(DATA)

scenarios: install
	$(BIN)/python -m trained_models.fit_scenarios $(DATA)

reproduce: .venv/.test-tools
	$(BIN)/python -m trained_models.reproduce $(DATA)

COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

pins: $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(COMPILE) --output-file requirements.txt
	$(COMPILE) --extra test --constraints requirements.txt --output-file requirements-test.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "windramp needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The first forecast compiles some loops. Doing that here lets the dashboard start at once.
.venv/.installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	$(BIN)/python -m windramp.warm_up
	@touch $@

.venv/.test-tools: .venv/.installed requirements-test.txt
	$(BIN)/pip install --quiet --requirement requirements-test.txt
	@touch $@

node_modules/.installed: package.json package-lock.json
	@command -v npm >/dev/null || { echo "make lint needs Node.js 18.18 or later, and npm." >&2; exit 1; }
	npm ci --ignore-scripts
	@touch $@
