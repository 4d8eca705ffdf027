#include "gridz/identify.hpp"

#include <utility>

#include "estimate/pipeline.hpp"
#include "estimate/recordings.hpp"
#include "estimate/switching.hpp"
#include "support/platform.hpp"
#include "support/text.hpp"

namespace gridz {
namespace {

using detail::common_length;
using detail::Complex;
using detail::phase_length;
using detail::Pipeline;
using detail::refuse;
using detail::Settings;

void require_length(std::size_t samples, const Pipeline& pipeline) {
  if (std::cmp_not_equal(samples, pipeline.settings().samples)) {
    refuse("the recording has ", samples, " samples, but this Identifier was built for ",
           pipeline.settings().samples);
  }
}

/// For a short recording, planning costs as much as solving. So each thread keeps its last plan.
std::shared_ptr<Pipeline> pipeline_for(Settings settings) {
  constexpr detail::Index most_samples_kept = 1 << 17;
  if (settings.samples > most_samples_kept) {
    return std::make_shared<Pipeline>(std::move(settings));
  }
  std::shared_ptr<void>& kept = detail::thread_slot();
  // A signal handler that interrupts a call may start another on the same thread.
  if (kept.use_count() != 1 || static_cast<const Pipeline*>(kept.get())->settings() != settings) {
    kept.reset();
    kept = std::make_shared<Pipeline>(std::move(settings));
  }
  return std::static_pointer_cast<Pipeline>(kept);
}

}  // namespace

Estimate identify(std::span<const double> v_abc, std::span<const double> i_abc, double fs,
                  const Options& options, std::span<const Complex> excitation) {
  if (options.event) {
    const Recording only{v_abc, i_abc, excitation};
    return detail::identify_events({&only, 1}, fs, options);
  }
  Estimate estimate;
  pipeline_for({phase_length(v_abc, i_abc), fs, options})
      ->identify(v_abc, i_abc, excitation, estimate);
  return estimate;
}

Estimate identify(std::span<const Recording> recordings, double fs, const Options& options) {
  if (recordings.size() == 1) {
    const Recording& only = recordings.front();
    return identify(only.v_abc, only.i_abc, fs, detail::with_skew(options, only), only.excitation);
  }
  if (options.event) {
    return detail::identify_events(recordings, fs, options);
  }
  Estimate estimate;
  Pipeline(detail::joint_settings(recordings, fs, options)).identify(recordings, {}, estimate);
  return estimate;
}

Estimate identify_dq(std::span<const Complex> v, std::span<const Complex> i, double fs,
                     const Options& options, std::span<const Complex> excitation) {
  detail::refuse_event(options, "identify_dq");
  Estimate estimate;
  pipeline_for({common_length(v.size(), i.size()), fs, options})
      ->identify_dq(v, i, excitation, estimate);
  return estimate;
}

struct Identifier::State {
  explicit State(Settings settings) : pipeline(std::move(settings)) {}

  Pipeline pipeline;
  Estimate estimate;
};

Identifier::Identifier(std::size_t samples, double fs, const Options& options)
    : state_(std::make_unique<State>(Settings(samples, fs, options))) {
  detail::refuse_event(options, "an Identifier");
}

Identifier::Identifier(Identifier&&) noexcept = default;
Identifier& Identifier::operator=(Identifier&&) noexcept = default;
Identifier::~Identifier() = default;

const Estimate& Identifier::identify(std::span<const double> v_abc, std::span<const double> i_abc,
                                     std::span<const Complex> excitation) {
  require_length(phase_length(v_abc, i_abc), state_->pipeline);
  state_->pipeline.identify(v_abc, i_abc, excitation, state_->estimate);
  return state_->estimate;
}

const Estimate& Identifier::identify_dq(std::span<const Complex> v, std::span<const Complex> i,
                                        std::span<const Complex> excitation) {
  require_length(common_length(v.size(), i.size()), state_->pipeline);
  state_->pipeline.identify_dq(v, i, excitation, state_->estimate);
  return state_->estimate;
}

}  // namespace gridz
