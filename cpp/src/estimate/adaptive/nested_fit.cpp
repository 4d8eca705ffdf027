#include "estimate/adaptive/nested_fit.hpp"

#include <Eigen/Core>

namespace gridz::detail {

using ColumnView = Eigen::Map<Eigen::VectorXcd>;

double NestedFit::residual() const { return ColumnView(residual_.data(), rows_).squaredNorm(); }

void NestedFit::absorb() {
  constexpr double dependent = 1e-8;
  ColumnView column(&basis_[columns_ * rows_], rows_);
  Complex* shares = &triangle_[columns_ * most_columns_];
  const double whole = column.norm();
  for (Index earlier = 0; earlier < columns_; ++earlier) {
    const ColumnView direction(&basis_[earlier * rows_], rows_);
    shares[earlier] = direction.dot(column);
    column -= shares[earlier] * direction;
  }
  const double length = column.norm();
  const double scale = length > dependent * whole ? 1.0 / length : 0.0;
  shares[columns_] = scale;
  column *= scale;
  ColumnView residual(residual_.data(), rows_);
  projections_[columns_] = column.dot(residual);
  residual -= projections_[columns_] * column;
  ++columns_;
}

std::span<const Complex> NestedFit::coefficients(Index count) {
  for (Index column = count - 1; column >= 0; --column) {
    Complex rest = projections_[column];
    for (Index later = column + 1; later < count; ++later) {
      rest -= triangle_[later * most_columns_ + column] * coefficients_[later];
    }
    coefficients_[column] = rest * triangle_[column * most_columns_ + column];
  }
  return coefficients_.span().first(count);
}

}  // namespace gridz::detail
