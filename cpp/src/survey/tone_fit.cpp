// A rational model can absorb a tone with a pole and a zero, which would leave a test no power. So
// the fit takes Gauss-Newton steps in which A multiplies the output without its tones. Each line is
// weighted by the variance of its equation error (Sanathanan and Koerner, 1963), as plain least
// squares would take a sharp resonance for a tone.

#include "survey/tone_fit.hpp"

#include <algorithm>
#include <utility>

#include "support/parallel.hpp"
#include "support/statistics.hpp"

namespace gridz::detail {
namespace {

constexpr int most_steps = 6;  // in which poles that are there have settled
/// Once a tone is admitted, a further term need only pay for the noise that it brings, twice over.
constexpr double term_price = 2.0;
/// For a bend at the fundamental of one term or of two: what chance gives once in 1000.
constexpr std::array bend_evidence{6.9, 9.2};
/// A share of its mean below which the variance of a line's equation error is not believed. A
/// chance zero of the polynomials would give one line all the weight.
constexpr double least_variance = 1e-4;
/// The model's own misfit in exact data, as a share of the output's power.
constexpr double least_misfit = 1e-4;

}  // namespace

ToneFit::ToneFit(const Settings& settings, Index radius)
    : settings_(settings),
      least_radius_(settings.for_all_ports(tone_radius)),
      broad_radius_(std::max(radius, least_radius_)),
      fit_(most_rows_,
           order + (order + 1) * (1 + settings.inputs()) + most_neighbours * neighbour_tails +
               most_terms,
           *settings.kernels),
      offsets_(most_rows_),
      trust_(most_rows_),
      variances_(most_rows_),
      weights_(most_rows_),
      numerators_(most_rows_),
      denominator_(most_rows_),
      cleaned_(most_rows_) {}

void ToneFit::look_at(const Tone& tone, std::span<const Spectra> ports, int port,
                      const Survey& survey, std::span<const Tone> others) {
  tone_ = tone;
  ports_ = ports;
  spectra_ = ports[port];
  survey_ = &survey;
  const Index radius = tone.broad ? broad_radius_ : least_radius_;
  first_ = std::max(tone.bin() - radius, -survey.trust.top());
  rows_ = std::min(tone.bin() + radius, survey.trust.top()) + 1 - first_;

  const auto apart = [&](const Tone& other) {
    const Index distance = std::abs(other.bin() - tone.bin());
    return distance == 0 ? 2 * radius : distance;
  };
  const auto last = std::ranges::partial_sort_copy(others, neighbours_, {}, apart, apart).out;
  neighbour_count_ = std::count_if(neighbours_.begin(), last,
                                   [&](const Tone& other) { return apart(other) < 2 * radius; });

  for (Index row = 0; row < rows_; ++row) {
    offsets_[row] = static_cast<double>(line(row) - tone.bin()) / static_cast<double>(radius);
    trust_[row] = survey.trust[line(row)];
  }
  for (const Tone& other : others) {
    if (const Index row = other.bin() - first_;
        row >= 0 && row < rows_ && other.bin() != tone.bin()) {
      trust_[row] = 0.0;
    }
  }
}

double ToneFit::term(const Tone& tone, int power, Index row) const {
  if (line(row) == tone.bin()) {
    return power == 0 ? 1.0 : 0.0;
  }
  return power == 0 ? 0.0
                    : 1.0 / integer_power(static_cast<double>(line(row)) - tone.centre, power);
}

void ToneFit::weigh() {
  lines_ = 0.0;
  for (Index row = 0; row < rows_; ++row) {
    weights_[row] = trust_[row] * tone_.trust_at(line(row)) / variances_[row];
    lines_ += weights_[row] > 0.0 ? 1.0 : 0.0;
  }
}

double ToneFit::step(bool poles, int terms) {
  weigh();

  // A changes at right angles to itself. With A = 1 at one line, it would shrink at the others.
  std::array<Complex, order + 1> shares{};
  double length = 0.0;
  for (Index row = 0; poles && row < rows_; ++row) {
    length += weights_[row] * std::norm(denominator_[row]);
    Complex share = weights_[row] * std::conj(denominator_[row]);
    for (int degree = 1; degree <= order; ++degree) {
      shares[degree] += share *= offsets_[row];
    }
  }

  // The transient's polynomial, those of the inputs, and the change of A.
  fit_.start(rows_);
  for (int input = -1; input < settings_.inputs(); ++input) {
    fit_.add([&](Index row) {
      return input < 0 ? 1.0 : input_at(ports_, settings_.variables[input], line(row), line_at);
    });
    for (int degree = 1; degree <= order; ++degree) {
      const Index below = fit_.columns() - 1;
      fit_.add([&](Index row) { return fit_.at(below, row) * offsets_[row]; });
    }
  }
  const Index first_change = fit_.columns();
  const int changes = poles ? order : 0;
  for (int degree = 1; degree <= changes; ++degree) {
    const Complex share = shares[degree] /= length;
    fit_.add([&](Index row) {
      return (integer_power(offsets_[row], degree) - share * denominator_[row]) * cleaned_[row];
    });
  }
  const Index first_tone = fit_.columns();
  const auto add_terms = [&](const Tone& tone, int first, int last) {
    for (int n = first; n <= last; ++n) {
      fit_.add([&](Index row) { return denominator_[row] * term(tone, n, row); });
    }
  };
  for (const Tone& other : std::span(neighbours_).first(neighbour_count_)) {
    add_terms(other, 1, neighbour_tails);
  }
  add_terms(tone_, 0, terms - 1);
  const Index count = fit_.columns();
  fit_.add([&](Index row) { return denominator_[row] * line_at(spectra_.output, line(row)); });
  fit_.solve(weights_.data());

  const std::span<const Complex> fitted = fit_.coefficients(count);
  const auto polynomial = [&](Index first, int size, Index row) {
    const Complex* const own = &fitted[first];
    Complex sum{};
    for (int n = size - 1; n >= 0; --n) {
      sum = sum * offsets_[row] + own[n];
    }
    return sum;
  };
  Complex shrinkage{};
  for (int n = 0; n < changes; ++n) {
    shrinkage += fitted[first_change + n] * shares[n + 1];
  }
  double expected = 0.0;
  double mean = 0.0;
  for (Index row = 0; row < rows_; ++row) {
    Complex rest = fit_.at(count, row);
    for (Index column = first_tone; column < count; ++column) {
      rest -= fitted[column] * fit_.at(column, row);
    }
    cleaned_[row] = rest * std::conj(denominator_[row]) / std::norm(denominator_[row]);

    denominator_[row] -=
        offsets_[row] * polynomial(first_change, changes, row) - shrinkage * denominator_[row];
    // Both spectra are scaled to their signal's size, and so have about the same noise.
    numerators_[row] = 0.0;
    for (Index first = order + 1; first < first_change; first += order + 1) {
      numerators_[row] += std::norm(polynomial(first, order + 1, row));
    }
    const double variance = std::norm(denominator_[row]) + numerators_[row];
    expected += weights_[row] * variance / (trust_[row] > 0.0 ? tone_.trust_at(line(row)) : 1.0);
    variances_[row] = variance;
    mean += variance / static_cast<double>(rows_);
  }
  for (Index row = 0; row < rows_; ++row) {
    variances_[row] += least_variance * mean;
  }
  return fit_.residual(count) / expected;
}

void ToneFit::restart() {
  std::fill_n(variances_.data(), rows_, 1.0);
  std::fill_n(denominator_.data(), rows_, 1.0);
}

bool ToneFit::differ(double before, double after) const {
  return std::abs(evidence(before, after)) > rare;
}

double ToneFit::find_poles(int terms) {
  restart();
  double cost = std::numeric_limits<double>::infinity();
  for (int n = 0; n < most_steps; ++n) {
    for (Index row = 0; row < rows_; ++row) {
      cleaned_[row] = line_at(spectra_.output, line(row));
    }
    if (const double before = std::exchange(cost, step(true, terms)); !differ(before, cost)) {
      break;
    }
  }
  return cost;
}

double ToneFit::converge() {
  restart();
  smooth_cost_ = step(false);
  const double cost = step(true);
  resonant_ = differ(smooth_cost_, cost);
  if (!resonant_) {
    return cost;
  }
  // The terms may have taken a resonance out of the output. So the poles are first found from the
  // output as it is, in which the terms absorb the tones, whatever A does to them.
  find_poles(most_terms);
  step(false);
  return step(true);
}

/// Without its terms, the model still fits a tone, but only with a zero of B that cancels the pole.
/// A resonance leaves B as large there as beside it, and clear of the noise. It also shows
/// in the lines around, which a burst's smooth spectrum cannot confirm.
bool ToneFit::is_resonance(double cost_with_tone) {
  const double cost = find_poles(0);
  constexpr double pole_gain = 4.0;  // by which poles lower the cost of a resonance
  constexpr double zero_dip = 0.25;  // of |B|^2 at a zero, against the lines beside the tone
  const Index row = tone_.bin() - first_;
  const Index below = std::max<Index>(0, row - main_lobe - 1);
  const Index above = std::min(rows_ - 1, row + main_lobe + 1);
  const double input = usual_power(spectra_.input, 1, rows_);
  return pole_gain * cost < smooth_cost_ && evidence(cost, cost_with_tone) < rare &&
         numerators_[row] > zero_dip * std::min(numerators_[below], numerators_[above]) &&
         numerators_[row] * input > cost * std::max(variances_[below], variances_[above]);
}

/// For the columns that were solved last. By restricted maximum likelihood, as a skirt is a random
/// effect.
Skirt ToneFit::choose_skirt(double least) {
  const double usual = usual_power(spectra_.output, 1, rows_);
  const auto likelihood = [&](Skirt& skirt) {
    tone_.skirt = skirt;
    weigh();
    fit_.solve(weights_.data());
    double output = 0.0;
    for (Index row = 0; row < rows_; ++row) {
      output += usual * weights_[row] * std::norm(denominator_[row]);
    }
    // In exact data, the model's own small misfit would pass for a skirt.
    const double residual = fit_.residual(fit_.columns() - 1) + least_misfit * output;
    skirt.noise = least > 0.0 ? 1.0 : residual / output;
    double sum = evidence(1.0, residual) - fit_.log_determinant();
    for (Index row = 0; row < rows_ && skirt.width > 0.0; ++row) {
      sum += weights_[row] > 0.0 ? std::log(tone_.trust_at(line(row))) : 0.0;
    }
    return sum;
  };
  Skirt chosen{least};
  const double start = likelihood(chosen);
  double highest = start + (least > 0.0 ? 0.0 : rare);
  for (const int slope : {Skirt::walk, Skirt::swing}) {
    double value = slope == Skirt::walk || chosen.width > 0.0 ? start : not_a_number;
    // A true skirt gains from the narrowest guess on.
    for (Index width = std::max<Index>(2, std::lrint(least));
         width <= rows_ / 2 && value > start - rare; width *= 2) {
      Skirt skirt{static_cast<double>(width), slope};
      value = likelihood(skirt);
      chosen = value > highest ? skirt : chosen;
      highest = std::max(highest, value);
    }
  }
  return chosen;
}

double ToneFit::evidence(double before, double after) const {
  return (lines_ - static_cast<double>(fit_.columns() - 1)) * std::log(before / after);
}

double ToneFit::gain(int least, int count, double price) const {
  const Index first = fit_.columns() - 1 - most_terms;
  return evidence(fit_.residual(first + least), fit_.residual(first + count)) -
         price * (count - least);
}

int ToneFit::best_count(int least, double price) const {
  int best = least;
  for (int count = least + 1; count <= most_terms; ++count) {
    best = gain(least, count, price) > gain(least, best, price) ? count : best;
  }
  return best;
}

ToneFit::Terms ToneFit::take(int count) {
  Terms terms{count};
  std::ranges::copy(fit_.coefficients(fit_.columns() - 1 - most_terms + count).last(count),
                    terms.values.begin());
  const double nearest = std::norm(terms.values[2]) + std::norm(terms.values[3]);
  terms.bends = tone_.fundamental && count > 2 &&
                gain(2, count, 0.0) > bend_evidence.at(count - 3) &&
                nearest > most_error * most_error * usual_power(spectra_.output, 1, tone_radius);
  return terms;
}

/// The usual power of the lines from `nearest` to `furthest` away from the tone.
double ToneFit::usual_power(std::span<const Complex> spectrum, Index nearest, Index furthest,
                            double share) {
  std::size_t count = 0;
  for (Index row = 0; row < rows_; ++row) {
    if (const Index distance = std::abs(line(row) - tone_.bin());
        distance >= nearest && distance <= furthest) {
      weights_[count++] = std::norm(line_at(spectrum, line(row)));
    }
  }
  return count > 0 ? mean_from_quantile(weights_.span().first(count), share) : 0.0;
}

Skirt ToneFit::find_skirt() {
  const bool restless = tone_.temper == Temper::restless;
  const auto stands_out = [&](std::span<const Complex> spectrum) {
    constexpr double high = 0.9;  // among the lines of a close comb
    return usual_power(spectrum, 0, rows_ / (2 * tone_radius), high) >
           rare * usual_power(spectrum, rows_ / 8, rows_, high);
  };
  if (!tone_.fundamental && !stands_out(spectra_.output) && !stands_out(spectra_.input)) {
    return {};
  }
  // Where a skirt outweighs the excitation, the fit follows it, and no residual shows that. Around
  // a restless tone, a hump in the input is therefore enough. At twice its width it is harmless.
  double least = restless && has_spare_lines() ? 2.0 * choose_skirt(0.0).width : 0.0;
  // Chance strengths among a comb's lines can mimic a hump, but they leave the lines between empty.
  least = usual_power(spectra_.input, 1, 2 * main_lobe) >
                  2.0 * usual_power(spectra_.input, rows_ / 4, rows_)
              ? least
              : 0.0;

  // Poles would absorb the core of a skirt. But without them a resonance looks like one, so those
  // that the flanks call for are admitted before a second look.
  tone_.skirt = {};
  restart();
  step(false);
  std::fill_n(variances_.data(), rows_, 1.0);
  const Skirt skirt = tone_.skirt = has_spare_lines() ? choose_skirt(least) : Skirt{};
  if (skirt.width == 0.0) {
    return {};
  }
  converge();
  if (restless) {
    step(false);  // here a skirt is the likelier cause, so the core may not move the poles
  }
  return choose_skirt(least).width > 0.0 ? skirt : Skirt{};
}

void ToneFit::examine(Tone& tone) {
  solve_input();
  // A tone that outweighs the excitation pins the fit, and so leaves no residual. At a likely
  // place, it is therefore enough that it stands out in the input.
  bool evident = tone.search == 0.0 && gain(0, best_count(1, rare), 0.0) > overbearing;
  tone.skirt = tone_.skirt = tone.temper == Temper::steady ? Skirt{} : find_skirt();
  if (tone.skirt.width > 0.0) {
    tone.admitted = true;
    return;
  }
  const double cost = converge();
  // So is a line that the others cannot check.
  evident = evident ||
            (tone.search == 0.0 && fit_.independence(fit_.columns() - 1 - most_terms) < 1.0 / rare);
  tone.admitted =
      has_spare_lines() &&
      (evident ||
       gain(0, best_count(1, term_price), term_price) + term_price > rare + tone.search) &&
      ((evident && tone.temper == Temper::restless) || !resonant_ || !is_resonance(cost));
}

bool ToneFit::has_spare_lines() const {
  return lines_ > static_cast<double>(fit_.columns() + 2 * order);
}

void ToneFit::solve_input() {
  restart();
  for (Index row = 0; row < rows_ && survey_->sparse; ++row) {
    // The excitation's own tones would hide what lies between them.
    const bool apart = std::abs(line(row) - tone_.bin()) > main_lobe;
    variances_[row] =
        apart && survey_->lit[line(row)] != 0 ? std::numeric_limits<double>::infinity() : 1.0;
  }
  weigh();
  fit_.start(rows_);
  fit_.add([](Index) { return 1.0; });
  for (const Tone& other : std::span(neighbours_).first(neighbour_count_)) {
    fit_.add([&](Index row) { return term(other, 1, row); });
  }
  for (int power = 0; power < most_terms; ++power) {
    fit_.add([&](Index row) { return term(tone_, power, row); });
  }
  fit_.add([&](Index row) { return line_at(spectra_.input, line(row)); });
  fit_.solve(weights_.data());
}

ToneFit::Terms ToneFit::input_terms() {
  trust_[tone_.bin() - first_] = 1.0;
  solve_input();
  // Between separate tones the gain is unknown, so a tail must leave both spectra or neither.
  return take(best_count(survey_->sparse ? 2 : 1, rare));
}

ToneFit::Terms ToneFit::output_terms(int least) {
  trust_[tone_.bin() - first_] = 1.0;
  if (tone_.skirt.width > 0.0) {  // poles would absorb what the terms must take
    restart();
    step(false);
    return take(most_terms);
  }
  converge();
  // A needless term would take a part of a resonance with it.
  return has_spare_lines()
             ? take(best_count(least, resonant_ || survey_->sparse ? rare : term_price))
             : Terms{};
}

void subtract(const Tone& tone, const ToneFit::Terms& terms, Index top,
              std::span<Complex> spectrum) {
  const Index own = tone.bin();
  const Index size = std::ssize(spectrum);
  const Complex cleaned = spectrum[wrap(own, size)] - terms.values[0];
  for (const Index lowest : {-top, Index{0}}) {  // each sign is contiguous
    const Index count = terms.count > 1 ? top + (lowest == 0 ? 1 : 0) : 0;
    parallel_pieces(count, 4096, [&](Index begin, Index end) {
      const auto [on_line, first, second, third] = terms.values;
      Complex* const lines = &spectrum[wrap(lowest + begin, size)];
      const auto start = static_cast<double>(lowest + begin);
      const double centre = tone.centre;
      for (int n = 0; n < static_cast<int>(end - begin); ++n) {
        const double x = 1.0 / (start + n - centre);
        lines[n] -= x * (first + x * (second + x * third));
      }
    });
  }
  spectrum[wrap(own, size)] = cleaned;  // the tails do not hold there
}

}  // namespace gridz::detail
