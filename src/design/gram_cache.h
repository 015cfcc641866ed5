// Entries of a weighted Gram matrix, among the variables that have been asked about. A factor that
// is made again then needs no pass over x.
#pragma once

#include <functional>

#include "linalg/runtime.h"

namespace lariat {

class GramCache {
 public:
  // Writes the block with a row for each of `few` variables and a column for each of `many`.
  using Compute = std::function<void(const Indices& few, const Indices& many, MatrixSpan out)>;

  // Unless it `stores`, every entry is computed whenever it is read.
  GramCache(const Runtime& runtime, Index variables, bool stores, Compute compute)
      : runtime_(runtime), compute_(std::move(compute)), slot_of_(stores ? variables : 0, -1) {}

  // Computes the entries among these variables and those already held.
  void hold(const Indices& ids);
  void read(const Indices& few, const Indices& many, MatrixSpan out);
  void keep_only(const std::function<bool(Index)>& is_kept);
  void clear();

 private:
  bool stores() const { return !slot_of_.empty(); }

  const Runtime& runtime_;
  Compute compute_;
  Matrix entries_;  // By slot.
  Indices holders_;
  std::vector<int> slot_of_;
};

}  // namespace lariat
