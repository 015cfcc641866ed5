// One model on a path, in the units of the data.
#pragma once

#include "design/sample.h"

namespace lariat {

struct Point {
  double lambda = 0;
  // Increasing. With several responses, coefficient j * responses + k is that of column j in the
  // k-th.
  std::vector<int> support;
  std::vector<double> beta;
  double intercept = 0;
  double explained = 0;                 // The share of the null deviance.
  double violation = 0;                 // Of the optimality conditions, as a fraction of lambda.
  std::vector<double> intercepts = {};  // These replace `intercept` if there are several.
  bool unbounded = false;               // The objective goes on falling as some coefficients grow.
};

// The columns of x that a point uses.
inline Indices columns_in(const Point& point, Index responses) {
  Indices columns(point.support.begin(), point.support.end());
  if (responses == 1) return columns;
  for (Index& j : columns) j /= responses;
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

// The groups of those columns, given that of each column.
inline Indices groups_in(const Point& point, const Indices& groups, Index responses = 1) {
  Indices result = columns_in(point, responses);
  for (Index& j : result) j = groups[j];
  std::sort(result.begin(), result.end());
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

// Takes a least-squares point from the scale of the solver's columns, and finds its intercept.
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

// Between points with several linear predictors, and a plain point for each predictor of each in
// turn.
std::vector<Point> split_points(std::vector<Point> points, Index responses);
std::vector<Point> join_points(std::vector<Point> parts, Index linear_predictors, Index responses);

// The column of a variable, which is `columns` for an intercept, and its linear predictor.
inline std::pair<Index, Index> locate_variable(Index id, Index columns, Index responses) {
  const Index column = std::min(responses == 1 ? id : id / responses, columns);
  return {column, id - column * responses};
}

// Sets the support and the coefficients from pairs of them, in any order.
void set_coefficients(std::vector<std::pair<int, double>> entries, Point& point);

// intercept + x * beta on some rows, with a column for each plain point. A missing value in x
// spoils only the predictions that use it.
Matrix predict(const Runtime& runtime, const AnyMatrix& x, const Indices& rows,
               const std::vector<Point>& points);

}  // namespace lariat
