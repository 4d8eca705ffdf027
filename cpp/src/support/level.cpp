#include "support/level.hpp"

#include <array>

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

}  // namespace gridz::detail
