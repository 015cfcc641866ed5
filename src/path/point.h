// One model on a path.
#pragma once

#include "path/least_squares.h"

namespace lariat {

struct Point {
  double lambda = 0;
  std::vector<int> support;  // Increasing.
  std::vector<double> beta;
  double intercept = 0;
  double explained = 0;  // The share of the null deviance.
  double violation = 0;  // Of the optimality conditions, as a fraction of lambda.
  // With several linear predictors, coefficient j * responses + k is that of column j in the k-th.
  std::vector<double> intercepts = {};
  bool unbounded = false;  // The objective goes on falling as some coefficients grow.
};

// The columns of x that a point uses.
inline Indices columns_in(const Point& point, Index responses) {
  Indices columns(point.support.begin(), point.support.end());
  if (responses == 1) return columns;
  for (Index& j : columns) j /= responses;
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

// The point at which `model` stands, with `beta` on the scale of its columns.
inline Point scaled_point(const LeastSquares& model, const Vector& beta, const Indices& support,
                          double lambda) {
  Point point;
  point.lambda = lambda;
  point.support.reserve(support.size());
  point.beta.reserve(support.size());
  for (const Index j : support) {
    if (beta[j] == 0) continue;
    point.support.push_back(static_cast<int>(j));
    point.beta.push_back(beta[j]);
  }
  const double y_norm = model.scaling().y_norm;
  point.explained = point.support.empty() ? 0 : 1 - model.squared_error() / (y_norm * y_norm);
  return point;
}

// Puts the coefficients in the units of the data, and finds the intercept.
inline void unscale(const Scaling& scaling, Point& point) {
  double at_centre = 0;
  for (Index k = 0; k < count(point.support); ++k) {
    point.beta[k] /= scaling.scale[point.support[k]];
    at_centre += point.beta[k] * scaling.centre[point.support[k]];
  }
  point.intercept = scaling.y_centre - at_centre;
}

inline Vector lambdas_of(const std::vector<Point>& points) {
  Vector result(count(points));
  for (Index k = 0; k < count(points); ++k) result[k] = points[k].lambda;
  return result;
}

}  // namespace lariat
