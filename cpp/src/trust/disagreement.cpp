#include "trust/disagreement.hpp"

#include <algorithm>

namespace gridz::detail {
namespace {

/// The relative error of the gains that one recording shows over a stretch of lines.
struct GainError {
  Complex value;
  double variance = std::numeric_limits<double>::infinity();
  double bias = 0.0;  ///< that noise on the input and a disturbance may give `value`
};

/// For the bins [begin, end) of the `whole`. The Hann window removes the transient.
GainError gain_error(const Spectra& part, const Spectra& whole, const GainTable& gains, Index begin,
                     Index end) {
  const double ratio = static_cast<double>(part.size()) / static_cast<double>(whole.size());
  const double unit = whole.gain_unit() / part.gain_unit();
  Complex cross{};
  double fitted = 0.0;
  double residual = 0.0;
  double by_chance = 0.0;
  for (Index line = std::lrint(std::ceil(ratio * static_cast<double>(begin)));
       static_cast<double>(line) < ratio * static_cast<double>(end); ++line) {
    const Index bin =
        std::clamp<Index>(std::lrint(static_cast<double>(line) / ratio), begin, end - 1);
    if (gains.known(0, bin)) {
      const Complex output = unit * gains.apply(0, bin, {&part, 1}, line, hann_at);
      const Complex error = hann_at(part.output, line) - output;
      cross += error * std::conj(output);
      fitted += std::norm(output);
      residual += std::norm(error);
      by_chance += 1.0;
    }
  }
  const Complex value = cross / fitted;
  const double noise = residual / fitted - std::norm(value);
  // The window ties neighbours together, so that two lines are worth one.
  return noise > 0.0 && by_chance > 2.0 ? GainError{value, noise / (0.5 * by_chance - 1.0), noise}
                                        : GainError{};
}

}  // namespace

Disagreement::Disagreement(const Settings& settings, const Prepared& recording,
                           const GainTable& gains)
    : top_(gains.top()) {
  constexpr Index lines_per_part = 64;
  const std::span<const Spectra> parts = recording.parts;
  if (parts.empty()) {
    return;
  }
  width_ = lines_per_part * std::ssize(parts);
  std::vector<GainError> shown(parts.size());
  std::vector<double> squares(parts.size());
  std::vector<double> differences;  // the largest in each stretch, chance or not
  double stretches = 0.0;
  for (Index begin = -top_; begin <= top_; begin += width_) {
    const Index end = std::min(begin + width_, top_ + 1);
    Complex mean{};
    double weight = 0.0;
    for (std::size_t n = 0; n < parts.size(); ++n) {
      shown[n] = gain_error(parts[n], recording.ports.front(), gains, begin, end);
      mean += shown[n].value / shown[n].variance;
      weight += 1.0 / shown[n].variance;
    }
    const bool in_band = begin <= settings.bins.last() && end > -settings.bins.last();
    stretches += in_band ? 1.0 : 0.0;
    double& largest = errors_.emplace_back(0.0);
    differences.push_back(0.0);
    for (std::size_t n = 0; n < parts.size(); ++n) {
      const double difference = std::abs(shown[n].value - mean / weight);
      differences.back() = std::fmax(differences.back(), difference);
      if (difference > std::sqrt(rare * shown[n].variance) + 2.0 * shown[n].bias) {
        largest = std::max(largest, difference);
        squares[n] += in_band ? difference * difference : 0.0;
      }
    }
  }
  worst_ = std::ranges::max_element(squares) - squares.begin();
  size_ = std::sqrt(squares[worst_] / stretches);
  // Networks that differ anywhere also do so where the lines are too noisy to prove it.
  if (size_ > noticeable) {
    errors_ = std::move(differences);
  }
}

}  // namespace gridz::detail
