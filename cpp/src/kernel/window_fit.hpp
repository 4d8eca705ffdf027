#pragma once

// Weighted generalised total least squares, one window per lane.
//
// Plain least squares ignores the noise on the inputs, and that a line's variance depends on the
// polynomials. It is biased where the input is weak, and at sharp resonances. So each block of
// lines is weighted by its variance under the last fit (Sanathanan and Koerner, 1963). With G the
// weighted Gram matrix and N the noise's part of it, the coefficients then follow from
//
//     theta <- H^-1 N theta,    H = G - lambda N
//
// lambda stays under the least eigenvalue by what chance can move that. Directions that the data
// determine thereby lose their bias, while those that only noise determines do not grow. The
// covariance is H^-1 G H^-1.

#include "kernel/block_sums.hpp"
#include "kernel/cholesky.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// A view of a job's workspace, which keeps what one call leaves for the next.
class WindowSolver {
 public:
  explicit WindowSolver(WindowFits& job)
      : job_(job),
        output_(job.lines.signals - 1),
        first_(job.lines.transient ? 0 : 1),
        inputs_(output_ - job.lines.first_input),
        terms_(job.degrees.numerator + 1),
        poles_(job.degrees.denominator + 1),
        degrees_(2 * terms_ - 1),
        slope_terms_(terms_ + poles_ - 1),
        noisy_(place_of(job.lines.first_input)),
        size_(place_of(output_) + poles_) {}

  [[nodiscard]] Index workspace() const { return used_ * lanes; }

  void start() {
    const Index block_values = Index{job_.shape.degrees} * job_.shape.width;
    for (int block = 0; block < job_.blocks; ++block) {
      Real* const counts = block_counts(block);
      Real noise{};
      for (int degree = 0; degree < job_.shape.degrees; ++degree) {
        Real values{};
        for (int lane = 0; lane < lanes; ++lane) {
          values[lane] = moments_of(lane)[block * block_values + degree * job_.shape.width];
        }
        counts[degree] = values;
      }
      for (int lane = 0; lane < lanes; ++lane) {
        noise[lane] = is_wanted(lane) ? summed_noise(job_.windows[lane], block) : 1.0;
      }
      block_noise_[block] = counts[0] > 0.0 ? noise / counts[0] : Real{};
      weights_[block] = counts[0] > 0.0 ? counts[0] / noise : Real{};
    }
    store(job_.counts, count());
  }

  void fit() {
    // In standard errors of the least eigenvalue. Exact inputs leave less bias to be traded for.
    const double margin = job_.lines.input_noise[0] > 0.0 ? 2.0 : 4.0;
    const Real lines = load(job_.counts);
    const Real gap = margin * inverse_root(larger(lines - (size_ - 1.0), splat(1.0)));
    for (int n = 0; n < size_; ++n) {
      theta_[n] = {splat(n == place_of(output_) ? 1.0 : 0.0), Real{}};
    }
    const unsigned wanted = job_.wanted;
    Real shift{};
    // A lane that has settled keeps its weights and shift, so later passes give it the same H.
    for (int pass = 0; job_.wanted != 0; ++pass) {
      if (pass > 0) {
        reweigh();
      }
      sum_moments(wanted);
      assemble();
      if (job_.orthogonal) {
        rotate_lines(wanted);
      }
      const Real noise = apply_noise();
      const Real before = pass > 0 ? energy() * lines / noise : Real{};
      factor_shifted(before / lines, gap, shift);
      iterate(lines);
      if (pass > 0) {
        iterate(lines);
      }
      const Real after = energy();
      for_wanted([&](int lane) {
        const double level = after[lane] / lines[lane];
        const bool settled =
            pass > 0 && !(before[lane] - after[lane] > level);  // by a line's worth
        if (pass == job_.reweightings || settled || is_hopeless(pass, level)) {
          job_.residuals[lane] = after[lane];
          copy_coefficients(lane, job_.coefficients[lane]);
          job_.wanted &= ~(1U << lane);
        }
      });
    }
    job_.wanted = wanted;
  }

  void find_powers(Powers* powers) {
    const int size = place_of(output_);
    const Real lines = load(job_.counts);
    const Real to_mean = 0.5 / noise_[0];
    const Real output = gram_[size][size].re * to_mean;
    for_wanted([&](int lane) { powers[lane].output = output[lane]; });
    copy_gram(root_, size);
    factor(root_, size, 0, size);
    for (int j = 0; j < inputs_; ++j) {
      const int place = noisy_ + j * terms_;
      const Real gain = quadratic(noise_, theta_ + place, terms_, spare_) / lines;
      Real input = gram_[place][place].re;
      for (int n = 0; n < noisy_; ++n) {
        input -= norm(root_[place][n]);
      }
      // Each regressor takes a line's worth by chance.
      const Real own =
          own_energy(place, size) * lines / larger(lines - (size - terms_), splat(1.0));
      for_wanted([&](int lane) {
        powers[lane].gain[j] = gain[lane];
        powers[lane].whole[j] = gram_[place][place].re[lane] * to_mean[lane];
        powers[lane].input[j] = input[lane] * to_mean[lane];
        powers[lane].own[j] = own[lane] * to_mean[lane];
      });
    }
  }

  /// Each column of H^-1 G^(1/2) is an independent error of the coefficients. It moves a gain by
  /// (P dA - A dP) / A^2. The transients have no noise, so their columns move nothing else.
  void find_covariance(const Curve* curves) {
    if (!job_.orthogonal) {
      copy_gram(root_, size_);
      factor(root_, size_, 0, size_);
    }
    for_wanted([&](int lane) {
      const double* const from = job_.coefficients[lane];
      for (int n = 0; n < 2 * (output_ + 1) * terms_; ++n) {
        curves[lane].coefficients[n] = from[n];
      }
      for (int n = noisy_; n < size_; ++n) {
        theta_[n].re[lane] = from[2 * (n + first_ * terms_)];
        theta_[n].im[lane] = from[2 * (n + first_ * terms_) + 1];
      }
    });
    const int errors = size_ - noisy_;
    const Rows slopes{slopes_, errors};
    for (int column = noisy_; column < size_; ++column) {
      Complex* const error = spare_;
      for (int row = column; row < size_; ++row) {
        error[row] = root_entry(row, column);
      }
      solve_forward(factor_, error, column, size_);
      for (int row = noisy_; row < column; ++row) {
        error[row] = {Real{}, Real{}};
      }
      solve_backward(factor_, error, noisy_, size_);
      for (int j = 0; j < inputs_; ++j) {
        find_slope(error, noisy_ + j * terms_, slopes.from(j * slope_terms_), column - noisy_);
      }
    }
    const int series = 2 * slope_terms_ - 1;
    for (int i = 0; i < inputs_; ++i) {
      for (int j = 0; j <= i; ++j) {
        correlate(slopes.from(j * slope_terms_), slopes.from(i * slope_terms_), errors, spare_);
        for_wanted([&](int lane) {
          for (int n = 0; n < series; ++n) {
            curves[lane].covariance[(j * inputs_ + i) * series + n] = spare_[n].im[lane];
            curves[lane].covariance[(i * inputs_ + j) * series + n] = spare_[n].re[lane];
          }
        });
      }
    }
  }

 private:
  /// Of a signal's first coefficient.
  [[nodiscard]] int place_of(int signal) const { return (signal - first_) * terms_; }
  [[nodiscard]] int terms_of(int signal) const { return signal == output_ ? poles_ : terms_; }
  [[nodiscard]] bool is_wanted(int lane) const { return (job_.wanted >> lane & 1U) != 0; }
  [[nodiscard]] Real* block_counts(int block) const { return counts_ + block * job_.shape.degrees; }
  /// Idle lanes copy the first, which is always filled.
  [[nodiscard]] const double* moments_of(int lane) const {
    return job_.moments[is_wanted(lane) ? lane : 0];
  }

  /// Whether more passes cannot bring a residual of this `level` over the noise down to a pass.
  /// Only with poles do the weights change much, and only in the first two passes.
  [[nodiscard]] bool is_hopeless(int pass, double level) const {
    constexpr double too_high = 2.0;
    return pass >= (poles_ > 1 ? 2 : 1) && level > too_high;
  }

  template <class Body>
  GRIDZ_INLINE void for_wanted(const Body& body) const {
    for (int lane = 0; lane < lanes; ++lane) {
      if (is_wanted(lane)) {
        body(lane);
      }
    }
  }

  template <class Value>
  Value* take(Index count) {
    Real* const taken =
        job_.workspace == nullptr ? nullptr : reinterpret_cast<Real*>(job_.workspace) + used_;
    constexpr Index bytes = sizeof(Value);
    used_ += count * bytes / Index{sizeof(Real)};
    return reinterpret_cast<Value*>(taken);
  }
  Rows take_matrix() { return {take<Complex>(Index{size_} * size_), size_}; }

  [[nodiscard]] Real count() const {
    Real sum{};
    for (int block = 0; block < job_.blocks; ++block) {
      sum += block_counts(block)[0];
    }
    return sum;
  }

  [[nodiscard]] double summed_noise(Window window, int block) const {
    Index line = window.first + block * job_.block_size;
    const Index end =
        block + 1 < job_.blocks ? line + job_.block_size : window.first + window.lines;
    double sum = 0.0;
    if (end - line >= lanes) {
      Real sums{};
      for (; line + lanes <= end; line += lanes) {
        sums += load(job_.lines.weight + line) * load(job_.lines.output_noise + line);
      }
      sum = total(sums)[0];
    }
    for (; line < end; ++line) {
      sum += job_.lines.weight[line] * job_.lines.output_noise[line];
    }
    return sum;
  }

  /// Adds `factor` |P|^2 to a series, by 2 T_a T_b = T_(a+b) + T_|a-b|.
  static void add_square(const Complex* polynomial, int terms, double factor, Real* series) {
    for (int a = 0; a < terms; ++a) {
      for (int b = 0; b <= a; ++b) {
        const Real product =
            (a == b ? 0.5 : 1.0) * factor * times_conj(polynomial[a], polynomial[b]).re;
        series[a + b] += product;
        series[a - b] += product;
      }
    }
  }

  void reweigh() {
    // Of the mean variance. A chance zero of the polynomials would give one block all the weight.
    constexpr double least_variance = 1e-5;
    auto* const of_inputs = reinterpret_cast<Real*>(spare_);
    Real* const of_output = of_inputs + degrees_;
    for (int n = 0; n < 2 * degrees_; ++n) {
      of_inputs[n] = Real{};
    }
    add_square(theta_ + place_of(output_), poles_, 1.0, of_output);
    for (int j = 0; j < inputs_; ++j) {
      add_square(theta_ + noisy_ + j * terms_, terms_, job_.lines.input_noise[j], of_inputs);
    }
    Real sum{};
    Real variances[max_blocks];
    const auto changes = mask(job_.wanted);
    for (int block = 0; block < job_.blocks; ++block) {
      const Real* const counts = block_counts(block);
      Real variance{};
      for (int n = 0; n < degrees_; ++n) {
        variance += (of_inputs[n] + of_output[n] * block_noise_[block]) * counts[n];
      }
      sum += variances[block] = larger(variance, Real{});
    }
    const Real least = least_variance * sum / load(job_.counts);
    for (int block = 0; block < job_.blocks; ++block) {
      const Real lines = block_counts(block)[0];
      weights_[block] =
          (changes & (lines > 0.0)) ? lines / (variances[block] + least * lines) : weights_[block];
    }
  }

  /// `Count` vectors of one lane's weighted moments, from `column` on.
  template <int Count>
  GRIDZ_INLINE void weigh_blocks(int lane, Index column, double* sums) const {
    const Index stride = Index{job_.shape.degrees} * job_.shape.width;
    const double* block = job_.moments[lane] + column;
    const double* const weights = reinterpret_cast<const double*>(weights_) + lane;
    Real parts[Count] = {};
    for (Index n = 0; n < job_.blocks; ++n, block += stride) {
      GRIDZ_UNROLL
      for (int part = 0; part < Count; ++part) {
        parts[part] += weights[n * lanes] * load(block + part * lanes);
      }
    }
    GRIDZ_UNROLL
    for (int part = 0; part < Count; ++part) {
      store(sums + (column + part * lanes) * lanes + lane * lanes, parts[part]);
    }
  }

  void sum_moments(unsigned wanted) {
    const Index values = Index{degrees_} * job_.shape.width;
    auto* const sums = reinterpret_cast<double*>(lane_sums_);
    for (int lane = 0; lane < lanes; ++lane) {
      Index column = 0;
      for (; is_wanted(lane) && column + 10 * lanes <= values; column += 10 * lanes) {
        weigh_blocks<10>(lane, column, sums);
      }
      for (; is_wanted(lane) && column + 8 * lanes <= values; column += 8 * lanes) {
        weigh_blocks<8>(lane, column, sums);
      }
      for (; is_wanted(lane) && column < values; column += 2 * lanes) {
        weigh_blocks<2>(lane, column, sums);
      }
    }
    const auto filled = mask(wanted);
    for (Index column = 0; column < values; column += lanes) {
      Real square[lanes];
      GRIDZ_UNROLL
      for (int n = 0; n < lanes; ++n) {
        square[n] = lane_sums_[column + n];
      }
      transpose(square);
      GRIDZ_UNROLL
      for (int n = 0; n < lanes; ++n) {
        sums_[column + n] = filled ? square[n] : Real{};
      }
    }
    for (int n = 0; n < degrees_; ++n) {
      noise_[n] = 0.5 * sums_[n * job_.shape.width];
      output_noise_[n] = Real{};
    }
    for (int block = 0; block < job_.blocks; ++block) {
      const Real factor = 0.5 * weights_[block] * block_noise_[block];
      for (int n = 0; n < 2 * poles_ - 1; ++n) {
        output_noise_[n] += factor * block_counts(block)[n];
      }
    }
  }

  /// The lower half of G. The diagonal blocks are filled whole.
  void assemble() {
    const int signals = output_ + 1;
    for (int a = first_; a < signals; ++a) {
      for (int b = first_; b <= a; ++b) {
        for (int n = 0; n < terms_of(a) + terms_of(b) - 1; ++n) {
          const Real sum = 0.25 * sums_[n * job_.shape.width + a * signals + b];
          const Real difference = 0.25 * sums_[n * job_.shape.width + b * signals + a];
          spare_[n] = {sum + difference, sum - difference};
        }
        for (int i = 0; i < terms_of(a); ++i) {
          Complex* const row = gram_[place_of(a) + i] + place_of(b);
          for (int j = 0; j < terms_of(b); ++j) {
            row[j] = spare_[i + j] + spare_[i > j ? i - j : j - i];
          }
        }
      }
    }
  }

  /// Returns P^H M P and writes M P, where M is the Gram matrix with these halved `moments`.
  static Real quadratic(const Real* moments, const Complex* polynomial, int terms, Complex* out) {
    Real sum{};
    for (int i = 0; i < terms; ++i) {
      Complex row{Real{}, Real{}};
      for (int j = 0; j < terms; ++j) {
        row = row + polynomial[j] * (moments[i + j] + moments[i > j ? i - j : j - i]);
      }
      out[i] = row;
      sum += times_conj(row, polynomial[i]).re;
    }
    return sum;
  }

  /// Writes N theta to `target_`, and returns theta^H N theta.
  Real apply_noise() {
    const int last = place_of(output_);
    Real sum = quadratic(output_noise_, theta_ + last, poles_, target_ + last);
    for (int j = 0; j < inputs_; ++j) {
      const int place = noisy_ + j * terms_;
      const Real noise = splat(job_.lines.input_noise[j]);
      sum += noise * quadratic(noise_, theta_ + place, terms_, target_ + place);
      for (int n = place; n < place + terms_; ++n) {
        target_[n] = target_[n] * noise;
      }
    }
    return sum;
  }

  /// theta^H G theta
  [[nodiscard]] Real energy() const {
    Real sum{};
    for (int i = 0; i < size_; ++i) {
      Complex row = conj(theta_[i]) * (0.5 * gram_[i][i].re);
      for (int j = 0; j < i; ++j) {
        add_product(row, conj(gram_[i][j]), theta_[j]);
      }
      sum += (row * theta_[i]).re;
    }
    return larger(Real{}, 2.0 * sum);
  }

  /// Rounding would make the pivot of a dependent column negative without this.
  [[nodiscard]] Real ridge(int n) const {
    return 4.0 * size_ * __DBL_EPSILON__ * gram_[n][n].re + __DBL_MIN__;
  }

  void copy_gram(Rows to, int size) const {
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) {
        to[i][j] = gram_[i][j];
      }
      to[i][i].re += ridge(i);
    }
  }

  /// Calls `body(row, column, entry)` for the lower half of N's diagonal blocks.
  template <class Body>
  GRIDZ_INLINE void for_noise(const Body& body) const {
    for (int a = job_.lines.first_input; a <= output_; ++a) {
      const Real* const moments = a == output_ ? output_noise_ : noise_;
      const double factor = a == output_ ? 1.0 : job_.lines.input_noise[a - job_.lines.first_input];
      for (int i = 0; i < terms_of(a); ++i) {
        for (int j = 0; j <= i; ++j) {
          body(place_of(a) + i, place_of(a) + j, factor * (moments[i + j] + moments[i - j]));
        }
      }
    }
  }

  /// Factors H, with lambda a share `gap` below the Rayleigh `quotient`. Until the coefficients
  /// have settled, that may still be above the least eigenvalue, and the gap must grow.
  void factor_shifted(Real quotient, Real gap, Real& chosen) {
    constexpr double growth = 3.0;
    for (bool again = true; again;) {
      chosen = mask(job_.wanted) ? quotient * larger(Real{}, 1.0 - gap) : chosen;
      if (job_.orthogonal) {
        shift_root(chosen);
      } else {
        copy_gram(factor_, size_);
        for_noise([&](int i, int j, Real entry) { factor_[i][j].re -= chosen * entry; });
        factor(factor_, size_, 0, size_);
      }
      again = false;
      for_wanted([&](int lane) {
        if (chosen[lane] > 0.0 && !(factor_[size_ - 1][size_ - 1].re[lane] < infinity)) {
          gap[lane] *= growth;
          again = true;
        }
      });
    }
  }

  /// Finds the root L of G from the lines themselves.
  void rotate_lines(unsigned wanted) {
    for (int i = 0; i < size_; ++i) {
      for (int j = 0; j <= i; ++j) {
        root_[i][j] = {i == j ? 1.0 / inverse_root(ridge(i)) : Real{}, Real{}};
      }
    }
    const Index lines = job_.windows[0].lines;
    for (Index n = 0; n < lines; ++n) {
      const auto gathered = [&](const double* plane) {
        Real values{};
        for (int lane = 0; lane < lanes; ++lane) {
          values[lane] = (wanted >> lane & 1U) != 0 ? plane[job_.windows[lane].first + n] : 0.0;
        }
        return values;
      };
      const Real weight = gathered(job_.lines.weight) * weights_[n / job_.block_size];
      const Real scale = weight > 0.0 ? weight * inverse_root(weight) : Real{};
      Real chebyshev[max_terms];
      fill_chebyshev(splat(places_in({0, lines}, n)[0]), terms_, chebyshev);
      for (int a = first_; a <= output_; ++a) {
        const Planes signal = job_.lines.values[a];
        const Complex value = Complex{gathered(signal.re), -gathered(signal.im)} * scale;
        for (int term = 0; term < terms_of(a); ++term) {
          spare_[place_of(a) + term] = value * chebyshev[term];
        }
      }
      absorb_row(root_, spare_, size_);
    }
    for (int i = 0; i < size_; ++i) {
      root_[i][i].re = 1.0 / root_[i][i].re;
    }
  }

  [[nodiscard]] Complex root_entry(int row, int column) const {
    return row == column ? Complex{1.0 / root_[row][row].re, Real{}} : root_[row][column];
  }

  /// H is L M L^H, with M = I - shift L^-1 N L^-H. So its factor is L times that of M.
  void shift_root(Real shift) {
    for (int n = 0; n < size_ * size_; ++n) {
      factor_.first[n] = {Real{}, Real{}};
    }
    for_noise(
        [&](int i, int j, Real entry) { factor_[i][j].re = factor_[j][i].re = -shift * entry; });
    for (int side = 0; side < 2; ++side) {
      for (int i = 0; i < size_; ++i) {
        substitute<1>(factor_.from(i), root_, 0, 0, size_);
      }
      for (int i = 0; i < size_; ++i) {
        for (int j = 0; j < i; ++j) {
          const Complex below = factor_[i][j];
          factor_[i][j] = conj(factor_[j][i]);
          factor_[j][i] = conj(below);
        }
        factor_[i][i] = {factor_[i][i].re + side, -factor_[i][i].im};
      }
    }
    factor(factor_, size_, 0, size_);
    for (int i = size_ - 1; i >= 0; --i) {
      for (int j = 0; j < i; ++j) {
        Complex sum = root_[i][j] * (1.0 / factor_[j][j].re);
        for (int k = j + 1; k <= i; ++k) {
          sum = sum + root_entry(i, k) * factor_[k][j];
        }
        factor_[i][j] = sum;
      }
      factor_[i][i].re *= root_[i][i].re;
    }
  }

  /// Also scales the coefficients, so that the noise gives each of the `lines` a residual of 1.
  void iterate(Real lines) {
    for (int n = 0; n < size_; ++n) {
      theta_[n] = n < noisy_ ? Complex{Real{}, Real{}} : target_[n];
    }
    solve_forward(factor_, theta_, noisy_, size_);
    solve_backward(factor_, theta_, 0, size_);
    const Real scale = inverse_root(apply_noise() / lines);
    for (int n = 0; n < size_; ++n) {
      theta_[n] = theta_[n] * scale;
      target_[n] = n < noisy_ ? theta_[n] : target_[n] * scale;
    }
  }

  void copy_coefficients(int lane, double* to) const {
    for (int a = 0; a <= output_; ++a) {
      for (int n = 0; n < terms_; ++n, to += 2) {
        const bool present = a >= first_ && n < terms_of(a);
        to[0] = present ? theta_[place_of(a) + n].re[lane] : 0.0;
        to[1] = present ? theta_[place_of(a) + n].im[lane] : 0.0;
      }
    }
  }

  /// What is left of the input at `place`, once the other signals' columns are projected out. With
  /// Y the input's columns of L^-1, that is the first entry of (Y^H Y)^-1.
  Real own_energy(int place, int size) {
    const Rows columns = factor_;  // it has served
    for (int term = terms_ - 1; term >= 0; --term) {
      Complex* const column = columns[term];
      for (int n = place; n < size; ++n) {
        column[n] = {splat(n == place + term ? 1.0 : 0.0), Real{}};
      }
      solve_forward(root_, column, place + term, size);
      for (int done = terms_ - 1; done >= term; --done) {
        Complex overlap{Real{}, Real{}};
        for (int n = place; n < size; ++n) {
          add_product(overlap, columns[done][n], column[n]);
        }
        if (done == 0) {
          return 1.0 / overlap.re;
        }
        const Real scale = inverse_root(overlap.re);
        for (int n = place; n < size; ++n) {
          column[n] =
              done == term ? column[n] * scale : column[n] - times_conj(columns[done][n], overlap);
        }
      }
    }
    return Real{};
  }

  /// Writes the series of P dA - A dP to a `column` of `slopes`, for the input at `place`.
  void find_slope(const Complex* error, int place, Rows slopes, int column) const {
    const int last = place_of(output_);
    for (int n = 0; n < slope_terms_; ++n) {
      slopes[n][column] = {Real{}, Real{}};
    }
    for (int a = 0; a < terms_; ++a) {
      for (int b = 0; b < poles_; ++b) {
        const Complex half =
            (theta_[place + a] * error[last + b] - theta_[last + b] * error[place + a]) *
            splat(0.5);
        Complex& high = slopes[a + b][column];
        high = high + half;
        Complex& low = slopes[a > b ? a - b : b - a][column];
        low = low + half;
      }
    }
  }

  /// The series of one slope times the conjugate of another, summed over the errors.
  void correlate(Rows one, Rows other, int errors, Complex* series) const {
    for (int n = 0; n < 2 * slope_terms_ - 1; ++n) {
      series[n] = {Real{}, Real{}};
    }
    for (int a = 0; a < slope_terms_; ++a) {
      for (int b = 0; b < slope_terms_; ++b) {
        Complex sum{Real{}, Real{}};
        for (int n = 0; n < errors; ++n) {
          add_product(sum, one[a][n], other[b][n]);
        }
        series[a + b] = series[a + b] + sum * splat(0.5);
        Complex& low = series[a > b ? a - b : b - a];
        low = low + sum * splat(0.5);
      }
    }
  }

  WindowFits& job_;
  int output_;  // these two are signals
  int first_;
  int inputs_;
  int terms_;  // of a numerator
  int poles_;  // terms of the denominator
  int degrees_;
  int slope_terms_;
  int noisy_;  // the first coefficient that is no transient's
  int size_;

  Index used_ = 0;  // vectors
  // By block. They come first, because they outlast a change of model.
  Real* weights_ = take<Real>(max_blocks);
  Real* block_noise_ = take<Real>(max_blocks);
  Real* counts_ = take<Real>(Index{max_blocks} * job_.shape.degrees);  // their moments
  Real* sums_ = take<Real>(Index{degrees_} * job_.shape.width);
  Real* lane_sums_ =
      take<Real>(Index{degrees_} * job_.shape.width);  // the same, before a transposition
  Real* noise_ = take<Real>(degrees_);                 // halved moments of the weights
  Real* output_noise_ = take<Real>(degrees_);
  Rows gram_ = take_matrix();
  Rows root_ = take_matrix();    // of G
  Rows factor_ = take_matrix();  // of H
  Complex* theta_ = take<Complex>(size_);
  Complex* target_ = take<Complex>(size_);
  Complex* spare_ = take<Complex>(size_ + 2 * degrees_);
  Complex* slopes_ = take<Complex>(Index{inputs_} * slope_terms_ * size_);
};

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
