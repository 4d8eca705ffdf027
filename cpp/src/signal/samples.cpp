#include "signal/samples.hpp"

#include <algorithm>
#include <array>

#include "support/text.hpp"

namespace gridz::detail {

Level measure(std::span<const Complex> signal) {
  // Several running sums, so that the additions do not wait for each other.
  constexpr std::size_t ways = 8;
  std::array<double, ways> sums{};
  std::array<double, ways> squares{};
  const auto* parts = reinterpret_cast<const double*>(signal.data());
  const std::size_t count = 2 * signal.size();
  const auto add = [&](std::size_t first, std::size_t way) {
    sums[way] += parts[first + way];
    squares[way] += parts[first + way] * parts[first + way];
  };
  std::size_t first = 0;
  for (; first + ways <= count; first += ways) {
    for (std::size_t way = 0; way < ways; ++way) {
      add(first, way);
    }
  }
  for (std::size_t way = 0; first + way < count; ++way) {
    add(first, way);
  }

  Complex sum;
  double energy = 0.0;
  for (std::size_t way = 0; way < ways; way += 2) {
    sum += Complex{sums[way], sums[way + 1]};
    energy += squares[way] + squares[way + 1];
  }
  const auto samples = static_cast<double>(signal.size());
  return {std::sqrt(energy / samples), sum / samples};
}

void require_usable(const Level& level, std::span<const double> samples, std::string_view quantity,
                    std::string_view channels) {
  // Inside this range, neither an impedance nor its square can overflow.
  constexpr double smallest = 1e-70;
  constexpr double largest = 1e70;
  if (level.rms >= smallest && level.rms <= largest) {
    return;
  }
  double peak = 0.0;
  for (std::size_t index = 0; index < samples.size(); ++index) {
    if (!std::isfinite(samples[index])) {
      refuse(quantity, " channel ", quantity == "current" ? 'i' : quantity.front(),
             channels[index % channels.size()], " is ",
             std::isnan(samples[index]) ? "NaN" : "infinite", " at sample ",
             index / channels.size(), " (counting from 0)");
    }
    peak = std::max(peak, std::abs(samples[index]));
  }
  if (peak == 0.0) {
    refuse("the ", quantity, " is all zero: check the sensor and the choice of channels");
  }
  if (level.rms == 0.0 && peak >= smallest) {
    refuse("the three ", quantity, " channels are identical: check the choice of channels");
  }
  refuse("the ", quantity, " peaks at ", peak, ", but its rms must lie between ", smallest, " and ",
         largest, ": check its units");
}

}  // namespace gridz::detail
