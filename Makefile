PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/installed
export PATH := $(BIN):$(PATH)

.PHONY: book test export lint drift notebooks pytest study bench risk readings coverage null-table

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

book: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/jupyter-book build --all --warningiserror --keep-going .

test: lint drift notebooks pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

drift: $(READY)
	$(BIN)/python tools/check_export.py

notebooks: $(READY)
	MPLBACKEND=agg OMP_NUM_THREADS=1 $(BIN)/nbdev_test --n_workers 2

pytest: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

# Removing __pycache__ also drops numba's compiled code, which can outlive its source.
export: $(READY)
	$(BIN)/ruff format --quiet .
	$(BIN)/nbdev_clean
	$(BIN)/nbdev_export
	rm -rf stein_im/__pycache__

study: $(READY)
	$(BIN)/python -m stein_im.study $(ARGS)

# The remaining targets overwrite results that the book or the package reads.
bench: $(READY)
	$(BIN)/python nbs/experiments/benchmarks.py nbs/results/benchmarks.json

risk: $(READY)
	rm -rf nbs/results/risk
	$(BIN)/python nbs/experiments/risk.py nbs/results/risk

readings: $(READY)
	rm -rf nbs/results/readings
	$(BIN)/python nbs/experiments/readings.py nbs/results/readings

coverage: $(READY)
	$(BIN)/python nbs/experiments/region_coverage.py nbs/results/regions

null-table: $(READY)
	$(BIN)/python -c "from stein_im.null_law import write_null_table as write; \
		write('stein_im/data/null_quantiles.csv')"
