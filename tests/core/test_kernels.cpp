// The kernels of each vector width, against their definitions.
#include "expect.h"
#include "simulation.h"

namespace lariat::testing {
namespace {

constexpr double kDoubleError = 1e-13, kSingleError = 1e-5;

// The lengths leave every remainder at every width.
void for_each_kernel(const std::function<void(const Kernels&, Index, Random&)>& check) {
  Random random;
  for (const Kernels* kernels : supported_kernels()) {
    for (Index length = 1; length <= 35; ++length) {
      CAPTURE(std::string(kernels->name));
      CAPTURE(length);
      check(*kernels, length, random);
    }
  }
}

ColumnsOf<float> single_columns(const Eigen::MatrixXf& matrix) {
  ColumnsOf<float> result;
  for (Index j = 0; j < matrix.cols(); ++j) result.push_back(matrix.col(j).data());
  return result;
}

// A sparse column with an entry in every other row.
void check_sparse_lanes(const Kernels& kernels, Index size, Random& random) {
  const Matrix v = random.matrix(kDoubleLanes, 2 * size);
  const Vector values = random.vector(size), step = random.vector(kDoubleLanes);
  std::vector<int> rows;
  Vector plain = Vector::Zero(2 * size), dots(kDoubleLanes);
  for (int at = 0; at < size; ++at) plain[rows.emplace_back(2 * at)] = values[at];
  const DoubleLaneColumn column{rows.data(), values.data(), size};
  kernels.double_lane_dot(column, v.data(), dots.data());
  CHECK(gap(dots, v * plain) < kDoubleError);
  Matrix sums = v;
  kernels.double_lane_add(column, step.data(), sums.data());
  CHECK(gap(sums, v + step * plain.transpose()) < kDoubleError);
}

}  // namespace

TEST_CASE("an x86-64 build has the AVX2 kernels if the processor does") {
#ifdef __x86_64__
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  const bool has_avx2 = false;
#endif
  CHECK((supported_kernels().size() > 1) == has_avx2);
  MESSAGE("The widest kernels are ", std::string(widest_kernels().name));
}

TEST_CASE("matrix products equal their sums") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    const Index cols = 1 + n % 13, depth = 1 + n % 5;
    const Matrix a = random.matrix(n, depth), b = random.matrix(depth, cols),
                 start = random.matrix(n, cols);
    Matrix out = start;
    kernels.multiply({n, cols, depth, -2, a.data(), n, b.data(), 1, depth, out.data(), n});
    CHECK(gap(out, start - 2 * a.lazyProduct(b)) < kDoubleError);

    const Index order = padded(n);
    const Matrix half = random.matrix(order, order), symmetric = half + half.transpose();
    const Vector v = random.vector(order);
    Vector image = v;
    kernels.symmetric_product(symmetric.data(), order, v.data(), image.data());
    CHECK(gap(image, v + symmetric.lazyProduct(v)) < kDoubleError);
  });
}

TEST_CASE("inner products and combinations of columns equal their sums, in both precisions") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    const Index left = 1 + n % 17, right = 1 + n % 8;
    const Matrix a = random.matrix(n, left), b = random.matrix(n, right);
    const Eigen::MatrixXf single_a = a.cast<float>(), single_b = b.cast<float>();
    const Matrix expected = a.transpose().lazyProduct(b).array() + 1;
    Matrix out = Matrix::Ones(left, right), single_out = out;
    kernels.inner_products(
        {columns_of(a).data(), left, columns_of(b).data(), right, n, out.data(), left});
    kernels.single_inner_products({single_columns(single_a).data(), left,
                                   single_columns(single_b).data(), right, n, single_out.data(),
                                   left});
    CHECK(gap(out, expected) < kDoubleError);
    CHECK(gap(single_out, expected) < kSingleError);

    const Index first = n / 3, rows = n - first;
    const Vector factors = random.vector(left);
    const Eigen::VectorXf single_factors = factors.cast<float>();
    const Vector combination = a.bottomRows(rows).lazyProduct(factors).array() + 1;
    Vector sum = Vector::Ones(rows);
    Eigen::VectorXf single_sum = sum.cast<float>();
    kernels.combine(columns_of(a).data(), factors.data(), left, first, rows, sum.data());
    kernels.single_combine(single_columns(single_a).data(), single_factors.data(), left, first,
                           rows, single_sum.data());
    CHECK(gap(sum, combination) < kDoubleError);
    CHECK(gap(single_sum.cast<double>(), combination) < kSingleError);
  });
}

TEST_CASE("the kernels that pass along vectors equal their formulas") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    const Vector x = random.vector(n), v = random.vector(n), w = random.vector(n),
                 u = random.vector(n), centred = x.array() - 0.3;
    Vector out(n), other = v;
    kernels.rotate(x.data(), out.data(), other.data(), 0.6, 0.8, n);
    CHECK(gap(out, 0.6 * x + 0.8 * v) < kDoubleError);
    CHECK(gap(other, 0.6 * v - 0.8 * x) < kDoubleError);

    kernels.standardise(x.data(), 0.3, 2, w.data(), n, out.data());
    CHECK(gap(out, 2 * centred.cwiseProduct(w)) < kDoubleError);

    const Deviations d = kernels.deviations(x.data(), 0.3, w.data(), u.data(), n);
    CHECK(gap(Eigen::Vector4d(d.sum, d.squares, d.cross, d.reach),
              Eigen::Vector4d(w.dot(centred), w.dot(centred.cwiseAbs2()), u.dot(centred),
                              centred.cwiseAbs().maxCoeff())) < kDoubleError);

    const Vector swept = x - 3 * v - 2 * w;
    out = x;
    other = v;
    const double dot =
        kernels.reflect({out.data(), v.data(), w.data(), u.data(), 2, 3, 5, other.data(), n});
    CHECK(dot == doctest::Approx(swept.dot(u)).epsilon(kDoubleError));
    CHECK(gap(out, swept) < kDoubleError);
    CHECK(gap(other, v + 5 * swept) < kDoubleError);

    Eigen::VectorXf narrow(n);
    kernels.narrow(x.data(), n, narrow.data());
    CHECK(gap(narrow.cast<double>(), x.cast<float>().cast<double>()) == 0);
    out = v;
    kernels.add_widened(narrow.data(), n, out.data());
    CHECK(gap(out, v + narrow.cast<double>()) == 0);
  });
}

TEST_CASE("exponentials and logarithms are within a few roundings over their whole range") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    const Vector x = 230 * random.vector(n);
    Vector powers = x;
    kernels.exponentials(powers.data(), n);
    Vector logs = powers;
    kernels.logarithms(logs.data(), n);
    for (Index i = 0; i < n; ++i) {
      CHECK(std::abs(powers[i] / std::exp(x[i]) - 1) < 4 * kEpsilon);
      CHECK(std::abs(logs[i] / std::log(powers[i]) - 1) < 4 * kEpsilon);
    }
  });
}

TEST_CASE("the loss kernels give minus the log-likelihood, and its residuals") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    using Array = Eigen::ArrayXXd;
    const Array eta = 2 * random.matrix(n, 3), w = random.vector(n).cwiseAbs(), odds = eta.exp();
    Array y = random.matrix(n, 3).cwiseAbs();
    y.colwise() /= y.rowwise().sum().eval();
    // Each loss is a normaliser less y'eta.
    const auto check = [&](Kernels::LossKernel kernel, const Array& means,
                           const Array& normaliser) {
      const Index classes = means.cols();
      Matrix residual(n, classes);
      const double loss = kernel({eta.data(), y.data(), w.data(), residual.data(), n, classes, n});
      const Array fit = (y * eta).leftCols(classes).rowwise().sum();
      CHECK(loss == doctest::Approx((w * (normaliser - fit)).sum()).epsilon(kDoubleError));
      CHECK(gap(residual, ((y.leftCols(classes) - means).colwise() * w.col(0)).matrix()) <
            kDoubleError);
    };
    check(kernels.binomial, odds.col(0) / (1 + odds.col(0)), odds.col(0).log1p());
    check(kernels.poisson, odds.col(0), odds.col(0));
    check(kernels.multinomial, odds.colwise() / odds.rowwise().sum(), odds.rowwise().sum().log());
  });
}

TEST_CASE("a scan of packed columns errs by no more than their rounding to integers") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    const Index vectors = 1 + n % 19;
    const Matrix x = 10000 * random.matrix(n, kPanelColumns), residuals = random.matrix(vectors, n);
    std::vector<std::int32_t> panel(n * kPanelWords);
    for (Index k = 0; k < kPanelWords; ++k)
      kernels.pack(x.col(k).data(), x.col(k + kPanelWords).data(), n, &panel[k]);
    const Eigen::MatrixXf interleaved = residuals.cast<float>();
    Eigen::MatrixXf out(kPanelColumns, vectors);
    kernels.scan(panel.data(), n, interleaved.data(), vectors, out.data());
    const Matrix error = out.cast<double>() / 65536 - residuals.lazyProduct(x).transpose();
    for (Index b = 0; b < vectors; ++b)
      CHECK(error.col(b).cwiseAbs().maxCoeff() < 0.52 * residuals.row(b).lpNorm<1>());
  });
}

TEST_CASE("each lane of coordinate descent has its own products and steps") {
  for_each_kernel([](const Kernels& kernels, Index n, Random& random) {
    check_sparse_lanes(kernels, n, random);

    const Matrix x = random.matrix(n, kLaneColumns), v = random.matrix(kBatchLanes, n),
                 steps = random.matrix(kBatchLanes, kLaneColumns);
    const Eigen::MatrixXf columns = x.cast<float>(), own_steps = steps.cast<float>();
    Eigen::MatrixXf image = v.cast<float>(), dots(kBatchLanes, kLaneColumns);
    kernels.lane_dots(single_columns(columns).data(), image.data(), n, dots.data());
    CHECK(gap(dots.cast<double>(), v.lazyProduct(x)) < kSingleError);
    kernels.lane_combine(single_columns(columns).data(), own_steps.data(), n, image.data());
    CHECK(gap(image.cast<double>(), v + steps.lazyProduct(x.transpose())) < kSingleError);
  });
}

}  // namespace lariat::testing
