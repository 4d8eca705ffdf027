#include "gridz/warning.hpp"

#include <algorithm>
#include <cmath>

#include "support/findings.hpp"
#include "support/text.hpp"

namespace gridz {
namespace {

using detail::text;

/// To one decimal, and never -0.
double rounded(double value) { return std::rint(10.0 * value) / 10.0 + 0.0; }

std::string ambient_message(const Warning::Figures& figures) {
  const std::size_t listed = std::min(figures.count, figures.lines.size());
  std::string list;
  for (std::size_t n = 0; n < listed; ++n) {
    list += text(n > 0 ? ", " : "", rounded(figures.lines[n]));
  }
  return text("ambient lines (harmonics, unbalance or sensor offset) were left out at ", list,
              " Hz in the ", figures.stationary ? "stationary" : "dq", " frame",
              listed == figures.count ? "" : text(", and at ", figures.count - listed, " more"),
              ": the impedance there comes from the lines around them");
}

}  // namespace

std::string_view Warning::name() const {
  switch (kind_) {
    case Kind::unsolved_bins:
      return "unsolved_bins";
    case Kind::frame_mismatch:
      return "frame_mismatch";
    case Kind::no_fundamental:
      return "no_fundamental";
    case Kind::no_excitation:
      return "no_excitation";
    case Kind::one_axis:
      return "one_axis";
    case Kind::ambient_lines:
      return "ambient_lines";
    case Kind::wandering_frequency:
      return "wandering_frequency";
    case Kind::step:
      return "step";
    case Kind::clipped_channel:
      return "clipped_channel";
    case Kind::reversed_channel:
      return "reversed_channel";
    case Kind::reversed_current:
      return "reversed_current";
    case Kind::swapped_current:
      return "swapped_current";
    case Kind::refused:
      return "refused";
    case Kind::glitch:
      return "glitch";
    case Kind::disturbance:
      return "disturbance";
    case Kind::aliasing:
      return "aliasing";
    case Kind::shifted_excitation:
      return "shifted_excitation";
    case Kind::unrelated_excitation:
      return "unrelated_excitation";
    case Kind::other_operating_point:
      return "other_operating_point";
    case Kind::dependent_ports:
      return "dependent_ports";
    case Kind::negative_port:
      return "negative_port";
    case Kind::port_tones:
      return "port_tones";
    case Kind::clipped_dc:
      return "clipped_dc";
    case Kind::unbalanced:
      return "unbalanced";
    case Kind::dq_asymmetric:
      return "dq_asymmetric";
    case Kind::symmetry_assumed:
      return "symmetry_assumed";
    case Kind::event_inside:
      return "event_inside";
    case Kind::lost_samples:
      return "lost_samples";
    case Kind::frame_assumed:
      return "frame_assumed";
    case Kind::unresolved:
      return "unresolved";
    case Kind::recordings_differ:
      return "recordings_differ";
  }
  return {};
}

std::string Warning::message() const {
  return recording_ > 0 ? text("recording ", recording_, ": ", finding()) : finding();
}

std::string Warning::finding() const {
  const auto& [count, total, share, low, high, hertz, time, number, ruled_out, event, stationary,
               lines] = figures_;
  const double percent = 100.0 * share;
  const std::string_view channel = detail::channel_names.at(number);
  const std::string_view quantity = number < 3 ? "voltage" : "current";
  switch (kind_) {
    case Kind::unsolved_bins:
      return text(
          "the data do not determine the impedance at ", count, " of ", total,
          " frequencies between ", low, " and ", high,
          " Hz, which are NaN: the current has too little excitation there, or on one axis only");
    case Kind::frame_mismatch:
      return text("f0 is ", low, " Hz but the voltage is at ", hertz, " Hz, so the frame slips ",
                  std::rint(360.0 * share),
                  " degrees during the recording: leave f0 out to have it estimated");
    case Kind::no_fundamental:
      return text("the voltage has no fundamental near f0 = ", hertz,
                  " Hz, so the direction of the d axis is arbitrary");
    case Kind::no_excitation:
      return text("no wideband excitation: only ", count, " of ", total, " frequencies from ", low,
                  " to ", high, " Hz rise above the noise. ",
                  event ? "Use a larger event, with some cycles recorded before and after it"
                        : "Inject a larger perturbation, with at least ten tones on each "
                          "axis if it has tones",
                  ", and check that voltage and current come from the same place");
    case Kind::one_axis:
      return "the excitation is on one axis only, which cannot determine an asymmetric system, so "
             "no value is valid: excite d and q independently, or set symmetric if the network is "
             "passive";
    case Kind::ambient_lines:
    case Kind::port_tones:
      return ambient_message(figures_);
    case Kind::wandering_frequency:
      return high > 0.0 ? text(
                              "the grid frequency or the operating point wanders during the "
                              "recording: values up to ",
                              high, " Hz are not valid")
                        : text("the grid frequency wanders by about ", std::rint(1000.0 * hertz),
                               " mHz during the recording: that drift was removed");
    case Kind::step:
      return text("a fault or step lies inside the recording: the ", quantity, " jumps by ",
                  rounded(percent), " % near ", time,
                  " s, so no value is valid. Use only the part before or after it. If it is a "
                  "switching on the side that the current comes from, set event to use it as the "
                  "excitation");
    case Kind::glitch:
      return text("the ", quantity, " has a spike near ", time,
                  " s, so no value is valid: a sensor or the recorder probably had a glitch. Use "
                  "only the part before or after it");
    case Kind::clipped_channel:
      return text("channel ", channel, " is clipped in ", rounded(percent),
                  " % of its samples, so no value is valid: widen its range");
    case Kind::reversed_channel:
      return text("the probe of channel ", channel,
                  " is reversed against the other two, so no value is valid: give it a gain of -1");
    case Kind::reversed_current:
      return text("the current probes are probably reversed",
                  ruled_out ? ", or the recording holds only the network's own noise" : "",
                  ": the resistance is negative at ", std::rint(percent),
                  " % of the frequencies where its sign is clear",
                  ruled_out ? ", and those are not valid" : "",
                  ". Current counts into the network; set current_direction to \"out\" if it was "
                  "measured the other way",
                  ruled_out ? ". Otherwise inject a larger perturbation, or give the injected "
                              "signal as excitation, which a truly active device needs too"
                            : "");
    case Kind::swapped_current:
      return "the current turns in the order a, c, b, against the voltage: two of its phases are "
             "probably swapped";
    case Kind::disturbance:
      return text(
          "disturbance from inside the network, such as other customers' loads, limits the result "
          "at ",
          std::rint(percent), " % of the excited frequencies, between ", rounded(low), " and ",
          rounded(high),
          " Hz. The bias that it may cause is part of std, and a longer recording alone does not "
          "lessen it: inject more, or log the injected signal and give it as excitation");
    case Kind::aliasing:
      return text(
          "the spectra have not died away at half the sampling rate, which suggests aliasing: std "
          "allows for it, with over ",
          percent, " % from ", std::rint(low),
          " Hz up. Record through an anti-alias filter, or at a higher rate");
    case Kind::shifted_excitation:
      return text("the excitation was logged about ", rounded(1000.0 * std::abs(time)), " ms ",
                  time < 0.0 ? "early" : "late",
                  share == 0.0 ? ""
                               : text(", on a clock that runs ", std::rint(1e6 * std::abs(share)),
                                      " ppm ", share < 0.0 ? "slow" : "fast"),
                  ": that was corrected");
    case Kind::unrelated_excitation:
      return "the given excitation explains next to nothing of the recording, so no value is "
             "valid: check that it is the signal that was injected during this recording, at the "
             "same sampling rate. If it is, inject more, use more tones or record longer";
    case Kind::other_operating_point:
      return text(
          "its mean current differs by ", std::rint(percent),
          " % from that of recording 1. That does no harm on a passive network, but a converter's "
          "impedance changes with it. Also check that the probes were not moved or turned round");
    case Kind::refused:
      return "this window cannot be used, so no value is valid: " + refusal_;
    case Kind::dependent_ports:
      return "no independent excitation, so no value is valid: it is absent, too weak, or the same "
             "as on another port or axis. Inject a different wideband signal on each of d, q and "
             "dc";
    case Kind::negative_port:
      return text("the conductance is negative at ", std::rint(percent),
                  " % of the frequencies where its sign is clear",
                  ruled_out ? ", so those are not valid" : ". Unless the part is a source there",
                  ": either the current probes are reversed, or the excitation comes from inside "
                  "the part and the result describes the other side");
    case Kind::clipped_dc:
      return text("the DC ", quantity, " is clipped, so no value is valid: widen its range");
    case Kind::unbalanced:
      return text("the network is unbalanced: it couples each frequency to the one 2 f0 away, by ",
                  rounded(percent),
                  " % of its impedance. The dq matrix leaves that out, and describes the mean of "
                  "the phases. Set frame to \"stationary\" for each phase's own impedance. Unequal "
                  "probes look the same");
    case Kind::dq_asymmetric:
      return text(
          "the network is dq-asymmetric, as a converter is: it couples each frequency f to "
          "2 f0 - f, by ",
          rounded(percent),
          " % of its impedance. The alpha-beta matrix leaves that out: use the dq frame");
    case Kind::symmetry_assumed:
      return text(count > 1
                      ? text("the ", count, " events are too alike to")
                      : text("the one event, near ", std::rint(100.0 * time) / 100.0, " s, cannot"),
                  " determine the full matrix, so the network was taken as symmetric. That holds "
                  "for equal, passive phases and not for converters. Set symmetric to confirm it, "
                  "or add an unlike event, such as a load's to a capacitor's");
    case Kind::event_inside:
      return "the event was probably inside the measured network, so no value is valid: the "
             "resistance is not clearly positive, and such an event shows minus the impedance of "
             "the other side. To measure that side, or if the current probes are reversed, change "
             "current_direction";
    case Kind::lost_samples:
      return "the event is probably a gap in the recording, so no value is valid: the impedance "
             "comes out as the mean voltage over the mean current at most frequencies, which "
             "otherwise only a plain resistor does";
    case Kind::frame_assumed:
      return text("events cannot show whether the network ",
                  stationary ? "holds a converter" : "has unequal phases",
                  ". If it does, values can be wrong by more than their std");
    case Kind::unresolved:
      return text("no model explains the recording at ", count, " frequencies between ",
                  rounded(low), " and ", rounded(high),
                  " Hz, so those are not valid. A mode that is narrower than the ", hertz,
                  " Hz between two frequencies looks like this: record longer. If it stays, look "
                  "for a source there that is not the excitation");
    case Kind::recordings_differ:
      return text("the recordings do not show one impedance: this one differs from their mean by ",
                  rounded(percent),
                  " %, and std allows for that. Identify each alone, and check that the network "
                  "and the probes did not change between them");
  }
  return {};
}

}  // namespace gridz
