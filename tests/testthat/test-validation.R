d <- study_data(300)
new <- study_data(200, 2)
cox <- survival::Surv(time, dead) ~ a + b + g
estimates <- function(found) setNames(found$measures$estimate, found$measures$measure)

test_that("the measures of two classes are those of rms and survival", {
  need_peer("rms")
  for (fit in list(glm(up ~ a + g, binomial, d), unpenalised(up ~ a + g, d))) {
    found <- cross_validate(fit, newdata = new, measure = c("brier", "auc", "slope", "deviance"), keep = TRUE)
    chance <- predict(glm(up ~ a + g, binomial, d), new, type = "response")
    expect_values(found$predictions, chance, 1e-6)
    theirs <- rms::val.prob(chance, 1 * new$up, pl = FALSE)
    expect_values(estimates(found)[1:3], theirs[c("Brier", "C (ROC)", "Slope")], 1e-4)
    expect_values(estimates(found)[4], -2 * mean(dbinom(new$up, 1, chance, log = TRUE)), 1e-6)
    expect_values(found$measures$se[2], sqrt(survival::concordance(1 * new$up ~ chance)$var), 1e-6)
    expect_values(c(found$error, found$se), c(theirs[["Brier"]], sd((new$up - chance)^2) / sqrt(200)), 1e-6)
  }
})

test_that("the measures of a Cox model are those of survival and ipred", {
  for (peer in c("ipred", "Hmisc")) need_peer(peer)
  new$time <- new$time + new$c
  theirs <- survival::coxph(cox, d)
  link <- predict(theirs, new)
  y <- survival::Surv(new$time, new$dead)
  found <- cross_validate(unpenalised(cox, d), newdata = new, measure = c("C", "slope", "brier"), times = c(4, 9))
  expect_values(found$error, Hmisc::rcorr.cens(-link, y)[["C Index"]], 1e-6)
  expect_values(found$se, sqrt(survival::concordance(y ~ link)$var), 1e-6)
  expect_values(unlist(found$measures[2, c("estimate", "se")]), coef(summary(survival::coxph(y ~ link)))[c(1, 3)], 1e-5)
  lasting <- summary(survival::survfit(theirs, new), times = c(4, 9))$surv
  scores <- c(ipred::sbrier(y, lasting[1, ], 4), ipred::sbrier(y, lasting[2, ], 9))
  expect_values(found$measures$estimate[3:4], scores, 1e-3)
  expect_identical(found$measures$time, c(NA, NA, 4, 9))
})

test_that("each fold has its own Cox model and baseline, and censoring is weighted as survival weights it", {
  risks <- unsplit(lapply(1:5, function(k) {
    own <- survival::coxph(cox, d[d$fold != k, ], model = TRUE)
    1 - drop(summary(survival::survfit(own, d[d$fold == k, ]), times = 5)$surv)
  }), d$fold)
  found <- cross_validate(unpenalised(cox, d), d$fold, measure = c("brier", "C"), times = 5, keep = TRUE)
  expect_values(found$risks, risks, 1e-6)
  weights <- survival::rttright(survival::Surv(pmin(time, 5.5), dead | time > 5) ~ 1, d)
  expect_values(found$error, weighted.mean(((d$time <= 5) - risks)^2, weights), 1e-6)
  by_fold <- sapply(1:5, function(k) with(d[d$fold == k, ], Cindex(risks[d$fold == k], survival::Surv(time, dead))))
  expect_values(estimates(found)[["C"]], mean(by_fold), 1e-6)
  km <- summary(survival::survfit(survival::Surv(time, dead) ~ 1, d[risks > quantile(risks, 0.9), ]), times = 5)
  expect_values(unlist(found$calibration[10, c("observed", "se")]), c(1 - km$surv, km$std.err), 1e-6)
})

test_that("several measures are each what they are alone, for every family, and are drawn", {
  withr::local_pdf(NULL)
  d$w <- rep(c(1, 2, 0), 100)
  cases <- list(
    list(y ~ a + b), list(up ~ a + b), list(g ~ a + y), list(grade ~ a + b), list(cbind(y, count) ~ a + b),
    list(count ~ a + b + offset(c), family = "poisson"), list(count ~ a + b, family = "negbin"), list(cox)
  )
  for (case in cases) {
    fit <- do.call(lariat, c(case, list(data = d, weights = quote(w), lambda = c(9, 0.02), folds = NULL)))
    measures <- measures_for(family_of(fit$path))
    times <- if (identical(case[[1]], cox)) 5
    all <- cross_validate(fit, d$fold, measure = measures, times = times, keep = TRUE)
    for (measure in measures) {
      alone <- cross_validate(fit, d$fold, measure = measure, times = times)
      expect_equal(all$measures$estimate[all$measures$measure == alone$measure], alone$error)
      expect_true(is.finite(alone$error[2]))
    }
    expect_identical(utils::tail(dim(all$predictions), 1), 2L)
    expect_identical(all$best, 2L)
    expect_silent(plot(all, "calibration"))
    expect_output(print(all), "Measures over 5 splits")
    outside <- cross_validate(fit, newdata = transform(new, w = 1), measure = measures, times = times)
    expect_true(all(is.finite(outside$measures$estimate[c(FALSE, TRUE)])))
  }
})

test_that("an outside sample is scored by the fit's own models, without its subset or its data", {
  fit <- local({
    rows <- d
    made <- lariat(count ~ a + b, rows, "poisson", offset = log(1 + c), subset = a > -1, folds = 4)
    rm(rows)
    made
  })
  found <- cross_validate(fit, newdata = new, measure = "mse", keep = TRUE)
  expect_identical(colnames(found$predictions), c("lambda.min", "lambda.1se"))
  expect_values(found$error[1], mean((new$count - predict(fit, new, newoffset = log(1 + new$c)))^2))
  x <- as.matrix(d[1:3])
  for (fit in list(cv.lars(x, d$y, plot.it = FALSE), plsr(x, d$y, ncomp = 1), regsubsets(x, d$y, nvmax = 1))) {
    expected <- mean((new$y - generics::augment(fit, newdata = new[1:3])$.fitted)^2)
    expect_values(cross_validate(fit, newdata = new[1:3], y = new$y)$error, expected)
  }
  expect_error(cross_validate(fit, newdata = new[1:3]), "give its response as `y`")
  expect_error(cross_validate(lm(y ~ a, d), measure = "auc"), "does not apply")
  expect_error(cross_validate(unpenalised(cox, d), measure = "brier"), "needs the `times`")
  expect_error(cross_validate(unpenalised(cox, d), measure = "brier", times = 1e6), "end of follow-up")
})
