// A resistor and an RL branch against their closed forms, at every frequency.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "gridz/gridz.hpp"
#include "support/branch.hpp"
#include "support/harness.hpp"

using namespace gridz::test;

namespace {

constexpr double top = 4000.0;  // Hz; the excitation ends a little above

template <class Check>
void for_each_branch(const Check& check_branch) {
  for (const double f0 : {50.0, 60.0, 16.7, 400.0}) {
    for (const double l : {0.0, 2e-3}) {
      const Context context("f0 = ", f0, " Hz, L = ", l, " H");
      const Branch branch{.l = l, .f0 = f0};
      check_branch(branch, simulate(branch, 4000));
    }
  }
}

}  // namespace

TEST(from_dq_signals) {
  for_each_branch([](const Branch& branch, const Record& record) {
    const auto estimate = gridz::identify_dq(record.v, record.i, record.fs);
    CHECK(estimate.f.front() == 0.0);
    CHECK(!estimate.f0.has_value());
    CHECK_LE(worst_error(estimate, branch, 0.0, top), 1e-6);
  });
}

TEST(from_three_phases_with_f0_given) {
  for_each_branch([](const Branch& branch, const Record& record) {
    const auto estimate = gridz::identify(record.v_abc, record.i_abc, record.fs, {.f0 = branch.f0});
    CHECK(estimate.f0 == branch.f0);
    CHECK_LE(worst_error(estimate, branch, 0.0, top), 1e-6);
  });
}

TEST(from_three_phases_with_f0_estimated) {
  for_each_branch([](const Branch& branch, const Record& record) {
    const auto estimate = gridz::identify(record.v_abc, record.i_abc, record.fs);
    CHECK_LE(std::abs(estimate.f0.value_or(0.0) - branch.f0), 5e-3);
    CHECK_LE(worst_error(estimate, branch, 0.0, top), 1e-3);
  });
}

TEST(paper_method_with_either_solver) {
  const Branch branch;
  const Record record = simulate(branch, 1000);
  for (const auto solver : {gridz::Solver::automatic, gridz::Solver::householder}) {
    for (const int order : {2, 4, 10}) {
      const Context context("solver ", static_cast<int>(solver), ", order ", order);
      const auto estimate =
          gridz::identify_dq(record.v, record.i, record.fs,
                             {.method = gridz::Method::paper, .order = order, .solver = solver});
      // As published, windows that hold the emptied bin 0 are biased, so start above them.
      CHECK_LE(worst_error(estimate, branch, 500.0, top), 1e-5);
    }
  }
}

TEST(odd_and_prime_lengths) {
  const Branch branch;
  for (const std::size_t samples : {1009U, 1125U, 2018U}) {
    const Context context(samples, " samples");
    const Record record = simulate(branch, samples);
    const auto estimate = gridz::identify_dq(record.v, record.i, record.fs);
    CHECK_LE(worst_error(estimate, branch, 0.0, top), 1e-6);
  }
}

TEST(complex_responses_on_both_sides_of_zero) {
  const Branch branch;
  const Record record = simulate(branch, 1000);
  const auto estimate =
      gridz::identify_dq(record.v, record.i, record.fs, {.band = gridz::Band{0.0, top}});
  CHECK(estimate.f_signed.size() == 2 * estimate.f.size() - 1);
  CHECK_LE(std::abs(estimate.f_signed.front() + top), 1e-9);
  for (std::size_t k = 0; k < estimate.f_signed.size(); ++k) {
    const double omega = 2.0 * std::numbers::pi * (estimate.f_signed[k] + branch.f0);
    const Complex truth(branch.r, omega * branch.l);
    CHECK_LE(std::abs(estimate.g_plus[k] - truth), 1e-6 * std::abs(truth));
    CHECK_LE(std::abs(estimate.g_minus[k]), 1e-6 * std::abs(truth));
  }
}

TEST(entries_of_an_asymmetric_resistor_keep_their_places) {
  Record record = simulate({}, 1000);
  for (std::size_t t = 0; t < record.i.size(); ++t) {
    const double d = record.i[t].real();
    const double q = record.i[t].imag();
    record.v[t] = {1.0 * d + 2.0 * q, 3.0 * d + 5.0 * q};
  }
  const auto estimate =
      gridz::identify_dq(record.v, record.i, record.fs, {.band = gridz::Band{0.0, top}});
  CHECK(estimate.z.size() == 401);
  for (const auto& z : estimate.z) {
    CHECK_LE(std::abs(z.dd - 1.0) + std::abs(z.dq - 2.0), 1e-6);
    CHECK_LE(std::abs(z.qd - 3.0) + std::abs(z.qq - 5.0), 1e-6);
  }
}

TEST(frequencies_without_excitation_get_no_made_up_number) {
  const Branch branch;
  const Record record = simulate(branch, 4000);
  const auto estimate = gridz::identify_dq(record.v, record.i, record.fs);
  CHECK(std::isnan(estimate.z.back().dd.real()));
  CHECK(!estimate.warnings.empty());
  CHECK(std::ranges::count(estimate.valid, 1) > 1700);  // 4250 Hz
  for (std::size_t k = 0; k < estimate.f.size(); ++k) {
    if (estimate.valid[k] == 0) continue;
    const Context context(estimate.f[k], " Hz");
    CHECK_LE(worst_error(estimate, branch, estimate.f[k], estimate.f[k]), 1e-2);
  }
}
