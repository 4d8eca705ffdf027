#pragma once

// Local fits that allow for noise on the input as well as the output, one window per lane.
//
// The equation error of a line has the variance s_out |A|^2 + s_in (|B+|^2 + |B-|^2). Plain least
// squares ignores that: it is biased where the input is weak, and at sharp resonances. So the fit
// is repeated with each line weighted by the inverse of that variance. The noise's own share N of
// the Gram matrix G is removed by inverse iteration, coefficients <- G^-1 N coefficients.

#include "kernel/cholesky.hpp"
#include "kernel/gram.hpp"
#include "kernel/kernel.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

class WeightedSolver {
 public:
  explicit WeightedSolver(const WeightedFits& job)
      : job_(job),
        terms_(job.terms),
        degrees_(2 * job.terms - 1),
        start_(job.transient ? job.terms : 0),
        split_(job.inputs * job.terms),
        free_(split_ + job.terms),
        size_(start_ + free_),
        ridge_(job.orthogonal ? 1e-24 : __DBL_EPSILON__ * (8 + 3 * job.terms)) {}

  /// In doubles.
  [[nodiscard]] Index workspace() const {
    return 2 * lanes *
           (Index{size_ + free_ + 3} * size_ + Index{products} * degrees_ + job_.radius + 1);
  }

  void run() {
    matrix_ = {reinterpret_cast<Complex*>(job_.workspace), size_};
    inverse_ = {matrix_[size_] + start_, size_};
    coefficients_ = matrix_[size_ + free_];
    scratch_ = coefficients_ + size_;
    image_ = scratch_ + size_;
    moments_ = image_ + size_;
    weights_ = reinterpret_cast<Real*>(moments_ + Index{products} * degrees_) + job_.radius;
    for (lane_ = 0; lane_ < max_lanes; lane_ += lanes) {
      fit();
      summarise();
      for (int offset = -job_.reach; offset <= job_.reach; ++offset) {
        evaluate(offset);
      }
    }
  }

 private:
  // Two real products share one complex slot.
  enum Product : int { one_vv, ii_mm, i_one, m_one, v_one, m_i, v_i, v_m, products };
  static constexpr int chunk = 8;  // pairs of lines whose products are kept at a time
  /// Keeps a chance zero of the variance from giving one line all the weight.
  static constexpr double least_variance = 1e-4;
  /// A misfit this many times the expected one is not chance, but more noise on the output.
  static constexpr double chance_misfit = 1.5;

  struct Line {
    Real present;
    Complex signal[3];  // input, mirrored input, output
  };

  [[nodiscard]] GRIDZ_INLINE Line line(Index r) const {
    const WindowRow& row = job_.rows[job_.radius + r];
    return {load(row.present + lane_),
            {{load(row.re[0] + lane_), load(row.im[0] + lane_)},
             {load(row.re[1] + lane_), load(row.im[1] + lane_)},
             {load(row.re[2] + lane_), load(row.im[2] + lane_)}}};
  }
  [[nodiscard]] GRIDZ_INLINE Real present(Index r) const {
    return load(job_.rows[job_.radius + r].present + lane_);
  }
  [[nodiscard]] GRIDZ_INLINE double basis(Index r, Index degree) const {
    const double value = job_.chebyshev[(r < 0 ? -r : r) * degrees_ + degree];
    return r < 0 && degree % 2 == 1 ? -value : value;
  }
  /// The Gram matrix of the bare polynomials under the current weights.
  [[nodiscard]] GRIDZ_INLINE Real weight_gram(int a, int b) const {
    return moments_[a + b].re + moments_[a > b ? a - b : b - a].re;
  }

  void fit() {
    lines_ = Real{};
    for (Index r = -job_.radius; r <= job_.radius; ++r) {
      weights_[r] = present(r);
      lines_ += weights_[r];
    }
    freedom_ = lines_ - (size_ - (job_.poles ? 1.0 : terms_));
    output_noise_ = splat(job_.output_noise);
    factorise();
    for (int n = 0; n < free_; ++n) {  // least squares with A = 1 at the centre
      scratch_[n] = {splat(n < split_ ? 0.0 : basis(0, n - split_)), Real{}};
    }
    solve();
    for (int pass = 0; pass < job_.reweightings; ++pass) {
      reweight();
      factorise();
      for (int step = 0; step < job_.iterations; ++step) {
        for (int block = 0; block < free_; block += terms_) {
          apply_weight_gram(coefficients_ + block, scratch_ + block,
                            block < split_ ? splat(job_.input_noise) : output_noise_);
        }
        solve();
      }
    }
  }

  GRIDZ_INLINE void apply_weight_gram(const Complex* from, Complex* to, Real scale) const {
    for (int a = 0; a < terms_; ++a) {
      Complex sum{};
      for (int b = 0; b < terms_; ++b) {
        sum = sum + from[b] * weight_gram(a, b);
      }
      to[a] = sum * scale;
    }
  }

  /// The weighted mean square, over the window, of the polynomials in `count` coefficients.
  [[nodiscard]] Real mean_power(const Complex* polynomials, int count) const {
    Real sum{};
    for (int block = 0; block < count; block += terms_) {
      apply_weight_gram(polynomials + block, image_, splat(1.0));
      for (int a = 0; a < terms_; ++a) {
        sum += times_conj(image_[a], polynomials[block + a]).re;
      }
    }
    return sum / lines_;
  }

  /// Turns `values`, which are zero from `count` on, into U U^H values for the first `count` rows
  /// and columns of the inverse factor U. Returns |U^H values|^2.
  Real apply_inverse(Complex* values, int count) const {
    Real energy{};
    for (int column = 0; column < count; ++column) {
      Complex sum{};
      for (int row = 0; row <= column; ++row) {
        sum = sum + times_conj(values[row], inverse_[row][column]);
      }
      image_[column] = sum;
      energy += norm(sum);
    }
    for (int row = 0; row < count; ++row) {
      Complex sum{};
      for (int column = row; column < count; ++column) {
        sum = sum + inverse_[row][column] * image_[column];
      }
      values[row] = sum;
    }
    return energy;
  }

  /// coefficients = G^-1 scratch, scaled so that the expected weighted error of a line is 1.
  void solve() {
    const Real residual = apply_inverse(scratch_, free_);
    numerator_power_ = mean_power(scratch_, split_);
    denominator_power_ = mean_power(scratch_ + split_, terms_);
    const Real scale =
        inverse_root(output_noise_ * denominator_power_ + job_.input_noise * numerator_power_);
    for (int n = 0; n < free_; ++n) {
      coefficients_[n] = scratch_[n] * scale;
    }
    numerator_power_ *= scale * scale;
    denominator_power_ *= scale * scale;
    misfit_ = freedom_ > 0.0 ? residual * scale * scale / freedom_ : splat(__builtin_nan(""));
  }

  void reweight() {
    output_noise_ +=
        misfit_ > chance_misfit ? (misfit_ - chance_misfit) / denominator_power_ : Real{};
    Real sum{};
    for (Index r = 0; r <= job_.radius; ++r) {
      const double* polynomials = job_.chebyshev + r * degrees_;
      Real above{};
      Real below{};
      for (int block = 0; block < free_; block += terms_) {
        Complex even{};
        Complex odd{};
        for (int a = 0; a < terms_; a += 2) {
          even = even + coefficients_[block + a] * splat(polynomials[a]);
        }
        for (int a = 1; a < terms_; a += 2) {
          odd = odd + coefficients_[block + a] * splat(polynomials[a]);
        }
        const Real noise = block < split_ ? splat(job_.input_noise) : output_noise_;
        above += noise * norm(even + odd);
        below += noise * norm(even - odd);
      }
      weights_[r] = above;
      weights_[-r] = below;
      sum += above + below;
    }
    const Real floor = sum * least_variance / lines_;
    for (Index r = -job_.radius; r <= job_.radius; ++r) {
      weights_[r] = present(r) / (weights_[r] + floor);
    }
  }

  GRIDZ_INLINE void form_products(Index r, Complex (&out)[products]) const {
    const auto [unused, signal] = line(r);
    const Real weight = 0.5 * weights_[r];  // T_a T_b is half the sum of two polynomials
    out[i_one] = signal[0] * weight;
    out[m_one] = signal[1] * weight;
    out[v_one] = signal[2] * weight;
    out[one_vv] = {weight, times_conj(out[v_one], signal[2]).re};
    out[ii_mm] = {times_conj(out[i_one], signal[0]).re, times_conj(out[m_one], signal[1]).re};
    out[m_i] = times_conj(out[m_one], signal[0]);
    out[v_i] = times_conj(out[v_one], signal[0]);
    out[v_m] = times_conj(out[v_one], signal[1]);
  }

  void accumulate_moments() const {
    Complex folded[2][chunk][products];  // [even or odd degrees]
    form_products(0, folded[0][0]);
    for (int product = 0; product < products; ++product) {
      for (int degree = 0; degree < degrees_; ++degree) {
        moments_[product * degrees_ + degree] = folded[0][0][product] * splat(basis(0, degree));
      }
    }
    for (Index first = 1; first <= job_.radius; first += chunk) {
      const Index count = job_.radius + 1 - first < chunk ? job_.radius + 1 - first : chunk;
      for (Index n = 0; n < count; ++n) {
        Complex above[products];
        Complex below[products];
        form_products(first + n, above);
        form_products(-first - n, below);
        GRIDZ_UNROLL
        for (int product = 0; product < products; ++product) {
          folded[0][n][product] = above[product] + below[product];
          folded[1][n][product] = above[product] - below[product];
        }
      }
      for (int degree = 0; degree < degrees_; ++degree) {
        add_chunk<0>(folded[degree % 2], first, count, degree);
        add_chunk<products / 2>(folded[degree % 2], first, count, degree);
      }
    }
  }

  template <int First>
  GRIDZ_INLINE void add_chunk(const Complex (&folded)[chunk][products], Index first, Index count,
                              int degree) const {
    constexpr int half = products / 2;
    Complex sum[half] = {};
    for (Index n = 0; n < count; ++n) {
      const Real value = splat(job_.chebyshev[(first + n) * degrees_ + degree]);
      GRIDZ_UNROLL
      for (int product = 0; product < half; ++product) {
        sum[product] = sum[product] + folded[n][First + product] * value;
      }
    }
    GRIDZ_UNROLL
    for (int product = 0; product < half; ++product) {
      Complex& moment = moments_[(First + product) * degrees_ + degree];
      moment = moment + sum[product];
    }
  }

  void assemble() const {
    const auto moments = [&](Product product) { return moments_ + Index{product} * degrees_; };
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
  }

  /// The same factor as Cholesky's, by reflecting one weighted line after another into it.
  void factor_orthogonally() const {
    for (int row = 0; row < size_; ++row) {
      const Real diagonal = 1.0 / inverse_root(ridge_ * matrix_[row][row].re);
      for (int column = 0; column <= row; ++column) {
        matrix_[row][column] = {column == row ? diagonal : Real{}, Real{}};
      }
    }
    for (Index r = -job_.radius; r <= job_.radius; ++r) {
      const Line values = line(r);
      const Real root = weights_[r] > 0.0 ? 1.0 / inverse_root(weights_[r]) : Real{};
      for (int n = 0; n < size_; ++n) {
        const int block = n - start_ >= split_ ? 2 : (n - start_) / terms_;
        const Complex signal = n < start_ ? Complex{splat(1.0), Real{}} : values.signal[block];
        image_[n] = signal * (root * basis(r, n % terms_));
      }
      absorb_row(matrix_, image_, size_);
    }
    for (int row = 0; row < size_; ++row) {
      matrix_[row][row].re = 1.0 / matrix_[row][row].re;
    }
  }

  /// Leaves U in `inverse_`, where U U^H is G^-1 without the transient's rows and columns.
  void factorise() const {
    accumulate_moments();
    assemble();
    if (job_.orthogonal) {
      factor_orthogonally();
    } else {
      factor(matrix_, size_, 0, size_);
    }
    for (int row = 0; row < free_; ++row) {
      for (int column = 0; column < free_; ++column) {
        inverse_[row][column] = {splat(row == column ? 1.0 : 0.0), Real{}};
      }
    }
    for (int row = 0; row < free_; row += 2) {
      const int first = start_ + row;
      if (row + 1 < free_) {
        substitute<2>(matrix_.from(size_ + row), matrix_.from(first), first, first, size_);
      } else {
        substitute<1>(matrix_.from(size_ + row), matrix_.from(first), first, first, size_);
      }
    }
    // The output's columns come last, so a constant A is the same factor cut short.
    for (int row = 0; row < free_ && !job_.poles; ++row) {
      for (int column = split_ + 1; column < free_; ++column) {
        inverse_[row][column] = Complex{};
      }
    }
  }

  /// Judges, for the window as a whole, the part of each input that nothing else explains.
  void summarise() const {
    const Real energy = moments_[Index{ii_mm} * degrees_].re + moments_[Index{ii_mm} * degrees_].im;
    Real weakness{};
    Real rounding{};
    Real variances = splat(1.0);
    Complex covariance{};
    for (int block = 0; block < split_; block += terms_) {
      for (int n = 0; n < split_; ++n) {
        scratch_[n] = {splat(n >= block && n < block + terms_ ? basis(0, n - block) : 0.0), Real{}};
      }
      const Real variance = apply_inverse(scratch_, split_);
      Real length{};
      for (int n = 0; n < split_; ++n) {
        length += norm(scratch_[n]);
      }
      weakness = larger(weakness, mean_power(scratch_, split_) * lines_ / variance);
      rounding = larger(rounding, ridge_ * energy * length / variance);
      variances *= variance;
      for (int a = 0; block > 0 && a < terms_; ++a) {
        covariance = covariance + scratch_[a] * splat(basis(0, a));
      }
    }
    WindowSummary& summary = *job_.summary;
    store(summary.misfit + lane_, misfit_);
    store(summary.numerator_power + lane_, numerator_power_);
    // The other regressors explain some of the input by chance.
    store(summary.weakness + lane_, weakness * (lines_ - (start_ + split_ - 1.0)) / lines_);
    store(summary.rounding + lane_, rounding + job_.floor * job_.floor * weakness);
    store(summary.collinearity + lane_, norm(covariance) / variances);
  }

  /// The polynomial of `block` at the point whose basis is in `scratch_`. `values` are `stride`
  /// apart.
  [[nodiscard]] GRIDZ_INLINE Complex polynomial(const Complex* values, Index stride) const {
    Complex sum = values[0];
    for (Index a = 1; a < terms_; ++a) {
      sum = sum + values[a * stride] * scratch_[a].re;
    }
    return sum;
  }

  /// The gains and their covariance at `offset` lines from the centre, to first order.
  void evaluate(int offset) const {
    for (int a = 0; a < terms_; ++a) {
      scratch_[a].re = splat(basis(offset, a));
    }
    const bool mirrored = job_.inputs == 2;
    // The coefficients are conjugates of the model's, and so is everything up to the stores.
    const Complex denominator = polynomial(coefficients_ + split_, 1);
    const Real inverse_size = 1.0 / norm(denominator);
    const Complex scale = denominator * -inverse_size;
    const Complex plus = times_conj(polynomial(coefficients_, 1), scale);
    const Complex minus =
        mirrored ? times_conj(polynomial(coefficients_ + terms_, 1), scale) : Complex{};

    Real variance_plus{};
    Real variance_minus{};
    Complex cross{};
    for (int column = 0; column < free_; ++column) {
      Complex slope_plus = polynomial(inverse_[0] + column, size_);
      Complex slope_minus =
          mirrored && column >= terms_ ? polynomial(inverse_[terms_] + column, size_) : Complex{};
      if (column >= split_) {
        const Complex slope = polynomial(inverse_[split_] + column, size_);
        slope_plus = slope_plus + plus * slope;
        slope_minus = slope_minus + minus * slope;
      }
      variance_plus += norm(slope_plus);
      variance_minus += norm(slope_minus);
      cross = cross + times_conj(slope_minus, slope_plus);
    }
    const Real noise = misfit_ * inverse_size;
    WindowPoint& point = job_.points[job_.reach + offset];
    store(point.re[0] + lane_, plus.re);
    store(point.im[0] + lane_, -plus.im);
    store(point.re[1] + lane_, minus.re);
    store(point.im[1] + lane_, -minus.im);
    store(point.re[2] + lane_, cross.re * noise);
    store(point.im[2] + lane_, cross.im * noise);
    store(point.variance[0] + lane_, variance_plus * noise);
    store(point.variance[1] + lane_, variance_minus * noise);
  }

  const WeightedFits& job_;
  int terms_;
  int degrees_;
  int start_;  // columns of the transient, which come first
  int split_;  // columns of the inputs
  int free_;   // columns of the inputs and the output
  int size_;
  double ridge_;
  int lane_ = 0;  // the first of the job's lanes that is being solved

  Rows matrix_{};
  Rows inverse_{};
  Complex* coefficients_ = nullptr;  // (free_) of B+, B- and -A
  Complex* scratch_ = nullptr;
  Complex* image_ = nullptr;
  Complex* moments_ = nullptr;  // (products, degrees)
  Real* weights_ = nullptr;     // points at the centre line

  Real lines_{};
  Real freedom_{};
  Real output_noise_{};
  Real misfit_{};
  Real numerator_power_{};
  Real denominator_power_{};
};

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
