// Factors and inverses after their updates, against the matrices that they should then stand for.
#include "expect.h"
#include "linalg/cholesky.h"
#include "linalg/inverse.h"
#include "linalg/lane_cholesky.h"
#include "linalg/svd.h"
#include "linalg/tridiagonal.h"
#include "simulation.h"

namespace lariat::testing {
namespace {

Matrix positive_definite(Index order) {
  const Matrix root = Random().matrix(order + 20, order);
  return root.transpose() * root / static_cast<double>(order);
}

// How far the factor is from solving a system of the part of `whole` with these variables.
double solving_error(const Cholesky& factor, const Matrix& whole, const Indices& members) {
  const Vector wanted = Random().vector(count(members));
  Vector solved = Matrix(whole(members, members)) * wanted;
  factor.solve(solved);
  return gap(solved, wanted);
}

}  // namespace

TEST_CASE("a large Cholesky factor shares its solves without changing them") {
  for (const Index order : {511, 512, 803}) {
    const Matrix whole = positive_definite(order);
    const Vector wanted = Random().vector(order);
    const Matrix solved = on_any_schedule([&](const Runtime& runtime) {
      Cholesky factor(runtime);
      REQUIRE(factor.factor(whole, 0));
      Vector result = whole * wanted;
      factor.solve(result);
      return result;
    });
    CHECK(gap(solved, wanted) < 1e-9);
  }
}

TEST_CASE(
    "a sparse factor in lanes solves each lane's system, without the variables that it holds") {
  constexpr Index kOrder = 30;
  Random random;
  Matrix whole = 6 * Matrix::Identity(kOrder, kOrder);
  for (Index a = 1; a < kOrder; ++a) {
    for (const Index b : {a / 2, (7 * a + 1) % a}) whole(a, b) = whole(b, a) = 1;
  }
  LaneVector triangle;
  for (Index a = 0; a < kOrder; ++a) {
    for (Index b = 0; b <= a; ++b) triangle.emplace_back(static_cast<float>(whole(a, b)));
  }
  LaneCholesky factor;
  factor.append(triangle.data(), 3);
  const LaneCholesky::Block block = factor.append(triangle.data(), kOrder);
  CHECK(factor.entries(block) < kOrder * (kOrder - 1) / 2);

  const Vector right = random.vector(kOrder);
  LaneVector extra(kOrder, 0), v;
  LaneVector chosen(kOrder, 0), spare(kOrder);
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    extra[3 * lane][lane] = kFar;
    chosen[kOrder - 2 - 3 * lane][lane] = 1;
  }
  for (Index a = 0; a < kOrder; ++a) v.emplace_back(static_cast<float>(right[a]));
  factor.factor(block, extra.data());
  factor.leave_out(block, chosen.data(), spare.data());
  factor.solve_lower(block, v.data());
  for (Index a = 0; a < kOrder; ++a) v[a] = v[a] * factor.inverse_pivot(block, a);
  factor.solve_upper(block, v.data());
  for (Index lane = 0; lane < kBatchLanes; ++lane) {
    Vector solved(kOrder);
    for (Index a = 0; a < kOrder; ++a) solved[a] = v[a][lane];
    Vector product = whole * solved;
    for (const Index held : {3 * lane, kOrder - 2 - 3 * lane}) {
      CHECK(solved[held] == 0);
      product[held] = right[held];
    }
    CHECK(gap(product, right) < 1e-5);
  }
}

TEST_CASE("a Cholesky factor follows its matrix as variables come and go") {
  const Matrix whole = positive_definite(331);
  for (const Kernels* kernels : supported_kernels()) {
    const Runtime runtime = on_threads(3, *kernels);
    Cholesky factor(runtime);
    Random random;
    Indices members;
    Index next = 0;
    for (const Index entrants : {1, 2, 7, 97, 13, 150, 61}) {
      Indices entering = slice(sequence(331), next, entrants);
      next += entrants;
      members.insert(members.end(), entering.begin(), entering.end());
      Matrix panel = whole(entering, members);
      CHECK(factor.append(panel, 1e-12) == sequence(entrants));
      CHECK(solving_error(factor, whole, members) < 1e-10);
      for (Index k = 0; k < entrants / 4; ++k) {
        const Index place = random.below(count(members));
        factor.remove(place);
        members.erase(members.begin() + place);
      }
      CHECK(solving_error(factor, whole, members) < 1e-10);
    }
  }
}

TEST_CASE("a Cholesky factor leaves out a dependent variable, and refuses an indefinite matrix") {
  const Runtime runtime = on_threads(1);
  Matrix columns = Random().matrix(20, 4);
  columns.col(2) = columns.col(0) - columns.col(1);
  const Matrix gram = columns.transpose() * columns;
  Matrix panel = gram;
  Cholesky factor(runtime);
  CHECK(factor.append(panel, 1e-12) == Indices{0, 1, 3});
  CHECK(solving_error(factor, gram, {0, 1, 3}) < 1e-12);
  CHECK(factor.factor(gram, 1e-3));
  CHECK_FALSE(factor.factor(gram, -1e-3));
}

TEST_CASE("a symmetric inverse follows an indefinite matrix as a variable comes and one goes") {
  const Runtime runtime = on_threads(1);
  const Matrix half = Random().matrix(10, 10), whole = half + half.transpose();
  SymmetricInverse inverse(runtime);
  inverse.reset(whole.topLeftCorner(9, 9));
  inverse.update({{whole.col(9).head(9), whole(9, 9)}}, 0);
  CHECK(gap(inverse.matrix() * whole, Matrix::Identity(10, 10)) < 1e-10);
  inverse.update({{{}, 0, 3}}, 0);
  const Indices members{0, 1, 2, 9, 4, 5, 6, 7, 8};
  CHECK(gap(inverse.matrix() * Matrix(whole(members, members)), Matrix::Identity(9, 9)) < 1e-10);
}

TEST_CASE("eigenvectors and singular vectors rebuild their matrix") {
  const Matrix square = positive_definite(131), oblong = Random().matrix(203, 77);
  const Matrix from_eigenpairs = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    const Eigenpairs parts = Tridiagonal(runtime, square).largest_eigenpairs(131);
    return Matrix(parts.vectors * parts.values.asDiagonal()) * parts.vectors.transpose();
  });
  CHECK(gap(from_eigenpairs, square) < 1e-11);
  const Matrix from_svd = on_any_schedule([&](const Runtime& runtime) -> Matrix {
    const Svd parts = thin_svd(runtime, oblong);
    return Matrix(parts.u * parts.d.asDiagonal()) * parts.v.transpose();
  });
  CHECK(gap(from_svd, oblong) < 1e-11);
}

}  // namespace lariat::testing
