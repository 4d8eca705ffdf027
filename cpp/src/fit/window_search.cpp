#include "fit/window_search.hpp"

#include <algorithm>
#include <array>

#include "signal/lines.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

/// The most power that the inputs explain in a pair of blocks beside 0 Hz, of any width up to
/// `widest`.
double explained_near_zero(WindowBatch& batch, int lane, const WindowChoice& choice, Index widest) {
  constexpr Index narrowest = 4;
  const auto [first, lines] = choice.window;
  if (choice.core.first > 0 || choice.core.first + choice.core.lines <= 0) {
    return 0.0;
  }
  double most = 0.0;
  for (Index width = narrowest; width <= std::min({widest, -first, first + lines - 1});
       width *= 2) {
    double both = 0.0;
    for (const Index from : {-width, Index{1}}) {
      both += batch.find_residual(lane, {from, width}, {from, 0}, width).explained[0];
    }
    most = std::max(most, both);
  }
  return most;
}

/// The span of the lines in the core that stand out of the window's usual residual even once in
/// many recordings, and by enough to matter.
kernel::Window find_outliers(const kernel::Lines& lines, const WindowBatch& batch, int lane,
                             const WindowChoice& choice, const kernel::Residual& residual) {
  constexpr double least_error = 0.02;  // of the window's usual output
  const kernel::Planes output = lines.values[lines.signals - 1];
  std::array<double, kernel::max_blocks> some{};
  for (Index n = 0; n < kernel::max_blocks; ++n) {
    some[n] = residual.power[n * choice.window.lines / kernel::max_blocks];
  }
  const double limit = 2.0 * rare * std::max(1.0, mean_from_quantile(some, 0.5));
  if (residual.highest_line <= limit) {
    return {};
  }
  double usual = 0.0;
  for (Index line = choice.window.first; line < choice.window.first + choice.window.lines; ++line) {
    usual +=
        lines.count[line] * std::norm(Complex{output.re[line], output.im[line]}) / choice.count;
  }
  kernel::Window outliers{};
  for (Index line = choice.core.first; line < choice.core.first + choice.core.lines; ++line) {
    if (residual.power[line - choice.window.first] > limit &&
        std::norm(batch.error(lane, line)) > least_error * least_error * usual) {
      outliers.first = outliers.lines == 0 ? line : outliers.first;
      outliers.lines = line + 1 - outliers.first;
    }
  }
  return outliers;
}

/// Tests the last fit of a window, and returns whether it is the one to keep so far.
bool improves(const kernel::Lines& lines, const FitSize& size, WindowBatch& batch, int lane,
              WindowChoice& choice) {
  if (!choice.excited) {
    return std::isfinite(batch.residual(lane));
  }
  // Most fits fail by the size of their residual, which is known without a look at the lines.
  if (!choice.last &&
      !(size_ratio(batch.residual(lane), std::max(1.0, choice.count - size.unknowns)) < 1.0)) {
    return false;
  }
  const Index block = test_block_size(choice.window.lines, size.inputs);
  const double near_zero = explained_near_zero(batch, lane, choice, block);
  const kernel::Residual& residual = batch.find_residual(lane, choice.window, choice.core, block);
  const ResidualTest test = test_residual(residual, near_zero, size);
  if (!test.passes() && !(choice.last && test.ratio < choice.test.ratio)) {
    return false;
  }
  choice.test = test;
  choice.outliers =
      test.passes() ? kernel::Window{} : find_outliers(lines, batch, lane, choice, residual);
  return true;
}

}  // namespace

std::vector<kernel::Degrees> models_for(const Settings& settings) {
  if (!settings.options.order && !settings.options.radius) {
    // No resonance, one, one with that of its mirror, and two such pairs.
    return {{2, 0}, {2, 1}, {2, 2}, {4, 4}};
  }
  // A pole that is not needed would follow the noise.
  std::vector<kernel::Degrees> models;
  for (int poles = 0; poles < settings.order; poles = std::max(1, 2 * poles)) {
    models.push_back({settings.order, poles});
  }
  models.push_back({settings.order, settings.order});
  return models;
}

Index curve_size(const Settings& settings, int degree) {
  const Index inputs = settings.inputs();
  return 2 * (settings.recordings() + inputs + 1) * (degree + 1) +
         inputs * inputs * (4 * degree + 1);
}

void choose_models(const Settings& settings, std::span<const kernel::Degrees> models,
                   const kernel::Lines& lines, WindowBatch& batch,
                   std::span<WindowChoice> choices) {
  constexpr int most_reweightings = 5;
  for (const kernel::Degrees model : models) {
    const FitSize size{settings.inputs(),
                       settings.inputs() * (model.numerator + 1) + model.denominator,
                       settings.unknowns(model)};
    unsigned open = 0;
    for (int lane = 0; lane < batch.size(); ++lane) {
      const WindowChoice& choice = choices[lane];
      const bool wanted = choice.excited && !choice.test.passes() &&
                          choice.count >= least_redundancy * size.unknowns;
      open |= wanted || model.denominator == 0 ? 1U << lane : 0U;
    }
    if (open == 0) {
      return;
    }
    batch.fit(model, model.denominator > 0 ? most_reweightings : 1, open);
    unsigned kept = 0;
    std::array<kernel::Curve, kernel::max_lanes> curves{};
    for (int lane = 0; lane < batch.size(); ++lane) {
      if (WindowChoice& choice = choices[lane];
          (open >> lane & 1U) != 0 && improves(lines, size, batch, lane, choice)) {
        kept |= 1U << lane;
        curves[lane] = choice.curve = {choice.window, model, choice.storage,
                                       choice.storage + 2 * lines.signals * (model.numerator + 1)};
      }
    }
    if (kept != 0) {
      batch.find_covariance(kept, curves);
    }
  }
}

}  // namespace gridz::detail
