# Names, terms and labels are read as the user meant them, or the user is told.

test_that("a name means a column or a whole term, and any other name is an error", {
  d <- mixed_frame()
  fit <- function(...) coef(glmnet(y ~ g + poly(a, 2) + b, data = d, lambda = 0.2, ...))
  expect_values(fit(upper.limits = c(g = 0)), fit(upper.limits = c(0, 0, Inf, Inf, Inf)))
  expect_values(fit(penalty.factor = c(gtop = 3, g = 0, `poly(a, 2)` = 2)), fit(penalty.factor = c(0, 3, 2, 2, 1)))
  expect_values(fit(exclude = "g"), fit(exclude = 1:2))
  expect_error(fit(lower.limits = c(bb = 0)), "names no predictor with \"bb\"")
  expect_error(fit(penalty.factor = c(gmid = 1, gtop = 1, p = 1, q = 1, b = 0)), "unname")
  expect_warning(found <- fit(penalty.factor = c(p = 0, q = 3, r = 2, s = 2, t = 1)), "by position")
  expect_values(found, fit(penalty.factor = c(0, 3, 2, 2, 1)))
  expect_identical(selected(regsubsets(y ~ a + b + g, d, force.out = "g"), 2), c("a", "b"))
  expect_error(gglasso(y ~ a + g, data = d, pf = c(g = 1, aa = 2)), "`pf` has `g` in place 1")
  x <- as.matrix(d[c("a", "b")])
  expect_silent(glmnet(x, d$y, penalty.factor = 1 / abs(coef(lm(d$y ~ x))[-1])))
})

test_that("an unknown argument draws a warning, unless it is a near miss", {
  d <- toy_data(40, 3)
  for (name in c("cv_select", "use_min", "prediction_bounds", "use_pred_offset", "s", "seed")) {
    expect_warning(fit <- do.call(cv.glmnet, c(d, stats::setNames(list(1), name))), name)
  }
  for (name in c("familiy", "lamdba", "Alpha", "penalty_factor", "standardise", "lambda.m.ratio")) {
    expect_error(do.call(glmnet, c(d, stats::setNames(list(1), name))), "Did you mean")
  }
  expect_warning(found <- predict(fit, d$x, use_pred_offset = TRUE), "use_pred_offset")
  expect_identical(found, predict(fit, d$x))
})

test_that("`lambda` and `s` pick the same model", {
  d <- toy_data(60, 5)
  cv <- cv.glmnet(d$x, d$y)
  expect_identical(coef(cv, lambda = "lambda.min"), coef(cv, s = "lambda.min"))
  expect_identical(fitted(cv, lambda = 0.3), fitted(cv, s = 0.3))
  robust <- hqreg(d$x, d$y)
  expect_identical(coef(robust, s = 0.1), coef(robust, lambda = 0.1))
  expect_warning(hqreg(d$x, d$y, tau = 0.9), "`tau` has no effect")
  expect_warning(coef(cv, alpha = 0), "exact = TRUE")
})

test_that("no fitter takes a special term for plain columns", {
  rows <- mixed_frame()
  smooth <- survival::pspline
  specials <- alist(survival::frailty.gamma(id), smooth(b), a:survival::ridge(b), (b | id), (b > 0 || id), tt(b))
  for (term in specials) {
    for (call in formula_calls(bquote(g + a:.(term)))) expect_error(eval(call), "not available|random effect")
  }
  expect_values(coef(glmnet(y ~ (a > 0 | b > 0), rows, lambda = 0)), coef(lm(y ~ (a > 0 | b > 0), rows)))
})

test_that("each side of a bar must be what lme4 takes", {
  d <- mixed_frame()
  for (term in alist((1 | id + g), (1 | id * g), (1 | id | g), (1 | 1), (1 | .), (1 | g %in% id))) {
    expect_error(mixed_lasso(stats::as.formula(bquote(y ~ a + .(term))), d, 0), "grouping factor|not a random term")
  }
  expect_error(mixed_lasso(y ~ a + (offset(b) | id), d, 0), "offset")
  expect_error(mixed_lasso(y ~ a + (y | id), d, 0), "the response")
  expect_error(mixed_lasso(y ~ a + (id | id), d, 0), "both sides")
})

test_that("labels with numbers are taken in their natural order, or the user is told", {
  d <- transform(mixed_frame(), id = rep(1:8, each = 12), week = 1:12)
  fit <- function(waves) coef(PGEE(y ~ a, id, d, corstr = "AR-1", lambda = 0, scale.fix = FALSE, waves = waves))
  expect_identical(fit(paste0("week", d$week)), fit(d$week))
  expect_identical(fit(format(as.Date("2020-01-25") + d$week)), fit(d$week))
  expect_identical(fit(factor(month.abb[d$week], month.abb)), fit(d$week))
  expect_warning(fit(month.abb[d$week]), "taken in the order")
  expect_warning(fit(factor(paste0("week", d$week))), "taken in the order")
  expect_warning(glmnet(d["a"], factor(paste("grade", 8 + d$week %% 3)), "ordinal"), "taken in the order")
})

test_that("a factor is categories, whatever its labels look like", {
  d <- mixed_frame()
  for (labels in list(paste(1:8, rep(1:3, each = 8)), paste(1:24, "mg"), paste0("1.", 1:24, ".2"), paste0(1:24, "+"))) {
    d$cell <- factor(rep(labels, 4))
    expect_values(coef(glmnet(y ~ a + cell, d, lambda = 0)), coef(lm(y ~ a + cell, d)))
  }
  d$cell <- factor(rep(paste0(1:24, ",5"), 4))
  expect_warning(glmnet(y ~ a + cell, d), "fitted as categories")
})

test_that("labels that differ only in how an accent is encoded are one level", {
  d <- mixed_frame()
  d$town <- c("N\u00eemes", "Pau", "Ni\u0302mes")
  same <- transform(d, town = c("N\u00eemes", "Pau", "N\u00eemes"))
  expect_identical(coef(glmnet(y ~ a + town, d)), coef(glmnet(y ~ a + town, same)))
  expect_identical(predict(glmnet(y ~ a + town, same), d), predict(glmnet(y ~ a + town, same), same))
  expect_length(glmnet(town ~ a + b, d, family = "binomial")$classnames, 2)
  expect_length(mixed_lasso(y ~ a + (1 | town), d, 0)$random$town, 2)
  d$town <- c("\u0391\u03b8\u03ae\u03bd\u03b1", "Pau", "\u0391\u03b8\u03b7\u0301\u03bd\u03b1")
  expect_warning(glmnet(y ~ a + town, d), "how an accent is encoded")
})

test_that("every fitter finds the columns that come through the dots of functions", {
  rows <- mixed_frame()
  calls <- c(formula_calls(quote(a + g)), quote(stepwise(y ~ a + b + g, data = rows, trace = 0)))
  for (call in calls) {
    takes <- names(formals(if (identical(call[[1]], quote(plsr))) mvr else eval(call[[1]])))
    columns <- alist(weights = w, subset = b < 1, waves = b)
    columns <- columns[names(columns) %in% takes]
    inner <- eval(bquote(function(...) .(as.call(c(as.list(call), quote(...))))))
    outer <- function(...) inner(...)
    direct <- withr::with_seed(1, eval(as.call(c(as.list(call), columns))))
    wrapped <- withr::with_seed(1, eval(as.call(c(quote(outer), columns))))
    expect_equal(fitted(wrapped), fitted(direct), label = deparse1(call))
    if (is_ours(direct) && !inherits(direct, "lm")) expect_values(fitted(wrapped, data = rows), fitted(direct))
  }
  means <- function(...) compare_means(y ~ g, rows, ...)
  expect_equal(means(subset = b < 1)$pairs, compare_means(y ~ g, rows[rows$b < 1, ])$pairs)
})

test_that("the columns of a matrix term each have their inflation, and a basis has one", {
  x <- as.matrix(longley[1:4])
  table <- diagnose(lm(longley$Employed ~ x))$collinearity
  expect_values(table$vif, diag(solve(cor(x))))
  expect_identical(diagnose(lm(Employed ~ poly(GNP, 2) + Year, longley))$collinearity$df, 2:1)
})
