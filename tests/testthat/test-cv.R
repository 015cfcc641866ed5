cv_fields <- c("lambda", "cvm", "cvsd", "cvup", "cvlo", "nzero", "lambda.min", "lambda.1se", "index")

test_that("the same seed gives glmnet's cross-validation, under every option", {
  for (shape in list(c(210, 8), c(45, 70))) {
    d <- toy_data(shape[1], shape[2])
    cases <- list(
      list(), list(type.measure = "mae", nfolds = 4), list(grouped = FALSE), list(alignment = "fraction"),
      list(weights = runif(shape[1]), offset = rnorm(shape[1]), keep = TRUE), list(lambda = 2^-(0:4), alpha = 0),
      list(alpha = 0.5, intercept = FALSE, standardize = FALSE),
      list(exclude = function(x, y, ...) order(abs(cor(x, y)))[1:3])
    )
    for (case in cases) {
      set.seed(5)
      ours <- do.call(cv.glmnet, c(list(d$x, d$y), case))
      set.seed(5)
      theirs <- do.call(converged, c(list("cv.glmnet", d$x, d$y), case))
      for (field in c(cv_fields, if (isTRUE(case$keep)) c("fit.preval", "foldid"))) {
        expect_values(ours[[field]], theirs[[field]], 1e-5)
      }
      expect_identical(ours$name, theirs$name)
    }
  }
})

test_that("leave-one-out at lambda = 0 is the closed form", {
  fit <- lm(mpg ~ ., mtcars)
  expect_silent(cv <- cv.glmnet(mpg ~ ., mtcars, nfolds = 32, lambda = c(1, 0)))
  expect_values(cv$cvm[2], mean((residuals(fit) / (1 - hatvalues(fit)))^2))
})

refitted_error <- function(x, y, foldid, lambda) {
  errors <- lapply(unique(foldid), function(k) {
    fit <- glmnet(x[foldid != k, ], y[foldid != k], lambda = lambda)
    (y[foldid == k] - predict(fit, x[foldid == k, ]))^2
  })
  colMeans(do.call(rbind, errors))
}

test_that("shared cross-products survive constant columns, outliers, huge means and perfect fits", {
  d <- toy_data(120, 5)
  foldid <- rep(1:4, 30)
  lambda <- c(0.5, 0.01, 1e-7)
  cases <- list(
    list(cbind(d$x, 3, c(1, numeric(119))), d$y), list(replace(d$x, 7, 1e9), d$y),
    list(d$x + 1e6, d$y), list(d$x, rowSums(d$x))
  )
  for (case in cases) {
    cv <- cv.glmnet(case[[1]], case[[2]], foldid = foldid, lambda = lambda)
    expect_values(cv$cvm / refitted_error(case[[1]], case[[2]], foldid, lambda), rep(1, 3), 1e-6)
  }
})

test_that("several alphas are compared on the same folds", {
  d <- toy_data(50, 20)
  set.seed(1)
  tuned <- cv.glmnet(d$x, d$y, alpha = c(0, 0.5, 1), keep = TRUE)
  singles <- lapply(c(0, 0.5, 1), function(alpha) cv.glmnet(d$x, d$y, alpha = alpha, foldid = tuned$foldid))
  errors <- vapply(singles, function(cv) min(cv$cvm), 0)
  expect_values(tuned$by_alpha$cvm, errors)
  expect_values(coef(tuned), coef(singles[[which.min(errors)]]))
  expect_values(coef(eval(tuned$glmnet.fit$call)), coef(tuned$glmnet.fit))
  expect_output(print(tuned), "These are for alpha")
})

test_that("repeats average the errors of separate splits", {
  d <- toy_data(90, 6)
  cv <- cv.glmnet(d$x, d$y, nfolds = 4, repeats = 3, keep = TRUE)
  singles <- lapply(1:3, function(k) cv.glmnet(d$x, d$y, foldid = cv$foldid[, k], keep = TRUE))
  expect_values(cv$cvm, rowMeans(sapply(singles, `[[`, "cvm")))
  expect_values(cv$cvsd^2, rowMeans(sapply(singles, `[[`, "cvsd")^2))
  expect_values(cv$fit.preval[, , 2], singles[[2]]$fit.preval)
  expect_error(cv.glmnet(d$x, d$y, foldid = cv$foldid[, 1], repeats = 2), "a column for each repeat")
})

test_that("a response that is constant in one fold draws one warning that names it", {
  for (p in c(3, 40)) {
    x <- toy_data(30, p)$x
    warnings <- capture_warnings(cv <- cv.glmnet(x, c(5, numeric(29)), foldid = rep(c("a", "b", "c"), 10)))
    expect_identical(grepl("constant when fold a is held out", warnings), TRUE)
    expect_true(all(is.finite(cv$cvm)))
  }
})

test_that("zero weights drop rows, even a whole fold", {
  d <- toy_data(80, 4)
  foldid <- rep(1:4, 20)
  keep <- foldid != 2 & seq_len(80) > 3
  for (grouped in c(TRUE, FALSE)) {
    weighted <- cv.glmnet(d$x, d$y, weights = as.numeric(keep), foldid = foldid, grouped = grouped)
    dropped <- cv.glmnet(d$x[keep, ], d$y[keep], foldid = foldid[keep], grouped = grouped)
    for (field in cv_fields) expect_values(weighted[[field]], dropped[[field]])
  }
})

test_that("bad folds and measures are explained", {
  d <- toy_data(20, 3)
  expect_error(cv.glmnet(d$x, d$y, nfolds = 21), "`nfolds` must be a whole number from 2 to 20")
  expect_error(cv.glmnet(d$x, d$y, foldid = 1:3), "each of the 20 rows")
  expect_error(cv.glmnet(d$x, d$y, foldid = rep(1, 20)), "Fold 1 leaves 0 rows")
  expect_error(cv.glmnet(d$x, d$y, nfods = 5), "Did you mean `nfolds`")
  expect_warning(cv.glmnet(d$x, d$y, nfolds = 4, type.measure = "auc"), "does not apply")
  expect_warning(cv.glmnet(d$x, d$y), "`grouped = FALSE` is used")
})

test_that("the methods use the chosen lambda", {
  set.seed(1)
  cv <- cv.glmnet(mpg ~ ., mtcars)
  expect_values(coef(cv), coef(cv$glmnet.fit, s = cv$lambda.1se))
  expect_identical(colnames(predict(cv, mtcars, s = "lambda.min")), "lambda.min")
  expect_identical(predict(cv, newdata = mtcars), predict(cv, mtcars))
  expect_values(predict(cv, type = "coefficients", s = 0, exact = TRUE), coef(lm(mpg ~ ., mtcars)))
  expect_identical(summary(cv)$s[[1]], cv$lambda.1se)
  expect_output(print(cv), "Lambda Index Measure")
  expect_plot(plot(cv, sign.lambda = -1))
})

test_that("a cross-validation counts its rows, and ignores a named gamma if it is not relaxed, as glmnet does", {
  cv <- cv.glmnet(mpg ~ ., mtcars)
  expect_identical(nobs(cv), 32L)
  expect_identical(coef(cv, s = "lambda.min", gamma = "gamma.min"), coef(cv, s = "lambda.min"))
})

test_that("errors measured fold by fold are those of all the held-out predictions together", {
  d <- family_data("poisson", 4000, 3)
  # Folds of 1000 rows are measured alone, and the smaller ones together.
  foldid <- c(rep(1:3, 1000), rep(4:13, 99), 14:23)
  weights <- c(0, runif(3998), 0)
  offset <- rnorm(4000) / 4
  run <- function(...) {
    cv.glmnet(d$x, d$y, weights, offset, 2^seq(0, -8, length.out = 80), "mae", foldid = foldid, family = "poisson", ...)
  }
  losses <- abs(d$y - exp(run(keep = TRUE)$fit.preval))
  for (grouped in c(TRUE, FALSE)) {
    unit <- if (grouped) foldid else seq_along(foldid)
    mass <- drop(rowsum(weights, unit))
    moments <- cov.wt((rowsum(weights * losses, unit) / mass)[mass > 0, ], mass[mass > 0], method = "ML")
    cv <- run(grouped = grouped)
    expect_values(cv$cvm, moments$center, 1e-12)
    expect_values(cv$cvsd, sqrt(diag(moments$cov) / (sum(mass > 0) - 1)), 1e-12)
  }
})

test_that("R never holds the predictions of all the folds", {
  skip_if_not(capabilities("profmem"))
  rows <- 20000
  cases <- list(
    list(family = "binomial"), list(family = "binomial", type.measure = "auc"), list(family = "multinomial"),
    list(family = "gaussian", grouped = FALSE), list(family = "cox", type.measure = "C")
  )
  for (case in cases) {
    d <- family_data(case$family, rows, 3)
    log <- withr::local_tempfile()
    Rprofmem(log, threshold = 8 * rows * 40 / 2)
    do.call(cv.glmnet, c(d, list(lambda = 2^seq(-1, -6, length.out = 40), nfolds = 20), case))
    Rprofmem(NULL)
    expect_identical(grep("^[0-9]", readLines(log), value = TRUE), character())
  }
})
