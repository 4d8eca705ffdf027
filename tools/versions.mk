# The Python tests at both ends of the allowed versions. The Makefile includes this.
.PHONY: test-oldest test-newest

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
