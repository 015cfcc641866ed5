both_grpreg <- function(name, ...) {
  need_peer("grpreg")
  lapply(c(get(name), getExportedValue("grpreg", name)), do.call, list(..., eps = 1e-11, max.iter = 1e7))
}

group_data <- function(family) {
  d <- family_data(family, 400, 8)
  if (is.factor(d$y)) d$y <- 1 * (d$y == "yes")
  c(d, list(group = c(1, 2, 2, 3, 0, 1, 3, 3)))
}

test_that("paths are grpreg's, for each family and penalty", {
  for (family in c("gaussian", "binomial", "poisson")) {
    d <- group_data(family)
    for (penalty in c("grLasso", "grMCP", "grSCAD")) {
      gamma <- if (penalty == "grLasso") 3 else if (family == "poisson") 40 else 8
      fits <- both_grpreg(
        "grpreg", d$x, d$y, d$group, penalty, family, alpha = 0.9, gamma = gamma, nlambda = 15, lambda.min = 0.02
      )
      # The peer sometimes lets a group in one lambda late.
      solved <- kkt(replace(fits[[1]], "beta", fits[[2]]["beta"]), d$x, d$y) < 1e-4
      expect_gte(sum(solved), 14)
      at <- function(values) rbind(values)[, solved]
      for (name in c("lambda", "beta", "deviance", "df", "linear.predictors")) {
        expect_values(at(fits[[1]][[name]]), at(fits[[2]][[name]]), 2e-4)
      }
      expect_values(at(BIC(fits[[1]])), at(BIC(fits[[2]])), 1e-4)
      expect_lt(max(kkt(fits[[1]], d$x, d$y)), 1e-6)
    }
    for (type in c("response", "vars", "groups", "ngroups", "norm")) {
      expect_values(predict(fits[[1]], d$x, type, 0.05), predict(fits[[2]], d$x, type, 0.05), 1e-3)
    }
  }
})

test_that("its options are grpreg's, with dependent and constant columns too", {
  d <- group_data("gaussian")
  x <- cbind(d$x, d$x[, 2] - d$x[, 3], 1)
  cases <- list(list(), list(log.lambda = FALSE), list(gmax = 1), list(dfmax = 3), list(group.multiplier = c(1, 3, 2)))
  for (case in cases) {
    fits <- do.call(both_grpreg, c(list("grpreg", x, d$y, c(d$group, 2, 1), nlambda = 10), case))
    expect_values(fits[[1]]$lambda, fits[[2]]$lambda)
    expect_values(coef(fits[[1]]), coef(fits[[2]]), 1e-5)
  }
  expect_error(grpreg(d$x, d$y, penalty = "gel"), "grLasso")
  expect_error(grpreg(d$x, d$y, rep(0, 8)), "nothing is penalised")
})

test_that("cv.grpreg() draws grpreg's folds, and gives its errors", {
  for (family in c("gaussian", "binomial")) {
    d <- group_data(family)
    fits <- both_grpreg("cv.grpreg", d$x, d$y, d$group, family = family, nlambda = 8, nfolds = 7, seed = 1)
    for (name in c("fold", "cve", "cvse", "lambda.min")) expect_values(fits[[1]][[name]], fits[[2]][[name]], 1e-4)
  }
  expect_output(print(fits[[1]]), "Non-zero groups")
  expect_plot(plot(fits[[1]], type = "pred"))
  expect_plot(plot(fits[[1]]$fit, legend.loc = "topleft", label = TRUE, norm = TRUE))
})

test_that("the fit depends neither on the coding of a group nor on the storage", {
  model <- function(contrasts) {
    withr::local_options(contrasts = c(contrasts, "contr.poly"))
    fitted(grpreg(breaks ~ wool + tension, warpbreaks, penalty = "grSCAD", nlambda = 8), data = warpbreaks)
  }
  expect_values(model("contr.sum"), model("contr.treatment"), 1e-6)
  set.seed(1)
  x <- rsparsematrix(60, 120, 0.1)
  y <- x[, 1] * 3 + rnorm(60)
  w <- c(0, runif(59))
  fits <- lapply(list(x, as.matrix(x)), grpreg, y, rep(1:40, 3), weights = w, nlambda = 10)
  expect_values(coef(fits[[1]]), coef(fits[[2]]), 1e-5)
  expect_lt(max(kkt(fits[[1]], x, y, weights = w)), 1e-6)
})

test_that("groups that are wider than the rows give grpreg's path", {
  set.seed(1)
  # Groups of full rank would all span the same space, and then the coefficients would not be unique.
  of_rank <- function(rank, width) matrix(rnorm(30 * rank), 30) %*% matrix(rnorm(rank * width), rank)
  x <- cbind(of_rank(6, 80), of_rank(12, 200), of_rank(3, 3))
  y <- x[, 1] + x[, 281] + rnorm(30)
  fits <- both_grpreg("grpreg", x, y, rep(1:3, c(80, 200, 3)), nlambda = 10)
  for (name in c("lambda", "beta", "group.multiplier")) expect_values(fits[[1]][[name]], fits[[2]][[name]], 1e-5)
})

test_that("a group far too wide for a square matrix is solved, and shrinks the centred response", {
  set.seed(1)
  x <- matrix(rnorm(10 * 1e5), 10)
  y <- rnorm(10)
  centred <- y - mean(y)
  # The group spans every centred vector, so its rank is 9.
  kept <- 1 - 0.1 * sqrt(9) / sqrt(mean(centred^2))
  expect_values(grpreg(x, y, rep(1, 1e5), lambda = c(0.2, 0.1))$linear.predictors[, 2], mean(y) + kept * centred, 1e-6)
})

# Along such a pair, a group on the flat part of its penalty turns through a right angle without nearing zero.
test_that("least squares with a concave group penalty finishes its path when two groups share nearly the same column", {
  for (seed in 1:120) {
    d <- toy_data(60, 12, seed, rho = 0.9)
    d$x[, 12] <- d$x[, 1] + 0.03 * rnorm(60)
    y <- drop(d$x %*% rep(c(-1, 1), 6)) + rnorm(60)
    fit <- grpreg(d$x, y, rep(1:4, each = 3), c("grMCP", "grSCAD")[seed %% 2 + 1])
    expect_length(fit$lambda, 100)
    expect_lt(sum(fit$iter), 1000)
  }
})
