# Risks, effects of terms and prediction intervals from lariat().
d <- study_data(120)

test_that("a Cox model gives survfit()'s risks without its data", {
  strata <- survival::strata
  model <- survival::Surv(time - 1 - 9 * c, time, dead) ~ a + b + offset(c) + strata(g)
  for (ties in c("efron", "breslow")) {
    fit <- local({
      patients <- d
      made <- lariat(model, patients, weights = fold, cox.ties = ties, relax = TRUE, folds = 3, nlambda = 8)
      rm(patients)
      unserialize(serialize(made, NULL))
    })
    for (s in lambda_choices) {
      theirs <- survival::coxph(model, d, weights = fold, ties = ties, init = coef(fit, s), iter.max = 0)
      expected <- 1 - summary(survival::survfit(theirs, d[1:6, ]), times = c(0.5, 3, 7))$surv
      expect_values(t(predict(fit, d[1:6, ], s, "risk", times = c(0.5, 3, 7))), expected, 1e-6)
    }
  }
  expect_error(predict(fit, d, s = 0.1, type = "risk", times = 3), "Pass the original")
  expect_true(all(is.finite(predict(fit, d, s = 0.1, type = "risk", times = 3, data = d))))
  expect_warning(predict(fit, d, type = "risk", times = 1e4), "Follow-up ended")
  expect_error(predict(fit, d, type = "risk"), "needs the `times`")
  expect_error(predict(fit, transform(d, g = "z"), type = "risk", times = 1), "z")
  expect_error(predict(lariat(y ~ a + b, d), d, type = "risk", times = 1), "for Cox models")
})

test_that("risks do not depend on the origin of a column", {
  risks <- function(shift) {
    x <- cbind(d$a + shift, d$b)
    predict(unpenalised(x, survival::Surv(d$time, d$dead)), x, type = "risk", times = 5)
  }
  expect_values(risks(1e5), risks(0), 1e-6)
})

test_that("the effects of terms are those of lm(), and are drawn for every kind of term", {
  model <- y ~ splines::ns(a, 3) + g * b + factor(fold) + c:a + up
  fit <- unpenalised(model, d)
  expected <- predict(lm(model, d), d[1:9, ], type = "terms")
  expect_equal(predict(fit, d[1:9, ], type = "terms"), expected, tolerance = 1e-6)
  withr::local_pdf(NULL)
  several <- lariat(g ~ a + poly(y, 2), d, lambda = 0.01, folds = NULL)
  effects <- predict(several, type = "terms")
  expect_values(t(t(apply(effects, c(1, 3), sum)) + attr(effects, "constant")), predict(several, type = "link"))
  grouped <- lariat(as.matrix(d[1:3]), d$y, groups = c("ab", "ab", "c"), lambda = 0.01, folds = NULL)
  expect_identical(colnames(predict(grouped, type = "terms")), c("ab", "c"))
  for (each in list(fit, several, grouped, unpenalised(d[1:4], d$y))) expect_silent(plot(each, "terms"))
  expect_error(plot(fit, "terms", s = 0, terms = "z"), "`terms`")
})

test_that("prediction intervals are those of CV+, whether the folds were kept or are fitted again", {
  x <- as.matrix(d[1:3])
  new <- x[1:5, ] + 0.1
  for (family in c("gaussian", "poisson", "negbin")) {
    fit <- lariat(x, d$count, family, lambda = c(0.5, 0.1, 0.05), folds = d$fold)
    for (s in c(fit$lambda.1se, 0.07)) {
      refits <- lapply(1:5, function(k) lariat(x, d$count, family, lambda = s, folds = NULL, weights = d$fold != k))
      errors <- abs(d$count - unsplit(lapply(1:5, function(k) predict(refits[[k]], x[d$fold == k, ])), d$fold))
      centres <- sapply(refits, predict, new)[, d$fold]
      lower <- apply(centres, 1, function(own) sort(own - errors)[floor(0.2 * 121)])
      upper <- apply(centres, 1, function(own) sort(own + errors)[ceiling(0.8 * 121)])
      expected <- cbind(predict(fit, new, s), pmax(lower, if (family == "gaussian") -Inf else 0), upper)
      expect_values(predict(fit, new, s, interval = "conformal", level = 0.8), expected, 1e-5)
    }
  }
  expect_true(all(is.na(predict(fit, rbind(NA, new), interval = "conformal")[1, ])))
  expect_warning(predict(fit, new, interval = "conformal", level = 0.999), "too few")
  expect_error(predict(lariat(x, d$up), new, interval = "conformal"), "numeric response")
  expect_error(predict(unpenalised(x, d$y), new, interval = "conformal"), "no `folds`")
})

test_that("with rolling folds the interval is from the forecast errors, and says that it has no guarantee", {
  fit <- lariat(y ~ a + b, d, lambda = 0, folds = make_folds(120, "rolling", initial = 80, horizon = 20))
  errors <- sapply(c(80, 100), function(last) d$y[last + 1:20] - predict(lm(y ~ a + b, d[1:last, ]), d[last + 1:20, ]))
  expect_warning(found <- predict(fit, d[1, ], interval = "conformal", level = 0.9), "lose their guarantee")
  expect_values(found, fitted(lm(y ~ a + b, d))[1] + c(0, -1, 1) * sort(abs(errors))[37], 1e-6)
})
