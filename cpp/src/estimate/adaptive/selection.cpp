#include "estimate/adaptive/selection.hpp"

#include <algorithm>
#include <array>

#include "kernel/dispatch.hpp"

namespace gridz::detail {
namespace {

constexpr kernel::Rules rules{
    // Above 2, the wider fit's bias costs more than its lower variance gains.
    .nearby = {1.5, 3.0},
    // At one bin, chance goes much further.
    .own = {6.0, 12.0},
    .variance = {0.7, 1.2},
    // Windows of different shape do not share all of their noise.
    .least_allowance = 0.4,
    // A bias can hide in the noise of the comparison, so some is allowed for even where none shows.
    .harmless = 0.85};

/// sums[n + 1] = sums[n] + values[n], four at a time, so that fewer additions wait for each other.
void accumulate(const double* values, Index count, double* sums) {
  double total = sums[0];
  Index n = 0;
  for (; n + 4 <= count; n += 4) {
    const std::array<double, 4> four{values[n], values[n + 1], values[n + 2], values[n + 3]};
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
  parallel_pieces(places, Index{12} * kernel::batch, body);
}

Selector::Selector(Index top, const kernel::Kernels& kernels)
    : kernels_(kernels),
      candidate_(top),
      disagreement_(candidate_.size() + kernel::batch),
      allowance_(candidate_.size() + Index{3} * kernel::batch),
      sums_(3 * candidate_.size() + kernel::batch) {
  std::fill_n(allowance_.data(), kernel::batch, not_a_number);
  std::ranges::fill(allowance_.span().last(std::size_t{2} * kernel::batch), not_a_number);
}

template <class Covers>
void Selector::contest(const kernel::Rules& terms, const FitTable& candidate, Index reach,
                       double most_gain, const Covers& covers, Callback<Index, Index> fill,
                       FitTable& best) {
  const Index bins = best.size();
  reach = std::min(reach, bins);
  best.pad();
  candidate.pad();
  double* const sums = sums_.data() + reach;
  const kernel::Contest contest{terms,
                                most_gain,
                                bins,
                                reach,
                                best.planes(),
                                candidate.planes(),
                                disagreement_.data(),
                                &allowance_[kernel::batch],
                                sums};
  for_each_piece(bins, [&](Index begin, Index end) {
    if (covers(begin, end)) {
      fill(begin, end);  // just before it is read, while it is in the cache
      kernels_.compare(contest, begin, end);
    } else {
      std::fill(contest.disagreement + begin, contest.disagreement + end, 1.0);
      std::fill(contest.allowance + begin, contest.allowance + end, not_a_number);
    }
  });
  std::fill(sums - reach, sums + 1, 0.0);
  accumulate(disagreement_.data(), bins, sums);
  std::fill_n(sums + bins + 1, reach + kernel::batch - 1, sums[bins]);
  for_each_piece(bins, [&](Index begin, Index end) {
    if (covers(begin, end)) {
      kernels_.merge(contest, begin, end);
    }
  });
}

void Selector::merge(const WindowBank& bank, int model, Index reach, double most_gain,
                     FitTable& best) {
  const auto covers = [&](Index begin, Index end) {
    return bank.covers(model, begin, end, best.top());
  };
  if (covers(0, best.size())) {
    contest(
        rules, candidate_, reach, most_gain, covers,
        [&](Index begin, Index end) { bank.blend(model, begin, end, candidate_); }, best);
  }
}

void Selector::merge(const FitTable& candidate, Index reach, double most_gain, FitTable& best) {
  // It is no wider, and so no more biased. A tie is enough.
  kernel::Rules terms = rules;
  terms.variance = {1.0, 2.0};
  contest(
      terms, candidate, reach, most_gain, [](Index, Index) { return true; }, [](Index, Index) {},
      best);
}

}  // namespace gridz::detail
