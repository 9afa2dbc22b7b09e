# Every target sets up what it needs, in a virtual environment under the checkout.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Tools start other tools by name, as cython-lint does pycodestyle.
export PATH := $(abspath $(BIN)):$(PATH)
KERNELS := $(wildcard src/chorefair/*.pyx src/chorefair/*.pxd src/chorefair/*.h)

.PHONY: demo test lint coverage bench bench-smoke reliability sanitize dist clean

demo: $(VENV)/.core
	$(BIN)/chorefair allocate examples/household.csv

test: $(VENV)/.test
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/.test $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/mypy

coverage: $(VENV)/.test
	$(BIN)/pytest --cov=chorefair --cov-branch --cov-report=term-missing:skip-covered

bench: $(VENV)/.bench
	$(BIN)/asv machine --yes
	CHOREFAIR_BENCH=full $(BIN)/asv run --python=same --show-stderr $(ARGS)

bench-smoke: $(VENV)/.bench
	$(BIN)/asv machine --yes
	$(BIN)/asv run --python=same --quick --dry-run --show-stderr

reliability: $(VENV)/.core
	$(BIN)/python -m benchmarks.reliability

# The kernels with bounds checks, AddressSanitizer and UBSan, built apart from the usual ones.
sanitize: $(VENV)/.test
	$(BIN)/pip install --quiet "Cython>=3.1" setuptools
	CHOREFAIR_CHECKED=1 $(BIN)/python setup.py --quiet build --force --build-base build/checked --build-lib build/checked/lib
	PYTHONPATH=build/checked/lib ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
	$(BIN)/pytest --capture=sys tests/market tests/rules tests/fairness

dist: $(VENV)/.core
	$(BIN)/pip install --quiet build
	$(BIN)/python -m build

clean:
	rm -rf $(VENV) .asv build dist src/*.egg-info src/chorefair/*.so

$(VENV)/.core: pyproject.toml setup.py $(KERNELS)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

# An extra's requirements, without building the kernels again.
$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(VENV)/.core
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group $*
	touch $@
