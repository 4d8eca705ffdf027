#include "estimate/adaptive/instrument.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

Complex apply(const Fit& fit, Complex line, Complex mirror) {
  return fit.known() ? fit.plus * line + fit.minus * std::conj(mirror) : 0.0;
}

}  // namespace

Spectra Instrument::project(const Spectra& spectra, std::span<const Complex> excitation,
                            const FitTable& response, const FitTable& pilot) {
  const Index size = spectra.size();
  const Index top = response.top();
  std::ranges::fill(input_.span(), Complex{});
  std::ranges::fill(output_.span(), Complex{});
  parallel_each(top, [&](Index n) {
    const Index above = n + 1;
    const Index below = size - above;
    input_[above] = apply(response[above], excitation[above], excitation[below]);
    input_[below] = apply(response[-above], excitation[below], excitation[above]);
    const Complex rest_above = spectra.i[above] - input_[above];
    const Complex rest_below = spectra.i[below] - input_[below];
    output_[above] = spectra.v[above] - apply(pilot[above], rest_above, rest_below);
    output_[below] = spectra.v[below] - apply(pilot[-above], rest_below, rest_above);
  });
  return {output_.span(), input_.span(), spectra.ohms, spectra.redundancy};
}

void Instrument::mark_weak_bins(const FitTable& response, FitTable& fits) {
  constexpr double margin = 8.0;  // a response known to a quarter of its size is the limit
  const Index top = fits.top();
  parallel_each(2 * top + 1, [&](Index n) {
    const Fit known = response[n - top];
    const double share = margin * known.variance() / known.power();
    double& noise_share = fits.noise_share(n - top);
    noise_share = share < 1.0 ? std::max(noise_share, share) : 1.0;
  });
}

}  // namespace gridz::detail
