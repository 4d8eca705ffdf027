#include "estimate/adaptive/comb.hpp"

#include <algorithm>
#include <array>

#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index most_lines = 2048;  // on each side of zero
constexpr Index surround = 8;
constexpr std::size_t fewest_teeth = 12;

/// Whether `powers[n]` is a peak with deep valleys next to it.
bool is_tooth(std::span<const double> powers, Index n) {
  constexpr double depth = 0.01;
  const auto around = powers.subspan(n - surround, 2 * surround + 1);
  return std::ranges::max(powers.subspan(n - 2, 5)) == powers[n] &&
         std::ranges::count_if(around, [&](double power) { return power < depth * powers[n]; }) >=
             4;
}

}  // namespace

int comb_spacing(std::span<const Complex> input, Index top,
                 std::optional<double> harmonic_spacing) {
  const Index reach = std::min(most_lines, top);
  const auto line = [&](Index bin) { return input[wrap(bin, std::ssize(input))]; };
  std::array<double, 2 * most_lines + 1> powers{};
  for (Index bin = -reach; bin <= reach; ++bin) {
    // A Hann window removes the transient, and keeps lines between bins from leaking.
    powers[bin + reach] = std::norm(2.0 * line(bin) - line(bin - 1) - line(bin + 1));
  }

  std::array<int, most_lines> teeth{};
  std::array<double, most_lines> values{};
  std::size_t count = 0;
  for (Index n = surround; n + surround <= 2 * reach && count < teeth.size(); ++n) {
    const auto bin = static_cast<double>(n - reach);
    if (is_tooth(powers, n) &&
        !(harmonic_spacing && std::abs(std::remainder(bin, *harmonic_spacing)) <= 1.0)) {
      values[count] = powers[n];
      teeth[count++] = static_cast<int>(n);
    }
  }
  if (count < fewest_teeth) {
    return 1;
  }

  // Noise has teeth too, by chance. Those of a comb are strong and evenly spaced.
  const double least =
      0.01 * quantile(std::span(values).first(count),
                      1.0 - static_cast<double>(fewest_teeth - 1) / static_cast<double>(count - 1));
  std::size_t gap_count = 0;
  int previous = -1;
  for (const int tooth : std::span(teeth).first(count)) {
    if (powers[tooth] >= least) {
      values[gap_count] = tooth - previous;
      gap_count += previous >= 0 ? 1 : 0;
      previous = tooth;
    }
  }
  const auto gaps = std::span(values).first(gap_count);
  const double usual = quantile(gaps, 0.3);
  const auto regular =
      std::ranges::count_if(gaps, [&](double gap) { return std::abs(gap - usual) <= 1.0; });
  return 2 * regular > std::ssize(gaps) && regular >= 8 ? static_cast<int>(usual) : 1;
}

}  // namespace gridz::detail
