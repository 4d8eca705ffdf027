#include "estimate/adaptive/selection.hpp"

#include <algorithm>
#include <numeric>

namespace gridz::detail {

void for_each_piece(Index places, Callback<Index, Index> body) {
  constexpr Index piece = Index{24} * kernel::max_lanes;
  parallel_for(divide_up(places, piece), [&](Index task, int /*worker*/) {
    body(task * piece, std::min(places, (task + 1) * piece));
  });
}

Selector::Selector(Index bins, const kernel::Kernels& kernels)
    : kernels_(kernels),
      disagreement_(bins + kernel::max_lanes),
      sums_(3 * bins + kernel::max_lanes) {}

void Selector::merge(FitTable& best, const FitTable& candidate, kernel::Candidate kind, Index reach,
                     Callback<Index, Index> fill) {
  const Index bins = best.size();
  reach = std::min(reach, bins);
  double* const sums = sums_.data() + reach;
  const kernel::Contest contest{
      kind, bins, reach, best.planes(), candidate.planes(), disagreement_.data(), sums};
  for_each_piece(bins, [&](Index begin, Index end) {
    fill(begin, end);
    kernels_.compare_fits(contest, begin, end);
  });
  std::fill(sums - reach, sums + 1, 0.0);
  std::partial_sum(disagreement_.data(), disagreement_.data() + bins, sums + 1);
  std::fill_n(sums + bins + 1, reach + kernel::max_lanes - 1, sums[bins]);
  for_each_piece(bins, [&](Index begin, Index end) { kernels_.merge_fits(contest, begin, end); });
}

}  // namespace gridz::detail
