test_that("every form of x and y gives the same fit", {
  d <- toy_data(30, 4)
  x <- round(3 * d$x)
  expected <- coef(glmnet(x, d$y))
  forms <- list(
    `storage.mode<-`(x, "integer"), as.data.frame(x), tibble::as_tibble(x), I(x), Matrix::Matrix(x, sparse = TRUE)
  )
  for (form in forms) {
    fit <- glmnet(form, matrix(d$y))
    expect_equal(coef(fit), expected, tolerance = if (isS4(form)) 1e-10 else 0)
    expect_values(predict(fit, form), cbind(1, x) %*% expected)
  }
  expect_identical(coef(glmnet(x > 0, d$y)), coef(glmnet((x > 0) + 0, data.frame(d$y))))
  frame <- data.frame(y = d$y, x)
  expect_identical(coef(glmnet(formula = y ~ ., data = frame)), expected)
  expect_identical(coef(glmnet(y ~ ., cbind(y = d$y, x))), expected)
})

test_that("one predictor and one new row keep the usual shapes", {
  d <- toy_data(20, 3)
  single <- glmnet(d$x[, 1], d$y, lambda = c(0.5, 0))
  expect_values(coef(single)[, 2], coef(lm(d$y ~ d$x[, 1])))
  expect_identical(dim(predict(single, c(1, 2, 3))), c(3L, 2L))
  fit <- glmnet(d$x, d$y)
  expect_identical(predict(fit, d$x[2, 3:1]), predict(fit, d$x[2, , drop = FALSE]))
})

test_that("formulas are coded as lm codes them", {
  data <- transform(
    mtcars,
    cyl = factor(cyl), gear = ordered(gear), am = am == 1, vs = c("v", "s")[vs + 1], m = I(cbind(a = qsec, b = drat))
  )[c("mpg", "cyl", "hp", "gear", "am", "vs", "wt", "m")]
  formulas <- list(
    mpg ~ ., mpg ~ . - hp - vs, mpg ~ . + log(hp) + cyl:wt, mpg ~ . - 1, log(mpg) ~ poly(wt, 2) + cyl * am,
    mpg ~ wt + offset(hp / 100), mpg ~ (hp + wt + vs)^2, mpg ~ . - cyl - gear - m + .:wt - (cyl + gear + m):wt
  )
  for (formula in formulas) {
    fit <- glmnet(formula, data, lambda = 0)
    expected <- lm(formula, data)
    expect_equal(coef(fit)[names(coef(expected)), 1], coef(expected), tolerance = 1e-8)
    expect_identical(rownames(fit$beta), setdiff(names(coef(expected)), "(Intercept)"))
    expect_equal(predict(fit, data[c(3, 5), 8:2])[, 1], predict(expected, data[c(3, 5), ]), tolerance = 1e-8)
    interval <- function(model) predict(model, data[c(3, 5), ], interval = "prediction")
    expect_equal(interval(as_lm(fit)), interval(expected), tolerance = 1e-8)
  }
})

test_that("levels are remembered, and an unseen one is named", {
  for (fit in list(glmnet(iris[-1], iris[[1]]), glmnet(Sepal.Length ~ Species + Petal.Width, iris))) {
    one <- transform(iris[150, ], Species = "virginica")
    expect_values(predict(fit, one), predict(fit, iris)[150, ])
    expect_error(predict(fit, transform(one, Species = "nova")), "`Species` has the level \"nova\"")
    expect_error(predict(fit, one[-4]), "no column `Petal.Width`")
    expect_error(predict(fit, transform(one, Petal.Width = "wide")), "`Petal.Width` was numeric")
  }
})

test_that("numbers read as text are refused, by name and cause", {
  data <- data.frame(y = mtcars$mpg, a = mtcars$hp, b = mtcars$wt)
  commas <- sub(".", ",", data$b, fixed = TRUE)
  for (text in list(commas, factor(commas))) {
    expect_error(glmnet(y ~ ., transform(data, b = text)), "`b` holds numbers stored as text, with commas")
    expect_error(glmnet(y ~ a + b, transform(data, b = text)), "`b` holds numbers")
    expect_error(glmnet(data[2:3], text), "`y` holds numbers")
  }
  expect_error(glmnet(transform(data[-1], a = replace(a, 3, "n/a")), data$y), "`a` holds .* \"n/a\"")
  expect_error(glmnet(as.matrix(iris[-1]), iris[[1]]), "character matrix")
  expect_identical(glmnet(y ~ ., transform(data, b = as.character(mtcars$cyl)))$dim[1], 3L)
})

test_that("odd names stay intact and are never run", {
  d <- toy_data(40, 6)
  names <- c("d\u00e9j\u00e0 vu", "a`b", "stop('run')", "twice", "twice", "")
  colnames(d$x) <- names
  shown <- c(names[-6], "V6")
  frame <- stats::setNames(data.frame(d$x, d$y), c(names, "y"))
  for (fit in list(glmnet(d$x, d$y, lambda = 0), glmnet(y ~ ., frame, lambda = 0))) {
    expect_identical(selected(fit), shown)
    expect_values(coef(as_lm(fit)), coef(fit))
  }
  expect_values(predict(fit, frame), fitted(lm(d$y ~ d$x)))
  expect_identical(rownames(glmnet(y ~ `stop('run')`, frame[c(3, 7)])$beta), names[3])
})

test_that("a dot over 30000 columns is quick", {
  d <- toy_data(20, 30000)
  data <- data.frame(y = d$y, d$x)
  expect_lt(system.time(fit <- glmnet(y ~ . - x7, data, nlambda = 5))[["elapsed"]], 20)
  expect_values(predict(fit, data[1:2, ]), predict(glmnet(d$x[, -7], d$y, nlambda = 5), d$x[1:2, -7]))
})

test_that("missing and infinite values are located in a matrix call", {
  d <- toy_data(20, 3)
  for (bad in c(NA, NaN, Inf)) {
    expect_error(glmnet(replace(d$x, 27, bad), d$y), paste("Column `x2` has", bad, "in row 7"))
  }
  expect_error(glmnet(d$x, replace(d$y, 4, NA)), "`y` has NA in row 4")
  expect_error(glmnet(d$x, d$y, weights = c(1, NA, 3:20)), "`weights` has NA in row 2")
})

test_that("a formula drops incomplete rows from everything together", {
  data <- transform(airquality, w = replace(Day, 1, NA), o = Temp / 10, fold = replace(Month, 2, NA))
  complete <- na.omit(data[data$Day < 28, ])
  cv <- cv.glmnet(Ozone ~ Solar.R + Wind, data, weights = w, offset = o, foldid = fold, subset = Day < 28)
  expected <- with(complete, cv.glmnet(cbind(Solar.R, Wind), Ozone, weights = w, offset = o, foldid = fold))
  expect_values(cv$cvm, expected$cvm)
  expect_output(print(cv), paste(sum(data$Day < 28) - nrow(complete), "rows dropped"))
  expect_lt(max(kkt(cv)), 1e-6)
  expect_error(glmnet(Ozone ~ ., airquality, na.action = na.fail), "`Ozone`, `Solar.R`")
  expect_error(glmnet(Wind ~ log(Day - 1), airquality[-1, ]), "has -Inf in row 31")
})

test_that("new data gives one prediction for each row, missing only where needed", {
  fit <- glmnet(Ozone ~ ., airquality)
  predictions <- predict(fit, airquality, s = c(15, 0.5))
  expect_false("Solar.R" %in% selected(fit, 15))
  expect_identical(unname(is.na(predictions)), cbind(FALSE, is.na(airquality$Solar.R)))
  expect_true(is.na(predict(glmnet(mpg ~ wt + hp, mtcars), data.frame(wt = NA, hp = 1), s = 0.1)))
})

test_that("new columns are matched by name, then by position", {
  d <- toy_data(20, 3)
  fit <- glmnet(d$x, d$y)
  expect_identical(predict(fit, d$x[, 3:1]), predict(fit, d$x))
  expect_warning(predict(fit, `colnames<-`(d$x, c("x1", "b", "c"))), "column 2 is `b`, not `x2`")
  expect_error(predict(fit, d$x[, 1:2]), "has 2 columns but the fit has 3")
})

test_that("constant columns get 0, and zero weights drop rows", {
  for (p in c(4, 29)) {
    d <- toy_data(40, p)
    x <- cbind(d$x, 0.1, rep(0:1, c(30, 10)))
    fit <- glmnet(x, d$y, weights = rep(1:0, c(30, 10)))
    expect_true(all(fit$beta[p + 1:2, ] == 0))
    expect_values(coef(fit), coef(glmnet(x[1:30, ], d$y[1:30])))
  }
})

test_that("unusable data and options are refused with their cause", {
  d <- toy_data(20, 3)
  refused <- function(message, ..., x = d$x, y = d$y) expect_error(glmnet(x, y, ...), message, fixed = TRUE)
  refused("`y` is constant", y = rep(2, 20))
  refused("at least 2 rows", x = d$x[1, , drop = FALSE], y = 1)
  refused("no columns", x = d$x[, 0])
  refused("`y` has 19 values but `x` has 20 rows", y = d$y[-1])
  refused("`y` must have one column", y = cbind(d$y, d$y))
  refused("constant or excluded", x = matrix(1, 20, 2))
  refused("must not be negative, but row 2", weights = c(1, -1, 3:20))
  refused("Leave out the intercept", penalty.factor = rep(1, 4))
  refused("use `lambda = 0`", penalty.factor = rep(0, 3))
  refused("Did you mean `family`", familiy = "gaussian")
  refused("`alpha` must be", alpha = 2)
  refused("`lambda` must be numbers of at least 0, not -1", lambda = c(1, -1))
  refused("`lower.limits` must be numbers of at most 0", lower.limits = 1)
  refused("`exclude` must be whole numbers from 1 to 3", exclude = 4)
  refused("`standardize` must be TRUE or FALSE", standardize = NA)
})

test_that("a fit does not change the caller's data", {
  d <- toy_data(20, 30)
  before <- unserialize(serialize(d, NULL))
  cv.glmnet(d$x, d$y, nfolds = 4)
  expect_identical(d, before)
})

test_that("terms and objects from other packages are refused rather than misread", {
  veteran <- survival::veteran
  expect_error(glmnet(mpg ~ wt + (1 | cyl), mtcars), "mixed_lasso")
  expect_error(glmnet(survival::Surv(time, status) ~ age + cluster(celltype), veteran, "cox"), "cluster")
  expect_error(glmnet(survival::Surv(time, status) ~ age + karno, veteran), "family = \"cox\"")
  expect_error(lasso_test(lm(mpg ~ wt, mtcars)), "fitted model")
  expect_error(selected(structure(list(), class = "cv.glmnet")), "masked")
  fit <- glmnet(Temp > 80 ~ Ozone + Wind, airquality, "binomial")
  expect_error(roc.glmnet(fit, airquality, airquality$Temp > 80, s = 0.02), "37 rows have no prediction")
})

test_that("a formula fit that was made inside a function finds its data", {
  fit_to <- function(hidden) glmnet(mpg ~ ., data = hidden)
  expect_equal(coef(as_lm(fit_to(mtcars), 1)), coef(as_lm(glmnet(mpg ~ ., mtcars), 1)))
})
