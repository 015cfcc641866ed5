pls_methods <- c("kernelpls", "widekernelpls", "simpls", "oscorespls", "svdpc")

two_blocks <- function(n, p, responses) {
  d <- toy_data(n, p, rho = 0.7)
  y <- cbind(a = d$y, b = d$x[, 2] + rnorm(n), c = d$x[, 3] - d$y)[, seq_len(responses)]
  data.frame(y = I(y), x = I(d$x * rep(seq_len(p)^0.5, each = n) + 2))
}

test_that("every method gives the fields of pls, up to the signs of components", {
  need_peer("pls")
  options <- list(list(), list(scale = TRUE), list(center = FALSE, scale = TRUE), list(jackknife = TRUE))
  for (data in list(two_blocks(45, 7, 1), two_blocks(45, 7, 3), two_blocks(18, 60, 1), two_blocks(18, 60, 3))) {
    for (method in pls_methods) {
      for (option in options) {
        arguments <- c(list(y ~ x, 4, data = data, method = method, validation = "CV", segments = 4), option)
        ours <- withr::with_seed(1, do.call(mvr, arguments))
        iterative <- if (method %in% c("oscorespls", "widekernelpls")) list(tol = 1e-13, maxit = 1e4)
        theirs <- withr::with_seed(1, suppressWarnings(do.call(pls::mvr, c(arguments, iterative))))
        for (field in c("coefficients", "fitted.values", "residuals", "Xvar", "Xtotvar", "Xmeans", "Ymeans", "scale")) {
          expect_equal(ours[[field]], theirs[[field]], tolerance = 1e-6, ignore_attr = "names")
        }
        for (field in intersect(names(theirs), c(
          "scores", "loadings", "loading.weights", "Yscores", "Yloadings", "projection"
        ))) {
          expect_values(abs(ours[[field]]), abs(theirs[[field]]), 1e-6)
        }
        expect_equal(ours$validation, theirs$validation, tolerance = 1e-6)
      }
    }
  }
})

test_that("scores stay orthogonal, and the fit reaches least squares, at full rank on spectra", {
  gasoline <- peer_data("gasoline", "pls")
  for (method in c("kernelpls", "simpls", "svdpc")) {
    fit <- mvr(cbind(octane, octane^2) ~ NIR, data = gasoline, method = method)
    expect_identical(fit$ncomp, 59L)
    expect_lt(max(abs(cor(fit$scores) - diag(59))), 1e-10)
    expect_lt(max(abs(fit$residuals[, 1, 59])), 1e-8)
  }
  ours <- plsr(octane ~ NIR, 50, data = gasoline, validation = "LOO")
  theirs <- pls::plsr(octane ~ NIR, 50, data = gasoline, validation = "LOO", method = "oscorespls")
  expect_values(ours$validation$pred, theirs$validation$pred)
})

test_that("all components give least squares on degenerate and ill-conditioned designs", {
  set.seed(1)
  for (kind in awkward_kinds) {
    for (p in c(5, 40)) {
      x <- awkward_design(20, p, kind)
      y <- rnorm(20)
      for (fitter in list(plsr, pcr)) {
        fit <- fitter(x, y)
        expect_identical(fit$ncomp, qr(scale(x, scale = FALSE))$rank)
        expect_values(predict(fit, x, fit$ncomp), fitted(lm(y ~ x)))
        checked <- suppressWarnings(crossval(fit, list(1:3, 4:12, 13:20)))$validation
        refit <- suppressWarnings(fitter(x[-(1:3), ], y[-(1:3)]))
        models <- pmin(seq_len(checked$ncomp), refit$ncomp)
        if (kind != "dummies") expect_values(checked$pred[1:3, , ], predict(refit, x[1:3, ], models), 1e-5)
      }
    }
  }
  t <- seq(0, 1, length.out = 40)
  x <- outer(t, 1:8, `^`)
  y <- sin(6 * t) + cos(40 * t)
  for (fitter in list(plsr, pcr)) {
    fit <- fitter(x, y, validation = "LOO")
    expect_values(coef(fit, intercept = TRUE), coef(lm(y ~ x)), 1e-6)
    expect_values(fit$validation$PRESS[8], sum(rstandard(lm(y ~ x), type = "predictive")^2), 1e-6)
  }
  design <- expand.grid(a = 0:1, b = 0:1, c = 0:1)
  expect_values(coef(plsr(design, with(design, a + 2 * b)), 1:3), rep(c(1, 2, 0), 3))
})

test_that("weights repeat rows, and original units give the predictions", {
  data <- two_blocks(20, 6, 2)
  weights <- rep(0:3, 5)
  for (fitter in list(plsr, pcr)) {
    fit <- fitter(y ~ x, 3, data = data, scale = TRUE, weights = weights)
    repeated <- fitter(y ~ x, 3, data = data[rep(1:20, weights), ], scale = TRUE)
    beta <- coef(fit, intercept = TRUE, original = TRUE)
    expect_values(beta, coef(repeated, intercept = TRUE, original = TRUE))
    expect_values(cbind(1, data$x) %*% beta[, , 1], fitted(fit)[, , 3])
    expect_values(RMSEP(fit)$val, RMSEP(repeated)$val)
    expect_values(importance(fit, 3), importance(repeated, 3))
    expect_values(mean(importance(fit, 3)^2), 1)
  }
  wide <- two_blocks(20, 50, 1)
  checked <- plsr(y ~ x, 3, data = wide, weights = weights, validation = "CV", segments = list(1:5, 6:12, 13:20))
  refit <- plsr(y ~ x, 3, data = wide[6:20, ], weights = weights[6:20])
  expect_values(checked$validation$pred[1:5, , ], predict(refit, wide[1:5, ]))
})

test_that("the importance of one component is the scaled covariance", {
  fit <- plsr(mpg ~ ., 2, data = mtcars, scale = TRUE)
  correlations <- cor(mtcars)[-1, 1]
  table <- generics::tidy(fit, ncomp = 1)
  expect_values(table$vip[-1], abs(correlations) / sqrt(mean(correlations^2)))
  expect_output(result <- summary(fit, ncomp = 1), "LARGEST VIP")
  expect_values(result$vip, table$vip[-1])
})

test_that("the methods have pls's values and shapes", {
  oliveoil <- peer_data("oliveoil", "pls")
  arguments <- list(sensory ~ chemical, 3, data = oliveoil[1:12, ], scale = TRUE, validation = "LOO", jackknife = TRUE)
  ours <- do.call(plsr, arguments)
  theirs <- do.call(pls::plsr, arguments)
  test <- oliveoil[13:16, ]
  calls <- alist(
    coef(fit), coef(fit, 1:2, intercept = TRUE), coef(fit, comps = c(1, 3)), fitted(fit), residuals(fit),
    predict(fit, ncomp = 2), predict(fit, test[1, ], ncomp = 1), predict(fit, test, comps = 2:3),
    predict(fit, test$chemical), abs(predict(fit, test, type = "scores")), predict(fit, comps = 2),
    MSEP(fit)[1:4], RMSEP(fit, "all", newdata = test)[1:4], R2(fit, "all", test, 2:3)[1:4],
    MSEP(fit, "train", comps = c(1, 3))[1:4], RMSEP(fit, "adjCV", intercept = FALSE)[1:4],
    mvrValstats(fit, c("train", "CV")), unclass(jack.test(fit, 2)), var.jack(fit, 1:2, TRUE, FALSE),
    explvar(fit), compnames(fit, explvar = TRUE), prednames(fit, TRUE), respnames(fit)
  )
  for (call in calls) {
    expected <- eval(call, list(fit = theirs, test = test), asNamespace("pls"))
    expect_equal(eval(call, list(fit = ours)), expected, label = deparse1(call))
    expect_equal(eval(call, list(fit = theirs)), expected, label = deparse1(call))
    # pls's explvar() looks at the first class only.
    if (any(c("explvar", "compnames") %in% all.names(call))) next
    expect_equal(eval(call, list(fit = ours, test = test), asNamespace("pls")), expected, label = deparse1(call))
  }
  expect_values(vcov(pcr(mpg ~ ., 3, data = mtcars), 2), vcov(pls::pcr(mpg ~ ., 3, data = mtcars), 2))
  expect_values(diag(vcov(ours)), var.jack(ours))
  expect_output(print(jack.test(ours)), "Response syrup \\(3 comps\\)")
  expect_output(summary(ours), "adjCV")
  expect_output(print(ours), "12 leave-one-out segments")
})

test_that("the same seed gives pls's segments and choice of components", {
  need_peer("pls")
  for (type in c("random", "consecutive", "interleaved")) {
    for (case in list(list(11, 4), list(12, length.seg = 3), list(10, 3, nrep = 2), list(5, 5))) {
      run <- function(f) withr::with_seed(1, do.call(f, c(case, type = type)))
      expect_equal(run(cvsegments), run(pls::cvsegments))
    }
    strata <- rep(1:3, c(6, 3, 9))
    for (rows in cvsegments(18, 3, type = type, stratify = strata)) expect_equal(tabulate(strata[rows]), c(2, 1, 3))
  }
  for (seed in 1:25) {
    d <- toy_data(20, 6, seed)
    fit <- pcr(d$x, d$y, validation = "LOO")
    for (method in c("onesigma", "randomization")) {
      own <- if (method == "randomization") list(nperm = 19, alpha = 0.24)
      run <- function(f) withr::with_seed(seed, do.call(f, c(list(fit, method), own)))
      expect_equal(run(selectNcomp), run(pls::selectNcomp))
    }
  }
})

test_that("crossval() redoes terms that learn from the data, and otherwise needs no data", {
  need_peer("pls")
  segments <- cvsegments(32, 4)
  formula <- mpg ~ poly(wt, 2) + scale(hp) + qsec
  ours <- crossval(plsr(formula, 2, data = mtcars), segments)
  theirs <- crossval(pls::plsr(mpg ~ poly(wt, 2) + scale(hp) + qsec, 2, data = mtcars), segments)
  expect_values(MSEP(ours)$val, MSEP(theirs)$val)
  data <- iris
  fit <- plsr(Sepal.Length ~ ., data, 3)
  expected <- plsr(Sepal.Length ~ ., 3, data = data, validation = "LOO")$validation$PRESS
  rm(data)
  expect_equal(crossval(fit, length.seg = 1)$validation$PRESS, expected)
})

test_that("awkward inputs get the right answer", {
  d <- toy_data(12, 4)
  x <- cbind(d$x, once = c(1, numeric(11)), never = 5)
  fit <- plsr(x, d$y, ncomp = 3, scale = TRUE, validation = "LOO")
  expect_true(all(coef(fit)["never", , ] == 0))
  expect_values(fit$validation$pred[1, , ], predict(plsr(d$x[-1, ], d$y[-1], 3, scale = TRUE), d$x[1, ]))
  expect_values(coef(pcr(round(d$x) + 1e9, d$y)), coef(pcr(round(d$x), d$y)))
  expect_identical(dim(predict(plsr(x = d$x[, 1], y = cbind(d$y, 1)), 0.5)), c(1L, 2L, 1L))
  expect_error(plsr(d$x, d$y, ncomp = 5), "12 rows and 4 predictors support at most 4")
  expect_warning(plsr(x, d$y, ncomp = 6), "reduced to 5, the rank")
  expect_warning(plsr(d$x, d$y, ncomp = 4, validation = "CV", segments = list(1:8, 9:12)), "reduced to 3")
  expect_warning(pcr(x, d$y, ncomp = 5, validation = "LOO"), "Without segment 1, the predictors have rank 4")
  expect_warning(plsr(d$x, x[, "once"], ncomp = 2, validation = "LOO"), "constant when fold 1")
  expect_error(plsr(d$x, d$y, validation = "CV", segments = list(1:3)), "exactly once")
  expect_error(plsr(d$x, d$y, validaton = "CV"), "Did you mean `validation`")
  expect_error(plsr(Species ~ ., data = iris), "`Species` must be numeric")
  expect_error(RMSEP(pcr(d$x, d$y), "CV"), "not cross-validated")
  padded <- plsr(Ozone ~ ., data = airquality, na.action = na.exclude)
  expect_identical(dim(residuals(padded)), c(153L, 1L, 5L))
  expect_output(print(padded), "42 rows dropped")
  expect_identical(prednames(pcr(mpg ~ ., data = cbind(mtcars[1:2], cyl = 1:32))), c("cyl", "cyl"))
  wide <- data.frame(y = d$y, matrix(rnorm(12 * 400), 12))
  expect_values(RMSEP(crossval(pcr(y ~ ., 2, data = wide), 3), "test", wide)$val, RMSEP(pcr(wide[-1], d$y, 2))$val)
})

test_that("every plot draws", {
  oliveoil <- peer_data("oliveoil", "pls")
  fit <- plsr(sensory ~ chemical, 3, data = oliveoil, validation = "LOO", jackknife = TRUE)
  for (type in eval(formals(plot.lariat_mvr)$plottype)) expect_plot(plot(fit, type))
  expect_plot(predplot(fit, 1:2, c("train", "test"), oliveoil, line = TRUE, labels = "names"))
  expect_plot(plot(scores(fit), comps = 1:3))
  expect_plot(plot(loadings(fit), scatter = TRUE, labels = "numbers"))
  expect_plot(coefplot(fit, 1:2, intercept = TRUE, separate = TRUE, se.whiskers = TRUE))
  expect_plot(corrplot(fit, ploty = TRUE, labels = "names"))
  expect_plot(biplot(fit, which = "loadings", xlabs = FALSE))
  expect_plot(validationplot(fit, "R2", "all", type = "b"))
  single <- pcr(mpg ~ wt, data = mtcars, validation = "LOO")
  expect_plot(scoreplot(single))
  expect_plot(selectNcomp(single, plot = TRUE))
})

test_that("the shared verbs work on component models", {
  need_peer("pls")
  fit <- plsr(mpg ~ ., data = mtcars, scale = TRUE, validation = "LOO")
  full <- lm(mpg ~ ., mtcars)
  expect_identical(selected(fit, 2), names(mtcars)[-1])
  expect_equal(coef(as_lm(fit)), coef(full))
  expect_values(unlist(criteria(fit)[10, c("aic", "cp")]), c(AIC(full), 11))
  comparison <- compare_peer(fit)
  expect_lt(max(comparison$models$coef_difference), 1e-8)
  expect_values(unlist(comparison$tuning[1, ]), unlist(comparison$tuning[2, ]))
  expect_plot(plot(comparison))
  several <- pcr(cbind(mpg, hp) ~ wt + qsec, data = mtcars)
  expect_identical(criteria(several)$response, rep(c("mpg", "hp"), each = 2))
  expect_equal(coef(as_lm(several)), coef(lm(cbind(mpg, hp) ~ wt + qsec, mtcars)))
})
