#include "estimate/pipeline.hpp"

#include <utility>

#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// More than one call can raise, so that raising one never allocates.
constexpr std::size_t warning_capacity = 16;

/// Z at f, from the gains at f and at -f.
DqMatrix<Complex> to_matrix(Gains above, Gains below) {
  const Complex plus_even = 0.5 * (above.plus + std::conj(below.plus));
  const Complex minus_even = 0.5 * (above.minus + std::conj(below.minus));
  const Complex plus_odd = Complex{0.0, -0.5} * (above.plus - std::conj(below.plus));
  const Complex minus_odd = Complex{0.0, -0.5} * (above.minus - std::conj(below.minus));
  return {plus_even + minus_even, minus_odd - plus_odd, minus_odd + plus_odd,
          plus_even - minus_even};
}

void fill_axes_and_matrices(const Settings& settings, Estimate& estimate) {
  const BinRange bins = settings.bins;
  const auto gains_at = [&](Index bin, double frequency) {
    const Index place = bins.signed_place(bin);
    estimate.f_signed[place] = frequency;
    return Gains{estimate.g_plus[place], estimate.g_minus[place]};
  };
  parallel_each(bins.count, [&](Index n) {
    const Index bin = bins.first + n;
    estimate.f[n] = settings.frequency(bin);
    const Gains below = gains_at(-bin, -estimate.f[n]);  // first, so that 0 Hz is not -0
    estimate.z[n] = to_matrix(gains_at(bin, estimate.f[n]), below);
  });
}

void warn_of_unsolved_bins(Estimate& estimate) {
  double count = 0.0;
  double lowest = 0.0;
  double highest = 0.0;
  for (std::size_t n = 0; n < estimate.z.size(); ++n) {
    if (std::isnan(estimate.z[n].dd.real())) {
      lowest = count == 0.0 ? estimate.f[n] : lowest;
      highest = estimate.f[n];
      count += 1.0;
    }
  }
  if (count > 0.0) {
    estimate.warnings.emplace_back(
        Warning::Kind::unsolved_bins,
        std::array{count, static_cast<double>(estimate.z.size()), lowest, highest});
  }
}

}  // namespace

Pipeline::Pipeline(Settings settings)
    : settings_(std::move(settings)),
      analyser_(settings_.samples, settings_.fs, settings_.workers, *settings_.kernels),
      estimator_(settings_) {}

void Pipeline::identify(std::span<const double> v_abc, std::span<const double> i_abc,
                        Estimate& estimate) {
  begin(estimate);
  with_team(settings_.workers, [&] {
    finish(analyser_.from_phases(v_abc, i_abc, estimate.f0, estimate.warnings), estimate);
  });
}

void Pipeline::identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                           Estimate& estimate) {
  begin(estimate);
  with_team(settings_.workers, [&] { finish(analyser_.from_dq(v, i), estimate); });
}

void Pipeline::begin(Estimate& estimate) const {
  estimate.f0 = settings_.options.f0;
  estimate.instruction_set = settings_.kernels->name;
  estimate.warnings.clear();
  estimate.warnings.reserve(warning_capacity);
}

void Pipeline::finish(const Spectra& spectra, Estimate& estimate) {
  const BinRange bins = settings_.bins;
  resize_result(estimate.f, bins.count);
  resize_result(estimate.z, bins.count);
  resize_result(estimate.f_signed, bins.signed_count());
  resize_result(estimate.g_plus, bins.signed_count());
  resize_result(estimate.g_minus, bins.signed_count());
  estimator_.run(spectra, estimate);
  fill_axes_and_matrices(settings_, estimate);
  warn_of_unsolved_bins(estimate);
}

}  // namespace gridz::detail
