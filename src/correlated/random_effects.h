// Products with the inverse of V, for the mixed models of mixed.h.
#pragma once

#include <memory>

#include "correlated/mixed.h"

namespace lariat {

class RandomEffects {
 public:
  // Some columns A as they are needed here: Z'A and A'A.
  struct Sums {
    Matrix by_effect, gram;
  };
  struct Products {
    double log_determinant;  // Of V.
    Matrix gram;             // A'V^-1 A.
  };

  RandomEffects(const Runtime& runtime, const MixedData& data);
  ~RandomEffects();

  // For each entry of theta, whether it is on the diagonal of its triangle.
  const std::vector<bool>& is_diagonal() const { return is_diagonal_; }

  Sums sums(const MatrixView& columns) const;
  // Both are safe to call from several threads.
  Products products(const Vector& theta, const Sums& sums) const;
  Vector predict(const Vector& theta, const Sums& residual) const;

 private:
  struct System;

  Index first_effect(Index term, Index row) const;
  // Sums Z'Z, with each effect at its `place`.
  void tabulate(const Indices& place);

  const Runtime& runtime_;
  const MixedData& data_;
  Indices firsts_;  // Where each term's effects start, and then their number.
  std::vector<bool> is_diagonal_;
  std::unique_ptr<System> system_;
};

}  // namespace lariat
