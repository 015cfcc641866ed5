grouped_data <- function(n = 240, p = 6) {
  d <- toy_data(n, p)
  frame <- data.frame(y = d$y, d$x, a = sample(letters[1:8], n, TRUE), b = sample(12, n, TRUE))
  frame$y <- frame$y + 2 * rnorm(8)[factor(frame$a)] + rnorm(12)[frame$b]
  frame
}

test_that("the mixed model is lme4's, for crossed and nested factors, weights and a variance of 0", {
  need_peer("lme4")
  frame <- transform(grouped_data(), w = rep(1:3, 80), idle = rep(1:2, 120), o = x6 / 2)
  models <- list(
    y ~ x1 + x2 + (1 | a) + (1 | b), y ~ x1 + offset(o) + (1 | a / b), y ~ 0 + x1 + (1 | a) + (1 | idle), y ~ (1 | b)
  )
  for (model in models) {
    for (reml in c(TRUE, FALSE)) {
      ours <- mixed_lasso(model, frame, 0, reml, weights = w)
      control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10), check.conv.singular = "ignore")
      theirs <- suppressWarnings(lme4::lmer(model, frame, reml, control, weights = w))
      expect_values(c(logLik(ours), BIC(ours)), c(logLik(theirs), BIC(theirs)))
      expect_equal(coef(ours), lme4::fixef(theirs), tolerance = 1e-5)
      expect_values(vcov(ours), vcov(theirs), 1e-4)
      variances <- as.data.frame(lme4::VarCorr(theirs))
      expect_values(ours$variances$sd[match(variances$grp, ours$variances$group)], variances$sdcor, 1e-4)
      expect_values(unlist(lme4::ranef(ours)[names(lme4::ranef(theirs))]), unlist(lme4::ranef(theirs)), 1e-4)
      expect_values(predict(ours, frame), fitted(theirs), 1e-5)
    }
  }
  expect_plot(plot(ours))
})

test_that("on a balanced design the tests are those of the analysis of variance", {
  fit <- mixed_lasso(uptake ~ Type + conc + (1 | Plant), CO2, lambda = 0)
  strata <- summary(aov(uptake ~ Type + conc + Error(Plant), CO2))
  expect_values(fit$fixed$df[2:3], c(10, 71), 1e-3)
  expect_values(fit$fixed$statistic[2:3]^2, vapply(strata, function(stratum) stratum[[1]]$`F value`[1], 0), 1e-5)
  expect_output(print(fit), "restricted")
})

test_that("each model of a mixed path is the lasso for its own covariance, and BIC finds the signal", {
  frame <- grouped_data()
  fit <- mixed_lasso(y ~ . + (1 | a) + (1 | b), frame)
  expect_identical(selected(fit)[1:4], paste0("x", 1:4))
  expect_identical(fit$df[[1]], 1)
  relative <- fit$variances$variance[1:2] / fit$sigma^2
  covariance <- diag(240) + relative[1] * outer(frame$a, frame$a, "==") + relative[2] * outer(frame$b, frame$b, "==")
  x <- as.matrix(frame[2:7])
  residuals <- frame$y - predict(fit, frame, random = FALSE)
  slopes <- drop(crossprod(x, solve(covariance, residuals))) / 240 / sqrt(diag(var(x)) * 239 / 240)
  expect_values(slopes[1:4], fit$lambda[fit$best] * sign(coef(fit)[2:5]), 1e-6)
  expect_values(fit$sigma^2, sum(residuals * solve(covariance, residuals)) / 240)
  expect_values(min(criteria(fit)$bic), BIC(fit))
  expect_values(
    coef(mixed_lasso(y ~ . + (1 | a) + (1 | b), frame, 1e-9)),
    coef(mixed_lasso(y ~ . + (1 | a) + (1 | b), frame, 0, FALSE)), 1e-5
  )
  expect_plot(plot(fit))
  expect_error(mixed_lasso(y ~ x1 + (0 | a), frame), "no effect")
  expect_error(mixed_lasso(y ~ x1 + (1 | x2), frame), "240 levels")
  frame$a[3] <- NA
  expect_output(print(mixed_lasso(y ~ x1 + (1 | a), frame, 0)), "1 row dropped")
})

test_that("without a penalty PGEE() is geepack's GEE, whatever the order of the rows", {
  need_peer("geepack")
  frame <- transform(MASS::epil[-c(2, 7, 8, 40), ], high = y > 4, size = y + 1)
  shuffled <- frame[withr::with_seed(1, sample(nrow(frame))), ]
  cases <- list(
    list(log(size) ~ ., gaussian()), list(y ~ ., poisson()), list(high ~ ., binomial()), list(size ~ ., Gamma("log"))
  )
  for (case in cases) {
    model <- update(y ~ lbase + trt + period, case[[1]])
    for (corstr in c("independence", "exchangeable")) {
      ours <- PGEE(model, subject, shuffled, family = case[[2]], corstr = corstr, scale.fix = FALSE, lambda = 0)
      theirs <- geepack::geeglm(
        model, case[[2]], frame, id = subject, corstr = corstr, control = geepack::geese.control(1e-12, 100)
      )
      expect_equal(coef(ours), coef(theirs), tolerance = 1e-6)
      expect_values(vcov(ours), vcov(theirs), 1e-6)
      expect_values(vcov(ours, "naive"), theirs$geese$vbeta.naiv, 1e-6)
    }
  }
  ordered <- PGEE(
    y ~ lbase, subject, frame, family = poisson, corstr = "AR-1", scale.fix = FALSE, lambda = 0, waves = period
  )
  expect_equal(coef(update(ordered, data = shuffled)), coef(ordered))
})

test_that("every penalty and working correlation solves its estimating equations", {
  d <- toy_data(160, 6)
  frame <- data.frame(y = d$y / 2 + rep(rnorm(40), each = 4) / 2, d$x, id = rep(1:40, each = 4))
  x <- cbind(1, d$x)
  slopes <- list(
    scad = function(b) pmin(0.3, pmax(3.7 * 0.3 - b, 0) / 2.7), lasso = function(b) 0.3 + 0 * b,
    ridge = function(b) 0.3 * b,
    bridge = function(b) 0.15 / sqrt(b)
  )
  for (corstr in c("independence", "exchangeable", "AR-1", "stat_M_dep", "non_stat_M_dep", "unstructured", "fixed")) {
    for (penalty in names(slopes)) {
      fit <- PGEE(
        y ~ . - id, id, frame, corstr = corstr, Mv = if (endsWith(corstr, "dep")) 1,
        R = if (corstr == "fixed") toeplitz(0.5^(0:3)),
        scale.fix = FALSE, lambda = 0.3, pindex = 1, penalty = penalty
      )
      beta <- coef(fit)
      score <- drop(crossprod(x, as.vector(solve(fit$scale * fit$working.correlation, matrix(residuals(fit), 4))))) / 40
      bound <- c(0, slopes[[penalty]](abs(beta[-1])))
      expect_lt(max(ifelse(beta == 0, abs(score) - bound, abs(score - sign(beta) * bound))), 1e-7)
      if (penalty == "scad" && corstr == "independence") expect_true(any(beta == 0))
    }
    products <- tcrossprod(matrix(residuals(fit), 4)) / 40 / mean(residuals(fit)^2)
    expected <- switch(corstr,
      independence = 0, exchangeable = mean(products[upper.tri(products)]), fixed = 0.5, `AR-1` = ,
      stat_M_dep = mean(products[cbind(1:3, 2:4)]), products[1, 2]
    )
    expect_equal(fit$working.correlation[1, 2], expected)
  }
  expect_output(print(summary(fit)), "Robust z")
  expect_plot(plot(fit))
  expect_error(PGEE(10 * y ~ x1, id, frame, corstr = "exchangeable", lambda = 0), "scale.fix = FALSE")
})

test_that("CVfit() holds out whole subjects", {
  frame <- MASS::epil[MASS::epil$subject <= 56, ]
  cv <- CVfit(y ~ lbase + lage, subject, frame, poisson(), fold = 4, lambda.vec = c(0, 50), pindex = 1)
  folds <- ceiling(frame$subject / 14)
  deviances <- vapply(1:4, function(k) {
    mu <- predict(glm(y ~ lbase + lage, poisson, frame[folds != k, ]), frame[folds == k, ], "response")
    sum(poisson()$dev.resids(frame$y[folds == k], mu, 1))
  }, 0)
  expect_equal(cv$cv.vect[1], sum(deviances), tolerance = 1e-7)
  expect_identical(cv$lam.opt, 0)
  expect_output(print(cv), "best")
  expect_plot(plot(cv))
})

test_that("an aliased column of a GEE gets 0, and leaves the others as they were", {
  fit <- function(formula) summary(PGEE(formula, Chick, ChickWeight, lambda = 0))$coefficients
  both <- fit(weight ~ Time + I(2 * Time))
  expect_values(both[1:2, ], fit(weight ~ Time))
  expect_identical(unname(both[3, 1:2]), c(0, NA))
})

test_that("a mixed model matches numeric labels by value, and warns of a factor that is fixed too", {
  chicks <- transform(ChickWeight, id = as.integer(Chick) * 100000L)
  fit <- mixed_lasso(weight ~ Time + (1 | id), chicks, 0)
  expect_values(predict(fit, transform(chicks, id = as.double(id))), fitted(fit))
  expect_warning(mixed_lasso(yield ~ N + block + (1 | block), npk, 0), "already fit every level of `block`")
})
