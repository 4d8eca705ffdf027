#include "design/forecast.hpp"

#include <algorithm>

#include "estimate/pipeline.hpp"
#include "signal/crest.hpp"
#include "signal/lines.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace gridz::detail::design {
namespace {

/// Applies the pilot's `gains` to the lines of `input`.
std::vector<Complex> through(const Pilot& pilot, Gains PilotLine::* gains,
                             std::span<const Complex> input) {
  const Index samples = std::ssize(input);
  std::vector<Complex> output(samples);
  for (Index k = 0; k < samples; ++k) {
    const PilotLine line = pilot.at(line_frequency(k, samples, pilot.fs()));
    output[k] = (line.*gains)(input[k], line_at(input, -k));
  }
  return output;
}

double squared_size(const auto& matrix) {
  return std::norm(matrix.dd) + std::norm(matrix.dq) + std::norm(matrix.qd) + std::norm(matrix.qq);
}

Forecast scored(const Pilot& pilot, Estimate estimate, bool needs_log) {
  constexpr double share = 0.95;
  Forecast result{std::move(estimate), needs_log};
  std::vector<double> errors;
  for (std::size_t n = 0; n < result.estimate.f.size(); ++n) {
    if (pilot.at(result.estimate.f[n]).valid) {
      errors.push_back(result.relative_error(n));
    } else {
      result.estimate.valid[n] = 0;
    }
  }
  result.error = errors.empty() ? most_error : quantile(errors, share);
  return result;
}

}  // namespace

double Forecast::relative_error(std::size_t n) const {
  return estimate.valid[n] != 0
             ? std::sqrt(squared_size(estimate.std_error[n]) / squared_size(estimate.z[n]))
             : most_error;
}

double voltage_power(const Pilot& pilot, std::span<const Complex> excitation) {
  double sum = 0.0;
  for (const Complex line :
       through(pilot, &PilotLine::impedance, through(pilot, &PilotLine::response, excitation))) {
    sum += std::norm(line);
  }
  return sum / static_cast<double>(excitation.size());
}

Forecast forecast(const Pilot& pilot, std::span<const Complex> excitation, const Options& options) {
  const Index samples = std::ssize(excitation);
  std::uint64_t random = random_state(0, Stream::noise);
  std::vector<Complex> current = through(pilot, &PilotLine::response, excitation);
  std::vector<Complex> errors(samples);
  for (Index k = 0; k < samples; ++k) {
    // The two are drawn together, since a disturbance and the current's sensor are in both.
    const double frequency = line_frequency(k, samples, pilot.fs());
    const PilotLine& noise = pilot.neighbour(frequency, uniform(random));
    const Complex turn = phasor(uniform(random));
    current[k] += turn * noise.stray;
    // Towards the Nyquist frequency, a tie between them could look like aliasing.
    const bool tied = std::abs(frequency) <= highest_share * pilot.fs();
    errors[k] = (tied ? turn : phasor(uniform(random))) * noise.error;
  }
  std::vector<Complex> voltage = through(pilot, &PilotLine::impedance, current);
  for (Index k = 0; k < samples; ++k) {
    voltage[k] = pilot.ohms() * (voltage[k] + errors[k]);
  }
  // The operating point, which the pilot's signals were divided by.
  current[0] = std::sqrt(static_cast<double>(samples));
  voltage[0] = pilot.ohms() * current[0];

  const std::vector<Complex> v = signal_of(voltage);
  const std::vector<Complex> i = signal_of(current);
  Settings settings(samples, pilot.fs(), options);
  settings.dq_noise = pilot.sensor_noise();
  Pipeline pipeline(std::move(settings));
  const auto identified = [&](std::span<const Complex> log) {
    Estimate estimate;
    pipeline.identify_dq(v, i, log, estimate);
    return scored(pilot, std::move(estimate), !log.empty());
  };
  Forecast direct = identified({});
  Forecast logged = identified(signal_of(excitation));
  const auto valid = [](const Forecast& one) { return std::ranges::count(one.estimate.valid, 1); };
  constexpr double worthwhile = 0.7;  // either error scatters by a fifth from run to run
  const bool log_helps = logged.error == direct.error ? valid(logged) > valid(direct)
                                                      : logged.error < worthwhile * direct.error;
  return log_helps ? std::move(logged) : std::move(direct);
}

}  // namespace gridz::detail::design
