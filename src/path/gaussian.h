// Gaussian elastic-net paths, from the data to coefficients in its units.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>

#include "design/cross_products.h"
#include "design/sketch.h"
#include "path/driver.h"
#include "path/penalty.h"

namespace lariat {

enum class Route : std::uint8_t { kAutomatic, kGram, kColumns };

struct GaussianSpec {
  PenaltySpec penalty;
  PathOptions path;
  bool intercept = true;
  bool standardise = true;
  Route route = Route::kAutomatic;
};

// Whether to work from cross-products rather than columns.
bool prefers_gram(const GaussianSpec& spec, const Sample& sample);

// The sketch of a whole data set, made when the first of its fits or folds asks for it.
class SharedSketch {
 public:
  SharedSketch(const Sample& sample, const Moments& moments, bool intercept)
      : sample_(sample), moments_(moments), intercept_(intercept) {}

  const Sketch& get();

 private:
  const Sample& sample_;
  const Moments& moments_;
  bool intercept_;
  std::mutex mutex_;
  std::optional<Sketch> sketch_;
};

// A sample that is ready for any number of fits with the same centring and scaling.
class GaussianProblem {
 public:
  // Works from `sums` if they are given, and otherwise from the columns.
  GaussianProblem(const Sample& sample, const VectorView& y, const Moments& moments,
                  const CrossProducts* sums, SharedSketch& sketch, const GaussianSpec& spec);

  Path fit(const GaussianSpec& spec) const;

 private:
  struct Job;
  Path fit_standardised(const Job& job) const;
  Path fit_ridge(const Job& job) const;
  void restore_units(const PenaltySpec& limits, const Penalty& penalty, Point& point) const;

  const Sample& sample_;
  VectorView y_;
  Scaling scaling_;
  Matrix gram_;
  SharedSketch& sketch_;
};

}  // namespace lariat
