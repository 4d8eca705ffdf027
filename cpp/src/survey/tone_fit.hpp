#pragma once

#include <array>
#include <span>

#include "model/gain_table.hpp"
#include "survey/nested_fit.hpp"
#include "survey/survey.hpp"

namespace gridz::detail {

/// The local model around a tone, with the tone as nuisance terms: its own line, then its leakage
/// as a series in 1 / distance.
class ToneFit {
 public:
  static constexpr int most_terms = 4;
  struct Terms {
    int count = 0;
    std::array<Complex, most_terms> values{};
    bool bends =
        false;  ///< those beyond the first tail are beyond chance, and no small part of a line
  };

  /// `radius` is that for a broad tone. `settings` must outlive this.
  ToneFit(const Settings& settings, Index radius);

  /// Chooses the lines and the port for the calls below. `others` are tones that the spectra still
  /// hold.
  void look_at(const Tone& tone, std::span<const Spectra> ports, int port, const Survey& survey,
               std::span<const Tone> others);

  /// Sets the tone's skirt, and admits it if it explains more than chance would.
  void examine(Tone& tone);
  /// As far as they stand above the excitation.
  Terms input_terms();
  /// What the input does not explain. At least `least` terms.
  Terms output_terms(int least);

 private:
  static constexpr int order = default_order;
  static constexpr std::size_t most_neighbours = 4;
  static constexpr int neighbour_tails = 2;

  [[nodiscard]] Index line(Index row) const { return first_ + row; }
  [[nodiscard]] double term(const Tone& tone, int power, Index row) const;
  void weigh();
  /// Returns the cost of the fit, on a scale that does not depend on A.
  double step(bool poles, int terms = most_terms);
  void restart();
  double find_poles(int terms);
  double converge();
  bool is_resonance(double cost_with_tone);
  [[nodiscard]] bool differ(double before, double after) const;
  /// Call it after `solve_input`.
  Skirt find_skirt();
  void solve_input();
  double usual_power(std::span<const Complex> spectrum, Index nearest, Index furthest,
                     double share = 0.5);
  Skirt choose_skirt(double least);
  [[nodiscard]] bool has_spare_lines() const;
  /// The log-likelihood that a fall of the residual stands for.
  [[nodiscard]] double evidence(double before, double after) const;
  /// That of `count` of the tone's terms over `least`, less a `price` for each.
  [[nodiscard]] double gain(int least, int count, double price) const;
  /// The number of the tone's terms, at least `least`, that gains most at a `price` for each.
  [[nodiscard]] int best_count(int least, double price) const;
  Terms take(int count);

  const Settings& settings_;
  Index least_radius_;
  Index broad_radius_;
  Index most_rows_ = 2 * broad_radius_ + 1;
  NestedFit fit_;
  Tone tone_{0.0};
  std::span<const Spectra> ports_;
  Spectra spectra_{};  // of the port
  const Survey* survey_ = nullptr;
  std::array<Tone, most_neighbours> neighbours_{};
  std::size_t neighbour_count_ = 0;
  Index first_ = 0;
  Index rows_ = 0;
  double lines_ = 0.0;        // the rows that count
  double smooth_cost_ = 0.0;  // of the last fit without poles
  bool resonant_ = false;     // poles improved the last fit
  // By row:
  Buffer<double> offsets_;  // from -1 to 1
  Buffer<double> trust_;
  Buffer<double> variances_;  // of the equation error
  Buffer<double> weights_;
  Buffer<double> numerators_;  // the sum of |B|^2 over the inputs
  Buffer<Complex> denominator_;
  Buffer<Complex> cleaned_;  // the output without the tones
};

/// Takes the terms out of the lines within `top` of zero.
void subtract(const Tone& tone, const ToneFit::Terms& terms, Index top,
              std::span<Complex> spectrum);

}  // namespace gridz::detail
