# Sparse and overlapping groups, ordered levels, Tweedie's family, and the Cox models that go by other names.
d <- study_data(200)
wide <- toy_data(60, 40)

test_that("the sparse-group lasso runs from the lasso to the group lasso, and starts where the first group enters", {
  z <- scale(wide$x) * sqrt(60 / 59)
  group <- rep(1:8, c(1, 2, 3, 4, 5, 5, 10, 10))
  fit <- function(within, ...) lariat(z, wide$y, penalty = "sparse_group", groups = group, within = within, ...)
  lambda <- c(0.3, 0.05, 0.01)
  expect_values(coef(fit(1, lambda = lambda, folds = NULL)), coef(glmnet(z, wide$y, lambda = lambda)), 1e-5)
  expect_values(coef(fit(0, lambda = lambda, folds = NULL)), coef(gglasso(z, wide$y, group, lambda = lambda)), 1e-5)
  for (within in c(0.05, 0.5, 0.95)) {
    tuned <- fit(within, folds = 3, relax = TRUE, lower.limits = -0.2, alpha = 0.9)
    expect_lt(max(kkt(tuned)), 1e-6)
    free <- fit(within, folds = NULL, nlambda = 2, lambda.min.ratio = 0.999)
    expect_identical(free$path$df > 0, c(FALSE, TRUE))
  }
  s <- tuned$lambda[20]
  expect_identical(selected(tuned, s, gamma = 0), selected(tuned, s, gamma = 1))
  expect_values(
    criteria(fit(1, lambda = lambda, folds = NULL))$df, criteria(glmnet(z, wide$y, lambda = lambda))$df, 1e-4
  )
  expect_error(lariat(z, wide$y, penalty = "sparse_group"), "needs `groups`")
  expect_error(fit(2), "`within`")
})

test_that("overlapping groups are the same as groups of copies, in every verb", {
  groups <- list(first = 1:6, second = paste0("x", 4:12), 12:20, fourth = c(1, 30:39))
  copies <- c(1:6, 4:12, 12:20, 1, 30:39, 21:29, 40)
  labels <- rep(1:14, c(6, 9, 9, 11, rep(1, 10)))
  fold <- rep(1:3, 20)
  for (y in list(wide$y, gl(3, 20))) {
    for (penalty in c("lasso", "sparse_group")) {
      fit <- function(x, groups) {
        lariat(x, y, NULL, penalty, groups = groups, folds = fold, nlambda = 6, lambda.min.ratio = 0.1)
      }
      ours <- fit(if (is.factor(y)) Matrix::Matrix(wide$x, sparse = TRUE) else wide$x, groups)
      theirs <- fit(unname(wide$x[, copies]), labels)
      s <- min(ours$lambda)
      expect_values(ours$cv$error, theirs$cv$error, 1e-5)
      expect_values(as.matrix(coef(ours, s))[-1, ], rowsum(as.matrix(coef(theirs, s))[-1, ], copies), 1e-5)
      names <- c("first", "second", "3", "fourth", paste0("x", c(21:29, 40)))
      expect_identical(selected(ours, s, groups = TRUE), names[as.integer(selected(theirs, s, groups = TRUE))])
      expect_lt(max(kkt(ours$path, wide$x, y)), 1e-6)
      expect_values(
        criteria(ours, x = wide$x, y = y)$df, criteria(theirs, x = unname(wide$x[, copies]), y = y)$df, 1e-4
      )
    }
  }
  fit <- lariat(wide$x, wide$y, groups = groups, force = "x5", relax = TRUE, folds = fold)
  expect_values(deviance(fit), sum((wide$y - predict(fit, wide$x))^2))
  expect_true(all(is.finite(c(cross_validate(fit, 2)$error, inference(fit, terms = 1, vcov = "model")$p.value))))
  fit$path$beta@x[9] <- 1.01 * fit$path$beta@x[9]
  expect_gt(max(kkt(fit)), 1e-4)
  wrong <- function(groups, pattern, ...) expect_error(lariat(wide$x, wide$y, groups = groups, ...), pattern)
  wrong(list(a = "x77"), "group \"a\".*x77")
  wrong(list(a = 1, b = integer()), "\"b\".*empty")
  wrong(list(a = 1, a = 2), "two groups")
  wrong(list(1:41), "from 1 to 40")
  wrong(list(1, 1:2), "Column 1 has limits", lower.limits = 0)
})

test_that("stability() lists and counts either groups or columns", {
  fit <- lariat(wide$x, wide$y, groups = lapply(0:18, function(k) 2 * k + 1:4), folds = NULL)
  for (groups in c(TRUE, FALSE)) {
    found <- stability(fit, q = 6, cutoff = 0.8, pairs = 10, groups = groups)
    expect_length(found$frequency, if (groups) 19 else 40)
    expect_values(found$bound, 36 / 0.6 / length(found$frequency))
    expect_true(sum(found$frequency) <= 6 && sum(found$frequency) > 3)
    expect_true(c("x1", "1")[groups + 1] %in% selected(found))
  }
  expect_error(selected(glmnet(wide$x, wide$y), 0.1, groups = TRUE), "group penalty")
})

test_that("fuse() is the fused lasso of the levels, and monotone() keeps their order", {
  d$level <- factor(ceiling(6 * d$c))
  fit <- lariat(a + c ~ fuse(level), d, lambda = 0.01, folds = NULL, standardize = FALSE)
  fused <- fused_lasso(diag(6)[d$level, ], d$a + d$c, 0, 0.01, intercept = FALSE)
  expect_values(predict(fit, data.frame(level = factor(1:6))), coef(fused)[-1], 1e-6)
  rising <- unpenalised(y ~ monotone(a, bins = 200), d)
  expect_values(predict(rising, d[order(d$a), ]), isoreg(sort(d$a), d$y[order(d$a)])$yf, 1e-6)
  withr::local_pdf(NULL)
  for (response in c("up", "count", "grade", "survival::Surv(time, dead)")) {
    model <- reformulate(c("monotone(b, 'down', bins = c(-1, 0, 1))", "fuse(a)", "g"), str2lang(response))
    fit <- lariat(model, d, groups = "terms", folds = fold, nlambda = 10)
    effects <- predict(fit, data.frame(b = c(-9, -1, -0.5, 0.5, 9), a = 0, g = "u"), type = "terms")[, 1]
    expect_true(effects[1] == effects[2] && all(diff(effects) <= 0) && effects[5] < effects[1])
    expect_lt(max(kkt(fit)), 1e-6)
    expect_silent(plot(fit, "terms"))
  }
})

test_that("steps work without lariat attached, and refuse what has no order", {
  file <- withr::local_tempfile()
  expected <- callr::r(function(d, file) {
    fit <- lariat::lariat(y ~ monotone(a) + fuse(g), d, lambda = 0.01, folds = NULL)
    saveRDS(fit, file)
    stats::predict(fit, d[1:3, ])
  }, list(d, file))
  expect_equal(predict(readRDS(file), d[1:3, ]), expected)
  expect_error(predict(readRDS(file), transform(d, g = "z")), "level \"z\"")
  expect_true(is.na(predict(readRDS(file), transform(d[1, ], a = NA_real_))))
  expect_error(lariat(y ~ fuse(as.character(g)), d), "no order")
  expect_error(lariat(y ~ fuse(a, 1), d), "`bins`")
  expect_error(lariat(y ~ fuse(a, 2:1), d), "must increase")
  expect_error(lariat(y ~ fuse(0 * a), d), "one level")
  expect_error(lariat(y ~ monotone(a, "left"), d), "`direction`")
  for (call in expression(lars(y ~ monotone(a), d), lariat(y ~ monotone(a) * b, d), lariat(g ~ monotone(a), d))) {
    expect_error(eval(call), class = "lariat_error_unsupported")
  }
})

test_that("Tweedie's family is statmod's", {
  need_peer("statmod")
  d$cost <- 1000 * d$count * d$c
  for (power in c(1.1, 1.9)) {
    object <- statmod::tweedie(power, 0)
    theirs <- glm(
      cost ~ a + g + offset(b / 9), object, d, weights = fold, mustart = rep(700, 200), epsilon = 1e-14, maxit = 100
    )
    fit <- unpenalised(cost ~ a + g + offset(b / 9), d, "tweedie", power = power, weights = fold)
    expect_values(coef(fit), coef(theirs), 1e-6)
    expect_values(c(deviance(fit), fit$path$nulldev), c(deviance(theirs), theirs$null.deviance), 1e-6)
    expect_values(residuals(fit), residuals(theirs), 1e-5)
    expect_values(coef(as_lm(fit)), coef(theirs), 1e-3)
    expect_values(inference(fit, 0, vcov = "model")$std.error, coef(summary(theirs))[-1, 2], 1e-5)
    ours <- lariat(cost ~ a + b + g, d, "tweedie", power = power, folds = fold)
    in_r <- cv.glmnet(
      cost ~ a + b + g, d, family = replace(object, "family", "other"), lambda = ours$lambda, foldid = fold
    )
    expect_values(update(ours, lambda = ours$lambda)$cv$error, in_r$cvm, 1e-5)
  }
  expect_identical(object_family(object)$loss, "tweedie")
  expect_error(lariat(cost ~ a, d, "tweedie", power = 2), "between 1 and 2")
  expect_error(lariat(y ~ a, d, "tweedie"), "negative")
})

whole_in_folds <- function(fit, id) all(vapply(fit$scoring$foldid, function(rows) !any(id[rows] %in% id[-rows]), NA))

test_that("conditional logistic regression is clogit(), and folds keep the matched sets", {
  withr::local_package("survival")
  model <- Surv(rep(1, 248), case) ~ spontaneous + induced + strata(stratum)
  theirs <- clogit(case ~ spontaneous + induced + strata(stratum), infert)
  fit <- lariat(model, infert, lambda = c(0.1, 0))
  expect_values(coef(fit, 0), coef(theirs), 1e-6)
  expect_values(inference(fit, 0)$std.error, sqrt(diag(vcov(theirs))), 1e-6)
  expect_true(whole_in_folds(fit, infert$stratum))
  expect_warning(lariat(model, infert, folds = rep(1:4, 62)), "split some subjects")
})

test_that("a Fine-Gray model is coxph() on finegray()'s rows, and folds keep each subject", {
  withr::local_package("survival")
  patients <- transform(d, cause = factor(dead * (1 + up), 0:2), subject = 1:200)
  rows <- finegray(Surv(time, cause) ~ a + b + subject, patients, etype = "2")
  model <- Surv(fgstart, fgstop, fgstatus) ~ a + b
  theirs <- coxph(model, rows, weights = fgwt, cluster = subject)
  shuffled <- rows[order(rows$fgstop), ]
  fits <- list(
    lariat(model, rows, weights = fgwt, lambda = c(0.1, 0)),
    lariat(model, shuffled, weights = fgwt, lambda = c(0.1, 0), id = subject)
  )
  expect_true(whole_in_folds(fits[[1]], rows$subject) && whole_in_folds(fits[[2]], shuffled$subject))
  for (fit in fits) expect_values(coef(fit, 0), coef(theirs), 1e-6)
  expect_values(inference(fits[[2]], 0)$std.error, sqrt(diag(vcov(theirs)) * 200 / 199), 1e-6)
  expected <- 1 - summary(survfit(theirs, d[1:2, ]), times = 5)$surv
  expect_values(predict(fits[[1]], d[1:2, ], 0, "risk", times = 5), expected, 1e-6)
})
