// Predictors and responses, side by side in one matrix, with the centring and scaling of pls:
// standard deviations have divisor n - 1.
#pragma once

#include "design/sample.h"

namespace lariat {

struct BlockSpec {
  Index predictors;  // The columns after these are responses.
  bool centre = true;
  bool scale_x = false;
  bool scale_y = false;
};

class Blocks {
 public:
  Blocks(const Sample& sample, const Moments& moments, const BlockSpec& spec);

  const Scaling& scaling() const { return scaling_; }
  // The predictors that are not constant, and the responses.
  const Indices& usable() const { return usable_; }
  const Indices& responses() const { return responses_; }

  // Weighted, so that inner products are weighted means.
  Matrix x() const { return Design(sample_, scaling_).block(usable_); }
  Matrix y() const { return Design(sample_, scaling_).block(responses_); }

  // The scaled predictors on any rows, without weights, times `directions`.
  Matrix project(const Indices& rows, const Matrix& directions) const;

  // Turns columns that cycle through the responses from the scaled units into those of the data.
  void restore_responses(Matrix& fitted) const;

  // Inserts a row of zeros for each constant predictor.
  Matrix on_all_predictors(const Matrix& on_usable) const;

 private:
  const Sample& sample_;
  Index predictors_;
  Scaling scaling_;
  Indices usable_, responses_;
};

// The moments of every column.
inline Moments column_moments(const Sample& sample) {
  return weighted_moments(sample, sample.x().col(sample.cols() - 1));
}

}  // namespace lariat
