// The K-fold error of least-squares models, from a factorisation of each training set that is
// updated as columns come and go.
#pragma once

#include "design/split.h"
#include "select/regression.h"

namespace lariat {

class FoldFits {
 public:
  // `data` has the columns and then the response, times the `roots` of the weights.
  FoldFits(const Runtime& runtime, const Matrix& data, const Vector& roots, bool intercept,
           const Splits& splits);

  // Moves every fit to these columns, so that models near them are quick to try.
  void become(Indices columns);
  // The weighted mean squared error of the held-out rows.
  double error(Indices columns) const;

 private:
  void add_intercept(Indices& columns) const;

  Index intercept_;  // Its column, or -1.
  std::vector<Regression> fits_;
  std::vector<Matrix> held_out_;
  double held_out_mass_ = 0;
};

}  // namespace lariat
