#include <string_view>

#include "arrays.hpp"
#include "bindings.hpp"
#include "text/rows.hpp"

namespace gridz::bindings {

void bind_text(py::module_& module) {
  module.def("parse_rows", [](const py::buffer& block, py::ssize_t width, char separator,
                              bool decimal_comma, bool allows_text) {
    const py::buffer_info bytes = block.request();
    if (width < 1 || bytes.ndim != 1 || bytes.itemsize != 1 || bytes.strides[0] != 1) {
      throw py::value_error("expected contiguous bytes and at least one column");
    }
    detail::Rows rows;
    {
      const py::gil_scoped_release release;
      rows = detail::parse_rows(
          {static_cast<const char*>(bytes.ptr), static_cast<std::size_t>(bytes.size)},
          {width, separator, decimal_comma, allows_text});
    }
    return py::make_tuple(to_array<double>(std::move(rows.values)),
                          to_array<std::uint8_t>(std::move(rows.kinds)),
                          to_array<std::int64_t>(std::move(rows.starts)));
  });
}

}  // namespace gridz::bindings
