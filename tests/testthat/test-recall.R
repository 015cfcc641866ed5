# Data that is passed again, or found again, means what it meant to the fit.

# The fitted values and residuals, computed from the data rather than stored.
from_data <- function(fit, ...) {
  view <- view_fit(fit, parent.frame(), list(...))
  c(view$eta, view_residuals(view, "response"))
}

test_that("every fitter codes its data as it did, whatever the levels, contrasts and order of the columns", {
  calls <- formula_calls(quote(a + poly(b, 2) + g))
  for (label in names(calls)) {
    rows <- mixed_frame()
    fit <- eval(calls[[label]])
    expected <- from_data(fit)
    rows <- rev(transform(rows, g = factor(g, c("top", "low", "mid", "none")), up = relevel(up, "yes")))
    withr::with_options(list(contrasts = c("contr.sum", "contr.poly")), {
      expect_equal(from_data(fit, data = rows), expected, label = label)
      expect_equal(from_data(fit), expected, label = label)
    })
    rows$b[7] <- rows$b[7] + 1e-9
    expect_error(from_data(fit), "has changed", label = label)
  }
})

test_that("a data frame as x, and responses with names, are matched by name", {
  d <- mixed_frame()
  x <- d[c("a", "g")]
  fit <- glmnet(x, cbind(u = d$y, v = d$b), "mgaussian", lambda = 0.05)
  expect_lt(max(kkt(fit, transform(x[2:1], g = relevel(g, "top")), cbind(v = d$b, u = d$y))), 1e-6)
  expect_values(fitted(fit, x = x[d$g != "low", ], y = cbind(d$y, d$b)[d$g != "low", ]), fitted(fit)[d$g != "low", ])
  summary <- glmnet(crossprods(y ~ g, d), lambda = 0.05)
  expect_error(kkt(summary, crossprods(y ~ g, transform(d, g = relevel(g, "top")))), "codes its factors")
})

test_that("data is recognised though a formula's functions differ in their last bits, but not if they have changed", {
  d <- mixed_frame()
  with_error <- function(size) function(v) v^2 * (1 + size * sin(seq_along(v)))
  assign("squared", with_error(0), globalenv())
  withr::defer(rm("squared", envir = globalenv()))
  formula <- stats::as.formula("squared(y) ~ squared(a) + g + offset(squared(b))", globalenv())
  fit <- glmnet(formula, data = d, lambda = 0.05)
  search <- stepwise(stats::update(formula, y ~ .), data = d, trace = 0)
  assign("squared", with_error(1e-15), globalenv())
  expect_lt(max(kkt(fit)), 1e-6)
  expect_length(cross_validate(search, 3)$error, 1)
  assign("squared", with_error(1e-3), globalenv())
  expect_error(kkt(fit), "has changed")
})

test_that("a fit that was made in a function saves none of its variables, but finds its data within the session", {
  calls <- formula_calls(quote(bent(a) + I(b^power) + g))
  in_function <- function(call, rows) {
    secret <- strrep("private", 1000)
    power <- 2
    bent <- function(v) pmax(v, knot)
    knot <- 0.1
    eval(call)
  }
  environment(in_function) <- globalenv()
  new <- mixed_frame(8, seed = 2)
  for (label in names(calls)) {
    fit <- in_function(calls[[label]], transform(mixed_frame(), note = "private"))
    gc(full = FALSE)
    expect_length(fitted(fit), length(fitted(fit, data = mixed_frame())))
    again <- update(fit, . ~ . - g, data = mixed_frame())
    for (saved in lapply(list(fit, again), serialize, NULL)) expect_length(grepRaw("private", saved), 0)
    links <- function(fit) fit_links(full_fit(fit), view_fit(fit, emptyenv(), list())$models, NULL, new)
    expect_identical(links(unserialize(serialize(fit, NULL))), links(fit), label = label)
  }
})

test_that("variables from outside the data are found within the session, and are not saved", {
  make <- function(n) {
    u <- rnorm(n)
    v <- u + rnorm(n)
    glmnet(v ~ u + I(u^2), lambda = 0.1)
  }
  environment(make) <- globalenv()
  fit <- make(5000)
  expect_lt(max(kkt(fit)), 1e-6)
  expect_length(coef(lm(formula(fit))), 3)
  expect_lt(length(serialize(fit, NULL)), 2e4)
  expect_lt(object.size(fit), 1e5)
})

test_that("survival curves read strata from new rows, and keep those that are incomplete", {
  d <- mixed_frame()
  strata <- survival::strata
  new <- transform(d[1:4, ], a = replace(a, 2, NA), g = replace(g, 3, NA))
  for (formula in c(survival::Surv(time, dead) ~ a + strata(g), survival::Surv(time, dead) ~ a)) {
    ours <- survival::survfit(glmnet(formula, data = d, family = "cox", lambda = 0), newdata = new)
    peer <- survival::coxph(formula, d, ties = "breslow")
    for (i in c(1, 4)) expect_values(ours[i]$surv, survival::survfit(peer, new[i, ])$surv, 1e-6)
    expect_true(all(is.na(ours[2]$surv)))
  }
  fit <- glmnet(survival::Surv(time, dead) ~ a + b + strata(g), data = d, family = "cox", lambda = 0)
  plain <- survival::coxph(survival::Surv(time, dead) ~ a + b, d, ties = "breslow")
  expect_values(coef(update(fit, . ~ . - strata(g))), coef(plain), 1e-6)
})

test_that("a new matrix goes through the formula that its fitted one did", {
  d <- toy_data(30, 6)
  spectra <- data.frame(y = d$y, NIR = I(exp(d$x)))
  for (formula in c(y ~ msc(NIR), y ~ log(NIR), y ~ stdize(NIR), y ~ NIR[, 1:3])) {
    fit <- plsr(formula, data = spectra, ncomp = 2)
    expect_message(found <- predict(fit, exp(d$x)[1:3, ]), "taken as `NIR`")
    expect_values(found, fitted(fit)[1:3, , ])
  }
  fit <- plsr(y ~ stdize(NIR), data = spectra, ncomp = 2)
  expect_values(predict(fit, stdize(exp(d$x))), fitted(fit))
})

test_that("identifiers that are all unseen draw a warning", {
  d <- mixed_frame()
  fit <- mixed_lasso(y ~ a + (1 | id), d, 0)
  expect_warning(found <- predict(fit, transform(d, id = sprintf("%03d", id))), "No level of `id`")
  expect_values(found, predict(fit, d, random = FALSE))
  expect_silent(predict(fit, transform(d, id = id + 1)))
})

test_that("a saved formula keeps its primitives, NULLs, dots and functions named by text, but only parts of lists", {
  make <- function(rows, root, labels, ...) {
    settings <- list(degree = 2, note = "private")
    squared <- function(v) v^2
    glmnet(y ~ root(w) + cut(b, ..., labels = labels) + sapply(a, "squared") + poly(time, settings$degree), rows)
  }
  environment(make) <- globalenv()
  d <- mixed_frame()
  fit <- make(d, sqrt, NULL, breaks = c(-9, 0, 9))
  saved <- serialize(fit, NULL)
  expect_length(grepRaw("private", saved), 0)
  expect_values(predict(unserialize(saved), d), fitted(fit))
  expect_length(grepRaw("private", serialize(as_lm(fit, 0.01), NULL)), 0)
})

test_that("terms that depend on the order of levels keep the fitted order", {
  d <- transform(mixed_frame(), rank = as.ordered(g))
  fit <- glmnet(y ~ as.numeric(g) + I(rank > "low"), d, lambda = 0)
  again <- transform(d, g = relevel(g, "top"), rank = ordered(rank, rev(levels(rank))))
  expect_values(predict(fit, again), fitted(fit))
  expect_values(fitted(fit, data = again), fitted(fit))
})

test_that("a fit finds data that came through dots, or whose name is taken where the fit is used", {
  rows <- mixed_frame()
  through <- function(...) glmnet(..., lambda = 0.1)
  expected <- fitted(glmnet(y ~ a, rows, lambda = 0.1))
  expect_identical(fitted(through(y ~ a, data = rows)), expected)
  fit <- (function(rows) glmnet(y ~ a, data = rows, lambda = 0.1))(rows)
  rows <- mixed_frame(seed = 2)
  expect_identical(fitted(fit), expected)
  power <- 2
  mixed <- mixed_lasso(y ~ a + (I(b^power) | id), rows, 0)
  expect_values(predict(mixed, rows), fitted(mixed))
})
