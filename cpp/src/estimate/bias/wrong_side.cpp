#include "estimate/bias/wrong_side.hpp"

#include "signal/lines.hpp"

namespace gridz::detail {
namespace {

struct Signs {
  double clear = 0.0;
  double negative = 0.0;

  /// A converter's controls make it active over a part of the band only.
  [[nodiscard]] bool mostly_negative() const { return negative > most_of * clear; }
};

}  // namespace

WrongSide find_wrong_side(Fits& fits, bool rule_out, bool each_axis) {
  Signs all;
  Signs stretch;
  for (Index bin = 0, begin = 0; bin <= fits.bins().last(); ++bin) {
    const Fit& above = fits[bin];
    const Fit& below = fits[-bin];
    const double resistance = (above.plus + below.plus).real() -
                              (each_axis ? std::abs((above.minus + below.minus).real()) : 0.0);
    if (is_valid(above, below) &&
        resistance * resistance > clearly * (above.variance() + below.variance())) {
      for (Signs* signs : {&all, &stretch}) {
        signs->clear += 1.0;
        signs->negative += resistance < 0.0 ? 1.0 : 0.0;
      }
    }
    if (std::max(above.bias, below.bias) > most_error || bin == fits.bins().last()) {
      for (Index wrong = begin; rule_out && stretch.mostly_negative() && wrong <= bin; ++wrong) {
        fits[wrong].supported = fits[-wrong].supported = false;
        fits[wrong].bias = 1.0F;
      }
      stretch = {};
      begin = bin + 1;
    }
  }
  return {all.negative / all.clear, all.mostly_negative()};
}

bool is_right_side(const WrongSide& side, const Fits& fits) {
  Signs slopes;
  const Index top = fits.bins().last();
  for (Index bin = 1; 2 * bin <= top; ++bin) {
    if (is_valid(fits[bin], fits[-bin]) && is_valid(fits[2 * bin], fits[-2 * bin])) {
      const auto reactance = [&](Index at) { return (fits[at].plus - fits[-at].plus).imag(); };
      slopes.clear += 1.0;
      slopes.negative += reactance(2 * bin) < reactance(bin) ? 1.0 : 0.0;
    }
  }
  return (std::isnan(side.negative) ? slopes.negative / slopes.clear : side.negative) <
         1.0 - most_of;
}

}  // namespace gridz::detail
