#include "solver/forms.h"
#include "solver/tuning.h"

namespace lariat {

void DiagonalForm::renumber(const Indices& place) {
  diagonal_ = renumbered(diagonal_, place, free_.penalty().size(), -1.0);
}

void DiagonalForm::update() {
  const BlockPenalty& penalty = free_.penalty();
  inverse_.setZero(diagonal_.size());
  for (const Index g : free_.blocks) {
    for (Index i = penalty.blocks[g].first; i < penalty.blocks[g].end(); ++i) {
      if (!free_.is_free(i)) continue;
      if (diagonal_[i] < 0) {
        diagonal_[i] = objective_.diagonal(penalty.ids[i]) + std::numeric_limits<double>::min() +
                       tuning::kDamping * tuning::kDampingFloor * free_.typical_diagonal(i);
      }
      inverse_[i] = 1 / std::max(diagonal_[i] + free_.curvatures[g].across,
                                 tuning::kConcavePivot * diagonal_[i]);
    }
  }
}

// The penalty of a group takes away a matrix of rank one, which Sherman and Morrison's formula
// inverts.
void DiagonalForm::solve(Vector& v) {
  v.array() *= inverse_.array();
  if (!free_.penalty().has_groups()) return;
  for (const Index g : free_.blocks) {
    const Block& block = free_.penalty().blocks[g];
    const double gap = free_.curvatures[g].across - free_.curvatures[g].along;
    if (gap == 0) continue;
    const auto side = free_.side.segment(block.first, block.size).array();
    const auto inverse = inverse_.segment(block.first, block.size).array();
    auto part = v.segment(block.first, block.size).array();
    const double rest = std::max((side.square() * (1 - gap * inverse)).sum(), kEpsilon);
    part += gap * (side * part).sum() / rest * side * inverse;
  }
}

}  // namespace lariat
