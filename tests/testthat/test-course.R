d <- study_data(120)
x <- as.matrix(d[1:3])

test_that("a stepwise search by cross-validation scores a glm by its held-out deviance", {
  for (family in list(binomial(), poisson())) {
    d$z <- if (family$family == "binomial") d$up else d$count
    score <- function(model) cross_validate(glm(model, family, d, weights = fold), d$fold)$error
    found <- stepwise(glm(z ~ a + b + c + g, family, d, weights = fold), criterion = "CV", folds = d$fold, trace = 0)
    expect_values(found$anova$CV[c(1, nrow(found$anova))], c(score(z ~ a + b + c + g), score(formula(found))), 1e-6)
    for (term in labels(terms(found))) {
      expect_gt(score(update(formula(found), paste("~ . -", term))), min(found$anova$CV))
    }
    expect_true(is.finite(cross_validate(found, 3)$error))
  }
})

test_that("CVfit()'s own grid runs from the empty model to nearly the full one", {
  d$id <- rep(1:30, each = 4)
  for (family in list(gaussian(), poisson())) {
    cv <- CVfit(count ~ a + b + c, id, d, family, pindex = 1)
    ends <- lapply(range(cv$lam.vect) * c(1, 1.01), function(lambda) {
      coef(PGEE(count ~ a + b + c, id, d, family = family, lambda = lambda, pindex = 1, penalty = "lasso"))[-1]
    })
    expect_lt(max(abs(ends[[2]])), 1e-3)
    expect_lt(max(abs(ends[[1]] - coef(glm(count ~ a + b + c, family, d))[-1])[1:2]), 0.05)
  }
})

test_that("without an intercept, the threshold of orthonormal columns has its closed form", {
  withr::local_seed(1)
  expected <- qnorm((1 + 0.95^(1 / 3)) / 2)
  expect_values(lambda_quantile(diag(3), intercept = FALSE, draws = 1e5), expected, 0.01)
  expect_lt(lambda_quantile(cbind(rep(1, 9)), intercept = FALSE), 2.1)
})

test_that("an elastic net converts between glmnet, the textbook and enet()", {
  for (standardize in c(TRUE, FALSE)) {
    convert <- function(...) convert_lambda(..., x = x, y = d$y, standardize = standardize)
    own <- convert(30, "textbook", "glmnet", alpha = 0.4)
    b <- coef(glmnet(x, d$y, alpha = own$alpha, lambda = own$lambda, standardize = standardize))[, 1]
    spread <- if (standardize) apply(x, 2, sd) * sqrt(119 / 120) else 1
    slopes <- 2 * crossprod(x, d$y - b[1] - x %*% b[-1]) / spread
    expect_values(slopes[1:2], (30 * (0.4 * sign(b[-1]) + 2 * 0.6 * b[-1] * spread))[1:2], 1e-6)
    net <- convert(own, "glmnet", "enet")
    fit <- enet(x, d$y, net$lambda, normalize = standardize)
    expect_values(
      predict(fit, s = net$s, type = "coefficients", mode = "penalty", naive = TRUE)$coefficients, b[-1], 1e-6
    )
    expect_equal(convert(net, "enet", "mixture"), data.frame(lambda = 30, alpha = 0.4))
  }
  expect_error(convert(1, "enet", "glmnet"), "two penalties")
  expect_error(convert(net, "enet", "lars"), "only one penalty")
})

test_that("type II tests are those of car", {
  need_peer("car")
  d$h <- factor(d$a + d$c > 0.5)
  for (model in list(y ~ g + h, y ~ g * h + b, y ~ g * b + h, y ~ g + g:h, y ~ g)) {
    ours <- compare_means(model, d, type = "II")
    theirs <- car::Anova(ours$model)
    expect_values(as.matrix(ours$anova[-3]), as.matrix(theirs[rownames(ours$anova), c(2, 1, 3, 4)]))
  }
  expect_output(print(compare_means(y ~ g + h, d, type = 2)), "type II")
})

test_that("the MI-lasso of other families is the lasso on identical sets, and is optimal on different ones", {
  other <- transform(d, a = a + sin(1:120) / 3, b = b + cos(1:120) / 3)
  for (model in list(factor(up) ~ a + b + c, survival::Surv(time, dead) ~ a + b + c)) {
    same <- mi_lasso(model, list(d, d), c(0.1, 0.03), foldid = d$fold)
    one <- lariat(model, d, lambda = c(0.1, 0.03), folds = d$fold)
    expect_values(coef(same, same$lambda), coef(one, s = one$lambda), 1e-5)
    expect_values(same$deviance, deviance(one, s = one$lambda), 1e-6)
    expect_values(predict(same, d, 0.03, type = "response"), predict(one, d, 0.03), 1e-5)
    expect_values(same$cv$error, cross_validate(one$path, d$fold)$error, 1e-5)
    fit <- mi_lasso(model, list(d, other), nlambda = 6, nfolds = 3)
    expect_identical(fit$df[1:2] > 0, c(FALSE, TRUE))
    expect_lt(max(kkt(fit)), 1e-6)
    expect_s3_class(as_lm(fit)[[2]], c("glm", "coxph"))
    expect_output(print(fit), "MI-lasso of 2")
    expect_true(all(is.finite(criteria(fit)$bic)))
  }
  fit <- mi_lasso(up ~ a + b + c, list(d, other), 0.05, family = "binomial")
  scores <- sapply(1:2, function(k) {
    z <- as.matrix(list(d, other)[[k]][1:3])
    crossprod(scale(z) * sqrt(120 / 119), d$up - plogis(cbind(1, z) %*% fit$by_set[, k, 1])) / 120
  })
  expect_values(pmax(sqrt(rowMeans(scores^2)), 0.05 * (coef(fit)[-1] == 0)), rep(0.05, 3), 1e-5)
})

test_that("diagnose() of components gives distances that mathematics fixes, for new rows too", {
  full <- diagnose(pcr(y ~ a + b + c, data = d, scale = TRUE))
  plain <- diagnose(lm(y ~ a + b + c, d))
  expect_equal(full$observations[names(plain$observations)], plain$observations)
  expect_equal(full[c("collinearity", "press", "tests")], plain[c("collinearity", "press", "tests")], tolerance = 1e-6)
  expect_values(full$observations$T2, mahalanobis(x, colMeans(x), cov(x)))
  wide <- toy_data(40, 200)
  withr::local_pdf(NULL)
  for (y in list(wide$y, cbind(u = wide$y, v = sin(1:40)))) {
    fit <- pcr(y ~ x, 5, data = list(x = wide$x, y = y))
    found <- diagnose(fit, ncomp = 3)
    parts <- prcomp(wide$x)
    expect_values(found$observations$Q, rowSums(parts$x[, -(1:3)]^2))
    new <- diagnose(fit, ncomp = 3, newdata = list(x = rbind(wide$x[1:2, ], 9 * sin(1:200))))
    distances <- function(result) unlist(result$observations[1:2, c("T2", "Q", "leverage")])
    expect_values(distances(new), distances(found))
    expect_output(print(new), "Q beyond.*3")
    for (each in list(found, new)) expect_silent(plot(each))
  }
  expect_values(mean(plot(plsr(wide$x, wide$y, ncomp = 2), "vip")^2), 1)
})

test_that("about 5% of normal rows pass the limits of T2 and Q", {
  withr::local_seed(1)
  z <- matrix(rnorm(6000), 2000) %*% matrix(rnorm(90), 3) + rnorm(60000)
  found <- diagnose(pcr(z, z[, 1] + rnorm(2000), ncomp = 3))
  for (name in c("T2", "Q", "residual")) {
    expect_lt(abs(mean(abs(found$observations[[name]]) > found$limits[[name]]) - 0.05), 0.015)
  }
})
