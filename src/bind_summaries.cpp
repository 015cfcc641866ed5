// Bindings for fits that see their rows only through sums.
#include "bind_path.h"
#include "path/quadratic.h"

using namespace lariat;
using namespace lariat::bind;

// The weighted means of the columns and then y, and their mean centred products.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_cross_products(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                               const Rcpp::NumericVector& weights, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const Moments moments = weighted_moments(sample, view(y));
  const Index p = sample.cols();
  Matrix products(p + 1, p + 1);
  products.topLeftCorner(p, p) = CrossProducts(sample, view(y), moments, 1)
                                     .gram(Scaling(moments, {true, false, false}))
                                     .topRows(p);
  products.col(p) << moments.covariance, moments.y_spread * moments.y_spread;
  products.row(p).head(p) = moments.covariance;
  Vector means(p + 1);
  means << moments.mean, moments.y_mean;
  return Fields().add("means", to_r(means)).add("products", to_r(products)).list();
}

// For each column of `beta`: the weighted sum of the loss, its negative gradient, and on request
// the lower triangle of its Hessian.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_loss_sums(const Rcpp::List& data, const Rcpp::RObject& beta, bool with_hessians,
                          const Rcpp::List& runtime) {
  const Session session(runtime);
  const Runtime& run = session.runtime();
  const DenseMatrix z = view_matrix(data["x"]), models = view_matrix(beta),
                    y = view_matrix(data["y"]), offset = view_matrix(data["offset"]);
  const Vector weights = vector_field(data, "weights");
  LossSpec spec;
  spec.kind = Rcpp::as<bool>(data["binary"]) ? LossKind::kBinomial : LossKind::kPoisson;
  const Index n = z.rows(), p = z.cols();
  Vector losses(models.cols());
  Matrix gradients(p, models.cols()),
      hessians = Matrix::Zero(p, with_hessians ? p * models.cols() : 0);
  run.parallel_for(models.cols(), [&](Index m) {
    const std::unique_ptr<Loss> loss = make_loss(run, spec, y, weights, offset, true);
    Matrix eta = loss->offset(), residual(n, 1);
    add_combination(run, columns_of(z), models.col(m), eta.col(0));
    losses[m] = loss->evaluate(eta, 0, n, residual) + loss->constant();
    gradients.col(m) = inner_products(run, columns_of(z), residual.col(0));
    if (!with_hessians) return;
    loss->freeze(eta);
    add_weighted_gram(run, columns_of(z), loss->diagonal().col(0).cwiseSqrt(),
                      hessians.middleCols(m * p, p));
  });
  const double mass = weights.sum();
  return Fields()
      .add("loss", to_r(Vector(mass * losses)))
      .add("gradient", to_r(Matrix(mass * gradients)))
      .add("hessian", to_r(Matrix(mass * hessians)))
      .list();
}

// The minimum of the penalty plus the quadratic that has this Hessian and negative gradient at
// `beta`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_newton_step(const Rcpp::RObject& hessian,
                                     const Rcpp::NumericVector& gradient,
                                     const Rcpp::NumericVector& beta, const Rcpp::List& penalty,
                                     const Rcpp::List& runtime) {
  const Session session(runtime);
  Matrix curvature = view_matrix(hessian);
  mirror_lower(curvature);
  const Vector linear = view(gradient) + product(session.runtime(), curvature, view(beta));
  const PenaltySpec spec{penalty["alpha"], vector_field(penalty, "factors"),
                         vector_field(penalty, "lower"), vector_field(penalty, "upper")};
  return to_r(
      Quadratic(session.runtime(), std::move(curvature), linear, spec).solve(penalty["lambda"]));
}

// How many of these models belong to the path, and why it ends there.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_end_path(const Rcpp::List& models, const Rcpp::List& settings,
                         const Rcpp::List& runtime) {
  const Session session(runtime);
  const PathSpec spec = read_spec(settings);
  const Vector explained = vector_field(models, "explained"),
               violation = vector_field(models, "violation");
  StopRule rule(spec.path, spec.penalty.factors.size());
  Path path;
  for (Point& point : read_points(models)) {
    point.explained = explained[count(path.points)];
    point.violation = violation[count(path.points)];
    path.stop = rule.after(point);
    if (StopRule::keeps_point(path.stop)) path.points.push_back(std::move(point));
    if (path.stop != Stop::kNone) break;
  }
  return path_fields(session.runtime(), path, path.points).list();
}
