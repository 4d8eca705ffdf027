#include "survey/power_profile.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "signal/lines.hpp"
#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

/// In lines, and in Hz on a long recording: wider than a harmonic that fluctuates.
constexpr Index block_size = 64;
constexpr Index wide_reach = 4;  // blocks
constexpr Index blocks_at_once = 8;

}  // namespace

PowerProfile::PowerProfile(Index top, double spacing)
    : width_(static_cast<Index>(
          std::max<double>(block_size, std::min(block_size / spacing, static_cast<double>(top))))),
      powers_(top),
      blocks_((top + width_ / 2) / width_) {}

void PowerProfile::measure_blocks(Index first, Index count, bool floors) {
  const Index lines = std::min(width_, 2 * top() + 1);
  std::array<std::array<double, blocks_at_once>, block_size> samples{};
  for (Index block = 0; block < count; ++block) {
    const double* const powers =
        &powers_[std::clamp((first + block) * width_ - width_ / 2, -top(), top() + 1 - lines)];
    for (Index n = 0; floors && n < block_size; ++n) {
      samples[n][block] = powers[n * lines / block_size];
    }
    blocks_[first + block].own_peak = std::accumulate(
        powers, powers + lines, 0.0, [](double a, double b) { return std::max(a, b); });
  }
  if (floors) {
    sort_columns(samples);
  }
  for (Index block = 0; block < count; ++block) {
    const auto mean_from = [&](double share) {
      return samples[rank_of(share, block_size)][block] / noise_quantile(share);
    };
    blocks_[first + block].own_floor = mean_from(1.0 - most_of);
    blocks_[first + block].level = mean_from(most_of);
  }
}

void PowerProfile::measure(std::span<const Complex> spectrum, bool with_floors) {
  // Away from the ends of the array, a plain loop is far quicker than one that wraps each index.
  const Index inner = std::min(top(), std::ssize(spectrum) / 2 - 1);
  parallel_for(2, [&](Index side, int /*worker*/) {
    const Complex* const lines = side == 0 ? spectrum.data() : spectrum.data() + spectrum.size();
    for (Index bin = side == 0 ? 1 : -inner; bin <= (side == 0 ? inner : -2); ++bin) {
      powers_[bin] = std::norm(hann(lines[bin - 1], lines[bin], lines[bin + 1]));
    }
  });
  for (const Index bin : {-top(), Index{-1}, Index{0}, top()}) {
    powers_[std::max(-top(), bin)] = std::norm(hann_at(spectrum, std::max(-top(), bin)));
  }
  const Index last = blocks_.top();
  parallel_pieces(2 * last + 1, blocks_at_once, [&](Index begin, Index end) {
    measure_blocks(begin - last, end - begin, with_floors);
  });
  peak_ = 0.0;
  for (Index n = -last; n <= last; ++n) {
    Block& block = blocks_[n];
    peak_ = std::max(peak_, block.own_peak);
    std::array<double, 2 * wide_reach + 1> floors{};
    std::size_t count = 0;
    block.floor = block.wide_peak = 0.0;
    for (Index near = std::max(-last, n - wide_reach); near <= std::min(last, n + wide_reach);
         ++near) {
      floors[count++] = blocks_[near].own_floor;
      block.wide_peak = std::max(block.wide_peak, blocks_[near].own_peak);
      // On a slope, the higher side counts.
      block.floor = std::max(block.floor, std::abs(near - n) <= 1 ? blocks_[near].own_floor : 0.0);
    }
    block.wide_floor = quantile(std::span(floors).first(count), 0.5);
  }
}

bool PowerProfile::peaks_at(Index bin) const {
  const PowerProfile& power = *this;
  return power[bin] >= power[bin - 1] && power[bin] > power[bin + 1];
}

}  // namespace gridz::detail
