#pragma once

// Local fits that allow for noise on the input as well as the output, one window per lane.
//
// The equation error of a line has the variance s_out |A|^2 + s_in (|B+|^2 + |B-|^2). Plain least
// squares ignores that: it is biased where the input is weak, and at sharp resonances. So the fit
// is repeated with each line weighted by the inverse of that variance. The noise's own share N of
// the Gram matrix G is removed by inverse iteration, coefficients <- G^-1 N coefficients.

#include "kernel/blocks.hpp"
#include "kernel/cholesky.hpp"
#include "kernel/curves.hpp"
#include "kernel/gather.hpp"
#include "kernel/gram.hpp"
#include "kernel/kernel.hpp"
#include "kernel/weighted_moments.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// The windows under the caller's weights.
struct PlainWindows {
  WeightedLines lines;
  BlockWindows* blocks;  ///< if the model is fitted to those
  Complex* moments;
  Real highest_weight;
};

/// Fits one model. All weights are halved, since T_a T_b is half the sum of two polynomials.
/// `Terms` is 0 for any model, or else the terms of one with one transient and two inputs.
template <int Terms>
class WeightedSolver {
 public:
  WeightedSolver(const WeightedFits& job, const WeightedModel& model)
      : job_(job),
        model_(model),
        terms_{model.shape.terms},
        degrees_{2 * terms_ - 1},
        start_{job.transient ? (1 + job.joins) * terms_ : 0},
        split_{job.inputs * terms_},
        free_{split_ + terms_},
        solved_{model.poles ? free_ : split_ + 1},
        size_{start_ + free_},
        ridge_(job.orthogonal ? 1e-24 : __DBL_EPSILON__ * (8 + 3 * terms_)) {}

  /// In Complex values.
  [[nodiscard]] Index workspace() const {
    return Index{size_ + free_ + 3} * size_ + Index{products} * job_.degrees + job_.radius + 1;
  }

  void run(const PlainWindows& plain, Complex* workspace, int lane) {
    plain_ = plain;
    window_ = plain.lines;
    moments_ = plain.moments;
    matrix_ = {workspace, size_};
    inverse_ = {matrix_[size_] + start_, size_};
    coefficients_ = matrix_[size_ + free_];
    scratch_ = coefficients_ + size_;
    image_ = scratch_ + size_;
    weights_ = reinterpret_cast<Real*>(image_ + size_) + job_.radius;
    own_moments_ = image_ + size_ + job_.radius + 1;
    count_ = load(job_.lines + lane);
    fit();
    summarise(lane);
    if (model_.shape.nodes > 0) {
      invert_factor(matrix_, start_, solved_, size_);
      // With A of size 1, its fourth power stays in range.
      const Real scale = inverse_root(denominator_power_);
      for (int n = 0; n < free_; ++n) {
        coefficients_[n] = coefficients_[n] * scale;
      }
      write_curves<Terms>({coefficients_, inverse_, job_.inputs, solved_,
                           misfit_ * lines_ / count_ * scale * scale},
                          model_, job_.radius, lane);
    }
  }

 private:
  [[nodiscard]] GRIDZ_INLINE double basis(Index r, Index degree) const {
    const double value = window_.chebyshev[(r < 0 ? -r : r) * window_.stride + degree];
    return r < 0 && degree % 2 == 1 ? -value : value;
  }
  [[nodiscard]] GRIDZ_INLINE const Complex* moments(Product product) const {
    return moments_ + product * window_.stride;
  }
  /// The Gram matrix of the bare polynomials under the current weights.
  [[nodiscard]] GRIDZ_INLINE Real weight_gram(int a, int b) const {
    return moments_[a + b].re + moments_[a > b ? a - b : b - a].re;
  }

  void fit() {
    lines_ = 2.0 * moments(one_vv)[0].re;
    freedom_ = lines_ * (1.0 - splat(size_ - (model_.poles ? 1 : terms_)) / count_);
    output_noise_ = splat(job_.output_noise);
    factorise();
    for (int n = 0; n < free_; ++n) {  // least squares with A = 1 at the centre
      coefficients_[n] = {splat(n < split_ ? 0.0 : basis(0, n - split_)), Real{}};
    }
    solve(split_);
    for (int pass = 0; pass < model_.reweightings; ++pass) {
      reweight();
      factorise();
      apply_weight_gram(coefficients_, free_);
      for (int step = 0; step < model_.iterations; ++step) {
        for (int n = 0; n < free_; ++n) {
          coefficients_[n] = image_[n] * (n < split_ ? splat(job_.input_noise) : output_noise_);
        }
        solve(0);
      }
    }
  }

  /// Fills `image_` from the polynomials in `count` coefficients.
  void apply_weight_gram(const Complex* polynomials, int count) const {
    Complex* GRIDZ_RESTRICT const image = image_;
    for (int block = 0; block < count; block += terms_) {
      for (int a = 0; a < terms_; ++a) {
        Complex sum{};
        for (int b = 0; b < terms_; ++b) {
          sum = sum + polynomials[block + b] * weight_gram(a, b);
        }
        image[block + a] = sum;
      }
    }
  }

  /// The weighted mean square, over the window, of the polynomials whose image is in `image_`.
  [[nodiscard]] GRIDZ_INLINE Real mean_power(const Complex* polynomials, int begin, int end) const {
    Real sum{};
    for (int n = begin; n < end; ++n) {
      sum = sum + times_conj(image_[n], polynomials[n]).re;
    }
    return sum / lines_;
  }

  /// The first half of `apply_inverse`, which already gives its result.
  Real substitute_forward(Complex* values, int first, int count) const {
    const Rows factor{matrix_[start_] + start_, size_};
    Real energy{};
    for (int row = first; row < count; ++row) {
      Complex sum = values[row];
      for (int column = first; column < row; ++column) {
        subtract_product(sum, values[column], conj(factor[row][column]));
      }
      values[row] = sum * factor[row][row].re;
      energy += norm(values[row]);
    }
    return energy;
  }

  /// Multiplies `values`, which are zero before `first`, by the inverse of the first `count` rows
  /// and columns of G without the transient. Returns the product's inner product with `values`.
  Real apply_inverse(Complex* values, int first, int count) const {
    const Rows factor{matrix_[start_] + start_, size_};
    const Real energy = substitute_forward(values, first, count);
    for (int column = count - 1; column >= 0; --column) {
      Complex sum = values[column];
      for (int row = count - 1; row > column; --row) {
        subtract_product(sum, values[row], factor[row][column]);
      }
      values[column] = sum * factor[column][column].re;
    }
    return energy;
  }

  /// coefficients <- G^-1 coefficients, scaled so that the expected weighted error of a line is 1.
  /// They are zero before `first`. Leaves their image in `image_`.
  void solve(int first) {
    // The output's columns come last, so a constant A is the same factor cut short.
    const Real residual = apply_inverse(coefficients_, first, solved_);
    for (int n = solved_; n < free_; ++n) {
      coefficients_[n] = Complex{};
    }
    apply_weight_gram(coefficients_, free_);
    numerator_power_ = mean_power(coefficients_, 0, split_);
    denominator_power_ = mean_power(coefficients_, split_, free_);
    const Real scale = inverse_root(output_noise_ * denominator_power_ +
                                    splat(job_.input_noise) * numerator_power_);
    for (int n = 0; n < free_; ++n) {
      coefficients_[n] = coefficients_[n] * scale;
      image_[n] = image_[n] * scale;
    }
    numerator_power_ *= scale * scale;
    denominator_power_ *= scale * scale;
    misfit_ = freedom_ > 0.0 ? residual * scale * scale / freedom_ : splat(not_a_number);
  }

  /// Twice the variance of a line's equation error, as a Chebyshev series, with its floor.
  void expand_variance(Real* series) const {
    for (int degree = 0; degree < degrees_; ++degree) {
      series[degree] = Real{};
    }
    for (int a = 0; a < terms_; ++a) {
      for (int b = 0; b <= a; ++b) {
        const auto product = [&](int block) {
          return times_conj(coefficients_[block + a], coefficients_[block + b]).re;
        };
        const Real inputs = job_.inputs == 2 ? product(0) + product(terms_) : product(0);
        const Real both = (splat(job_.input_noise) * inputs + output_noise_ * product(split_)) *
                          splat(a == b ? 1.0 : 2.0);
        series[a + b] += both;
        series[a - b] += both;
      }
    }
    Real mean{};
    for (int degree = 0; degree < degrees_; degree += 2) {
      mean += series[degree] * splat(1.0 / (1 - degree * degree));
    }
    series[0] += mean * splat(job_.least_variance * (2.0 * job_.radius + 2.0)) / lines_;
  }

  void reweight() {
    const Real excess = misfit_ - splat(job_.chance_misfit);
    output_noise_ += excess > 0.0 ? excess / denominator_power_ : Real{};
    auto* const series = reinterpret_cast<Real*>(scratch_);
    expand_variance(series);
    moments_ = own_moments_;
    if (plain_.blocks != nullptr) {
      plain_.blocks->weigh(series);
      plain_.blocks->sum(own_moments_);
      return;
    }
    const WeightedLines plain = plain_.lines;
    Real* const weights = weights_;
    for (Index r = 0, degrees = degrees_; r <= plain.radius; ++r) {
      const double* polynomials = plain.chebyshev + r * plain.stride;
      Real even = series[0];
      Real odd{};
      for (Index degree = 1; degree < degrees; degree += 2) {
        odd += series[degree] * polynomials[degree];
        even += series[degree + 1] * polynomials[degree + 1];
      }
      const Real shared = 2.0 / ((even + odd) * (even - odd));  // one division for both sides
      weights[r] = plain.weights[r] * (even - odd) * shared;
      weights[-r] = plain.weights[-r] * (even + odd) * shared;
    }
    window_.weights = weights_;
    weighted_moments(window_, degrees_, own_moments_);
  }

  void assemble() const {
    const auto block = [&](int row, int column) { return Rows{matrix_[row] + column, size_}; };
    const int input = start_;
    const int mirror = start_ + terms_;
    const int output = start_ + split_;
    fill_diagonal_block(block(input, input), moments(ii_mm), &Complex::re, terms_, ridge_);
    fill_diagonal_block(block(output, output), moments(one_vv), &Complex::im, terms_, ridge_);
    fill_block(block(output, input), moments(v_i), terms_);
    if (job_.inputs == 2) {
      fill_diagonal_block(block(mirror, mirror), moments(ii_mm), &Complex::im, terms_, ridge_);
      fill_block(block(mirror, input), moments(m_i), terms_);
      fill_block(block(output, mirror), moments(v_m), terms_);
    }
    if (job_.transient) {
      fill_diagonal_block(block(0, 0), moments(one_vv), &Complex::re, terms_, ridge_);
      fill_block(block(input, 0), moments(i_one), terms_);
      fill_block(block(output, 0), moments(v_one), terms_);
      if (job_.inputs == 2) {
        fill_block(block(mirror, 0), moments(m_one), terms_);
      }
    }
    if constexpr (Terms == 0) {
      assemble_joins();
    }
  }

  /// The factor of the polynomial that starts at `column`.
  [[nodiscard]] Complex signal(int column, Index r) const {
    if (column >= start_) {
      const Line& line = window_.lines[r];
      return column >= start_ + split_ ? line.v : (column >= start_ + terms_ ? line.m : line.i);
    }
    if (column < terms_) {
      return {splat(1.0), Real{}};
    }
    const double* delay =
        job_.delays + 2 * ((column / terms_ - 1) * (2 * job_.radius + 1) + job_.radius + r);
    return {splat(delay[0]), splat(delay[1])};
  }

  /// Every block that a join's transient takes part in.
  void assemble_joins() const {
    for (int row = terms_; row < size_ && job_.joins > 0; row += terms_) {
      for (int column = row < start_ ? 0 : terms_; column <= row && column < start_;
           column += terms_) {
        Complex* const sums = scratch_;
        for (int degree = 0; degree < degrees_; ++degree) {
          sums[degree] = Complex{};
        }
        for (Index r = -job_.radius; r <= job_.radius; ++r) {
          const Complex product =
              times_conj(signal(row, r), signal(column, r)) * window_.weights[r];
          for (int degree = 0; degree < degrees_; ++degree) {
            sums[degree] = sums[degree] + product * splat(basis(r, degree));
          }
        }
        if (const Rows block{matrix_[row] + column, size_}; row == column) {
          fill_diagonal_block(block, sums, &Complex::re, terms_, ridge_);
        } else {
          fill_block(block, sums, terms_);
        }
      }
    }
  }

  /// The same factor as Cholesky's, by reflecting one weighted line after another into it.
  void factor_orthogonally() const {
    for (int row = 0; row < size_; ++row) {
      const Real diagonal = 1.0 / inverse_root(splat(ridge_) * matrix_[row][row].re);
      for (int column = 0; column <= row; ++column) {
        matrix_[row][column] = {column == row ? diagonal : Real{}, Real{}};
      }
    }
    for (Index r = -job_.radius; r <= job_.radius; ++r) {
      Real weight = 2.0 * window_.weights[r];
      weight *= plain_.blocks != nullptr ? plain_.blocks->weight_of_line(r) : splat(1.0);
      const Real root = weight > 0.0 ? 1.0 / inverse_root(weight) : Real{};
      for (int n = 0; n < size_; ++n) {
        image_[n] = signal(n, r) * (root * basis(r, n % terms_));
      }
      absorb_row(matrix_, image_, size_);
    }
    for (int row = 0; row < size_; ++row) {
      matrix_[row][row].re = 1.0 / matrix_[row][row].re;
    }
  }

  void factorise() const {
    assemble();
    if (job_.orthogonal) {
      factor_orthogonally();
    } else {
      factor(matrix_, size_, 0, start_ + solved_);
    }
  }

  /// With c the gradient of the gains at line `r`, the terms c G^-1 (N G^-1)^k c for k = 1 and 2,
  /// as `re` and `im`, over that for k = 0.
  [[nodiscard]] Complex noise_shares_at(Index r) const {
    const auto polynomial = [&](int block) {
      Complex sum{};
      for (int a = 0; a < terms_; ++a) {
        sum = sum + coefficients_[block + a] * splat(basis(r, a));
      }
      return sum;
    };
    const Complex denominator = polynomial(split_);
    Real variance{};
    Complex shares{};
    for (int block = 0; block < split_; block += terms_) {
      const Complex gain = times_conj(denominator, polynomial(block)) * (-1.0 / norm(denominator));
      for (int n = 0; n < free_; ++n) {
        const bool own = n >= block && n < block + terms_;
        const Complex factor =
            n >= split_ && n < solved_ ? gain : Complex{splat(own ? 1.0 : 0.0), Real{}};
        scratch_[n] = factor * splat(basis(r, n % terms_));
      }
      variance += apply_inverse(scratch_, block, solved_);
      apply_weight_gram(scratch_, free_);
      for (int n = 0; n < solved_; ++n) {
        image_[n] = image_[n] * (n < split_ ? splat(job_.input_noise) : output_noise_);
        const Complex product = times_conj(image_[n], scratch_[n]);
        shares.re += product.re;
      }
      const Real energy = substitute_forward(image_, 0, solved_);
      shares.im += energy;
    }
    return shares * (1.0 / variance);
  }

  /// Judges, for the window as a whole, the part of each input that nothing else explains.
  void summarise(int lane) const {
    const Real energy = moments(ii_mm)[0].re + moments(ii_mm)[0].im;
    Real weakness{};
    Real cancellation{};
    Real variances = splat(1.0);
    Complex covariance{};
    for (int block = 0; block < split_; block += terms_) {
      for (int n = 0; n < split_; ++n) {
        scratch_[n] = {splat(n >= block && n < block + terms_ ? basis(0, n - block) : 0.0), Real{}};
      }
      const Real variance = apply_inverse(scratch_, block, split_);
      Real length{};
      for (int n = 0; n < split_; ++n) {
        length += norm(scratch_[n]);
      }
      apply_weight_gram(scratch_, split_);
      weakness = larger(weakness, mean_power(scratch_, 0, split_) * lines_ / variance);
      cancellation = larger(cancellation, energy * length / variance);
      variances *= variance;
      for (int a = 0; block > 0 && a < terms_; ++a) {
        covariance = covariance + scratch_[a] * splat(basis(0, a));
      }
    }
    WindowSummary& summary = *model_.summary;
    store(summary.misfit + lane, misfit_);
    store(summary.numerator_power + lane, numerator_power_);
    store(summary.denominator_power + lane, denominator_power_);
    if (const Index aside = model_.shape.reach / 2; model_.poles && model_.shape.nodes > 0) {
      const Complex below = noise_shares_at(-aside);
      const Complex above = noise_shares_at(aside);
      const Real chance = freedom_ / lines_;
      store(summary.noise_share[0] + lane, below.re * chance);
      store(summary.noise_share[1] + lane, above.re * chance);
      store(summary.squared_share[0] + lane, below.im * chance * chance);
      store(summary.squared_share[1] + lane, above.im * chance * chance);
    }
    store(summary.mean_weight + lane, lines_ / count_);
    store(summary.highest_weight + lane, 2.0 * plain_.highest_weight);
    store(summary.input_power + lane, energy / lines_);
    // The other regressors explain some of the input by chance.
    store(summary.weakness + lane, weakness * (1.0 - splat(start_ + split_ - 1) / count_));
    store(summary.rounding + lane,
          splat(ridge_) * cancellation + splat(job_.floor * job_.floor) * weakness);
    store(summary.collinearity + lane, norm(covariance) / variances);
  }

  const WeightedFits& job_;
  const WeightedModel& model_;
  Count<Terms> terms_;
  Count<2 * Terms - 1> degrees_;
  Count<Terms> start_;      // columns of the transient, which come first
  Count<2 * Terms> split_;  // columns of the inputs
  Count<3 * Terms> free_;   // columns of the inputs and the output
  int solved_;              // those of them that the model uses
  Count<4 * Terms> size_;
  double ridge_;

  PlainWindows plain_{};
  WeightedLines window_{};            // under the current weights
  const Complex* moments_ = nullptr;  // likewise
  Rows matrix_{};
  Rows inverse_{};
  Complex* coefficients_ = nullptr;  // (free_) of B+, B- and -A
  Complex* scratch_ = nullptr;
  Complex* image_ = nullptr;
  Complex* own_moments_ = nullptr;
  Real* weights_ = nullptr;  // points at the centre line

  Real lines_{};  // the sum of the caller's weights
  Real count_{};
  Real freedom_{};
  Real output_noise_{};
  Real misfit_{};
  Real numerator_power_{};
  Real denominator_power_{};
};

/// Puts each window into a lane, and fits every model. They share the unweighted moments.
class WeightedWindows {
 public:
  explicit WeightedWindows(const WeightedFits& job)
      : job_(job), rows_(padded_rows(job.radius)), degrees_(job.degrees) {}

  /// In bytes.
  [[nodiscard]] Index workspace() const {
    return Index{sizeof(Complex)} * (3 * rows_ + rows_ / 2 + Index{products} * degrees_ +
                                     WeightedSolver<0>(job_, job_.models[0]).workspace());
  }

  void run(const WindowData& data) const {
    auto* const lines = static_cast<Line*>(job_.workspace);
    auto* const weights = reinterpret_cast<Real*>(lines + rows_);
    auto* const moments = reinterpret_cast<Complex*>(weights + rows_);
    PlainWindows plain{
        {lines + job_.radius, weights + job_.radius, data.chebyshev, degrees_, job_.radius},
        nullptr,
        moments,
        Real{}};
    BlockWindows blocks(job_);
    for (int lane = 0; lane < batch; lane += lanes) {
      bool summed = false;
      plain.blocks = nullptr;
      for (int n = 0; n < job_.model_count; ++n) {
        const WeightedModel& model = job_.models[n];
        if ((model.wanted >> lane) % (1U << lanes) == 0) {
          continue;
        }
        const bool by_blocks = job_.blocks.width > 0 && model.shape.terms == 3;
        if (!summed && (!by_blocks || job_.orthogonal)) {
          gather(data, job_.centres + lane, job_.radius, lines, weights);
          weighted_moments(plain.lines, 2 * model.shape.terms - 1, moments);
          plain.highest_weight = highest_weight(plain.lines);
          summed = true;
        }
        if (by_blocks) {
          blocks.weigh_equally();
          if (plain.blocks == nullptr) {
            plain.blocks = &blocks;
            plain.highest_weight = blocks.place(lane);
            blocks.sum(moments);
          }
        }
        solve(model, plain, lane);
      }
    }
  }

 private:
  /// The default models have solvers of their own, whose short loops are unrolled.
  void solve(const WeightedModel& model, const PlainWindows& plain, int lane) const {
    Complex* const workspace = plain.moments + Index{products} * degrees_;
    const int terms = job_.transient && job_.joins == 0 && job_.inputs == 2 ? model.shape.terms : 0;
    if (terms == 3) {
      WeightedSolver<3>(job_, model).run(plain, workspace, lane);
    } else if (terms == 5) {
      WeightedSolver<5>(job_, model).run(plain, workspace, lane);
    } else {
      WeightedSolver<0>(job_, model).run(plain, workspace, lane);
    }
  }

  const WeightedFits& job_;
  Index rows_;  // padded
  int degrees_;
};

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
