#include "estimate/adaptive/window_bank.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

using kernel::max_lanes;

int stride_for(int radius) { return std::max(1, radius / 2); }

/// What a window's noisy input adds to the variance that the kernel found.
struct Penalty {
  double inflation;  ///< the Gram matrix counts the input's noise as if it were excitation
  double bias;       ///< squared and relative: the correction for that noise is not exact
  double share;
  bool unsolvable = false;  ///< the input is no more than rounding error
};

Penalty penalty_of(const kernel::WindowSummary& summary, int lane, const Noise& noise, int steps) {
  constexpr double most = 0.95;
  constexpr double whiteness = 0.1;  // how far, at best, the input's noise is the same everywhere
  // Where the fit is far better than the noise allows, the noise is lower than elsewhere.
  const double exposure = summary.weakness[lane] * std::min(1.0, 2.0 * summary.misfit[lane]);
  const double share = std::min(most, noise.input * exposure + summary.rounding[lane]);
  const double doubt = (noise.input_spread + whiteness * noise.input) * exposure;
  const double left_over = std::pow(share, steps + 1);
  const double inflation = 1.0 / ((1.0 - share) * (1.0 - share));
  return {inflation, inflation * doubt * doubt + left_over * left_over,
          std::min(1.0, share + 2.0 * noise.input_spread * exposure), summary.rounding[lane] > 0.5};
}

Fit fit_at(const kernel::WindowPoint& point, int lane, const Penalty& penalty) {
  if (penalty.unsolvable) {
    return {};
  }
  Fit fit{.plus = {point.re[0][lane], point.im[0][lane]},
          .minus = {point.re[1][lane], point.im[1][lane]},
          .noise_share = static_cast<float>(penalty.share)};
  fit.variance_plus =
      penalty.inflation * point.variance[0][lane] + penalty.bias * std::norm(fit.plus);
  fit.variance_minus =
      penalty.inflation * point.variance[1][lane] + penalty.bias * std::norm(fit.minus);
  fit.cross = penalty.inflation * Complex{point.re[2][lane], point.im[2][lane]} +
              penalty.bias * fit.plus * std::conj(fit.minus);
  return fit;
}

/// Leans towards the nearer window, and away from one that is far less certain at this bin.
Fit blend(const Fit& left, const Fit& right, double progress) {
  const double left_weight = (1.0 - progress) * right.variance();
  const double right_weight = progress * left.variance();
  const double share = right_weight / (left_weight + right_weight);
  if (std::isnan(share)) {
    const Fit& sound = std::isfinite(left.variance()) ? left : right;
    return std::isfinite(sound.variance()) ? sound : Fit{};
  }
  return mix(left, right, share, share);
}

}  // namespace

WindowBank::WindowBank(const Settings& settings, int most_order, int most_radius)
    : settings_(settings) {
  chebyshev_.reserve(static_cast<std::size_t>(most_radius + 1) * (2 * most_order + 1));
  const Index workspace =
      settings.kernels->weighted_workspace(job({most_order, most_radius, true, true}, {}));
  for (int worker = 0; worker < settings.workers; ++worker) {
    workers_.push_back({Buffer<kernel::WindowRow>(2 * most_radius + 1),
                        Buffer<kernel::WindowPoint>(2 * stride_for(most_radius) + 1),
                        Buffer<kernel::WindowSummary>(1), Buffer<double>(workspace)});
  }
}

kernel::WeightedFits WindowBank::job(const LocalModel& model, const Noise& noise) const {
  return {.terms = model.terms(),
          .radius = model.radius,
          .transient = model.transient,
          .inputs = model.inputs(),
          .poles = model.poles,
          .orthogonal = settings_.options.solver == Solver::householder,
          .chebyshev = chebyshev_.data(),
          .floor = Spectra::floor,
          .input_noise = noise.input,
          .output_noise = noise.output};
}

void WindowBank::gather(const LocalModel& model, const Spectra& spectra, const LineSet& excluded,
                        Index first, Index stride, const Worker& worker) {
  const Index size = spectra.size();
  // The response jumps at the Nyquist frequency, so windows end there if they can afford to.
  const bool wraps = model.radius < 5 * model.terms();
  for (Index r = -model.radius; r <= model.radius; ++r) {
    kernel::WindowRow& row = worker.rows[r + model.radius];
    for (int lane = 0; lane < max_lanes; ++lane) {
      const Index bin = first + lane * stride + r;
      const Index line = wrap(bin, size);
      const Complex mirror = spectra.i[line == 0 ? 0 : size - line];
      row.present[lane] =
          (wraps || 2 * std::abs(bin) < size) && !excluded.contains(line) ? 1.0 : 0.0;
      row.re[0][lane] = spectra.i[line].real();
      row.im[0][lane] = spectra.i[line].imag();
      row.re[1][lane] = mirror.real();
      row.im[1][lane] = -mirror.imag();
      row.re[2][lane] = spectra.v[line].real();
      row.im[2][lane] = spectra.v[line].imag();
    }
  }
}

void WindowBank::solve(kernel::WeightedFits fits, const Worker& worker) const {
  fits.rows = worker.rows.data();
  fits.points = worker.points.data();
  fits.summary = worker.summary.data();
  fits.workspace = worker.workspace.data();
  settings_.kernels->fit_weighted(fits);
}

void WindowBank::probe(const Spectra& spectra, const LineSet& excluded, const LocalModel& model,
                       Index top, std::span<Probe> probes) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, chebyshev_);
  const Index count = std::ssize(probes);
  const Index stride = std::max<Index>(1, 2 * top / count);
  parallel_for(count / max_lanes, [&](Index group, int worker) {
    const Index first = group * max_lanes;
    gather(model, spectra, excluded, (first - count / 2) * stride + stride / 2, stride,
           workers_[worker]);
    solve(job(model, {}), workers_[worker]);
    const kernel::WindowSummary& summary = workers_[worker].summary[0];
    for (int lane = 0; lane < max_lanes; ++lane) {
      probes[first + lane] = {summary.misfit[lane], summary.numerator_power[lane],
                              summary.weakness[lane], summary.rounding[lane],
                              summary.collinearity[lane]};
    }
  });
}

std::array<WindowBank::Closeup, 2> WindowBank::inspect(const Spectra& spectra,
                                                       const LineSet& excluded,
                                                       const LocalModel& model, const Noise& noise,
                                                       Index bin) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, chebyshev_);
  const Worker& worker = workers_.front();
  gather(model, spectra, excluded, bin, 0, worker);
  worker.rows[model.radius].present[1] = 0.0;
  kernel::WeightedFits fits = job(model, noise);
  fits.reach = std::tuple_size_v<Closeup> / 2;
  fits.reweightings = 4;
  fits.iterations = 2;
  solve(fits, worker);
  std::array<Closeup, 2> closeups;
  for (const int lane : {0, 1}) {
    for (Index n = 0; n < std::ssize(closeups[lane]); ++n) {
      closeups[lane][n] = fit_at(worker.points[n], lane, {1.0, 0.0, 0.0});
    }
  }
  return closeups;
}

void WindowBank::fit(const Spectra& spectra, const LineSet& excluded, const LocalModel& model,
                     const Noise& noise, Fits& fits) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, chebyshev_);
  kernel::WeightedFits common = job(model, noise);
  common.reach = stride_for(model.radius);
  common.reweightings = model.poles ? 2 : 1;
  // A pole emerges after iterations in proportion to the window's width over its significance.
  // Stopping here lets real ones settle, and keeps spare ones from following the noise.
  common.iterations = std::max(1, model.radius / (12 * model.terms()));

  // Centres lie on multiples of the stride, so that the band does not move them.
  const Index stride = common.reach;
  const Index top = fits.bins().last();
  const Index lowest = -divide_up(top, stride) * stride;
  const Index span = (max_lanes - 1) * stride;
  parallel_for(divide_up(top + 1 - lowest, span), [&](Index group, int index) {
    const Worker& worker = workers_[index];
    const Index first = lowest + group * span;
    gather(model, spectra, excluded, first, stride, worker);
    solve(common, worker);
    std::array<Penalty, max_lanes> penalties{};
    for (int lane = 0; lane < max_lanes; ++lane) {
      penalties[lane] =
          penalty_of(worker.summary[0], lane, noise, common.reweightings * common.iterations);
      penalties[lane].inflation *= spectra.redundancy;
    }
    for (Index offset = 0; offset < stride; ++offset) {
      const double progress = static_cast<double>(offset) / static_cast<double>(stride);
      for (int lane = 0; lane + 1 < max_lanes; ++lane) {
        if (const Index bin = first + lane * stride + offset; std::abs(bin) <= top) {
          fits[bin] = blend(fit_at(worker.points[stride + offset], lane, penalties[lane]),
                            fit_at(worker.points[offset], lane + 1, penalties[lane + 1]), progress);
        }
      }
    }
  });
}

}  // namespace gridz::detail
