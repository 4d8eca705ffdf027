#pragma once

#include <optional>
#include <vector>

#include "model/line_table.hpp"
#include "model/window_batch.hpp"
#include "survey/power_profile.hpp"
#include "survey/survey.hpp"

namespace gridz::detail {

/// The grid's frequency at a port, in bins. A DC port has the ripple of the first AC port's grid.
std::optional<double> f0_bins(const Settings& settings, std::span<const Spectra> ports, int port);

/// Finds the places where an ambient line may sit.
class SuspectSearch {
 public:
  /// `settings` must outlive this.
  SuspectSearch(const Settings& settings, Index top);

  /// Fills `survey.tones`: the fundamental, then the others, strongest first. `inputs` are the
  /// profiles of the ports' inputs.
  void run(std::span<const Spectra> ports, std::span<const PowerProfile> inputs, Survey& survey);

 private:
  /// What tells a harmonic at one port.
  struct Grid {
    std::optional<double> f0;  ///< in bins
    bool wanders;
  };

  void note_peaks(const Spectra& spectra, const PowerProfile& input, Grid grid,
                  Survey& survey) const;
  void note_misfits(const Spectra& spectra, int port, Grid grid, Survey& survey);
  void note_usual_places(Grid grid, Survey& survey) const;
  void note(Tone tone, Grid grid, Survey& survey) const;
  /// Of the window in `lane`, around `centre`. Of strength 0 unless it stands out.
  Tone worst_line(const Spectra& spectra, WindowBatch& batch, int lane, Index centre) const;
  /// In bins, like `f0`.
  [[nodiscard]] double fundamental(std::optional<double> f0) const {
    return settings_.stationary() ? f0.value_or(0.0) : 0.0;
  }

  const Settings& settings_;
  double separation_;  // bins
  Index radius_;       // of a window
  Index stride_;
  LineTable lines_;
  SignedArray<Tone> misfits_;  // the worst line of each window
  std::vector<WindowBatch> batches_;
};

}  // namespace gridz::detail
