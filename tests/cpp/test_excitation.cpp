#include <algorithm>
#include <array>
#include <limits>
#include <vector>

#include "gridz/excitation.hpp"
#include "support/harness.hpp"
#include "support/random.hpp"

namespace {

using namespace gridz;
using detail::Complex;
using detail::Index;

template <class Generator>
std::vector<Complex> take(Generator generator, std::size_t count) {
  static_assert(noexcept(generator.next()));
  std::vector<Complex> signal(count);
  std::ranges::generate(signal, [&] { return generator.next(); });
  return signal;
}

/// Circular sums of d with d, q with q and d with q, `lag` samples apart.
std::array<double, 3> correlations(const std::vector<Complex>& x, std::size_t lag) {
  std::array<double, 3> sums{};
  for (std::size_t n = 0; n < x.size(); ++n) {
    const Complex later = x[(n + lag) % x.size()];
    sums[0] += x[n].real() * later.real();
    sums[1] += x[n].imag() * later.imag();
    sums[2] += x[n].real() * later.imag();
  }
  return sums;
}

TEST(random_bits_are_splitmix64) {
  std::uint64_t state = 0;
  CHECK(detail::random_bits(state) == 0xe220a8397b1dcdafU);
  CHECK(detail::random_bits(state) == 0x6e789e6aa1b965f4U);
}

TEST(random_binary_is_white_on_both_axes) {
  const auto x = take(RandomBinary(2.0, 5), 40'000);
  const double five_deviations = 5.0 * 4.0 * 200.0;
  CHECK(std::ranges::all_of(
      x, [](Complex value) { return std::abs(value.real()) == 2 && std::abs(value.imag()) == 2; }));
  CHECK_LE(std::abs(correlations(x, 0)[2]), five_deviations);
  for (std::size_t lag = 1; lag < 50; ++lag) {
    for (const double sum : correlations(x, lag)) {
      CHECK_LE(std::abs(sum), five_deviations);
    }
  }
}

TEST(a_seed_names_one_signal) {
  const auto check = [](auto make) {
    CHECK(take(make(1), 200) == take(make(1), 200));
    CHECK(take(make(1), 200) != take(make(2), 200));
  };
  check([](int seed) { return RandomBinary(1.0, seed); });
  check([](int seed) { return MaximumLengthBinary(1.0, 12, seed); });
  check([](int seed) { return Multisine(1.0, 100, 100.0, {0.0, 50.0}, seed); });
}

TEST(maximum_length_has_a_flat_spectrum_and_unrelated_axes) {
  for (int bits = 3; bits <= 10; ++bits) {
    const test::Context context("bits ", bits);
    const MaximumLengthBinary generator(1.0, bits, bits);
    const auto x = take(generator, generator.period());
    CHECK(x.size() == (std::size_t{1} << bits) - 1);
    for (std::size_t lag = 0; lag < x.size(); ++lag) {
      const auto [dd, qq, dq] = correlations(x, lag);
      CHECK(lag == 0 || (dd == -1.0 && qq == -1.0));
      CHECK_LE(std::abs(dq), 2.0 * std::sqrt(x.size() + 1.0) + 1.0);
    }
  }
}

/// A linear map on `bits` bits, as the images of the unit vectors.
using BitMatrix = std::array<std::uint32_t, 32>;

std::uint32_t image(const BitMatrix& map, std::uint32_t x) {
  std::uint32_t y = 0;
  for (unsigned k = 0; k < 32; ++k) {
    y ^= (x >> k & 1U) * map[k];
  }
  return y;
}

std::uint32_t after(BitMatrix map, std::uint64_t steps, std::uint32_t x) {
  for (; steps != 0; steps >>= 1U) {
    x = (steps & 1U) != 0 ? image(map, x) : x;
    const BitMatrix before = map;
    std::ranges::transform(before, map.begin(), [&](auto column) { return image(before, column); });
  }
  return x;
}

/// The recurrence that a binary sequence obeys, by Berlekamp and Massey: bit k taps delay k + 1.
std::uint32_t recurrence(const std::vector<bool>& sequence) {
  std::uint64_t current = 1;
  std::uint64_t previous = 1;
  std::size_t length = 0;
  for (std::size_t n = 0; n < sequence.size(); ++n) {
    previous <<= 1U;
    bool wrong = false;
    for (std::size_t k = 0; k <= length; ++k) {
      wrong ^= (current >> k & 1U) != 0 && sequence[n - k];
    }
    const std::uint64_t before = current;
    current ^= wrong ? previous : 0;
    if (wrong && 2 * length <= n) {
      length = n + 1 - length;
      previous = before;
    }
  }
  return static_cast<std::uint32_t>(current >> 1U);
}

// Long registers cannot be run through, so jump ahead with the recurrence that the output obeys.
TEST(every_register_length_has_the_full_period) {
  for (int bits = 3; bits <= 32; ++bits) {
    for (const bool on_d : {true, false}) {
      const test::Context context("bits ", bits, " on d ", on_d);
      const MaximumLengthBinary generator(1.0, bits);
      std::vector<bool> sequence;
      for (const Complex x : take(generator, 2 * bits)) {
        sequence.push_back((on_d ? x.real() : x.imag()) > 0.0);
      }
      const std::uint32_t taps = recurrence(sequence);
      BitMatrix step{};
      for (int k = 0; k < bits; ++k) {
        step[k] = (k + 1 < bits ? 2U << k : 0U) | (taps >> k & 1U);
      }
      const std::uint64_t period = generator.period();
      CHECK(after(step, period, 1) == 1);
      for (std::uint64_t divisor = 1; divisor * divisor <= period; divisor += 2) {
        if (period % divisor == 0) {
          CHECK(after(step, divisor, 1) != 1);
          CHECK(divisor == 1 || after(step, period / divisor, 1) != 1);
        }
      }
    }
  }
}

TEST(multisine_has_equal_tones_in_its_band_alone) {
  for (const Index period : {500, 499}) {
    const auto length = static_cast<double>(period);
    const auto x = take(Multisine(3.0, period, 2.0 * length, {20.0, 300.0}), 2 * period);
    CHECK(std::equal(x.begin(), x.begin() + period, x.begin() + period));
    const auto line = [&](Index k) {
      Complex sum;
      for (Index n = 0; n < period; ++n) {
        sum += x[n] * detail::phasor(-static_cast<double>(k * n) / length);
      }
      return std::abs(sum) / length;
    };
    const double tone = line(10);
    for (Index k = -period / 2; k <= period / 2; ++k) {
      const test::Context context("period ", period, " line ", k);
      CHECK_LE(std::abs(line(k) - (std::abs(k) >= 10 && std::abs(k) <= 150 ? tone : 0.0)), 1e-12);
    }
    double peak = 0.0;
    for (const Complex value : x) {
      peak = std::max({peak, std::abs(value.real()), std::abs(value.imag())});
    }
    CHECK(peak == 3.0);
    CHECK_LE(peak / (tone * std::sqrt(141.0)), 2.0);  // random phases give over 3
  }
}

TEST(bad_settings_are_refused) {
  CHECK_THROWS(InputError, "amplitude", RandomBinary(-1.0));
  CHECK_THROWS(InputError, "amplitude", RandomBinary(std::numeric_limits<double>::quiet_NaN()));
  CHECK_THROWS(InputError, "bits", MaximumLengthBinary(1.0, 2));
  CHECK_THROWS(InputError, "bits", MaximumLengthBinary(1.0, 33));
  CHECK_THROWS(InputError, "period", Multisine(1.0, max_multisine_period + 1, 1.0, {0.0, 1.0}));
  CHECK_THROWS(InputError, "sample rate", Multisine(1.0, 100, 0.0, {0.0, 1.0}));
  CHECK_THROWS(InputError, "no multiple", Multisine(1.0, 100, 100.0, {1.2, 1.8}));
}

}  // namespace
