#pragma once

// The local least-squares problem of each bin, solved from its Gram matrix.
//
// The columns are Chebyshev polynomials times each signal: 1 (the transient), the inputs, and last
// an output. Since 2 T_a T_b = T_(a+b) + T_|a-b|, each Gram entry is a sum of two moments of a
// product of two signals. Let e_s read the polynomial of signal s at the bin, and H_st be
// e_s^T G^-1 e_t. The fit with A = 1 at the bin has the gain -conj(H_input,output) /
// H_output,output. Appending each e_s to G as a row yields H from the factorisation, with no
// back-substitution. Where no line is left out, the transient is removed beforehand instead.

#include "kernel/cholesky.hpp"
#include "kernel/gram.hpp"
#include "kernel/kernel.hpp"
#include "kernel/moments.hpp"
#include "kernel/transient.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// `Terms` is 0 for any job, or else the terms of a complete one with a transient, two inputs and
/// two outputs.
template <int Terms>
class SlidingSolver {
 public:
  explicit SlidingSolver(const SlidingFits& job)
      : job_(job),
        terms_{job.terms},
        shared_{first_input() + job.inputs},
        signals_{shared_ + job.outputs},
        length_(Index{job.bins + 2 * job.radius + max_lanes - 1} / max_lanes * max_lanes),
        window_{job.chebyshev, job.radius, 2 * job.terms - 1},
        transient_(job.terms, job.radius),
        // Just above the rounding error of the Gram matrix, which grows with its size.
        ridge_(__DBL_EPSILON__ * (4 + 1.5 * job.terms)) {}

  /// In doubles.
  [[nodiscard]] Index workspace() const {
    return 2 * (lanes * (matrix_entries() + moment_entries() + signals_ * transient_.entries()) +
                slots * length_);
  }

  void run() {
    matrix_ = {reinterpret_cast<Complex*>(job_.workspace), Index{shared_ + 1} * terms_};
    moments_ = matrix_.first + matrix_entries();
    shares_ = moments_ + moment_entries();
    products_ = reinterpret_cast<double*>(shares(signals_));
    for (int signal = first_input(); job_.transient && signal < signals_; ++signal) {
      remove_offset(signal_planes(signal));
    }
    form_products();
    for (int bin = 0; bin < job_.bins; bin += lanes) {
      assemble(bin);
      solve(bin);
    }
  }

 private:
  static constexpr int max_signals = 5;
  /// One slot for each pair of signals that meet, and one for every two real self-products.
  static constexpr int slots = 12;
  /// The ridge moves a gain, relative to its size, by at most about sqrt(ridge) times its spread:
  /// its standard deviation under an equation error as large as A times the output.
  static constexpr double max_spread = 500.0;
  /// How much the other columns may inflate a gain's variance before its uniqueness is in doubt.
  static constexpr double max_inflation = 1e7;

  [[nodiscard]] bool projects() const { return Terms > 0 || (job_.transient && job_.complete); }
  /// Signals are numbered: the transient if it has columns, the inputs, the outputs.
  [[nodiscard]] int first_input() const { return !projects() && job_.transient ? 1 : 0; }
  [[nodiscard]] Complex* shares(int signal) const {
    return shares_ + signal * transient_.entries();
  }
  [[nodiscard]] Index matrix_entries() const {
    return Index{signals_ * terms_ + 3} * (shared_ + 1) * terms_;
  }
  [[nodiscard]] Index moment_entries() const { return window_.degrees; }
  [[nodiscard]] double* plane(int index) const { return products_ + index * length_; }
  /// An output meets the shared signals, but not the other output.
  [[nodiscard]] int partners(int signal) const { return signal < shared_ ? signal : int{shared_}; }

  [[nodiscard]] Planes signal_planes(int signal) const {
    if (signal < first_input()) {
      return job_.present;
    }
    return signal < shared_ ? job_.input[signal - first_input()] : job_.output[signal - shared_];
  }

  /// Where the excitation is weak, the transient dominates and makes all columns nearly parallel.
  /// It is almost constant over a tile, and C absorbs a constant in any signal exactly.
  void remove_offset(Planes signal) const {
    const double* present = job_.present.re;
    Complex sum{};
    Real energy{};
    Real lines{};
    for (Index n = 0; n < length_; n += lanes) {
      const Complex line{load(signal.re + n), load(signal.im + n)};
      sum = sum + line;
      energy += norm(line);
      lines += load(present + n);
    }
    const Complex mean = Complex{total(sum.re), total(sum.im)} * (1.0 / total(lines));
    // Otherwise the mean may be that of one strong line, and would swamp the lines far from it.
    if (2.0 * norm(mean)[0] * total(lines)[0] > total(energy)[0]) {
      for (Index n = 0; n < length_; n += lanes) {
        store(signal.re + n, load(signal.re + n) - mean.re * load(present + n));
        store(signal.im + n, load(signal.im + n) - mean.im * load(present + n));
      }
    }
  }

  /// The self-products come first, one plane each, then the cross-products in two planes each.
  void form_products() const {
    int next = signals_ + signals_ % 2;
    for (int signal = 0; signal < signals_; ++signal) {
      const Planes a = signal_planes(signal);
      for (int other = 0; other < partners(signal); ++other, next += 2) {
        const Planes b = signal_planes(other);
        double* re = plane(next);
        double* im = plane(next + 1);
        for (Index n = 0, length = length_; n < length; n += lanes) {
          const Complex product =
              times_conj({load(a.re + n), load(a.im + n)}, {load(b.re + n), load(b.im + n)});
          store(re + n, product.re);
          store(im + n, product.im);
        }
      }
      double* power = plane(signal);
      for (Index n = 0, length = length_; n < length; n += lanes) {
        store(power + n, norm({load(a.re + n), load(a.im + n)}));
      }
    }
  }

  void assemble(int bin) {
    const Index centre = bin + job_.radius;
    for (int signal = 0; projects() && signal < signals_; ++signal) {
      const Planes lines = signal_planes(signal);
      window_moments(window_, lines.re + centre, lines.im + centre, shares(signal));
      transient_.project(shares(signal));
    }
    for (int signal = 0; signal < signals_; signal += 2) {
      const bool paired = signal + 1 < signals_;
      window_moments(window_, plane(signal) + centre, plane(paired ? signal + 1 : signal) + centre,
                     moments_);
      fill_own_block(signal, &Complex::re);
      if (paired) {
        fill_own_block(signal + 1, &Complex::im);
      }
    }
    int next = signals_ + signals_ % 2;
    for (int signal = 1; signal < signals_; ++signal) {
      for (int other = 0; other < partners(signal); ++other, next += 2) {
        window_moments(window_, plane(next) + centre, plane(next + 1) + centre, moments_);
        fill_shared_block(signal, other);
      }
    }
  }

  [[nodiscard]] GRIDZ_INLINE Rows block(Index signal, Index other) const {
    return {matrix_[signal * terms_] + other * terms_, matrix_.stride};
  }

  void fill_shared_block(int signal, int other) const {
    const Rows rows = block(signal, other);
    const Complex* const moments = moments_;
    if (!projects()) {
      fill_block(rows, moments, terms_);
      return;
    }
    transient_.template remove<false>(
        shares(signal), shares(other), [=](Index a, Index b, const Complex& less) {
          rows[a][b] = moments[a + b] + moments[a > b ? a - b : b - a] + less;
        });
  }

  void fill_own_block(int signal, Real Complex::* part) {
    const Rows rows = block(signal, partners(signal));
    const Complex* const moments = moments_;
    energy_[signal] = moments[0].*part;
    if (!projects()) {
      fill_diagonal_block(rows, moments, part, terms_, ridge_);
      return;
    }
    transient_.template remove<true>(
        shares(signal), shares(signal), [=](Index a, Index b, const Complex& less) {
          rows[a][b] = {moments[a + b].*part + moments[a - b].*part + less.re, less.im};
        });
    for (int a = 0; a < terms_; ++a) {
      rows[a][a].re += ridge_ * energy_[signal];
    }
  }

  /// Writes e_s into columns [begin, end) of `row`, for the signal whose block starts at `block`.
  GRIDZ_INLINE void fill_reader(Complex* row, int begin, int end, int block) const {
    for (int column = begin; column < end; ++column) {
      const bool inside = column >= block && column < block + terms_;
      row[column] = {splat(inside ? window_.chebyshev[column - block] : 0.0), Real{}};
    }
  }

  void solve(int bin) const {
    if (Terms > 0 || job_.inputs == 2) {
      solve_for<2>(bin);
    } else if constexpr (Terms == 0) {
      solve_for<1>(bin);
    }
  }

  template <int Inputs>
  void solve_for(int bin) const {
    const int start = first_input() * terms_;
    const int split = shared_ * terms_;
    const int end = split + terms_;
    const Rows readers = matrix_.from(Index{signals_} * terms_);  // the inputs', then the output's

    factor(matrix_, signals_ * terms_, 0, split);
    for (int input = 0; input < Inputs; ++input) {
      fill_reader(readers[input], start, split, start + input * terms_);
    }
    substitute<Inputs>(readers, matrix_.from(start), start, start, split);
    Real shared_variance{};
    for (int input = 0; input < Inputs; ++input) {
      for (int column = start; column < split; ++column) {
        shared_variance += norm(readers[input][column]);
      }
    }

    for (int output = 0; output < job_.outputs; ++output) {
      const Rows own = matrix_.from(split + output * terms_);
      factor(own, terms_, split, end);
      for (int input = 0; input <= Inputs; ++input) {
        fill_reader(readers[input], split, end, input == Inputs ? split : end);
      }
      substitute<Inputs>(readers, own, start, split, end);
      substitute<1>(readers.from(Inputs), own, split, split, end);
      read_gains<Inputs>({readers.first + split, readers.stride}, {own.first + split, own.stride},
                         shared_variance, output, bin);
    }
  }

  /// The squared length of A's coefficients, times H_output,output squared. Overwrites `reader`.
  GRIDZ_INLINE Real denominator_size(Complex* reader, Rows own) const {
    Real size{};
    for (Index column = terms_ - 1; column >= 0; --column) {
      const Complex coefficient = reader[column] * own[column][column].re;
      size += norm(coefficient);
      for (Index k = 0; k < column; ++k) {
        subtract_product(reader[k], coefficient, conj(own[column][k]));
      }
    }
    return size;
  }

  /// `tails` are the appended rows and `own` the output's rows, both under the output's columns.
  template <int Inputs>
  GRIDZ_INLINE void read_gains(Rows tails, Rows own, Real variance, int output, int bin) const {
    Real h_output{};
    Complex gain[Inputs] = {};
    for (int column = 0; column < terms_; ++column) {
      h_output += norm(tails[Inputs][column]);
      for (int input = 0; input < Inputs; ++input) {
        subtract_product(gain[input], tails[Inputs][column], tails[input][column]);
        variance += norm(tails[input][column]);
      }
    }
    const Real residual = 1.0 / h_output;
    Real size{};
    Real input_energy{};
    for (int input = 0; input < Inputs; ++input) {
      gain[input] = gain[input] * residual;
      size += norm(gain[input]);
      input_energy += energy_[first_input() + input];
    }
    // The gains' variance per unit of noise. It is a difference, so add what rounding may have
    // cost.
    variance = 2.0 * (variance * (1.0 + 4.0 * __DBL_EPSILON__) - size * h_output);
    const Real swing = denominator_size(tails[Inputs], own) * residual * residual;
    const double rounding_energy = job_.floor * job_.floor * (2 * job_.radius + 1);
    // A failed factorisation leaves NaN, which fails every comparison.
    const auto vouched =
        (variance > 0.0) & (variance * input_energy < max_inflation) &
        (variance * energy_[shared_ + output] * swing < max_spread * max_spread * size) &
        (variance * rounding_energy < 1.0);
    store(job_.quality[output].re + bin, variance);
    store(job_.quality[output].im + bin, 0.5 * residual);
    const Real refused = splat(not_a_number);
    for (int input = 0; input < Inputs; ++input) {
      store(job_.gain[output][input].re + bin, vouched ? gain[input].re : refused);
      store(job_.gain[output][input].im + bin, vouched ? gain[input].im : refused);
    }
  }

  const SlidingFits& job_;
  Count<Terms> terms_;
  Count<Terms ? 2 : 0> shared_;  // signals before the outputs
  Count<Terms ? 4 : 0> signals_;
  Index length_;  // of a plane
  SlidingWindow window_;
  Transient<Terms> transient_;
  double ridge_;
  Rows matrix_{};
  Complex* moments_ = nullptr;
  Complex* shares_ = nullptr;  // of the transient, in each signal
  double* products_ = nullptr;
  Real energy_[max_signals] = {};
};

/// The default orders have solvers of their own, whose short loops are unrolled.
inline void fit_sliding(const SlidingFits& job) {
  const int terms =
      job.transient && job.complete && job.inputs == 2 && job.outputs == 2 ? job.terms : 0;
  if (terms == 3) {
    SlidingSolver<3>(job).run();
  } else if (terms == 5) {
    SlidingSolver<5>(job).run();
  } else {
    SlidingSolver<0>(job).run();
  }
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
