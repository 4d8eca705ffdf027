// Power P on a pair of lines leaves a relative variance of need / P there, and costs cost P of the
// budget. P = sqrt(need / cost) gives the least sum of variances. Evening them out line by line
// would not lower the worst, since each window pools its lines. So the worst stretches are instead
// raised afterwards, from what the estimator really makes of the signal.

#include "design/shape.hpp"

#include <algorithm>

#include "design/curves.hpp"
#include "support/statistics.hpp"

namespace gridz::detail::design {
namespace {

/// The most that one correction may raise a power by. It also keeps f and -f, and with them d and
/// q, independent.
constexpr double most_boost = 4.0;
/// Hz on each side that the power is smoothed over. No window is narrower.
constexpr double resolution = 8.0;

}  // namespace

Shape::Shape(const Pilot& pilot, Index samples, Band band, Budget budget)
    : pilot_(pilot),
      samples_(samples),
      spacing_(pilot.fs() / static_cast<double>(samples)),
      budget_(budget),
      pairs_((samples + 1) / 2) {
  // A window at the edge of the band needs lines beyond it.
  const double margin = std::max(0.05 * (band.high - band.low), 24.0 * spacing_);
  for (Index k = 1; k < std::ssize(pairs_); ++k) {
    const double f = static_cast<double>(k) * spacing_;
    const std::array lines{pilot.at(f), pilot.at(-f)};
    if (f < band.low - margin || f > band.high + margin || !lines[0].valid || !lines[1].valid) {
      continue;
    }
    // What a unit on each line drives, at its own frequency and at the opposite one.
    std::array<double, 2> current{};
    std::array<double, 2> voltage{};
    for (const int side : {0, 1}) {
      const PilotLine& own = lines[side];
      const PilotLine& other = lines[1 - side];
      current[side] = std::norm(own.response.plus) + std::norm(other.response.minus) + own.doubt;
      voltage[side] = std::norm(own.impedance(own.response.plus, other.response.minus)) +
                      std::norm(other.impedance(other.response.minus, own.response.plus)) +
                      own.impedance.power() * own.doubt;
    }
    const double ratio = std::clamp(std::sqrt(current[1] * voltage[1] / (current[0] * voltage[0])),
                                    1.0 / most_boost, most_boost);
    const double above = ratio / (1.0 + ratio);
    // G+ at f rests on the current at f, and G- at f on the current at -f.
    pairs_[k] = {.need = (lines[0].noise + lines[1].noise) *
                         (1.0 / (above * current[0]) + 1.0 / ((1.0 - above) * current[1])) /
                         (lines[0].impedance.power() + lines[1].impedance.power()),
                 .cost = above * voltage[0] + (1.0 - above) * voltage[1],
                 .above = above};
  }
  boost_narrow_peaks();
}

/// A short pilot blurs a narrow resonance, so no forecast shows how few lines it will rest on.
void Shape::boost_narrow_peaks() {
  constexpr double surroundings = 50.0;  // Hz on each side
  std::vector<double> sizes(pairs_.size());
  std::vector<double> known(pairs_.size());
  for (Index k = 0; k < std::ssize(pairs_); ++k) {
    const double f = static_cast<double>(k) * spacing_;
    known[k] = pilot_.at(f).valid ? 1.0 : 0.0;
    sizes[k] = known[k] * (pilot_.at(f).impedance.power() + pilot_.at(-f).impedance.power());
  }
  const Index wide = std::lrint(surroundings / spacing_);
  const std::vector<double> around = running_mean(sizes, wide);
  const std::vector<double> share = running_mean(known, wide);
  const Index reach = std::lrint(0.5 * resolution / spacing_);
  for (Index k = 0; k < std::ssize(pairs_); ++k) {
    for (const Index near : {k - reach, k, k + reach}) {
      if (near >= 0 && near < std::ssize(pairs_) && around[near] > 0.0) {
        pairs_[k].boost =
            std::clamp(sizes[near] * share[near] / around[near], pairs_[k].boost, most_boost);
      }
    }
  }
}

std::vector<double> Shape::powers() const {
  std::vector<double> powers(pairs_.size());
  Budget used{};
  // A `price` on the excitation's own power moves that to where it does the most.
  const auto share_out = [&](double price) {
    used = {};
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      const Pair& pair = pairs_[k];
      powers[k] = pair.need > 0.0 ? pair.boost * std::sqrt(pair.need / (pair.cost + price)) : 0.0;
      used.voltage += powers[k] * pair.cost / static_cast<double>(samples_);
      used.excitation += powers[k] / static_cast<double>(samples_);
    }
  };
  share_out(0.0);
  const double dearest = std::ranges::max(pairs_, {}, &Pair::cost).cost;
  // From a millionth of the dearest cost to a hundred times it.
  for (int step = -40;
       step < 14 && used.excitation / budget_.excitation > used.voltage / budget_.voltage; ++step) {
    share_out(dearest * std::exp2(0.5 * step));
  }
  const double scale =
      std::min(budget_.voltage / used.voltage, budget_.excitation / used.excitation);
  for (double& power : powers) {
    power = power > 0.0 ? scale * power : 0.0;
  }
  return powers;
}

std::vector<double> Shape::amplitudes() const {
  const std::vector<double> power = powers();
  std::vector<double> sizes(samples_);
  for (Index k = 1; k < std::ssize(pairs_); ++k) {
    sizes[k] = std::sqrt(power[k] * pairs_[k].above);
    sizes[samples_ - k] = std::sqrt(power[k] * (1.0 - pairs_[k].above));
  }
  return sizes;
}

std::vector<double> Shape::variances(const Forecast& forecast) const {
  const std::vector<double>& f = forecast.estimate.f;
  const Index first = std::lrint(f.front() / spacing_);
  std::vector<double> values(pairs_.size());
  for (Index k = 0; k < std::ssize(pairs_); ++k) {
    values[k] =
        std::log(forecast.relative_error(std::clamp<Index>(k - first, 0, std::ssize(f) - 1)));
  }
  // A geometric mean, which a spike in the pilot's own estimate hardly moves.
  values = running_mean(values, std::lrint(resolution / spacing_));
  std::ranges::transform(values, values.begin(), [](double x) { return std::exp(2.0 * x); });
  return values;
}

double Shape::excited_quantile(const std::vector<double>& values, double share) const {
  std::vector<double> excited;
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    if (pairs_[k].need > 0.0) {
      excited.push_back(values[k]);
    }
  }
  return quantile(excited, share);
}

void Shape::learn(const Forecast& forecast) {
  std::vector<double> narrowness = variances(forecast);
  const std::vector<double> power = powers();
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    narrowness[k] *= pairs_[k].need > 0.0 ? power[k] / pairs_[k].need : 0.0;
  }
  const double usual = excited_quantile(narrowness, 0.5);
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    pairs_[k].need *= std::clamp(narrowness[k] / usual, 1.0 / most_boost, 2.0 * most_boost);
  }
}

void Shape::raise_worst(const Forecast& forecast) {
  constexpr double worst = 0.95;
  const std::vector<double> variance = variances(forecast);
  const double level = excited_quantile(variance, worst);
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    pairs_[k].boost =
        std::clamp(pairs_[k].boost * variance[k] / level, pairs_[k].boost, most_boost);
  }
}

}  // namespace gridz::detail::design
