# Coordinate descent with several linear predictors and with risk sets. A tolerance of 1e-8 is beyond single precision,
# so such a fit is made by Newton steps alone, and gives the expected values. `npasses` counts Newton's rounds only.

swept_data <- function(family, sparse, seed) {
  set.seed(seed)
  n <- if (sparse) 500 else if (family == "mgaussian") 240 else 70
  x <- if (sparse) abs(Matrix::rsparsematrix(n, 600, 0.04)) else sqrt(0.3) * matrix(rnorm(n * 400), n) + rnorm(n)
  link <- scale(as.matrix(x[, 1:40] %*% matrix(rnorm(160), 40)))
  ends <- ceiling(100 * rexp(n, exp(link[, 1])))
  y <- switch(family,
    mgaussian = link + rnorm(4 * n),
    multinomial = factor(max.col(link - log(rexp(4 * n)))),
    cox = survival::Surv(ends, rbinom(n, 1, 0.7)),
    late = stratifySurv(survival::Surv(ends * runif(n, -1, 0.5), ends, rbinom(n, 1, 0.7)), rep(1:2, n / 2))
  )
  list(x = x, y = y, family = if (family == "late") "cox" else family, nlambda = 60, lambda.min.ratio = 0.02)
}

test_that("sweeps give the solutions of Newton steps, in fewer rounds and on any number of threads", {
  grouped <- list(type.multinomial = "grouped")
  cases <- list(
    list("mgaussian", FALSE, alpha = 0.5),
    list("mgaussian", TRUE, lower.limits = 0, penalty.factor = c(0, 0, rep(1:2, 299)), lambda.min.ratio = 1e-3),
    list("multinomial", TRUE), list("multinomial", TRUE, alpha = 0.2, upper.limits = 0.5),
    c("multinomial", TRUE, grouped), c("multinomial", FALSE, grouped, alpha = 0.1),
    list("cox", TRUE, alpha = 0.5), list("late", TRUE, alpha = 0.5, weights = rep(0:3, 125))
  )
  for (k in seq_along(cases)) {
    arguments <- utils::modifyList(swept_data(cases[[k]][[1]], cases[[k]][[2]], k), cases[[k]][-(1:2)])
    fit <- expect_silent(do.call(glmnet, arguments))
    newton <- do.call(glmnet, c(arguments, list(lambda = fit$lambda, thresh = 1e-12))[-(4:5)])
    expect_lt(max(kkt(fit)), 1e-6)
    expect_values(predict(fit, arguments$x), predict(newton, arguments$x), 1e-5)
    expect_lt(fit$npasses, 0.6 * newton$npasses)
    expect_identical(withr::with_options(list(lariat.threads = 1), do.call(glmnet, arguments))$beta, fit$beta)
  }
})

test_that("several responses are swept on a dense or a sparse Gram matrix", {
  set.seed(1)
  indicators <- function(levels) Matrix::sparseMatrix(1:3000, sample(rep_len(seq_len(levels), 3000)), x = 1)
  markers <- matrix(rbinom(1000 * 150, 2, 0.3), 1000)
  for (j in 2:150) markers[, j] <- ifelse(runif(1000) < 0.8, markers[, j - 1], markers[, j])
  for (x in list(markers, cbind(indicators(600), indicators(150)))) {
    y <- scale(as.matrix(x %*% matrix(rnorm(5 * ncol(x)), ncol(x)))) + rnorm(5 * nrow(x))
    fit <- expect_silent(glmnet(x, y, "mgaussian"))
    newton <- glmnet(x, y, "mgaussian", lambda = fit$lambda, thresh = 1e-12)
    expect_lt(max(kkt(fit)), 1e-6)
    expect_values(predict(fit, x), predict(newton, x), 1e-5)
    expect_lt(fit$npasses, newton$npasses / 2)
  }
})

test_that("a few ridge lambdas solve the normal equations, without a decomposition if x is large", {
  for (size in list(c(60, 20), c(20, 60), c(2100, 2060))) {
    set.seed(1)
    x <- scale(matrix(rnorm(prod(size)), size[1]), scale = FALSE)
    y <- drop(scale(x[, 1] + rnorm(size[1]))) * sqrt(size[1] / (size[1] - 1))
    fit <- glmnet(x, y, alpha = 0, lambda = c(2, 0.5), standardize = FALSE)
    beta <- as.matrix(fit$beta)
    slopes <- crossprod(x, y - x %*% beta) / size[1] / rep(fit$lambda, each = size[2])
    expect_lt(max(abs(slopes - beta)), if (size[1] > 2000) 1e-6 else 1e-12)
  }
})
