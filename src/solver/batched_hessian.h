// The Hessians of the loss at a batch of points, as batched coordinate descent needs them. Each
// point has a lane of a vector register, and all is in single precision.
//
// Write X for the stored entries of the columns, and W for the Hessian in the linear predictors.
// These classes know X'WX, and the blocks that link it to the intercepts. A change d in the
// coefficients is followed through its image, which is WXd or X'WXd.
#pragma once

#include <memory>

#include "linalg/lanes.h"
#include "loss/loss.h"
#include "solver/objective.h"

namespace lariat {

class BatchedHessian {
 public:
  struct Coefficient {
    Index column, predictor;
  };
  struct Column {
    Lanes squares;    // Its entry in the diagonal of X'WX.
    float shift = 0;  // The column of the model is the stored one less this.
    // If the Hessian is sparse: the column of X, or that of X'WX if the image is not by rows.
    LaneColumn entries{nullptr, nullptr, 0};
  };
  struct Layout {
    Index length;     // Of the image, for one linear predictor.
    bool is_by_rows;  // The image is WXd.
    // A dense image has a part for each linear predictor. In a sparse one they are interleaved.
    bool is_sparse = false;
    // Each entry of the image is followed by its entry in the diagonal of W. Without these, W is 1.
    bool has_weights = false;
    // The weights are the probabilities p of classes, and a row's W is diag(p) - p p'.
    bool has_classes = false;
    // How many intercepts a coefficient is linked to: none, its own, or all of them.
    Index links = 0;
  };

  BatchedHessian(const Objective& objective, const Layout& layout);
  virtual ~BatchedHessian() = default;

  const Runtime& runtime() const { return runtime_; }
  const Layout& layout() const { return layout_; }
  Index predictors() const { return predictors_; }
  Coefficient locate(Index id) const { return {id / predictors_, id % predictors_}; }
  Lanes* image() { return image_.data(); }

  // Takes the Hessians on some `columns` of the `working` set, at a point for each lane. Returns
  // the work of that, in the units of tuning.h.
  virtual double prepare(const Indices& /*columns*/, const Indices& /*working*/,
                         const std::vector<const Iterate*>& /*points*/) {
    return 0;
  }
  // Also writes the Hessian between the stored column and each intercept that it is linked to.
  virtual Column column(Coefficient of, Lanes* overlaps) const = 0;
  // The column of the intercepts, if the image is sparse and by rows.
  virtual LaneColumn ones() const { return {}; }
  // Writes the lower triangle of the Hessian of the linked intercepts, row by row.
  virtual void intercepts(Lanes* /*triangle*/) const {}
  // The time to step in one coefficient of a column, in the units of tuning.h.
  virtual double step_cost(Index column) const = 0;
  // Whether a column overlaps few others.
  virtual bool is_short(Index /*column*/) const { return false; }
  // If risk sets link the rows, the weights are only the diagonal of W, and this is the whole.
  virtual const Coupling* coupling() const { return nullptr; }

  // A dense image is read and changed through the functions below. The first names the next columns
  // that product() will be asked about, at most kLaneColumns of them.
  virtual void announce(const Indices& /*columns*/) {}
  // An entry of X'WXd.
  virtual Lanes product(Coefficient /*of*/) const { return 0; }
  // Follows a step in one coefficient. product() sees it at once, but the image may not have it
  // until flush().
  virtual void add(Coefficient /*of*/, const Lanes& /*step*/) {}
  virtual void flush() {}

 protected:
  LaneVector image_;

 private:
  const Runtime& runtime_;
  Layout layout_;
  Index predictors_;
};

// Makes Hessians that share whatever does not depend on the points. Any thread may call it, and the
// objective must outlive them.
using HessianMaker = std::function<std::unique_ptr<BatchedHessian>()>;
HessianMaker batched_hessians(Objective& objective, const Loss::Shape& shape);
// For least squares on a dense x.
HessianMaker dense_batched_hessians(Objective& objective);

}  // namespace lariat
