#include "gridz/warning.hpp"

#include "support/text.hpp"

namespace gridz {

std::string Warning::message() const {
  using detail::text;
  const auto& [first, second, third, fourth] = figures_;
  switch (kind_) {
    case Kind::unsolved_bins:
      return text("the data do not determine the impedance at ", static_cast<long>(first), " of ",
                  static_cast<long>(second), " frequencies between ", third, " and ", fourth,
                  " Hz, which are NaN: the current has too little excitation there, or on one axis "
                  "only");
    case Kind::frame_mismatch:
      return text("f0 is ", first, " Hz but the voltage is at ", second, " Hz, so the frame slips ",
                  third, " degrees during the recording: leave f0 out to have it estimated");
    case Kind::no_fundamental:
      return text("the voltage has no fundamental near f0 = ", first,
                  " Hz, so the direction of the d axis is arbitrary");
  }
  return {};
}

}  // namespace gridz
