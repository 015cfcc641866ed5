// The thin singular value decomposition A = U diag(d) V', from the smaller of A'A and A A'.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

struct Svd {
  Matrix u;
  Vector d;  // Decreasing. Values below 1e-11 of the largest are left out.
  Matrix v;
};

Svd thin_svd(const Runtime& runtime, const MatrixView& a);

}  // namespace lariat
