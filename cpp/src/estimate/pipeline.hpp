#pragma once

#include <memory>
#include <span>

#include "estimate/estimator.hpp"
#include "estimate/front_end.hpp"
#include "gridz/identify.hpp"

namespace gridz::detail {

/// From the samples of one AC port to an Estimate, with all the memory that this takes.
class Pipeline {
 public:
  explicit Pipeline(Settings settings);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  [[nodiscard]] const Settings& settings() const { return settings_; }

  /// Both overwrite `estimate`, and reuse its memory. `excitation` may be empty.
  void identify(std::span<const double> v_abc, std::span<const double> i_abc,
                std::span<const Complex> excitation, Estimate& estimate);
  void identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                   std::span<const Complex> excitation, Estimate& estimate);
  /// For settings with joins, which serve no other call. `faults` are known to spoil the
  /// recordings.
  void identify(std::span<const Recording> recordings, std::span<const Warning> faults,
                Estimate& estimate);

  /// The frequencies of the band, with NaN at each.
  void fill_unknown(Estimate& estimate) const;

 private:
  /// Sizes `estimate`, and makes room for whatever a call may find.
  void reset(Estimate& estimate) const;
  /// `prepare(findings)` returns the Prepared recording.
  template <class Prepare>
  void run(Estimate& estimate, const Prepare& prepare);

  Settings settings_;
  std::unique_ptr<FrontEnd> front_end_;  // for one recording
  Estimator estimator_;
};

}  // namespace gridz::detail
