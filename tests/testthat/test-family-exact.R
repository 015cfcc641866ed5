test_that("at lambda = 0 each family is its classical fit, with weights and an offset", {
  for (family in family_names[-1]) {
    d <- family_data(family, p = 4)
    weights <- rep(1:3, 50)
    offset <- if (!family %in% c("multinomial", "mgaussian")) runif(150) / 2
    fit <- glmnet(d$x, d$y, family = family, weights = weights, offset = offset, lambda = 0)
    exact <- switch(family,
      cox = survival::coxph(d$y ~ d$x + offset(offset), weights = weights, ties = "breslow"),
      ordinal = MASS::polr(d$y ~ d$x + offset(offset), weights = weights, control = list(reltol = 1e-14)),
      negbin = MASS::glm.nb(d$y ~ d$x + offset(offset), weights = weights, control = glm.control(1e-12, 100)),
      multinomial = nnet::multinom(d$y ~ d$x, weights = weights, trace = FALSE, reltol = 1e-14),
      mgaussian = lm(d$y ~ d$x, weights = weights), glm(d$y ~ d$x, family, weights = weights, offset = offset)
    )
    ours <- all_coefficients(fit)
    if (family == "multinomial") ours <- t(matrix(ours, 5)[, -1] - ours[1:5])
    expect_values(ours, c(exact$zeta, coef(exact)), 1e-5)
    expect_equal(as.vector(fit$theta), exact$theta, tolerance = 1e-6)
    expect_values(coef(as_lm(fit)), coef(exact), 1e-3)
    if (family != "mgaussian") expect_values(criteria(fit)$aic, AIC(exact), 1e-7)
  }
})

test_that("any family object works, whether the core knows it or not", {
  d <- family_data("poisson", p = 3)
  trials <- cbind(d$y, rpois(150, 3) + 1)
  cases <- list(
    list(d$y + 1, Gamma()), list(d$y + 1, inverse.gaussian("log")), list(d$y + 5, poisson("sqrt")),
    list(d$y, MASS::negative.binomial(2)), list(d$y, quasipoisson()), list(trials, binomial("probit")),
    list(d$y > 2, binomial("cloglog")), list(d$y + 1, quasi(power(1 / 3), "mu"))
  )
  for (case in cases) {
    y <- case[[1]]
    exact <- glm(y ~ d$x, family = case[[2]], control = list(epsilon = 1e-14, maxit = 100))
    fit <- glmnet(d$x, y, family = case[[2]], lambda = 0)
    expect_values(coef(fit), coef(exact), 1e-6)
    expect_values(c(deviance(fit), fit$nulldev), c(exact$deviance, exact$null.deviance), 1e-8)
    expect_equal(criteria(fit)$aic, AIC(exact), tolerance = 1e-7)
    expect_lt(max(cv.glmnet(d$x, y, family = case[[2]], nfolds = 3, nlambda = 10)$glmnet.fit$kkt), 1e-6)
  }
  expect_error(glmnet(d$x, -d$y, family = Gamma()), "does not suit the Gamma family")
  expect_error(glmnet(d$x, d$y + 1, family = Gamma(), intercept = FALSE), "no valid means")
})

test_that("Cox fits with strata, late entry and ties are coxph's, and so are their curves", {
  heart <- survival::heart
  strata <- survival::strata
  for (ties in c("breslow", "efron")) {
    model <- survival::Surv(start, stop, event) ~ age + year + transplant + strata(surgery)
    exact <- survival::coxph(model, heart, ties = ties)
    fit <- glmnet(model, heart, family = "cox", lambda = 0, cox.ties = ties)
    expect_values(coef(fit), coef(exact), 1e-7)
    expect_values(criteria(fit)$bic, BIC(exact))
    expect_values(predict(as_lm(fit), cbind(heart, stratum = factor(heart$surgery))), predict(exact), 1e-6)
    expect_values(predict(as_lm(fit), heart[172:1, ]), rev(predict(exact)), 1e-6)
    curves <- survival::survfit(fit, newx = heart[1:2, ], newstrata = heart$surgery[1:2])
    expect_values(curves$surv, survival::survfit(exact, heart[1:2, ])$surv, 1e-6)
    y <- with(heart, stratifySurv(survival::Surv(start, stop, event), surgery))
    expect_equal(Cindex(predict(fit, heart), y), survival::concordance(exact)$concordance)
  }
  expect_identical(attr(y[3:1, ], "strata"), heart$surgery[3:1])
  expect_s3_class(survival::survfit(cv.glmnet(model, heart, family = "cox", nfolds = 3)), "survfit")
})

test_that("sparse and dense x give the same fits, predictions and cross-validation", {
  for (family in family_names) {
    d <- family_data(family, 90, 12)
    d$x[abs(d$x) < 0.8] <- 0
    d$x[, 11:12] <- cbind(3, 1e9 + rnorm(90))
    sparse <- methods::as(Matrix::Matrix(d$x, sparse = TRUE), "TsparseMatrix")
    weights <- c(0, runif(89))
    fits <- lapply(
      list(d$x, sparse), cv.glmnet, d$y, weights, family = family, alpha = 0.7, foldid = rep(1:3, 30), nlambda = 10,
      lambda.min.ratio = 0.02
    )
    expect_values(all_coefficients(fits[[2]], s = "lambda.min"), all_coefficients(fits[[1]], s = "lambda.min"), 1e-6)
    expect_values(fits[[2]]$cvm, fits[[1]]$cvm, 1e-5)
    expect_values(predict(fits[[2]], sparse), predict(fits[[1]], d$x), 1e-5)
    expect_values(
      criteria(fits[[2]], sparse, d$y, weights = weights)$df, criteria(fits[[1]], d$x, d$y, weights = weights)$df, 1e-6
    )
  }
  sparse[7, 3] <- NA
  expect_error(glmnet(sparse, d$y), "`x3` has NA in row 7")
})

test_that("a sparse x is never made dense, and thousands of variables may be active", {
  set.seed(1)
  x <- Matrix::sparseMatrix(sample(2e4, 1e5, TRUE), sample(c(1:2000, 1e5), 1e5, TRUE), dims = c(2e4, 1e5))
  y <- as.vector(x %*% rnorm(1e5)) + rnorm(2e4)
  for (fit in list(glmnet(x, y, nlambda = 6), glmnet(x, y > 0, family = "binomial", nlambda = 6))) {
    expect_gt(max(fit$df), 1500)
    expect_lt(max(kkt(fit)), 1e-6)
  }
})

test_that("paths are optimal on awkward designs, for every family and penalty", {
  set.seed(3)
  for (kind in awkward_kinds) {
    for (family in family_names) {
      n <- sample(c(25, 60), 1)
      y <- family_data(family, n, seed = sample(1e6, 1))$y
      x <- awkward_design(n, sample(c(1, 6, 80), 1), kind)
      if (runif(1) < 0.5 || family == "gaussian") x <- Matrix::Matrix(x, sparse = TRUE, doDiag = FALSE)
      fit <- glmnet(
        x, y, family = family, alpha = sample(c(0, 0.3, 1, 1), 1), nlambda = 20, lambda.min.ratio = 0.01,
        lower.limits = sample(c(-Inf, -0.2, 0), 1),
        type.multinomial = sample(c(if (family == "multinomial") "grouped" else "ungrouped", "ungrouped"), 1)
      )
      expect_lt(max(kkt(fit, x, y)), 1.01e-6)
    }
  }
})

test_that("the shared verbs answer for every family", {
  for (family in family_names[-1]) {
    d <- family_data(family)
    cv <- cv.glmnet(d$x, d$y, family = family, nfolds = 3, nlambda = 8, lambda.min.ratio = 0.02, stratify = TRUE)
    fit <- cv$glmnet.fit
    expect_true("x1" %in% selected(cv, "lambda.min"))
    expect_identical(summary(fit)$variables$variable[1] %in% selected(fit, fit$lambda[2]), TRUE)
    expect_identical(nrow(criteria(cv)), 8L)
    expect_lt(cross_validate(fit, 3)$error[6], cross_validate(fit, 3)$error[1])
    expect_length(cross_validate(cv, 3)$error, 2)
    expect_identical(NROW(predict(fit, d$x[1, ], type = "response")), 1L)
    expect_output(print(summary(cv)), "Variables in order")
    expect_plot(plot(fit, label = TRUE))
    expect_plot(plot(cv))
  }
})

test_that("ridge degrees of freedom are the trace of the weighted hat matrix", {
  d <- family_data("binomial")
  fit <- glmnet(d$x, d$y, family = "binomial", alpha = 0, lambda = 0.1, standardize = FALSE)
  p <- drop(predict(fit, d$x, type = "response"))
  hessian <- crossprod(cbind(1, d$x) * sqrt(p * (1 - p))) / 150
  expect_equal(criteria(fit)$df, sum(diag(solve(hessian + diag(c(0, rep(0.1, 8))), hessian))))
})

test_that("separation converges under a penalty, and draws a warning without one", {
  d <- toy_data(60, 4)
  y <- d$x[, 1] > 0
  expect_lt(max(expect_silent(glmnet(d$x, y, family = "binomial"))$kkt), 1e-6)
  expect_warning(glmnet(d$x, y, family = "binomial", lambda = 0), "no finite solution")
  expect_warning(glmnet(d$x, y, family = "binomial", penalty.factor = c(0, 1, 1, 1)), "no finite solution")
  expect_warning(bigGlm(cbind(d$x, y), rpois(60, 3 * y), family = "poisson"), "no finite solution")
  expect_warning(glmnet(d$x, cut(d$x[, 1], 3), family = "ordinal", lambda = 0), "no finite solution")
  expect_warning(glmnet(d$x, survival::Surv(rank(d$x[, 1]), rep(1, 60)), family = "cox", lambda = 0), "no finite")
  expect_silent(glmnet(cbind(d$x, d$x), d$y > 3 + 3 * rnorm(60), family = "binomial", lambda = 0))
  expect_output(print(glmnet(d$x, y, family = "binomial", nlambda = 3)), "probability of \"TRUE\"")
})

test_that("rare classes and heavy censoring complete, with one warning that names the fold", {
  x <- toy_data(60, 5)$x
  folds <- rep(1:3, 20)
  rare <- factor(replace(rep(c("a", "c"), 30), 2, "b"))
  cases <- list(
    binomial = rare == "b", multinomial = rare, ordinal = as.ordered(rare), poisson = 1 * (rare == "b"),
    cox = survival::Surv(1:60, seq_len(60) %in% c(2, 5))
  )
  for (family in names(cases)) {
    warnings <- capture_warnings(
      cv <- cv.glmnet(x, cases[[family]], family = family, foldid = folds, nlambda = 8, lambda.min.ratio = 0.1)
    )
    expect_length(warnings, 1)
    expect_match(warnings, "old 2")
    expect_true(all(is.finite(cv$cvm)))
  }
  y <- rep(0:1, c(54, 6))
  foldid <- cv.glmnet(x, y, family = "binomial", nfolds = 6, stratify = TRUE, keep = TRUE)$foldid
  expect_identical(sort(foldid[y == 1]), 1:6)
})

test_that("a response that does not suit its family is refused with the cause", {
  x <- toy_data(30, 3)$x
  refused <- function(y, family, message, ...) expect_error(glmnet(x, y, family = family, ...), message)
  refused(rep(1:3, 10), "binomial", "3 classes")
  refused(rep("a", 30), "binomial", "constant")
  refused(rnorm(30), "multinomial", "too many for classes")
  refused(c(NA, rep(0:1, 15)[-1]), "binomial", "NA in row 1")
  refused(c(1, -1, 1:28), "poisson", "row 2 has -1")
  refused(rep(c("low", "high"), 15), "ordinal", "no order")
  refused(1:30, "cox", "Surv")
  refused(survival::Surv(1:30, rep(0, 30)), "cox", "no events")
  refused(survival::Surv(1:30, rep(1, 30), type = "left"), "cox", "type \"left\"")
  refused(rep(1:3, 10), "multinomial", "3 columns", offset = rep(0, 30))
})

test_that("an ordinal response with many levels has the fit of polr(), dense or sparse", {
  set.seed(1)
  x <- matrix(rnorm(1800) * (runif(1800) < 0.5), 600)
  y <- ordered(ceiling(rank(x[, 1] - x[, 2] + rlogis(600)) / 15))
  expected <- MASS::polr(y ~ x, control = list(reltol = 1e-14, maxit = 1000))
  for (stored in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    fit <- glmnet(stored, y, "ordinal", lambda = 0)
    expect_values(fit$beta, coef(expected), 1e-4)
    expect_values(deviance(fit), deviance(expected), 1e-8)
  }
})
