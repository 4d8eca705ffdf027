#include "estimate/matrices.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// The relative error that even noise-free data have, and that no residual shows: that of the
/// frame. The published method does not look for aliasing, and so gets a fixed allowance that grows
/// towards the Nyquist frequency. `height` is 1 there.
double least_error(Method method, double height) {
  constexpr double of_the_frame = 1e-4;
  constexpr double at_nyquist = 0.05;
  const double cube = height * height * height;
  return of_the_frame + (method == Method::paper ? at_nyquist * cube * cube * height : 0.0);
}

/// Column d of Z is made of G+ + G- at both signs, and column q of G+ - G-.
DqMatrix<double> to_errors(const Fit& above, const Fit& below, double least, double ohms) {
  const double both =
      above.variance() + below.variance() + least * least * (above.power() + below.power());
  const double cross = 2.0 * (above.cross + below.cross).real();
  const double d = 0.5 * ohms * std::sqrt(std::abs(both + cross));
  const double q = 0.5 * ohms * std::sqrt(std::abs(both - cross));
  return {d, q, d, q};
}

/// `fit_at(bin)` is the Fit of a signed bin.
template <class FitAt>
void fill_from(const Settings& settings, const FitAt& fit_at, double ohms, Estimate& estimate) {
  const BinRange bins = settings.bins;
  resize_result(estimate.f, bins.count);
  resize_result(estimate.z, bins.count);
  resize_result(estimate.std_error, bins.count);
  resize_result(estimate.valid, bins.count);
  resize_result(estimate.f_signed, bins.signed_count());
  resize_result(estimate.g_plus, bins.signed_count());
  resize_result(estimate.g_minus, bins.signed_count());

  const double highest_valid =
      std::min((0.5 - nyquist_margin) * settings.fs - settings.origin(estimate.f0),
               settings.options.valid_up_to.value_or(settings.fs));
  const auto put = [&](Index bin, double frequency) -> const Fit& {
    const Index place = bins.signed_place(bin);
    estimate.f_signed[place] = frequency;
    estimate.g_plus[place] = ohms * fit_at(bin).plus;
    estimate.g_minus[place] = ohms * fit_at(bin).minus;
    return fit_at(bin);
  };
  parallel_each(bins.count, [&](Index n) {
    const Index bin = bins.first + n;
    const double frequency = estimate.f[n] = settings.frequency(bin);
    const Fit& below = put(-bin, -frequency);  // first, so that 0 Hz is not -0
    const Fit& above = put(bin, frequency);
    estimate.z[n] = to_matrix(above, below, ohms);
    estimate.std_error[n] = to_errors(
        above, below, least_error(settings.options.method, 2.0 * frequency / settings.fs), ohms);
    estimate.valid[n] = is_valid(above, below) && frequency <= highest_valid ? 1 : 0;
  });
}

}  // namespace

DqMatrix<Complex> to_matrix(const Fit& above, const Fit& below, double ohms) {
  const double half = 0.5 * ohms;
  const Complex plus_even = half * (above.plus + std::conj(below.plus));
  const Complex minus_even = half * (above.minus + std::conj(below.minus));
  const Complex plus_odd = Complex{0.0, -half} * (above.plus - std::conj(below.plus));
  const Complex minus_odd = Complex{0.0, -half} * (above.minus - std::conj(below.minus));
  return {plus_even + minus_even, minus_odd - plus_odd, minus_odd + plus_odd,
          plus_even - minus_even};
}

void fill_response(const Settings& settings, const Fits& fits, double ohms, Estimate& estimate) {
  fill_from(settings, [&](Index bin) -> const Fit& { return fits[bin]; }, ohms, estimate);
}

void fill_unknown(const Settings& settings, Estimate& estimate) {
  reset_findings(settings, estimate);
  const Fit nothing;
  fill_from(settings, [&](Index /*bin*/) -> const Fit& { return nothing; }, 1.0, estimate);
}

void reset_findings(const Settings& settings, Estimate& estimate) {
  constexpr std::size_t more_warnings_than_a_call_raises = 24;
  estimate.f0 = settings.options.f0;
  estimate.frame = settings.options.frame;
  estimate.instruction_set = settings.kernels->name;
  estimate.householder_bins = 0;
  estimate.warnings.clear();
  estimate.warnings.reserve(more_warnings_than_a_call_raises);
  estimate.ambient_lines.clear();
  estimate.ambient_lines.reserve(most_ambient_lines);
}

}  // namespace gridz::detail
