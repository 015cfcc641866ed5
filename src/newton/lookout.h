// Watches the blocks outside the working set: it audits them after a batch of lambdas, and
// forecasts which will enter next.
#pragma once

#include "newton/model.h"

namespace lariat {

// Blocks, each with a score.
using RankedBlocks = std::vector<std::pair<double, Index>>;

class Lookout {
 public:
  explicit Lookout(const Model& model) : model_(model) {}

  // The length of each block's gradient within its limits, if the block is zero, from the products
  // of all the columns with one point's residuals.
  Vector pulls(const MatrixView& products) const;

  // Starts from the pulls at the solution for `lambda`.
  void start(double lambda, const Vector& pulls) { previous_ = latest_ = {lambda, pulls}; }

  // The blocks that are likely to be in the model by `lambda`, but are not `kept`.
  RankedBlocks forecast(const std::vector<char>& kept, double lambda) const;

  // A block that should not be zero at the point with this number.
  struct Breach {
    Index block, point;
    double violation;
  };
  // The breaches outside the `working` blocks, at the objective's solutions for some decreasing
  // lambdas.
  std::vector<Breach> audit(const Indices& working, const Objective& objective,
                            const std::vector<Iterate>& points, const Vector& lambdas);

 private:
  struct Record {
    double lambda;
    Vector pulls;
  };

  double pull(const Block& block, const MatrixView& products) const;
  Indices find_suspects(const Indices& working, const Scan& scan, const Vector& lambdas) const;
  Indices columns_of(const Indices& blocks) const;

  const Model& model_;
  Record latest_, previous_;  // At the last two audited lambdas.
};

}  // namespace lariat
