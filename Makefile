# Needs Python, make and a C++ compiler. Every other tool is installed into .venv.
PYTHON ?= python3
WERROR ?= OFF
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

VENV := .venv
BIN := $(VENV)/bin
TOOLS := $(VENV)/.tools
BUILD := build/dev
DEMO := build/demo

export PATH := $(CURDIR)/$(BIN):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

CPP_FILES := $(shell find cpp tests benchmarks -name '*.[ch]pp')
PACKAGE_FILES := pyproject.toml CMakeLists.txt \
	$(shell find cmake cpp python third_party -type f -not -name '*.pyc')

.PHONY: help install demo test test-cpp test-python test-packaging lint lint-python lint-cpp \
	format bench accuracy study clean
# The targets share one build folder, and each already uses every core.
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-16s%s\n", $$1, $$2 }' Makefile

$(TOOLS): pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --group tools
	touch $@

install: $(TOOLS) ## Install into .venv, editable; run it again after editing C++
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable '.[dev]' \
		-C build-dir=$(BUILD) -C install.strip=false \
		-C cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON \
		-C cmake.define.GRIDZ_BUILD_TESTS=ON -C cmake.define.GRIDZ_WERROR=$(WERROR)

$(DEMO)/.installed: $(PACKAGE_FILES)
	$(PYTHON) -m venv $(DEMO)/venv
	@echo "Compiling gridz. This takes a few minutes."
	$(DEMO)/venv/bin/python -m pip install --quiet '.[plot]'
	touch $@

demo: $(DEMO)/.installed ## Simulate, identify, score and plot, in an environment of its own
	$(DEMO)/venv/bin/gridz identify examples/data/ngspice_ladder.csv -o $(DEMO)/impedance.csv
	$(DEMO)/venv/bin/python examples/compare_with_truth.py \
		$(DEMO)/impedance.csv examples/data/ngspice_ladder.truth.csv
	$(DEMO)/venv/bin/python examples/simulate_and_plot.py $(DEMO)/bode.png

test: test-cpp test-python lint ## Run the C++ tests, the Python tests and the linters

test-cpp: install ## Run the C++ tests
	$(BIN)/cmake --build $(BUILD)
	$(BIN)/ctest --test-dir $(BUILD) --output-on-failure --no-tests=error

# Tests of threading ask for their threads. The rest leave the cores to the other workers.
test-python: install ## Run the Python tests
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(JOBS) --dist loadfile

test-packaging: install ## Install the C++ library, a wheel, an sdist and a git URL, and use each
	$(BIN)/pytest tests/packaging

lint: lint-python lint-cpp ## Run ruff, mypy, clang-format and clang-tidy

lint-python: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# clang-tidy ships no omp.h, so it borrows the compiler's.
lint-cpp: install
	@echo clang-format; $(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	@echo clang-tidy; printf '%s\n' $(filter %.cpp,$(CPP_FILES)) | \
		xargs -n 1 -P $(JOBS) $(BIN)/clang-tidy --quiet -p $(BUILD) \
		--extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-ignored-optimization-argument \
		--extra-arg=-idirafter"$$($(CXX) -print-file-name=include)"

format: $(TOOLS) ## Format all code
	$(BIN)/ruff check --select I --fix --quiet .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(CPP_FILES)

bench: install ## Run the benchmarks and print their ratios
	$(BIN)/pytest benchmarks --benchmark-columns=median,iqr,rounds --benchmark-sort=name

# The random networks are those of the tests.
accuracy: install ## Print the accuracy of the default method beside its targets
	PYTHONPATH=tests/python OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.accuracy

# The ARX fits are too small to gain from threads.
study: install ## Repeat the paper's study: print its tables and redraw docs/figures
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.study docs/figures

clean: ## Remove the environments and everything built
	rm -rf $(VENV) build dist
