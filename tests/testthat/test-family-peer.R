glmnet_families <- setdiff(family_names, c("ordinal", "negbin"))

# glmnet 5 may have another default for ties.
peer_ties <- function(family) if (family == "cox" && utils::packageVersion("glmnet") >= "5") list(cox.ties = "breslow")

both_fits <- function(name, arguments) {
  need_peer("glmnet")
  list(
    ours = do.call(name, arguments),
    theirs = suppressWarnings(do.call(converged, c(name, arguments, peer_ties(arguments$family[[1]]))))
  )
}

test_that("every family has glmnet's grid, fields and answers, with all the options at once", {
  for (family in glmnet_families) {
    for (variant in 1:2) {
      d <- family_data(family)
      several <- family %in% c("multinomial", "mgaussian")
      offset <- if (several) matrix(runif(150 * (2 + (family == "multinomial"))), 150) / 3 else runif(150) / 3
      options <- if (variant == 2) {
        list(
          weights = runif(150), offset = offset, alpha = 0.6, penalty.factor = c(0, 2, rep(1, 6)), exclude = 5,
          type.multinomial = if (several) "grouped" else "ungrouped", standardize = family != "poisson",
          upper.limits = if (several) Inf else 0.4
        )
      }
      fits <- both_fits("glmnet", c(list(d$x, d$y, family = family), options))
      shared <- seq_len(min(40, length(fits$theirs$lambda)))
      expect_values(fits$ours$lambda[shared], fits$theirs$lambda[shared], 1e-5)
      expect_lte(abs(length(fits$ours$lambda) - length(fits$theirs$lambda)), 1)
      expect_values(fits$ours$dev.ratio[shared], fits$theirs$dev.ratio[shared], 1e-4)
      expect_values(fits$ours$nulldev, fits$theirs$nulldev, 1e-6)
      expect_identical(class(fits$ours), c("lariat_path", "lariat_fit", class(fits$theirs)))
      expect_identical(setdiff(names(fits$theirs), names(fits$ours)), character())
      for (type in c("link", "response")) {
        at <- lapply(fits, predict, d$x, s = fits$ours$lambda[c(9, 30)], type = type, newoffset = options$offset)
        expect_values(at$ours, at$theirs, 1e-4)
        expect_identical(dim(at$ours), dim(at$theirs))
      }
      expect_lt(max(fits$ours$kkt), 1e-6)
      expect_lt(max(do.call(kkt, c(list(fits$ours, d$x, d$y), options[c("weights", "offset")]))), 1e-6)
    }
  }
})

test_that("kkt() finds glmnet's error at its defaults, and none once it has converged", {
  for (family in glmnet_families[-1]) {
    d <- family_data(family)
    loose <- suppressWarnings(glmnet::glmnet(d$x, d$y, family = family))
    tight <- both_fits("glmnet", list(d$x, d$y, family = family, lambda = c(0.1, 0.01)))$theirs
    expect_gt(max(kkt(loose, d$x, d$y, cox.ties = "breslow")), 1e-3)
    expect_lt(max(kkt(tight, d$x, d$y)), 1e-5)
  }
})

test_that("counts, scaled responses, strata and family objects agree with glmnet", {
  d <- family_data("cox")
  cases <- list(
    list(cbind(rpois(150, 2) + 1, rpois(150, exp(d$x[, 1]))), family = "binomial"),
    list(matrix(rpois(450, exp(d$x[, 1:3] / 2)) + 1, 150), family = "multinomial"),
    list(family_data("mgaussian")$y, family = "mgaussian", standardize.response = TRUE, alpha = 0.5),
    list(stratifySurv(d$y, rep(1:3, 50)), family = "cox"),
    list(exp(d$x[, 1] / 2 + rnorm(150) / 3), family = Gamma("log")),
    list(d$x[, 1] + rnorm(150), family = gaussian(), alpha = 0.3)
  )
  for (case in cases) {
    fits <- both_fits("glmnet", c(list(d$x), case, list(lambda = c(0.1, 0.03))))
    expect_values(predict(fits$ours, d$x), predict(fits$theirs, d$x), 2e-3)
    expect_values(deviance(fits$ours) / fits$ours$nulldev, 1 - fits$theirs$dev.ratio, 1e-4)
  }
})

# glmnet 5 divides a Cox deviance by the rows. We divide by the events, as version 4 does.
is_comparable <- function(family, measure = "deviance") {
  family != "cox" || measure != "deviance" || utils::packageVersion("glmnet") < "5"
}

test_that("cross-validation has glmnet's curve for every family and measure", {
  for (family in glmnet_families[-1]) {
    d <- family_data(family)
    weights <- runif(150)
    for (measure in Filter(function(measure) is_comparable(family, measure), glmnet.measures(family))) {
      fits <- both_fits("cv.glmnet", list(
        d$x, d$y, family = family, type.measure = measure, foldid = rep_len(1:4, 150), weights = weights, nlambda = 12,
        lambda.min.ratio = 0.02, keep = TRUE
      ))
      # Every score ties in an empty model, unless rounding has let a variable in.
      for (field in c("cvm", "cvsd")) expect_values(fits$ours[[field]][-1], fits$theirs[[field]][-1], 1e-4)
      for (field in c("lambda.min", "lambda.1se", "fit.preval")) {
        expect_values(fits$ours[[field]], fits$theirs[[field]], 1e-4)
      }
      expect_identical(fits$ours$name, fits$theirs$name)
    }
  }
})

test_that("relaxed fits and their cross-validation agree with glmnet", {
  for (family in Filter(is_comparable, c("gaussian", "binomial", "cox", "mgaussian"))) {
    d <- family_data(family)
    fits <- both_fits("cv.glmnet", list(
      d$x, d$y, family = family, relax = TRUE, foldid = rep(1:3, 50), lambda = c(0.21, 0.1, 0.05, 0.02)
    ))
    for (field in c("lambda.min", "gamma.min", "lambda.1se", "gamma.1se", "index")) {
      expect_values(fits$ours$relaxed[[field]], fits$theirs$relaxed[[field]])
    }
    expect_values(fits$ours$relaxed$statlist[[2]]$cvm, fits$theirs$relaxed$statlist[[2]]$cvm, 1e-4)
    expect_values(predict(fits$ours, d$x, s = "lambda.min"), predict(fits$theirs, d$x, s = "lambda.min"), 1e-4)
    fit <- glmnet(d$x, d$y, family = family, relax = TRUE)
    expected <- predict(fits$theirs$glmnet.fit, d$x, s = 0.1, gamma = 0.3)
    expect_values(predict(fit, d$x, s = 0.1, gamma = 0.3, exact = TRUE), expected, 1e-4)
    expect_equal(relax.glmnet(glmnet(d$x, d$y, family = family), d$x, y = d$y)$relaxed$beta, fit$relaxed$beta)
    expect_output(print(fit), "%Dev R")
    expect_output(print(fits$ours), "Gamma")
    expect_plot(plot(fit, gamma = 0))
    expect_plot(plot(fits$ours))
  }
  expect_error(coef(glmnet(d$x[, -1], d$x[, 1]), s = 1, gamma = 0), "relax = TRUE")
})

test_that("the assessment functions agree with glmnet's", {
  for (family in glmnet_families) {
    d <- family_data(family)
    fits <- both_fits("glmnet", list(d$x, d$y, family = family, lambda = c(0.1, 0.02)))
    expected <- glmnet::assess.glmnet(fits$theirs, newx = d$x, newy = d$y)
    expect_equal(assess.glmnet(fits$ours, d$x, d$y), expected, tolerance = 1e-5, ignore_attr = "names")
    expect_values(unlist(assess.glmnet(predict(fits$ours, d$x), newy = d$y, family = family)), unlist(expected), 1e-5)
    expect_values(unlist(glmnet::assess.glmnet(fits$ours, newx = d$x, newy = d$y)), unlist(expected), 1e-5)
    if (family %in% c("binomial", "multinomial")) {
      ours <- confusion.glmnet(fits$ours, d$x, d$y, s = 0.02)
      theirs <- glmnet::confusion.glmnet(fits$theirs, d$x, d$y, s = 0.02)
      expect_identical(unclass(ours), unclass(theirs)[rownames(ours), ])
      expect_output(print(ours), "Percent Correct")
      expect_identical(predict(fits$ours, d$x, type = "class"), predict(fits$theirs, d$x, type = "class"))
    }
  }
  d <- family_data("binomial")
  expect_equal(roc.glmnet(d$x[, 1], newy = d$y), glmnet::roc.glmnet(d$x[, 1], newy = d$y), ignore_attr = TRUE)
  y <- family_data("cox")$y
  weights <- runif(150)
  expect_equal(Cindex(round(d$x[, 1]), y, weights), glmnet::Cindex(round(d$x[, 1]), y, weights))
  for (std in c(TRUE, FALSE)) {
    arguments <- list(y = y, x = d$x, beta = (1:8) / 20, weights = weights, std.weights = std)
    expect_equal(do.call(coxnet.deviance, arguments), do.call(glmnet::coxnet.deviance, c(arguments, peer_ties("cox"))))
  }
  frame <- data.frame(a = c(1, NA, 3), b = c("u", "v", NA), c = c(TRUE, FALSE, TRUE))
  expect_equal(makeX(frame), glmnet::makeX(frame))
  expect_equal(makeX(frame, frame[1:2, ], na.impute = TRUE), glmnet::makeX(frame, frame[1:2, ], na.impute = TRUE))
  expect_equal(as.matrix(makeX(frame, sparse = TRUE)), makeX(frame))
})

test_that("compare_peer() runs for every family, and never finds a lower objective", {
  for (family in family_names) {
    d <- family_data(family)
    models <- compare_peer(glmnet(d$x, d$y, family = family, nlambda = 8))$models
    expect_true(all(models$objective_lariat <= models$objective_peer + 1e-12))
    expect_lt(max(models$coef_difference), 0.1)
  }
  d <- family_data("cox")
  expect_lt(max(compare_peer(glmnet(d$x, d$y, family = "cox", cox.ties = "efron"))$models$kkt_lariat), 1e-6)
  expect_identical(nrow(compare_peer(cv.glmnet(d$x, d$y, family = "cox", nlambda = 5))$tuning), 2L)
})
