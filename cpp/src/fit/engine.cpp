#include "fit/engine.hpp"

#include <algorithm>
#include <bit>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// In a hat's reach. The narrowest has blocks of one line.
constexpr Index blocks_in_reach = kernel::max_blocks / 3;

Index widest_reach(const Settings& settings) {
  if (settings.options.radius) {
    return std::max(1, settings.radius / 2);
  }
  return std::max(blocks_in_reach,
                  static_cast<Index>(std::bit_floor(static_cast<std::size_t>(settings.widest))));
}

}  // namespace

Engine::Engine(const Settings& settings, const ExcitationMap& map)
    : settings_(settings),
      map_(map),
      models_(models_for(settings)),
      degree_(models_.back().numerator),
      fewest_lines_(least_redundancy * settings.unknowns(models_.back())),
      widest_(widest_reach(settings)),
      edge_(block_size(widest_) *
            std::max<Index>(map.top() / block_size(widest_) + 1, kernel::max_blocks / 2)),
      tree_(settings, degree_, settings.options.radius ? 0 : block_size(widest_), edge_),
      status_(settings.solved) {
  for (int worker = 0; worker < settings.workers; ++worker) {
    batches_.emplace_back(settings, degree_, kernel::max_blocks, window_at(0, widest_).lines);
  }
  const Index narrowest =
      std::min(widest_, std::max(blocks_in_reach, static_cast<Index>(fewest_lines_ - 1.0) / 3));
  const Index most_hats =
      2 * (settings.solved / (settings.options.radius ? widest_ : narrowest)) + 3;
  hats_.reserve(most_hats);
  narrower_.reserve(most_hats);
  choices_.reserve(most_hats);
  curves_ = Buffer<double>(most_hats * curve_size(settings, degree_));
}

Index Engine::block_size(Index reach) const {
  return settings_.options.radius ? divide_up(2 * settings_.radius + 1, kernel::max_blocks)
                                  : reach / blocks_in_reach;
}

/// At the ends of the spectrum, a window moves inwards.
kernel::Window Engine::window_at(Index centre, Index reach) const {
  const Index size = block_size(reach);
  const Index lines = settings_.options.radius ? 2 * settings_.radius + 1 : 3 * reach;
  const Index end = std::max((map_.top() / size + 1) * size, lines - lines / 2);
  return {std::clamp(centre - lines / 2, -end, end - lines), lines};
}

WindowChoice Engine::choice_at(Index centre, Index reach) const {
  const kernel::Window window = window_at(centre, reach);
  const Index end = window.first + window.lines;
  const Index first = std::clamp(centre - reach + 1, window.first, end);
  return {.window = window,
          .core = {first, std::clamp(centre + reach, first, end) - first},
          .count = map_.count(window),
          .excited = map_.reaches_any(centre - reach + 1, centre + reach - 1),
          .last = settings_.options.radius || reach == blocks_in_reach ||
                  map_.count(window_at(centre, reach / 2)) < fewest_lines_};
}

void Engine::fit_hats(const kernel::Lines& lines, Index reach) {
  choices_.resize(hats_.size());
  const Index lanes = settings_.kernels->lanes;
  parallel_for(divide_up(std::ssize(hats_), lanes), [&](Index task, int worker) {
    WindowBatch& batch = batches_[worker];
    batch.clear(lines, degree_, block_size(reach));
    for (Index n = task * lanes; n < std::min(std::ssize(hats_), (task + 1) * lanes); ++n) {
      choices_[n] = choice_at(hats_[n].centre, reach);
      choices_[n].storage = &curves_[n * curve_size(settings_, degree_)];
      tree_.add_window(choices_[n].window, block_size(reach), batch);
    }
    choose_models(settings_, models_, lines, batch, std::span(choices_).subspan(task * lanes));
  });
}

void Engine::blend_hats(const kernel::Lines& lines, Index reach, const kernel::BlendSums& sums) {
  const Index top = settings_.solved;
  parallel_pieces(2 * top + 1, 128 * kernel::max_lanes, [&](Index begin, Index end) {
    auto n = std::ranges::upper_bound(hats_, begin - top - reach, {}, &Hat::centre) - hats_.begin();
    for (; n < std::ssize(hats_) && hats_[n].centre - reach + 1 < end - top; ++n) {
      const auto [centre, share] = hats_[n];
      const WindowChoice& choice = choices_[n];
      if (choice.curve.coefficients == nullptr) {
        continue;
      }
      const Index first =
          std::max(begin, centre - reach + 1 + top) / kernel::max_lanes * kernel::max_lanes;
      settings_.kernels->blend(
          lines, {choice.curve, centre, reach, share, choice.test.misfit, choice.test.excess}, sums,
          first - top, std::min(end - top, centre + reach));
      const kernel::Window judged = choice.test.passes() ? choice.core : choice.outliers;
      const Status status = choice.test.passes() ? Status::explained : Status::outlier;
      Status* const statuses = &status_[0];
      const Index last = std::min(end - top, judged.first + judged.lines);
      for (Index line = std::max(begin - top, judged.first); line < last; ++line) {
        statuses[line] = std::max(statuses[line], status);
      }
    }
  });
}

void Engine::split_hats(Index reach) {
  narrower_.clear();
  for (std::size_t n = 0; n < hats_.size(); ++n) {
    for (Index side = -1; side <= 1 && !choices_[n].settled(); ++side) {
      const Index centre = hats_[n].centre + side * reach / 2;
      if (std::abs(centre) - reach / 2 >= settings_.solved) {
        continue;
      }
      if (narrower_.empty() || narrower_.back().centre != centre) {
        narrower_.push_back({centre, 0.0});
      }
      narrower_.back().share += (side == 0 ? 1.0 : 0.5) * hats_[n].share;
    }
  }
  hats_.swap(narrower_);
}

void Engine::finish(int port, const GainTable& gains) const {
  const Index top = settings_.solved;
  parallel_pieces(2 * top + 1, 512, [&](Index begin, Index end) {
    double* const weights = gains.sums(port).weight - top;
    for (Index n = begin; n < end; ++n) {
      weights[n] = 1.0 / weights[n];  // so a bin without any fit becomes NaN
    }
    for (int plane = 0; plane + 1 < gains.planes(); ++plane) {
      double* const sums = gains.plane(port, plane) - top;
      for (Index n = begin; n < end; ++n) {
        sums[n] *= weights[n];
      }
    }
  });
  for (Index line = -top; line <= top; ++line) {
    for (Index bin = line - main_lobe; status_[line] == Status::outlier && bin <= line + main_lobe;
         ++bin) {
      gains.unexplained()[std::min(top, std::abs(bin))] = 1;
    }
  }
}

void Engine::fit(const kernel::Lines& lines, int port, const GainTable& gains) {
  gains.clear(port);
  status_.fill(Status::untested);
  for (WindowBatch& batch : batches_) {
    batch.clear(lines, degree_, 1);
  }
  tree_.build(batches_);

  // Centres lie on multiples of the reach, so that the band does not move them.
  hats_.clear();
  const Index furthest = divide_up(settings_.solved, widest_) * widest_;
  for (Index centre = -furthest; centre <= furthest; centre += widest_) {
    hats_.push_back({centre, 1.0});
  }
  for (Index reach = widest_; !hats_.empty(); reach /= 2) {
    fit_hats(lines, reach);
    blend_hats(lines, reach, gains.sums(port));
    split_hats(reach);
  }
  finish(port, gains);
}

}  // namespace gridz::detail
