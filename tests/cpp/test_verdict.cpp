// Why a frequency is not valid: each reason from lines or matrices that were made for it.

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "support/harness.hpp"
#include "support/window.hpp"
#include "trust/verdict.hpp"

namespace {

using namespace gridz::detail;
using gridz::test::complex_noise;
using gridz::test::Context;

constexpr Index samples = 2000;  // over a second, so that bins are hertz

/// For every frequency of the band, the unit matrix without any error.
struct Result {
  explicit Result(const Settings& settings)
      : size(settings.variable_count()),
        values(settings.bins.count * size * size),
        variances(values.size()),
        blur(settings.bins.count) {
    for (Index n = 0; n < settings.bins.count * size; ++n) {
      values[n * size + n % size] = 1.0;
    }
  }
  Matrices matrices() { return {values, variances, blur}; }

  Index size;
  std::vector<Complex> values;
  std::vector<double> variances;
  std::vector<double> blur;
};

/// The lines of a resistor, which a test may change between the steps.
struct Bench {
  static constexpr double noise = 0.01;

  explicit Bench(const gridz::Options& options = {.threads = 1})
      : settings(samples, samples, options) {
    std::ranges::generate(input, [&] { return phasor(uniform(state)); });
    survey.trust.fill(1.0);
    survey.trust[0] = 0.0;
    survey.lit.fill(0);
  }

  /// Calls `change(line, mirror)` on the lines of a spectrum from `first` to before `end`.
  template <class Change>
  static void for_band(std::vector<Complex>& spectrum, Index first, Index end,
                       const Change& change) {
    for (Index bin = first; bin < end; ++bin) {
      change(spectrum[bin], spectrum[samples - bin]);
    }
  }

  void fit(double resistance = 1.0) {
    for (Index n = 0; n < samples; ++n) {
      output[n] += resistance * input[n] + noise * complex_noise(state);
      input[n] += noise * complex_noise(state);
    }
    ports[0] = {.output = output,
                .input = input,
                .output_noise = noise * noise,
                .input_noise = noise * noise,
                .excitation = excitation};
    if (excitation.empty()) {
      regression.fit(ports, survey, false, gains);
    } else {
      instrument.emplace(settings).fit(ports, survey, regression, gains);
    }
  }

  void judge() {
    const Prepared recording{ports, &survey};
    const Evidence evidence{settings, recording, regression, instrument ? &*instrument : nullptr,
                            gains};
    budget.add(evidence);
    verdict.judge_lines(evidence, budget);
    verdict.judge_result(ports, result.matrices());
  }

  /// Whether the bins from `first` to before `end` all have this `reason`.
  [[nodiscard]] bool all(Index first, Index end, Reason reason) const {
    for (; first < end && verdict.reason(first) == reason; ++first) {
    }
    return first == end;
  }

  Settings settings;
  std::uint64_t state = 1;
  std::vector<Complex> input = std::vector<Complex>(samples);
  std::vector<Complex> output = std::vector<Complex>(samples);
  std::vector<Complex> excitation;
  std::array<Spectra, 1> ports{};
  Survey survey{settings.examined, 3};
  Regression regression{settings};
  std::optional<Instrument> instrument;
  GainTable gains{settings, settings.solved};
  Budget budget{settings};
  Result result{settings};
  Verdict verdict{settings};
};

}  // namespace

TEST(an_input_must_be_its_own_and_twice_its_noise_and_disturbance) {
  CHECK(judge_input({2.0, 1.0, 0.99, 0.0}) == Reason::none);
  CHECK(judge_input({2.0, 1.0, 1.01, 0.0}) == Reason::weak_input);
  CHECK(judge_input({2.0, 1.0, 0.4, 0.29}) == Reason::none);
  CHECK(judge_input({2.0, 1.0, 0.4, 0.31}) == Reason::weak_input);
  CHECK(judge_input({0.0, 1.0, 0.0, 0.0}) == Reason::weak_input);
  CHECK(judge_input({2.0, 0.0021, 0.0, 0.0}) == Reason::none);
  CHECK(judge_input({2.0, 0.0019, 0.0, 0.0}) == Reason::dependent_inputs);
  CHECK(judge_input({2.0, 0.0019, 5.0, 0.0}) == Reason::dependent_inputs);
}

TEST(an_input_of_unknown_quality_is_refused) {
  for (double InputQuality::* const figure : {&InputQuality::own_input, &InputQuality::independence,
                                              &InputQuality::noise, &InputQuality::disturbance}) {
    InputQuality input{2.0, 1.0, 0.0, 0.0};
    input.*figure = not_a_number;
    CHECK(judge_input(input) != Reason::none);
  }
}

TEST(a_matrix_must_be_known_to_a_fifth_and_be_far_from_singular) {
  const Settings settings(samples, samples, {});
  const auto judged = [&](Complex entry, double error, double blur) {
    Result result(settings);
    result.values[4] = entry;
    result.variances[5] = result.variances[6] = error * error;  // the norm squared is 2 as well
    result.blur[1] = blur;
    CHECK(judge_matrix(settings, result.matrices(), 0) == Reason::none);
    return judge_matrix(settings, result.matrices(), 1);
  };
  CHECK(judged({0.0, 1.0}, 0.199, 0.08) == Reason::none);
  CHECK(judged({0.0, 1.0}, 0.201, 0.08) == Reason::uncertain);
  CHECK(judged(1.0, 0.199, 0.09) == Reason::near_singular);
  CHECK(judged(1.0, 0.201, 0.09) == Reason::uncertain);
  CHECK(judged(unknown, 0.0, 0.0) == Reason::uncertain);
  CHECK(judged(1.0, not_a_number, 0.0) == Reason::uncertain);
  CHECK(judged(1.0, 0.0, not_a_number) == Reason::near_singular);
}

TEST(an_empty_block_between_ports_is_held_against_their_own) {
  const Settings settings(samples, samples, {}, {}, {{.dc = true}, {.dc = true}});
  const auto judged = [&](Index entry, double error) {
    Result result(settings);
    result.values[0] = 1e4;  // the geometric mean of the two is 100
    result.variances[entry] = error * error;
    return judge_matrix(settings, result.matrices(), 0);
  };
  for (const Index entry : {1, 2}) {
    CHECK(judged(entry, 19.9) == Reason::none);
    CHECK(judged(entry, 20.1) == Reason::uncertain);
  }
  CHECK(judged(3, 0.199) == Reason::none);
  CHECK(judged(3, 0.201) == Reason::uncertain);
}

TEST(good_lines_are_valid_up_to_the_margin_below_nyquist_or_a_given_limit) {
  for (const std::optional<double> limit : {std::optional<double>{}, std::optional(600.5)}) {
    Bench bench({.threads = 1, .valid_up_to = limit});
    bench.fit();
    bench.judge();
    const Index end = limit ? 601 : 951;
    CHECK(bench.all(0, end, Reason::none));
    CHECK(bench.all(end, samples / 2, Reason::near_nyquist));
    CHECK(bench.verdict.count(Reason::none) == end);
  }
}

TEST(a_band_without_input_is_unreached) {
  Bench bench;
  Bench::for_band(bench.input, 400, 700, [](Complex& line, Complex& mirror) { line = mirror = 0; });
  bench.fit();
  bench.judge();
  CHECK(bench.all(0, 380, Reason::none));
  CHECK(bench.all(410, 690, Reason::unreached));
  CHECK(bench.all(720, 950, Reason::none));
}

TEST(a_band_with_input_on_one_axis_has_dependent_inputs) {
  Bench bench;
  Bench::for_band(bench.input, 400, 800,
                  [](Complex& line, Complex& mirror) { mirror = std::conj(line); });
  bench.fit();
  bench.judge();
  CHECK(bench.all(0, 350, Reason::none));
  CHECK(bench.all(520, 680, Reason::dependent_inputs));
}

TEST(a_band_that_a_disturbance_outweighs_has_a_weak_input) {
  Bench bench;
  Bench::for_band(bench.output, 400, 800, [&](Complex& line, Complex& mirror) {
    line = 2.0 * complex_noise(bench.state);
    mirror = 2.0 * complex_noise(bench.state);
  });
  bench.fit();
  bench.judge();
  CHECK(bench.all(0, 250, Reason::none));
  CHECK(bench.all(450, 750, Reason::weak_input));
}

TEST(a_band_in_which_the_log_is_of_another_signal_has_a_weak_instrument) {
  Bench bench;
  bench.excitation = bench.input;
  Bench::for_band(bench.excitation, 400, 800, [&](Complex& line, Complex& mirror) {
    line = complex_noise(bench.state);
    mirror = complex_noise(bench.state);
  });
  bench.fit();
  bench.judge();
  CHECK(bench.all(0, 250, Reason::none));
  CHECK(bench.all(500, 700, Reason::weak_instrument));
}

TEST(a_line_that_no_window_explains_spoils_its_neighbours) {
  Bench bench({.order = 0, .radius = 100, .threads = 1});  // a pole would explain it
  bench.output[samples - 500] = 0.3;
  bench.fit();
  bench.judge();
  CHECK(bench.all(0, 490, Reason::none));
  CHECK(bench.all(498, 503, Reason::unexplained));
  CHECK(bench.all(510, 950, Reason::none));
}

TEST(a_negative_resistance_is_the_wrong_side_unless_the_excitation_was_logged) {
  for (const bool logged : {false, true}) {
    const Context context("logged ", logged);
    Bench bench;
    bench.excitation = logged ? bench.input : std::vector<Complex>{};
    bench.fit(-1.0);
    bench.judge();
    CHECK_LE(950.0, bench.verdict.signs(0).negative);
    CHECK(bench.all(0, 950, logged ? Reason::none : Reason::wrong_side));
  }
}

TEST(a_frequency_keeps_its_first_reason_and_is_valid_without_any) {
  Bench bench;
  bench.fit();
  bench.gains.unexplained()[100] = bench.gains.unexplained()[990] = 1;
  for (const Index bin : {100, 200, 980}) {
    bench.result.variances[4 * bin] = 1.0;
  }
  bench.result.blur[200] = bench.result.blur[300] = 1.0;
  bench.judge();
  const Verdict& verdict = bench.verdict;
  CHECK(verdict.reason(100) == Reason::unexplained && !verdict.supported(-100));
  CHECK(verdict.reason(200) == Reason::uncertain && verdict.supported(-200));
  CHECK(verdict.reason(300) == Reason::near_singular);
  CHECK(verdict.reason(980) == Reason::near_nyquist);
  CHECK(verdict.reason(990) == Reason::unexplained);

  std::vector<gridz::Warning> warnings;
  Findings findings(warnings);
  std::vector<std::uint8_t> valid(samples / 2);
  verdict.write(findings, valid);
  for (Index bin = 0; bin < samples / 2; ++bin) {
    CHECK((valid[bin] != 0) == (bin <= 950 && bin != 100 && bin != 200 && bin != 300));
  }
  findings.condemn();
  verdict.write(findings, valid);
  CHECK(std::ranges::count(valid, 0) == samples / 2);
}
