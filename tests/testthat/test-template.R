knit_report <- function(data, formula) {
  skeleton <- system.file("rmarkdown", "templates", "compare-models", "skeleton", "skeleton.Rmd", package = "lariat")
  withr::local_dir(withr::local_tempdir())
  scope <- list2env(list(params = list(data = data, formula = formula, folds = 3, seed = 1)))
  scope$page <- readLines(knitr::knit(skeleton, "out.md", quiet = TRUE, envir = scope))
  # Printed output and errors would be in code blocks.
  expect_false(any(startsWith(scope$page, "```")))
  scope
}

test_that("the report ranks seven methods, and names the variables of the best", {
  report <- knit_report(iris, Sepal.Length ~ .)
  expect_length(grep("^\\|(Least squares|Stepwise|Ridge|Lasso|Elastic net|PCR|PLS) ", report$page), 7)
  expect_equal(report$error[["Least squares"]], cross_validate(lm(Sepal.Length ~ ., iris), report$folds)$error)
  expect_match(report$page, "^\\|Petal.Length .* 100[.0]*\\| +100[.0]*\\|$", all = FALSE)
})

test_that("the report takes two classes", {
  women <- transform(infert, case = c("control", "patient")[case + 1])
  report <- knit_report(women, "case ~ age + parity + induced + spontaneous")
  model <- glm(case ~ age + parity + induced + spontaneous, binomial, infert)
  expect_equal(report$error[["Logistic regression"]], cross_validate(model, report$folds)$error)
  expect_match(report$page, "chance of the class \"patient\"", all = FALSE)
})

test_that("the report takes one predictor, a constant text column and wide data", {
  report <- knit_report(cbind(cars, site = "A"), dist ~ .)
  expect_identical(report$variables$name, "speed")
  set.seed(1)
  wide <- data.frame(matrix(rnorm(40 * 60), 40))
  report <- knit_report(cbind(wide, y = 3 * wide$X7 + rnorm(40)), y ~ .)
  expect_identical(report$variables$name[1], "X7")
  expect_false("Stepwise" %in% names(report$error))
})

test_that("the report's ridge grid reaches least squares when there is little noise", {
  set.seed(1)
  data <- data.frame(matrix(rnorm(300), 100))
  report <- knit_report(cbind(data, y = rowSums(data) + rnorm(100, sd = 0.01)), y ~ .)
  expect_lt(report$error[["Ridge"]], 1.1 * report$error[["Least squares"]])
})

test_that("the report leaves out fits that separate the classes, and has a baseline", {
  report <- knit_report(data.frame(x = 1:20, y = rep(0:1, each = 10)), y ~ x)
  expect_named(report$error, c("No predictors", "Ridge", "Lasso", "Elastic net"))
  expect_match(report$page, "predictors separate", all = FALSE)
})

test_that("the report takes a level with one row, counts incomplete rows, and keeps odd names as text", {
  expect_identical(nrow(knit_report(cbind(mtcars, g = c("r", rep("a", 31))), mpg ~ g)$x), 32L)
  report <- knit_report(stats::setNames(airquality[c("Ozone", "Temp")], c("y", "<b>")), y ~ .)
  expect_match(report$page, "116 of 153 rows", all = FALSE)
  expect_match(report$page, "|\\<b\\>", fixed = TRUE, all = FALSE)
})

test_that("the report says whether the predictors help, and describes only the methods that ran", {
  good <- knit_report(iris, Sepal.Length ~ .)
  expect_false(1 %in% good$shown)
  expect_match(good$page, "% below the error without predictors", all = FALSE)
  set.seed(1)
  noise <- knit_report(data.frame(y = gl(2, 20), matrix(rnorm(40 * 50), 40)), y ~ .)
  expect_true(1 %in% noise$shown)
  expect_match(noise$page, "No method clearly beats", all = FALSE)
  expect_false(any(grepl("stepwise|PLS", noise$page, ignore.case = TRUE)))
})
