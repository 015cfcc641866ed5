// Prepared copies of the columns that a solver is working with.
#pragma once

#include "linalg/buffer.h"
#include "linalg/runtime.h"

namespace lariat {

class ColumnCache {
 public:
  // Writes the `length` entries of column j. It may be called from any thread.
  using Loader = std::function<void(Index j, double* out)>;

  ColumnCache(const Runtime& runtime, Index columns, Index length, Loader load)
      : runtime_(runtime), length_(length), load_(std::move(load)), cached_(columns, nullptr) {}

  // The columns stay where they are until keep_only() lets them go.
  Columns fetch(const Indices& columns);
  void keep_only(const Indices& columns);

  // A column that has been fetched.
  const double* operator[](Index j) const { return cached_[j]; }

 private:
  double* vacant_column();

  const Runtime& runtime_;
  Index length_;
  Loader load_;
  std::vector<double*> cached_;
  Indices residents_;
  std::vector<double*> vacant_;
  std::vector<Buffer<double>> slabs_;
};

}  // namespace lariat
