#include "bind_models.h"

#include <algorithm>

#include "linalg/buffer.h"

namespace lariat::bind {

Preparation read_preparation(const Rcpp::List& settings) {
  return {settings["intercept"], settings["standardize"], settings["about_centre"]};
}

Splits read_splits(const Rcpp::List& list) {
  Splits splits;
  for (const Rcpp::IntegerVector rows : list) {
    splits.push_back({from_r_indices(rows)});
    if (rows.hasAttribute("training"))
      splits.back().training = from_r_indices(rows.attr("training"));
  }
  return splits;
}

std::vector<Point> read_points(const Rcpp::List& models) {
  const Rcpp::S4 beta = models["beta"];
  const Rcpp::IntegerVector rows = beta.slot("i"), starts = beta.slot("p");
  const Rcpp::NumericVector values = beta.slot("x");
  const Vector intercepts = vector_field(models, "a0"), lambdas = vector_field(models, "lambda");
  if (intercepts.size() != starts.size() - 1 || lambdas.size() == 0 ||
      intercepts.size() % lambdas.size() != 0) {
    throw std::invalid_argument("The fields `a0`, `beta` and `lambda` of the fit do not agree.");
  }
  std::vector<Point> points(intercepts.size());
  for (Index k = 0; k < count(points); ++k) {
    points[k].lambda = lambdas[k * lambdas.size() / count(points)];
    points[k].intercept = intercepts[k];
    points[k].support.assign(rows.begin() + starts[k], rows.begin() + starts[k + 1]);
    points[k].beta.assign(values.begin() + starts[k], values.begin() + starts[k + 1]);
  }
  return points;
}

Fields point_fields(const Runtime& runtime, const std::vector<Point>& points) {
  const Index size = count(points);
  Rcpp::IntegerVector starts(size + 1);
  Vector lambda(size), intercept(size), explained(size), violation(size);
  for (Index k = 0; k < size; ++k) {
    const Point& point = points[k];
    if (starts[k] + count(point.support) > std::numeric_limits<int>::max()) {
      throw std::length_error("The path has over 2^31 non-zero coefficients. Use fewer lambdas.");
    }
    starts[k + 1] = starts[k] + static_cast<int>(point.support.size());
    lambda[k] = point.lambda;
    intercept[k] = point.intercept;
    explained[k] = point.explained;
    violation[k] = point.violation;
  }
  Rcpp::IntegerVector rows = Rcpp::no_init(starts[size]);
  Rcpp::NumericVector values = Rcpp::no_init(starts[size]);
  const int* start = starts.begin();
  int* row = rows.begin();
  double* value = values.begin();
  advise_huge_pages(row, starts[size]);
  advise_huge_pages(value, starts[size]);
  runtime.for_pieces(size, piece_size(starts[size] / (size + 1)), [&](Index first, Index n) {
    for (Index k = first; k < first + n; ++k) {
      std::copy(points[k].support.begin(), points[k].support.end(), row + start[k]);
      std::copy(points[k].beta.begin(), points[k].beta.end(), value + start[k]);
    }
  });
  return Fields()
      .add("lambda", to_r(lambda))
      .add("intercept", to_r(intercept))
      .add("explained", to_r(explained))
      .add("violation", to_r(violation))
      .add("rows", rows)
      .add("starts", starts)
      .add("values", values);
}

Fields moment_fields(const Moments& moments) {
  return Fields()
      .add("x_spread", to_r(moments.spread))
      .add("x_mean", to_r(moments.mean))
      .add("y_spread", moments.y_spread)
      .add("y_mean", moments.y_mean);
}

Fields score_fields(const FoldScore& score) {
  return Fields()
      .add("error", to_r(score.error))
      .add("predictions", to_r(score.predictions))
      .add("constant_response", score.constant_response);
}

}  // namespace lariat::bind

using namespace lariat;
using namespace lariat::bind;

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_predict(const Rcpp::RObject& x, const Rcpp::List& models,
                                 const Rcpp::List& runtime) {
  const Session session(runtime);
  const DenseMatrix rows = view_matrix(x);
  return to_r(predict(session.runtime(), rows, sequence(rows.rows()), read_points(models)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_locate(const Rcpp::NumericVector& positions, const Rcpp::NumericVector& targets) {
  std::vector<int> left, right;
  std::vector<double> share;
  for (const Blend& blend : locate(view(positions), view(targets))) {
    left.push_back(static_cast<int>(blend.left + 1));
    right.push_back(static_cast<int>(blend.right + 1));
    share.push_back(blend.right_share);
  }
  return Fields().add("left", left).add("right", right).add("share", share).list();
}

// The coefficients as a dense matrix with a row for each model.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_dense_rows(const Rcpp::List& models, int variables,
                                    const Rcpp::List& runtime) {
  const Session session(runtime);
  const std::vector<Point> points = read_points(models);
  Rcpp::NumericMatrix result = Rcpp::no_init(static_cast<int>(points.size()), variables);
  Eigen::Map<Matrix> rows(result.begin(), count(points), variables);
  advise_huge_pages(rows.data(), rows.size());
  session.runtime().for_pieces(
      variables, 16 * piece_size(count(points)),
      [&](Index first, Index size) { rows.middleCols(first, size).setZero(); });
  for (Index k = 0; k < count(points); ++k) {
    for (Index i = 0; i < count(points[k].support); ++i)
      rows(k, points[k].support[i]) = points[k].beta[i];
  }
  return result;
}

// Some columns of x, each less its centre and over its scale.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_standardise(const Rcpp::RObject& x, const Rcpp::IntegerVector& columns,
                                     const Rcpp::NumericVector& centre,
                                     const Rcpp::NumericVector& scale, const Rcpp::List& runtime) {
  const Session session(runtime);
  const DenseMatrix from = view_matrix(x);
  const Indices chosen = from_r_indices(columns);
  const Vector centres = view(centre), scales = view(scale);
  Rcpp::NumericMatrix result =
      Rcpp::no_init(static_cast<int>(from.rows()), static_cast<int>(chosen.size()));
  Eigen::Map<Matrix> to(result.begin(), from.rows(), count(chosen));
  advise_huge_pages(to.data(), to.size());
  session.runtime().for_pieces(
      count(chosen), piece_size(from.rows()), [&](Index first, Index size) {
        for (Index k = first; k < first + size; ++k)
          to.col(k) = (from.col(chosen[k]).array() - centres[chosen[k]]) / scales[chosen[k]];
      });
  return result;
}
