// A sample and its response, prepared for any number of least-squares fits.
#pragma once

#include <mutex>
#include <optional>

#include "design/cross_products.h"
#include "design/sketch.h"

namespace lariat {

// The sketch of a whole data set, made when the first of its fits or folds asks for it.
class SharedSketch {
 public:
  SharedSketch(const Sample& sample, const Moments& moments, bool centred)
      : sample_(sample), moments_(moments), centred_(centred) {}

  const Sketch& get() {
    const std::lock_guard<std::mutex> lock(mutex_);
    return sketch_ ? *sketch_ : sketch_.emplace(sample_, moments_, centred_);
  }

 private:
  const Sample& sample_;
  const Moments& moments_;
  bool centred_;
  std::mutex mutex_;
  std::optional<Sketch> sketch_;
};

struct Problem {
  // `sums` may be null, and the fits then work from the columns.
  Problem(const Sample& rows, const VectorView& response, const Moments& moments,
          const CrossProducts* sums, SharedSketch& shared, const Preparation& preparation)
      : sample(rows),
        y(response),
        scaling(moments, preparation),
        gram(sums != nullptr ? sums->gram(scaling) : Matrix()),
        sketch(shared) {}

  const Runtime& runtime() const { return sample.runtime(); }
  bool has_gram() const { return gram.size() > 0; }
  Design design() const { return {sample, scaling}; }

  const Sample& sample;
  VectorView y;
  Scaling scaling;
  Matrix gram;
  SharedSketch& sketch;
};

}  // namespace lariat
