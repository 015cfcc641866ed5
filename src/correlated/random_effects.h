// Products with the inverse of V, for the mixed models of mixed.h.
#pragma once

#include <memory>

#include "correlated/mixed.h"

namespace lariat {

class RandomEffects {
 public:
  // Some columns A as they are needed here: Z'A for the indicators of all the factors, and A'A.
  struct Sums {
    Matrix by_level, gram;
  };
  struct Products {
    double log_determinant;  // Of V.
    Matrix gram;             // A'V^-1 A.
  };

  RandomEffects(const Runtime& runtime, const MixedData& data);
  ~RandomEffects();

  Sums sums(const MatrixView& columns) const;
  // Both are safe to call from several threads.
  Products products(const Vector& theta, const Sums& sums) const;
  Vector predict(const Vector& theta, const Sums& residual) const;

 private:
  struct System;

  const Runtime& runtime_;
  const MixedData& data_;
  Indices firsts_;  // Where each factor's levels start, and then their number.
  std::unique_ptr<System> system_;
};

}  // namespace lariat
