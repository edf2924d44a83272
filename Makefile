PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test export lint drift notebooks pytest study bench risk readings coverage unit-coverage tail-coverage decisions structures adjustments scale null-table

# The .pth file lets a notebook in any folder import the helpers in nbs/.
$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	pwd | sed 's|$$|/nbs|' > "$$($(BIN)/python -c 'import site; print(site.getsitepackages()[0])')/book.pth"
	touch $@

book: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/jupyter-book build --all --warningiserror --keep-going .

test: lint drift notebooks pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

drift: $(READY)
	$(BIN)/python tools/check_export.py

notebooks: $(READY)
	MPLBACKEND=agg OMP_NUM_THREADS=1 $(BIN)/nbdev_test --n_workers 2

pytest: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2

export: $(READY)
	$(BIN)/ruff format --quiet .
	$(BIN)/nbdev_clean
	$(BIN)/nbdev_export

study: $(READY)
	$(BIN)/python -m stein_im.study $(ARGS)

# The remaining targets overwrite results that the book or the package reads.
bench: $(READY)
	$(BIN)/python nbs/experiments/benchmarks.py nbs/results/benchmarks.json $(ARGS)

risk: $(READY)
	$(BIN)/python nbs/experiments/risk.py nbs/results/risk.csv

readings: $(READY)
	rm -rf nbs/results/readings
	$(BIN)/python nbs/experiments/readings.py nbs/results/readings

coverage: $(READY)
	$(BIN)/python nbs/experiments/region_coverage.py nbs/results/regions

unit-coverage: $(READY)
	$(BIN)/python nbs/experiments/unit_coverage.py nbs/results/units

tail-coverage: $(READY)
	$(BIN)/python nbs/experiments/tail_coverage.py nbs/results/units/tails.csv

decisions: $(READY)
	$(BIN)/python nbs/experiments/decisions.py nbs/results/decisions $(ARGS)

structures: $(READY)
	$(BIN)/python nbs/experiments/structures.py nbs/results/structures

adjustments: $(READY)
	$(BIN)/python nbs/experiments/adjustments.py nbs/results/adjustments

scale: $(READY)
	$(BIN)/python nbs/experiments/exact_at_scale.py nbs/results/scale.csv

null-table: $(READY)
	$(BIN)/python -c "from stein_im.random_set.null_law import write_null_table as write; \
		write('stein_im/data/null_quantiles.csv')"
