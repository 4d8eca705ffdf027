# Self-contained wheels, and Windows. The Makefile includes this.
.PHONY: wheels wheel-linux wheel-windows test-linux-wheel test-windows cross-windows mingw

MINGW := g++-mingw-w64-x86-64-posix
WINDOWS := build/windows
WINDOWS_PYTHON := build/windows-python
WINDOWS_TOOLCHAIN := $(CURDIR)/cmake/x86_64-w64-mingw32.cmake
BUILD_WHEEL := $(BIN)/python -m pip wheel --quiet --no-deps --no-build-isolation . \
	-C cmake.define.GRIDZ_BUILD_TESTS=ON -C cmake.define.GRIDZ_WERROR=$(WERROR)

wheels: wheel-linux wheel-windows ## Build self-contained wheels for Linux and Windows into dist

# It shares what `make install` compiles.
wheel-linux: $(TOOLS)
	rm -rf build/wheel-linux dist/gridz-*linux*.whl
	$(BUILD_WHEEL) --wheel-dir build/wheel-linux -C build-dir=$(BUILD)
	$(BIN)/auditwheel repair --wheel-dir build/wheel-linux/repaired build/wheel-linux/*.whl
	$(BIN)/python tools/add_licences.py build/wheel-linux/repaired/*.whl dist libgomp1

mingw:
	@tools/debian.sh $(MINGW)

$(WINDOWS_PYTHON)/python.exe: tools/windows-python.txt tools/windows_python.py | $(TOOLS)
	$(BIN)/python tools/windows_python.py $(WINDOWS_PYTHON)

wheel-windows: $(TOOLS) mingw $(WINDOWS_PYTHON)/python.exe
	rm -rf build/wheel-windows dist/gridz-*win_amd64.whl
	_PYTHON_HOST_PLATFORM=win-amd64 $(BUILD_WHEEL) --wheel-dir build/wheel-windows \
		-C build-dir=$(WINDOWS) -C cmake.define.CMAKE_TOOLCHAIN_FILE=$(WINDOWS_TOOLCHAIN) \
		-C cmake.define.GRIDZ_WINDOWS_PYTHON=$(CURDIR)/$(WINDOWS_PYTHON)
	$(BIN)/python tools/add_licences.py build/wheel-windows/*.whl dist $(MINGW) mingw-w64-x86-64-dev

test-linux-wheel: install wheel-linux ## Run the main job from the Linux wheel, on its own OpenMP
	$(BIN)/pytest tests/packaging/wheels/test_linux_wheel.py

test-windows: install wheel-windows ## Run the C++ tests, and Python's on the Windows wheel, under wine
	@tools/debian.sh wine wine64
	$(BIN)/cmake --build $(WINDOWS)
	tools/with_wine.sh $(CTEST) --test-dir $(WINDOWS)
	tools/with_wine.sh $(BIN)/pytest tests/packaging/wheels/test_windows_wheel.py --capture=no

# Only the objects: MinGW takes minutes to archive and link unoptimised Eigen.
cross-windows: $(TOOLS) mingw ## Compile the library for Windows, unoptimised
	$(call configure,build/cross-windows) --toolchain $(WINDOWS_TOOLCHAIN) -DCMAKE_BUILD_TYPE=None
	$(BIN)/cmake --build build/cross-windows --target \
		$$($(BIN)/ninja -C build/cross-windows -t targets all | grep -o '^cpp/[^:]*\.obj')
