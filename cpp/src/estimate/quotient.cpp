#include "estimate/quotient.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// Solves row D = numerator for the row (G+, G-), where D acts on a line and its conjugated mirror:
/// D = [[here.plus, here.minus], [conj(mirror.minus), conj(mirror.plus)]].
Fit quotient(const Fit& numerator, const Fit& here, const Fit& mirror) {
  const Complex scale =
      1.0 / (here.plus * std::conj(mirror.plus) - here.minus * std::conj(mirror.minus));
  const Complex inverse[2][2] = {{scale * std::conj(mirror.plus), -scale * here.minus},
                                 {-scale * std::conj(mirror.minus), scale * here.plus}};
  Fit result;
  result.plus = numerator.plus * inverse[0][0] + numerator.minus * inverse[1][0];
  result.minus = numerator.plus * inverse[0][1] + numerator.minus * inverse[1][1];
  if (!std::isfinite(result.power())) {
    return {};
  }

  // To first order the row's error is (error of numerator - row times error of D) D^-1.
  const double top = std::norm(result.plus);
  const double bottom = std::norm(result.minus);
  Fit error;
  error.variance_plus =
      numerator.variance_plus + top * here.variance_plus + bottom * mirror.variance_minus;
  error.variance_minus =
      numerator.variance_minus + top * here.variance_minus + bottom * mirror.variance_plus;
  error.cross = numerator.cross + top * here.cross + bottom * mirror.cross;
  result.variance_plus = error.variance_of(inverse[0][0], inverse[1][0]);
  result.variance_minus = error.variance_of(inverse[0][1], inverse[1][1]);
  result.cross = inverse[0][0] * std::conj(inverse[0][1]) * error.variance_plus +
                 inverse[1][0] * std::conj(inverse[1][1]) * error.variance_minus +
                 inverse[0][0] * std::conj(inverse[1][1]) * error.cross +
                 inverse[1][0] * std::conj(inverse[0][1] * error.cross);

  // First order fails once a row of D is uncertain by about a third of what sets it apart.
  constexpr double margin = 6.0;
  const double blur = here.variance() * (std::norm(inverse[0][0]) + std::norm(inverse[1][0]));
  result.noise_share = std::max(
      {numerator.noise_share, here.noise_share, static_cast<float>(std::min(1.0, margin * blur))});
  return result;
}

template <class Numerator>
void divide_all(const Numerator& numerator, Fits& denominator) {
  const BinRange bins = denominator.bins();
  parallel_each(bins.count, [&](Index n) {
    const Index bin = bins.first + n;
    const Fit above = denominator[bin];
    const Fit below = denominator[-bin];
    denominator[bin] = quotient(numerator(bin), above, below);
    denominator[-bin] = quotient(numerator(-bin), below, above);
  });
}

}  // namespace

void invert(Fits& system) {
  divide_all([](Index) { return Fit{1.0, 0.0, 0.0, 0.0}; }, system);
}

void divide_into(const Fits& voltage, Fits& current) {
  divide_all([&](Index bin) { return voltage[bin]; }, current);
}

}  // namespace gridz::detail
