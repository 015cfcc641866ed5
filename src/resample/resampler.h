// Runs a fitter on a data set and on each of its training folds, and scores
// least-squares models on the held-out rows.
#pragma once

#include "design/problem.h"
#include "path/blend.h"
#include "resample/folds.h"
#include "solver/point.h"

namespace lariat {

// One fold's results for a list of models.
struct FoldScore {
  Vector error;
  Matrix predictions;
  bool constant_response = false;
};

class Resampler {
 public:
  // Scores blends of a fold's models. With `predictions`, it returns those too.
  using Score = std::function<FoldScore(const std::vector<Point>& models,
                                        const std::vector<Blend>& blends, bool predictions)>;

  Resampler(const Sample& whole, const VectorView& y, const Splits& splits,
            const Preparation& preparation, bool use_sums);

  const Moments& moments() const { return folds_.moments(); }
  const Problem& whole() const { return whole_; }

  // Calls use(k, training problem, score) for each split, on threads.
  void for_folds(const std::function<void(Index, const Problem&, const Score&)>& use);

 private:
  FoldScore score(const Fold& fold, const Indices& held_out, const std::vector<Point>& models,
                  const std::vector<Blend>& blends, bool predictions) const;

  const Splits& splits_;
  Preparation preparation_;
  Folds folds_;
  SharedQuantised quantised_;
  Problem whole_;
};

}  // namespace lariat
