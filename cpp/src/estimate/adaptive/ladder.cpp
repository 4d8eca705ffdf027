#include "estimate/adaptive/ladder.hpp"

#include <algorithm>

#include "estimate/adaptive/verdict.hpp"
#include "support/stage_clock.hpp"

namespace gridz::detail {
namespace {

/// One resonance, and one of its mirror.
constexpr int low_order = 2;
/// The least that shows the noise to about a sixth, at that order.
constexpr int probe_radius = 24;

// Windows, in multiples of the narrowest one's lines, between two rungs of the ladder.
constexpr int low_order_size = 3;  // from here on, the full model gains nothing on the low order
constexpr int smooth_size = 6;     // from here on, poles may only add noise

/// The distance between windows, for a radius that is `size` times the narrowest. A sharp resonance
/// has only the narrow windows to rely on.
int stride_for(int radius, int size) {
  constexpr double narrowest = 0.5;
  constexpr double narrow = 0.67;
  constexpr double wide = 0.75;
  const double share = size == 1 ? narrowest : (size < smooth_size ? narrow : wide);
  return std::max(1, static_cast<int>(share * radius));
}

/// Wider windows cost time, and gain nothing where every line is excited.
constexpr Index widest_dense_radius = 2560;
/// Hz. The lines of a short repeated sequence need this much.
constexpr double widest_sparse_radius = 1300.0;
constexpr Index widest_radius = 1 << 17;  // for memory's sake
/// In the whole spectrum. A wider window is no longer local.
constexpr Index fewest_radii = 6;

/// Twice the lines halve the variance. A fit that claims far more leans on distant lines.
constexpr double most_gain = 3.0;

/// Lines per unknown. With fewer, a misfit would not show.
constexpr double least_redundancy = 1.5;

}  // namespace

Extent::Extent(const Settings& settings)
    : narrowest(static_cast<int>(std::min<Index>(settings.model.radius, settings.last_bin()))) {
  const double wanted = std::clamp<double>(widest_sparse_radius / settings.frequency(1),
                                           widest_dense_radius, widest_radius);
  widest = settings.options.radius
               ? narrowest
               : std::max(narrowest, static_cast<int>(std::min(static_cast<Index>(wanted),
                                                               settings.samples / fewest_radii)));
  solved = std::min(settings.last_bin(),
                    settings.bins.last() + std::min<Index>(widest, widest_dense_radius));
  // Some thousands of lines even for a narrow band, so that the band changes little.
  examined =
      std::min(settings.last_bin(), std::max(Index{2} * max_radius, solved + Index{2} * widest));
}

Ladder::Ladder(const Settings& settings, const Extent& extent, const ExcitationMap& map)
    : settings_(settings),
      extent_(extent),
      map_(map),
      bank_(settings, map,
            {.model = model(std::max(low_order, settings.model.order),
                            std::max(extent.widest, probe_radius * (1 + settings.model.joins))),
             .fitted_top = extent.solved,
             .stride = stride_for(extent.narrowest, 1)}),
      storage_(map.top() / probe_radius + 1),
      profile_(map.top(), settings.frequency(1)),
      progress_(extent.solved),
      selector_(extent.solved, *settings.kernels) {}

LocalModel Ladder::model(int order, Index radius) const {
  LocalModel model = settings_.model;
  model.order = order;
  model.radius = static_cast<int>(std::min(radius, settings_.last_bin()));
  return model;
}

const Noise& Ladder::measure_noise(const Spectra& spectra, bool exact_input) {
  StageClock::enter(Stage::noise);
  const Index least = Index{probe_radius} * (1 + settings_.model.joins);
  const LocalModel window =
      model(low_order, std::max(least, std::min<Index>(least * map_.sparsity(), extent_.widest)));
  const Index last = map_.top() / window.rows();
  probes_ = {&storage_[-last], static_cast<std::size_t>(2 * last + 1)};
  bank_.load(spectra);
  bank_.probe(window, last, storage_);
  noise_ = exact_input ? estimate_output_noise(probes_)
                       : estimate_noise(probes_, window, spectra, map_.top());
  find_levels(probes_, noise_);
  if (map_.sparsity() > 1) {
    // A probe this wide may misfit. The floor between the tones bounds the noise too.
    profile_.measure(spectra.v);
    for (Index n = -last; n <= last; ++n) {
      double& level = storage_[n].level;
      level = std::clamp(profile_.wide_floor(n * window.rows()) / noise_.output, 1.0, level);
    }
  }
  bank_.weigh(window, last, storage_);
  return noise_;
}

bool Ladder::excites_one_axis() const { return detail::excites_one_axis(probes_, noise_); }

/// The full model, then two of low order. Where the response is smooth and the data are poor, poles
/// only add bias and noise, so the first of those has none.
Rung Ladder::rung(int radius) const {
  const bool narrowest = radius == extent_.narrowest;
  Rung rung{
      stride_for(radius, radius / extent_.narrowest),
      narrowest || settings_.options.order ? 1 : kernel::max_models,
      {model(settings_.model.order, radius), model(low_order, radius), model(low_order, radius)},
      by_blocks_};
  rung.models[1].poles = false;
  return rung;
}

void Ladder::assign(const Rung& rung, Index centre, Roles& roles) const {
  const LocalModel& full = rung.models.front();
  const double lines = map_.lines(centre, full.radius);
  const bool enough =
      lines >= std::min<double>(least_redundancy * full.unknowns(), full.rows() - beside);
  if (full.radius == extent_.narrowest) {
    roles[0] = enough ? Role::founding : Role::refining;
    return;
  }
  // In narrowest windows: that is the scale of the lines, however far apart they are.
  const double size = lines / settings_.model.rows();
  if (!enough || lines > 2.0 * widest_dense_radius + 1.0) {
    return;
  }
  const bool founded = progress_.any(Progress::gaining, centre, rung.stride);
  const bool open = progress_.any(Progress::open, centre, rung.stride);
  // Where two narrower windows had the lines and still failed, a wider one would rest on distant
  // ones.
  const bool local =
      map_.lines(centre, full.radius / 4) < 2.0 * least_redundancy * full.unknowns() ||
      settings_.frequency(full.radius) <= local_radius;
  if (open && local) {
    roles[0] = Role::founding;
  } else if (founded && (size < low_order_size || rung.count == 1)) {
    roles[0] = Role::refining;
  }
  if (founded || roles[0] == Role::founding) {
    roles[1] = size > smooth_size ? Role::refining : Role::none;
    roles[2] = Role::refining;
  }
}

void Ladder::climb(FitTable& best) {
  progress_.start(map_);
  for (int radius = extent_.narrowest; radius <= extent_.widest; radius *= 2) {
    const Rung fitted = rung(radius);
    StageClock::enter(Stage::fits);
    bank_.fit(fitted, noise_, best.top(),
              [&](Index centre, Roles& roles) { assign(fitted, centre, roles); });
    StageClock::enter(Stage::selection);
    if (radius == extent_.narrowest) {
      for_each_piece(best.size(),
                     [&](Index begin, Index end) { bank_.blend(0, begin, end, best); });
    }
    for (int n = 0; radius > extent_.narrowest && n < fitted.count; ++n) {
      // About as far as the fit's errors are correlated.
      const Index reach = 3 * Index{radius} / (2 * fitted.models[n].terms()) + 2 * main_lobe;
      // The first step also removes the spikes that spare poles leave in the narrowest fits.
      const double gain =
          radius > 2 * extent_.narrowest ? most_gain : std::numeric_limits<double>::infinity();
      selector_.merge(bank_, n, reach, gain, best);
    }
    progress_.update(best);
  }
}

void Ladder::challenge(const FitTable& rival, FitTable& best) {
  selector_.merge(rival, Index{low_order_size} * extent_.narrowest * map_.sparsity(), most_gain,
                  best);
}

}  // namespace gridz::detail
