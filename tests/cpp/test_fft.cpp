#include <algorithm>
#include <random>
#include <vector>

#include "kernel/dispatch.hpp"
#include "signal/fft.hpp"
#include "support/harness.hpp"
#include "support/parallel.hpp"

namespace {

using namespace gridz::detail;

/// The largest error at up to 40 lines, against the defining sum, relative to a typical line.
double worst_error(Index length, int workers, const kernel::Kernels& kernels) {
  std::mt19937_64 random(length);
  std::normal_distribution<double> normal;
  std::vector<Complex> signal(length);
  std::vector<Complex> roots(length);
  for (Index n = 0; n < length; ++n) {
    signal[n] = {normal(random), normal(random)};
    roots[n] = std::polar(1.0, -two_pi * static_cast<double>(n) / static_cast<double>(length));
  }
  std::vector<Complex> spectrum(length);
  const auto fft = Fft::plan(length, workers, kernels);
  with_team(workers, [&] { fft->forward(signal.data(), spectrum.data()); });

  double worst = 0.0;
  for (Index trial = 0; trial < std::min<Index>(length, 40); ++trial) {
    const Index k =
        trial < 4 || length <= 40 ? wrap(trial - 2, length) : static_cast<Index>(random() % length);
    Complex sum;
    for (Index n = 0; n < length; ++n) {
      sum += signal[n] * roots[n * k % length];
    }
    const double error = std::abs(spectrum[k] - sum) / std::sqrt(static_cast<double>(length));
    worst = error <= worst ? worst : error;
    CHECK(std::isfinite(error));
  }
  return worst;
}

}  // namespace

TEST(every_short_length_matches_the_definition) {
  for (Index length = 2; length <= 600; ++length) {
    for (const kernel::Kernels* kernels : kernel::supported()) {
      const gridz::test::Context context("length ", length, ", ", kernels->name);
      CHECK_LE(worst_error(length, 1, *kernels), 1e-13);
    }
  }
}

TEST(long_round_odd_and_prime_lengths_match_the_definition) {
  for (const Index length :
       {9999, 10000, 10007, 20011, 32767, 32768, 59049, 65537, 100000, 100003, 118784, 200006}) {
    for (const int workers : {1, 2}) {
      const gridz::test::Context context("length ", length, ", workers ", workers);
      CHECK_LE(worst_error(length, workers, kernel::selected()), 1e-12);
    }
  }
}
