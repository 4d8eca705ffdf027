#include "survey/nested_fit.hpp"

namespace gridz::detail {

void NestedFit::solve(const double* weights) {
  kernels_->factor_regression({rows_, columns_, stride_, table_.data(), weights, factor_.data()});
}

double NestedFit::residual(Index count) const {
  double sum = 0.0;
  for (Index column = count; column < columns_; ++column) {
    sum += std::norm(factor(column, columns_ - 1));
  }
  return sum;
}

std::span<const Complex> NestedFit::coefficients(Index count) {
  for (Index column = count - 1; column >= 0; --column) {
    Complex rest = factor(column, columns_ - 1);
    for (Index later = column + 1; later < count; ++later) {
      rest -= factor(column, later) * coefficients_[later];
    }
    coefficients_[column] = rest / factor(column, column).real();
  }
  return coefficients_.span().first(count);
}

double NestedFit::independence(Index column) const {
  double whole = 0.0;
  for (Index earlier = 0; earlier <= column; ++earlier) {
    whole += std::norm(factor(earlier, column));
  }
  return std::norm(factor(column, column)) / whole;
}

double NestedFit::log_determinant() const {
  double sum = 0.0;
  for (Index column = 0; column + 1 < columns_; ++column) {
    sum += 2.0 * std::log(factor(column, column).real());
  }
  return sum;
}

}  // namespace gridz::detail
