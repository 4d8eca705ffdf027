#pragma once

#include <array>
#include <span>
#include <vector>

#include "estimate/adaptive/block_sums.hpp"
#include "estimate/adaptive/excitation_map.hpp"
#include "estimate/adaptive/fit_table.hpp"
#include "estimate/adaptive/noise.hpp"
#include "estimate/settings.hpp"
#include "kernel/dispatch.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {

/// Models of one radius, which are fitted to the same windows, in order of falling degree.
struct Rung {
  int stride;  ///< lines between the centres of two windows
  int count;
  std::array<LocalModel, kernel::max_models> models;
  bool by_blocks;  ///< Wide windows may give one weight to a whole block of lines.
};

/// What a window's fit of a model is for.
enum class Role : std::uint8_t {
  none,
  refining,  ///< It may improve on the fits so far.
  founding,  ///< It may also be the first at its bins that can be believed.
};
using Roles = std::array<Role, kernel::max_models>;

/// Runs the weighted kernel on evenly spaced windows.
class WindowBank {
 public:
  /// The most that later calls ask for.
  struct Limits {
    LocalModel model;
    Index fitted_top;
    int stride;  ///< the least
  };

  /// `settings` and `map` must outlive the bank.
  WindowBank(const Settings& settings, const ExcitationMap& map, const Limits& limits);

  /// Copies the spectra that the calls below work on, and weighs each line by its count.
  void load(const Spectra& spectra);
  /// Plain fits of windows side by side, from bin -last rows to bin last rows.
  void probe(const LocalModel& model, Index last, const SignedArray<Probe>& probes);
  /// Divides the weights by the probes' `level`, drawn as straight lines between their centres.
  void weigh(const LocalModel& model, Index last, const SignedArray<Probe>& probes);

  /// Fits windows that cover the bins from -top to top, and keeps their curves for `blend`.
  /// `assign(centre, roles)` says which of them are wanted.
  void fit(const Rung& rung, const Noise& noise, Index top, Callback<Index, Roles&> assign);
  /// Whether a model was fitted anywhere near places [begin, end) of a table up to `top`.
  [[nodiscard]] bool covers(int model, Index begin, Index end, Index top) const;
  /// Fills those places. Each blends the two nearest windows.
  void blend(int model, Index begin, Index end, FitTable& fits) const {
    const Stored& stored = stored_[model];
    settings_.kernels->blend({stored.shape, stored.series.data(), stored.verdicts.data()},
                             begin - fits.top() - lowest_centre_, end - begin, fits.planes(begin));
  }

 private:
  /// The curves of one model.
  struct Stored {
    kernel::WeightedModel prepare(const LocalModel& model, int reach);

    kernel::CurveShape shape{};
    Buffer<double> nodes;
    Buffer<double> series;
    Buffer<kernel::Verdict> verdicts;
  };

  /// What the kernel reads.
  struct Lines {
    Lines(Index top, Index table_size) : input(top), output(top), weights(top) {
      chebyshev.reserve(static_cast<std::size_t>(table_size));
    }
    /// Makes the lines within `extent` readable, of which those beyond `loaded` are zero.
    kernel::WindowData extend(Index extent);

    Index loaded = 0;
    SignedArray<Complex> input;
    SignedArray<Complex> output;
    SignedArray<double> weights;
    std::vector<double> chebyshev;
  };

  /// Fills the tables that the job points to, and the lines that its windows reach.
  kernel::WeightedFits prepare(const LocalModel& model, const Noise& noise);
  /// Puts the windows on `first`, `first + stride`, and so on.
  void place(kernel::WeightedFits& fits, Index first, Index stride, int worker) const;

  const Settings& settings_;
  const ExcitationMap& map_;
  Lines lines_;
  BlockSums blocks_;
  kernel::WindowData data_{};
  Buffer<Complex> delays_;
  std::vector<Buffer<std::byte>> workspaces_;
  std::array<Stored, kernel::max_models> stored_;
  Index lowest_centre_ = 0;
};

}  // namespace gridz::detail
