test_that("objects saved in format 1 still open and answer as they did", {
  x <- as.matrix(swiss[-1])
  y <- swiss$Fertility
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  for (item in saved) {
    expect_identical(item$fit$format_version, 1L)
    expect_equal(criteria(item$fit), item$criteria)
    expect_output(print(item$fit))
    expect_true(all(is.finite(cross_validate(item$fit, 3)$error)))
  }
  for (name in c("path", "sparse", "formula")) {
    fit <- saved[[name]]$fit
    expect_values(predict(fit, x, s = 0.3, exact = TRUE), predict(glmnet(x, y, lambda = 0.3), x))
    expect_lt(max(kkt(fit)), 1e-8)
  }
  expect_values(predict(saved$cv$fit, x), cbind(1, x) %*% coef(saved$cv$fit))
})
