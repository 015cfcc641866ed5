// A sample and its response, prepared for any number of fits.
#pragma once

#include <mutex>
#include <optional>

#include "design/cross_products.h"
#include "design/quantised.h"

namespace lariat {

// The quantised copy of a whole data set, made when the first of its fits or folds asks for it.
class SharedQuantised {
 public:
  SharedQuantised(const Sample& sample, const Moments& moments, bool centred)
      : sample_(sample), moments_(moments), centred_(centred) {}

  const Quantised& get() {
    const std::lock_guard<std::mutex> lock(mutex_);
    return quantised_ ? *quantised_ : quantised_.emplace(sample_, moments_, centred_);
  }

 private:
  const Sample& sample_;
  const Moments& moments_;
  bool centred_;
  std::mutex mutex_;
  std::optional<Quantised> quantised_;
};

struct Problem {
  // `sums` may be null, and the fits then work from the columns.
  Problem(const Sample& rows, const VectorView& response, const Moments& own_moments,
          const CrossProducts* sums, SharedQuantised& shared, const Preparation& preparation)
      : sample(rows),
        y(response),
        moments(own_moments),
        scaling(moments, preparation),
        gram(sums != nullptr ? sums->gram(scaling) : Matrix()),
        quantised(shared) {}

  const Runtime& runtime() const { return sample.runtime(); }
  bool has_gram() const { return gram.size() > 0; }
  Design design() const { return {sample, scaling}; }

  const Sample& sample;
  VectorView y;
  const Moments& moments;
  Scaling scaling;
  Matrix gram;
  SharedQuantised& quantised;
};

}  // namespace lariat
