#include "fit/instrument.hpp"

#include <algorithm>

#include "model/matrices.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// Writes `gains` times the inputs of `ports` to `product`, and 0 where those are not known.
void predict(const GainTable& gains, int port, std::span<const Spectra> ports,
             std::span<Complex> product) {
  std::ranges::fill(product, Complex{});
  parallel_each(2 * gains.top() + 1, [&](Index place) {
    if (const Index bin = place - gains.top(); gains.known(port, bin)) {
      product[wrap(bin, std::ssize(product))] = gains.apply(port, bin, ports, bin, line_at);
    }
  });
}

void subtract_from(std::span<const Complex> whole, std::span<const Complex> part,
                   std::span<Complex> rest) {
  parallel_each(std::ssize(whole), [&](Index line) { rest[line] = whole[line] - part[line]; });
}

}  // namespace

Instrument::Instrument(const Settings& settings)
    : settings_(settings),
      response_(settings, settings.solved),
      direct_(settings, settings.solved),
      weakness_(settings.solved + 1),
      lines_(3 * settings.port_count() * settings.samples),
      stage_(settings.ports.size()),
      rest_(settings.ports.size()) {}

const GainTable& Instrument::fit_response(std::span<const Spectra> ports, const Survey& survey,
                                          Regression& regression) {
  std::ranges::transform(ports, stage_.begin(), [](const Spectra& spectra) {
    return Spectra{.output = spectra.input, .input = spectra.excitation};
  });
  regression.fit(stage_, survey, true, response_);
  // Beyond its band, a log holds only what leaks from the ends of the record, and has no noise to
  // drown that. A wide window would take the ratio of the signals' leakages for a gain.
  constexpr double least_beyond_leakage = 0.25;
  for (int port = 0; port < settings_.port_count(); ++port) {
    regression.noise().for_bins(port, &Conditions::beyond_leakage, -response_.top(),
                                response_.top() + 1, [&](Index bin, double share) {
                                  if (share < least_beyond_leakage) {
                                    response_.forget(bin);
                                  }
                                });
  }
  return response_;
}

/// What the rest of the input causes is no noise to the estimate, so it must leave the residual
/// before that can give the variance. It is unrelated to the new input, so an error in `pilot` adds
/// no bias.
void Instrument::refit(std::span<const Spectra> ports, const GainTable& pilot,
                       Regression& regression, const GainTable& gains) {
  for (int port = 0; port < settings_.port_count(); ++port) {
    predict(pilot, port, rest_, stage_[port].output);
    subtract_from(ports[port].output, stage_[port].output, stage_[port].output);
  }
  regression.refit(stage_, true, gains);
}

void Instrument::fit(std::span<const Spectra> ports, const Survey& survey, Regression& regression,
                     const GainTable& gains) {
  fit_response(ports, survey, regression);
  find_blur(settings_, response_, weakness_.span());
  const auto own = [&](int port, Index which) {
    return lines_.span().subspan((3 * port + which) * settings_.samples, settings_.samples);
  };
  for (int port = 0; port < settings_.port_count(); ++port) {
    predict(response_, port, stage_, own(port, 0));
    subtract_from(ports[port].input, own(port, 0), own(port, 1));
  }
  for (int port = 0; port < settings_.port_count(); ++port) {
    stage_[port] = {.output = own(port, 2), .input = own(port, 0)};
    rest_[port].input = own(port, 1);
  }
  // The direct fit is the first pilot. Its bias would take the disturbance out of the residual, and
  // the variance with it, so the fit that it leads to is the second.
  regression.refit(ports, false, direct_);
  refit(ports, direct_, regression, gains);
  refit(ports, gains, regression, gains);
}

}  // namespace gridz::detail
