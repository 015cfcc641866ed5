lars_types <- c("lasso", "lar", "forward.stagewise", "stepwise")

# The worst breach of the lasso's conditions at and between the knots, over the first lambda.
knot_violation <- function(fit, x, y) {
  lambda <- c(fit$lambda, 0)
  lambda <- c(lambda, lambda[-1] / 3 + 2 * fit$lambda / 3)
  beta <- rbind(coef(fit, s = lambda, mode = "lambda"))
  centred <- scale(x, scale = FALSE)
  correlations <- t(crossprod(centred, y - centred %*% t(beta)) / fit$normx)
  max(ifelse(beta == 0, pmax(abs(correlations) - lambda, 0), abs(correlations - lambda * sign(beta)))) / lambda[1]
}

test_that("variables enter in the order that Efron and others (2004) published", {
  diabetes <- peer_data("diabetes", "lars")
  expect_values(unlist(lars(diabetes$x, diabetes$y, "lar")$actions), c(3, 9, 4, 7, 2, 10, 5, 8, 6, 1))
})

test_that("every type and option gives the fields of lars", {
  need_peer("lars")
  options <- list(list(), list(normalize = FALSE), list(intercept = FALSE), list(max.steps = 4, use.Gram = FALSE))
  for (shape in list(c(60, 12), c(20, 30), c(14, 300))) {
    d <- toy_data(shape[1], shape[2], rho = 0.8)
    x <- d$x * rep(seq_len(shape[2])^0.3, each = shape[1]) + 1
    for (type in lars_types) {
      for (option in options) {
        # Late in a long stagewise path, lars takes steps of length zero.
        if (type == "forward.stagewise") option <- utils::modifyList(list(max.steps = 30), option)
        ours <- do.call(lars, c(list(x, d$y, type), option))
        theirs <- do.call(lars::lars, c(list(x, d$y, type), option))
        fields <- c("beta", "lambda", "RSS", "R2", "df", "Gamrat", "arc.length", "entry", "mu", "normx", "meanx")
        for (field in c(fields, if (shape[1] > shape[2]) "Cp")) expect_values(ours[[field]], theirs[[field]], 1e-7)
        expect_identical(lapply(ours$actions, sort), lapply(theirs$actions, function(a) sort(`mode<-`(a, "integer"))))
        expect_identical(ours[["type"]], theirs[["type"]])
      }
    }
  }
})

test_that("the lasso path is optimal at and between its knots on degenerate designs", {
  set.seed(1)
  for (trial in 1:120) {
    n <- sample(c(4, 9, 30), 1)
    x <- awkward_design(n, sample(c(3, 12, 40, 200), 1), sample(awkward_kinds, 1))
    y <- sample(0:2, n, TRUE) + c(3, numeric(n - 1))
    fit <- lars(x, y)
    expect_true(fit$complete)
    expect_lt(knot_violation(fit, x, y), 1e-9)
    for (type in lars_types[-1]) {
      other <- lars(x, y, type, max.steps = 1000)
      expect_lt(abs(other$RSS[[length(other$RSS)]] - deviance(lm(y ~ x))), 1e-8)
    }
  }
})

test_that("tied variables of a factorial design enter together", {
  x <- as.matrix(expand.grid(a = c(-1, 1), b = c(-1, 1), c = c(-1, 1)))
  fit <- lars(x, drop(x %*% c(2, -2, 1)))
  expect_identical(fit$actions, list(c(a = 1L, b = 2L), c(c = 3L)))
  expect_values(fit$beta, cbind(0:2, -(0:2), c(0, 0, 1)))
})

test_that("lars() and glmnet() agree at converted lambdas", {
  for (p in c(8, 200)) {
    d <- toy_data(30, p)
    weights <- c(0, runif(29))
    for (scaled in c(TRUE, FALSE)) {
      path <- glmnet(d$x, d$y, weights = weights, standardize = scaled, nlambda = 20)
      lambda <- convert_lambda(path$lambda, "glmnet", "lars", d$x, d$y, standardize = scaled, weights = weights)
      fit <- lars(d$x, d$y, normalize = scaled, weights = weights)
      expect_values(t(coef(fit, s = lambda, mode = "lambda", intercept = TRUE)), coef(path))
      expect_lt(max(kkt(fit)), 1e-8)
    }
  }
})

test_that("whole-number weights repeat rows", {
  d <- toy_data(20, 5)
  weights <- rep(0:3, 5)
  rows <- rep(1:20, weights)
  for (field in c("beta", "lambda", "RSS")) {
    expect_values(lars(d$x, d$y, weights = weights)[[field]], lars(d$x[rows, ], d$y[rows])[[field]])
  }
})

test_that("the path ends at least squares on ill-conditioned data, and ignores means and units", {
  t <- seq(0, 1, length.out = 60)
  x <- outer(t, 1:7, `^`)
  y <- sin(6 * t) + cos(40 * t)
  end <- coef(lars(x, y, max.steps = 500), s = 0, mode = "lambda", intercept = TRUE)
  expect_values(end / coef(lm(y ~ x)), rep(1, 8), 1e-6)
  d <- toy_data(30, 5)
  x <- round(d$x * 1024) / 1024
  units <- 10^c(-8, -4, 0, 4, 8)
  expect_values(lars(x + 1e9, d$y)$beta, lars(x, d$y)$beta)
  expect_values(t(lars(x * rep(units, each = 30), d$y)$beta) * units, t(lars(x, d$y)$beta))
  expect_true(all(lars(cbind(x, 2), d$y)$beta[, 6] == 0))
})

test_that("predictions have lars's values and shapes in every mode", {
  diabetes <- peer_data("diabetes", "lars")
  x <- unclass(diabetes$x)
  ours <- lars(x, diabetes$y)
  theirs <- lars::lars(x, diabetes$y)
  places <- list(step = c(1, 4.5, 13), fraction = 0.4, norm = c(0, 1000), lambda = c(1e4, 50, 0))
  for (mode in names(places)) {
    for (type in c("fit", "coefficients")) {
      expected <- lars::predict.lars(theirs, x, places[[mode]], type, mode)
      expect_equal(predict.lars(ours, x, places[[mode]], type, mode), expected)
      expect_equal(lars::predict.lars(ours, x, places[[mode]], type, mode), expected)
    }
  }
  expect_equal(coef.lars(ours), coef.lars(theirs))
  expect_values(as.matrix(summary.lars(ours, 3000)), as.matrix(summary.lars(theirs, 3000)))
  expect_equal(ours$Gram, theirs$Gram)
  expect_error(coef(ours, s = 20), "`s` must be from 1 to 13")
  expect_warning(predict(ours), "no `newx`")
})

test_that("a path that was cut short says so, and is right up to its end", {
  short <- lars(mpg ~ ., mtcars, max.steps = 3)
  full <- lars(mpg ~ ., mtcars)
  expect_output(print(short), "reached `max.steps` = 3")
  expect_values(coef(short, full$lambda[4] * 1.1, "lambda"), coef(full, full$lambda[4] * 1.1, "lambda"))
  expect_warning(coef(short, 0, "lambda"), "beyond the end")
})

test_that("the same seed gives lars's cross-validation", {
  need_peer("lars")
  for (shape in list(c(203, 8), c(25, 150))) {
    d <- toy_data(shape[1], shape[2])
    for (case in list(list(), list(type = "lar", K = 4), list(mode = "step", index = 1:5, normalize = FALSE))) {
      set.seed(2)
      ours <- do.call(cv.lars, c(list(d$x, d$y, plot.it = FALSE), case))
      set.seed(2)
      theirs <- do.call(lars::cv.lars, c(list(d$x, d$y, plot.it = FALSE), case))
      expect_equal(unclass(ours)[names(theirs)], theirs)
      best <- which.min(theirs$cv)
      expect_equal(ours$best, theirs$index[best])
      expect_equal(ours$best.1se, min(theirs$index[theirs$cv <= theirs$cv[best] + theirs$cv.error[best]]))
    }
  }
  expect_identical(withr::with_seed(1, cv.folds(11, 3)), withr::with_seed(1, lars::cv.folds(11, 3)))
})

test_that("enet() and cv.enet() match elasticnet", {
  need_peer("elasticnet")
  for (p in c(8, 150)) {
    d <- toy_data(30, p)
    x <- d$x * 3
    for (case in list(list(lambda = 0.5), list(lambda = 0), list(lambda = 2, normalize = FALSE, max.steps = 5))) {
      ours <- do.call(enet, c(list(x, d$y), case))
      theirs <- do.call(elasticnet::enet, c(list(x, d$y), case))
      for (field in c("beta.pure", "allset", "L1norm", "penalty", "normx", if (p < 30) c("df", "Cp", "sigma2"))) {
        expect_values(ours[[field]], theirs[[field]], 1e-7)
      }
      places <- list(step = 2.5, fraction = c(0.2, 1), norm = theirs$L1norm[3] / 4, penalty = theirs$penalty[3] * 1.01)
      for (mode in names(places)) {
        for (naive in c(FALSE, TRUE)) {
          for (type in c("fit", "coefficients")) {
            ask <- function(fit) predict.enet(fit, x, places[[mode]], type, mode, naive)[[type]]
            expect_values(ask(ours), ask(theirs), 1e-7)
          }
        }
      }
      expect_lt(max(kkt(ours)), 1e-8)
    }
  }
  d <- toy_data(90, 6)
  for (case in list(
    list(s = 0:4 / 4, mode = "fraction"), list(s = c(1, 5), mode = "penalty"), list(s = 9, mode = "norm")
  )) {
    run <- function(f) withr::with_seed(1, do.call(f, c(list(d$x, d$y, K = 4, lambda = 0.3, plot.it = FALSE), case)))
    if (length(case$s) == 1) case$s <- c(3, case$s)
    expect_equal(unclass(run(cv.enet))[c("s", "cv", "cv.error")], run(elasticnet::cv.enet))
  }
  expect_error(enet(matrix(rnorm(720000), 120), rnorm(120), 1), "limit is 5000")
})

test_that("the shared verbs work on paths and on their cross-validation", {
  set.seed(1)
  expect_plot(cv <- cv.lars(Ozone ~ ., airquality))
  expect_plot(ridged <- cv.enet(Ozone ~ ., airquality, lambda = 0.2))
  for (result in list(cv, ridged)) {
    chosen <- names(which(coef(result) != 0))
    expect_identical(selected(result), chosen)
    expect_values(coef(as_lm(result)), coef(lm(reformulate(chosen, "Ozone"), na.omit(airquality))))
    expect_output(print(result), "42 rows dropped")
    expect_identical(is.na(predict(result, airquality, "min")$fit[[5]]), "Solar.R" %in% selected(result, "min"))
    comparison <- compare_peer(result)
    expect_lt(max(comparison$models$coef_difference, comparison$models$kkt_peer), 1e-8)
    expect_output(print(result$fit), "moves")
    expect_plot(plot(result$fit))
    expect_plot(plot(comparison))
  }
  expect_values(tail(criteria(cv), 1)$aic, AIC(lm(Ozone ~ ., airquality)))
  correlation <- cor(na.omit(airquality)[-1])
  expect_values(tail(criteria(ridged), 1)$df, 1 + 1.2 * sum(diag(solve(correlation + diag(0.2, 5), correlation))))
  stepwise <- lars(mpg ~ ., mtcars, "stepwise")
  expect_error(kkt(stepwise), "minimises no objective")
  expect_output(print(compare_peer(stepwise)), "same variables")
  for (xvar in c("df", "arc.length", "step")) expect_plot(plot.lars(stepwise, xvar))
  expect_plot(plot(stepwise, plottype = "Cp"))
  expect_plot(plotCVLars(cv, se = FALSE))
})

test_that("lars() checks its input", {
  d <- toy_data(20, 3)
  expect_error(lars(replace(d$x, 2, NA), d$y), "Column `x1` has NA in row 2")
  expect_error(lars(d$x, rep(1, 20)), "constant")
  expect_error(lars(d$x * 0, d$y), "Every predictor is constant")
  expect_error(cv.lars(d$x, d$y, normalise = FALSE), "Did you mean `normalize`")
  expect_error(lars(d$x, d$y, Gram = diag(2)), "3 by 3")
  expect_warning(lars(d$x, d$y, Gram = diag(3)), "not the Gram matrix")
  expect_silent(lars(d$x, d$y, Gram = cor(d$x)))
  expect_values(coef(lars(d$x[, 1], d$y), s = 2, intercept = TRUE), coef(lm(d$y ~ d$x[, 1])))
  expect_output(capture.output(invisible(lars(d$x, d$y, trace = TRUE)), type = "message"), "Step 1: x1 added")
})
