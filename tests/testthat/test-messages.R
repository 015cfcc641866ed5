# What a newcomer reads after a usual slip, and the tables that go into a report.

test_that("a variable that is not found is named, with what the data has", {
  expect_error(lariat(mpg ~ wt + log(dsip), mtcars), "`dsip` was not found. Did you mean `disp`")
  expect_error(pcr(MPG ~ wt, data = mtcars), "`MPG` was not found. Did you mean `mpg`")
  expect_error(glmnet(mpg ~ weight + power_, mtcars), "`weight`, `power_` were not found. The data has .*`cyl`")
  expect_error(lars(Fertility ~ Catholic), "were not found. Give the data frame as `data`")
  expect_error(lariat(mpg ~ wt + time, mtcars), "`time` was not found")
  expect_error(lariat(mpg ~ wt + lgo(hp), mtcars), "lgo")
})

test_that("an object outside the data is not taken for one of its columns", {
  # ggplot2 has a data set of this name.
  mpg <- cars
  for (fitter in list(lariat, glmnet, lars, pcr)) {
    expect_error(fitter(mpg ~ wt + hp, data = mtcars[-1]), "`mpg` was not found. The data has")
  }
  speed <- mtcars$qsec
  expect_error(lariat(mpg ~ speed), "`mpg` was not found. Give the data frame")
  expect_error(lariat(wt ~ speed + gears_, mtcars["wt"]), "The data has the columns `wt`[.]")
})

test_that("a forgotten header gets its own remedy", {
  unread <- read.table(text = capture.output(write.csv(mtcars[1:4], row.names = FALSE)), sep = ",")
  expect_error(lariat(V1 ~ ., unread), "header = TRUE")
  expect_error(lariat(mpg ~ ., unread), "header = TRUE")
  expect_error(glmnet(as.matrix(unread[-1]), unread$V1), "header = TRUE")
  expect_error(glmnet(mpg ~ ., transform(mtcars, wt = replace(wt, 5, "lost"))), "Correct that")
})

test_that("a choice of lambda on a path points to cross-validation", {
  fit <- glmnet(mpg ~ ., mtcars)
  for (verb in list(coef, summary, selected, fitted)) expect_error(verb(fit, s = "lambda.min"), "cross-validation")
})

test_that("a response that is left among the predictors draws a warning", {
  for (x in list(mtcars, as.matrix(mtcars), Matrix::Matrix(as.matrix(mtcars), sparse = TRUE))) {
    expect_warning(glmnet(x, mtcars$mpg), "`mpg` is the response itself")
    expect_warning(glmnet(x, mtcars$am, "binomial", lambda = 0.1), "`am` is the response itself")
    expect_silent(glmnet(x, replace(mtcars$am, 7, 1)))
  }
  expect_warning(lars(mtcars, mtcars$mpg), "response itself")
})

test_that("the summary of a path is a table", {
  fit <- glmnet(mpg ~ ., mtcars)
  table <- as.data.frame(summary(fit, s = 1))
  expect_values(table$coefficient, coef(fit, s = 1)[table$variable, ])
})

test_that("a search by F tests lists each step's test", {
  steps <- stepwise(lm(mpg ~ wt + hp + drat + qsec, mtcars), criterion = "F", trace = 0)$anova
  tests <- anova(lm(mpg ~ wt + drat + qsec, mtcars), lm(mpg ~ wt + hp + drat + qsec, mtcars))
  expect_values(unlist(steps[2, c("F value", "Pr(>F)")]), unlist(tests[2, c("F", "Pr(>F)")]))
  logistic <- glm(vs ~ mpg + drat, binomial, mtcars)
  steps <- stepwise(logistic, criterion = "F", trace = 0)$anova
  expect_values(steps[2, "Pr(>Chi)"], drop1(logistic, test = "LRT")["drat", 5], 1e-6)
})

test_that("the interval of a cross-validated error has the level that is asked for", {
  need_peer("generics")
  table <- generics::tidy(cross_validate(lm(mpg ~ wt, mtcars), rep(1:4, 8)), conf.level = 0.95)
  expect_values(table$conf.high - table$conf.low, 2 * qnorm(0.975) * table$std.error)
})
