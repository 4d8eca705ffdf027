#include "trust/disturbance.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

constexpr Index bands_per_octave = 4;

}  // namespace

Disturbance::Disturbance(const Settings& settings) : settings_(settings) {
  for (int port = 0; port < settings.port_count(); ++port) {
    biases_.emplace_back(settings.solved);
  }
  for (double band = 0.0; edges_.empty() || edges_.back() <= settings.solved; ++band) {
    edges_.push_back(
        std::min(settings.solved + 1, std::lrint(std::exp2(band / bands_per_octave)) - Index{1}));
  }
  means_.resize(edges_.size() - 1);
}

void Disturbance::find_ratios(const Evidence& evidence, int port) const {
  const NoiseSurvey& noise = evidence.noise();
  const GainTable& gains = evidence.gains;
  parallel_pieces(2 * settings_.solved + 1, 2048, [&](Index begin, Index end) {
    noise.for_bins(port, &Conditions::disturbance, begin - settings_.solved, end - settings_.solved,
                   [&](Index bin, double power) {
                     double& ratio = biases_[port][bin] = 0.0;
                     const double excess = gains.excess(port, bin);
                     if ((power > 0.0 || excess > 0.0) && evidence.map().reaches(bin)) {
                       power += excess > 0.0 ? excess * noise.line_variance(gains, port, bin) : 0.0;
                       const double fitted = noise.fitted_output(gains, port, bin);
                       ratio = power < fitted ? power / fitted : 1.0;
                     }
                   });
  });
}

void Disturbance::fill_dips(int port) {
  constexpr double most_odds = 4.0;  // beyond that, the fit is of the injecting side
  const Index bands = std::ssize(means_);
  const SignedArray<double>& biases = biases_[port];
  for (Index band = 0; band < bands; ++band) {
    double sum = 0.0;
    for (Index bin = edges_[band]; bin < edges_[band + 1]; ++bin) {
      sum += worse(port, bin);
    }
    means_[band] = sum / std::max<double>(1.0, edges_[band + 1] - edges_[band]);
  }
  const auto worst_of = [&](Index begin, Index end) {
    double worst = 0.0;
    for (Index band = std::max<Index>(0, begin); band < std::min(end, bands); ++band) {
      worst = std::max(worst, means_[band]);
    }
    return worst;
  };
  for (Index band = 0; band < bands; ++band) {
    // The fit takes a part of the disturbance for a response, so the ratio that it leaves is a
    // share.
    const double share = std::min(worst_of(band - bands_per_octave, band),
                                  worst_of(band + 1, band + 1 + bands_per_octave));
    const double odds = share / std::max(1.0 - share, 1.0 / most_odds);
    for (Index bin = edges_[band]; means_[band] > 0.0 && bin < edges_[band + 1]; ++bin) {
      const auto bias_for = [=](double ratio) { return std::sqrt(ratio * std::max(ratio, odds)); };
      std::tie(biases[bin], biases[-bin]) =
          std::pair(bias_for(biases[bin]), bias_for(biases[-bin]));
    }
  }
}

void Disturbance::find(const Evidence& evidence) {
  for (int port = 0; port < settings_.port_count(); ++port) {
    if (evidence.instrument != nullptr) {
      biases_[port].fill(0.0);
    } else {
      find_ratios(evidence, port);
      fill_dips(port);
    }
  }
}

}  // namespace gridz::detail
