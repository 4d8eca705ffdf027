#include "model/matrices.hpp"

#include <Eigen/LU>
#include <array>

#include "gridz/ports.hpp"
#include "support/parallel.hpp"

namespace gridz::detail {
namespace {

/// The gains at f and -f as one matrix on the variables. `Size` is 2 for one AC port, else Dynamic.
template <int Size>
class SystemAt {
 public:
  static constexpr int most = Size > 0 ? Size : static_cast<int>(max_port_variables);
  template <class Entry>
  using Square = Eigen::Matrix<Entry, Size, Size, Eigen::RowMajor, most, most>;

  SystemAt(const Settings& settings, const GainTable& gains, Index bin)
      : settings_(settings), gains_(gains), bin_(bin) {}

  [[nodiscard]] int size() const { return Size > 0 ? Size : settings_.variable_count(); }
  [[nodiscard]] Variable variable(int n) const {
    return Size > 0 ? Variable{0, n == 1} : settings_.variables[n];
  }

  /// A mirror's row is the conjugate of its port's row at -f, where lines and mirrors change
  /// places.
  [[nodiscard]] Square<Complex> matrix() const {
    Square<Complex> matrix(size(), size());
    for (int row = 0; row < size(); ++row) {
      const auto [port, mirrored] = variable(row);
      for (int j = 0; j < size(); ++j) {
        matrix(row, j) =
            mirrored ? std::conj(gains_.gain(port, partner(j), -bin_)) : gains_.gain(port, j, bin_);
      }
    }
    return matrix;
  }

  /// The variance of a `row` times a `column` of `weights`.
  [[nodiscard]] double variance(int row, const Square<Complex>& weights, int column) const {
    double sum = 0.0;
    for (int i = 0; i < size(); ++i) {
      sum += std::norm(weights(i, column)) * covariance(row, i, i).real();
      for (int j = 0; j < i; ++j) {
        sum += 2.0 * std::real(weights(i, column) * std::conj(weights(j, column)) *
                               covariance(row, i, j));
      }
    }
    return std::abs(sum);
  }

  [[nodiscard]] double blur(const Square<Complex>& inverse) const {
    double highest = 0.0;
    for (int row = 0; row < size(); ++row) {
      const double blur = settings_.inputs() * variance(row, inverse, row);
      highest = blur < highest || std::isnan(highest) ? highest : blur;
    }
    return highest;
  }

  /// Calls `change(line, mirror)` on each pair of entries of an AC port.
  template <class Matrix, class Change>
  void for_row_pairs(Matrix&& matrix, const Change& change) const {
    for (int row = 1; row < size(); ++row) {
      for (int j = 0; j < size() && variable(row).mirrored; ++j) {
        change(matrix(row - 1, j), matrix(row, j));
      }
    }
  }

  [[nodiscard]] int partner(int n) const {
    return variable(n).mirrored ? n - 1 : n + (n + 1 < size() && variable(n + 1).mirrored ? 1 : 0);
  }

 private:
  [[nodiscard]] Complex covariance(int row, int i, int j) const {
    const auto [port, mirrored] = variable(row);
    return mirrored ? gains_.covariance(port, partner(j), partner(i), -bin_)
                    : gains_.covariance(port, i, j, bin_);
  }

  const Settings& settings_;
  const GainTable& gains_;
  Index bin_;
};

/// To first order, the inverse W of D has the error -W dD W.
template <int Size>
void fill_inverse(const Settings& settings, const GainTable& gains, std::span<const Spectra> ports,
                  Index n, const Matrices& out) {
  const Index bin = settings.bins.first + n;
  const SystemAt<Size> system(settings, gains, bin);
  const int size = system.size();
  using Square = typename SystemAt<Size>::template Square<Complex>;
  Square inverse = system.matrix().inverse();
  if (!inverse.allFinite()) {
    inverse.setConstant(unknown);
  }
  out.blur[n] = system.blur(inverse);
  for (Index row = 0; row < 2 && !out.plus.empty(); ++row) {
    const Index place = settings.bins.signed_place(row == 0 ? -bin : bin);
    out.plus[place] =
        (row == 0 ? std::conj(inverse(1, 1)) : inverse(0, 0)) / ports.front().gain_unit();
    out.minus[place] =
        (row == 0 ? std::conj(inverse(1, 0)) : inverse(0, 1)) / ports.front().gain_unit();
  }

  Square left = inverse;
  system.for_row_pairs(left, rows_to_axes);
  system.for_row_pairs(inverse.transpose(), columns_to_axes);
  typename SystemAt<Size>::template Square<double> of_rows(size, size);
  for (int entry = 0; entry < size * size; ++entry) {
    of_rows(entry / size, entry % size) = system.variance(entry / size, inverse, entry % size);
  }
  system.for_row_pairs(inverse, rows_to_axes);
  for (int row = 0; row < size; ++row) {
    for (int j = 0; j < size; ++j) {
      const double unit =
          ports[system.variable(row).port].input_unit / ports[system.variable(j).port].output_unit;
      out.values[(n * size + row) * size + j] = unit * inverse(row, j);
      out.variances[(n * size + row) * size + j] =
          unit * unit * left.row(row).cwiseAbs2().dot(of_rows.col(j));
    }
  }
}

/// The block from the port `from` to the port `to`, at the frequencies [begin, end) of the band.
template <bool OneAcPort>
void fill_block(const Settings& settings, const GainTable& gains, int to, int from, double unit,
                Index begin, Index end, const Matrices& out) {
  const Terminal rows = OneAcPort ? Terminal{} : settings.ports[to];
  const Terminal columns = OneAcPort ? Terminal{} : settings.ports[from];
  const Index size = OneAcPort ? 2 : settings.variable_count();
  const BinRange bins = settings.bins;
  // A DC port's line is its own mirror.
  const int line = columns.first;
  const int mirror = columns.end() - 1;
  for (Index n = begin; n < end; ++n) {
    const Index bin = bins.first + n;
    std::array above{unit * gains.gain(to, line, bin), unit * gains.gain(to, mirror, bin)};
    std::array below{unit * gains.gain(to, line, -bin), unit * gains.gain(to, mirror, -bin)};
    if (!out.plus.empty()) {
      out.plus[bins.signed_place(-bin)] = below[0];
      out.minus[bins.signed_place(-bin)] = below[1];
      out.plus[bins.signed_place(bin)] = above[0];
      out.minus[bins.signed_place(bin)] = above[1];
    }
    below = {std::conj(below[1]), std::conj(below[0])};
    // The rows d and q each take half of the gains at f and at -f. That of dc has those at f.
    const auto variance = [&](int i, int j) {
      const double own = gains.packed(to, i, j, bin);
      return unit * unit * (rows.dc ? own : 0.25 * (own + gains.packed(to, i, j, -bin)));
    };
    std::array variances{variance(line, line), 0.0};
    if (!columns.dc) {
      const double sum = variances[0] + variance(mirror, mirror);
      const double cross = 2.0 * variance(mirror, line);
      variances = {std::abs(sum + cross), std::abs(sum - cross)};
      columns_to_axes(above[0], above[1]);
      columns_to_axes(below[0], below[1]);
    }
    for (int j = 0; j < columns.size(); ++j) {
      const Index place = (n * size + rows.first) * size + line + j;
      if (!rows.dc) {
        rows_to_axes(above[j], below[j]);
        out.values[place + size] = below[j];
        out.variances[place + size] = variances[j];
      }
      out.values[place] = above[j];
      out.variances[place] = variances[j];
    }
  }
}

bool is_one_ac_port(const Settings& settings) {
  return settings.port_count() == 1 && !settings.ports.front().dc;
}

}  // namespace

void fill_matrices(const Settings& settings, const GainTable& gains, std::span<const Spectra> ports,
                   const Matrices& out) {
  parallel_pieces(settings.bins.count, 256, [&](Index begin, Index end) {
    if (settings.inverts()) {
      const auto fill = is_one_ac_port(settings) ? fill_inverse<2> : fill_inverse<Eigen::Dynamic>;
      for (Index n = begin; n < end; ++n) {
        fill(settings, gains, ports, n, out);
      }
      return;
    }
    std::fill(&out.blur[begin], &out.blur[begin] + (end - begin), 0.0);
    for (int to = 0; to < settings.port_count(); ++to) {
      for (int from = 0; from < settings.port_count(); ++from) {
        (is_one_ac_port(settings)
             ? fill_block<true>
             : fill_block<false>)(settings, gains, to, from,
                                  ports[to].output_unit / ports[from].input_unit, begin, end, out);
      }
    }
  });
}

void find_blur(const Settings& settings, const GainTable& gains, std::span<double> blur) {
  const auto of = [](const auto& system) { return system.blur(system.matrix().inverse()); };
  parallel_each(std::ssize(blur), [&](Index bin) {
    blur[bin] = is_one_ac_port(settings) ? of(SystemAt<2>(settings, gains, bin))
                                         : of(SystemAt<Eigen::Dynamic>(settings, gains, bin));
  });
}

}  // namespace gridz::detail
