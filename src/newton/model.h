// A penalised model of any family, set up on the rows of a data set that have weight.
#pragma once

#include "newton/objective.h"
#include "path/gaussian.h"

namespace lariat {

struct ModelSpec : PathSpec {
  LossSpec loss;
  // Columns with the same number share a block, and the factor of their first. If this is empty,
  // each column stands alone.
  Indices groups;
  bool tie_responses = false;  // A column's coefficients for all responses share a block.
};

struct DataSet {
  AnyMatrix x;
  DenseMatrix y;
  DenseMatrix offset;  // With no columns if there is none.
  Vector weights;
};

class Model {
 public:
  Model(const Runtime& runtime, const DataSet& data, const VectorView& weights,
        const ModelSpec& spec);

  const ModelSpec& spec() const { return spec_; }
  const Runtime& runtime() const { return predictors_->runtime(); }
  Predictors& predictors() const { return *predictors_; }
  Loss& loss() const { return *loss_; }
  Index responses() const { return loss_->shape().responses; }

  // Every variable that may be used. The first blocks are the intercepts, one for each channel.
  const BlockPenalty& penalty() const { return penalty_; }
  void set_alpha(double alpha);
  // The blocks of the intercepts and of the columns in `point`.
  Indices blocks_of(const Point& point) const;

  // A multinomial fit is the same if a column's coefficients all shift together. Where neither the
  // penalty nor a limit settles that shift, this makes them sum to zero.
  Vector centred(const BlockPenalty& working, Vector beta, double lambda) const;

  // Between the coefficients of a working set and a point in the units of the data.
  Point to_point(const BlockPenalty& working, const Vector& beta) const;
  Vector from_point(const BlockPenalty& working, const Point& point) const;

  // The negative gradient of every penalised or unpenalised column, in the order of penalty(), from
  // the products of all the columns with the residuals.
  void read_gradient(const Matrix& products, Vector& gradient) const;

 private:
  void add_columns(const Indices& columns);
  double unit(Index column, Index channel) const;

  ModelSpec spec_;
  std::unique_ptr<Loss> loss_;
  std::unique_ptr<Predictors> predictors_;
  BlockPenalty penalty_;
};

// A point for each channel of each point in turn, as plain linear models.
std::vector<Point> split_channels(const std::vector<Point>& points, Index responses);
std::vector<Point> join_channels(const std::vector<Point>& parts, Index channels, Index responses);

}  // namespace lariat
