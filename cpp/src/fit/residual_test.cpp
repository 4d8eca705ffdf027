#include "fit/residual_test.hpp"

#include <algorithm>

namespace gridz::detail {
namespace {

// False-alarm rates, as standard errors of a normal variable.
constexpr double one_in_1000 = 3.09;
constexpr double one_in_100 = 2.33;

/// The noise is known no better than this, so only a larger residual is a misfit by its size.
constexpr double noise_margin = 2.0;

/// The power that a sum over `lines` of noise exceeds with the chance of so many standard `errors`
/// (Wilson and Hilferty, 1931).
double noise_limit(double lines, double errors) {
  const double variance = 1.0 / (9.0 * lines);
  return lines * integer_power(1.0 - variance + errors * std::sqrt(variance), 3);
}

/// The standard errors that the worst of so many `places` exceeds once in 1000.
double alarm_among(double places) {
  // A normal tail falls about as exp(-z^2 / 2) / z.
  const double first_guess = one_in_1000 * one_in_1000 + 2.0 * std::log(std::max(1.0, places));
  return std::sqrt(first_guess - std::log(first_guess / (one_in_1000 * one_in_1000)));
}

}  // namespace

Index test_block_size(Index lines, int inputs) {
  Index size = divide_up(lines, kernel::max_blocks * kernel::max_lanes) * kernel::max_lanes;
  for (; size < 2 * inputs; size *= 2) {
  }
  return size;
}

double size_ratio(double total, double freedom) {
  return total / (noise_margin * noise_limit(freedom, one_in_1000));
}

ResidualTest test_residual(const kernel::Residual& residual, double near_zero, const FitSize& fit) {
  if (!std::isfinite(residual.total)) {
    return {};
  }
  const double freedom = std::max(1.0, residual.count - fit.unknowns);
  // The other tests hold the residual against its own level, unless that is below the noise.
  const double level = std::max(1.0, residual.total / freedom);
  const double line_alarm = alarm_among(static_cast<double>(residual.core.lines));
  double ratio =
      std::max({size_ratio(residual.total, freedom),
                residual.highest_line / level / noise_limit(1.0, line_alarm),
                residual.highest_run / level / noise_limit(kernel::Residual::run, line_alarm),
                // A converter's controls act there, and few windows have that place.
                near_zero / level / noise_limit(2.0 * fit.inputs, one_in_100)});

  // A wrong gain leaves a residual that follows the inputs. By chance, each input takes the noise
  // of one line from each block, less what the fit has taken already.
  double bias = 0.0;  // squared, over the fit's variance
  int first = 0;
  for (int scale = 0, places = kernel::max_blocks; scale < kernel::Residual::scales;
       ++scale, first += places, places /= 2) {
    double blocks = 0.0;
    double sum = 0.0;
    double highest = 0.0;
    double by_chance = -fit.gain_unknowns;
    for (int n = first; n < first + places; ++n) {
      blocks += residual.counts[n] > 0.0 ? 1.0 : 0.0;
      sum += residual.explained[n];
      highest = std::max(highest, residual.explained[n]);
      by_chance += std::min<double>(fit.inputs, residual.counts[n]);
    }
    ratio = std::max(ratio, highest / level / noise_limit(fit.inputs, alarm_among(blocks)));
    // In the shortest blocks, a smooth misfit would drown in their many chances.
    if (2 * blocks <= kernel::max_blocks && by_chance >= 1.0) {
      ratio = std::max(ratio, sum / level / noise_limit(by_chance, one_in_1000));
      // The highest of the scales lies half a standard error above its mean by chance.
      bias = std::max(bias,
                      (sum / level - by_chance - 0.5 * std::sqrt(by_chance)) / fit.gain_unknowns);
    }
  }
  return {.ratio = ratio,
          .excess = std::max(0.0, residual.total - noise_limit(freedom, one_in_1000)) / freedom,
          .misfit = level * (1.0 + bias) - 1.0};
}

}  // namespace gridz::detail
