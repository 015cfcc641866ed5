test_that("spls() gives the fields of the spls package", {
  yeast <- peer_data("yeast", "spls")
  cases <- list(
    list(eta = 0.7), list(eta = 0.3, select = "simpls", fit = "kernelpls"),
    list(eta = 0.9, scale.x = FALSE, kappa = 0.2), list(eta = 0.5, scale.y = TRUE)
  )
  for (y in list(yeast$y[, 3], yeast$y[, 1:5])) {
    for (case in cases) {
      ours <- do.call(spls, c(list(yeast$x, y, K = 4), case))
      theirs <- do.call(spls::spls, c(list(yeast$x, y, K = 4), case))
      for (field in c(
        "betahat", "A", "x", "y", "mu", "meanx", "normx", "normy"
      )) expect_values(ours[[field]], theirs[[field]])
      expect_values(unlist(ours$betamat), unlist(theirs$betamat))
      expect_identical(ours$new2As, lapply(theirs$new2As, unname))
      expect_values(abs(ours$projection), abs(theirs$projection))
      if (is.null(case$scale.y)) expect_values(predict.spls(ours, yeast$x[1:3, ]), predict.spls(theirs, yeast$x[1:3, ]))
      expect_values(predict(ours, yeast$x[, ours$A]), predict(ours))
    }
  }
})

test_that("with no threshold it is PLS, and on an orthogonal design it keeps the large covariances", {
  fit <- spls(mpg ~ ., mtcars, K = 3, eta = 0, scale.y = TRUE, weights = gear)
  expected <- plsr(mpg ~ ., 3, data = mtcars, scale = TRUE, weights = gear)
  expect_values(coef(fit, intercept = TRUE, original = TRUE), coef(expected, intercept = TRUE, original = TRUE))
  expect_values(criteria(fit)$aic, criteria(expected)$aic)
  design <- cbind(expand.grid(a = 0:1, b = 0:1, c = 0:1), constant = 1)
  sparse <- spls(design, with(design, 4 * a + 3 * b + c), K = 3, eta = 0.5)
  expect_identical(sparse$new2As, list(1:2, 3L, integer()))
  expect_identical(selected(sparse, 1), c("a", "b"))
})

test_that("the same seed gives the cross-validation of spls", {
  yeast <- peer_data("yeast", "spls")
  arguments <- list(yeast$x[1:103, 1:40], yeast$y[1:103, 1:3], fold = 4, K = 2:4, eta = c(0.4, 0.8), plot.it = FALSE)
  expect_output(ours <- withr::with_seed(1, do.call(cv.spls, arguments)), "Optimal parameters")
  capture.output(theirs <- withr::with_seed(1, do.call(spls::cv.spls, arguments)))
  expect_equal(unclass(ours)[names(theirs)], theirs)
  expect_plot(plot(ours))
  expect_plot(plot(ours$fit))
  expect_output(print(ours), "chose")
  expect_identical(rownames(coef(as_lm(ours)))[-1], selected(ours))
  expect_identical(summary(ours)$variable, colnames(yeast$x)[unlist(ours$fit$new2As)])
  expect_lt(max(compare_peer(ours)$models$coef_difference), 1e-9)
})

test_that("spls() explains bad arguments", {
  expect_error(spls(mpg ~ ., mtcars, K = 2), "`eta` is missing")
  expect_error(spls(mpg ~ ., mtcars, K = 2, eta = 1), "below 1")
  expect_error(spls(mpg ~ ., mtcars, K = 11, eta = 0.5), "at most 10 components")
})
