#pragma once

#include <algorithm>
#include <span>

#include "kernel/kernel.hpp"
#include "support/buffer.hpp"

namespace gridz::detail {

/// Weighted least squares on any list of regressors, such that every prefix of the list is a model
/// too. A column that depends on earlier ones gets the coefficient 0.
class NestedFit {
 public:
  NestedFit(Index most_rows, Index most_columns, const kernel::Kernels& kernels)
      : kernels_(&kernels),
        stride_(divide_up(most_columns + 1, kernel::max_lanes) * kernel::max_lanes),
        table_(2 * stride_ * most_rows),
        factor_(2 * stride_ * stride_),
        coefficients_(most_columns) {
    std::ranges::fill(table_.span(), 0.0);  // the kernel reads whole vectors
  }

  void start(Index rows) {
    rows_ = rows;
    columns_ = 0;
  }

  /// `column(row)` is a value. The last one that is added is what the others explain.
  template <class Column>
  void add(const Column& column) {
    double* place = &table_[columns_++];
    for (Index row = 0; row < rows_; ++row, place += 2 * stride_) {
      const Complex value = column(row);
      place[0] = value.real();
      place[stride_] = value.imag();
    }
  }
  [[nodiscard]] Index columns() const { return columns_; }
  [[nodiscard]] Complex at(Index column, Index row) const { return entry(table_, row, column); }

  /// Throughout, `count` is the number of regressors in the model.
  void solve(const double* weights);
  [[nodiscard]] double residual(Index count) const;
  std::span<const Complex> coefficients(Index count);
  /// The share of a regressor's power that the earlier ones do not explain.
  [[nodiscard]] double independence(Index column) const;
  /// Of the Gram matrix of all regressors.
  [[nodiscard]] double log_determinant() const;

 private:
  [[nodiscard]] Complex entry(const Buffer<double>& matrix, Index row, Index column) const {
    return {matrix[2 * row * stride_ + column], matrix[(2 * row + 1) * stride_ + column]};
  }
  [[nodiscard]] Complex factor(Index row, Index column) const {
    return entry(factor_, row, column);
  }

  const kernel::Kernels* kernels_;
  Index stride_;
  Index rows_ = 0;
  Index columns_ = 0;
  // Laid out as in kernel::Regression.
  Buffer<double> table_;
  Buffer<double> factor_;
  Buffer<Complex> coefficients_;
};

}  // namespace gridz::detail
