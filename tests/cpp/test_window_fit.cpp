// The fit of one window, against closed forms.

#include <algorithm>
#include <array>
#include <vector>

#include "support/harness.hpp"
#include "support/window.hpp"

namespace {

using namespace gridz::test;
using gridz::Solver;
using gridz::detail::WindowBatch;
namespace kernel = gridz::detail::kernel;

constexpr Index length = WindowLines::length;
constexpr std::array solvers{Solver::automatic, Solver::householder};

Gains constant(double /*x*/) { return {Complex{2.0, 1.0}, Complex{0.0, -0.5}}; }

/// With up to four poles, each about 20 lines wide.
Complex denominator(double x, int poles) {
  Complex product = 1.0;
  for (int n = 0; n < poles; ++n) {
    product *= x - Complex{0.3 - 0.35 * n, 0.05};
  }
  return product;
}

auto rational(int poles) {
  return [=](double x) {
    return Gains{Complex{1.0 + x * x, 0.5 * x} / denominator(x, poles),
                 Complex{0.3 * x, -0.4} / denominator(x, poles)};
  };
}

/// The last fit in the first lane, read as kernel/windows.hpp lays it out.
class Fitted {
 public:
  explicit Fitted(WindowBatch& batch) : model_(batch.curve(0).degrees) {
    batch.find_covariance(
        1U, {kernel::Curve{WindowLines::window, model_, coefficients_.data(), covariance_.data()}});
  }

  [[nodiscard]] Complex gain(int input, double x) const {
    return -polynomial(1 + input, x) / polynomial(WindowLines::output, x);
  }
  [[nodiscard]] double variance(int input, double x) const { return packed(input, input, x); }
  /// The first gain's error times the conjugate of the second's.
  [[nodiscard]] Complex covariance(double x) const { return {packed(1, 0, x), packed(0, 1, x)}; }

 private:
  [[nodiscard]] Complex polynomial(Index signal, double x) const {
    Complex sum{};
    for (int n = 0; n <= model_.numerator; ++n) {
      const double* parts = &coefficients_[2 * (signal * (model_.numerator + 1) + n)];
      sum += Complex{parts[0], parts[1]} * std::cos(n * std::acos(x));
    }
    return sum;
  }
  [[nodiscard]] double packed(int i, int j, double x) const {
    const int terms = 2 * (model_.numerator + model_.denominator) + 1;
    double sum = 0.0;
    for (int n = 0; n < terms; ++n) {
      sum += covariance_[(2 * i + j) * terms + n] * std::cos(n * std::acos(x));
    }
    return sum / std::pow(std::abs(polynomial(WindowLines::output, x)), 4);
  }

  kernel::Degrees model_;
  std::array<double, 40> coefficients_{};  // both for degrees up to 4
  std::array<double, 68> covariance_{};
};

template <class Truth>
double worst_error(const Fitted& fitted, const Truth& truth) {
  double worst = 0.0;
  for (Index line = 0; line < length; ++line) {
    const double x = WindowLines::place(line);
    for (const int input : {0, 1}) {
      const double error = std::abs(fitted.gain(input, x) / truth(x)[input] - 1.0);
      worst = error < worst || std::isnan(worst) ? worst : error;
    }
  }
  return worst;
}

}  // namespace

TEST(exact_rational_gains_are_recovered_beside_a_transient) {
  for (const Solver solver : solvers) {
    WindowBatch batch = window_batch(solver);
    for (const kernel::Degrees model : {kernel::Degrees{2, 0}, {2, 1}, {2, 2}, {4, 4}}) {
      const Context context("solver ", static_cast<int>(solver), ", poles ", model.denominator);
      std::uint64_t state = 1;
      WindowLines lines(1e-3, 1e-3);
      lines.excite(rational(model.denominator), state);
      for (Index line = 0; line < length; ++line) {
        const double x = WindowLines::place(line);
        const Complex transient = Complex{3.0 * x, 2.0} / denominator(x, model.denominator);
        lines.set(WindowLines::output, line, lines.at(WindowLines::output, line) + transient);
      }
      lines.fit(batch, model);
      CHECK_LE(worst_error(Fitted(batch), rational(model.denominator)), 1e-7);
      CHECK_LE(std::abs(batch.error(0, 100)), 1e-7);
      CHECK_LE(batch.residual(0), 1.0);  // rounding; noise would give each line that much
    }
  }
}

TEST(a_line_that_is_left_out_does_not_count) {
  WindowBatch batch = window_batch();
  std::uint64_t state = 2;
  WindowLines lines(1e-3, 1e-3);
  lines.excite(rational(1), state);
  lines.set(WindowLines::output, 77, lines.at(WindowLines::output, 77) + 50.0);
  lines.leave_out(77);
  lines.fit(batch, {2, 1});
  CHECK_LE(std::abs(batch.count(0) - (length - 1)), 1e-9);
  CHECK_LE(worst_error(Fitted(batch), rational(1)), 1e-7);
  CHECK_LE(std::abs(batch.error(0, 77) - 50.0), 1e-6);
}

TEST(constant_gains_on_orthogonal_inputs_have_the_variance_of_a_mean) {
  constexpr double input_noise = 0.02;
  constexpr double output_noise = 0.1;
  const auto [first, second] = constant(0.0);
  WindowLines lines(input_noise, output_noise);
  for (Index line = 0; line < length; ++line) {
    const Complex turn = gridz::detail::phasor(static_cast<double>(line) / 8.0);
    lines.set(1, line, turn);
    lines.set(2, line, 2.0 * std::conj(turn));
    lines.set(WindowLines::output, line, first * turn + 2.0 * second * std::conj(turn));
  }
  const double of_a_line = output_noise * output_noise +
                           input_noise * input_noise * (std::norm(first) + std::norm(second));
  for (const Solver solver : solvers) {
    WindowBatch batch = window_batch(solver);
    lines.fit(batch, {0, 0});
    const Fitted fitted(batch);
    CHECK_LE(std::abs(fitted.variance(0, 0.0) * length / of_a_line - 1.0), 1e-3);
    CHECK_LE(std::abs(fitted.variance(1, 0.0) * 4.0 * length / of_a_line - 1.0), 1e-3);
    CHECK_LE(std::abs(fitted.covariance(0.0)) * length / of_a_line, 1e-3);
  }
}

TEST(the_covariance_and_the_residual_are_those_of_the_scatter) {
  constexpr int runs = 600;                          // the scatter is then known to 4 %
  constexpr std::array places{-0.6, 0.0, 0.3, 0.6};  // the third is the resonance
  struct Sums {
    std::array<double, 2> found{};
    std::array<double, 2> stated{};
    Complex found_cross;
    Complex stated_cross;
  };
  std::array<Sums, places.size()> sums{};
  double residual = 0.0;

  WindowBatch batch = window_batch();
  WindowLines lines(0.03, 0.1);
  std::uint64_t state = 3;
  for (int run = 0; run < runs; ++run) {
    lines.excite(rational(1), state, {1.0, 1.5});
    lines.add_noise(state);
    lines.fit(batch, {2, 1});
    residual += batch.residual(0) / runs;
    const Fitted fitted(batch);
    for (std::size_t n = 0; n < places.size(); ++n) {
      Gains errors = rational(1)(places[n]);
      for (const int input : {0, 1}) {
        errors[input] -= fitted.gain(input, places[n]);
        sums[n].found[input] += std::norm(errors[input]);
        sums[n].stated[input] += fitted.variance(input, places[n]);
      }
      sums[n].found_cross += errors[0] * std::conj(errors[1]);
      sums[n].stated_cross += fitted.covariance(places[n]);
    }
  }

  constexpr int unknowns = 10;
  CHECK_LE(std::abs(residual - (length - unknowns)), 3.0);
  for (std::size_t n = 0; n < places.size(); ++n) {
    const Context context("at ", places[n]);
    const auto& [found, stated, found_cross, stated_cross] = sums[n];
    CHECK_LE(std::abs(found[0] / stated[0] - 1.0), 0.15);
    CHECK_LE(std::abs(found[1] / stated[1] - 1.0), 0.15);
    const double scale = std::sqrt(stated[0] * stated[1]);
    CHECK_LE(0.3, std::abs(stated_cross) / scale);
    CHECK_LE(std::abs(found_cross - stated_cross) / scale, 0.15);
  }
}

TEST(noise_on_the_inputs_shrinks_only_the_plain_fit) {
  constexpr int runs = 100;
  constexpr double noise = 0.5;
  WindowBatch batch = window_batch();
  WindowLines lines(noise, 0.1);
  const auto mean_gain = [&](int reweightings) {
    std::uint64_t state = 4;
    Complex sum{};
    for (int run = 0; run < runs; ++run) {
      lines.excite(constant, state);
      lines.add_noise(state);
      lines.fit(batch, {0, 0}, reweightings);
      sum += Fitted(batch).gain(0, 0.0) / constant(0.0)[0];
    }
    return sum / static_cast<double>(runs);
  };
  CHECK_LE(std::abs(mean_gain(0) - 1.0 / (1.0 + noise * noise)), 0.01);
  CHECK_LE(std::abs(mean_gain(1) - 1.0), 0.01);
}

TEST(a_window_does_not_depend_on_those_in_the_other_lanes) {
  constexpr kernel::Degrees model{2, 2};
  const int lanes = gridz::detail::Settings(1000, 1000.0, {}).kernels->lanes;
  std::uint64_t state = 5;
  WindowLines lines(0.03, 0.1);
  lines.excite(rational(3), state);  // so that the windows need different numbers of passes
  lines.add_noise(state);
  const auto window = [](int lane) { return kernel::Window{Index{40} * lane, 96}; };

  WindowBatch together = window_batch();
  together.clear(lines.lines(), model.numerator, 2);
  for (int lane = 0; lane < lanes; ++lane) {
    together.add_lines(window(lane));
  }
  together.fit(model, 5, together.all());
  WindowBatch alone = window_batch();
  for (int lane = 0; lane < lanes; ++lane) {
    const Context context("lane ", lane);
    alone.clear(lines.lines(), model.numerator, 2);
    alone.add_lines(window(lane));
    alone.fit(model, 5, alone.all());
    CHECK(alone.residual(0) == together.residual(lane));
    CHECK(alone.error(0, window(lane).first) == together.error(lane, window(lane).first));
  }
}
