#include <algorithm>
#include <array>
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

TEST(the_sorting_network_sorts_each_column) {
  for (unsigned distinct = 2; distinct < 500; ++distinct) {
    std::mt19937 random(distinct);
    std::array<std::array<double, 8>, 64> values{};
    std::array<std::vector<double>, 8> columns;
    for (auto& row : values) {
      for (std::size_t n = 0; n < row.size(); ++n) {
        columns[n].push_back(row[n] = static_cast<double>(random() % distinct));
      }
    }
    gridz::detail::sort_columns(values);
    for (std::size_t n = 0; n < columns.size(); ++n) {
      std::ranges::sort(columns[n]);
      CHECK(std::ranges::equal(values, columns[n], {}, [n](const auto& row) { return row[n]; }));
    }
  }
}
