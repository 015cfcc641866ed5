// Harrell's concordance between risk scores and survival times. With two times it is the area under
// the ROC curve.
#pragma once

#include "linalg/runtime.h"

namespace lariat {

// For each column of `scores`, the weighted share of comparable pairs in which the row that fails
// first has the higher score. Tied scores count a half. The columns of y are start, stop, status
// and stratum, and a failure is compared with the rows of its stratum that are at risk and outlive
// it.
Vector concordance(const Runtime& runtime, const MatrixView& scores, const MatrixView& y,
                   const VectorView& weights);

}  // namespace lariat
