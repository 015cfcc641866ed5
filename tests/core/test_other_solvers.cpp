// The solvers that are not part of the path engine. Each meets a condition that defines its answer,
// with results that no schedule moves.
#include "components/components.h"
#include "correlated/gee.h"
#include "correlated/mixed.h"
#include "expect.h"
#include "inference/adjust.h"
#include "inference/nodewise.h"
#include "lars/lars.h"
#include "select/subsets.h"
#include "select/term_model.h"
#include "simulation.h"
#include "structured/estimators.h"

namespace lariat::testing {
namespace {

Vector least_squares(const Matrix& x, const Vector& y) {
  const Matrix gram = x.transpose() * x;
  return gram.inverse() * (x.transpose() * y);
}

Matrix with_intercept(const Matrix& x) {
  Matrix result(x.rows(), x.cols() + 1);
  result << x, Vector::Ones(x.rows());
  return result;
}

}  // namespace

TEST_CASE("LARS and partial least squares end at least squares") {
  const Simulation data({3000, 40}, "squared");
  const Vector y = data.y();
  const Matrix lars = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    const Sample sample = data.sample(runtime);
    const Splits none;
    const Point end = fit_lars(Resampler(sample, y, none, {}, true).whole(), {}).knots.back();
    return DenseMatrix(end.beta.data(), count(end.beta), 1);
  });
  CHECK(gap(lars, least_squares(with_intercept(data.dense()), y).head(40)) < 1e-10);

  for (const auto method : {ComponentMethod::kNipals, ComponentMethod::kPrincipal}) {
    const Matrix slopes = on_any_schedule([&](const Runtime& runtime) {
      const Components found = components_from_columns(runtime, data.dense(), y, method, 40, false);
      return accumulate(found.projection, found.y_loadings, 40);
    });
    CHECK(gap(slopes.col(39), least_squares(data.dense(), y)) < 1e-8);
  }
}

TEST_CASE("the best subsets are no worse than those of forward selection") {
  const Matrix data = Random().matrix(60, 27);
  const auto errors = [&](const Runtime& runtime, bool exhaustive) {
    Leaderboard board(8, 1, 0);
    const Regression empty(runtime, data);
    exhaustive ? search_exhaustively(empty, board) : search_forward(empty, false, board);
    Matrix result(8, 1);
    for (Index size = 1; size <= 8; ++size) {
      Regression best = empty;
      best.become(board.of_size(size)[0].members);
      result(size - 1) = best.rss();
    }
    return result;
  };
  const Matrix best =
      on_any_schedule([&](const Runtime& runtime) { return errors(runtime, true); });
  CHECK((best - errors(on_threads(1), false)).maxCoeff() < 1e-10);
}

TEST_CASE("a stepwise search's candidates have the deviances of their own fits") {
  const Simulation data({2000, 12}, "binomial");
  const Vector y = data.y(), ones = Vector::Ones(2000);
  const GlmData glm{Distribution::kBinomial, Link::kLogit, y, ones, 0 * ones, 0 * ones};
  std::vector<Indices> terms;
  for (Index j = 0; j < 12; ++j) terms.push_back({j});
  const Matrix found = on_any_schedule([&](const Runtime& runtime) {
    const Sample sample = data.sample(runtime);
    const Scaling scaling(weighted_moments(sample, y), {});
    const TermModel model({sample, scaling}, y, 2000, true, terms, &glm, false, {});
    const std::vector<TermFit> trials = model.try_toggling(sequence(12));
    Matrix result(12, 1);
    for (Index j = 0; j < 12; ++j) result(j) = trials[j].deviance;
    return result;
  });
  const Columns own{ones.data(), data.dense().col(5).data()};
  CHECK(found(5) ==
        doctest::Approx(fit_glm(on_threads(1), glm, own, glm.start, glm.start).deviance));
}

TEST_CASE("a mixed model and its lasso are certified") {
  Random random;
  Matrix columns = random.matrix(600, 5);
  std::vector<RandomTerm> terms;
  for (const Index levels : {20, 13}) {
    const Vector effects = random.vector(levels);
    RandomTerm& term = terms.emplace_back(RandomTerm{{}, Vector::Ones(600)});
    for (Index i = 0; i < 600; ++i) {
      term.levels.push_back(i % levels);
      columns(i, 4) += effects[i % levels] + columns(i, 0) / 4;
    }
  }
  const MixedData data{columns, terms};
  const Vector factors = Vector::Ones(4);
  const Matrix violations = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    std::vector<MixedFit> fits =
        fit_mixed_lasso(runtime, data, factors, Eigen::Vector2d(0.5, 0.1), true);
    fits.push_back(fit_mixed(runtime, data, false, Matrix::Identity(4, 4)));
    return certify_mixed(runtime, data, false, factors, fits);
  });
  CHECK(violations.maxCoeff() < 1e-5);
}

TEST_CASE("estimating equations with independence and no penalty give least squares") {
  const Simulation rows({3000, 30}, "squared");
  GeeData data{rows.dense(), rows.y(), Vector::Zero(3000), {}, {}};
  for (Index i = 0; i <= 3000; i += 4) data.starts.push_back(i);
  for (Index i = 0; i < 3000; ++i) data.waves.push_back(i % 4);
  const GeeSpec spec{
      Distribution::kGaussian,     Link::kIdentity, Structure::kIndependence, 0,    {},   0,
      make_penalty("SCAD", {3.7}), false,           Vector::Zero(30),         1e-6, 1e-8, 30};
  const Matrix beta = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    return fit_gee(runtime, data, spec, Vector::Zero(30)).beta;
  });
  CHECK(gap(beta, least_squares(rows.dense(), rows.y())) < 1e-8);
}

TEST_CASE("the fused lasso and SBITE meet their conditions") {
  const Simulation data({1500, 120}, "squared");
  const Fusion fusion{30, 30};
  const Thresholding rule{sequence(121), 0.1, 2};
  const Matrix violations = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    const Reduced raw(runtime, data.dense(), data.y());
    const Reduced unit(runtime, data.dense().colwise().normalized(), data.y());
    Vector fused = Vector::Zero(120), smooth = fused;
    solve_fused(raw, fusion, 1e-8, fused);
    solve_sbite(unit, rule, 1e-8, smooth);
    return Eigen::Vector2d(fused_descent(fused, raw.score(fused), fusion).cwiseAbs().maxCoeff(),
                           sbite_violation(smooth, unit.score(smooth), rule));
  });
  CHECK(violations.maxCoeff() <= 1e-8);
}

TEST_CASE("a nodewise residual's product with any other column is at most its lambda") {
  const Matrix z = Simulation({80, 150}, "squared").dense().colwise().normalized();
  const Matrix shares = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    const Nodewise found = nodewise_lassos(runtime, z, sequence(150), {}, 0.2, z);
    Matrix result = found.lambda.cwiseInverse().asDiagonal() * (found.combinations.transpose() * z);
    result.diagonal().setZero();
    return result;
  });
  CHECK(shares.cwiseAbs().maxCoeff() == doctest::Approx(1).epsilon(1e-6));
}

TEST_CASE("Benjamini and Hochberg's adjustment takes evenly spaced p-values to the largest") {
  constexpr Index kTests = 200003;
  Vector p(kTests);
  for (Index i = 0; i < kTests; ++i) p[i * 7919 % kTests] = 0.5 * (i + 1.0) / kTests;
  const Matrix adjusted = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    Vector result(kTests);
    adjust_p_values(runtime, p, Adjustment::kBH, kTests, result);
    return result;
  });
  CHECK(gap(adjusted, Vector::Constant(kTests, 0.5)) < 1e-14);
}

}  // namespace lariat::testing
