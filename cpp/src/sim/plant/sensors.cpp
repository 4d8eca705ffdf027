#include "sim/plant/sensors.hpp"

#include "sim/plant/modulator.hpp"
#include "support/random.hpp"

namespace gridz::detail::sim {
namespace {

constexpr Index filter_order = 8;
constexpr double ripple_db = 0.1;
constexpr double edge_per_fs = 0.42;

/// Pole `k` in the upper half plane, for a band edge of 1 rad/s.
Complex chebyshev_pole(Index k) {
  const double ripple = std::sqrt(std::pow(10.0, ripple_db / 10.0) - 1.0);
  const double spread = std::asinh(1.0 / ripple) / filter_order;
  const double angle = std::numbers::pi * static_cast<double>(2 * k + 1) / (2 * filter_order);
  return {-std::sinh(spread) * std::sin(angle), std::cosh(spread) * std::cos(angle)};
}

void grow(Matrix& matrix, Index rows, Index columns) {
  Matrix larger = Matrix::Zero(matrix.rows() + rows, matrix.cols() + columns);
  larger.topLeftCorner(matrix.rows(), matrix.cols()) = matrix;
  matrix = std::move(larger);
}

/// Passes one output through a second-order low pass. The new states are y and (dy/dt) / |pole|.
void add_section(Circuit& circuit, Index output, Complex pole) {
  const Index y = circuit.a.rows();
  const double omega = std::abs(pole);
  grow(circuit.a, 2, 2);
  grow(circuit.b, 2, 0);
  grow(circuit.b_source, 2, 0);
  grow(circuit.c, 0, 2);
  circuit.a.row(y + 1) = omega * circuit.c.row(output);
  circuit.b_source(y + 1, 0) = omega * circuit.d_source(output, 0);
  circuit.a(y, y + 1) = omega;
  circuit.a(y + 1, y) = -omega;
  circuit.a(y + 1, y + 1) = 2.0 * pole.real();
  circuit.c.row(output).setZero();
  circuit.c(output, y) = 1.0;
  circuit.d_source(output, 0) = 0.0;
}

}  // namespace

Circuit with_anti_alias(Circuit circuit, double fs) {
  for (const Index output : {pcc_voltage, pcc_current}) {
    for (Index k = 0; k < filter_order / 2; ++k) {
      add_section(circuit, output, two_pi * edge_per_fs * fs * chebyshev_pole(k));
    }
  }
  return circuit;
}

Sensors::Sensors(const Rating& base, double accuracy_class, std::uint64_t seed)
    : voltage_deviation_(accuracy_class / 300.0 * base.voltage),
      current_deviation_(accuracy_class / 300.0 * base.current),
      random_(random_state(seed, Stream::noise)) {}

Sample Sensors::read(Complex v_ab, Complex i_ab) {
  Sample sample{phases(v_ab), phases(i_ab)};
  for (std::size_t phase = 0; phase < 3; ++phase) {
    const Complex noise = normal_pair(random_);
    sample.v_abc[phase] += voltage_deviation_ * noise.real();
    sample.i_abc[phase] += current_deviation_ * noise.imag();
  }
  return sample;
}

}  // namespace gridz::detail::sim
