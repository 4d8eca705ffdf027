#include "estimate/adaptive/window_bank.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

using kernel::max_lanes;

static_assert(max_order < kernel::max_terms);

constexpr int closeup_reach = std::tuple_size_v<WindowBank::Closeup> / 2;

kernel::CurveShape shape_of(const LocalModel& model, int reach) {
  return {model.terms(), (model.poles ? 4 : 2) * model.order + 1, reach};
}

/// Doubles in the curves of one group of windows.
Index group_size(kernel::CurveShape shape) {
  return Index{max_lanes} * (kernel::value_rows * shape.terms + kernel::spread_rows * shape.nodes);
}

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

/// Copies the lines of the bins from `first` on.
void copy_lines(const Spectra& spectra, const LineSet& excluded, bool wraps, Index first,
                std::span<kernel::WindowLine> lines) {
  const Index size = spectra.size();
  const Index count = std::ssize(lines);
  // In runs over which neither a line nor its mirror wraps around.
  for (Index done = 0; done < count;) {
    const Index line = wrap(first + done, size);
    const Index run = line == 0 ? 1 : std::min(count - done, size - line);
    const Complex* i = &spectra.i[line];
    const Complex* v = &spectra.v[line];
    const Complex* mirror = &spectra.i[line == 0 ? 0 : size - line];
    const std::uint8_t* left_out = excluded.flags_from(line);
    kernel::WindowLine* copies = &lines[done];
    for (Index n = 0; n < run; ++n) {
      constexpr std::array presence{1.0, 0.0};
      copies[n].present = presence[left_out[n]];
      std::memcpy(copies[n].signals[0], i + n, sizeof(Complex));
      std::memcpy(copies[n].signals[1], mirror - n, sizeof(Complex));
      std::memcpy(copies[n].signals[2], v + n, sizeof(Complex));
    }
    done += run;
  }
  if (!wraps) {
    const Index last_bin = (size - 1) / 2;
    const Index begin = std::clamp<Index>(-last_bin - first, 0, count);
    const Index end = std::clamp<Index>(last_bin + 1 - first, 0, count);
    for (const auto beyond : {lines.first(begin), lines.subspan(end)}) {
      std::ranges::for_each(beyond, [](kernel::WindowLine& line) { line.present = 0.0; });
    }
  }
}

}  // namespace

WindowBank::WindowBank(const Settings& settings, int most_order, int most_radius, Index top,
                       int least_stride)
    : settings_(settings), closeup_(closeup_reach) {
  const LocalModel largest{most_order, most_radius, true, true};
  chebyshev_.reserve(static_cast<std::size_t>(most_radius + 1) * (2 * most_order + 1));
  const Index workspace = settings.kernels->weighted_workspace(job(largest, {}));
  for (int worker = 0; worker < settings.workers; ++worker) {
    workers_.push_back(
        {Buffer<kernel::WindowLine>(Index{max_lanes} * largest.rows()), Buffer<double>(workspace)});
  }
  const kernel::CurveShape shape = shape_of(largest, least_stride);
  const Index groups = groups_for(top, least_stride);
  for (Stored& stored : stored_) {
    stored.series = Buffer<double>(groups * group_size(shape));
    stored.penalties = Buffer<kernel::Penalty>(groups * max_lanes);
    stored.nodes = Buffer<double>(shape.nodes);
  }
}

kernel::WeightedFits WindowBank::job(const LocalModel& model, const Noise& noise) const {
  return {.radius = model.radius,
          .transient = model.transient,
          .inputs = model.inputs(),
          .orthogonal = settings_.options.solver == Solver::householder,
          .chebyshev = chebyshev_.data(),
          .floor = Spectra::floor,
          .input_noise = noise.input,
          .output_noise = noise.output,
          .model_count = 1,
          .models = {{.shape = {model.terms(), 0, 0}, .poles = model.poles}}};
}

kernel::WeightedModel WindowBank::Stored::prepare(const LocalModel& model, int reach) {
  shape = shape_of(model, reach);
  for (int n = 0; n < shape.nodes; ++n) {
    nodes[n] = phasor((n + 0.5) / (2 * shape.nodes)).real();
  }
  return {.shape = shape, .poles = model.poles, .nodes = nodes.data(), .curves = series.data()};
}

void WindowBank::gather(const LocalModel& model, const Spectra& spectra, const LineSet& excluded,
                        Index first, Index stride, int worker, kernel::WeightedFits& fits) const {
  // The response jumps at the Nyquist frequency, so windows end there if they can afford to.
  const bool wraps = model.radius < 5 * model.terms();
  const std::span<kernel::WindowLine> lines = workers_[worker].lines.span();
  fits.lines = lines.data();
  fits.workspace = workers_[worker].workspace.data();
  if (stride > 0 && stride <= model.rows()) {  // the windows overlap, and share their lines
    fits.step = stride;
    copy_lines(spectra, excluded, wraps, first - model.radius,
               lines.first((max_lanes - 1) * stride + model.rows()));
    return;
  }
  fits.step = model.rows();
  for (Index lane = 0; lane < max_lanes; ++lane) {
    copy_lines(spectra, excluded, wraps, first + lane * stride - model.radius,
               lines.subspan(lane * fits.step, fits.step));
  }
}

void WindowBank::probe(const Spectra& spectra, const LineSet& excluded, const LocalModel& model,
                       Index top, std::span<Probe> probes) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, chebyshev_);
  const Index count = std::ssize(probes);
  const Index stride = std::max<Index>(1, 2 * top / count);
  parallel_for(count / max_lanes, [&](Index group, int worker) {
    const Index first = group * max_lanes;
    kernel::WindowSummary summary;
    kernel::WeightedFits fits = job(model, {});
    fits.models[0].summary = &summary;
    gather(model, spectra, excluded, (first - count / 2) * stride + stride / 2, stride, worker,
           fits);
    settings_.kernels->fit_weighted(fits);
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
  Stored& stored = stored_.front();
  kernel::WindowSummary summary;
  kernel::WeightedFits fits = job(model, noise);
  fits.models[0] = stored.prepare(model, closeup_reach);
  fits.models[0].reweightings = 4;
  fits.models[0].iterations = 2;
  fits.models[0].summary = &summary;
  gather(model, spectra, excluded, bin, 0, 0, fits);
  workers_.front().lines[fits.step + model.radius].present = 0.0;
  settings_.kernels->fit_weighted(fits);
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

void WindowBank::fit(const Spectra& spectra, const LineSet& excluded, const Rung& rung,
                     const Noise& noise, Index top) {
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
    gather(largest, spectra, excluded, lowest_centre_ + group * max_lanes * rung.stride,
           rung.stride, worker, fits);
    settings_.kernels->fit_weighted(fits);
    for (int n = 0; n < rung.count; ++n) {
      const int steps = fits.models[n].reweightings * fits.models[n].iterations;
      for (int lane = 0; lane < max_lanes; ++lane) {
        stored_[n].penalties[group * max_lanes + lane] =
            penalty_of(summaries[n], lane, noise, steps, spectra.redundancy);
      }
    }
  });
}

void WindowBank::blend(int model, Index begin, Index end, FitTable& fits) const {
  settings_.kernels->blend_curves(stored_[model].curves(), begin - fits.top() - lowest_centre_,
                                  end - begin, fits.planes(begin));
}

}  // namespace gridz::detail
