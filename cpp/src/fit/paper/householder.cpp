#include "fit/paper/householder.hpp"

#include <Eigen/QR>
#include <algorithm>

namespace gridz::detail {
namespace {

/// A column with less than this share of its length outside the others' span depends on them.
constexpr double dependent_nuisance = 1e-14;
constexpr double dependent_gain = 1e-9;

/// Applies the reflector I - tau u u^H, u = (1, essential), to the rows from `first` down.
template <class Essential>
void reflect(Eigen::MatrixXcd& matrix, Index first, const Essential& essential, Complex tau) {
  for (Index column = 0; column < matrix.cols(); ++column) {
    auto tail = matrix.col(column).tail(essential.size());
    const Complex amount = tau * (matrix(first, column) + essential.dot(tail));
    matrix(first, column) -= amount;
    tail -= amount * essential;
  }
}

}  // namespace

struct HouseholderSolver::Workspace {
  explicit Workspace(const LocalModel& model)
      : basis(model.rows(), model.order),
        // Eigen's QR needs a column. One of zeros changes nothing.
        nuisance(
            Eigen::MatrixXcd::Zero(model.rows(), std::max(1, model.unknowns() - model.inputs()))),
        wanted(model.rows(), model.inputs() + 1),
        present(model.rows()),
        qr(nuisance.rows(), nuisance.cols()) {
    std::vector<double> table;
    fill_chebyshev_table(model.radius, model.order, table);
    for (Index r = -model.radius; r <= model.radius; ++r) {
      for (Index degree = 0; degree < model.order; ++degree) {
        const double sign = r < 0 && degree % 2 == 1 ? -1.0 : 1.0;
        basis(r + model.radius, degree) =
            sign * table[std::abs(r) * model.order + degree] * static_cast<double>(r);
      }
    }
  }

  Eigen::MatrixXd basis;      // r T_m(r / radius): zero at the bin, so the gains stand alone
  Eigen::MatrixXcd nuisance;  // every column but those of the gains
  Eigen::MatrixXcd wanted;    // the columns of the gains, then the voltage
  Eigen::VectorXcd present;   // 0 on excluded lines, else 1
  Eigen::ColPivHouseholderQR<Eigen::MatrixXcd> qr;
};

HouseholderSolver::HouseholderSolver(const LocalModel& model)
    : model_(model), work_(std::make_unique<Workspace>(model)) {}

HouseholderSolver::~HouseholderSolver() = default;

Fit HouseholderSolver::solve(const Spectra& spectra, const LineSet& excluded, Index bin) {
  auto& [basis, nuisance, wanted, present, qr] = *work_;
  const Index rows = model_.rows();
  const Index inputs = model_.inputs();

  for (Index row = 0; row < rows; ++row) {
    present(row) = excluded.contains(bin + row - model_.radius) ? 0.0 : 1.0;
  }
  const auto place_of = [&](Signal signal) -> Index {
    return signal == Signal::output ? inputs : static_cast<Index>(signal == Signal::mirror);
  };
  const auto load = [&](Signal signal) {
    for (Index row = 0; row < rows; ++row) {
      work_->wanted(row, place_of(signal)) =
          work_->present(row) * signal_at(spectra, signal, bin + row - model_.radius);
    }
  };
  load(Signal::output);
  Index filled = 0;
  model_.for_each_regressor([&](Signal signal, int degree) {
    if (degree == 0 && signal != Signal::one) {
      load(signal);
      return;
    }
    auto column = work_->nuisance.col(filled++);
    if (signal == Signal::one) {
      column = work_->present;
    } else {
      column = work_->wanted.col(place_of(signal));
    }
    if (degree > 0) {
      column.array() *= work_->basis.col(degree - 1).array();
    }
    const double length = column.norm();
    column *= length > 0.0 ? 1.0 / length : 0.0;
  });

  // Noise-free and low-order data make nuisance columns dependent while the gains stay unique.
  // So project the nuisance out at whatever rank it has, and judge rank on the gains alone.
  const double least_length =
      std::max(dependent_gain * wanted.leftCols(inputs).norm(), Spectra::floor * present.norm());
  qr.compute(nuisance);
  Index rank = 0;
  for (; rank < nuisance.cols() && std::abs(qr.matrixQR()(rank, rank)) > dependent_nuisance;
       ++rank) {
    reflect(wanted, rank, qr.matrixQR().col(rank).tail(rows - rank - 1), qr.hCoeffs()(rank));
  }

  // Modified Gram-Schmidt on what is left, with the voltage as its last column.
  auto rest = wanted.bottomRows(rows - rank);
  Eigen::Matrix<Complex, 2, 3> share = Eigen::Matrix<Complex, 2, 3>::Zero();
  double spread = 0.0;
  for (Index input = 0; input < inputs; ++input) {
    const double length = rest.col(input).norm();
    if (!(length > least_length)) {
      return {};
    }
    spread += (1.0 + (input == 1 ? std::norm(share(0, 1)) : 0.0)) / (length * length);
    for (Index later = input + 1; later <= inputs; ++later) {
      share(input, later) = rest.col(input).dot(rest.col(later)) / (length * length);
      rest.col(later) -= share(input, later) * rest.col(input);
    }
  }
  const Complex minus = share(1, 2);
  return model_.textbook_fit(share(0, inputs) - share(0, 1) * minus, minus, spread,
                             rest.col(inputs).squaredNorm());
}

}  // namespace gridz::detail
