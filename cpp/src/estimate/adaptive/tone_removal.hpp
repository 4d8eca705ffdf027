#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/adaptive/nested_fit.hpp"
#include "estimate/adaptive/tone_search.hpp"
#include "estimate/adaptive/window_bank.hpp"
#include "estimate/line_set.hpp"
#include "estimate/local_model.hpp"
#include "signal/spectra.hpp"

namespace gridz::detail {

/// What had to be done at 0 Hz, where an error in f0 and a wandering grid frequency appear.
struct Drift {
  Index gap = 0;      ///< bins on each side that are lost
  double bend = 0.0;  ///< the size of the output's 1 / k^2 tail, which a change of frequency leaves
};

/// Takes ambient lines and drift out of the spectra.
///
/// A tone between bins, or one that drifts, leaks into every line as a series in 1 / distance. The
/// first terms are fitted along with a local model and subtracted. Its own lines are excluded.
class ToneRemover {
 public:
  ToneRemover(WindowBank& bank, int most_radius);

  static int radius_for(int spacing) { return 32 * spacing; }

  struct Plan {
    LocalModel model;
    Noise noise;
    bool comb;                   ///< the excitation is periodic
    Index drift_gap;             ///< the most bins on each side of zero that drift may take
    Index top;                   ///< lines within this distance of zero are cleaned
    std::span<Complex> voltage;  ///< whichever of the two spectra it is
  };

  /// `tones` starts with bin 0, and has room for as many again. Those that prove harmless are
  /// dropped from it, and so is bin 0.
  Drift remove(const Spectra& spectra, const Plan& plan, std::vector<Tone>& tones,
               LineSet& excluded);

 private:
  static constexpr int most_tails = 3;
  using Tails = std::array<Complex, most_tails>;

  struct Verdict {
    bool harmful = false;
    Index gap = 0;
    Tails tails{};
  };

  void choose_rows(const Tone& tone, std::span<const Tone> pending, const LineSet& excluded);
  [[nodiscard]] double distance(Index row, const Tone& tone) const {
    return static_cast<double>(rows_[row]) - tone.centre;
  }
  void add_tail(const Tone& tone, int power);
  Tails flatten(std::span<Complex> spectrum, const Tone& tone, Index top);
  /// The input, its mirror or the output.
  [[nodiscard]] Complex signal(int which, Index row) const;
  void add_line(Index bin);
  void start_local_model(const Tone& tone, std::span<const Tone> pending);
  Verdict judge(const Tone& tone, std::span<const Tone> pending);

  WindowBank& bank_;
  Spectra spectra_{};

  Index denominator_ = 0;  // the first column of A
  Plan plan_{};
  Index swamped_ = 0;        // bins on each side of zero
  std::vector<Index> rows_;  // signed bins
  NestedFit fit_;
};

}  // namespace gridz::detail
