// Cross-validation of component models. Each segment comes from the Gram matrix or the kernel of
// the whole data where the scaling and the conditioning allow, and otherwise from its own columns.
#pragma once

#include "components/blocks.h"
#include "components/components.h"
#include "resample/folds.h"

namespace lariat {

struct ValidationSpec {
  ComponentMethod method;
  Index components;
  bool keep_coefficients;
  // The smallest variance along a component of the whole, as a share of the total.
  double faintest;
};

// Columns are laid out as by accumulate().
struct SegmentFit {
  Matrix predictions;
  Matrix coefficients;
  Vector training_error;  // Weighted means of squares.
  Index components = 0;
  bool constant_response = false;
};

// Reports one unit of work for each segment.
std::vector<SegmentFit> validate_components(const Sample& whole, const BlockSpec& blocks,
                                            const Splits& segments, const ValidationSpec& spec);

}  // namespace lariat
