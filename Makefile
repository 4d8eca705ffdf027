# Needs Python, make and a C++ compiler. Every other tool is installed into .venv.
PYTHON ?= python3
WERROR ?= OFF
CLANG ?= clang++
FUZZ_SECONDS ?= 600
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

VENV := .venv
BIN := $(VENV)/bin
TOOLS := $(VENV)/.tools
BUILD := build/dev
DEMO := build/demo
BASELINE ?= d155f24

export PATH := $(CURDIR)/$(BIN):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

CPP_FILES := $(shell find cpp tests benchmarks -name '*.[ch]pp')
PACKAGE_FILES := pyproject.toml CMakeLists.txt \
	$(shell find cmake cpp python third_party -type f -not -name '*.pyc')

# $(call configure,FOLDER) configures the C++ library and its tests alone.
configure = $(BIN)/cmake -S . -B $(1) -G Ninja --log-level=WARNING -DGRIDZ_BUILD_TESTS=ON \
	-DGRIDZ_WERROR=$(WERROR) \
	-DCMAKE_PREFIX_PATH="$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')"
CTEST := $(BIN)/ctest --output-on-failure --no-tests=error --parallel $(JOBS)
# Older sanitizers crash in the wider address randomisation of newer kernels.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)

.PHONY: help install demo test test-cpp test-python test-packaging test-asan test-tsan \
	test-aarch64 fuzz tools lint lint-python lint-cpp format bench bench-baseline bench-load \
	bench-cpp accuracy study clean
# The targets share one build folder, and each already uses every core.
.NOTPARALLEL:

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-18s%s\n", $$1, $$2 }' $(MAKEFILE_LIST)

$(TOOLS): pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --group tools
	touch $@

tools: $(TOOLS) ## Install the build tools and linters into .venv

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
	$(CTEST) --test-dir $(BUILD)

# Tests of threading ask for their threads. The rest leave the cores to the other workers.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
test-python: install ## Run the Python tests
	$(ONE_THREAD) $(BIN)/pytest --numprocesses $(JOBS) --dist loadfile

test-packaging: install ## Install the C++ library, a wheel, an sdist and a git URL, and use each
	$(BIN)/pytest tests/packaging/test_*.py --numprocesses 2 --dist loadfile

# The checks that are left out triple the time. ASan sees the bad accesses that most of them would.
test-asan: $(TOOLS) ## Run the C++ tests under ASan and UBSan, built with Clang
	$(call configure,build/asan) -DCMAKE_CXX_COMPILER=$(CLANG) -DCMAKE_BUILD_TYPE=None \
		-DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
		-fsanitize=address,undefined -fno-sanitize-recover=all \
		-fno-sanitize=null,object-size,pointer-overflow -fno-sanitize-address-use-after-scope \
		-fsanitize-ignorelist=$(CURDIR)/cmake/sanitizer-ignorelist.txt"
	$(BIN)/cmake --build build/asan
	$(FIXED_ADDRESSES) $(CTEST) --test-dir build/asan

# The OpenMP runtime is not instrumented, and would look like a race itself.
test-tsan: $(TOOLS) ## Run the monitor's threads under TSan, built without OpenMP
	$(call configure,build/tsan) -DGRIDZ_OPENMP=OFF -DCMAKE_BUILD_TYPE=None \
		-DCMAKE_CXX_FLAGS="-g1 -fsanitize=thread"
	$(BIN)/cmake --build build/tsan --target test_monitor_threads
	GRIDZ_SIMD=baseline $(FIXED_ADDRESSES) $(CTEST) --test-dir build/tsan --tests-regex monitor_threads

test-aarch64: $(TOOLS) ## Cross-build the C++ tests for 64-bit ARM and run them under qemu-user
	$(call configure,build/aarch64) --toolchain cmake/aarch64-linux-gnu.cmake
	$(BIN)/cmake --build build/aarch64
	$(CTEST) --test-dir build/aarch64

fuzz: ## Fuzz the parser of tables with libFuzzer under ASan and UBSan, for FUZZ_SECONDS
	mkdir -p build/fuzz/corpus
	$(CLANG) -std=c++20 -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -Icpp/src \
		-fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -o build/fuzz/rows \
		tests/fuzz/rows.cpp cpp/src/text/rows.cpp cpp/src/support/parallel.cpp
	$(FIXED_ADDRESSES) build/fuzz/rows build/fuzz/corpus -dict=tests/fuzz/rows.dict -max_len=600 \
		-len_control=20 -max_total_time=$(FUZZ_SECONDS) -artifact_prefix=build/fuzz/

include tools/wheels.mk tools/versions.mk

lint: lint-python lint-cpp ## Run ruff, mypy, import-linter, clang-format and clang-tidy

lint-python: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# clang-tidy takes the units that the compiler does. It ships no omp.h, so it borrows the compiler's.
LIST_UNITS := import json, sys; \
	print(*dict.fromkeys(unit["file"] for unit in json.load(sys.stdin)), sep="\n")
lint-cpp: install
	@echo clang-format; $(BIN)/clang-format --dry-run --Werror $(CPP_FILES)
	@echo clang-tidy; $(BIN)/python -c '$(LIST_UNITS)' < $(BUILD)/compile_commands.json | \
		xargs -n 1 -P $(JOBS) $(BIN)/clang-tidy --quiet -p $(BUILD) \
		--extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-ignored-optimization-argument \
		--extra-arg=-idirafter"$$($(CXX) -print-file-name=include)"

format: $(TOOLS) ## Format all code
	$(BIN)/ruff check --select I --fix --quiet .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(CPP_FILES)

bench: install ## Run the benchmarks and print their ratios
	$(BIN)/pytest benchmarks --benchmark-columns=median,iqr,rounds --benchmark-sort=name

build/$(BASELINE)/package: | $(TOOLS)
	mkdir -p $(@D)/source
	git archive $(BASELINE) | tar -x -C $(@D)/source
	$(BIN)/python -m pip install --quiet --no-build-isolation --no-deps --target $@ $(@D)/source

bench-baseline: install build/$(BASELINE)/package ## Time the checkout in turns with an earlier commit
	$(BIN)/python -m benchmarks.baseline build/$(BASELINE)/package

bench-load: install ## Time against NumPy, with every core busy, and up to ten million samples
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.load

bench-cpp: install ## Time the stages, the kernel and ten minutes of monitoring
	$(BIN)/cmake --build $(BUILD) --target benchmarks
	$(BUILD)/benchmarks/cpp/bench_stages
	$(BUILD)/benchmarks/cpp/bench_kernel_peak
	$(BUILD)/benchmarks/cpp/bench_monitor

# The random networks are those of the tests.
accuracy: install ## Print the accuracy of the default method beside its targets
	PYTHONPATH=tests/python OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.accuracy

# The ARX fits are too small to gain from threads.
study: install ## Repeat the paper's study: print its tables and redraw docs/figures
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.study docs/figures

.PHONY: docs figures
docs: $(TOOLS) ## Build the manual into build/site; any warning is an error
	$(BIN)/python -m pip install --quiet --group docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

figures: install ## Redraw the pictures of the guides, from their own examples
	$(BIN)/cmake --build $(BUILD) --target monitor_line_switch
	$(BIN)/python -m docs.tools.figures $(BUILD)/tests/cpp/monitor_line_switch

clean: ## Remove the environments and everything built
	rm -rf $(VENV) build dist
