#include "estimate/adaptive/selection.hpp"

#include <algorithm>
#include <numeric>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

using Candidate = Selector::Candidate;

constexpr float hopeless_share = 0.9F;

bool usable(const Fit& fit) { return fit.variance() > 0.0 && fit.noise_share < hopeless_share; }

/// 1 up to `full`, then falling to 0 at `none`. A soft choice leaves no steps in the result.
double fade(double value, double full, double none) {
  return std::clamp((none - value) / (none - full), 0.0, 1.0);
}

/// The variance of the difference of the two fits, if neither is biased.
double allowance(const Fit& best, const Fit& candidate, Candidate kind) {
  return kind == Candidate::rival
             ? best.variance() + candidate.variance()
             : std::max(best.variance() - candidate.variance(), 0.4 * best.variance());
}

/// The squared distance, with a combination of G+ and G- counting for more if it is well known.
/// Otherwise a weakly excited axis would hide bias on the other one.
double whitened_distance(const Fit& best, const Fit& candidate) {
  const double determinant = best.variance_plus * best.variance_minus - std::norm(best.cross);
  if (!(determinant > 1e-6 * best.variance() * best.variance())) {
    return squared_distance(best, candidate);
  }
  return 0.5 * best.variance() / determinant *
         best.variance_of(candidate.minus - best.minus, best.plus - candidate.plus);
}

/// About 1 on average, unless the candidate is biased.
double disagreement(const Fit& best, const Fit& candidate, Candidate kind) {
  constexpr double most = 30.0;
  return usable(best) && usable(candidate)
             ? std::min(most, whitened_distance(best, candidate) / allowance(best, candidate, kind))
             : 1.0;
}

/// `nearby` is the mean disagreement around the bin. Above 2, the candidate's bias costs more than
/// its lower variance gains.
void merge_one(Fit& best, const Fit& candidate, Candidate kind, double nearby) {
  if (!usable(best)) {
    if (candidate.known() &&
        (!best.known() || candidate.noise_share <= best.noise_share || usable(candidate))) {
      best = candidate;
    }
    return;
  }
  if (!usable(candidate)) {
    return;
  }
  const double agreement =
      fade(nearby, 1.5, 3.0) * fade(disagreement(best, candidate, kind), 6.0, 12.0);
  const double relative_variance = candidate.variance() / best.variance();
  if (kind == Candidate::rival) {
    const double share = agreement * fade(relative_variance, 0.4, 1.6);
    const float noise_share = best.noise_share;
    best = mix(best, candidate, share, share);
    best.noise_share = std::min(noise_share, best.noise_share);
    return;
  }
  if (const double share = agreement * fade(relative_variance, 0.7, 1.2); share > 0.0) {
    // A bias can hide in the noise of the comparison, so allow for some even where none shows.
    const double bias =
        share * share * std::max(0.0, nearby - 0.85) * allowance(best, candidate, kind);
    best = mix(best, candidate, share, share * (2.0 - share));
    const double widening = 1.0 + bias / best.variance();
    best.variance_plus *= widening;
    best.variance_minus *= widening;
    best.cross *= widening;
  }
}

}  // namespace

void Selector::merge(Fits& best, const Fits& candidate, Candidate kind, Index reach) {
  const Index top = best.bins().last();
  const Index count = 2 * top + 1;
  sums_[0] = 0.0;
  parallel_each(count, [&](Index n) {
    sums_[n + 1] = disagreement(best[n - top], candidate[n - top], kind);
  });
  std::partial_sum(sums_.data(), sums_.data() + count + 1, sums_.data());
  parallel_each(count, [&](Index n) {
    const Index begin = std::max<Index>(0, n - reach);
    const Index end = std::min(count, n + reach + 1);
    Fit& fit = best[n - top];
    if (kind == Candidate::far_wider && !fit.known()) {
      return;
    }
    const float noise_share = fit.noise_share;
    merge_one(fit, candidate[n - top], kind,
              (sums_[end] - sums_[begin]) / static_cast<double>(end - begin));
    if (kind == Candidate::far_wider) {
      fit.noise_share = std::max(noise_share, fit.noise_share);
    }
  });
}

}  // namespace gridz::detail
