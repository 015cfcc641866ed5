# A row of zero weight may hold a code for a missing value, whose predicted mean overflows.
expect_ignores_row <- function(family, answer) {
  d <- family_data(family, 120, 4)
  take <- function(y, rows) if (is.matrix(y)) y[rows, , drop = FALSE] else y[rows]
  folds <- rep_len(1:4, 120)
  without <- answer(d$x[-1, ], take(d$y, -1), rep(1, 119), folds[-1])
  for (code in c(-99999, 99999)) {
    d$x[1, ] <- c(code, 0, 0, 0)
    expect_values(answer(d$x, d$y, c(0, rep(1, 119)), folds), without, 1e-5)
  }
}

test_that("a row of zero weight takes no part in scores, however wild it is", {
  for (family in family_names) {
    expect_ignores_row(family, function(x, y, w, folds) {
      cv <- cv.glmnet(x, y, family = family, weights = w, foldid = folds, lambda = 2^-(2:6))
      fit <- cv$glmnet.fit
      c(
        cv$cvm, cv$cvsd, unlist(assess.glmnet(fit, x, y, weights = w)), cross_validate(fit, folds)$error,
        criteria(fit)$aic, deviance(fit, s = 0.1), kkt(fit) < 1e-6
      )
    })
  }
})

test_that("nor does it in the concave penalties", {
  for (family in c("gaussian", "binomial", "poisson")) {
    expect_ignores_row(family, function(x, y, w, folds) {
      cv <- cv.ncvreg(x, y, family = family, weights = w, fold = folds, lambda = 2^-(2:5))
      groups <- cv.grpreg(x, y, c(1, 1, 2, 2), family = family, weights = w, fold = folds, lambda = 2^-(2:5))
      c(cv$cve, cv$Bias, cv$fit$convex.min, summary(cv$fit, which = 4)$table$z, groups$cve, groups$fit$df)
    })
  }
  expect_ignores_row("cox", function(x, y, w, folds) {
    cv <- cv.ncvsurv(x, y, weights = w, fold = folds, lambda = 2^-(3:5))
    c(cv$cve, summary(cv$fit, which = 3)$table$z, predict(cv$fit, x[nrow(x), ], "median", which = 3))
  })
})

test_that("nor in inference after the lasso", {
  for (family in c("gaussian", "binomial", "poisson")) {
    expect_ignores_row(family, function(x, y, w, folds) {
      unlist(inference(glmnet(x, y, family, weights = w), s = 0.02)[c("estimate", "std.error")])
    })
  }
})

test_that("the core refuses weights of which none is positive", {
  expect_error(core_spreads(diag(3), rep(NaN, 3), runtime_settings()), "positive weight")
})
