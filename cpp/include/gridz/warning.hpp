#pragma once

#include <array>
#include <string>

namespace gridz {

/// A reason to doubt an estimate. It holds numbers, not text, so raising one allocates nothing.
class Warning {
 public:
  /// Later releases may add kinds.
  enum class Kind {
    unsolved_bins,   ///< The data do not determine some frequencies, which are NaN.
    frame_mismatch,  ///< The given f0 is not the frequency of the voltage.
    no_fundamental,  ///< The voltage has no fundamental to put the d axis on.
  };

  /// `figures` are what the message quotes. Their layout is internal.
  explicit Warning(Kind kind, std::array<double, 4> figures = {})
      : kind_(kind), figures_(figures) {}

  [[nodiscard]] Kind kind() const { return kind_; }
  /// The finding and its likely cause, in plain words.
  [[nodiscard]] std::string message() const;

 private:
  Kind kind_;
  std::array<double, 4> figures_;
};

}  // namespace gridz
