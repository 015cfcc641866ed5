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

# The strings that a plot writes with text(), with their horizontal places.
written <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  calls <- Filter(function(entry) entry[[2]][[1]]$name == "C_text", grDevices::recordPlot()[[1]])
  unlist(lapply(calls, function(entry) stats::setNames(entry[[2]][[2]]$x, entry[[2]][[3]])))
}

test_that("each choice of lambda is named at its own place", {
  set.seed(1)
  fits <- list(cv.glmnet(mpg ~ ., mtcars), lariat(mpg ~ ., mtcars), cv.hqreg(mpg ~ ., mtcars))
  for (fit in fits) {
    expect_gt(fit$lambda.1se, fit$lambda.min)
    expect_equal(written(plot(fit)), log(unlist(fit[c("lambda.min", "lambda.1se")])))
  }
  expect_equal(written(plot(fits[[2]], "path"))[["lambda.1se"]], log(fits[[2]]$lambda.1se))
})

test_that("a path names the variables that matter, whatever their units", {
  d <- toy_data(60, 40)
  units <- c(1e4, 1e3, 1e2, rep(1, 37))
  for (fitter in list(glmnet, ncvreg, lars)) {
    named <- function(x) sort(names(written(plot(fitter(x, d$y), label = TRUE))))
    expect_identical(named(t(t(d$x) * units)), named(d$x))
    expect_true(all(c("x1", "x2", "x3") %in% named(d$x)))
  }
  withr::local_pdf(NULL)
  fit <- glmnet(t(t(d$x) * units), d$y)
  plot(fit, standardized = TRUE)
  expect_equal(par("usr")[3:4], extendrange(as.matrix(coef(fit, standardized = TRUE))[-1, ], f = 0.04))
})

test_that("the correlation circle and the biplot name each of a few variables", {
  fit <- plsr(mpg ~ wt + hp + disp + drat + qsec + cyl, data = mtcars, scale = TRUE)
  expect_setequal(names(written(corrplot(fit))), prednames(fit))
  expect_true(all(prednames(fit) %in% names(written(biplot(fit)))))
})

test_that("autoplot() takes titles and limits, and draws each kind of plot", {
  need_peer("ggplot2")
  fit <- glmnet(mpg ~ ., mtcars)
  plot <- ggplot2::autoplot(fit, xvar = "dev", standardized = TRUE, main = "Cars", ylim = c(-1, 1))
  expect_identical(list(plot$labels$title, plot$coordinates$limits$y), list("Cars", c(-1, 1)))
  line <- as.matrix(plot$data[plot$data$group == "hp", c("x", "y")])
  expect_values(line, cbind(fit$dev.ratio, coef(fit, standardized = TRUE)["hp", ]))
  components <- plsr(cbind(mpg, hp) ~ ., 3, data = mtcars, validation = "LOO")
  expect_identical(ggplot2::autoplot(components, 2)$data, ggplot2::autoplot(components, ncomp = 2)$data)
  errors <- ggplot2::autoplot(components, plottype = "validation")$data
  expect_values(errors$y[errors$panel == "hp"], RMSEP(components, "CV")$val[, "hp", ])
  for (type in c("prediction", "scores", "importance")) {
    expect_plot(print(ggplot2::autoplot(components, plottype = type)))
  }
})
