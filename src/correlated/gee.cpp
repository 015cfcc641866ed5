#include "correlated/gee.h"

#include <map>
#include <stdexcept>

#include "linalg/products.h"
#include "solver/newton.h"

namespace lariat {
namespace {

class Equations {
 public:
  Equations(const Runtime& runtime, const GeeData& data, const GeeSpec& spec)
      : runtime_(runtime),
        data_(data),
        spec_(spec),
        waves_(1 + *std::max_element(data.waves.begin(), data.waves.end())) {
    for (Index i = 0; i < subjects() && spec.structure != Structure::kIndependence; ++i) {
      patterns_[slice(data.waves, data.starts[i], data.starts[i + 1] - data.starts[i])].push_back(
          i);
    }
  }

  Index subjects() const { return count(data_.starts) - 1; }

  // Estimates the scale and the correlation, and then the rest. False if some mean is impossible.
  bool move_to(const Vector& beta) {
    const Index n = data_.y.size(), p = beta.size();
    Vector eta = data_.offset, roots(n);
    add_combination(runtime_, columns_of(data_.x), beta, eta);
    terms_.resize(n, p + 1);
    for (Index i = 0; i < n; ++i) {
      const Mean mean = inverse_link(spec_.link, eta[i]);
      const double deviation =
          std::sqrt(spread(spec_.distribution, data_.y[i], mean.value).variance);
      roots[i] = mean.slope / deviation;
      terms_(i, p) = (data_.y[i] - mean.value) / deviation;
    }
    if (!std::isfinite(roots.sum() + terms_.col(p).squaredNorm())) return false;
    terms_.leftCols(p) = roots.asDiagonal() * data_.x;
    scale = spec_.scale > 0 ? spec_.scale : terms_.col(p).squaredNorm() / static_cast<double>(n);
    if (!(scale > 0))
      throw std::domain_error("The model fits exactly, so there is no scale to estimate.");
    if (spec_.structure != Structure::kIndependence) decorrelate();
    Matrix products = lower_gram(runtime_, terms_) / scale;
    mirror_lower(products);
    information = products.topLeftCorner(p, p);
    score = products.col(p).head(p);
    return true;
  }

  // A row for each subject's part of the score.
  Matrix subject_scores() const {
    Matrix result = Matrix::Zero(subjects(), score.size());
    for (Index j = 0; j < score.size(); ++j) {
      for (Index i = 0; i < subjects(); ++i) {
        const Index first = data_.starts[i], size = data_.starts[i + 1] - first;
        result(i, j) =
            terms_.col(j).segment(first, size).dot(terms_.col(score.size()).segment(first, size)) /
            scale;
      }
    }
    return result;
  }

  Matrix information, correlation;
  Vector score;
  double scale = 1;

 private:
  // Moment estimates from the Pearson residuals. As in the PGEE package, the stationary ones all
  // divide by the number of neighbouring pairs.
  Matrix estimate_correlation() const {
    Matrix sums = Matrix::Zero(waves_, waves_), pairs = sums;
    const auto residual = terms_.col(terms_.cols() - 1);
    for (Index i = 0; i < subjects(); ++i) {
      for (Index b = data_.starts[i]; b < data_.starts[i + 1]; ++b) {
        for (Index a = b + 1; a < data_.starts[i + 1]; ++a) {
          sums(data_.waves[a], data_.waves[b]) += residual[a] * residual[b] / scale;
          pairs(data_.waves[a], data_.waves[b]) += 1;
        }
      }
    }
    const double overall = sums.sum() / std::max(pairs.sum(), 1.0);
    Vector by_lag = Vector::Zero(waves_);
    for (Index lag = 1; lag < waves_; ++lag)
      by_lag[lag] = sums.diagonal(-lag).sum() / std::max(pairs.diagonal(-1).sum(), 1.0);
    Matrix result = Matrix::Identity(waves_, waves_);
    for (Index b = 0; b < waves_; ++b) {
      for (Index a = b + 1; a < waves_; ++a) {
        if (spec_.structure == Structure::kExchangeable) {
          result(a, b) = overall;
        } else if (spec_.structure == Structure::kAutoregressive) {
          result(a, b) = result(a - 1, b) * by_lag[1];
        } else if (a - b <= spec_.band) {
          result(a, b) = spec_.structure == Structure::kStationary
                             ? by_lag[a - b]
                             : sums(a, b) / std::max(pairs(a, b), 1.0);
        }
      }
    }
    mirror_lower(result);
    return result;
  }

  // Subjects who were seen at the same waves share a factor.
  void decorrelate() {
    correlation = spec_.structure == Structure::kFixed ? spec_.correlation : estimate_correlation();
    Cholesky factor(runtime_);
    for (const auto& [waves, members] : patterns_) {
      const Index size = count(waves), width = terms_.cols();
      Matrix part(size, size), panel(padded(width), size);
      for (Index k = 0; k < size; ++k) part.col(k) = gather(correlation.col(waves[k]), waves);
      if (!factor.factor(part, 0)) {
        throw std::domain_error(
            std::string(
                "The working correlation is not positive definite. Use a simpler `corstr`") +
            (spec_.scale > 0
                 ? ", or `scale.fix = FALSE` if the residuals are larger than `scale.value`."
                 : "."));
      }
      panel.setZero();
      for (const Index i : members) {
        panel.topRows(width) = terms_.middleRows(data_.starts[i], size).transpose();
        factor.eliminate(panel);
        terms_.middleRows(data_.starts[i], size) = panel.topRows(width).transpose();
      }
    }
  }

  const Runtime& runtime_;
  const GeeData& data_;
  const GeeSpec& spec_;
  Index waves_;
  std::map<Indices, Indices> patterns_;
  Matrix terms_;  // The derivatives of the means and then the residuals, standardised and
                  // decorrelated.
};

// The equations hold once they are within this many standard deviations. Rounds converge linearly,
// as the correlation is estimated again in each.
constexpr double kSolvedEquations = 1e-9;
constexpr int kMostGeeRounds = 5000, kMostHalvings = 50;

BlockPenalty gee_penalty(const Equations& equations, const GeeSpec& spec) {
  BlockPenalty penalty = quadratic_lasso(equations.information, spec.lambdas);
  penalty.shape = spec.penalty;
  return penalty;
}

// The slope of the penalty in |b|, for each coefficient.
Vector slopes(const BlockPenalty& penalty, const Vector& beta, double floor) {
  Vector result(beta.size());
  for (Index j = 0; j < beta.size(); ++j)
    result[j] = penalty.terms(penalty.blocks[j], std::max(std::abs(beta[j]), floor), 1).slope;
  return result;
}

double equation_violation(const Equations& equations, const BlockPenalty& penalty,
                          const Vector& beta) {
  const auto subjects = static_cast<double>(equations.subjects());
  const Eigen::ArrayXd deviations =
      equations.information.diagonal().array().sqrt().max(std::numeric_limits<double>::min());
  return (subjects * penalty.violations(beta, equations.score / subjects, 1).array() / deviations)
      .maxCoeff();
}

// Solves for each column of `right`. A variable that depends on earlier ones gets 0.
Matrix solve_symmetric(const Runtime& runtime, Matrix system, const Vector& extra,
                       const Matrix& right) {
  system.diagonal() += extra;
  return solve_independent(runtime, std::move(system), right, 1e-12);
}

}  // namespace

// The first stage is the iteration of Wang, Zhou and Qu, and chooses among the roots as theirs
// does. The second solves a lasso for the tangent to the penalty (Zou and Li 2008), which gives
// exact zeros.
GeeFit fit_gee(const Runtime& runtime, const GeeData& data, const GeeSpec& spec, Vector start) {
  Equations equations(runtime, data, spec);
  const auto subjects = static_cast<double>(equations.subjects());
  GeeFit fit;
  Vector& beta = fit.beta = std::move(start);
  if (!equations.move_to(beta))
    throw std::domain_error("The starting values give impossible means. Change `beta_int`.");
  const BlockPenalty penalty = gee_penalty(equations, spec);
  const auto advance = [&](Vector step) {
    for (int halving = 0; !equations.move_to(beta + step); step /= 2) {
      if (++halving > kMostHalvings)
        throw std::domain_error("The iterations diverged. Try another link or a larger `lambda`.");
    }
    beta += step;
    fit.change = step.lpNorm<1>();
    ++fit.iterations;
  };
  const auto curvature = [&](double smoothing) -> Vector {
    return subjects * slopes(penalty, beta, 1e-6 * smoothing).array() /
           (smoothing + beta.array().abs());
  };
  const auto quadratic_step = [&](const Vector& extra) -> Vector {
    return solve_symmetric(runtime, equations.information, extra,
                           equations.score - extra.cwiseProduct(beta));
  };
  while (fit.iterations < spec.iterations && (fit.iterations == 0 || fit.change > spec.tolerance)) {
    advance(quadratic_step(curvature(spec.smoothing)));
  }

  for (int round = 0;; ++round) {
    fit.violation = equation_violation(equations, penalty, beta);
    if (fit.violation < kSolvedEquations || round == kMostGeeRounds) break;
    if (spec.smooth) {
      advance(quadratic_step(curvature(1e-100)));
    } else {
      const Vector levels = subjects * slopes(penalty, beta, 0);
      advance(minimise_quadratic(runtime, equations.information, beta, equations.score,
                                 quadratic_lasso(equations.information, levels),
                                 levels.any() ? 1 : 0) -
              beta);
    }
  }
  fit.naive = solve_symmetric(runtime, equations.information, curvature(spec.smoothing),
                              Matrix::Identity(beta.size(), beta.size()));
  fit.robust = lower_gram(runtime, product(runtime, equations.subject_scores(), fit.naive));
  mirror_lower(fit.robust);
  fit.correlation = equations.correlation;
  fit.scale = equations.scale;
  return fit;
}

double certify_gee(const Runtime& runtime, const GeeData& data, const GeeSpec& spec,
                   const Vector& beta) {
  Equations equations(runtime, data, spec);
  return equations.move_to(beta) ? equation_violation(equations, gee_penalty(equations, spec), beta)
                                 : kInfinity;
}

}  // namespace lariat
