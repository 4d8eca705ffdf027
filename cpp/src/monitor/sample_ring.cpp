#include "monitor/sample_ring.hpp"

namespace gridz::detail {

SampleRing::Copy SampleRing::copy(std::uint64_t first, SampleWindow& window) const {
  constexpr auto acquire = std::memory_order_acquire;
  const std::size_t count = window.excitation.size();
  std::size_t place = first % slots_.size();
  window.first_sample = slots_[place].sample.load(acquire);
  const std::uint64_t last_sample =
      slots_[(place + count - 1) % slots_.size()].sample.load(acquire);
  if (last_sample - window.first_sample != count - 1) {
    return holds(first) ? Copy::spans_a_gap : Copy::overwritten;
  }
  for (std::size_t n = 0; n < count; ++n) {
    const Slot& slot = slots_[place];
    for (std::size_t phase = 0; phase < 3; ++phase) {
      window.v_abc[3 * n + phase] = slot.v[phase].load(acquire);
      window.i_abc[3 * n + phase] = slot.i[phase].load(acquire);
    }
    window.excitation[n] = {slot.excitation[0].load(acquire), slot.excitation[1].load(acquire)};
    place = place + 1 == slots_.size() ? 0 : place + 1;
  }
  return holds(first) ? Copy::whole : Copy::overwritten;
}

}  // namespace gridz::detail
