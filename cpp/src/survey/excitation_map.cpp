#include "survey/excitation_map.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// Hz. A resonance could hide in a wider gap between tones. Odd harmonics also lie further apart.
constexpr double widest_gap = 90.0;

}  // namespace

ExcitationMap::ExcitationMap(Index top, double spacing, int recordings)
    : spacing_(spacing),
      recordings_(recordings),
      counts_(top),
      sums_(top + 1),
      profile_(top, spacing),
      reached_(top + 1) {}

void ExcitationMap::count_lines(const Survey& survey) {
  // The lines between two tones still determine the transient. Given any more weight, they would
  // hide a misfit at the tones, and their own noise would bias the fit.
  constexpr double gap_count = 0.25;

  std::copy_n(&survey.trust[-top()], 2 * top() + 1, &counts_[-top()]);
  Index tones = 0;
  Index highest = 0;
  for (Index begin = -top(); survey.sparse && begin <= top();) {
    Index end = begin;
    for (; end <= top() && survey.lit[end] == 0; ++end) {
    }
    for (Index bin = begin; bin < end; ++bin) {
      counts_[bin] *= gap_count / static_cast<double>(end - begin);
    }
    tones += end <= top() ? 1 : 0;
    highest = end <= top() ? end : highest;
    begin = end + 1;
  }
  sparsity_ = tones == 0 ? 1 : static_cast<int>(std::max<Index>(1, 2 * highest / tones));
  double sum = sums_[-top()] = 0.0;
  for (Index bin = -top(); bin <= top(); ++bin) {
    sums_[bin + 1] = sum += counts_[bin];
  }
  // A line that is left out is bridged, but not the core of a skirt.
  const Index lost = survey.drift.lost > 0.0 ? std::lrint(survey.drift.lost / spacing_) : -1;
  for (Index bin = 0; bin <= top(); ++bin) {
    reached_[bin] = bin <= lost || survey.swamped(bin) || survey.swamped(-bin) ? 0 : 1;
  }
}

bool ExcitationMap::reaches_any(Index first, Index last) const {
  for (Index bin = std::max(first, -top()); bin <= std::min(last, top()); ++bin) {
    if (reaches(bin)) {
      return true;
    }
  }
  return false;
}

double ExcitationMap::count(kernel::Window window) const {
  return sums_[std::clamp(window.first + window.lines, -top(), top() + 1)] -
         sums_[std::clamp(window.first, -top(), top() + 1)];
}

bool ExcitationMap::is_isolated(Index bin) const {
  const Index apart = 2 * main_lobe * recordings_;
  return sparsity_ > 1 && reaches(bin) && !reaches(std::abs(bin) - apart) &&
         !reaches(std::min(top(), std::abs(bin) + apart));
}

void ExcitationMap::reach_main_lobes(std::span<const Complex> input, const Survey& survey) {
  constexpr double side_lobe = 0.1;  // twice the highest of a tone that is switched on and off
  const auto power = [&](Index bin) {
    return std::norm(line_at(input, bin)) + std::norm(line_at(input, -bin));
  };
  const auto block =
      static_cast<Index>(std::clamp(0.5 * widest_gap / spacing_, 1.0, static_cast<double>(top())));
  for (Index begin = 0; begin <= top(); begin += block) {
    double peak = 0.0;
    for (Index bin = std::max<Index>(0, begin - block); bin <= std::min(top(), begin + 2 * block);
         ++bin) {
      peak = std::max(peak, survey.lit[bin] * power(bin));
    }
    for (Index bin = begin; bin <= std::min(top(), begin + block - 1); ++bin) {
      reached_[bin] &= survey.lit[bin] * power(bin) > side_lobe * peak ? 1 : 0;
    }
  }
}

void ExcitationMap::reach_between_tones(std::span<const Complex> input, const Survey& survey) {
  // A tone that lasts throughout has one line or two. One that is switched on and off has a broad
  // peak, whose many lines would pass for as many checks on the fit between the tones.
  constexpr double steady_width = 2.0 * main_lobe;  // lines of one recording
  double lines = 0.0;
  double peaks = 0.0;
  for (Index bin = 1; bin <= top(); ++bin) {
    lines += survey.lit[bin];
    peaks += survey.lit[bin] > survey.lit[bin - 1] ? 1.0 : 0.0;
  }
  if (lines > steady_width * recordings_ * peaks) {
    reach_main_lobes(input, survey);
    return;
  }

  Index previous = -1;
  for (Index bin = 1; bin <= top() + 1; ++bin) {
    if (bin <= top() && survey.lit[bin] == 0) {
      continue;
    }
    if (previous < 0 || bin > top() ||
        static_cast<double>(bin - previous) * spacing_ > widest_gap) {
      std::fill(reached_.data() + previous + 1, reached_.data() + bin, 0);
    }
    previous = bin;
  }
}

void ExcitationMap::reach_dense_lines(std::span<const Complex> input, double noise) {
  constexpr Index reach = 8;  // lines: enough to average, and too few to see past an edge
  profile_.measure(input, false);
  constexpr Index piece = 512;
  parallel_pieces(top() + 1, piece, [&](Index begin, Index end) {
    const auto first_of = [&](Index bin) {
      return std::max<Index>(0, std::min(bin - reach, top() - 2 * reach));
    };
    const Index origin = first_of(begin);
    std::array<double, piece + 2 * reach> both{};
    for (Index n = 0; n < std::ssize(both); ++n) {
      both[n] = profile_[origin + n] + profile_[-origin - n];
    }
    std::array<double, piece + reach> sums{};  // of each line and the next `reach`
    for (Index n = 0; n < piece + reach; ++n) {
      for (Index line = 0; line <= reach; ++line) {
        sums[n] += both[n + line] * (0.5 / (reach + 1));
      }
    }
    for (Index bin = begin; bin < end; ++bin) {
      const double peak = std::max(profile_.wide_peak(bin), profile_.wide_peak(-bin));
      const double least = std::max(noise, dynamic_range * peak) / most_noise_share;
      const double* const below = &sums[first_of(bin) - origin];
      reached_[bin] &= std::min(below[0], below[reach]) > least ? 1 : 0;
    }
  });
}

void ExcitationMap::narrow_reach(std::span<const Complex> input, double noise,
                                 const Survey& survey) {
  if (survey.sparse) {
    reach_between_tones(input, survey);
  } else {
    reach_dense_lines(input, noise);
  }
}

}  // namespace gridz::detail
