// x in whichever storage is faster, so that users need not choose. A dense matrix that is mostly
// zeros is copied to a sparse one, and a sparse one that is mostly full to a dense one.
#pragma once

#include "design/views.h"
#include "linalg/runtime.h"

namespace lariat {

class BestStorage {
 public:
  // `x` must outlive it. A dense one stays so unless `sparse_pays`.
  BestStorage(const Runtime& runtime, const AnyMatrix& x, bool sparse_pays);

  AnyMatrix view() const;

 private:
  void compress(const Runtime& runtime, const ColumnView& x);
  void expand(const SparseMatrix& x);

  AnyMatrix given_;
  Matrix dense_;
  std::vector<int> starts_, indices_;
  std::vector<double> values_;
};

}  // namespace lariat
