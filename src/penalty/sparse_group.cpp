// The sparse-group lasso (Simon, Friedman, Hastie and Tibshirani 2013): a lasso on the size of each
// group, and another within it.
#include "penalty/penalty.h"

namespace lariat {
namespace {

class SparseGroup final : public Penalty {
 public:
  explicit SparseGroup(double within) : within_(within) {}

  PenaltyTerms at(double size, double level) const override { return {level * size, level, 0}; }
  std::optional<double> within() const override { return within_; }

 private:
  double within_;
};

const RegisteredPenalty kSparseGroup("sparse_group",
                                     [](const PenaltyParameters& p) -> PenaltyPointer {
                                       return std::make_shared<SparseGroup>(p.at(0));
                                     });

}  // namespace
}  // namespace lariat
