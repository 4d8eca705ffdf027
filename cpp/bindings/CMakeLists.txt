file(GLOB sources CONFIGURE_DEPENDS *.cpp)

gridz_add_python_module(_core ${sources})
target_link_libraries(_core PRIVATE gridz::gridz)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
# The bindings only convert, and optimising their templates further doubles their compile time.
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
if(MINGW)
  # Python does not search PATH for the compiler's DLLs.
  target_link_options(_core PRIVATE -static)
endif()

install(TARGETS _core LIBRARY DESTINATION gridz COMPONENT python EXCLUDE_FROM_ALL)

# Only Python reads files, so the parser of tables is no part of the library.
set(parser ${PROJECT_SOURCE_DIR}/cpp/src/text/rows.cpp)
target_sources(_core PRIVATE ${parser})
set_source_files_properties(${parser} PROPERTIES COMPILE_OPTIONS "-O3;-fno-fast-math"
                                                 SKIP_UNITY_BUILD_INCLUSION ON)
