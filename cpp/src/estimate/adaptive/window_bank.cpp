#include "estimate/adaptive/window_bank.hpp"

#include <algorithm>
#include <array>

#include "estimate/adaptive/verdict.hpp"

namespace gridz::detail {
namespace {

using kernel::batch;

static_assert(max_order < kernel::max_terms);

kernel::CurveShape shape_of(const LocalModel& model, int reach) {
  const int nodes = (model.poles ? 4 : 2) * model.order + 1;
  return {model.terms(), nodes, reach,
          kernel::value_rows * model.terms() + kernel::spread_rows * nodes};
}

/// Values in the curves of one group of windows.
Index group_size(kernel::CurveShape shape) { return batch * shape.rows; }

/// Windows on each side of bin 0. Centres lie on multiples of the stride, so that the band does not
/// move them.
Index windows_per_side(Index top, Index stride) { return top / stride + 1; }

Index groups_for(Index top, Index stride) {
  return divide_up(2 * windows_per_side(top, stride) + 1, batch);
}

/// A window's centre lies at most its radius beyond the top.
Index extent_for(Index top, int radius) { return top + Index{2} * (radius + batch); }

}  // namespace

WindowBank::WindowBank(const Settings& settings, const ExcitationMap& map, const Limits& limits)
    : settings_(settings),
      map_(map),
      lines_(extent_for(map.top(), limits.model.radius),
             Index{limits.model.radius + 1} * (2 * limits.model.order + 1)),
      blocks_(map.top(), *settings.kernels),
      delays_(Index{limits.model.joins} * limits.model.rows()) {
  const LocalModel& largest = limits.model;
  const int degrees = 2 * largest.order + 1;
  kernel::WeightedFits job{};
  job.radius = largest.radius;
  job.transient = true;
  job.joins = largest.joins;
  job.inputs = 2;
  job.degrees = degrees;
  job.models[0].shape = shape_of(largest, limits.stride);
  for (int worker = 0; worker < settings.workers; ++worker) {
    workspaces_.emplace_back(settings.kernels->weighted_workspace(job));
  }
  const Index groups = groups_for(limits.fitted_top, limits.stride);
  for (Stored& stored : stored_) {
    stored.series = Buffer<double>(groups * group_size(job.models[0].shape));
    stored.verdicts = Buffer<kernel::Verdict>(groups * batch);
    stored.nodes = Buffer<double>(job.models[0].shape.nodes);
  }
}

void WindowBank::load(const Spectra& spectra) {
  blocks_.clear();
  const Index top = lines_.loaded = map_.top();
  parallel_each(2 * top + 1, [&](Index place) {
    const Index bin = place - top;
    lines_.input[bin] = line_at(spectra.i, bin);
    lines_.output[bin] = line_at(spectra.v, bin);
    lines_.weights[bin] = map_.count(bin);
  });
}

/// The response jumps at the Nyquist frequency, so windows end there.
kernel::WindowData WindowBank::Lines::extend(Index extent) {
  for (; loaded < extent; ++loaded) {
    for (const Index bin : {-loaded - 1, loaded + 1}) {
      input[bin] = output[bin] = weights[bin] = 0;
    }
  }
  const auto* const inputs = reinterpret_cast<const double*>(&input[0]);
  return {&weights[0], inputs, inputs, reinterpret_cast<const double*>(&output[0]),
          chebyshev.data()};
}

kernel::WeightedFits WindowBank::prepare(const LocalModel& model, const Noise& noise) {
  fill_chebyshev_table(model.radius, 2 * model.order + 1, lines_.chebyshev);
  data_ = lines_.extend(extent_for(map_.top(), model.radius));
  for (Index n = 0; n < Index{model.joins} * model.rows(); ++n) {
    const Index turns = settings_.joins[n / model.rows()] * (n % model.rows());
    delays_[n] = phasor(-static_cast<double>(turns) / static_cast<double>(settings_.samples));
  }
  return {.radius = model.radius,
          .transient = model.transient,
          .joins = model.joins,
          .inputs = model.inputs(),
          .orthogonal = settings_.options.solver == Solver::householder,
          .degrees = 2 * model.order + 1,
          .delays = reinterpret_cast<const double*>(delays_.data()),
          .floor = Spectra::floor,
          .input_noise = noise.input,
          .output_noise = noise.output,
          .least_variance = least_variance,
          .chance_misfit = chance_misfit,
          .model_count = 1,
          .models = {{.shape = {model.terms(), 0, 0, 0}, .poles = model.poles}}};
}

kernel::WeightedModel WindowBank::Stored::prepare(const LocalModel& model, int reach) {
  shape = shape_of(model, reach);
  for (int n = 0; n < shape.nodes; ++n) {
    nodes[n] = phasor((n + 0.5) / (2 * shape.nodes)).real();
  }
  return {.shape = shape, .poles = model.poles, .nodes = nodes.data()};
}

void WindowBank::place(kernel::WeightedFits& fits, Index first, Index stride, int worker) const {
  const Index furthest = map_.top() + fits.radius;  // only spare lanes lie beyond
  for (Index lane = 0; lane < batch; ++lane) {
    fits.centres[lane] = std::clamp(first + lane * stride, -furthest, furthest);
    fits.lines[lane] = map_.lines(fits.centres[lane], fits.radius);
  }
  fits.workspace = workspaces_[worker].data();
}

void WindowBank::probe(const LocalModel& model, Index last, const SignedArray<Probe>& probes) {
  const kernel::WeightedFits common = prepare(model, {});
  parallel_for(divide_up(2 * last + 1, batch), [&](Index group, int worker) {
    const Index first = group * batch - last;
    kernel::WindowSummary summary;
    kernel::WeightedFits fits = common;
    fits.models[0].summary = &summary;
    place(fits, first * model.rows(), model.rows(), worker);
    settings_.kernels->fit_weighted(fits, data_);
    for (int lane = 0; lane < batch && first + lane <= last; ++lane) {
      probes[first + lane] = {.error = summary.misfit[lane],
                              .freedom = fits.lines[lane] - model.unknowns(),
                              .gain = summary.numerator_power[lane],
                              .weakness = summary.weakness[lane],
                              .rounding = summary.rounding[lane],
                              .collinearity = summary.collinearity[lane]};
    }
  });
}

void WindowBank::weigh(const LocalModel& model, Index last, const SignedArray<Probe>& probes) {
  parallel_each(2 * map_.top() + 1, [&](Index n) {
    const Index bin = n - map_.top();
    const double place = std::clamp(static_cast<double>(bin) / model.rows(),
                                    -static_cast<double>(last), static_cast<double>(last));
    const Index below = static_cast<Index>(place + static_cast<double>(last)) - last;
    const double share = place - static_cast<double>(below);
    lines_.weights[bin] /=
        (1.0 - share) * probes[below].level + share * probes[std::min(last, below + 1)].level;
  });
}

void WindowBank::fit(const Rung& rung, const Noise& noise, Index top,
                     Callback<Index, Roles&> assign) {
  kernel::WeightedFits common = prepare(rung.models.front(), noise);
  if (rung.by_blocks && rung.models[rung.count - 1].terms() == 3 && common.joins == 0) {
    common.blocks = blocks_.for_windows(common.radius, rung.stride, data_);
  }
  std::array<kernel::WeightedModel, kernel::max_models> models{};
  for (int n = 0; n < rung.count; ++n) {
    const LocalModel& model = rung.models[n];
    models[n] = stored_[n].prepare(model, rung.stride);
    models[n].reweightings = model.poles ? 2 : 1;
    models[n].iterations = iterations_for(model, map_.sparsity() * (1 + model.joins));
  }

  lowest_centre_ = -windows_per_side(top, rung.stride) * rung.stride;
  parallel_for(groups_for(top, rung.stride), [&](Index group, int worker) {
    kernel::WeightedFits fits = common;
    place(fits, lowest_centre_ + group * batch * rung.stride, rung.stride, worker);
    std::array<Roles, batch> roles{};
    for (int lane = 0; lane < batch; ++lane) {
      assign(fits.centres[lane], roles[lane]);
      // Even a window with too few lines gives numbers, though none that is valid.
      fits.lines[lane] = std::max(fits.lines[lane], rung.models.front().unknowns() + 1.0);
    }
    std::array<kernel::WindowSummary, kernel::max_models> summaries{};
    fits.model_count = 0;
    for (int n = 0; n < rung.count; ++n) {
      unsigned wanted = 0;
      for (int lane = 0; lane < batch; ++lane) {
        wanted |= roles[lane][n] == Role::none ? 0U : 1U << lane;
      }
      if (wanted != 0) {
        kernel::WeightedModel& model = fits.models[fits.model_count++] = models[n];
        model.summary = &summaries[n];
        model.curves = &stored_[n].series[group * group_size(model.shape)];
        model.wanted = wanted;
      }
    }
    settings_.kernels->fit_weighted(fits, data_);
    for (int n = 0; n < rung.count; ++n) {
      for (int lane = 0; lane < batch; ++lane) {
        const Role role = roles[lane][n];
        stored_[n].verdicts[group * batch + lane] =
            role == Role::none ? ruled_out
                               : judge(summaries[n], lane, noise,
                                       {.freedom = fits.lines[lane] - rung.models[n].unknowns(),
                                        .steps = models[n].reweightings * models[n].iterations,
                                        .founding = role == Role::founding,
                                        .narrowest = fits.radius <= settings_.model.radius,
                                        .wide = settings_.frequency(fits.radius) > local_radius});
      }
    }
  });
}

bool WindowBank::covers(int model, Index begin, Index end, Index top) const {
  const Stored& stored = stored_[model];
  const auto window = [&](Index place) {
    return (place - top - lowest_centre_) / stored.shape.reach;
  };
  return std::any_of(&stored.verdicts[window(begin)], &stored.verdicts[window(end - 1)] + 2,
                     [](const kernel::Verdict& verdict) { return verdict.inflation > 0.0; });
}

}  // namespace gridz::detail
