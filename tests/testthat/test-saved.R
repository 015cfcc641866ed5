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

for (file in c("format-1-every-kind.rds", "format-1-later-fields.rds", "format-2.rds")) {
  test_that(paste("each object in", file, "gives the tables that it gave, and finds its data"), {
    saved <- readRDS(test_path("fixtures", file))
    list2env(saved$data, environment())
    for (name in names(saved$fits)) {
      fit <- saved$fits[[name]]
      expect_equal(as.data.frame(generics::tidy(fit)), saved$tables[[name]])
      expect_output(print(fit))
      is_certified <- inherits(fit, c("lariat_path", "lariat_cv", "lariat_grid", "lariat_knots", "lariat_mixed"))
      if (inherits(fit, c(tuned_classes, "lariat_tuned"))) {
        expect_named(upgrade(fit)$cv, c("lambda", "df", "error", "se"))
        expect_true(all(is.finite(suppressWarnings(cross_validate(fit, 2))$error)))
      }
      if (is_certified) expect_lt(max(kkt(fit), na.rm = TRUE), 1e-6)
    }
    expect_values(cv.glmnet(saved$summary)$cvm, cv.glmnet(x, y, foldid = rep(1:4, 10))$cvm)
  })
}

test_that("a fit of format 1 codes its data as it did, and notices a change in a basis", {
  saved <- readRDS(test_path("fixtures", "format-1-later-fields.rds"))
  coded <- transform(saved$data$coded, g = factor(g, c("w", "v", "u")))
  fit <- saved$fits$curved
  expect_values(fitted(fit), predict(fit, saved$data$coded))
  coded$a[3] <- coded$a[3] + 1e-4
  for (name in c("curved", "curved_mixed")) expect_error(kkt(saved$fits[[name]]), "has changed")
})

test_that("a fit of format 1 that kept no moments knows its data on a machine that rounds differently", {
  d <- data.frame(toy_data(60, 3)$x, y = toy_data(60, 3)$y, id = rep(1:15, each = 4))
  names(d)[1:3] <- c("a", "b", "c")
  d$noise <- stats::residuals(lm(sin(1:60) ~ ., d))
  from_elsewhere <- function(fit) {
    fit$origin[c("raw", "x_mean", "x_spread")] <- NULL
    fit$origin$fingerprint[["x"]] <- 1
    fit
  }
  fits <- lapply(list(
    mixed_lasso(y ~ poly(a, 2) + b + offset(c) + (1 | id), d, lambda = 0),
    PGEE(y ~ poly(a, 2) + b + offset(c), id, d, lambda = 0),
    spls(y ~ poly(a, 2) + b, d, K = 2, eta = 0.1), spls(y ~ poly(a, 2) + b, d, K = 2, eta = 0.1, weights = id)
  ), from_elsewhere)
  sparse <- from_elsewhere(mixed_lasso(y ~ poly(a, 2) + b + noise + (1 | id), d, lambda = 0.1))
  for (fit in fits) expect_equal(nrow(expect_silent(generics::augment(fit))), 60)
  expect_warning(expect_lt(kkt(sparse), 1e-6), "cannot tell whether .*`noise`")
  expect_silent(kkt(sparse, data = d))
  d$b[7] <- d$b[7] + 1e-4
  for (fit in fits) expect_error(cross_validate(fit, 2), "has changed")
})

test_that("every kind of fit predicts identically in a new process", {
  file <- withr::local_tempfile()
  results <- all_results()
  results <- results[!names(results) %in% c("diagnosis", "means", "validation", "signal")]
  x <- toy_data(5, 4, seed = 2)$x
  saveRDS(results, file)
  predictions <- function(file, x) {
    loadNamespace("lariat")
    lapply(readRDS(file), function(fit) {
      if (inherits(fit, c("lariat_mixed", "lariat_gee", "lariat_cv_gee"))) x <- data.frame(x, id = 1)
      if (inherits(fit, "lariat_subsets")) stats::predict(fit, x, 2) else stats::predict(fit, x)
    })
  }
  expect_identical(callr::r(predictions, list(file, x)), predictions(file, x))
  versions <- vapply(results, function(fit) fit$format_version, 0L)
  expect_true(all(versions == 2L))
})
