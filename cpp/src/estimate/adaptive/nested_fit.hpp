#pragma once

#include <span>

#include "support/buffer.hpp"

namespace gridz::detail {

/// Least squares that takes one column at a time, so that every prefix of them is a model too.
/// Modified Gram-Schmidt. A column that depends on earlier ones gets the coefficient 0.
class NestedFit {
 public:
  NestedFit(Index most_rows, Index most_columns)
      : most_columns_(most_columns),
        basis_(most_rows * most_columns),
        residual_(most_rows),
        triangle_(most_columns * most_columns),
        projections_(most_columns),
        coefficients_(most_columns) {}

  /// `target(row)` is the value to explain.
  template <class Target>
  void start(Index rows, const Target& target) {
    rows_ = rows;
    columns_ = 0;
    for (Index row = 0; row < rows_; ++row) {
      residual_[row] = target(row);
    }
  }

  template <class Column>
  void add(const Column& column) {
    for (Index row = 0; row < rows_; ++row) {
      basis_[columns_ * rows_ + row] = column(row);
    }
    absorb();
  }

  [[nodiscard]] Index columns() const { return columns_; }
  /// The squared residual with all columns so far.
  [[nodiscard]] double residual() const;
  /// The coefficients of the model with only the first `count` columns.
  std::span<const Complex> coefficients(Index count);

 private:
  void absorb();

  Index most_columns_;
  Index rows_ = 0;
  Index columns_ = 0;
  Buffer<Complex> basis_;  // (columns, rows), orthonormal
  Buffer<Complex> residual_;
  Buffer<Complex> triangle_;  // (column, basis vector); its diagonal holds inverse lengths
  Buffer<Complex> projections_;
  Buffer<Complex> coefficients_;
};

}  // namespace gridz::detail
