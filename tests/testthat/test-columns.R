# Columns with a class, and text that may not be categories, in every fitter.

column_frame <- function(n = 60) {
  d <- toy_data(n, 3)
  data.frame(y = d$y, a = round(100 * abs(d$x[, 1])) + 1, b = d$x[, 2], c = d$x[, 3])
}

with_column <- function(data, value) `[[<-`(data, "a", value = value)

# Every fitter predicts from `new` after `fitted` what it predicts from plain numbers.
expect_read_as_numbers <- function(fitted, new, plain = column_frame()) {
  withr::local_output_sink(nullfile())
  for (fitter in all_fitters) {
    expected <- fitter$predict(fitter$fit(y ~ ., data = plain), plain)
    expect_equal(
      fitter$predict(fitter$fit(y ~ ., data = with_column(plain, fitted)), with_column(plain, new)), expected
    )
  }
  by_frame <- glmnet(with_column(plain, fitted)[-1], plain$y, lambda = 0)
  expect_values(predict(by_frame, with_column(plain, new)[-1]), fitted(lm(y ~ ., plain)))
}

test_that("64-bit integers are numbers", {
  need_peer("bit64")
  data <- column_frame()
  wide <- bit64::as.integer64(data$a)
  expect_read_as_numbers(wide, data$a)
  expect_read_as_numbers(data$a, wide)
  fit <- glmnet(b ~ poly(a, 2), with_column(data, wide), weights = a * 0.5, lambda = 0)
  expect_values(coef(fit), coef(lm(b ~ poly(a, 2), data, weights = a)))
  expect_values(coef(glmnet(data$b, wide, weights = wide, lambda = 0)), coef(lm(a ~ b, data, weights = a)))
})

test_that("durations are converted to the fitted unit, and other classes are refused", {
  data <- column_frame()
  hours <- as.difftime(data$a, units = "hours")
  days <- `units<-`(hours, "days")
  expect_read_as_numbers(hours, days)
  fit <- glmnet(y ~ log(as.numeric(a)), with_column(data, hours), lambda = 0)
  expect_values(predict(fit, with_column(data, days)), fitted(lm(y ~ log(a), data)))
  expect_values(predict(as_lm(fit), with_column(data, days)), fitted(lm(y ~ log(a), data)))
  expect_error(predict(fit, data), "`a` held values of class difftime in the fit, but now holds plain numbers")
  dates <- as.Date("2020-01-01") + data$a
  fit <- glmnet(y ~ a, with_column(data, dates), lambda = 0)
  expect_error(predict(fit, with_column(data, as.POSIXct(dates))), "`a` held values of class Date")
  expect_error(crossprods(y ~ a, with_column(data, hours)) + crossprods(y ~ a, with_column(data, days)), "units")
})

test_that("measurements with units are converted", {
  need_peer("units")
  metres <- units::set_units(column_frame()$a, "m")
  expect_read_as_numbers(metres, units::set_units(metres, "km"))
})

test_that("the missing codes of an SPSS file are missing", {
  need_peer("haven")
  data <- column_frame()
  coded <- haven::labelled_spss(
    replace(data$a, 1:2, c(-9, 995)), c(refused = -9), na_values = -9, na_range = c(990, 999)
  )
  for (formula in c(y ~ ., y ~ I(a^2))) {
    fit <- glmnet(formula, with_column(data, coded), lambda = 0)
    expect_values(coef(fit), coef(lm(formula, data[-(1:2), ])))
    expect_identical(which(is.na(predict(fit, with_column(data, coded)))), 1:2)
  }
  expect_error(glmnet(with_column(data, coded)[-1], data$y), "`a` has NA in row 1")
})

test_that("decorated numbers are refused with a remedy that works", {
  data <- column_frame()
  price <- data$a * 12.5 + 1000
  texts <- list(
    `sign or unit` = sprintf("$%.2f", price), `sign or unit` = paste0(price, "%"), `sign or unit` = paste(price, "kg"),
    `sign or unit` = paste(price, "\u20ac"), `sign or unit` = paste0("$", format(price, big.mark = ",")),
    thousands = format(price, big.mark = ","), thousands = format(price, big.mark = "'")
  )
  for (k in seq_along(texts)) {
    for (text in list(texts[[k]], factor(texts[[k]]))) {
      expect_error(glmnet(y ~ ., with_column(data, text)), paste0("`a` holds numbers.*", names(texts)[k]))
      expect_equal(as.numeric(gsub("[^0-9.-]", "", text)), price)
    }
  }
  expect_error(glmnet(y ~ ., with_column(data, factor(replace(data$a, 1, "n/a")))), "because of \"n/a\"")
})

test_that("real categories are taken, whatever their labels look like", {
  data <- column_frame(200)
  sets <- list(
    factor(c("1", "2", "3+")), factor(c(sprintf("%05d", 1001:1040), "unknown")), factor(c(1:40, "Other")),
    c("5 mg", "10 mg", "20 mg"), paste0(1:14, c("st", "nd", "rd", rep("th", 11))), paste(1:26, state.name[1:26]),
    paste0("p", 1:30), sprintf("%03d", 1:30), cut(1:30, 15), addNA(factor(c("a", "b", NA)))
  )
  for (labels in sets) {
    data$a <- rep_len(labels, 200)
    if (is.factor(labels)) data$a <- labels[rep_len(seq_along(labels), 200)]
    expect_values(coef(glmnet(y ~ ., data, lambda = 0)), coef(lm(y ~ ., data)), 1e-6)
  }
  data$a <- rep_len(c(1:40, "n/a"), 200)
  expect_values(coef(glmnet(y ~ factor(a), data, lambda = 0)), coef(lm(y ~ factor(a), data)), 1e-6)
})

test_that("identifiers, empty columns and slips of spelling are named", {
  data <- column_frame()
  for (fitter in all_fitters) {
    expect_error(fitter$fit(y ~ ., data = with_column(data, paste0("p", 1:60))), "`a` has 60 different values")
    expect_error(fitter$fit(y ~ ., data = with_column(data, NA)), "`a` is empty")
  }
  expect_error(glmnet(with_column(data, NA)[-1], data$y), "`a` is empty")
  expect_values(coef(glmnet(y ~ . - a, with_column(data, NA), lambda = 0)), coef(lm(y ~ b + c, data)))
  slips <- rep_len(c("top", "Top ", "low"), 60)
  expect_warning(fit <- glmnet(y ~ ., with_column(data, slips), lambda = 0.1), "`a` has the labels \"top\", \"Top \"")
  expect_silent(kkt(fit))
  expect_warning(glmnet(data[-1], slips, "multinomial", lambda = 0.1), "`y` has the labels")
  expect_error(glmnet(Species ~ ., iris), "`Species` must be numeric.*\"multinomial\"")
})

test_that("selected() gives names that index the data", {
  data <- stats::setNames(mtcars[c("mpg", "wt", "hp")], c("mpg", "body mass", "a`b"))
  fit <- glmnet(mpg ~ ., data, lambda = 0)
  for (model in list(fit, as_lm(fit), stepwise(lm(mpg ~ ., data), trace = 0))) {
    expect_identical(selected(model), names(data)[-1])
  }
})
