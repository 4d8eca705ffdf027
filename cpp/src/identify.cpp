#include "gridz/identify.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "estimate/pipeline.hpp"
#include "support/platform.hpp"
#include "support/text.hpp"

namespace gridz {
namespace {

using detail::Complex;
using detail::Pipeline;
using detail::refuse;
using detail::Settings;

std::size_t common_length(std::size_t v_samples, std::size_t i_samples) {
  if (v_samples != i_samples) {
    refuse("the voltage has ", v_samples, " samples but the current has ", i_samples);
  }
  return v_samples;
}

std::size_t phase_length(std::span<const double> v_abc, std::span<const double> i_abc) {
  if (v_abc.size() % 3 != 0 || i_abc.size() % 3 != 0) {
    refuse("three-phase data have three values per sample, but the voltage has ", v_abc.size(),
           " values and the current ", i_abc.size());
  }
  return common_length(v_abc.size() / 3, i_abc.size() / 3);
}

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
  if (!kept || static_cast<const Pipeline*>(kept.get())->settings() != settings) {
    kept.reset();
    kept = std::make_shared<Pipeline>(std::move(settings));
  }
  return std::static_pointer_cast<Pipeline>(kept);
}

/// Those of the recordings laid end to end.
Settings joint_settings(std::span<const Recording> recordings, double fs, const Options& options) {
  if (recordings.empty() || recordings.size() > max_recordings) {
    refuse("one estimate takes from 1 to ", max_recordings, " recordings, not ", recordings.size());
  }
  if (options.method == Method::paper) {
    refuse("method \"paper\" takes one recording: leave out the method, or all recordings but one");
  }
  std::vector<detail::Index> starts;
  std::size_t total = 0;
  for (const Recording& recording : recordings) {
    starts.push_back(static_cast<detail::Index>(total));
    try {
      const std::size_t samples = phase_length(recording.v_abc, recording.i_abc);
      detail::require_excitation_length(recording.excitation, static_cast<detail::Index>(samples));
      total += samples;
    } catch (const InputError& error) {
      refuse("recording ", starts.size(), ": ", error.what());
    }
    if (recording.excitation.empty() != recordings.front().excitation.empty()) {
      refuse("of recordings 1 and ", starts.size(),
             ", only one has an excitation: give it for all or for none");
    }
  }
  starts.erase(starts.begin());
  return {total, fs, options, std::move(starts)};
}

}  // namespace

Estimate identify(std::span<const double> v_abc, std::span<const double> i_abc, double fs,
                  const Options& options, std::span<const Complex> excitation) {
  Estimate estimate;
  pipeline_for({phase_length(v_abc, i_abc), fs, options})
      ->identify(v_abc, i_abc, excitation, estimate);
  return estimate;
}

Estimate identify(std::span<const Recording> recordings, double fs, const Options& options) {
  if (recordings.size() == 1) {
    const Recording& only = recordings.front();
    Options own = options;
    std::ranges::transform(own.skew, only.skew, own.skew.begin(), std::plus{});
    return identify(only.v_abc, only.i_abc, fs, own, only.excitation);
  }
  Estimate estimate;
  Pipeline(joint_settings(recordings, fs, options)).identify(recordings, estimate);
  return estimate;
}

Estimate identify_dq(std::span<const Complex> v, std::span<const Complex> i, double fs,
                     const Options& options, std::span<const Complex> excitation) {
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
    : state_(std::make_unique<State>(Settings(samples, fs, options))) {}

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
