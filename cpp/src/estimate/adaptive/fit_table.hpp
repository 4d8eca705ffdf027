#pragma once

#include <algorithm>

#include "estimate/fit.hpp"
#include "kernel/kernel.hpp"

namespace gridz::detail {

/// A Fit for each bin from -top to top, laid out for the kernels.
class FitTable {
 public:
  /// An odd number of batches per plane keeps the planes in different sets of the cache.
  explicit FitTable(Index top)
      : top_(top),
        length_((divide_up(2 * top + 1, kernel::batch) | 1) * kernel::batch),
        values_(Planes::planes * length_) {}

  /// The kernels read whole vectors. Not done at once, so that an unused table takes no memory.
  void pad() const {
    for (Index plane = 0; plane < Planes::planes; ++plane) {
      std::fill(&values_[plane * length_] + size(), &values_[plane * length_] + length_, double{});
    }
  }

  [[nodiscard]] Index top() const { return top_; }
  [[nodiscard]] Index size() const { return 2 * top_ + 1; }
  /// From `place` on, where bin -top has place 0.
  [[nodiscard]] kernel::FitPlanes planes(Index place = 0) const {
    return {values_.data() + place, length_};
  }

  /// Its values by place.
  [[nodiscard]] double* plane(Index which) const { return &values_[which * length_]; }

  Fit operator[](Index bin) const {
    const auto at = [&](Planes::Plane plane) { return value(plane, bin); };
    return {.plus = plus(bin),
            .minus = minus(bin),
            .variance_plus = at(Planes::variance_plus),
            .variance_minus = at(Planes::variance_minus),
            .cross = {at(Planes::cross_re), at(Planes::cross_im)},
            .bias = static_cast<float>(at(Planes::bias)),
            .supported = founded(bin)};
  }
  [[nodiscard]] bool founded(Index bin) const { return value(Planes::founded, bin) > 0.5; }
  [[nodiscard]] double variance(Index bin) const {
    return value(Planes::variance_plus, bin) + value(Planes::variance_minus, bin);
  }
  [[nodiscard]] double power(Index bin) const {
    return std::norm(plus(bin)) + std::norm(minus(bin));
  }
  [[nodiscard]] Complex plus(Index bin) const {
    return {value(Planes::plus_re, bin), value(Planes::plus_im, bin)};
  }
  [[nodiscard]] Complex minus(Index bin) const {
    return {value(Planes::minus_re, bin), value(Planes::minus_im, bin)};
  }
  [[nodiscard]] double bias(Index bin) const { return value(Planes::bias, bin); }
  [[nodiscard]] double squared_distance(Index bin, Complex own, Complex mirrored) const {
    return std::norm(plus(bin) - own) + std::norm(minus(bin) - mirrored);
  }
  /// Leaves the value, for which no variance vouches any more.
  void disown(Index bin) { values_[Planes::variance_plus * length_ + top_ + bin] = not_a_number; }

 private:
  using Planes = kernel::FitPlane;

  [[nodiscard]] double value(Planes::Plane plane, Index bin) const {
    return values_[plane * length_ + top_ + bin];
  }

  Index top_;
  Index length_;
  Buffer<double> values_;
};

}  // namespace gridz::detail
