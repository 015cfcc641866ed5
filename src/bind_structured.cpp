// Bindings for the fused lasso, SBITE and transductive ridge regression.
#include "bind.h"
#include "structured/estimators.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

// One estimator at one row of a grid.
struct Rule {
  std::function<void(const Reduced&, double target, Vector& beta)> solve;
  std::function<double(const Vector& beta, const Vector& gradient)> violation;
};

Rule read_rule(const Rcpp::List& penalty, Index k) {
  const std::string name = penalty["name"];
  const double lambda = vector_field(penalty, "lambda")[k],
               shape = vector_field(penalty, "shape")[k];
  if (name == "fused") {
    const Fusion fusion{lambda, shape};
    return {[=](const Reduced& data, double target, Vector& b) {
              solve_fused(data, fusion, target, b);
            },
            [=](const Vector& b, const Vector& g) {
              return fused_descent(b, g, fusion).lpNorm<Eigen::Infinity>();
            }};
  }
  const Thresholding rule{from_r_indices(penalty["starts"]), lambda, shape};
  return {
      [=](const Reduced& data, double target, Vector& b) { solve_sbite(data, rule, target, b); },
      [=](const Vector& b, const Vector& g) { return sbite_violation(b, g, rule); }};
}

}  // namespace

// Minimises |y - z b|^2 / 2 plus each penalty in turn, until the violation is below its target.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_structured(const Rcpp::RObject& z, const Rcpp::NumericVector& y,
                                    const Rcpp::List& penalty, const Rcpp::NumericVector& targets,
                                    const Rcpp::List& runtime) {
  const Session session(runtime, static_cast<double>(targets.size()));
  const Reduced data(session.runtime(), view_matrix(z), view(y));
  Matrix result(data.z.cols(), targets.size());
  Vector beta = Vector::Zero(result.rows());
  for (Index k = 0; k < result.cols(); ++k) {
    read_rule(penalty, k).solve(data, targets[k], beta);
    result.col(k) = beta;
    session.runtime().advance(1);
  }
  return to_r(result);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_structured_violations(const Rcpp::RObject& beta,
                                               const Rcpp::RObject& gradients,
                                               const Rcpp::List& penalty) {
  Vector result(view_matrix(beta).cols());
  for (Index k = 0; k < result.size(); ++k) {
    result[k] =
        read_rule(penalty, k).violation(view_matrix(beta).col(k), view_matrix(gradients).col(k));
  }
  return to_r(result);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_denoise(const Rcpp::NumericVector& y, double sparsity, double fusion) {
  return to_r(denoise(view(y), {sparsity, fusion}));
}

// [[Rcpp::export]]
Rcpp::NumericVector core_null_maxima(const Rcpp::RObject& z, const Rcpp::IntegerVector& starts,
                                     int draws, bool on_sphere, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Reduced data(session.runtime(), view_matrix(z), Vector::Zero(view_matrix(z).rows()));
  return to_r(null_maxima(data, from_r_indices(starts), draws, [=](Matrix& errors) {
    std::generate_n(errors.data(), errors.size(), [] { return R::norm_rand(); });
    for (Index k = 0; on_sphere && k < errors.cols(); ++k) errors.col(k).normalize();
  }));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_transductive_ridge(const Rcpp::RObject& x, const Rcpp::RObject& z,
                                            const Rcpp::NumericVector& y,
                                            const Rcpp::NumericVector& lambdas,
                                            const Rcpp::List& runtime) {
  const Session session(runtime);
  return to_r(transductive_ridge(session.runtime(), view_matrix(x), view_matrix(z), view(y),
                                 view(lambdas)));
}
