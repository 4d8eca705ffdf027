# Cross-builds with Debian's g++-mingw-w64-x86-64-posix. ctest then runs each test under wine.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++-posix)
set(CMAKE_CROSSCOMPILING_EMULATOR wine)

# Programs carry the compiler's runtime, and need no DLL but those of Windows.
set(CMAKE_EXE_LINKER_FLAGS_INIT -static)
