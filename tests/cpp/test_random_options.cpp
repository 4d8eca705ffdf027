// Seeded, awkward combinations of length, options and signal. Each must be refused or answered.

#include <random>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

namespace {

using namespace gridz::test;

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  int below(int count) { return static_cast<int>(engine_() % count); }
  bool one_in(int count) { return below(count) == 0; }

 private:
  std::mt19937 engine_;
};

gridz::Options random_options(Dice& dice) {
  gridz::Options options{
      .method = dice.one_in(4) ? gridz::Method::paper : gridz::Method::automatic,
      .symmetric = dice.one_in(4),
      .periodic = dice.one_in(4),
      .threads = 1 + dice.below(2),
      .quantity = dice.one_in(4) ? gridz::Quantity::admittance : gridz::Quantity::impedance};
  if (dice.one_in(2)) {
    options.order = dice.below(7);
  }
  if (dice.one_in(3)) {
    options.radius = 1 + dice.below(60);
  }
  if (dice.one_in(2)) {
    options.f0 = dice.one_in(2) ? 50.0 : 1.0 + dice.below(4900);
  }
  if (dice.one_in(3)) {
    const double low = dice.one_in(2) ? 0.0 : dice.below(5000);
    options.band = {low, low + dice.below(1000)};
  }
  for (int count = dice.one_in(3) ? dice.below(60) : 0; count > 0; --count) {
    options.exclude.push_back(dice.below(2000) - 1000.0);
  }
  if (dice.one_in(6)) {
    options.skew = {0.0, 0.0, 0.0, 1e-5, 1e-5, 1e-5};
  }
  return options;
}

/// Adds tones, a step or a spike to the dq signals, or makes them periodic.
void disturb(Record& record, Dice& dice) {
  const int size = static_cast<int>(record.v.size());
  const int kind = dice.below(6);
  const int place = 1 + dice.below(size);
  for (int tones = kind == 0 ? 1 + dice.below(120) : 0; tones > 0; --tones) {
    const double speed = 1e-3 * dice.below(6283);
    for (int n = 0; n < size; ++n) {
      record.v[n] += std::polar(20.0, speed * n);
      record.i[n] += std::polar(2.0, speed * (n + tones));
    }
  }
  for (int n = 0; n < size; ++n) {
    record.v[n] += (kind == 1 && n >= place) || (kind == 2 && n == place) ? 500.0 : 0.0;
    if (kind == 3) {
      record.v[n] = record.v[n % (1 + place / 8)];
      record.i[n] = record.i[n % (1 + place / 8)];
    }
  }
}

}  // namespace

TEST(whatever_is_marked_valid_is_finite) {
  int answered = 0;
  for (unsigned seed = 0; seed < 500; ++seed) {
    const Context context("seed ", seed);
    Dice dice(seed);
    Record record = simulate({}, 3 + dice.below(dice.one_in(2) ? 80 : 1500), 10e3, seed);
    disturb(record, dice);
    const gridz::Options options = random_options(dice);
    const auto excitation =
        dice.one_in(4) ? std::span<const Complex>(record.i) : std::span<const Complex>();
    gridz::Estimate estimate;
    try {
      estimate = dice.one_in(4)
                     ? gridz::identify(record.v_abc, record.i_abc, record.fs, options, excitation)
                     : gridz::identify_dq(record.v, record.i, record.fs, options, excitation);
    } catch (const gridz::InputError&) {
      continue;
    }
    ++answered;
    for (std::size_t n = 0; n < estimate.f.size(); ++n) {
      CHECK(estimate.valid[n] == 0 ||
            std::isfinite(std::abs(estimate.z[n].dq) + estimate.std_error[n].dq));
    }
    for (const gridz::Warning& warning : estimate.warnings) {
      CHECK(!warning.message().empty());
    }
  }
  CHECK(answered > 250);
}
