#include "trust/verdict.hpp"

#include <algorithm>
#include <array>

#include "support/parallel.hpp"
#include "trust/slow_mode.hpp"

namespace gridz::detail {

Reason judge_input(const InputQuality& input) {
  if (!(input.independence > least_independence)) {
    return Reason::dependent_inputs;
  }
  return input.noise < (most_noise_share - input.disturbance) * input.own_input
             ? Reason::none
             : Reason::weak_input;
}

/// A block between two ports may be zero, so it is held against those of the ports themselves. That
/// also keeps their voltage levels out of it.
Reason judge_matrix(const Settings& settings, const Matrices& matrices, Index n) {
  const Index size = settings.variable_count();
  const auto sum = [&](const Terminal& to, const Terminal& from, const auto& entry) {
    double total = 0.0;
    for (Index row = to.first; row < to.end(); ++row) {
      const Index place = (n * size + row) * size + from.first;
      total += entry(place) + (from.dc ? 0.0 : entry(place + 1));
    }
    return total;
  };
  const auto power = [&](Index place) { return std::norm(matrices.values[place]); };
  const auto variance = [&](Index place) { return matrices.variances[place]; };
  for (const Terminal& to : settings.ports) {
    for (const Terminal& from : settings.ports) {
      const double own =
          &to == &from ? 0.0 : std::sqrt(sum(to, to, power) * sum(from, from, power));
      if (!(sum(to, from, variance) <
            most_error * most_error * std::max(sum(to, from, power), own))) {
        return Reason::uncertain;
      }
    }
  }
  return matrices.blur[n] < most_blur ? Reason::none : Reason::near_singular;
}

Verdict::Verdict(const Settings& settings)
    : settings_(settings),
      reasons_(settings.solved + 1, Reason::none),
      signs_(settings.ports.size()) {}

bool Verdict::must_be_passive(const Evidence& evidence, int port) const {
  // A load of constant power is negative too, and at a DC port it may be so at any frequency.
  // Several recordings may have had their probes turned round in between.
  return !settings_.ports[port].dc && (evidence.instrument == nullptr || !settings_.joins.empty());
}

/// A disturbance inside the network drives the injecting side. Where it outweighs the excitation,
/// the data fit minus that side's gain, and fit it well. Only the sign gives it away: the
/// resistance is negative throughout a stretch of frequencies, and a zone where neither source
/// prevails parts that stretch from the rest.
void Verdict::judge_signs(const Evidence& evidence, const Budget& budget, int port) {
  const GainTable& gains = evidence.gains;
  const int first = settings_.ports[port].first;
  const auto even_part = [&](int variable, Index bin) {
    return (gains.gain(port, variable, bin) + gains.gain(port, variable, -bin)).real();
  };
  // Unless the sensors' noise was measured, a white disturbance passes for it.
  const auto may_be_bias = [&](double resistance, Index bin) {
    const NoiseSurvey& noise = evidence.noise();
    return std::isnan(evidence.recording.ports[port].output_noise) &&
           resistance * resistance > most_error * most_error * gains.power(port, port, bin) &&
           noise.sensors(port).output > most_error * noise.fitted_output(gains, port, bin);
  };
  Signs& all = signs_[port] = {};
  Signs stretch;
  for (Index bin = 0, begin = 0; bin <= settings_.solved; ++bin) {
    // One negative axis is enough where each may come from a recording of its own.
    const double resistance =
        even_part(first, bin) - (settings_.joins.empty() ? 0.0 : std::abs(even_part(1, bin)));
    if (reasons_[bin] == Reason::none && is_precise(gains, port, bin) &&
        resistance * resistance >
            significant * (gains.variance(port, port, bin) + gains.variance(port, port, -bin))) {
      for (Signs* signs : {&all, &stretch}) {
        signs->clear += 1.0;
        signs->negative += resistance < 0.0 ? 1.0 : 0.0;
        signs->disturbed += resistance < 0.0 && may_be_bias(resistance / 2.0, bin) ? 1.0 : 0.0;
      }
    }
    // That zone is broad, unlike a notch in the gains, except at an edge of the excitation. There
    // the survey's windows hide how weak the input is on one side.
    const double bias = budget.disturbance().worse(port, bin);
    const double further =
        budget.disturbance().worse(port, std::min(settings_.solved, bin + bin / 16));
    const double edge =
        bias > 0.0 ? evidence.noise().at(port, &Conditions::steepness, bin) - 1.0 : 0.0;
    const bool parted = std::max(std::min(bias, further), bias * edge) > most_noise_share;
    if (parted || bin == settings_.solved) {
      if (stretch.is_suspect() && (parted || must_be_passive(evidence, port))) {
        std::replace(&reasons_[begin], &reasons_[bin] + 1, Reason::none, Reason::wrong_side);
      }
      stretch = {};
      begin = bin + 1;
    }
  }
}

void Verdict::judge_inputs(const Evidence& evidence, const Budget& budget, Index begin, Index end) {
  for (int port = 0; port < settings_.port_count(); ++port) {
    const NoiseSurvey& noise = evidence.noise();
    const double most_noise = noise.sensors(port).input + 2.0 * noise.sensors(port).input_spread;
    for (const Index first : {begin, 1 - end}) {
      const Index last = first + end - begin;
      std::array<double, stretch> own_inputs;
      noise.for_bins(port, &Conditions::own_input, first, last,
                     [&](Index bin, double value) { own_inputs[bin - first] = value; });
      noise.for_bins(port, &Conditions::independence, first, last, [&](Index bin, double value) {
        rule_out(bin, judge_input({own_inputs[bin - first], value, most_noise,
                                   budget.disturbance().bias(port, bin)}));
      });
    }
  }
}

void Verdict::judge_lines(const Evidence& evidence, const Budget& budget) {
  Index slow = -1;  // the last bin that a slow mode spoils
  for (int port = 0; port < settings_.port_count(); ++port) {
    slow = hides_slow_mode(evidence, port) ? slow_lines * settings_.recordings() : slow;
  }
  parallel_pieces(settings_.solved + 1, stretch, [&](Index begin, Index end) {
    for (Index bin = begin; bin < end; ++bin) {
      reasons_[bin] = evidence.map().reaches(bin) ? Reason::none : Reason::unreached;
      if (evidence.instrument != nullptr && !(evidence.instrument->weakness(bin) < most_blur)) {
        rule_out(bin, Reason::weak_instrument);
      }
      if (bin <= slow || evidence.gains.unexplained()[bin] != 0) {
        rule_out(bin, Reason::unexplained);
      }
    }
    judge_inputs(evidence, budget, begin, end);
  });
  for (int port = 0; port < settings_.port_count(); ++port) {
    judge_signs(evidence, budget, port);
  }
}

void Verdict::judge_result(std::span<const Spectra> ports, const Matrices& matrices) {
  const double highest =
      std::min((0.5 - nyquist_margin) * settings_.fs -
                   settings_.origin(std::ranges::max(ports, {}, &Spectra::f0).f0),
               settings_.options.valid_up_to.value_or(settings_.fs));
  parallel_each(settings_.bins.count, [&](Index n) {
    const Index bin = settings_.bins.first + n;
    if (supported(bin)) {
      reasons_[bin] = settings_.frequency(bin) > highest ? Reason::near_nyquist
                                                         : judge_matrix(settings_, matrices, n);
    }
  });
}

Index Verdict::count(Reason reason) const {
  return std::ranges::count(std::span(reasons_).subspan(settings_.bins.first, settings_.bins.count),
                            reason);
}

void Verdict::write(const Findings& findings, std::span<std::uint8_t> valid) const {
  const std::uint8_t usable = findings.condemned() ? 0 : 1;
  std::ranges::transform(std::span(reasons_).subspan(settings_.bins.first, valid.size()),
                         valid.begin(),
                         [=](Reason reason) { return reason == Reason::none ? usable : 0; });
}

}  // namespace gridz::detail
