#pragma once

#include <cstdint>
#include <vector>

#include "fit/moment_tree.hpp"
#include "fit/window_search.hpp"
#include "model/gain_table.hpp"
#include "survey/excitation_map.hpp"

namespace gridz::detail {

/// Fits one output on any number of inputs: wide windows first, and narrower ones only where the
/// residual asks for them.
///
/// A window gives values under a hat, which falls to 0 at `reach` lines from its centre, and is
/// fitted to three times as many lines. A hat is the sum of three hats of half its reach, weighted
/// 1/2, 1 and 1/2. So a window that fails hands its share on to those, the shares at each bin
/// always add up to one, and there are no seams. Each bin blends its windows by share over
/// variance.
class Engine {
 public:
  /// `settings` and `map` must outlive the engine.
  Engine(const Settings& settings, const ExcitationMap& map);

  /// The lines must be readable this far from zero.
  [[nodiscard]] Index edge() const { return edge_; }

  /// Fills the rows of a `port`, and marks the bins that no window explains.
  void fit(const kernel::Lines& lines, int port, const GainTable& gains);

 private:
  struct Hat {
    Index centre;
    double share;
  };
  /// What the windows make of a line. The highest holds.
  enum class Status : std::uint8_t { untested, outlier, explained };

  [[nodiscard]] Index block_size(Index reach) const;
  [[nodiscard]] kernel::Window window_at(Index centre, Index reach) const;
  [[nodiscard]] WindowChoice choice_at(Index centre, Index reach) const;
  // These work on all hats of one reach.
  void fit_hats(const kernel::Lines& lines, Index reach);
  void blend_hats(const kernel::Lines& lines, Index reach, const kernel::BlendSums& sums);
  void split_hats(Index reach);
  /// Turns the blended sums into means.
  void finish(int port, const GainTable& gains) const;

  const Settings& settings_;
  const ExcitationMap& map_;
  std::vector<kernel::Degrees> models_;
  int degree_;           // the highest
  double fewest_lines_;  // of a window that is split off
  Index widest_;         // reach
  Index edge_;
  MomentTree tree_;
  std::vector<WindowBatch> batches_;  // one per worker
  std::vector<Hat> hats_;             // by rising centre
  std::vector<Hat> narrower_;
  std::vector<WindowChoice> choices_;  // one for each hat
  Buffer<double> curves_;              // likewise
  SignedArray<Status> status_;
};

}  // namespace gridz::detail
