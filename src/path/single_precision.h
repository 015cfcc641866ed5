// Lets Newton steps evaluate a dense x in single precision, for as long as that works. Every
// solution is then evaluated again in double.
#pragma once

#include "solver/model.h"
#include "solver/newton.h"

namespace lariat {

// Single precision lacks the range for extreme units. It lacks the digits for a tight tolerance.
bool suits_single_precision(const Model& model, const Newton& newton, double tolerance);

class SinglePrecision {
 public:
  // `rows` is null if the objective has none.
  SinglePrecision(RowObjective* rows, Newton& newton) : rows_(rows), newton_(newton) {}

  bool is_on() const { return rows_ != nullptr && rows_->precision() == Precision::kSingle; }
  void allow() { is_allowed_ = rows_ != nullptr; }
  // Turns it on if it is allowed, and pays on the present working set.
  void consider(const Model& model);
  // Turns it off for good.
  void give_up();

 private:
  RowObjective* rows_;
  Newton& newton_;
  bool is_allowed_ = false;
};

}  // namespace lariat
