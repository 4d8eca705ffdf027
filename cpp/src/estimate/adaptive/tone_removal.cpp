#include "estimate/adaptive/tone_removal.hpp"

#include <algorithm>

#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr Index most_drift_gap = 8;  // that a fit tries
constexpr Index most_tone_gap = 2;
constexpr Index most_neighbour_tails = 8;
constexpr Index most_columns = 56;

void subtract(std::span<Complex> spectrum, const Tone& tone, const std::array<Complex, 3>& tails,
              Index top) {
  if (std::ranges::all_of(tails, [](Complex tail) { return tail == 0.0; })) {
    return;
  }
  const Index own = tone.bin();
  parallel_each(2 * top + 1, [&](Index n) {
    if (const Index bin = n - top; bin != own) {
      const double x = 1.0 / (static_cast<double>(bin) - tone.centre);
      spectrum[wrap(bin, std::ssize(spectrum))] -= x * (tails[0] + x * (tails[1] + x * tails[2]));
    }
  });
}

/// How many bins on each side of zero a wandering phase dominates. It turns voltage and current
/// alike, which a fit would take for a gain. So it is known by its size, on the q axis alone.
Index swamped_bins(std::span<const Complex> voltage, Index most, int radius) {
  constexpr double certain = 60.0;  // an asymmetric network can favour q too, but far less
  constexpr double noticeable = 4.0;
  const Index size = std::ssize(voltage);
  const auto power = [&](Index bin, double sign) {  // +1 for the d axis and -1 for q
    return std::norm(voltage[wrap(bin, size)] + sign * std::conj(voltage[wrap(-bin, size)]));
  };
  // The excitation, from the stronger lines beyond, as a comb leaves many of them empty.
  std::array<double, 16> beyond{};
  for (Index n = 0; n < radius; ++n) {
    double& strongest = beyond[n * std::ssize(beyond) / radius];
    strongest = std::max({strongest, power(most + 1 + n, 1.0), power(most + 1 + n, -1.0)});
  }
  const double excitation = quantile(beyond, 0.5);
  Index swamped = 0;
  bool wanders = false;
  for (Index bin = 1; bin <= most; ++bin) {
    const double on_d = (power(bin - 1, 1.0) + power(bin, 1.0) + power(bin + 1, 1.0)) / 3.0;
    wanders = wanders || power(bin, -1.0) > certain * std::max(excitation, on_d);
    swamped = power(bin, -1.0) > noticeable * excitation ? bin : swamped;
  }
  return wanders ? std::min(most, swamped + 1) : 0;
}

}  // namespace

ToneRemover::ToneRemover(WindowBank& bank, int most_radius)
    : bank_(bank), fit_(2 * most_radius + 1, most_columns) {
  rows_.reserve(2 * most_radius + 1);
}

void ToneRemover::choose_rows(const Tone& tone, std::span<const Tone> pending,
                              const LineSet& excluded) {
  rows_.clear();
  const Index gap = tone.bin() == 0 ? swamped_ : 0;
  const Index reach = plan_.model.radius + gap;
  for (Index bin = tone.bin() - reach; bin <= tone.bin() + reach; ++bin) {
    const auto is_here = [&](const Tone& other) { return other.bin() == bin; };
    if (2 * std::abs(bin) < excluded.size() && std::abs(bin - tone.bin()) > gap &&
        !excluded.contains(bin) && std::ranges::none_of(pending, is_here)) {
      rows_.push_back(bin);
    }
  }
}

void ToneRemover::add_tail(const Tone& tone, int power) {
  fit_.add([&](Index row) {
    return rows_[row] == tone.bin() ? 0.0 : 1.0 / integer_power(distance(row, tone), power);
  });
}

/// Subtracts tails that dwarf the excitation. Left in the input, they would decide the fit alone.
ToneRemover::Tails ToneRemover::flatten(std::span<Complex> spectrum, const Tone& tone, Index top) {
  constexpr double significant = 12.0;
  const Index rows = std::ssize(rows_);
  fit_.start(std::ssize(rows_),
             [&](Index row) { return spectrum[wrap(rows_[row], std::ssize(spectrum))]; });
  fit_.add([](Index) { return 1.0; });
  std::array<double, most_tails + 1> residuals{fit_.residual()};
  for (int power = 1; power <= most_tails; ++power) {
    add_tail(tone, power);
    residuals[power] = fit_.residual();
  }
  const double penalty = significant * residuals.back() / static_cast<double>(rows);
  int count = 0;
  for (int power = 1; power <= most_tails; ++power) {
    count = residuals[power] + penalty * power < residuals[count] + penalty * count ? power : count;
  }
  count = tone.bin() == 0 && swamped_ > 0 ? most_tails : count;
  Tails tails{};
  std::ranges::copy(fit_.coefficients(1 + count).subspan(1), tails.begin());
  subtract(spectrum, tone, tails, top);
  return tails;
}

Complex ToneRemover::signal(int which, Index row) const {
  const auto line = [&](std::span<const Complex> spectrum, Index bin) {
    return spectrum[wrap(bin, spectra_.size())];
  };
  const Index bin = rows_[row];
  return which == 0   ? line(spectra_.i, bin)
         : which == 1 ? std::conj(line(spectra_.i, -bin))
                      : line(spectra_.v, bin);
}

void ToneRemover::add_line(Index bin) {
  fit_.add([&](Index row) { return rows_[row] == bin ? 1.0 : 0.0; });
}

void ToneRemover::start_local_model(const Tone& tone, std::span<const Tone> pending) {
  fit_.start(std::ssize(rows_), [&](Index row) { return signal(2, row); });
  const auto add_polynomial = [&](int lowest_power, const auto& factor) {
    for (int power = lowest_power; power <= plan_.model.order; ++power) {
      fit_.add([&](Index row) {
        // The tone's own line counts as the centre. Else, in exact data, A could absorb it.
        const double x = rows_[row] == tone.bin() ? 0.0 : distance(row, tone) / plan_.model.radius;
        return integer_power(x, power) * factor(row);
      });
    }
  };
  add_polynomial(0, [](Index) { return 1.0; });
  const Index most = fit_.columns() + most_neighbour_tails;
  for (int power = 1; power <= 2; ++power) {
    for (const Tone& other : pending) {
      const Index apart = std::abs(other.bin() - tone.bin());
      if (other.prominent && apart > 1 && apart < 2 * Index{plan_.model.radius} &&
          fit_.columns() < most) {
        add_tail(other, power);
      }
    }
  }
  for (int input = 0; input < plan_.model.inputs(); ++input) {
    add_polynomial(0, [&](Index row) { return signal(input, row); });
  }
  denominator_ = fit_.columns();
  add_polynomial(1, [&](Index row) { return -signal(2, row); });
}

/// Fits ever larger models: no tone, its own line, one tail after another, then a widening gap.
ToneRemover::Verdict ToneRemover::judge(const Tone& tone, std::span<const Tone> pending) {
  const bool drift = tone.bin() == 0;
  if (!drift) {
    rows_.push_back(tone.bin());
  }
  const Index rows = std::ssize(rows_);
  start_local_model(tone, pending);
  double level = 0.0;  // of the excitation in the output
  for (Index row = 0; row < rows; ++row) {
    level += rows_[row] == tone.bin() ? 0.0 : std::norm(signal(2, row)) / static_cast<double>(rows);
  }

  struct Step {
    Index columns;
    Index gap;
    double residual;
  };
  std::array<Step, 2 + most_tails + most_drift_gap> steps{};
  std::size_t count = 0;
  const auto record = [&](Index gap) { steps[count++] = {fit_.columns(), gap, fit_.residual()}; };
  record(0);
  add_line(tone.bin());
  record(0);
  const Index first_tail = fit_.columns();
  for (int power = 1; power <= most_tails; ++power) {
    add_tail(tone, power);
    record(0);
  }
  constexpr Index least_freedom = 12;
  for (Index gap = 1; gap <= (drift ? std::min(most_drift_gap, plan_.drift_gap) : most_tone_gap) &&
                      fit_.columns() + 2 + least_freedom <= rows;
       ++gap) {
    add_line(tone.bin() - gap);
    add_line(tone.bin() + gap);
    record(gap);
  }
  if (fit_.columns() + least_freedom / 2 > rows) {
    return {};
  }

  // Each step must remove several times the noise. On clean data it must also matter.
  // Least squares shrinks A away from the centre, so the residual understates the noise there.
  const std::span<const Complex> fullest = fit_.coefficients(first_tail + most_tails);
  double gain = 0.0;
  for (Index input = 1; input <= plan_.model.inputs(); ++input) {
    gain += std::norm(fullest[denominator_ - input * plan_.model.terms()]);
  }
  const double noise_floor = plan_.noise.output + plan_.noise.input * gain;
  const double noise =
      std::max(fit_.residual() / static_cast<double>(rows - fit_.columns()), noise_floor);
  const double line_price = drift ? 0.0 : std::max(20.0 * noise, 1e-5 * level);
  // Drift leaves little unexplained. Where much remains, the tails stand in for something else.
  const double unexplained =
      drift ? fit_.residual() - noise_floor * static_cast<double>(rows) : 0.0;
  const double tail_price =
      drift && swamped_ > 0 ? 0.0 : std::max({5.0 * noise, 1e-9 * level, 1.5 * unexplained});
  const double gap_price = std::max({16.0 * noise, 1e-4 * level, unexplained});
  // A resonance near 0 Hz also upsets the fit there, but by less than the excitation's own size.
  const double gap_fee = drift ? level : 0.0;
  const auto cost = [&](const Step& step) {
    const auto tails =
        static_cast<double>(std::clamp<Index>(step.columns - first_tail, 0, most_tails));
    return step.residual + (step.columns >= first_tail ? line_price : 0.0) + tail_price * tails +
           gap_price * static_cast<double>(step.gap) + (step.gap > 0 ? gap_fee : 0.0);
  };
  const Step best = std::ranges::min(std::span(steps).first(count), {}, cost);

  // The fitted tails are those of A times the output. Dividing the series by A gives the output's.
  Verdict verdict{.harmful = best.columns >= first_tail, .gap = best.gap};
  const std::span<const Complex> fitted = fit_.coefficients(best.columns);
  for (Index n = std::clamp<Index>(best.columns - first_tail, 0, most_tails) - 1; n >= 0; --n) {
    verdict.tails[n] = fitted[first_tail + n];
    for (int power = 1; n + power < most_tails; ++power) {
      verdict.tails[n] -= fitted[denominator_ + power - 1] /
                          integer_power(plan_.model.radius, power) * verdict.tails[n + power];
    }
  }
  return verdict;
}

Drift ToneRemover::remove(const Spectra& spectra, const Plan& plan, std::vector<Tone>& tones,
                          LineSet& excluded) {
  spectra_ = spectra;
  plan_ = plan;
  const auto& [model, noise, comb, drift_gap, top, voltage] = plan;
  swamped_ = 0;
  for (auto n = std::ssize(tones) - 1; n > 0; --n) {
    choose_rows(tones[n], tones, excluded);
    // A peak that the model explains is excitation or a resonance, and must stay as it is.
    const Peak peak = tones[n].overbearing || judge(tones[n], tones).harmful
                          ? classify_peak(bank_, model, noise, tones[n])
                          : Peak::resonance;
    // Least squares also misfits the lines of a comb, as the empty ones between them bias it.
    if (peak == Peak::resonance || (peak == Peak::unclear && comb && !tones[n].overbearing)) {
      tones.erase(tones.begin() + n);
    } else if (peak == Peak::tone_on_resonance) {
      tones[n] = {.centre = static_cast<double>(tones[n].bin()),
                  .strength = tones[n].strength,
                  .prominent = false,
                  .settled = true};
    }
  }

  Drift drift;
  choose_rows(tones.front(), tones, excluded);
  Complex bend = flatten(voltage, tones.front(), top)[1];
  swamped_ = swamped_bins(voltage, drift_gap, model.radius);
  for (std::size_t n = 0, suspects = tones.size(); n < suspects; ++n) {
    const Tone tone = tones[n];
    if (!tone.prominent) {
      continue;
    }
    choose_rows(tone, tones, excluded);
    const Tails flattened = flatten(spectra.v, tone, top);
    bend += n == 0 && spectra.v.data() == voltage.data() ? flattened[1] : 0.0;
    const auto is_mirror = [&](const Tone& other) {
      return std::abs(other.centre + tone.centre) < 1.5;
    };
    if (flatten(spectra.i, tone, top) != Tails{} && model.asymmetric) {
      // The mirrored input has changed too, so the output there now has a tail that it cannot
      // explain.
      if (const auto mirror = std::ranges::find_if(tones, is_mirror); mirror == tones.end()) {
        tones.push_back({-tone.centre, 0.0, true, false});
      } else if (!mirror->prominent && !mirror->settled) {
        mirror->centre = -tone.centre;
        mirror->prominent = true;
      }
    }
  }

  std::size_t kept = 0;
  for (std::size_t n = 0; n < tones.size(); ++n) {
    const Tone tone = tones[n];
    const auto pending = std::span(tones).subspan(n + 1);
    choose_rows(tone, pending, excluded);
    Verdict verdict = tone.settled ? Verdict{.harmful = true} : judge(tone, pending);
    verdict.gap = std::max(verdict.gap, n == 0 ? swamped_ : 0);
    subtract(spectra.v, tone, verdict.tails, top);
    if (verdict.harmful || tone.prominent) {
      for (Index bin = tone.bin() - verdict.gap; bin <= tone.bin() + verdict.gap; ++bin) {
        excluded.insert(bin);
        if (model.asymmetric) {
          excluded.insert(-bin);
        }
      }
    }
    if (n == 0) {
      drift = {verdict.gap, std::abs(bend + verdict.tails[1])};
    } else if ((verdict.harmful || tone.prominent) && tone.reported) {
      tones[kept++] = tone;
    }
  }
  tones.resize(kept);
  return drift;
}

}  // namespace gridz::detail
