#include "estimate/pipeline.hpp"

#include <algorithm>
#include <utility>

#include "estimate/recordings.hpp"
#include "support/parallel.hpp"
#include "support/stage_clock.hpp"

namespace gridz::detail {
namespace {

template <class Entry>
std::span<Entry> entries_of(std::vector<DqMatrix<Entry>>& matrices) {
  return {reinterpret_cast<Entry*>(matrices.data()), 4 * matrices.size()};
}

}  // namespace

Pipeline::Pipeline(Settings settings) : settings_(std::move(settings)), estimator_(settings_) {
  if (settings_.joins.empty()) {
    front_end_ = std::make_unique<FrontEnd>(settings_, settings_.examined);
  }
}

void Pipeline::reset(Estimate& estimate) const {
  constexpr std::size_t more_warnings_than_a_call_raises = 24;
  const BinRange bins = settings_.bins;
  resize_result(estimate.f, bins.count);
  resize_result(estimate.z, bins.count);
  resize_result(estimate.std_error, bins.count);
  resize_result(estimate.valid, bins.count);
  resize_result(estimate.f_signed, bins.signed_count());
  resize_result(estimate.g_plus, bins.signed_count());
  resize_result(estimate.g_minus, bins.signed_count());
  resize_result(estimate.covariance, bins.signed_count());
  for (Index bin = bins.first; bin <= bins.last(); ++bin) {
    const double frequency = estimate.f[bin - bins.first] = settings_.frequency(bin);
    estimate.f_signed[bins.signed_place(-bin)] = -frequency;  // first, so that 0 Hz is not -0
    estimate.f_signed[bins.signed_place(bin)] = frequency;
  }
  estimate.f0 = settings_.options.f0;
  estimate.frame = settings_.options.frame;
  estimate.quantity = settings_.options.quantity;
  estimate.instruction_set = settings_.kernels->name;
  estimate.householder_bins = 0;
  estimate.warnings.clear();
  estimate.warnings.reserve(more_warnings_than_a_call_raises);
  estimate.ambient_lines.clear();
  estimate.ambient_lines.reserve(most_suspects);
}

void Pipeline::fill_unknown(Estimate& estimate) const {
  reset(estimate);
  std::ranges::fill(entries_of(estimate.z), unknown);
  std::ranges::fill(entries_of(estimate.std_error), not_a_number);
  std::ranges::fill(estimate.valid, 0);
  std::ranges::fill(estimate.g_plus, unknown);
  std::ranges::fill(estimate.g_minus, unknown);
  std::ranges::fill(estimate.covariance, GainCovariance{not_a_number, not_a_number, unknown});
}

template <class Prepare>
void Pipeline::run(Estimate& estimate, const Prepare& prepare) {
  StageClock::enter(Stage::result);
  reset(estimate);
  Findings findings(estimate.warnings);
  with_team(settings_.workers, [&] {
    const Prepared recording = prepare(findings);
    estimator_.run(recording,
                   {entries_of(estimate.z), entries_of(estimate.std_error), estimate.valid,
                    estimate.ambient_lines, estimate.g_plus, estimate.g_minus},
                   findings);
    estimate.f0 = recording.ports.front().f0;
    estimate.householder_bins = estimator_.householder_bins();

    const GainTable& gains = estimator_.gains();
    const double unit = integer_power(recording.ports.front().gain_unit(), 2);
    parallel_each(settings_.bins.count, [&](Index n) {
      for (const Index bin : {settings_.bins.first + n, -settings_.bins.first - n}) {
        estimate.covariance[settings_.bins.signed_place(bin)] = {
            unit * gains.packed(0, 0, 0, bin), unit * gains.packed(0, 1, 1, bin),
            unit * gains.covariance(0, 0, 1, bin)};
      }
    });
  });
  StageClock::enter(Stage::outside);
}

void Pipeline::identify(std::span<const double> v_abc, std::span<const double> i_abc,
                        std::span<const Complex> excitation, Estimate& estimate) {
  run(estimate, [&](Findings& findings) {
    front_end_->load_phases(0, v_abc, i_abc, excitation, findings);
    return front_end_->finish();
  });
}

void Pipeline::identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                           std::span<const Complex> excitation, Estimate& estimate) {
  run(estimate, [&](Findings& findings) {
    front_end_->load_dq(v, i, excitation, findings);
    return front_end_->finish();
  });
}

void Pipeline::identify(std::span<const Recording> recordings, std::span<const Warning> faults,
                        Estimate& estimate) {
  Joiner joiner(settings_);
  run(estimate, [&](Findings& findings) {
    for (const Warning& fault : faults) {
      estimate.warnings.push_back(fault);
      findings.condemn();
    }
    return joiner.run(recordings, findings);
  });
}

}  // namespace gridz::detail
