#include "signal/park.hpp"

#include "support/parallel.hpp"

namespace gridz::detail {

void clarke(std::span<const double> abc, std::span<const double> gain, std::span<Complex> vectors) {
  const std::array factor{gain[0], gain[1], gain[2]};
  for (std::size_t n = 0; n < vectors.size(); ++n) {
    vectors[n] = space_vector(factor[0] * abc[3 * n], factor[1] * abc[3 * n + 1],
                              factor[2] * abc[3 * n + 2]);
  }
}

Park::Frame Park::turn(std::array<std::span<Complex>, 2> signals, double f0, bool follow) {
  // A smaller swing only adds lines near 0 Hz, which the fits can leave out. A larger one also
  // mixes d and q.
  constexpr double harmless_swing = 0.05;  // radians

  const Index samples = std::ssize(signals[0]);
  phasors_.set_step(-f0);
  parallel_for(2, [&](Index which, int /*worker*/) {
    for (Index n = 0; n < samples; ++n) {
      signals[which][n] *= phasors_[n];
    }
  });
  followed_ = follow && track_.fit(signals[0], f0) > harmless_swing;
  if (!followed_) {
    return {f0, 0};
  }
  parallel_each(samples, [&](Index n) {
    const Complex back = std::polar(1.0, -track_[n]);
    signals[0][n] *= back;
    signals[1][n] *= back;
  });
  const double gained = (track_[samples - 1] - track_[0]) / two_pi;
  return {f0 + gained / static_cast<double>(samples - 1), track_.pieces()};
}

}  // namespace gridz::detail
