#include "estimate/adaptive/band_edges.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

constexpr Index lines_per_block = 8;
constexpr Index side_blocks = 16;  // as far as a window that can make a bin valid reaches
constexpr double cliff = 1e-6;     // in power

/// `around` has the bin's own block in its middle.
bool is_beyond_an_edge(std::span<const double> around) {
  const double below = std::ranges::max(around.first(side_blocks + 1));
  const double above = std::ranges::max(around.last(side_blocks + 1));
  const double weaker = std::min(below, above);
  if (!(weaker < cliff * std::max(below, above))) {
    return false;
  }
  // What is left of one strong line fills two blocks at most.
  std::array<double, 3> strongest{};
  std::ranges::partial_sort_copy(around, strongest, std::greater{});
  return weaker < cliff * strongest.back();
}

/// Differences between neighbouring lines suppress leakage, as a window does.
struct Roughness {
  double second = 0.0;
  double fourth = 0.0;
};

Roughness roughness_of(std::span<const Complex> input, Index begin, Index count) {
  const auto line = [&](Index bin) { return input[wrap(bin, std::ssize(input))]; };
  Complex last = line(begin + 1);
  Complex slope = last - line(begin);
  Complex bend = slope - line(begin) + line(begin - 1);
  Complex twist = bend - line(begin) + 2.0 * line(begin - 1) - line(begin - 2);
  Roughness sum;
  for (Index bin = begin + 2; bin < begin + count + 2; ++bin) {
    const auto advance = [](Complex& state, Complex next) {
      return next - std::exchange(state, next);
    };
    sum.second += std::norm(bend);
    sum.fourth +=
        std::norm(advance(twist, advance(bend, advance(slope, advance(last, line(bin))))));
  }
  return sum;
}

}  // namespace

BandEdges::BandEdges(Index top)
    : powers_(divide_up(2 * top + 1, lines_per_block) + 2 * side_blocks + 1) {}

void BandEdges::mark_bins_beyond(std::span<const Complex> input, int spacing, FitTable& fits) {
  constexpr double smooth = 1e-4;  // white excitation has 12
  const Index width = lines_per_block * spacing;
  const Index first = -divide_up(fits.top(), width) * width;  // the band does not move the blocks
  const Index blocks = divide_up(fits.top() + 1 - first, width);
  parallel_each(blocks + 2 * side_blocks, [&](Index block) {
    const auto [second, fourth] = roughness_of(input, first + (block - side_blocks) * width, width);
    powers_[block] = fourth > smooth * second ? fourth : 0.0;  // else it is all leakage
  });
  // Line 0 has lost the mean, which makes the blocks on both sides of it look rough.
  const Index zero = side_blocks - first / width;
  powers_[zero] = powers_[zero + 1];
  powers_[zero - 1] = powers_[zero - 2];
  const auto [weakest, strongest] =
      std::ranges::minmax(std::span(powers_).first(blocks + 2 * side_blocks));
  for (Index block = 0; block < blocks && !(weakest > cliff * strongest); ++block) {
    if (powers_[block + side_blocks] == 0.0 ||
        is_beyond_an_edge(std::span(powers_).subspan(block, 2 * side_blocks + 1))) {
      const Index begin = first + block * width;
      const Index end = std::min(begin + width, fits.top() + 1);
      for (Index bin = std::max(begin, -fits.top()); bin < end; ++bin) {
        fits.noise_share(bin) = 1.0;
      }
    }
  }
}

}  // namespace gridz::detail
