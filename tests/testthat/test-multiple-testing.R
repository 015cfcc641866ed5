test_that("p_adjust() equals p.adjust() for every method", {
  set.seed(1)
  inputs <- c(
    list(numeric(), NA, 0.2, c(a = 0.01, b = NA, c = 0.04), rep(0.01, 5), c(0, -0, 1, 1e-320), matrix(runif(6), 2)),
    lapply(1:60, function(k) round(runif(sample(c(2:6, 150), 1))^sample(4, 1), sample(c(2, 9), 1)))
  )
  for (method in p.adjust.methods) {
    for (p in inputs) {
      expect_equal(p_adjust(p, method), p.adjust(p, method), tolerance = 1e-14)
      if (length(p) > 2) {
        expect_equal(p_adjust(p, method, length(p) + 7), p.adjust(p, method, length(p) + 7), tolerance = 1e-14)
      }
    }
  }
})

test_that("long inputs sort correctly however they are distributed", {
  set.seed(2)
  p <- sample(c(
    runif(1e5), 10^-runif(3e4, 0, 300), 0.001 + runif(2e4) * 1e-12, round(runif(3e4), 2), NA,
    1e-9 * (1 + 2^-(1:50))
  ))
  for (method in c("BH", "BY", "holm", "hochberg")) expect_equal(
    p_adjust(p, method), p.adjust(p, method), tolerance = 1e-13
  )
  hommel <- p_adjust(p, "hommel")
  expect_true(all(hommel >= p & hommel <= p_adjust(p, "hochberg") * (1 + 1e-12), na.rm = TRUE))
})

test_that("Sidak's adjustment keeps tiny p-values, and bad input is named", {
  expect_values(p_adjust(c(0.1, 0.5, 1), "sidak"), 1 - c(0.9, 0.5, 0)^3)
  expect_values(p_adjust(1e-30, "sidak", n = 10) * 1e30, 10)
  expect_error(p_adjust(c(0.1, 1.2)), "element 2 is 1.2")
  expect_error(p_adjust(c(0.1, 0.2), n = 1), "at least 2")
  expect_error(p_adjust("0.1"), "must be numeric")
})

test_that("the family-wise error rate and the false discovery rate are controlled", {
  set.seed(3)
  groups <- gl(2, 10)
  is_null <- rep(c(FALSE, TRUE), c(10, 40))
  runs <- replicate(
    1000,
    multi_test(matrix(rnorm(1000), 20) + outer(groups == 1, 1.5 * !is_null), groups, var_equal = TRUE)$p.value
  )
  rejections <- function(method) apply(runs, 2, p_adjust, method) <= 0.1
  for (method in c("bonferroni", "sidak", "holm", "hochberg", "hommel")) {
    rate <- mean(colSums(rejections(method)[is_null, ]) > 0)
    expect_true(rate > 0.05 && rate < 0.1 + 0.02)
  }
  false_share <- function(rejected) mean(colSums(rejected[is_null, ]) / pmax(colSums(rejected), 1))
  expect_lt(abs(false_share(rejections("BH")) - 0.1 * 0.8), 0.012)
  expect_lt(false_share(rejections("BY")), 0.04)
})

test_that("the tests are those of t.test(), oneway.test() and cor.test()", {
  x <- as.matrix(mtcars[c("mpg", "wt", "qsec")])
  expect_tests <- function(table, test) {
    expected <- apply(x, 2, function(column) unlist(test(column)[c("statistic", "p.value")]))
    expect_values(rbind(table$statistic, log(table$p.value)), rbind(expected[1, ], log(expected[2, ])))
  }
  expect_tests(multi_test(x, mtcars$am == 1), function(column) t.test(column ~ mtcars$am))
  expect_tests(
    multi_test(x, factor(mtcars$am), var_equal = TRUE),
    function(column) t.test(column ~ mtcars$am, var.equal = TRUE)
  )
  expect_tests(
    multi_test(factor(cyl) ~ mpg + wt + qsec, mtcars),
    function(column) oneway.test(column ~ mtcars$cyl, var.equal = TRUE)
  )
  expect_tests(multi_test(x, mtcars$hp), function(column) cor.test(column, mtcars$hp))
  pairs <- multi_test(x, method = "holm")
  expect_identical(paste(pairs$term, pairs$term2), c("mpg wt", "mpg qsec", "wt qsec"))
  expect_values(pairs$p.adjusted, p.adjust(
    mapply(function(a, b) cor.test(x[, a], x[, b])$p.value, pairs$term, pairs$term2), "holm"
  ))
})

test_that("a constant column has no test, and the table prints and plots", {
  x <- cbind(as.matrix(iris[1:2]), flat = 0.1)
  for (table in list(multi_test(x, iris$Species), multi_test(x, iris$Species == "setosa"), multi_test(x, iris[[3]]))) {
    expect_identical(is.na(table$p.adjusted), c(FALSE, FALSE, TRUE))
    expect_output(print(table), "2 of 2 rejected")
    expect_plot(plot(table))
  }
  given <- multi_test(c(a = 0.01, b = 0.5, c = 0), alpha = 0.01)
  expect_identical(given$rejected, c(FALSE, FALSE, TRUE))
  expect_identical(class(given[1:2, ]), "data.frame")
  expect_plot(plot(given))
  expect_error(multi_test(x, c("a", rep("b", 149))), "\"a\" has 1")
})
