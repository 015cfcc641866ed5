// A certified path for each loss and each route of the solver, with results that no schedule moves.
#include "expect.h"
#include "simulation.h"

namespace lariat::testing {
namespace {

Matrix all_numbers(const CvPaths& fitted) {
  std::vector<double> numbers;
  const auto add = [&](const double* first, Index size) {
    numbers.insert(numbers.end(), first, first + size);
  };
  for (const Fit& fit : fitted.fits) {
    for (const Point& point : fit.path.points) {
      add(point.beta.data(), count(point.beta));
      add(point.intercepts.data(), count(point.intercepts));
      add(&point.intercept, 1);
    }
  }
  for (const std::vector<PathScore>& scores : fitted.scores) {
    for (const PathScore& score : scores) {
      add(score.fold.error.data(), score.fold.error.size());
      add(score.fold.predictions.data(), score.fold.predictions.size());
    }
  }
  return DenseMatrix(numbers.data(), count(numbers), 1);
}

void check_path(const Simulation& data) {
  CvPaths fitted;
  on_any_schedule([&](const Runtime& runtime) { return all_numbers(fitted = data.fit(runtime)); });
  const std::vector<Point>& points = fitted.fits[0].path.points;
  REQUIRE(count(points) >= data.spec.path.grid_size / 2);
  CHECK(count(points.back().support) > 3);
  CHECK(data.violation(on_threads(5), fitted) <= data.spec.path.tolerance);
}

// Each is large enough for its loops to be split.
constexpr Shape kTall{4100, 23}, kWide{61, 2100}, kSparse{1500, 450, 25}, kFactors{9000, 600, 3};

}  // namespace

TEST_CASE("every loss has a certified path on tall, wide and sparse data") {
  for (const auto& entry : RegisteredLoss::entries()) {
    const std::string& kind = entry.first;
    for (const Shape& shape : {kTall, kWide, kSparse}) {
      CAPTURE(kind);
      CAPTURE(shape.rows);
      // One has a matrix of rows by rows, and the other's simplex method is for dense data.
      if (kind == "wls" && shape.rows > kWide.rows) continue;
      if (kind == "quantile" && shape.entries_in_row > 0) continue;
      check_path(Simulation(shape, kind));
    }
  }
}

TEST_CASE("each width of kernel gives a path that the baseline certifies") {
  for (const Kernels* kernels : supported_kernels()) {
    for (const Shape& shape : {kTall, kWide, kSparse}) {
      CAPTURE(std::string(kernels->name));
      const Simulation data(shape, "binomial");
      const CvPaths fitted = data.fit(on_threads(2, *kernels));
      CHECK(data.violation(on_threads(1, *supported_kernels()[0]), fitted) <= 1e-6);
    }
  }
}

TEST_CASE("ridge and the elastic net have certified paths, for one response and several") {
  for (const double alpha : {0.0, 0.05}) {
    for (const Shape& shape : {kTall, kWide, kSparse}) {
      for (Simulation data : {Simulation(shape, "squared"), Simulation(shape, "squared", 3),
                              Simulation(shape, "binomial")}) {
        CAPTURE(alpha);
        CAPTURE(shape.rows);
        data.alphas[0] = alpha;
        data.spec.penalty.tie_responses = data.outcome().y.cols() > 1;
        check_path(data);
      }
    }
  }
}

TEST_CASE("coordinate descent has certified paths on rows and on Gram matrices") {
  for (Simulation data : {Simulation(kFactors, "squared"), Simulation(kFactors, "poisson"),
                          Simulation({1000, 1300, 40}, "squared"),
                          Simulation({650, 600}, "squared"), Simulation({300, 900}, "squared")}) {
    data.alphas[0] = 0.02;
    data.spec.path.grid_size = 45;
    data.spec.path.min_ratio = 0.02;
    check_path(data);
  }
}

TEST_CASE("descent alone solves every smooth loss, with and without groups") {
  for (const auto& entry : RegisteredLoss::entries()) {
    const std::string& kind = entry.first;
    for (const Shape& shape : {Shape{300, 24}, Shape{900, 150, 8}}) {
      for (const bool has_groups : {false, true}) {
        if (kind == "wls" || kind == "quantile") continue;
        CAPTURE(kind);
        CAPTURE(shape.rows);
        CAPTURE(has_groups);
        Simulation data(shape, kind);
        for (Index j = 0; j < shape.cols && has_groups; ++j)
          data.spec.penalty.groups.push_back(j / 3);
        data.spec.penalty.tie_responses = has_groups;
        Runtime runtime = on_threads(2);
        runtime.effort().forbid(Event::kNewton);
        const CvPaths fitted = data.fit(runtime);
        CHECK(data.violation(on_threads(1), fitted) <= data.spec.path.tolerance);
        CHECK(runtime.effort().total(Event::kSweep) > 0);
        CHECK(4 * runtime.effort().total(Event::kNewton) < count(fitted.fits[0].path.points));
      }
    }
  }
}

TEST_CASE("concave and group penalties have certified paths") {
  for (const char* kind : {"squared", "binomial"}) {
    for (const auto& [name, concavity] : {std::pair("MCP", 8.0), {"SCAD", 8.0}, {"bridge", 1.5}}) {
      Simulation data(kTall, kind);
      data.spec.penalty.shape = make_penalty(name, {concavity, 1});
      data.spec.path.min_gain = 0;  // A concave path has level stretches.
      check_path(data);
    }
    for (const bool orthonormal : {false, true}) {
      Simulation data(kWide, kind);
      for (Index j = 0; j < kWide.cols; ++j) data.spec.penalty.groups.push_back(j / 3);
      data.spec.penalty.orthonormal = orthonormal;
      check_path(data);
    }
  }
}

TEST_CASE("folds, alphas and their inner loops share threads without changing a result") {
  for (const char* kind : {"squared", "binomial"}) {
    for (const Shape& shape : {kTall, kWide, kSparse}) {
      Simulation data(shape, kind);
      data.alphas = Eigen::Vector2d(1, 0.5);
      data.folds = 3;
      check_path(data);
    }
  }
}

}  // namespace lariat::testing
