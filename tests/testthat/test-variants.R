orthonormal_data <- function(n = 40, p = 6) {
  x <- unclass(poly(seq_len(n), p))[, seq_len(p)]
  set.seed(1)
  list(x = x, y = drop(x %*% rep_len(c(9, -6, 0, 0, 3, 0), p)) + rnorm(n))
}

test_that("the adaptive lasso is the lasso with the pilot's factors, whatever the units", {
  d <- toy_data(80, 6)
  folds <- rep(1:4, 20)
  fit <- adaptive_lasso(d$x, d$y, init = "ols", gamma = 2, foldid = folds)
  factors <- 1 / (coef(lm(d$y ~ d$x))[-1] * apply(d$x, 2, sd))^2
  expect_values(fit$glmnet.fit$beta, glmnet(d$x, d$y, penalty.factor = factors)$beta, 1e-6)
  expect_lt(max(kkt(fit)), 1e-6)
  for (family in c("gaussian", "binomial", "cox", "multinomial")) {
    d <- family_data(family, 80, 6)
    rescaled <- d$x * rep(10^(-3:2), each = 80)
    fits <- lapply(
      list(d$x, rescaled), adaptive_lasso, d$y, init = "lasso", iterations = 2, family = family, foldid = folds,
      nlambda = 15, lambda.min.ratio = 0.01
    )
    expect_values(predict(fits[[1]], d$x), predict(fits[[2]], rescaled), 1e-5)
  }
  expect_length(cross_validate(fit, 3, x = toy_data(80, 6)$x, y = toy_data(80, 6)$y)$error, 2)
})

test_that("the adaptive lasso's cross-validation finds nothing in noise", {
  set.seed(4)
  x <- matrix(rnorm(40 * 300), 40)
  y <- rnorm(40)
  expect_gt(min(adaptive_lasso(x, y)$cvm), 0.75 * var(y))
  expect_error(adaptive_lasso(x, y, init = "ols"), "more rows than predictors")
})

test_that("the Gauss-lasso is the classical fit on the lasso's variables", {
  for (family in c("gaussian", "poisson")) {
    d <- family_data(family)
    fit <- gauss_lasso(d$x, d$y, family = family, nfolds = 4)
    chosen <- selected(fit)
    expect_values(predict(fit, d$x), predict(glm(d$y ~ d$x[, chosen], family)), 1e-7)
    expect_message(summary(fit), "ignore the selection")
    expect_plot(plot(fit))
  }
})

test_that("the fused lasso agrees with genlasso, on predictors and on a signal", {
  need_peer("genlasso")
  d <- toy_data(40, 12)
  x <- scale(d$x, scale = FALSE)
  exact <- genlasso::fusedlasso1d(d$y - mean(d$y), X = x, gamma = 2)
  fit <- fused_lasso(d$x, d$y, nlambda = 5)
  for (lambda in c(0.3, 0.02)) {
    expect_values(coef(fit, s = c(2 * lambda, lambda))[-1], coef(exact, lambda = 40 * lambda)$beta, 1e-7)
  }
  signal <- fused_lasso(y = Nile, lambda2 = c(5, 0.2))
  expect_values(predict(signal), coef(genlasso::fusedlasso1d(as.vector(Nile)), lambda = c(500, 20))$beta)
  expect_values(
    coef(fused_lasso(d$y, lambda1 = 0.05, lambda2 = 0.02)),
    coef(fused_lasso(diag(40), d$y, 0.05, 0.02, intercept = FALSE))[-1]
  )
  expect_values(coef(fused_lasso(d$x, d$y, 0.1, 0)), coef(glmnet(d$x, d$y, lambda = 0.1, standardize = FALSE)))
  expect_plot(plot(signal))
  expect_plot(plot(cross_validate(fit, 3)))
  expect_length(cross_validate(signal, 4)$error, 2)
})

test_that("bridge regression has its closed forms, and minimises each coordinate", {
  d <- toy_data(50, 5)
  x <- scale(d$x, scale = FALSE)
  ridge <- solve(crossprod(x) + 2 * 50 * 0.3 * diag(5), crossprod(x))
  fit <- bridge(d$x, d$y, 2, 0.3)
  expect_values(coef(fit)[-1], ridge %*% solve(crossprod(x), crossprod(x, d$y)))
  expect_values(fit$df, sum(diag(ridge)))
  expect_values(coef(bridge(d$x, d$y, 1, 0.3)), coef(bridge(d$x, d$y, 1.0001, 0.3)), 1e-3)
  d <- orthonormal_data()
  for (q in c(0.3, 0.8, 1.4)) {
    beta <- coef(bridge(d$x, d$y, q, 0.04))[-1]
    best <- vapply(drop(crossprod(d$x, d$y)), function(r) {
      objective <- function(b) (b - r)^2 / 80 + 0.04 * abs(b)^q
      grid <- seq(0, r, length.out = 1e5)
      grid[which.min(objective(grid))]
    }, 0)
    expect_values(beta, best, 1e-4)
  }
})

test_that("the transductive estimators are what their definitions say", {
  d <- toy_data(60, 5)
  x <- d$x[1:30, ]
  y <- d$y[1:30]
  z <- d$x[31:60, ]
  guesses <- predict(glmnet(x, y, lambda = 0.2), z)
  expect_values(coef(transductive(x, y, z, lambda = 0.2)), coef(glmnet(z, guesses, lambda = 0.2)))
  centred <- lapply(list(x, z), sweep, 2, colMeans(x))
  expected <- solve(crossprod(centred[[1]]) + 0.7 * crossprod(centred[[2]]), crossprod(centred[[1]], y))
  expect_values(coef(transductive(x, y, z, "ridge", 0.7))[-1], expected)
})

test_that("the MI-lasso selects alike in every set, and is the lasso if the sets agree", {
  d <- toy_data(50, 6)
  frame <- data.frame(y = d$y, d$x)
  same <- mi_lasso(y ~ ., list(frame, frame, frame), lambda = c(0.5, 0.1), foldid = rep(1:5, 10))
  lasso <- glmnet(d$x, d$y, lambda = c(0.5, 0.1))
  expect_values(coef(same, s = c(0.5, 0.1)), coef(lasso), 1e-7)
  expect_values(same$cv$error, cross_validate(lasso, rep(1:5, 10))$error, 1e-7)
  expect_values(deviance(same), deviance(lasso), 1e-7)

  need_peer("mice")
  imputed <- mice::mice(airquality, m = 3, maxit = 2, printFlag = FALSE, seed = 1)
  fit <- mi_lasso(Ozone ~ ., data = imputed, nlambda = 8, nfolds = 3)
  expect_true(all(apply(fit$by_set[-1, , ] != 0, c(1, 3), sum) %in% c(0, 3)))
  expect_values(coef(fit), rowMeans(fit$by_set[, , fit$best]))
  expect_lt(max(kkt(fit)), 1e-6)
  expect_s3_class(mice::pool(as_lm(fit)), "mipo")
  expect_error(mi_lasso(Ozone ~ ., list(airquality)), "In data set 1")
  expect_error(mi_lasso(y ~ ., list(frame, frame[-1, ])), "other rows")
})

test_that("SBITE thresholds orthonormal blocks, and with s = 1 is the group lasso", {
  d <- orthonormal_data()
  group <- c(1, 1, 2, 2, 3, 3)
  r <- drop(crossprod(d$x, d$y))
  expect_values(coef(sbite(d$x, d$y, group, 2, s = 3))[-1], pmax(0, 1 - 2 / sqrt(ave(r^2, group, FUN = sum)))^3 * r)
  d <- toy_data(40, 6)
  q <- scale(d$x, scale = FALSE)
  for (g in 1:3) q[, group == g] <- qr.Q(qr(q[, group == g]))
  expect_values(
    predict(sbite(d$x, d$y, group, 2, s = 1), d$x), predict(gglasso(q, d$y, group, pf = rep(1, 3), lambda = 2 / 40), q),
    1e-7
  )
  for (rule in c("quantile", "sure", "cv")) expect_true("x1" %in% selected(sbite(d$x, d$y, group, rule)))
})

test_that("Stein's traces are derivatives, and both risk estimates are unbiased", {
  d <- toy_data(30, 6, rho = 0.5)
  group <- c(1, 1, 2, 2, 3, 3)
  x <- scale(d$x, scale = FALSE)
  for (g in 1:3) x[, group == g] <- qr.Q(qr(x[, group == g]))
  fitters <- list(
    function(y) sbite(x, y, group, 1.5, s = 2.5), function(y) gglasso(x, y, group, lambda = 0.03),
    function(y) glmnet(x, y, lambda = 0.15)
  )
  truth <- c(5, -3, 0, 0, 1, 0)
  for (fitter in fitters) {
    slopes <- vapply(1:30, function(i) {
      (predict(fitter(replace(d$y, i, d$y[i] + 1e-3)), x) - predict(fitter(replace(d$y, i, d$y[i] - 1e-3)), x))[i] /
        2e-3
    }, 0)
    expect_equal(sure(fitter(d$y), 1, x, d$y)$df, sum(slopes), tolerance = 1e-4)
    errors <- replicate(150, {
      y <- drop(x %*% truth) + rnorm(30)
      fit <- fitter(y)
      losses <- c(sum((predict(fit, x) - x %*% truth)^2), sum((coef(fit)[-1] - truth)^2))
      unlist(sure(fit, 1, x, y)[c("prediction", "coefficient")]) - losses
    })
    expect_true(all(abs(rowMeans(errors)) < 3.5 * apply(errors, 1, sd) / sqrt(150)))
  }
})

test_that("the quantile threshold has its closed forms and follows the seed", {
  x <- orthonormal_data(50, 8)$x
  draw <- function(...) withr::with_seed(1, lambda_quantile(x, ...))
  expect_equal(draw(alpha = 0.1, sigma = 3), 3 * qnorm((1 + 0.9^(1 / 8)) / 2), tolerance = 0.02)
  expect_equal(draw(rep("all", 8)), sqrt(qchisq(0.95, 8)), tolerance = 0.02)
  expect_identical(draw(), withr::with_options(list(lariat.threads = 1), draw()))
})

variant_fitters <- list(
  fused = function(x, y, ...) fused_lasso(x, y, nlambda = 5, ...),
  concave = function(x, y, ...) bridge(x, y, 0.5, nlambda = 10, ...),
  convex = function(x, y, ...) bridge(x, y, 1.2, nlambda = 10, ...),
  sbite = function(x, y, ...) sbite(x, y, seq_len(ncol(x)) %/% 3, NULL, s = 2, nlambda = 10, ...),
  lasso = function(x, y, ...) transductive(x, y, x[1:9, , drop = FALSE] * 2, nlambda = 5, ...),
  ridge = function(x, y, ...) transductive(x, y, x[1:9, , drop = FALSE] * 2, "ridge", nlambda = 5, ...)
)

test_that("every variant meets its conditions on awkward designs", {
  set.seed(5)
  for (kind in awkward_kinds) {
    for (fitter in variant_fitters) {
      x <- awkward_design(25, sample(c(1, 8, 50), 1), kind)
      y <- x[, 1] + rnorm(25)
      expect_lt(max(kkt(fitter(x, y), x, y)), 1e-6)
    }
  }
})

test_that("every variant answers the shared verbs", {
  d <- toy_data(40, 6)
  for (fitter in variant_fitters) {
    fit <- fitter(d$x, d$y)
    last <- unlist(cross_validate(fit, 3, d$x, d$y)$models[length(fit$lambda), ])
    expect_identical(summary(fit)$variable, selected(fit, last))
    expect_identical(names(coef(as_lm(fit, last, x = d$x, y = d$y)))[-1], selected(fit, last))
    expect_values(criteria(fit, d$x, d$y)$deviance, colSums((d$y - predict(fit, d$x))^2))
    expect_output(print(fit), "optimality")
    expect_plot(plot(fit))
  }
})

test_that("default grids come close to least squares when the columns have very different units", {
  states <- data.frame(state.x77)
  best <- summary(lm(Life.Exp ~ ., states))$r.squared
  for (fit in list(bridge(Life.Exp ~ ., data = states, q = 2), fused_lasso(Life.Exp ~ ., data = states))) {
    expect_gt(max(criteria(fit)$r2), 0.98 * best)
  }
})

test_that("the variants are optimal on degenerate designs with units far apart", {
  set.seed(1)
  for (kind in rep(awkward_kinds, 5)) {
    n <- sample(c(12, 50), 1)
    p <- sample(c(4, 8, 26), 1)
    x <- awkward_design(n, p, kind)
    y <- drop(x[, 1:3] %*% rnorm(3)) + rnorm(n)
    x <- x * rep(10^runif(p, -2.5, 2.5), each = n)
    groups <- sample(p / 2, p, TRUE)
    fits <- list(
      fused_lasso(x, y, nlambda = 8), bridge(x, y, sample(c(0.5, 1.1, 2), 1), nlambda = 10),
      sbite(x, y, groups, NULL, s = 2, nlambda = 5), gglasso(x, y, groups, nlambda = 20)
    )
    for (fit in fits) expect_lt(max(kkt(fit, x, y)), 1e-6)
  }
})
