// The Hessians of the loss at a batch of points, as batched coordinate descent needs them. Each
// point has a lane of a vector register, and all is in single precision.
//
// With X the entries of the columns, s their shifts and W the curvatures of the rows, the Hessian
// is X'WX - X'w s' - s w'X + sum(w) s s'. These classes know the first term. They follow a change d
// in the coefficients through its image, which is WXd or X'WXd.
#pragma once

#include <memory>

#include "solver/objective.h"

namespace lariat {

using Lanes = Eigen::Array<float, kBatchLanes, 1>;
using LaneVector = Eigen::Array<float, kBatchLanes, Eigen::Dynamic>;
using LaneSpan = Eigen::Map<LaneVector>;

class BatchedHessian {
 public:
  // A column's entries in the diagonal of X'WX, in X'w and in s.
  struct Column {
    Lanes squares, overlap;
    float shift;
  };

  virtual ~BatchedHessian() = default;

  // Takes the Hessians on some variables of the `working` set, at a point for each lane.
  virtual void prepare(const Indices& ids, const Indices& working,
                       const std::vector<const Iterate*>& points) = 0;
  virtual Index image_size() const = 0;
  virtual Lanes mass() const = 0;
  virtual Column column(Index id) const = 0;
  // Whether a few passes over an image take as long as a sweep.
  virtual bool has_long_image() const { return false; }
  // Whether a column overlaps few others.
  virtual bool is_short(Index /*id*/) const { return false; }
  // Names the next variables that product() will be asked about, at most kLaneColumns of them.
  virtual void announce(const Indices& /*ids*/, LaneSpan& /*image*/) {}

  // Where a variable is in an image, or -1 if images have an entry for each row.
  virtual Index place(Index id) const = 0;
  // An entry of X'WXd.
  virtual Lanes product(Index id, const LaneSpan& image) const = 0;
  // Follows a step in one coefficient. product() sees it at once, but the image may not have it
  // until flush().
  virtual void add(Index id, const Lanes& step, LaneSpan& image) = 0;
  virtual void flush(LaneSpan& /*image*/) {}
  // For an image by rows, divides by any curvatures that are not folded into X. The inner product
  // with the image of any e is then d'X'WXe.
  virtual void unweight(LaneSpan /*image*/) const {}
};

// The objective must outlive it. If that is dense, it must be quadratic.
std::unique_ptr<BatchedHessian> make_batched_hessian(Objective& objective);
std::unique_ptr<BatchedHessian> make_dense_batched_hessian(Objective& objective);

}  // namespace lariat
