test_that("shortened names stay short and distinct", {
  ends <- sprintf("a_rather_long_measurement_name_%d", 1:12)
  middles <- sprintf("a_long_treatment_name_%d-a_long_treatment_name_1", 2:5)
  for (names in list(ends, middles)) {
    expect_lte(max(nchar(shorten(names, 20))), 20)
    expect_identical(anyDuplicated(shorten(names, 20)), 0L)
  }
  expect_identical(shorten(c("wt", "hp")), c("wt", "hp"))
})

test_that("labels keep their order, stay apart and stay in the frame", {
  withr::local_pdf(NULL)
  plot(0:1, 0:1)
  set.seed(1)
  for (trial in 1:20) {
    wanted <- rbeta(15, 0.3, 0.3)
    placed <- label_heights(wanted, 0.75)
    expect_identical(order(placed), order(wanted))
    expect_gt(min(diff(sort(placed))), strheight("M", cex = 0.75))
    expect_true(all(placed > par("usr")[3] & placed < par("usr")[4]))
  }
})

test_that("of two labels in one place only one is drawn", {
  withr::local_pdf(NULL)
  plot(0:1, 0:1)
  expect_identical(
    are_legible(c(1, 1.01, 3, 4, NA), c(1, 1, 3, 3, 1), letters[1:5], 1), c(TRUE, FALSE, TRUE, TRUE, FALSE)
  )
})

test_that("the ridge trace has no negative ticks, and a geometric grid gets a logarithmic axis", {
  withr::local_pdf(NULL)
  plot(lm.ridge(mpg ~ ., mtcars, lambda = 0:50))
  expect_false(par("xlog"))
  expect_gte(min(ticks_within(0:50)), 0)
  plot(lm.ridge(mpg ~ ., mtcars, lambda = 10^seq(-2, 3, 0.5)))
  expect_true(par("xlog"))
})

test_that("plots with panels or wide margins restore the graphical parameters", {
  withr::local_pdf(NULL)
  before <- par(c("mfrow", "mar", "mgp", "cex"))
  plot(diagnose(lm(mpg ~ wt, mtcars)))
  plot(compare_means(weight ~ feed, chickwts))
  biplot(plsr(mpg ~ ., data = mtcars, ncomp = 2))
  expect_equal(par(names(before)), before)
})

test_that("a plotter gets its arguments unchanged, and their values are not in the call that it deparses", {
  plotter <- function(x, main, ...) list(label = deparse1(substitute(x)), x = x, main = main, rest = list(...))
  found <- draw(plotter, list(x = rnorm(1000), main = "ours"), list(main = quote(beta[1]), 2, log = NULL, 3))
  expect_identical(found[c("label", "main")], list(label = "x", main = quote(beta[1])))
  expect_length(found$x, 1000)
  expect_identical(found$rest, list(2, log = NULL, 3))
})

test_that("the calls that draw a wide path do not hold its coefficients", {
  d <- toy_data(20, 500)
  fit <- glmnet(d$x, d$y, alpha = 0)
  largest <- 0
  withr::defer(setHook("plot.new", NULL, "replace"))
  setHook("plot.new", function() largest <<- max(vapply(lapply(sys.calls(), object.size), as.double, 0)[-(1:start)]))
  start <- sys.nframe()
  expect_plot(plot(fit))
  expect_gt(largest, 0)
  expect_lt(largest, 8 * 500 * 100 / 10)
})
