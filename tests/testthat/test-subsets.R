# The `places` smallest sums of squares of each size, by trying every subset.
brute_force <- function(x, y, nvmax, places = 1) {
  unlist(lapply(seq_len(nvmax), function(size) {
    rss <- utils::combn(ncol(x), size, function(columns) {
      fit <- stats::.lm.fit(cbind(1, x[, columns]), y)
      if (fit$rank == size + 1) sum(fit$residuals^2) else NA
    })
    utils::head(sort(rss), places)
  }))
}

test_that("exhaustive search equals brute force, on degenerate designs too", {
  set.seed(1)
  for (kind in awkward_kinds) {
    for (shape in list(c(40, 12), c(9, 12), c(20, 3))) {
      x <- awkward_design(shape[1], shape[2], kind)
      y <- rnorm(shape[1]) + x[, 1]
      nvmax <- min(shape[2], shape[1] - 2)
      expect_values(summary(regsubsets(x, y, nvmax = nvmax, nbest = 3))$rss, brute_force(x, y, nvmax, 3))
    }
  }
  t <- seq(0, 1, length.out = 50)
  x <- cbind(outer(t, 1:8, `^`), matrix(rnorm(250), 50))
  y <- sin(6 * t) + cos(40 * t)
  expect_values(summary(regsubsets(x, y, nvmax = 13))$rss, brute_force(x, y, 13))
})

test_that("branch and bound matches leaps, on one thread and two", {
  need_peer("leaps")
  for (rho in c(0, 0.5, 0.95)) {
    d <- toy_data(60, 26, rho = rho)
    for (case in list(list(nvmax = 26), list(nvmax = 6, nbest = 4))) {
      run <- function(f) summary(do.call(f, c(list(d$x, d$y), case)))[c("which", "rss")]
      expect_equal(run(regsubsets), run(leaps::regsubsets))
      expect_identical(withr::with_options(list(lariat.threads = 1), run(regsubsets)), run(regsubsets))
    }
  }
})

test_that("every option gives leaps's summary, coefficients and covariances", {
  need_peer("leaps")
  x <- as.matrix(mtcars[-1])
  cases <- list(
    list(nbest = 2), list(method = "forward"), list(method = "backward", nvmax = NULL), list(intercept = FALSE),
    list(weights = mtcars$gear), list(force.in = c(3, 7), nbest = 2, nvmax = 5), list(force.out = "wt", nvmax = 3)
  )
  for (case in cases) {
    ours <- do.call(regsubsets, c(list(x, mtcars$mpg), case))
    theirs <- do.call(leaps::regsubsets, c(list(x, mtcars$mpg), case))
    fields <- c("which", "rsq", "rss", "adjr2", "bic", "outmat", if (is.null(case$force.out)) "cp")
    expect_equal(summary(ours)[fields], summary(theirs)[fields])
    expect_equal(summary(ours, all.best = FALSE, df = 20)[fields], summary(theirs, all.best = FALSE, df = 20)[fields])
    expect_equal(coef(ours, 1:3), coef(theirs, 1:3))
    expect_equal(vcov(ours, 3), vcov(theirs, 3))
    for (field in c("np", "nvmax", "xnames", "nullrss", "sserr", "nn", "first", "last")) {
      expect_values(ours[[field]], theirs[[field]])
    }
  }
  for (method in c("Cp", "adjr2", "r2")) {
    expect_equal(
      leaps(x, mtcars$mpg, method = method, nbest = 3), leaps::leaps(x, mtcars$mpg, method = method, nbest = 3)
    )
  }
  expect_equal(leaps(x, mtcars$mpg, mtcars$gear, FALSE, names = colnames(x)), leaps::leaps(
    x, mtcars$mpg, mtcars$gear, FALSE,
    names = colnames(x)
  ))
})

test_that("sequential replacement ends where no swap helps, with more columns than rows", {
  d <- toy_data(15, 25, rho = 0.8)
  fit <- regsubsets(d$x, d$y, method = "seqrep", nvmax = 4)
  chosen <- match(selected(fit, 4), colnames(d$x))
  swaps <- expand.grid(place = 1:4, column = setdiff(1:25, chosen))
  rss <- mapply(
    function(place, column) deviance(lm(d$y ~ d$x[, replace(chosen, place, column)])), swaps$place, swaps$column
  )
  expect_lte(summary(fit)$rss[4], min(rss))
  expect_true(all(is.na(summary(fit)$cp)))
  expect_error(regsubsets(d$x, d$y, method = "backward"), "Use `method = \"forward\"`")
})

test_that("a search out of reach is refused at once, and a small one on wide data is not", {
  d <- toy_data(100, 500)
  expect_error(regsubsets(d$x, d$y, really.big = TRUE), "Lower `nvmax`")
  expect_identical(selected(regsubsets(d$x, d$y, nvmax = 2), 2), c("x1", "x2"))
  expect_error(regsubsets(d$x[, 1:60], d$y), "really.big")
  expect_error(regsubsets(d$x, d$y, force.in = 1, force.out = 1), "both")
  expect_error(regsubsets(d$x[, c(1, 1, 2)], d$y, force.in = 1:2), "depends on the others")
})

test_that("a response that a few columns fit exactly does not stall the search", {
  x <- Reduce(kronecker, rep(list(matrix(c(1, 1, 1, -1), 2)), 6))[, 2:46]
  fit <- regsubsets(x, 2 * x[, 7] + x[, 30], nvmax = 45)
  expect_identical(selected(fit, 2), c("V7", "V30"))
  expect_lt(max(summary(fit)$rss[-1]), 1e-20)
})

test_that("the verbs describe the same model as lm", {
  fit <- regsubsets(Ozone ~ . + I(Wind^2), airquality, nvmax = 3)
  same <- lm(reformulate(selected(fit, 3), "Ozone"), na.omit(airquality))
  expect_equal(coef(fit, 3), coef(same))
  expect_equal(predict(fit, airquality, id = 3)[, 1], predict(same, airquality))
  expect_values(predict(fit)[, 3], fitted(as_lm(fit, 3)))
  expect_values(unlist(criteria(fit)[3, c("aic", "bic")]), c(AIC(same), BIC(same)))
  expect_output(print(summary(fit)), "42 rows dropped.*at `nvmax` = 3")
  expect_false(any(grepl("nvmax", capture.output(print(regsubsets(mpg ~ ., mtcars))))))
  for (scale in c("bic", "Cp", "adjr2", "r2")) expect_plot(plot(fit, scale = scale))
  need_peer("leaps")
  expect_lt(max(compare_peer(fit)$models$coef_difference), 1e-9)
  x <- round(as.matrix(mtcars[-1]))
  expect_values(summary(regsubsets(cbind(x + 1e9, 1), mtcars$mpg))$rss, summary(regsubsets(x, mtcars$mpg))$rss)
})
