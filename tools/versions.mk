# The tests at both ends of the allowed versions, and on libc++. The Makefile includes this.
.PHONY: test-oldest test-newest test-libcxx

OLDEST_PYTHON ?= $(shell $(PYTHON) tools/versions.py oldest_python)
NEWEST_PYTHON ?= $(shell $(PYTHON) tools/versions.py newest_python)

# $(call test_with,FOLDER,PYTHON,FLAGS OF PIP). Without isolation the flags hold for the build too.
define test_with
	"$(2)" -m venv --clear $(1)/venv
	$(1)/venv/bin/python -m pip install --quiet $(3) scikit-build-core pybind11 cmeel-eigen
	$(1)/venv/bin/python -m pip install --quiet $(3) --no-build-isolation '.[dev]' \
		--config-settings build-dir=$(1)/cmake
	$(ONE_THREAD) $(1)/venv/bin/pytest --numprocesses $(JOBS) --dist loadfile
endef

test-oldest: $(TOOLS) ## Run the Python tests with the oldest Python and packages that are allowed
	mkdir -p build/oldest
	$(PYTHON) tools/versions.py oldest_packages > build/oldest/constraints.txt
	$(call test_with,build/oldest,$(OLDEST_PYTHON),--constraint build/oldest/constraints.txt)

test-newest: $(TOOLS) ## Run the Python tests with this machine's newest Python and the newest packages
	$(call test_with,build/newest,$(NEWEST_PYTHON))

# The oldest libc++ that will do, and no OpenMP, as with Apple's Clang. The module goes into an
# environment of its own, and the C++ tests share what pip compiles.
LLVM ?= 16
LIBCXX := build/libcxx-$(LLVM)
LIBCXX_TESTS ?= tests/python
test-libcxx: $(TOOLS) ## Build with Clang and libc++, and run the C++ and Python tests
	@tools/debian.sh clang-$(LLVM) libc++-$(LLVM)-dev libc++abi-$(LLVM)-dev
	test -x $(LIBCXX)/venv/bin/pip || $(PYTHON) -m venv $(LIBCXX)/venv
	$(LIBCXX)/venv/bin/python -m pip install --quiet scikit-build-core pybind11 cmeel-eigen
	CXX=clang++-$(LLVM) CXXFLAGS=-stdlib=libc++ $(LIBCXX)/venv/bin/python -m pip install --quiet \
		--no-build-isolation '.[dev]' --config-settings build-dir=$(LIBCXX)/cmake \
		$(foreach option,GRIDZ_BUILD_TESTS=ON GRIDZ_OPENMP=OFF GRIDZ_WERROR=$(WERROR), \
		--config-settings cmake.define.$(option))
	$(BIN)/cmake --build $(LIBCXX)/cmake
	$(CTEST) --test-dir $(LIBCXX)/cmake
	$(ONE_THREAD) $(LIBCXX)/venv/bin/pytest $(LIBCXX_TESTS) \
		$(if $(filter-out 1,$(JOBS)),--numprocesses $(JOBS) --dist loadfile)
