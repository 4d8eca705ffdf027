#include "estimate/adaptive/selection.hpp"

#include <algorithm>
#include <array>

namespace gridz::detail {
namespace {

/// sums[n + 1] = sums[n] + values[n], four at a time, so that fewer additions wait for each other.
void accumulate(const double* values, Index count, double* sums) {
  double total = sums[0];
  Index n = 0;
  for (; n + 4 <= count; n += 4) {
    const std::array four{values[n], values[n + 1], values[n + 2], values[n + 3]};
    const double two = four[0] + four[1];
    sums[n + 1] = total + four[0];
    sums[n + 2] = total + two;
    sums[n + 3] = total + (two + four[2]);
    sums[n + 4] = total += two + (four[2] + four[3]);
  }
  for (; n < count; ++n) {
    sums[n + 1] = total += values[n];
  }
}

}  // namespace

void for_each_piece(Index places, Callback<Index, Index> body) {
  constexpr Index piece = Index{24} * kernel::max_lanes;
  parallel_for(divide_up(places, piece), [&](Index task, int /*worker*/) {
    body(task * piece, std::min(places, (task + 1) * piece));
  });
}

Selector::Selector(Index bins, const kernel::Kernels& kernels)
    : kernels_(kernels),
      disagreement_(bins + kernel::max_lanes),
      allowance_(bins + Index{3} * kernel::max_lanes),
      sums_(3 * bins + kernel::max_lanes) {
  std::ranges::fill(allowance_.span(), not_a_number);
}

void Selector::merge(FitTable& best, const FitTable& candidate, kernel::Candidate kind, Index reach,
                     Callback<Index, Index> fill) {
  const Index bins = best.size();
  reach = std::min(reach, bins);
  double* const sums = sums_.data() + reach;
  const kernel::Contest contest{kind,
                                bins,
                                reach,
                                best.planes(),
                                candidate.planes(),
                                disagreement_.data(),
                                &allowance_[kernel::max_lanes],
                                sums};
  for_each_piece(bins, [&](Index begin, Index end) {
    fill(begin, end);
    kernels_.compare_fits(contest, begin, end);
  });
  std::fill(sums - reach, sums + 1, 0.0);
  accumulate(disagreement_.data(), bins, sums);
  std::fill_n(sums + bins + 1, reach + kernel::max_lanes - 1, sums[bins]);
  for_each_piece(bins, [&](Index begin, Index end) { kernels_.merge_fits(contest, begin, end); });
}

}  // namespace gridz::detail
