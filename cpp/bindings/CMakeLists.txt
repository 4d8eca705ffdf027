file(GLOB sources CONFIGURE_DEPENDS *.cpp)

# NO_EXTRAS turns link-time optimisation off: it could move code between instruction sets.
pybind11_add_module(_core MODULE NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE gridz::gridz)
target_include_directories(_core PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)

install(TARGETS _core LIBRARY DESTINATION gridz COMPONENT python EXCLUDE_FROM_ALL)
