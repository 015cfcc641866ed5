# Formulas mean what they mean to model.frame() and model.matrix(), whichever short cut reads them.

random_frame <- function(n) {
  draw <- function(labels) sample(rep_len(labels, n))
  columns <- list(
    a = rnorm(n), b = draw(1:7), flag = draw(c(TRUE, FALSE)), g = factor(draw(c("u", "v", "w")), c("w", "x", "u", "v")),
    text = draw(c("p", "q")), rank = ordered(draw(1:4)), gap = addNA(factor(draw(c("m", "n", NA)))),
    trend = stats::C(factor(draw(1:3)), contr.poly, 1), sum = stats::C(factor(draw(letters[1:3])), sum),
    day = as.Date("2020-01-01") + draw(1:9), wait = as.difftime(runif(n), units = "hours"),
    m = I(cbind(s = rnorm(n), t = rnorm(n))), `odd name` = rnorm(n)
  )
  data <- list2DF(list(y = rnorm(n)))
  for (name in sample(names(columns), 7)) data[[name]] <- columns[[name]]
  for (name in intersect(sample(names(data), 2), c("y", "a", "b", "g", "text", "flag"))) {
    data[[name]][sample(n, 2)] <- NA
  }
  data[sample(length(data))]
}

random_formula <- function(data) {
  names <- lapply(setdiff(names(data), "y"), as.name)
  numbers <- lapply(intersect(names(data), c("a", "b", "odd name")), as.name)
  term <- function() {
    two <- sample(names, 2)
    switch(sample(4 + (length(numbers) > 0), 1),
      two[[1]], call(":", two[[1]], two[[2]]), call("*", two[[1]], two[[2]]), call("/", two[[1]], two[[2]]),
      call(sample(c("scale", "exp", "offset"), 1), sample(numbers, 1)[[1]])
    )
  }
  terms <- sample(c(replicate(sample(0:3, 1), term()), quote(.), if (runif(1) < 0.3) 0))
  right <- Reduce(function(left, right) call("+", left, right), terms)
  if (runif(1) < 0.3) right <- call("-", right, sample(names, 1)[[1]])
  stats::as.formula(call("~", quote(y), right))
}

without_intercept <- function(x) x[, attr(x, "assign") > 0, drop = FALSE]

test_that("every route gives model.matrix()'s columns, at fitting and at prediction", {
  for (seed in 1:120) {
    set.seed(seed)
    data <- random_frame(40)
    formula <- random_formula(data)
    withr::local_options(contrasts = c(if (seed %% 4 == 0) "contr.helmert" else "contr.treatment", "contr.poly"))
    frame <- model.frame(formula, data, drop.unused.levels = TRUE)
    expected <- model.matrix(terms(frame), frame)
    new <- data[sample(40, 6), rev(names(data))]
    terms <- delete.response(terms(frame))
    new_frame <- suppressWarnings(model.frame(terms, new, na.action = na.pass, xlev = .getXlevels(terms, frame)))
    expected_new <- without_intercept(model.matrix(terms, new_frame, attr(expected, "contrasts")))
    inputs <- lapply(
      c(FALSE, TRUE), function(shortcut) read_formula(split_formula(formula, data, shortcut), data, list())
    )
    withr::local_options(contrasts = c("contr.SAS", "contr.sum"))
    for (input in inputs) {
      expect_identical(gsub("`", "", colnames(input$x)), gsub("`", "", colnames(without_intercept(expected))))
      expect_values(input$x, without_intercept(expected))
      expect_equal(as.vector(input$offset), as.vector(model.offset(frame)))
      expect_values(read_new_data(input$blueprint, new)$x, expected_new)
      by_entries <- read_new_data(replace(input$blueprint, "by_entries", TRUE), new)$x
      # A missing value times an absent entry is 0.
      expect_values(by_entries, replace(expected_new, is.na(expected_new) & by_entries %in% 0, 0))
      j <- sample(ncol(input$x), 1)
      expect_values(column_recipe(input, j)$code(as.list(data[input$rows, ])), input$x[, j])
    }
  }
})

test_that("a large factor whose levels repeat makes a sparse design with lm()'s answer", {
  set.seed(1)
  data <- data.frame(a = rnorm(4000), g = factor(sample(300, 4000, TRUE)), h = gl(2, 1, 4000))
  data$y <- data$a + as.integer(data$g) %% 3 + rnorm(4000)
  expected <- lm(y ~ a * h + g, data)
  fit <- glmnet(y ~ a * h + g, data, lambda = 0)
  expect_s4_class(read_input(y ~ a * h + g, data, sparse = TRUE)$x, "dgCMatrix")
  expect_equal(coef(fit)[, 1], coef(expected), tolerance = 1e-6)
  expect_values(predict(fit, data[1:5, ]), fitted(expected)[1:5], 1e-6)
  expect_values(fitted(fit), fitted(expected), 1e-6)
  expect_values(coef(lm.ridge(y ~ a * h + g, data)), coef(expected), 1e-6)
  expect_values(coef(glmnet(data[1:3], data$y, lambda = 0)), coef(lm(y ~ ., data)), 1e-6)
})

test_that("names on a value for each column are matched", {
  expected <- coef(glmnet(mpg ~ wt + hp + qsec, mtcars, penalty.factor = c(1, 0, 2), lower.limits = c(-1, -Inf, -Inf)))
  fit <- function(...) coef(glmnet(mpg ~ wt + hp + qsec, mtcars, ...))
  expect_identical(fit(penalty.factor = c(qsec = 2, wt = 1, hp = 0), lower.limits = c(wt = -1)), expected)
  expect_identical(fit(penalty.factor = Matrix::Matrix(c(1, 0, 2)), lower.limits = c(-1, -Inf, -Inf)), expected)
  expect_identical(fit(penalty.factor = c(TRUE, FALSE, TRUE)), fit(penalty.factor = c(hp = 0)))
  expect_error(fit(penalty.factor = c(hp = 0, weight = 1, qsec = 1)), "`hp` in place 1, which is column 2")
  forced <- regsubsets(mpg ~ wt + hp + qsec, mtcars, force.in = c(qsec = TRUE, wt = FALSE, hp = FALSE))
  expect_true("qsec" %in% selected(forced, 1))
  grouped <- function(group) coef(gglasso(mpg ~ wt + hp + qsec, data = mtcars, group = group, lambda = 1))
  expect_identical(grouped(c(qsec = 2, wt = 1, hp = 1)), grouped(c(1, 1, 2)))
})

test_that("arguments that pass through dots mean what their writer meant", {
  wrapper <- function(...) glmnet(mpg ~ hp, data = mtcars, lambda = 0, ...)
  outer <- function(...) wrapper(...)
  caller <- function(wt, power = 2) list(outer(weights = wt), outer(weights = cyl^power))
  fits <- caller(1:32)
  expect_values(coef(fits[[1]]), coef(lm(mpg ~ hp, mtcars, weights = 1:32)))
  expect_values(coef(fits[[2]]), coef(lm(mpg ~ hp, mtcars, weights = cyl^2)))
  formula <- local({
    hidden <- 32:1
    mpg ~ hp
  })
  expect_values(
    coef(glmnet(formula, mtcars, weights = hidden, lambda = 0)), coef(lm(formula, mtcars, weights = hidden))
  )
})

test_that("a formula without data predicts, and says when it uses the old values", {
  fit <- with(iris, glmnet(Sepal.Length ~ Petal.Width + Species, lambda = 0))
  expect_values(predict(fit, iris[1:4, ]), fitted(lm(Sepal.Length ~ Petal.Width + Species, iris))[1:4])
  expect_error(predict(fit, iris[1:4, -5]), "no column `Species`")
  expect_warning(predict(fit, iris[-5]), "no column `Species`")
})

test_that("na.exclude pads what is given for each row", {
  formula <- Ozone ~ Wind + Solar.R
  for (family in c("gaussian", "poisson")) {
    expected <- glm(formula, family, airquality, na.action = na.exclude, control = list(epsilon = 1e-12))
    fit <- glmnet(formula, airquality, family, lambda = 0, na.action = na.exclude)
    expect_values(fitted(fit), fitted(expected), 1e-6)
    expect_values(fitted(as_lm(fit)), fitted(expected), 1e-6)
    for (type in c("deviance", "pearson", "working", "response")) {
      expect_values(residuals(fit, type = type), residuals(expected, type), 1e-6)
    }
  }
  gaps <- unname(is.na(fitted(expected)))
  cv <- cv.glmnet(formula, airquality, keep = TRUE, na.action = na.exclude)
  padded <- list(
    cv$fit.preval[, 1], cv$foldid, residuals(cv), predict(spls(formula, airquality, 1, 0.1, na.action = na.exclude)),
    predict(PGEE(formula, Month, airquality, na.exclude, lambda = 0.1)),
    residuals(mixed_lasso(Ozone ~ Wind + Solar.R + (1 | Month), airquality, 0, na.action = na.exclude)),
    residuals(suppressMessages(
      stepwise(lm(Ozone ~ Wind, airquality, na.action = na.exclude), ~ . + I(0 * Solar.R), trace = 0)
    ))
  )
  for (values in padded) expect_identical(as.vector(is.na(values)), gaps)
})

test_that("a refit is updated from the rows that it is given", {
  data <- transform(mtcars, cyl = factor(cyl), precision = 1 / wt)
  other <- data[c(17:32, 1:16), ]
  other$hp <- rev(other$hp)
  formula <- log(mpg) ~ cyl + log(hp) + offset(wt / 10)
  refit <- as_lm(glmnet(formula, data, weights = precision, lambda = 0))
  expect_identical(class(refit), "lm")
  expected <- lm(formula, other, weights = precision)
  expect_values(coef(update(refit, data = other)), coef(expected))
  expect_values(predict(update(refit, data = other), data[1:3, ]), predict(expected, data[1:3, ]))
  smaller <- update(refit, . ~ . - `log(hp)` + poly(qsec, 2), data = other[1:25, ])
  expected <- lm(log(mpg) ~ cyl + offset(wt / 10) + poly(qsec, 2), other[1:25, ], weights = precision)
  expect_values(predict(smaller, data[1:3, ]), predict(expected, data[1:3, ]))
  expect_values(
    predict(update(refit, . ~ . - `log(hp)`), other),
    predict(lm(log(mpg) ~ cyl + offset(wt / 10), data, weights = precision), other)
  )
  expect_error(update(refit, data = other[names(other) != "cyl"]), "no column `cyl`")
  classes <- as_lm(glmnet(type ~ glu + log(bmi), MASS::Pima.tr, "binomial", lambda = 0))
  expect_values(coef(update(classes, data = MASS::Pima.te)), coef(glm(type ~ glu + log(bmi), binomial, MASS::Pima.te)))
})

test_that("a refit's formula takes new data after a fitter has put an environment in front of its own", {
  model <- formula(as_lm(glmnet(mpg ~ log(wt), mtcars, lambda = 0)))
  environment(model) <- new.env(parent = environment(model))
  expect_values(model.frame(model, mtcars[3:1, ])[[2]], log(mtcars$wt[3:1]))
})

test_that("survival data is read as coxph() reads it", {
  strata <- survival::strata
  data <- transform(survival::veteran, entry = age + 0.1, prior = factor(prior))
  data$time <- (data$entry + ceiling(data$time / 30) / 10) - data$entry
  rights <- expression(karno + age, karno * strata(celltype), age + prior * strata(trt), age:strata(trt) + strata(trt))
  for (right in rights) {
    formula <- eval(bquote(survival::Surv(time, status) ~ .(right)))
    expected <- survival::coxph(formula, data, ties = "breslow")
    fit <- glmnet(formula, data, "cox", lambda = 0)
    expect_values(coef(fit), coef(expected), 1e-5)
    later <- survival::coxph(formula, data[-(1:9), ], ties = "breslow")
    expect_values(coef(update(as_lm(fit), data = data[-(1:9), ])), coef(later), 1e-5)
  }
  ones_and_twos <- glmnet(data["age"], cbind(time = data$time, status = data$status + 1), "cox", lambda = 0)
  expect_values(
    coef(ones_and_twos), coef(survival::coxph(survival::Surv(time, status) ~ age, data, ties = "breslow")), 1e-5
  )
})

test_that("a search keeps strata, takes nlme's models and notices changed predictors", {
  strata <- survival::strata
  full <- survival::coxph(survival::Surv(time, status) ~ karno + age + strata(celltype), survival::veteran)
  expect_identical(labels(terms(stepwise(full, trace = 0))), c("karno", "strata(celltype)"))
  gls <- nlme::gls(mpg ~ wt + drat + hp, mtcars, method = "ML")
  expect_values(coef(stepAIC(gls, trace = 0)), coef(lm(mpg ~ wt + hp, mtcars)))
  cars <- mtcars
  start <- lm(mpg ~ wt + hp, cars)
  cars$hp <- rev(cars$hp)
  expect_error(stepwise(start, trace = 0), "has changed")
})

test_that("predictions are matched to test labels by name", {
  x <- as.matrix(iris[1:2])
  fit <- glmnet(x, iris$Species, "multinomial", lambda = 0.01)
  wrong <- predict(fit, x, type = "class") != iris$Species
  error <- function(rows, labels) {
    as.vector(assess.glmnet(predict(fit, x[rows, ]), newy = labels, family = "multinomial")$class)
  }
  expect_equal(error(1:150, factor(iris$Species, rev(levels(iris$Species)))), mean(wrong))
  expect_equal(error(51:150, iris$Species[51:150]), mean(wrong[51:150]))
  y <- as.matrix(iris[3:4])
  several <- glmnet(x, y, "mgaussian", lambda = 0.1)
  expect_identical(assess.glmnet(several, x, y[, 2:1]), assess.glmnet(several, x, y))
})

test_that("work that cannot finish is refused with its limit", {
  set.seed(1)
  tall <- data.frame(y = rnorm(6e4), g = gl(3e4, 2))
  elapsed <- system.time({
    expect_error(glmnet(X1 ~ .^6, data.frame(matrix(rnorm(6100), 100))), "limit is 200000")
    expect_error(cv.glmnet(mpg ~ ., mtcars, repeats = 1e9), "`repeats` is 1e\\+09, and the limit")
    expect_error(make_folds(1e6, repeats = 1000), "limit for 1000000 rows is 100")
    expect_error(compare_means(y ~ g, tall), "`g` has 30000 levels, and the limit is 1000")
    expect_error(lars(y ~ g, tall), "limit is 4 GB. The widest term is `g`")
  })[["elapsed"]]
  expect_lt(elapsed, 10)
})
