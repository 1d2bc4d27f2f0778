#include <Eigen/SparseCholesky>

#include "newton/preconditioner.hpp"

namespace pinsot {
namespace {

class Ldlt : public Preconditioner {
 public:
  explicit Ldlt(const Laplacian& laplacian) : m_(laplacian.weights.height()), n_(laplacian.weights.width) {
    const Entries& pattern = laplacian.weights;
    std::vector<Eigen::Triplet<double, Offset>> lower;
    const auto add_diagonal = [&](Offset node, double weight) {
      lower.emplace_back(node, node, weight * (1 + 1e-14));  // keeps pivots positive through cancellation
    };
    for (Index j = 0; j < n_; ++j) add_diagonal(m_ + j, laplacian.column_ground[j]);
    for (Index i = 0; i < m_; ++i) {
      add_diagonal(i, laplacian.row_ground[i]);
      for (Offset e = pattern.starts[i]; e < pattern.starts[i + 1]; ++e) {
        lower.emplace_back(m_ + pattern.columns[e], i, -laplacian.weights.values[e]);
        add_diagonal(i, laplacian.weights.values[e]);
        add_diagonal(m_ + pattern.columns[e], laplacian.weights.values[e]);
      }
    }
    Sparse matrix(m_ + n_, m_ + n_);
    matrix.setFromTriplets(lower.begin(), lower.end());
    factor_.compute(matrix);
  }

  void apply(const double* r, double* z) override {
    Eigen::VectorXd right = Eigen::VectorXd::Zero(m_ + n_);
    right.tail(n_) = Eigen::Map<const Eigen::VectorXd>(r, n_);
    if (factor_.info() == Eigen::Success) right = factor_.solve(right).eval();
    Eigen::Map<Eigen::VectorXd>(z, n_) = right.tail(n_);
  }

 private:
  using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Offset>;
  Index m_, n_;
  Eigen::SimplicialLDLT<Sparse> factor_;
};

}  // namespace

std::unique_ptr<Preconditioner> exact_ldlt(const Laplacian& laplacian) {
  return std::make_unique<Ldlt>(laplacian);
}

}  // namespace pinsot
