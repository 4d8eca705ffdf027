#pragma once

// The moments of wide windows, from those of blocks of lines.
//
// Within a block, a polynomial of the window is one of the block, so the window's moments are
// exact sums of the blocks'. Only the weight that a fit adds must be the same for a whole block.

#include "kernel/gather.hpp"

namespace gridz::detail::kernel::GRIDZ_NAMESPACE {

/// [m][k] is the share of a block's T_k in the window's T_m.
using Translation = double[Blocks::degrees][Blocks::degrees];

/// For the block that lies `place` blocks above the centre of a window of `per_side`.
inline void fill_translation(Index place, int per_side, Translation& shares) {
  const double half = 0.5 / per_side;
  const double centre = static_cast<double>(2 * place + 1) * half;
  for (int m = 0; m < Blocks::degrees; ++m) {
    for (int k = 0; k < Blocks::degrees; ++k) {
      shares[m][k] = m == 0 && k == 0 ? 1.0 : (m > 1 ? -shares[m - 2][k] : 0.0);
    }
    for (int k = 0; k < m; ++k) {
      const double share = (m == 1 ? 1.0 : 2.0) * shares[m - 1][k];
      shares[m][k] += share * centre;
      shares[m][k + 1] += 0.5 * share * half;
      shares[m][k == 0 ? 1 : k - 1] += 0.5 * share * half;
    }
  }
}

GRIDZ_INLINE const Block& block_at(const Blocks& blocks, Index index) {
  return blocks
      .zeroth[index > blocks.top ? blocks.top : (index < -blocks.top ? -blocks.top : index)];
}

/// Sums the `per_side` blocks on each side of the start of block `middle`. `weight(n)` is that of
/// block `middle + n`.
template <class Weight>
GRIDZ_INLINE void sum_sides(const Blocks& blocks, Index middle, int per_side,
                            const Translation* translations, const Weight& weight, Block& whole) {
  for (int slot = 0; slot < Block::slots; slot += 2 * lanes) {
    Complex sums[Blocks::degrees];
    GRIDZ_UNROLL
    for (Complex& sum : sums) {
      sum = {Real{}, Real{}};
    }
    for (Index n = 0; n < per_side; ++n) {
      const auto read = [slot](const Block& block, int k) {
        return Complex{load(block.sums[k] + slot), load(block.sums[k] + slot + lanes)};
      };
      const Block& upper = block_at(blocks, middle + n);
      const Block& lower = block_at(blocks, middle - 1 - n);
      GRIDZ_UNROLL
      for (int k = 0; k < Blocks::degrees; ++k) {
        const Complex above = read(upper, k) * splat(weight(n));
        const Complex below = read(lower, k) * splat(weight(-1 - n));
        const Complex folded[2] = {above + below, above - below};
        GRIDZ_UNROLL
        for (int m = k; m < Blocks::degrees; ++m) {
          sums[m] = sums[m] + folded[(m + k) % 2] * splat(translations[n][m][k]);
        }
      }
    }
    GRIDZ_UNROLL
    for (int m = 0; m < Blocks::degrees; ++m) {
      store(whole.sums[m] + slot, sums[m].re);
      store(whole.sums[m] + slot + lanes, sums[m].im);
    }
  }
}

/// The narrowest blocks, one per lane.
inline void sum_lines(const Blocks& blocks, const WindowData& data, Index begin, Index end) {
  constexpr int radius = Blocks::least_width / 2;
  double chebyshev[radius + 1][Blocks::degrees];
  for (int r = 0; r <= radius; ++r) {
    const double x = static_cast<double>(r) / radius;
    chebyshev[r][0] = r == radius ? 0.5 : 1.0;
    for (int m = 1; m < Blocks::degrees; ++m) {
      chebyshev[r][m] =
          m == 1 ? x * chebyshev[r][0] : 2.0 * x * chebyshev[r][m - 1] - chebyshev[r][m - 2];
    }
  }
  for (Index first = begin; first < end; first += lanes) {
    Index centres[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
      centres[lane] = (first + lane < end ? first + lane : first) * Blocks::least_width + radius;
    }
    Line lines[padded_rows(radius)];
    Real weights[padded_rows(radius)];
    gather(data, centres, radius, lines, weights);
    const WeightedLines window{lines + radius, weights + radius, chebyshev[0], Blocks::degrees,
                               radius};
    Complex moments[products][Blocks::degrees];
    weighted_moments(window, Blocks::degrees, moments[0]);
    const Real highest = highest_weight(window);
    const int used = end - first < lanes ? static_cast<int>(end - first) : lanes;
    for (int lane = 0; lane < used; ++lane) {
      blocks.zeroth[first + lane].highest_weight = highest[lane];
    }
    for (int m = 0; m < Blocks::degrees; ++m) {
      for (int slot = 0; slot < Block::slots; slot += lanes) {
        Real rows[lanes];
        GRIDZ_UNROLL
        for (int n = 0; n < lanes; n += 2) {
          rows[n] = moments[(slot + n) / 2][m].re;
          rows[n + 1] = moments[(slot + n) / 2][m].im;
        }
        transpose(rows);
        for (int lane = 0; lane < used; ++lane) {
          store(blocks.zeroth[first + lane].sums[m] + slot, rows[lane]);
        }
      }
    }
  }
}

inline void join_blocks(const Blocks& blocks, const Blocks& halves, Index begin, Index end) {
  Translation translation;
  fill_translation(0, 1, translation);
  for (Index n = begin; n < end; ++n) {
    Block& whole = blocks.zeroth[n];
    sum_sides(halves, 2 * n + 1, 1, &translation, [](Index) { return 1.0; }, whole);
    const double lower = block_at(halves, 2 * n).highest_weight;
    const double upper = block_at(halves, 2 * n + 1).highest_weight;
    whole.highest_weight = lower > upper ? lower : upper;
  }
}

/// The windows in the lanes, as blocks with a weight each.
class BlockWindows {
 public:
  explicit BlockWindows(const WeightedFits& job)
      : job_(job), per_side_(job.blocks.width > 0 ? job.radius / job.blocks.width : 0) {
    for (int n = 0; n < per_side_; ++n) {
      fill_translation(n, per_side_, translations_[n]);
    }
  }

  /// Takes the windows from `lane` on, and returns the highest weight of a line in each.
  Real place(int lane) {
    Real highest{};
    for (int own = 0; own < lanes; ++own) {
      middles_[own] = job_.centres[lane + own] / job_.blocks.width;
      double most = 0.0;
      for (Index n = -per_side_; n < per_side_; ++n) {
        const double weight = block_at(job_.blocks, middles_[own] + n).highest_weight;
        most = weight > most ? weight : most;
      }
      highest[own] = most;
    }
    return highest;
  }

  void weigh_equally() {
    for (int n = -per_side_; n < per_side_; ++n) {
      weights_[Blocks::most_per_side + n] = splat(1.0);
    }
  }

  /// By 2 over the mean of a Chebyshev `series` in each block.
  void weigh(const Real* series) {
    for (int n = 0; n < per_side_; ++n) {
      Real parts[2] = {};
      for (int m = 0; m < Blocks::degrees; ++m) {
        const double* shares = translations_[n][m];
        parts[m % 2] +=
            series[m] * (shares[0] - shares[2] * (1.0 / 3.0) - shares[4] * (1.0 / 15.0));
      }
      weights_[Blocks::most_per_side + n] = 2.0 / (parts[0] + parts[1]);
      weights_[Blocks::most_per_side - 1 - n] = 2.0 / (parts[0] - parts[1]);
    }
  }

  /// What that comes to for line `r` of the window.
  [[nodiscard]] Real weight_of_line(Index r) const {
    const auto of_block = [&](Index line) {  // the one that starts at or below the line
      const bool inside = line >= -job_.radius && line < job_.radius;
      return inside ? weights_[Blocks::most_per_side - per_side_ +
                               (line + job_.radius) / job_.blocks.width]
                    : Real{};
    };
    return 0.5 * (of_block(r - 1) + of_block(r));
  }

  /// `moments` is (products, job.degrees).
  void sum(Complex* moments) const {
    Block windows[lanes];
    for (int lane = 0; lane < lanes; ++lane) {
      sum_sides(
          job_.blocks, middles_[lane], per_side_, translations_,
          [&](Index n) { return weights_[Blocks::most_per_side + n][lane]; }, windows[lane]);
    }
    for (int m = 0; m < Blocks::degrees; ++m) {
      for (Index slot = 0; slot < Block::slots; slot += lanes) {
        Real rows[lanes];
        GRIDZ_UNROLL
        for (int lane = 0; lane < lanes; ++lane) {
          rows[lane] = load(windows[lane].sums[m] + slot);
        }
        transpose(rows);
        GRIDZ_UNROLL
        for (int n = 0; n < lanes; n += 2) {
          moments[(slot + n) / 2 * job_.degrees + m] = {rows[n], rows[n + 1]};
        }
      }
    }
  }

 private:
  const WeightedFits& job_;
  int per_side_;
  Index middles_[lanes] = {};
  // Left uninitialised: most calls use none of them.
  Translation translations_[Blocks::most_per_side];
  Real weights_[2 * Blocks::most_per_side];
};

}  // namespace gridz::detail::kernel::GRIDZ_NAMESPACE
