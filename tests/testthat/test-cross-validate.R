test_that("each scheme holds out what it says", {
  folds <- make_folds(23, k = 5, repeats = 2)
  expect_identical(sort(unlist(folds[1:5])), 1:23)
  expect_identical(range(lengths(folds)), 4:5)
  expect_identical(unlist(make_folds(4, "loo")), 1:4)
  expect_identical(lengths(make_folds(20, "holdout", prop = 0.3, repeats = 3)), rep(6L, 3))
  expect_length(unique(make_folds(7, "leave_k_out", 3)), choose(7, 3))
  strata <- rep(c("a", "b"), c(40, 10))
  for (rows in c(make_folds(50, k = 5, strata = strata), make_folds(50, "holdout", prop = 0.2, strata = strata))) {
    expect_identical(sum(strata[rows] == "b"), 2L)
  }
  groups <- sample(rep(letters[1:9], 1:9))
  for (rows in make_folds(45, k = 4, groups = groups)) expect_false(any(groups[rows] %in% groups[-rows]))
  expect_output(print(folds), "10 splits of 23 rows")
  expect_error(make_folds(100, "leave_k_out", 5), "limit is a million")
  expect_error(make_folds(10, strata = 1:3), "each of the 10 rows")
})

test_that("a seed fixes the folds and leaves the generator alone", {
  set.seed(1)
  before <- .Random.seed
  folds <- make_folds(30, seed = 7)
  expect_identical(.Random.seed, before)
  runif(1)
  expect_identical(make_folds(30, seed = 7), folds)
  withr::local_preserve_seed()
  rm(".Random.seed", envir = globalenv())
  make_folds(30, seed = 7)
  expect_false(exists(".Random.seed", globalenv()))
})

# The mean squared error of `predict_rows(train, test)`, which has a column for each model.
looped_error <- function(data, folds, predict_rows) {
  errors <- lapply(folds, function(rows) {
    (data$mpg[rows] - matrix(predict_rows(data[-rows, ], data[rows, ]), length(rows)))^2
  })
  colMeans(do.call(rbind, errors))
}

test_that("every fit is repeated in each fold", {
  folds <- make_folds(32, k = 4, seed = 1)
  fitters <- list(
    list(function(d) lm(mpg ~ wt + factor(am), d), predict),
    list(function(d) stepwise(lm(mpg ~ ., d), trace = 0), predict),
    list(function(d) stepwise(mpg ~ ., d, direction = "forward", criterion = "BIC", trace = 0), predict),
    list(
      function(d) glmnet(mpg ~ ., d, lambda = c(1, 0.1), exclude = function(x, y, ...) which.min(cor(x, y))),
      predict
    ),
    list(function(d) lm.ridge(mpg ~ ., d, lambda = c(0, 5)), predict),
    list(function(d) lars(mpg ~ ., d, "lar"), function(fit, d) predict(fit, d)$fit),
    list(function(d) pcr(mpg ~ ., 3, data = d, scale = TRUE), predict),
    list(function(d) spls(mpg ~ ., d, K = 1, eta = 0.8), predict),
    list(function(d) regsubsets(mpg ~ ., d, nvmax = 4), predict)
  )
  for (pair in fitters) {
    d <- mtcars
    result <- cross_validate(pair[[1]](d), folds)
    expect_values(result$error, looped_error(mtcars, folds, function(train, test) pair[[2]](pair[[1]](train), test)))
    expect_output(print(result), "Mean squared error over 4 splits")
    expect_plot(plot(result))
  }
  chosen <- sapply(folds, function(rows) names(mtcars)[-1] %in% selected(regsubsets(mpg ~ ., mtcars[-rows, ]), 2))
  expect_values(result$frequency[, 2], rowMeans(chosen))
})

test_that("tuning is nested inside the folds", {
  folds <- make_folds(32, k = 3, seed = 1)
  tuners <- list(
    function(d) cv.glmnet(mpg ~ ., d, nfolds = 4), function(d) cv.lars(mpg ~ ., d, K = 4, plot.it = FALSE),
    function(d) cv.enet(mpg ~ ., d, K = 4, lambda = 0.1, plot.it = FALSE),
    function(d) withr::with_output_sink(nullfile(), cv.spls(mpg ~ ., d, 4, 1:2, c(0.3, 0.8), plot.it = FALSE))
  )
  for (tune in tuners) {
    d <- mtcars
    fit <- tune(d)
    expected <- withr::with_seed(2, looped_error(mtcars, folds, function(train, test) {
      predictions <- predict(tune(train), test)
      if (is.list(predictions)) predictions$fit else predictions
    }))
    expect_values(withr::with_seed(2, cross_validate(fit, folds))$error[1], expected)
  }
})

test_that("leave-one-out by its closed form equals refitting", {
  fit <- lm(mpg ~ wt + hp, mtcars, weights = c(0, gear[-1]))
  quick <- cross_validate(fit, "loo", measure = "mae")
  slow <- cross_validate(glm(mpg ~ wt + hp, data = mtcars, weights = c(0, gear[-1])), "loo", measure = "mae")
  expect_values(c(quick$error, quick$se), c(slow$error, slow$se))
  ridge <- cross_validate(lm.ridge(mpg ~ wt + hp, mtcars), "loo")
  errors <- rstandard(lm(mpg ~ wt + hp, mtcars), type = "predictive")^2
  expect_values(c(ridge$error, ridge$se), c(mean(errors), sd(errors) / sqrt(32)))
})

test_that("a glm is scored by its deviance or its classifications", {
  folds <- make_folds(nrow(infert), k = 3, seed = 1)
  fit <- glm(factor(case) ~ spontaneous + induced, binomial, infert)
  rows <- unlist(folds)
  p <- unlist(lapply(folds, function(rows) predict(update(fit, data = infert[-rows, ]), infert[rows, ], "response")))
  expect_values(cross_validate(fit, folds)$error, -2 * mean(dbinom(infert$case[rows], 1, p, log = TRUE)))
  expect_values(cross_validate(fit, folds, measure = "class")$error, mean((p > 0.5) != infert$case[rows]))
  expect_values(cross_validate(stepwise(fit, k = 0, trace = 0), folds)$error, cross_validate(fit, folds)$error)
})

test_that("every cross-validating function takes every scheme, and drops incomplete rows from it", {
  data <- transform(mtcars[c("mpg", "wt", "hp")], hp = replace(hp, 3, NA))
  schemes <- list(
    make_folds(32, k = 4, repeats = 2), make_folds(32, "holdout"), make_folds(32, "holdout", repeats = 3),
    make_folds(32, "leave_k_out"), make_folds(32, "loo")
  )
  for (folds in schemes) {
    splits <- Filter(length, lapply(folds, setdiff, 3))
    expected <- looped_error(data, splits, function(train, test) predict(lm(mpg ~ ., train), test))
    expect_values(cross_validate(lm(mpg ~ ., data), folds)$error, expected)
    expect_values(cv.glmnet(mpg ~ ., data, lambda = 1:0, foldid = folds, keep = TRUE)$cvm[2], expected)
    expect_values(cv.glmnet(mpg ~ ., data, lambda = 1:0, nfolds = folds)$cvm[2], expected)
    expect_values(MSEP(plsr(mpg ~ ., data = data, validation = "CV", segments = folds), "CV")$val[3], expected)
    by_fold <- mean(sapply(splits, function(rows) mean((data$mpg - predict(lm(mpg ~ ., data[-rows, ]), data))[rows]^2)))
    expect_values(cv.lars(mpg ~ ., data, K = folds, index = 1, plot.it = FALSE)$cv, by_fold)
    expect_output(sparse <- cv.spls(mpg ~ ., data, folds, K = 2, eta = 0, plot.it = FALSE))
    expect_values(sparse$mspemat, by_fold)
  }
  expect_error(cv.glmnet(mpg ~ ., data, foldid = make_folds(20)), "folds are for 20 rows")
})

test_that("trouble in a fold draws one warning that names it", {
  data <- transform(mtcars, rare = c(1, numeric(31)))
  warnings <- capture_warnings(result <- cross_validate(glmnet(rare ~ wt + hp, data), rep(c("a", "b"), 16)))
  expect_identical(grepl("Without fold a: The response is constant", warnings), TRUE)
  expect_true(all(is.finite(result$error)))
  expect_true(is.finite(cross_validate(lm(mpg ~ wt + rare, data), "loo")$error))
  expect_warning(cross_validate(step(lm(mpg ~ wt + drat, mtcars), trace = 0)), "not repeated")
  expect_error(cross_validate(1:3), "takes a fit")
})
