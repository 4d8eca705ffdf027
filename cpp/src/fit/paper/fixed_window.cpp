#include "fit/paper/fixed_window.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "fit/paper/householder.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

constexpr int tile_bins = 128;

int padded(Index count) {
  return static_cast<int>(divide_up(count, kernel::max_lanes)) * kernel::max_lanes;
}

Complex read(kernel::Planes planes, Index n) { return {planes.re[n], planes.im[n]}; }

void write(kernel::Planes planes, Index n, Complex value) {
  planes.re[n] = value.real();
  planes.im[n] = value.imag();
}

}  // namespace

/// Solves a tile of bins k together with their mirrors -k.
///
/// Conjugated and read backwards, the problem at -k has the same current columns as that at k, with
/// their roles exchanged. So the two differ only in the voltage, and share most of the work.
class FixedWindowEstimator::Worker {
 public:
  explicit Worker(const FixedWindowEstimator& owner)
      : owner_(owner),
        model_(owner.model_),
        length_(padded(tile_bins + 2 * model_.radius)),
        planes_(Index{2} * plane_count * length_),
        workspace_(owner.kernels_.sliding_workspace(job(tile_bins, 0, 2))) {
    std::ranges::fill(planes_.span(), 0.0);
    if (owner.mode_ == Mode::checked || owner.mode_ == Mode::householder) {
      householder_ = std::make_unique<HouseholderSolver>(model_);
    }
  }

  void solve_tile(const Spectra& spectra, BinRange tile, const GainTable& gains) {
    const bool fast = owner_.mode_ == Mode::checked;
    if (fast) {
      run_kernel(spectra, tile);
    }
    for (const int side : {0, 1}) {
      for (Index n = side == 1 && tile.first == 0 ? 1 : 0; n < tile.count; ++n) {
        const Index bin = side == 0 ? tile.first + n : -tile.first - n;
        Fit fit = fast ? kernel_fit(side, n) : Fit{};
        if (!fit.known() && householder_) {
          fit = householder_->solve(spectra, owner_.excluded_, bin);
          ++householder_bins_;
        } else if (owner_.mode_ == Mode::division) {
          fit = divide(spectra, bin);
        }
        if (!owner_.excluded_.empty()) {
          allow_for_excluded_lines(bin, fit);
        }
        gains.set_gain(0, 0, bin, fit.plus);
        gains.set_gain(0, 1, bin, fit.minus);
        gains.packed(0, 0, 0, bin) = fit.variance;
        gains.packed(0, 1, 1, bin) = model_.asymmetric ? fit.variance : 0.0;
        gains.packed(0, 0, 1, bin) = gains.packed(0, 1, 0, bin) = 0.0;
      }
    }
  }

  std::size_t take_householder_count() { return std::exchange(householder_bins_, 0); }

 private:
  // Each kind of plane exists for side 0, as recorded, and side 1, mirrored and conjugated.
  enum Kind : int {
    current = 0,
    voltage = 2,
    own_gain = 4,
    other_gain = 6,
    quality = 8,
    present = 10
  };
  static constexpr int plane_count = 11;

  [[nodiscard]] kernel::Planes planes(Kind kind, int side = 0) const {
    double* first = planes_.data() + Index{2} * (kind + side) * length_;
    return {first, first + length_};
  }

  /// The fits of `outputs` sides, starting with `side`.
  [[nodiscard]] kernel::SlidingFits job(Index bins, int side, int outputs) const {
    return {.terms = model_.terms(),
            .radius = model_.radius,
            .transient = model_.transient,
            .inputs = model_.inputs(),
            .outputs = outputs,
            .bins = padded(bins),
            .chebyshev = owner_.chebyshev_.data(),
            .floor = Spectra::floor,
            .complete = false,
            .present = planes(present),
            .input = {planes(current, side), planes(current, 1 - side)},
            .output = {planes(voltage, side), planes(voltage, 1 - side)},
            .gain = {{planes(own_gain, side), planes(other_gain, side)},
                     {planes(other_gain, 1 - side), planes(own_gain, 1 - side)}},
            .quality = {planes(quality, side), planes(quality, 1 - side)},
            .workspace = nullptr};
  }

  void run_kernel(const Spectra& spectra, BinRange tile) {
    const Index first = tile.first - model_.radius;
    const Index count = padded(tile.count) + padded(Index{2} * model_.radius);
    const bool shared = model_.asymmetric && owner_.excluded_.is_mirrored(first, count);
    for (int side = 0; side < (shared ? 1 : 2); ++side) {
      kernel::SlidingFits fits = job(tile.count, side, shared ? 2 : 1);
      fits.complete = gather(spectra, first, count, side);
      fits.workspace = workspace_.data();
      owner_.kernels_.fit_sliding(fits);
    }
  }

  /// Copies `count` lines from `first` on, with zeros for those that `side` leaves out. Returns
  /// whether it leaves out none.
  [[nodiscard]] bool gather(const Spectra& spectra, Index first, Index count, int side) const {
    const Index size = spectra.size();
    const std::array signals{planes(current, 0), planes(current, 1), planes(voltage, 0),
                             planes(voltage, 1)};
    Index line = wrap(first, size);
    for (Index n = 0; n < count; ++n, line = line + 1 == size ? 0 : line + 1) {
      const Index mirror = line == 0 ? 0 : size - line;
      write(signals[0], n, spectra.input[line]);
      write(signals[1], n, std::conj(spectra.input[mirror]));
      write(signals[2], n, spectra.output[line]);
      write(signals[3], n, std::conj(spectra.output[mirror]));
    }
    std::fill_n(planes(present).re, count, 1.0);
    bool complete = true;
    for (Index n = 0; n < count && !owner_.excluded_.empty(); ++n) {
      if (owner_.excluded_.contains(side == 0 ? first + n : -first - n)) {
        complete = false;
        planes(present).re[n] = 0.0;
        for (const kernel::Planes signal : signals) {
          write(signal, n, 0.0);
        }
      }
    }
    return complete;
  }

  [[nodiscard]] Fit kernel_fit(int side, Index n) const {
    const Complex plus = read(planes(own_gain, side), n);
    const Complex minus = model_.asymmetric ? read(planes(other_gain, side), n) : 0.0;
    const auto [spread, residual] = planes(quality, side);
    return model_.textbook_fit(side == 0 ? plus : std::conj(plus),
                               side == 0 ? minus : std::conj(minus), spread[n], residual[n]);
  }

  /// Excluded lines have no residual, which would pass for low noise.
  void allow_for_excluded_lines(Index bin, Fit& fit) const {
    const int all = model_.rows() - model_.unknowns();
    int spare = all;
    for (Index line = bin - model_.radius; line <= bin + model_.radius; ++line) {
      spare -= owner_.excluded_.contains(line) ? 1 : 0;
    }
    fit.variance *= spare > 0 ? static_cast<double>(all) / spare : not_a_number;
  }

  [[nodiscard]] Fit divide(const Spectra& spectra, Index bin) const {
    const Index line = wrap(bin, spectra.size());
    if (owner_.excluded_.contains(line) || !(std::abs(spectra.input[line]) > Spectra::floor)) {
      return {};
    }
    return {spectra.output[line] / spectra.input[line], 0.0};
  }

  const FixedWindowEstimator& owner_;
  const LocalModel& model_;
  std::unique_ptr<HouseholderSolver> householder_;
  Index length_;  // of a plane
  Buffer<double> planes_;
  Buffer<double> workspace_;
  std::size_t householder_bins_ = 0;
};

FixedWindowEstimator::FixedWindowEstimator(const Settings& settings)
    : kernels_(*settings.kernels),
      bins_(settings.bins),
      model_{settings.order, settings.radius, settings.asymmetric, settings.transient},
      mode_(settings.options.solver == Solver::householder ? Mode::householder : Mode::checked),
      excluded_(settings.samples) {
  mode_ = settings.divides() ? Mode::division : mode_;
  for (const double hertz : settings.options.exclude) {
    excluded_.insert(std::lround(hertz / settings.fs * static_cast<double>(settings.samples)));
  }
  fill_chebyshev_table(model_.radius, 2 * model_.order + 1, chebyshev_);
  for (int worker = 0; worker < settings.workers; ++worker) {
    workers_.push_back(std::make_unique<Worker>(*this));
  }
}

FixedWindowEstimator::~FixedWindowEstimator() = default;

std::size_t FixedWindowEstimator::run(const Spectra& spectra, const GainTable& gains) {
  // Householder takes so long over a whole tile that a cancelled call would have to wait.
  const Index size = mode_ == Mode::householder ? 1 : tile_bins;
  parallel_for(divide_up(bins_.count, size), [&](Index tile, int worker) {
    const Index done = tile * size;
    workers_[worker]->solve_tile(spectra, {bins_.first + done, std::min(size, bins_.count - done)},
                                 gains);
  });
  std::size_t householder_bins = 0;
  for (const auto& worker : workers_) {
    householder_bins += worker->take_householder_count();
  }
  return householder_bins;
}

}  // namespace gridz::detail
