model_frame <- function() {
  d <- toy_data(60, 3)
  data.frame(y = d$y, d$x, g = gl(3, 1, 60), id = rep(1:15, each = 4))
}

# Each kind of fit, with the arguments that pick one of its models and the verbs that must refuse it.
every_kind <- function(d) {
  f <- y ~ x1 + x2 + x3 + g
  kind <- function(fit, ..., refuses = NULL) list(fit = fit, picks = list(...), refuses = refuses)
  no_peer <- "compare_peer"
  withr::local_seed(1)
  withr::local_output_sink(nullfile())
  list(
    model = kind(lariat(f, d, folds = 3)), untuned = kind(lariat(f, d, lambda = 0.1, folds = NULL)),
    grouped = kind(lariat(f, d, penalty = "scad", groups = "terms", force = ~x2, folds = 3)),
    glmnet = kind(glmnet(f, d, alpha = 0.5), s = 0.1), cv = kind(cv.glmnet(f, d, nfolds = 3)),
    relaxed = kind(glmnet(f, d, relax = TRUE), s = 0.1, gamma = 0.5), bigGlm = kind(bigGlm(f, data = d)),
    group = kind(gglasso(f, d), s = 0.1), cv_group = kind(cv.gglasso(f, d, nlambda = 5)),
    adaptive = kind(adaptive_lasso(f, d, nfolds = 3)), gauss = kind(gauss_lasso(f, d, nfolds = 3)),
    concave = kind(ncvreg(f, d), s = 0.1), cv_concave = kind(cv.ncvreg(f, d, nfolds = 3)),
    grpreg = kind(grpreg(f, d, penalty = "grMCP"), s = 0.1), cv_grpreg = kind(cv.grpreg(f, d, nfolds = 3, nlambda = 9)),
    hqreg = kind(hqreg(f, d, "ls"), s = 0.3), cv_hqreg = kind(cv.hqreg(f, d, method = "ls", nfolds = 3)),
    lars = kind(lars(f, d), s = 0.5, mode = "fraction"), cv_lars = kind(cv.lars(f, d, K = 3, plot.it = FALSE)),
    enet = kind(enet(f, d, lambda = 1), s = 3), ridge = kind(lm.ridge(f, d, lambda = 0:2), s = 1.5),
    subsets = kind(regsubsets(f, d), s = 2, refuses = "kkt"), pls = kind(plsr(f, data = d), s = 2, refuses = "kkt"),
    spls = kind(spls(f, d, K = 2, eta = 0.3), refuses = "kkt"),
    cv_spls = kind(cv.spls(f, d, 3, K = 1:2, eta = 0.3, plot.it = FALSE), refuses = "kkt"),
    bridge = kind(bridge(f, d, nlambda = 4), s = 0.1, refuses = no_peer),
    fused = kind(fused_lasso(f, d, nlambda = 2), s = c(0.1, 0.1), refuses = no_peer),
    sbite = kind(sbite(f, d, lambda = 1), refuses = no_peer),
    transductive = kind(transductive(f, d, d[1:20, ], lambda = 0.1), refuses = no_peer),
    imputed = kind(mi_lasso(f, list(d, d), lambda = 0.1), refuses = no_peer),
    mixed = kind(mixed_lasso(y ~ x1 + x2 + x3 + g + (1 | id), d, nlambda = 4)),
    gee = kind(PGEE(f, d$id, d, lambda = 0.05, pindex = 1), refuses = c("logLik", "AIC", "BIC", "criteria", no_peer)),
    cv_gee = kind(CVfit(f, d$id, d, lambda.vec = 1:2 / 20), refuses = c("logLik", "AIC", "BIC", "criteria", no_peer))
  )
}

test_that("every kind of fit answers every verb, or says why it cannot", {
  d <- model_frame()
  verbs <- c(
    mget(c("fitted", "residuals", "logLik", "AIC", "BIC", "sigma", "deviance", "selected", "as_lm"), inherits = TRUE),
    augment = generics::augment
  )
  whole <- mget(c("nobs", "formula", "terms", "criteria", "kkt"), inherits = TRUE)
  whole <- c(whole, tidy = generics::tidy, glance = generics::glance)
  for (kind in every_kind(d)) {
    fit <- kind$fit
    ask <- function(name, ...) {
      do.call(c(verbs, whole)[[name]], c(list(fit), if (name %in% names(verbs)) kind$picks, list(...)))
    }
    expect_s3_class(fit, "lariat_fit")
    for (name in setdiff(kind$refuses, "compare_peer")) expect_error(ask(name), "no (likelihood|optimality)")
    answers <- lapply(stats::setNames(nm = setdiff(names(c(verbs, whole)), kind$refuses)), ask)
    for (name in names(answers)) expect_condition(ask(name, nonsense = 1), "nonsense")
    expect_condition(predict(fit, d, nonsense = 1), "nonsense")
    expect_values(answers$fitted + answers$residuals, d$y)
    expect_values(answers$augment$.fitted, answers$fitted)
    expect_values(ask("augment", newdata = d[1:5, ])$.resid, answers$residuals[1:5])
    expect_identical(as.integer(answers$nobs), 60L)
    expect_identical(attr(answers$terms, "term.labels"), c("x1", "x2", "x3", "g"))
    expect_s3_class(answers$tidy, "tbl_df")
    expect_values(model.frame(fit)$x2, d$x2)
    expect_values(model.matrix(fit)[, "g2"], 1 * (d$g == 2))
    expect_true(all(is.finite(cross_validate(fit, 3)$error)))
    if (!inherits(fit, "lariat_mixed")) expect_values(answers$deviance, sum(answers$residuals^2))
    utils::capture.output(smaller <- update(fit, . ~ . - x3))
    expect_identical(class(smaller), class(fit))
    expect_identical(attr(terms(smaller), "term.labels"), c("x1", "x2", "g"))
  }
})

test_that("without a penalty, the likelihood verbs are those of lm() and glm()", {
  d <- transform(model_frame(), w = 1 + id %% 3, count = rpois(60, exp(x1 / 2)), up = 1 * (y > 3 + rnorm(60)))
  pairs <- list(
    list(glmnet(y ~ x1 + g, d, weights = w, lambda = 0), glm(y ~ x1 + g, gaussian, d, w)),
    list(lm.ridge(y ~ x1 + g, d), glm(y ~ x1 + g, gaussian, d)),
    list(glmnet(up ~ x1 + g, d, "binomial", weights = w, lambda = 0), glm(up ~ x1 + g, binomial, d, w)),
    list(glmnet(count ~ x1 + offset(x2), d, "poisson", lambda = 0), glm(count ~ x1 + offset(x2), poisson, d)),
    list(glmnet(exp(y / 5) ~ x1, d, Gamma("log"), lambda = 0), glm(exp(y / 5) ~ x1, Gamma("log"), d))
  )
  for (pair in pairs) {
    for (verb in c(logLik, AIC, BIC, deviance, fitted)) expect_values(verb(pair[[1]]), verb(pair[[2]]), 1e-5)
    expect_values(sigma(pair[[1]]), sqrt(deviance(pair[[2]]) / df.residual(pair[[2]])), 1e-5)
    for (type in residual_types) expect_values(residuals(pair[[1]], type = type), residuals(pair[[2]], type), 1e-5)
    expect_values(criteria(pair[[1]])[c("aic", "bic", "r2")], criteria(pair[[2]])[c("aic", "bic", "r2")], 1e-5)
  }
  ols <- lm(y ~ x1 + g, d)
  expect_values(AIC(pairs[[2]][[1]], ols)$AIC, rep(AIC(ols), 2))
  expect_values(unlist(criteria(ols)[c("bic", "adj_r2")]), c(BIC(ols), summary(ols)$adj.r.squared))
  expect_values(logLik(plsr(y ~ x1 + g, data = d), ncomp = 3), logLik(ols))
  expect_values(logLik(glmnet(crossprods(y ~ x1 + g, d)), s = 0, exact = TRUE), logLik(ols))
})

test_that("Cox and negative binomial residuals are those of coxph() and glm.nb()", {
  d <- family_data("cox")
  for (ties in c("breslow", "efron")) {
    fit <- glmnet(d$x, d$y, "cox", lambda = 0, cox.ties = ties)
    classical <- survival::coxph(d$y ~ d$x, ties = ties)
    expect_values(residuals(fit, type = "response"), residuals(classical), 1e-5)
    expect_values(residuals(fit), residuals(classical, "deviance"), 1e-5)
    expect_values(c(logLik(fit), BIC(fit)), c(logLik(classical), BIC(classical)), 1e-6)
  }
  d <- family_data("negbin")
  fit <- glmnet(d$x, d$y, "negbin", lambda = 0)
  for (type in residual_types) {
    expect_values(residuals(fit, type = type), residuals(MASS::glm.nb(d$y ~ d$x), type), 1e-4)
  }
})

test_that("the deviance of a picked model is that of the same fitted one, in every family", {
  for (family in family_names) {
    d <- family_data(family)
    fit <- glmnet(d$x, d$y, family, nlambda = 6)
    expect_values(deviance(fit, s = fit$lambda[3:4]), deviance(fit)[3:4])
    expect_values(AIC(fit, s = fit$lambda[3]), criteria(fit)$aic[3])
    expect_identical(nrow(generics::augment(fit, s = fit$lambda[3:4])), length(fitted(fit, s = fit$lambda[3:4])))
  }
})

test_that("a wide formula updates without being spelt out, and a fit to x and y has none", {
  d <- data.frame(y = rnorm(20), matrix(rnorm(20 * 400), 20))
  fit <- update(glmnet(y ~ ., d, nlambda = 3), exp(.) ~ . - X7, alpha = 0.5)
  expect_identical(rownames(fit$beta), names(d)[-c(1, 8)])
  expect_identical(attr(terms(fit), "term.labels"), names(d)[-c(1, 8)])
  expect_values(model.frame(fit)[[1]], exp(d$y))
  expect_error(formula(glmnet(d[2:3], d$y)), "no formula")
})

test_that("criteria() of a Gauss-lasso describes its refits", {
  d <- model_frame()
  fit <- gauss_lasso(y ~ . - id, d, alpha = 0.5)
  expect_values(criteria(fit)$aic[fit$index[2]], AIC(as_lm(fit)))
})

test_that("mixed models and GEEs are validated on whole subjects, and refitted as themselves", {
  d <- model_frame()
  folds <- make_folds(60, k = 3, groups = d$id, seed = 1)
  fit <- mixed_lasso(y ~ x1 + (1 | id), d, lambda = 0)
  errors <- vapply(folds, function(rows) {
    mean((d$y[rows] - predict(update(fit, data = d[-rows, ]), d[rows, ], random = FALSE))^2)
  }, 0)
  expect_values(cross_validate(fit, folds)$error, mean(errors))
  expect_identical(cross_validate(fit, "loo")$splits, 15L)
  expect_warning(cross_validate(fit, rep(1:3, 20)), "split some subjects")
  gee <- PGEE(y ~ x1, id, d, lambda = 0)
  expect_values(cross_validate(gee, folds)$error, cross_validate(lm(y ~ x1, d), folds)$error)

  d$noise <- rnorm(60)
  refit <- as_lm(mixed_lasso(y ~ x1 + x2 + noise + (1 | id), d, lambda = 0.3))
  expect_values(coef(refit), c(coef(mixed_lasso(y ~ x1 + x2 + (1 | id), d, lambda = 0)), 0), 1e-6)
  refit <- as_lm(PGEE(y ~ x1 + x2 + noise, id, d, lambda = 1, pindex = 1, penalty = "lasso"))
  expect_values(coef(refit), c(coef(lm(y ~ x1 + x2, d)), 0), 1e-6)
  expect_values(generics::tidy(gee, conf.int = TRUE)$conf.low, coef(gee) - qnorm(0.975) * sqrt(diag(vcov(gee))))
})

test_that("every kind of fit is compared with its peer, or says that it has none", {
  for (peer in words("glmnet gglasso ncvreg grpreg hqreg lars elasticnet pls spls leaps lme4")) need_peer(peer)
  d <- model_frame()
  for (kind in every_kind(d)) {
    if ("compare_peer" %in% kind$refuses) {
      expect_error(compare_peer(kind$fit), "No package")
    } else {
      expect_s3_class(compare_peer(kind$fit), "lariat_comparison")
      expect_condition(compare_peer(kind$fit, nonsense = 1), "nonsense")
    }
  }
})

test_that("objects of format 1 gain the verbs, or say what they lack", {
  saved <- readRDS(test_path("fixtures", "format-1-every-kind.rds"))
  list2env(saved$data, environment())
  for (fit in Filter(function(fit) inherits(fit, format_1_classes$lariat_fit), saved$fits)) {
    expect_false(inherits(fit, "lariat_fit"))
    outcome <- tryCatch(NROW(generics::augment(fit)) %% nobs(fit), error = conditionMessage)
    if (is.character(outcome)) expect_match(outcome, "needs the rows|hinge") else expect_equal(outcome, 0)
    if (is.null(fit[["call"]])) expect_error(update(fit), "saved without its call")
  }
})

test_that("binomial and Poisson shards cross-validate as their rows do", {
  for (family in c("binomial", "poisson")) {
    d <- with(family_data(family, 120, 3), data.frame(y, x, w = runif(120), fold = rep(1:3, 40)))
    pieces <- shards(1:2, function(k) d[60 * k - 0:59, ])
    fits <- list(
      cv.glmnet(y ~ x1 + x2 + x3, d, weights = w, family = family, foldid = fold, nlambda = 8),
      cv.glmnet(y ~ x1 + x2 + x3, pieces, weights = w, family = family, foldid = fold, nlambda = 8)
    )
    for (name in c("cvm", "cvsd", "lambda.1se")) expect_values(fits[[2]][[name]], fits[[1]][[name]], 1e-5)
    expect_length(cv.glmnet(y ~ x1 + x2, pieces, family = family, nfolds = 3, nlambda = 4, type.measure = "mse")$cvm, 4)
  }
})
