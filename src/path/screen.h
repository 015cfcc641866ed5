// Keeps the solver to a small working set when x is wide. It forecasts which variables will enter
// over the next few lambdas, then audits all the others at those lambdas in one pass over a sketch.
// The forecast extends the strong rules of Tibshirani and others (2012) by extrapolation.
#pragma once

#include "design/sketch.h"
#include "path/least_squares.h"
#include "path/penalty.h"

namespace lariat {

class Screen {
 public:
  // The largest number of lambdas in one audit.
  static constexpr Index kMaxBatch = 8;

  // `gradient` belongs to every variable at the solution for `lambda`.
  Screen(ColumnModel& model, const Sketch& sketch, const Penalty& penalty, const Vector& gradient,
         double lambda);

  const Indices& working() const { return working_; }

  // Renews the working set, for lambdas down to `lambda`.
  void forecast(const Indices& support, double lambda);

  // Notes the model's residual as the solution for `lambda` on the working set.
  void record(double lambda);

  // For each recorded lambda, the worst violation outside the working set, or infinity if it is
  // above negligible(variable). The culprits join the working set, and the record is cleared.
  Vector audit(const std::function<double(Index)>& negligible);

 private:
  using Floats = Eigen::ArrayXf;
  using Ranked = std::vector<std::pair<double, Index>>;

  Indices find_suspects();
  void enlist(Ranked& ranked, Index limit);

  ColumnModel& model_;
  const Sketch& sketch_;
  const Penalty& penalty_;

  // Variable j enters upwards when its gradient, in steps of the sketch, passes lambda * above_[j],
  // and downwards below -lambda * below_[j]. These are huge where a limit bars the way.
  Floats above_, below_;
  // The gradient at the last two audited lambdas, in steps of the sketch.
  Floats latest_, previous_;
  double latest_lambda_, previous_lambda_;
  // The gradients and thresholds above are stored over these, to keep within the range of a float.
  double gradient_unit_;
  double threshold_unit_ = 0;

  Indices working_;
  std::vector<char> is_working_;
  Matrix residuals_;
  std::vector<double> lambdas_;
};

}  // namespace lariat
