// A problem whose groups of columns have been made orthonormal (Simon and Tibshirani 2012). The
// length of a group's coefficients is then the root mean square of what it adds to the fit.
#pragma once

#include "path/fit.h"

namespace lariat {

struct GroupSizes {
  Vector ranks;  // The number of independent columns in each group.
  Matrix sizes;  // For each group and point, the length of its orthonormal coefficients.
};

GroupSizes group_sizes(const Problem& problem, const PenaltySpec& penalty,
                       const std::vector<Point>& points);

class Orthonormal {
 public:
  // The arguments must outlive it. Only a column that is unpenalised or alone in its group may have
  // limits, as the others are mixed with each other.
  Orthonormal(const Problem& original, const PathSpec& spec);

  const Problem& problem() const { return *problem_; }
  const PathSpec& spec() const { return spec_; }

  // Between coefficients of the new columns and those of x. Dependent columns get the shortest
  // standardised coefficients that give the same fit.
  void to_original(std::vector<Point>& points, const Loss::Shape& shape) const;
  // These must be plain points.
  std::vector<Point> from_original(std::vector<Point> points) const;

  // The new columns are the standardised `columns` times `back`. `forth` undoes that.
  struct Basis {
    Indices columns;
    Matrix back, forth;
    bool mixes = false;  // Otherwise each new column is an old one, scaled.
  };

 private:
  AnyMatrix dense_columns();
  AnyMatrix sparse_columns();
  void transform_limits();
  void transform(Point& point, bool to_original) const;

  const Problem& original_;
  const PenaltySpec& original_penalty_;
  PathSpec spec_;
  std::vector<Basis> bases_;
  Matrix dense_;
  std::vector<int> starts_, indices_;
  std::vector<double> values_;
  std::optional<Sample> sample_;
  Moments moments_;
  std::optional<SharedQuantised> quantised_;
  std::optional<Problem> problem_;
};

}  // namespace lariat
