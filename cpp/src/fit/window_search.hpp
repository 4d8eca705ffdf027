#pragma once

#include <span>
#include <vector>

#include "fit/residual_test.hpp"
#include "model/window_batch.hpp"

namespace gridz::detail {

/// Lines per unknown. With fewer, a misfit would not show.
inline constexpr double least_redundancy = 1.5;

/// The models that are tried in turn, from small to large.
std::vector<kernel::Degrees> models_for(const Settings& settings);

/// A window, and the best fit that was found for it.
struct WindowChoice {
  kernel::Window window{};
  kernel::Window core{};      ///< the lines that it gives values for
  double count = 0.0;         ///< of the window's lines
  bool excited = true;        ///< else nothing in the core can be valid, and any numbers will do
  bool last = false;          ///< It cannot be split, so it keeps its best fit even if that fails.
  double* storage = nullptr;  ///< `curve_size` doubles

  kernel::Curve curve{};  ///< without coefficients, unless a fit is kept
  ResidualTest test{};
  kernel::Window outliers{};  ///< the lines that a fit which failed leaves unexplained

  [[nodiscard]] bool settled() const { return last || !excited || test.passes(); }
};

/// For numerators up to `degree`.
Index curve_size(const Settings& settings, int degree);

/// Keeps the first of the `models` that passes the residual test, for each window in `batch`.
void choose_models(const Settings& settings, std::span<const kernel::Degrees> models,
                   const kernel::Lines& lines, WindowBatch& batch, std::span<WindowChoice> choices);

}  // namespace gridz::detail
