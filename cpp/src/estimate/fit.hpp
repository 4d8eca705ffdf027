#pragma once

#include "support/buffer.hpp"
#include "support/numbers.hpp"

namespace gridz::detail {

/// G+ and G- at one signed frequency, in the units of the spectra, with their uncertainty.
struct Fit {
  Complex plus = unknown;
  Complex minus = unknown;
  double variance_plus = not_a_number;
  double variance_minus = not_a_number;
  Complex cross{};  ///< the mean of the error of G+ times the conjugate error of G-
  /// How much of the input may be noise. Towards 1 the fit means nothing, whatever its variance.
  double noise_share = 0.0;

  [[nodiscard]] bool known() const { return !std::isnan(plus.real()); }
  [[nodiscard]] double variance() const { return variance_plus + variance_minus; }
  [[nodiscard]] double power() const { return std::norm(plus) + std::norm(minus); }

  /// The variance of a G+ + b G-.
  [[nodiscard]] double variance_of(Complex a, Complex b) const {
    return std::norm(a) * variance_plus + std::norm(b) * variance_minus +
           2.0 * std::real(a * std::conj(b) * cross);
  }
};

inline double squared_distance(const Fit& a, const Fit& b) {
  return std::norm(a.plus - b.plus) + std::norm(a.minus - b.minus);
}

/// `from`, moved towards `to` by `share` in value and by `spread_share` in uncertainty.
inline Fit mix(const Fit& from, const Fit& to, double share, double spread_share) {
  const auto move = [](auto start, auto end, auto by) { return start + (end - start) * by; };
  return {move(from.plus, to.plus, share),
          move(from.minus, to.minus, share),
          from.variance_plus * (1.0 - spread_share) + to.variance_plus * spread_share,
          from.variance_minus * (1.0 - spread_share) + to.variance_minus * spread_share,
          move(from.cross, to.cross, spread_share),
          move(from.noise_share, to.noise_share, share)};
}

/// Non-negative DFT lines first, first + 1, and so on. Each stands for itself and its mirror.
struct BinRange {
  Index first;
  Index count;

  [[nodiscard]] Index last() const { return first + count - 1; }
  /// The place of signed `bin` on the ascending axis of both signs, where bin 0 stands once.
  [[nodiscard]] Index signed_place(Index bin) const {
    return bin < 0 ? bin + last() : signed_count() - count + bin - first;
  }
  [[nodiscard]] Index signed_count() const { return 2 * count - (first == 0 ? 1 : 0); }
};

/// A Fit for each signed bin of a range.
class Fits {
 public:
  explicit Fits(BinRange bins) : bins_(bins), fits_(bins.signed_count()) {}

  [[nodiscard]] BinRange bins() const { return bins_; }
  Fit& operator[](Index bin) { return fits_[bins_.signed_place(bin)]; }
  const Fit& operator[](Index bin) const { return fits_[bins_.signed_place(bin)]; }

 private:
  BinRange bins_;
  Buffer<Fit> fits_;
};

}  // namespace gridz::detail
