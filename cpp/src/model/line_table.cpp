#include "model/line_table.hpp"

#include "gridz/ports.hpp"
#include "model/gain_table.hpp"
#include "signal/phasor_table.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {

static_assert(2 + max_port_variables <= kernel::max_signals);
static_assert(3 + max_recordings <= kernel::max_signals);
static_assert(max_order < kernel::max_terms);

LineTable::LineTable(const Settings& settings, Index top, Index edge)
    : settings_(settings),
      top_(top),
      edge_(edge),
      // A vector to read beyond the edge, and an odd number of them for the cache's sake.
      stride_(((divide_up(2 * edge + 1, kernel::max_lanes) + 1) | 1) * kernel::max_lanes),
      values_(stride_ * (2 + 3 * settings.port_count() +
                         2 * (settings.recordings() + settings.variable_count()))),
      signals_(settings.ports.size()) {
  const int transients = settings.recordings();
  const int shared = transients + settings.inputs();
  parallel_clear(values_.span());
  std::fill_n(signal(0).re - edge_, stride_, 1.0);
  for (int port = 0; port < settings.port_count(); ++port) {
    std::fill_n(output_noise(port) - edge_, stride_, 1.0);
    for (int n = 0; n < shared; ++n) {
      signals_[port][n] = signal(n);
    }
    signals_[port][shared] = signal(transients + settings.variable_count() + port);
  }
  // Where recordings are laid end to end, each join adds a delayed transient.
  for (int join = 1; join < transients; ++join) {
    const PhasorTable delay(top + 1, -static_cast<double>(settings.joins[join - 1]) /
                                         static_cast<double>(settings.samples));
    const auto [re, im] = signal(join);
    for (Index bin = 0; bin <= top; ++bin) {
      re[-bin] = re[bin] = delay[bin].real();
      im[-bin] = -(im[bin] = delay[bin].imag());
    }
  }
}

kernel::Planes LineTable::signal(Index which) const {
  double* const re = plane(2 + settings_.port_count() + 2 * which);
  return {re, re + stride_};
}

void LineTable::load(std::span<const Spectra> ports, const SignedArray<double>& counts) {
  const Index size = settings_.samples;
  const auto copy = [&](std::span<const Complex> spectrum, bool mirrored, kernel::Planes to) {
    const Index way = mirrored ? -1 : 1;
    const auto sign = static_cast<double>(way);
    for (Index bin = 0; bin <= top_; ++bin) {
      to.re[way * bin] = spectrum[bin].real();
      to.im[way * bin] = sign * spectrum[bin].imag();
    }
    for (Index bin = -top_; bin < 0; ++bin) {
      to.re[way * bin] = spectrum[size + bin].real();
      to.im[way * bin] = sign * spectrum[size + bin].imag();
    }
  };
  const Index variables = settings_.variable_count();
  parallel_for(variables + std::ssize(ports), [&](Index n, int /*worker*/) {
    const kernel::Planes to = signal(settings_.recordings() + n);
    if (n < variables) {
      copy(ports[settings_.variables[n].port].input, settings_.variables[n].mirrored, to);
    } else {
      copy(ports[n - variables].output, false, to);
    }
  });
  std::copy_n(&counts[-top_], 2 * top_ + 1, plane(0) - top_);
  std::copy_n(&counts[-top_], 2 * top_ + 1, weights() - top_);
}

kernel::Lines LineTable::for_port(int port) const {
  return {.signals = settings_.recordings() + settings_.inputs() + 1,
          .first_input = settings_.recordings(),
          .transient = settings_.transient,
          .values = signals_[port].data(),
          .count = plane(0),
          .weight = weights(),
          .output_noise = output_noise(port),
          .input_noise = input_noise_.data()};
}

kernel::Lines LineTable::unweighted(int port) const {
  static constexpr std::array<double, kernel::max_signals> none{};
  kernel::Lines lines = for_port(port);
  lines.output_noise = signal(0).re;
  lines.input_noise = none.data();
  return lines;
}

}  // namespace gridz::detail
