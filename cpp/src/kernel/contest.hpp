#pragma once

// The choice between two fits of the same data, bin by bin, in the manner of Lepski's rule.

#include "kernel/fit_lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

GRIDZ_INLINE auto usable(const Fit& fit) {
  constexpr double hopeless_share = 0.9;
  return (fit.variance() > 0.0) & (fit.noise_share() < hopeless_share);
}

GRIDZ_INLINE auto known(const Fit& fit) { return fit.parts[FitPlanes::plus_re] <= __builtin_inf(); }

/// 1 up to `full`, then falling to 0 at `none`. A soft choice leaves no steps in the result.
GRIDZ_INLINE Real fade(Real value, double full, double none) {
  return smaller(splat(1.0), larger(Real{}, (none - value) * (1.0 / (none - full))));
}

/// The variance of the difference of the two fits, if neither is biased.
GRIDZ_INLINE Real allowance(const Fit& best, const Fit& candidate, Candidate kind) {
  return kind == Candidate::rival
             ? best.variance() + candidate.variance()
             : larger(best.variance() - candidate.variance(), 0.4 * best.variance());
}

/// About 1 on average, unless the candidate is biased. A combination of G+ and G- counts for more
/// if it is well known. Otherwise a weakly excited axis would hide bias on the other one.
GRIDZ_INLINE Real disagreement(const Fit& best, const Fit& candidate, Candidate kind) {
  constexpr double most = 30.0;
  const Complex plus = best.complex(FitPlanes::plus_re) - candidate.complex(FitPlanes::plus_re);
  const Complex minus = best.complex(FitPlanes::minus_re) - candidate.complex(FitPlanes::minus_re);
  const Real variance_plus = best.parts[FitPlanes::variance_plus];
  const Real variance_minus = best.parts[FitPlanes::variance_minus];
  const Complex cross = best.complex(FitPlanes::cross_re);
  const Real determinant = variance_plus * variance_minus - norm(cross);
  const Real weighted = norm(minus) * variance_plus + norm(plus) * variance_minus -
                        2.0 * (times_conj(minus, plus) * cross).re;
  const auto whitens = determinant > 1e-6 * best.variance() * best.variance();
  const Real distance = whitens ? 0.5 * best.variance() * weighted : norm(plus) + norm(minus);
  const Real expected = (whitens ? determinant : splat(1.0)) * allowance(best, candidate, kind);
  return usable(best) & usable(candidate) ? smaller(distance / expected, splat(most)) : splat(1.0);
}

inline void compare_fits(const Contest& given, Index begin, Index end) {
  const Contest contest = given;  // a copy that no store can touch
  for (Index bin = begin; bin < end; bin += lanes) {
    Fit best;
    Fit candidate;
    load_fit(best, contest.best, bin);
    load_fit(candidate, contest.candidate, bin);
    store(contest.disagreement + bin, disagreement(best, candidate, contest.kind));
    store_first(contest.allowance + bin, allowance(best, candidate, contest.kind), end - bin);
  }
}

/// The mean disagreement around each bin. Above 2, the candidate's bias costs more than its lower
/// variance gains.
GRIDZ_INLINE Real nearby_disagreement(const Contest& contest, Index bin) {
  const Real neighbours =
      smaller(counting_from(bin + contest.reach + 1), splat(static_cast<double>(contest.bins))) -
      larger(counting_from(bin - contest.reach), Real{});
  return (load(contest.sums + bin + contest.reach + 1) - load(contest.sums + bin - contest.reach)) /
         neighbours;
}

/// A spare pole leaves a spike in a fit's variance, which says nothing about the bias around it.
GRIDZ_INLINE Real usual_allowance(const Contest& contest, Index bin) {
  constexpr Index beyond_a_spike = 4;
  const double* own = contest.allowance + bin;
  return smaller(2.0 * larger(load(own - beyond_a_spike), load(own + beyond_a_spike)), load(own));
}

GRIDZ_INLINE void merge_at(const Contest& contest, Index bin) {
  Fit best;
  Fit candidate;
  load_fit(best, contest.best, bin);
  load_fit(candidate, contest.candidate, bin);
  const bool rival = contest.kind == Candidate::rival;
  const bool far = contest.kind == Candidate::far_wider;

  const Real nearby = nearby_disagreement(contest, bin);
  const Real relative_variance = candidate.variance() / best.variance();
  const Real share =
      fade(nearby, 1.5, 3.0) * fade(load(contest.disagreement + bin), 6.0, 12.0) *
      (rival ? fade(relative_variance, 0.4, 1.6) : fade(relative_variance, 0.7, 1.2));
  const Real spread_share = rival ? share : share * (2.0 - share);
  // A bias can hide in the noise of the comparison, so allow for some even where none shows.
  const Real bias =
      rival ? Real{}
            : share * share * larger(nearby - 0.85, Real{}) * usual_allowance(contest, bin);
  const Real widening =
      1.0 + bias / (best.variance() * (1.0 - spread_share) + candidate.variance() * spread_share);

  const auto mixes = usable(best) & usable(candidate) & (share > 0.0);
  const auto no_worse = (candidate.noise_share() <= best.noise_share()) | usable(candidate);
  const auto replaces =
      ~usable(best) & known(candidate) & (far ? known(best) & no_worse : ~known(best) | no_worse);
  GRIDZ_UNROLL
  for (int plane = 0; plane < FitPlanes::planes; ++plane) {
    const Real old = best.parts[plane];
    const Real rising = candidate.parts[plane];
    Real mixed = is_spread(plane) ? (old * (1.0 - spread_share) + rising * spread_share) * widening
                                  : old + (rising - old) * share;
    if (plane == FitPlanes::noise_share && rival) {
      mixed = smaller(old, mixed);
    }
    const Real result = mixes ? mixed : (replaces ? rising : old);
    store(contest.best.first + plane * contest.best.length + bin,
          plane == FitPlanes::noise_share && far ? larger(old, result) : result);
  }
}

inline void merge_fits(const Contest& given, Index begin, Index end) {
  const Contest contest = given;
  for (Index bin = begin; bin < end; bin += lanes) {
    merge_at(contest, bin);
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
