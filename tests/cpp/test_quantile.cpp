#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "support/harness.hpp"
#include "support/statistics.hpp"

TEST(a_quantile_is_the_value_at_its_place_in_sorted_order) {
  for (unsigned size = 1; size <= 260; ++size) {
    std::mt19937 random(size);
    for (const unsigned distinct : {1U, 3U, 1'000'000U}) {
      std::vector<double> values(size);
      std::ranges::generate(values, [&] { return static_cast<double>(random() % distinct); });
      std::vector<double> sorted = values;
      std::ranges::sort(sorted);
      for (const double share : {0.0, 0.3, 0.5, 0.99, 1.0}) {
        const gridz::test::Context context(size, " values of ", distinct, ", share ", share);
        const double expected = sorted[std::lround(share * (size - 1))];
        for (std::vector<double> given : {values, sorted}) {
          CHECK(gridz::detail::quantile(given, share) == expected);
        }
      }
    }
  }
}
