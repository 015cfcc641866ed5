// The Hessians of the loss at a batch of points, as batched coordinate descent needs them. Each
// point has a lane of a vector register, and all is in single precision.
//
// With X the entries of the columns, s their shifts and W the curvatures of the rows, the Hessian
// is X'WX - X'w s' - s w'X + sum(w) s s'. These classes know the first term. They follow a change d
// in the coefficients through its image, which is WXd or X'WXd.
//
// Each linear predictor has such a Hessian, and its own part of an image. If the loss links rows or
// linear predictors, W is the diagonal of its Hessian in eta, and couple() applies the whole.
#pragma once

#include <memory>

#include "linalg/lanes.h"
#include "solver/objective.h"

namespace lariat {

class BatchedHessian {
 public:
  struct Coefficient {
    Index column, predictor;
  };
  // A column's entries in the diagonal of X'WX, in X'w and in s.
  struct Column {
    Lanes squares, overlap;
    float shift;
  };

  explicit BatchedHessian(const Objective& objective)
      : predictors_(objective.responses()), columns_(objective.variables() / predictors_) {}
  virtual ~BatchedHessian() = default;

  Index predictors() const { return predictors_; }
  Coefficient locate(Index id) const { return {id / predictors_, id % predictors_}; }

  // Takes the Hessians on some `columns` of the `working` set, at a point for each lane.
  virtual void prepare(const Indices& columns, const Indices& working,
                       const std::vector<const Iterate*>& points) = 0;
  // The length of one linear predictor's part of an image.
  virtual Index length() const = 0;
  virtual Lanes mass(Index predictor) const = 0;
  virtual Column column(Coefficient of) const = 0;
  // The time to step in one coefficient of a column, in the units of tuning.h.
  virtual double step_cost(Index column) const = 0;
  // Whether a few passes over an image take as long as a sweep.
  virtual bool has_long_image() const { return false; }
  // Whether a column overlaps few others.
  virtual bool is_short(Index /*column*/) const { return false; }
  // Names the next columns that product() will be asked about, at most kLaneColumns of them.
  virtual void announce(const Indices& /*columns*/, LaneSpan& /*image*/) {}

  // Whether an image has an entry for each row, rather than for each column.
  virtual bool is_by_rows() const = 0;
  // An entry of X'WXd.
  virtual Lanes product(Coefficient of, const LaneSpan& image) const = 0;
  // Follows a step in one coefficient. product() sees it at once, but the image may not have it
  // until flush().
  virtual void add(Coefficient of, const Lanes& step, LaneSpan& image) = 0;
  virtual void flush(LaneSpan& /*image*/) {}
  // For an image by rows, divides by any curvatures that are not folded into X. The inner product
  // with the image of any e is then d'X'WXe.
  virtual void unweight(LaneSpan /*image*/) const {}

  virtual bool is_coupled() const { return false; }
  // Multiplies a change in eta by the whole Hessian in eta.
  virtual void couple(LaneSpan /*change*/) const {}

 protected:
  Index columns() const { return columns_; }

 private:
  Index predictors_, columns_;
};

// The objective must outlive it. The second is for least squares on a dense x.
std::unique_ptr<BatchedHessian> make_batched_hessian(Objective& objective);
std::unique_ptr<BatchedHessian> make_dense_batched_hessian(Objective& objective);

}  // namespace lariat
