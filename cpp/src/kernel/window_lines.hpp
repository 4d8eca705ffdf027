#pragma once

// A window's fit at its lines, with neighbouring lines in the lanes: its residual, and its gains.

#include "kernel/block_sums.hpp"
#include "kernel/cholesky.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// Each size is known to the compiler, unless it is 0.
template <int Inputs, int Terms>
class CurveAtLines {
 public:
  GRIDZ_INLINE CurveAtLines(const Lines& lines, const Curve& curve)
      : lines_(lines),
        curve_(curve),
        inputs_{lines.signals - 1 - lines.first_input},
        terms_{curve.degrees.numerator + 1} {}

  void find_residual(Residual& job) const {
    const Index size = job.block_size > 0 ? job.block_size : job.part.lines;
    const int quantities = (inputs_ + 1) * (inputs_ + 2) / 2;
    Complex sum{Real{}, Real{}};
    Index block = 0;
    for (Index begin = 0; begin < job.part.lines; begin += size, ++block) {
      // The lower half of the Gram matrix of the inputs and the residual.
      Complex gram[(most_inputs + 1) * (most_inputs + 2) / 2 + lanes / 2];
      for (int n = 0; n < quantities + lanes / 2; ++n) {
        gram[n] = {Real{}, Real{}};
      }
      for (Index n = begin; n < begin + size && n < job.part.lines; n += lanes) {
        store(job.power + n,
              add_lines(job.part.first + n, job.part.lines - n, job.block_size > 0, gram));
      }
      // The count takes the place of the residual's power, which no block needs.
      sum = sum + gram[quantities - 1];
      gram[quantities - 1].re = gram[quantities - 1].im;
      for (int n = 0; job.block_size > 0 && n < 2 * quantities; n += lanes) {
        Real rows[lanes];
        GRIDZ_UNROLL
        for (int row = 0; row < lanes; ++row) {
          rows[row] = row % 2 == 0 ? gram[(n + row) / 2].re : gram[(n + row) / 2].im;
        }
        const Real sums = totals(rows);
        for (int row = 0; row < lanes && n + row < 2 * quantities; ++row) {
          job.workspace[(n + row) * Residual::places + block] = sums[row];
        }
      }
    }
    job.total = total(sum.re)[0];
    job.count = total(sum.im)[0];
    find_highest(job);
    if (job.block_size > 0) {
      project_blocks(job, block);
    }
  }

  void blend(const Blend& job, const BlendSums& given, Index begin, Index end) const {
    const BlendSums sums = given;  // a copy that no store can touch
    const int series = 2 * (curve_.degrees.numerator + curve_.degrees.denominator) + 1;
    const double slope = 1.0 / static_cast<double>(job.reach);
    for (Index line = begin; line < end; line += lanes) {
      Real chebyshev[4 * most_terms - 3];
      fill_chebyshev(places_in(curve_.window, line), series, chebyshev);
      const Complex denominator = polynomial(lines_.signals - 1, chebyshev);

      Real covariance[most_inputs * most_inputs];
      for (int n = 0; n < inputs_ * inputs_; ++n) {
        covariance[n] = Real{};
      }
      for (int degree = 0; degree < series; ++degree) {
        for (int n = 0; n < inputs_ * inputs_; ++n) {
          covariance[n] += curve_.covariance[n * series + degree] * chebyshev[degree];
        }
      }
      Real trace{};
      for (int n = 0; n < inputs_ * inputs_; n += inputs_ + 1) {
        // Beside a sharp pole, rounding may be all that is left of the series.
        covariance[n] = larger(covariance[n], -covariance[n]) +
                        series * __DBL_EPSILON__ * curve_.covariance[n * series];
        trace += covariance[n];
      }

      const Real distance = counting_from(line - job.centre) * slope;
      const Real hat = job.share * (1.0 - larger(distance, -distance));
      const Real weight = hat / (trace * (1.0 + job.misfit));  // over |A|^4
      const auto inside = weight > 0.0;
      const auto add = [&](double* plane, Real value) {
        store(plane + line, load(plane + line) + (inside ? value : Real{}));
      };
      const Real whole = weight * norm(denominator) * norm(denominator);
      add(sums.weight, whole);
      add(sums.misfit, whole * job.misfit);
      add(sums.excess, whole * job.excess);
      for (int i = 0; i < inputs_; ++i) {
        const Complex gain =
            times_conj(polynomial(lines_.first_input + i, chebyshev), denominator) *
            (-weight * norm(denominator));
        add(sums.gains + 2 * i * sums.stride, gain.re);
        add(sums.gains + (2 * i + 1) * sums.stride, gain.im);
        for (int j = 0; j < inputs_; ++j) {
          add(sums.covariance + (i * sums.variables + j) * sums.stride,
              weight * covariance[i * inputs_ + j]);
        }
      }
    }
  }

 private:
  static constexpr int most_inputs = Inputs > 0 ? Inputs : max_signals - 2;
  static constexpr int most_terms = Terms > 0 ? Terms : max_terms;

  GRIDZ_INLINE Complex polynomial(int signal, const Real* chebyshev) const {
    const double* own = curve_.coefficients + 2 * signal * terms_;
    Complex sum{splat(own[0]), splat(own[1])};
    for (int n = 1; n < terms_; ++n) {
      sum = {sum.re + own[2 * n] * chebyshev[n], sum.im + own[2 * n + 1] * chebyshev[n]};
    }
    return sum;
  }

  [[nodiscard]] GRIDZ_INLINE Complex signal(int which, Index line) const {
    return {load(lines_.values[which].re + line), load(lines_.values[which].im + line)};
  }

  /// Returns the power of the residual. The last entry of `gram` sums that, and the count.
  GRIDZ_INLINE Real add_lines(Index line, Index left, bool with_inputs, Complex* gram) const {
    Real chebyshev[most_terms];
    fill_chebyshev(places_in(curve_.window, line), terms_, chebyshev);
    const Complex denominator = polynomial(lines_.signals - 1, chebyshev);
    Complex error = polynomial(0, chebyshev) + denominator * signal(lines_.signals - 1, line);
    for (int join = 1; join < lines_.first_input; ++join) {
      error = error + polynomial(join, chebyshev) * signal(join, line);
    }
    Real variance = norm(denominator) * load(lines_.output_noise + line);
    Complex numerators[most_inputs];
    for (int j = 0; j < inputs_; ++j) {
      numerators[j] = polynomial(lines_.first_input + j, chebyshev);
      add_product(error, numerators[j], conj(signal(lines_.first_input + j, line)));
      variance += lines_.input_noise[j] * norm(numerators[j]);
    }
    const Real count = counting_from(0) < splat(left) ? load(lines_.count + line) : Real{};
    const Complex scaled = error * (1.0 / variance);
    const Real power = count * (scaled.re * error.re + scaled.im * error.im);

    // The best guess of the true input. Unlike the measured one, it shares no noise with the error.
    Complex guesses[most_inputs];
    const Real weight = count * (1.0 / variance) * norm(denominator);
    const Complex target = times_conj(scaled, denominator) * count;
    Complex* entry = gram;
    for (int i = 0; with_inputs && i < inputs_; ++i) {
      guesses[i] = signal(lines_.first_input + i, line) -
                   times_conj(scaled, numerators[i]) * splat(lines_.input_noise[i]);
      const Complex weighted = guesses[i] * weight;
      for (int j = 0; j < i; ++j) {
        add_product(*entry++, weighted, guesses[j]);
      }
      (entry++)->re += weighted.re * guesses[i].re + weighted.im * guesses[i].im;
    }
    entry = gram + inputs_ * (inputs_ + 1) / 2;
    for (int j = 0; with_inputs && j < inputs_; ++j) {
      add_product(entry[j], target, guesses[j]);
    }
    entry[inputs_] = entry[inputs_] + Complex{power, count};
    return power;
  }

  void find_highest(Residual& job) const {
    const Index begin = job.core.first - job.part.first;
    const Real end = splat(begin + job.core.lines);
    Real line{};
    Real run{};
    for (Index n = begin; n < begin + job.core.lines; n += lanes) {
      Real sum = load(job.power + n);
      line = counting_from(n) < end ? larger(line, sum) : line;
      for (int later = 1; later < Residual::run; ++later) {
        sum += load(job.power + n + later);
      }
      run = counting_from(n + Residual::run - 1) < end ? larger(run, sum) : run;
    }
    job.highest_line = job.highest_run = 0.0;
    for (int lane = 0; lane < lanes; ++lane) {
      job.highest_line = line[lane] > job.highest_line ? line[lane] : job.highest_line;
      job.highest_run = run[lane] > job.highest_run ? run[lane] : job.highest_run;
    }
  }

  /// Sums the Gram matrices of the longer blocks, and projects each residual onto its inputs.
  void project_blocks(Residual& job, Index blocks) const {
    const int size = inputs_ + 1;
    for (int plane = 0; plane < size * (size + 1); ++plane) {
      double* const sums = job.workspace + plane * Residual::places;
      for (Index n = blocks; n < max_blocks; ++n) {
        sums[n] = 0.0;
      }
      for (int n = 0; n < max_blocks; ++n) {
        sums[max_blocks + n] = n + 1 < max_blocks ? sums[2 * n] + sums[2 * n + 1] : 0.0;
      }
    }
    for (int n = 0; n < Residual::places; n += lanes) {
      Complex entries[(most_inputs + 1) * (most_inputs + 1)];
      const Rows gram{entries, size};
      const double* plane = job.workspace + n;
      for (int i = 0; i < size; ++i) {
        for (int j = 0; j <= i; ++j, plane += 2 * Residual::places) {
          gram[i][j] = {load(plane), load(plane + Residual::places)};
        }
      }
      store(job.counts + n, gram[inputs_][inputs_].re);
      for (int i = 0; i < inputs_; ++i) {
        // A block may have fewer excited lines than there are inputs.
        gram[i][i].re = gram[i][i].re * (1.0 + 1e-10) + __DBL_MIN__;
      }
      factor(gram, size, 0, inputs_);
      Real explained{};
      for (int j = 0; j < inputs_; ++j) {
        explained += norm(gram[inputs_][j]);
      }
      store(job.explained + n, explained);
    }
  }

  const Lines lines_;
  const Curve curve_;
  Count<Inputs> inputs_;
  Count<Terms> terms_;
};

/// Calls `body` with the quickest form that fits.
template <class Body>
GRIDZ_INLINE void with_curve(const Lines& lines, const Curve& curve, const Body& body) {
  const int inputs = lines.signals - 1 - lines.first_input;
  if (inputs == 2 && curve.degrees.numerator == 2) {
    body(CurveAtLines<2, 3>(lines, curve));
  } else if (inputs == 2 && curve.degrees.numerator == 4) {
    body(CurveAtLines<2, 5>(lines, curve));
  } else if (inputs == 1) {
    body(CurveAtLines<1, 0>(lines, curve));
  } else if (inputs == 2) {
    body(CurveAtLines<2, 0>(lines, curve));
  } else {
    body(CurveAtLines<0, 0>(lines, curve));
  }
}

inline void find_residual(const Lines& lines, const Curve& curve, Residual& job) {
  with_curve(lines, curve, [&](const auto& at_lines) { at_lines.find_residual(job); });
}

inline void blend(const Lines& lines, const Blend& job, const BlendSums& sums, Index begin,
                  Index end) {
  with_curve(lines, job.curve,
             [&](const auto& at_lines) { at_lines.blend(job, sums, begin, end); });
}

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
