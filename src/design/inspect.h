// One pass over a matrix that finds unusable entries and takes a fingerprint of the rest.
#pragma once

#include <cstdint>

#include "design/sample.h"

namespace lariat {

struct Inspection {
  // The first column with an NA, NaN or infinite entry, or -1.
  Index bad_column = -1;
  // Tells whether data has changed by accident. Saved fits hold it, so its recipe is fixed.
  std::uint64_t fingerprint = 0;
};

Inspection inspect(const Runtime& runtime, const DenseMatrix& x);
Inspection inspect(const Runtime& runtime, const SparseMatrix& x);

}  // namespace lariat
