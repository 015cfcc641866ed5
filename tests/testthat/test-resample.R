# What every cross-validation shares: repeats, strata, workers, splits with their own training rows, and dependence.

d <- toy_data(60, 4)
times <- survival::Surv(rank(-d$y - 3 * sin(1:60)), rep(c(1, 1, 0), 20))

# Each exported cross-validation, as a function of its options, and the field with its errors.
every_cv <- local({
  case <- function(field, ..., y = d$y) list(field = field, options = list(d$x, y, ...))
  list(
    cv.glmnet = case("cvm", lambda = 2:1 / 9), cv.gglasso = case("cvm", lambda = 2:1 / 9),
    cv.ncvreg = case("cve", lambda = 2:1 / 9), cv.grpreg = case("cve", lambda = 2:1 / 9),
    cv.hqreg = case("cve", lambda = 2:1 / 9), cv.ncvsurv = case("cve", lambda = 2:1 / 9, y = times),
    cv.grpsurv = case("cve", lambda = 2:1 / 9, y = times), cv.lars = case("cv", plot.it = FALSE, mode = "step"),
    cv.enet = case("cv", lambda = 0.1, s = 1:2 / 2, mode = "fraction", plot.it = FALSE),
    cv.spls = case("mspemat", K = 1:2, eta = 0.3, plot.it = FALSE), lariat = case("cv", lambda = 2:1 / 9)
  )
})

run_cv_case <- function(name, ...) {
  utils::capture.output(fit <- do.call(name, c(every_cv[[name]]$options, list(...))))
  fit
}

cv_errors <- function(name, ...) {
  errors <- run_cv_case(name, ...)[[every_cv[[name]]$field]]
  utils::head(as.vector(if (is.data.frame(errors)) errors$error else errors), 4)
}

test_that("every cross-validation takes repeats, strata and workers", {
  exported <- grep("^cv[.]", getNamespaceExports("lariat"), value = TRUE)
  expect_setequal(c(setdiff(exported, "cv.folds"), "lariat"), names(every_cv))
  for (name in names(every_cv)) {
    apart <- withr::with_seed(1, (cv_errors(name) + cv_errors(name)) / 2)
    expect_values(withr::with_seed(1, cv_errors(name, repeats = 2)), apart)
    expect_true(all(is.finite(cv_errors(name, stratify = TRUE))))
  }
  need_peer("future")
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  for (k in seq_along(every_cv)) {
    both <- lapply(c(FALSE, TRUE), function(on) withr::with_seed(1, cv_errors(names(every_cv)[k], parallel = on)))
    expect_values(both[[2]], both[[1]], 1e-6)
  }
})

test_that("rolling folds train on the past, and skip the gap", {
  folds <- make_folds(20, "rolling", initial = 10, horizon = 4, gap = 1)
  expect_equal(folds[1:3], list(12:15, 16:19, 20))
  expect_equal(attr(folds, "training"), list(1:10, 1:14, 1:18))
  expect_error(make_folds(20, "rolling", initial = 20), "`initial`")
  expect_error(make_folds(20, "rolling", repeats = 2), "not random")
})

test_that("a split with its own training rows is the same as data without the others", {
  folds <- make_folds(60, "rolling", initial = 40, horizon = 20, gap = 5)
  kept <- c(1:40, 46:60)
  holdout <- new_folds(list(41:55), 55, "holdout")
  for (name in setdiff(names(every_cv), "cv.hqreg")) {
    options <- every_cv[[name]]$options
    options[1:2] <- list(d$x[kept, ], options[[2]][kept])
    utils::capture.output(short <- do.call(name, c(options, list(foldid = holdout)))[[every_cv[[name]]$field]])
    expect_values(cv_errors(name, foldid = folds), head(c(if (is.list(short)) short$error else short), 4))
  }
  frame <- data.frame(y = d$y, d$x)
  error <- mean((d$y[46:60] - predict(lm(y ~ ., frame[1:40, ]), frame[46:60, ]))^2)
  expect_values(cross_validate(lm(y ~ ., frame), folds)$error, error)
  expect_values(tail(c(MSEP(plsr(y ~ ., data = frame, validation = "CV", segments = folds), "CV")$val), 1), error)
  expect_values(lariat(y ~ ., frame, lambda = 0, folds = folds)$cv$error, error, 1e-6)
  cox <- function(...) cv.glmnet(..., family = "cox", lambda = 2:1 / 9)$cvm
  expect_values(cox(d$x, times, foldid = folds), cox(d$x[kept, ], times[kept], foldid = holdout), 1e-6)
})

test_that("the sets of rsample serve as folds", {
  need_peer("rsample")
  withr::local_seed(1)
  frame <- data.frame(y = d$y, d$x, id = rep(1:12, 5))
  sets <- list(
    rsample::vfold_cv(frame, 3, repeats = 2), rsample::bootstraps(frame, 3), rsample::group_vfold_cv(frame, id, 3),
    rsample::rolling_origin(frame, 30, 10, cumulative = FALSE, skip = 9)
  )
  fits <- lapply(sets, function(set) {
    errors <- unlist(lapply(set$splits, function(split) {
      test <- rsample::assessment(split)
      test$y - predict(lm(y ~ x1 + x2, rsample::analysis(split)), test)
    }))
    fit <- lariat(y ~ x1 + x2, frame, lambda = 0, folds = set)
    expect_values(fit$cv$error, mean(errors^2), 1e-6)
    expect_values(cross_validate(lm(y ~ x1 + x2, frame), set)$error, mean(errors^2))
    names(fit$path$origin$dependence)
  })
  expect_identical(fits, list(NULL, NULL, "groups", c("initial_share", "gap")))
})

test_that("every tuned fit remembers its groups or its order in time", {
  id <- rep(1:12, 5)
  for (name in names(every_cv)) {
    grouped <- run_cv_case(name, foldid = make_folds(60, k = 3, groups = id, seed = 1))
    input <- learner(grouped, environment(), list())$input
    for (rows in c(inner_folds(input, 4)$splits, plan_halves(input, 2, fit_family(full_fit(grouped)))$splits)) {
      expect_length(intersect(id[rows], id[-rows]), 0)
    }
    expect_warning(cross_validate(grouped, make_folds(60, k = 2, seed = 1)), "split some subjects")
    input <- learner(run_cv_case(name, foldid = make_folds(60, "rolling", gap = 2)), environment(), list())$input
    for (rows in inner_folds(input, 4)$splits) expect_equal(min(rows) - max(training_rows(rows)), 3)
    expect_lte(sum(diff(plan_halves(input, 1, family_in(list()))$splits[[1]]) > 1), 4)
  }
})

test_that("noise that is shared within subjects is not taken for signal", {
  withr::local_seed(4)
  id <- rep(1:36, each = 5)
  frame <- data.frame(matrix(rnorm(36 * 60), 36)[id, ] + rnorm(180 * 60, sd = 0.1), y = rnorm(36)[id] + rnorm(180) / 10)
  frame$y[3] <- NA
  fit <- lariat(y ~ ., frame, folds = make_folds(180, k = 5, groups = id), nlambda = 20)
  expect_lt(min(colSums(cross_validate(fit, 4)$frequency)), 5)
  expect_gt(min(inference(fit, method = "split", splits = 20)$p.adjusted), 0.05)
  expect_lt(max(stability(fit, q = 5, pairs = 20)$frequency), 0.75)
  expect_warning(stability(fit, data = frame[1:99, ], pairs = 2), "groups of this data are unknown")
  frame$y <- frame$y + 4 * frame$X1
  expect_lt(inference(update(fit), method = "split", splits = 20)$p.adjusted[1], 1e-3)
})

test_that("the jackknife over groups is that of least squares", {
  id <- rep(1:12, 5)
  found <- jackknife_estimates(with_groups(read_input(d$x, d$y), id), TRUE, as_family("gaussian"))
  changes <- sapply(1:12, function(g) coef(lm(d$y ~ d$x, subset = id != g)) - coef(lm(d$y ~ d$x)))[-1, ]
  expect_values(found$covariance, tcrossprod(changes) * 11 / 12, 1e-6)
  expect_identical(found$df, 11)
})
