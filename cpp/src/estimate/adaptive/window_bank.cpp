#include "estimate/adaptive/window_bank.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

using kernel::max_lanes;

static_assert(max_order < kernel::max_terms);

constexpr int closeup_reach = std::tuple_size_v<WindowBank::Closeup> / 2;

kernel::CurveShape shape_of(const LocalModel& model, int reach) {
  const int nodes = (model.poles ? 4 : 2) * model.order + 1;
  return {model.terms(), nodes, reach,
          kernel::value_rows * model.terms() + kernel::spread_rows * nodes};
}

/// Doubles in the curves of one group of windows.
Index group_size(kernel::CurveShape shape) { return max_lanes * shape.rows; }

/// Windows on each side of bin 0. Centres lie on multiples of the stride, so that the band does not
/// move them.
Index windows_per_side(Index top, Index stride) { return top / stride + 1; }

Index groups_for(Index top, Index stride) {
  return divide_up(2 * windows_per_side(top, stride) + 1, max_lanes);
}

kernel::Penalty penalty_of(const kernel::WindowSummary& summary, int lane, const Noise& noise,
                           int steps, int redundancy) {
  constexpr double most = 0.95;
  constexpr double whiteness = 0.1;    // how far, at best, the input's noise is the same everywhere
  if (summary.rounding[lane] > 0.5) {  // the input is no more than rounding error
    return {not_a_number, 0.0, 0.0};
  }
  // Where the fit is far better than the noise allows, the noise is lower than elsewhere.
  const double exposure = summary.weakness[lane] * std::min(1.0, 2.0 * summary.misfit[lane]);
  const double share = std::min(most, noise.input * exposure + summary.rounding[lane]);
  const double doubt = (noise.input_spread + whiteness * noise.input) * exposure;
  const double left_over = integer_power(share, steps + 1);
  const double inflation = 1.0 / ((1.0 - share) * (1.0 - share));
  return {inflation * redundancy, inflation * doubt * doubt + left_over * left_over,
          std::min(1.0, share + 2.0 * noise.input_spread * exposure)};
}

}  // namespace

WindowBank::WindowBank(const Settings& settings, const Limits& limits)
    : settings_(settings),
      // A window's centre lies at most its radius beyond the top.
      extent_(limits.top + Index{2} * limits.radius + Index{2} * max_lanes),
      input_(2 * extent_ + 1),
      output_(input_.size()),
      present_{Buffer<double>(input_.size()), Buffer<double>(input_.size())},
      closeup_(closeup_reach) {
  const LocalModel largest{limits.order, limits.radius, true, true};
  chebyshev_.reserve(static_cast<std::size_t>(largest.radius + 1) * (2 * largest.order + 1));
  const Index workspace = settings.kernels->weighted_workspace(job(largest, {}));
  for (int worker = 0; worker < settings.workers; ++worker) {
    workspaces_.emplace_back(workspace);
  }
  const kernel::CurveShape inspected = shape_of(largest, closeup_reach);
  const kernel::CurveShape fitted = shape_of({limits.fitted_order, 0, true, true}, limits.stride);
  const Index groups = groups_for(limits.fitted_top, limits.stride);
  for (Stored& stored : stored_) {
    stored.series = Buffer<double>(std::max(groups * group_size(fitted), group_size(inspected)));
    stored.penalties = Buffer<kernel::Penalty>(groups * max_lanes);
    stored.nodes = Buffer<double>(inspected.nodes);
  }
}

void WindowBank::load(const Spectra& spectra, const LineSet& excluded) {
  redundancy_ = spectra.redundancy;
  parallel_each(input_.size(), [&](Index place) {
    const Index bin = place - extent_;
    const Index line = wrap(bin, spectra.size());
    input_[place] = spectra.i[line];
    output_[place] = spectra.v[line];
    present_[1][place] = excluded.contains(line) ? 0.0 : 1.0;
    present_[0][place] = 2 * std::abs(bin) < spectra.size() ? present_[1][place] : 0.0;
  });
}

kernel::WeightedFits WindowBank::job(const LocalModel& model, const Noise& noise) const {
  // The response jumps at the Nyquist frequency, so windows end there if they can afford to.
  const bool wraps = model.radius < 5 * model.terms();
  return {.radius = model.radius,
          .transient = model.transient,
          .inputs = model.inputs(),
          .orthogonal = settings_.options.solver == Solver::householder,
          .chebyshev = chebyshev_.data(),
          .floor = Spectra::floor,
          .input_noise = noise.input,
          .output_noise = noise.output,
          .model_count = 1,
          .models = {{.shape = {model.terms(), 0, 0, 0}, .poles = model.poles}},
          .spectra = {&present_[wraps ? 1 : 0][extent_],
                      reinterpret_cast<const double*>(&input_[extent_]),
                      reinterpret_cast<const double*>(&output_[extent_])}};
}

kernel::WeightedModel WindowBank::Stored::prepare(const LocalModel& model, int reach) {
  shape = shape_of(model, reach);
  for (int n = 0; n < shape.nodes; ++n) {
    nodes[n] = phasor((n + 0.5) / (2 * shape.nodes)).real();
  }
  return {.shape = shape, .poles = model.poles, .nodes = nodes.data(), .curves = series.data()};
}

void WindowBank::solve(kernel::WeightedFits& fits, Index first, Index stride, int worker) const {
  const Index furthest = extent_ - fits.radius - max_lanes;  // only spare lanes lie beyond
  for (Index lane = 0; lane < max_lanes; ++lane) {
    fits.centres[lane] = std::clamp(first + lane * stride, -furthest, furthest);
  }
  fits.workspace = workspaces_[worker].data();
  settings_.kernels->fit_weighted(fits);
}

void WindowBank::probe(const LocalModel& model, Index top, std::span<Probe> probes) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, chebyshev_);
  const Index count = std::ssize(probes);
  const Index stride = std::max<Index>(1, 2 * top / count);
  parallel_for(count / max_lanes, [&](Index group, int worker) {
    const Index first = group * max_lanes;
    kernel::WindowSummary summary;
    kernel::WeightedFits fits = job(model, {});
    fits.models[0].summary = &summary;
    solve(fits, (first - count / 2) * stride + stride / 2, stride, worker);
    for (int lane = 0; lane < max_lanes; ++lane) {
      probes[first + lane] = {summary.misfit[lane], summary.numerator_power[lane],
                              summary.weakness[lane], summary.rounding[lane],
                              summary.collinearity[lane]};
    }
  });
}

std::array<WindowBank::Closeup, 2> WindowBank::inspect(const LocalModel& model, const Noise& noise,
                                                       Index bin) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, chebyshev_);
  Stored& stored = stored_.front();
  kernel::WindowSummary summary;
  kernel::WeightedFits fits = job(model, noise);
  fits.models[0] = stored.prepare(model, closeup_reach);
  fits.models[0].reweightings = 4;
  fits.models[0].iterations = 2;
  fits.models[0].summary = &summary;
  fits.second_lacks_centre = true;
  solve(fits, bin, 0, 0);
  std::array<Closeup, 2> closeups;
  for (const int window : {0, 1}) {
    stored.penalties[window] = {1.0, 0.0, 0.0};
    settings_.kernels->trace_curve(stored.curves(), window, closeup_.planes());
    for (Index n = 0; n < std::ssize(closeups[window]); ++n) {
      closeups[window][n] = closeup_[n - closeup_reach];
    }
  }
  return closeups;
}

void WindowBank::fit(const Rung& rung, const Noise& noise, Index top) {
  const LocalModel& largest = rung.models.front();
  fill_chebyshev_table(largest.radius, 2 * largest.order + 1, chebyshev_);
  kernel::WeightedFits common = job(largest, noise);
  common.model_count = rung.count;
  for (int n = 0; n < rung.count; ++n) {
    const LocalModel& model = rung.models[n];
    common.models[n] = stored_[n].prepare(model, rung.stride);
    common.models[n].reweightings = model.poles ? 2 : 1;
    // A pole emerges after iterations in proportion to the window's width over its significance.
    // Stopping here lets real ones settle, and keeps spare ones from following the noise.
    common.models[n].iterations = std::max(1, model.radius / (12 * model.terms()));
  }

  lowest_centre_ = -windows_per_side(top, rung.stride) * rung.stride;
  parallel_for(groups_for(top, rung.stride), [&](Index group, int worker) {
    std::array<kernel::WindowSummary, kernel::max_models> summaries;
    kernel::WeightedFits fits = common;
    for (int n = 0; n < rung.count; ++n) {
      fits.models[n].summary = &summaries[n];
      fits.models[n].curves += group * group_size(fits.models[n].shape);
    }
    solve(fits, lowest_centre_ + group * max_lanes * rung.stride, rung.stride, worker);
    for (int n = 0; n < rung.count; ++n) {
      const int steps = fits.models[n].reweightings * fits.models[n].iterations;
      for (int lane = 0; lane < max_lanes; ++lane) {
        stored_[n].penalties[group * max_lanes + lane] =
            penalty_of(summaries[n], lane, noise, steps, redundancy_);
      }
    }
  });
}

void WindowBank::blend(int model, Index begin, Index end, FitTable& fits) const {
  settings_.kernels->blend_curves(stored_[model].curves(), begin - fits.top() - lowest_centre_,
                                  end - begin, fits.planes(begin));
}

}  // namespace gridz::detail
