#pragma once

// The choice between two fits of the same data, bin by bin, in the manner of Lepski's rule.

#include "kernel/fit_lanes.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// A soft choice leaves no steps in the result.
GRIDZ_INLINE Real fade(Real value, Fade by) {
  return smaller(splat(1.0),
                 larger(Real{}, (splat(by.none) - value) * splat(1.0 / (by.none - by.full))));
}

/// The variance of the difference of the two fits, if neither is biased. They share their noise.
GRIDZ_INLINE Real allowance(const Fit& best, const Fit& candidate, const Rules& rules) {
  return larger(best.variance() - candidate.variance(),
                splat(rules.least_allowance) * best.variance());
}

/// About 1 on average, unless the candidate is biased. A combination of G+ and G- counts for more
/// if it is well known. Otherwise a weakly excited axis would hide bias on the other one.
GRIDZ_INLINE Real disagreement(const Fit& best, const Fit& candidate, const Rules& rules) {
  const Complex plus = best.complex(FitPlane::plus_re) - candidate.complex(FitPlane::plus_re);
  const Complex minus = best.complex(FitPlane::minus_re) - candidate.complex(FitPlane::minus_re);
  // As shares of their sum, since a product of three variances could underflow.
  const Real scale = 1.0 / best.variance();
  const Real variance_plus = best.parts[FitPlane::variance_plus] * scale;
  const Real variance_minus = best.parts[FitPlane::variance_minus] * scale;
  const Complex cross = best.complex(FitPlane::cross_re) * scale;
  const Real determinant = variance_plus * variance_minus - norm(cross);
  const Real weighted = norm(minus) * variance_plus + norm(plus) * variance_minus -
                        2.0 * (times_conj(minus, plus) * cross).re;
  const auto whitens = determinant > splat(1e-6);
  const Real distance = whitens ? 0.5 * weighted : norm(plus) + norm(minus);
  const Real expected = (whitens ? determinant : splat(1.0)) * allowance(best, candidate, rules);
  // One wild bin must not veto its whole neighbourhood.
  const Real capped = smaller(distance / expected, splat(2.5 * rules.own.none));
  return best.founded() & candidate.known() ? capped : splat(1.0);
}

inline void compare_fits(const Contest& given, Index begin, Index end) {
  const Contest contest = given;  // a copy that no store can touch
  for (Index bin = begin; bin < end; bin += lanes) {
    Fit best;
    Fit candidate;
    load_fit(best, contest.best, bin);
    load_fit(candidate, contest.candidate, bin);
    store(contest.disagreement + bin, disagreement(best, candidate, contest.rules));
    store_first(contest.allowance + bin, allowance(best, candidate, contest.rules), end - bin);
  }
}

/// The mean disagreement around each bin.
GRIDZ_INLINE Real nearby_disagreement(const Contest& contest, Index bin) {
  const Real beyond = larger(counting_from(bin + contest.reach + 1 - contest.bins), Real{}) -
                      smaller(counting_from(bin - contest.reach), Real{});
  return load_difference(contest.sums + bin + contest.reach + 1,
                         contest.sums + bin - contest.reach) /
         (splat(2 * contest.reach + 1) - beyond);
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
  const Rules& rules = contest.rules;

  const Real nearby = nearby_disagreement(contest, bin);
  const Real share = fade(nearby, rules.nearby) *
                     fade(load(contest.disagreement + bin), rules.own) *
                     fade(candidate.variance() / best.variance(), rules.variance);
  const Real spread_share = share * (2.0 - share);
  const Real allowed = usual_allowance(contest, bin);
  const Real bias = share * share *
                    larger(larger(nearby - splat(rules.harmless), Real{}) * allowed,
                           allowed * splat(1.0 / (contest.most_gain - 1.0)) - candidate.variance());
  const Real widening =
      1.0 + bias / (best.variance() * (1.0 - spread_share) + candidate.variance() * spread_share);

  const auto mixes = best.founded() & candidate.known() & (share > 0.0);
  // Where narrower windows found no input at all, only one that can found a value may give one.
  const auto replaces = ~best.founded() & candidate.known() & (best.known() | candidate.founded());
  GRIDZ_UNROLL
  for (int plane = 0; plane < FitPlane::planes; ++plane) {
    const Real old = best.parts[plane];
    const Real rising = candidate.parts[plane];
    const Real mixed = is_spread(plane)
                           ? (old * (1.0 - spread_share) + rising * spread_share) * widening
                           : (plane == FitPlane::founded ? old : old + (rising - old) * share);
    store(contest.best.first + plane * contest.best.length + bin,
          mixes ? mixed : (replaces ? rising : old));
  }
}

inline void merge_fits(const Contest& given, Index begin, Index end) {
  const Contest contest = given;
  for (Index bin = begin; bin < end; bin += lanes) {
    merge_at(contest, bin);
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
