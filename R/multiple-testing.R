#' Many tests at once
#'
#' Runs a test for each column of `x`, each pair of columns or each slope of a model, and adjusts the p-values.
#'
#' | `x` | `y` | Test | `estimate` |
#' | --- | --- | --- | --- |
#' | a vector of p-values | | none | |
#' | an `lm` or `glm` | | those of its `summary()`, without the intercept | the coefficient |
#' | a matrix | two groups | Welch's t test, or Student's with `var_equal` | first mean minus second |
#' | a matrix | more groups | the F test of one-way analysis of variance | the share of variance between groups |
#' | a matrix | numeric | the t test of Pearson's correlation | the correlation |
#' | a matrix | | the same, for each pair of columns | the correlation |
#'
#' A constant column has no test, and is not counted. `plot()` draws the sorted p-values with the lines
#' below which Bonferroni's and Benjamini and Hochberg's methods reject.
#'
#' @inheritParams glmnet
#' @param x Numeric vector of p-values, a matrix or data frame, a formula, or an `lm` or `glm`. For `plot()`, a result
#'   of `multi_test()`.
#' @param y Factor, character or logical vector of groups, a numeric vector, or `NULL`.
#' @param method Character string, as in [p_adjust()].
#' @param alpha Number, the error rate to control.
#' @param var_equal Logical: assume that two groups have the same variance?
#' @param alternative Character string: `"two.sided"`, or `"less"` or `"greater"` to look only for a negative or a
#'   positive `estimate`.
#' @param ... Graphical arguments for `plot()`.
#' @return A data frame of class `lariat_tests` with a row for each test, in the order of the input:
#'   `term` (and `term2` for pairs), then `estimate`, `statistic` and `df` if there were tests, and
#'   `p.value`, `p.adjusted` and the logical `rejected`. For the F test, `df` is that of the denominator.
#' @references Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and powerful
#'   approach to multiple testing. *Journal of the Royal Statistical Society B* 57(1), 289-300.
#' @seealso [p_adjust()] describes the methods, and `vignette("inference", "lariat")` compares them.
#' @examples
#' tests <- multi_test(mtcars[, -9], factor(mtcars$am))
#' tests
#' plot(tests)
#' multi_test(swiss, method = "holm")
#' @export
multi_test <- function(x, y = NULL, method = "BH", alpha = 0.05, var_equal = FALSE, formula, data, subset, na.action,
                       alternative = c("two.sided", "less", "greater")) {
  method <- check_choice(method, "method", eval(formals(p_adjust)$method))
  check_number(alpha, "alpha", 0, 1)
  table <- if (!missing(x) && (inherits(x, "lm") || inherits(x, "lariat_fit"))) {
    test_slopes(x, y)
  } else if (!missing(formula) || !is.null(y) || inherits(x, "formula")) {
    test_columns(capture_input(environment(), parent.frame(), grouping_response), check_flag(var_equal, "var_equal"))
  } else if (is.null(dim(x))) {
    structure(data.frame(term = names(x) %||% seq_along(x), p.value = unname(x)), test = "given p-values")
  } else {
    test_pairs(read_input(x, numeric(nrow(x))))
  }
  table <- with_alternative(table, check_choice(alternative, "alternative"))
  table$p.adjusted <- p_adjust(table$p.value, method)
  table$rejected <- table$p.adjusted <= alpha
  structure(table, method = method, alpha = alpha, class = c("lariat_tests", "data.frame"))
}

with_alternative <- function(table, alternative) {
  test <- attr(table, "test")
  if (alternative == "two.sided") {
    return(table)
  }
  if (is.null(table$statistic) || startsWith(test, "F ")) fail("`alternative` needs t tests, and these are %s.", test)
  table$p.value <- stats::pt(table$statistic, table$df, lower.tail = alternative == "less")
  structure(table, test = paste("one-sided", test))
}

test_slopes <- function(fit, y) {
  if (!inherits(fit, "lm")) fail("Penalised or selected coefficients have no ordinary tests. Use inference().")
  if (inherits(fit, "mlm") || !is.null(y)) fail("multi_test() takes a model with one response, and no `y`.")
  slopes <- names(coef(fit)) != "(Intercept)"
  if (!any(slopes)) fail("The model has no slopes to test.")
  estimates <- unname(coef(fit)[slopes])
  statistics <- estimates / unname(sqrt(diag(vcov(fit))))[slopes]
  t_table(list(term = names(coef(fit))[slopes]), estimates, statistics, error_df(fit), "tests of slopes")
}

# Groups become their numbers, and keep their levels as an attribute.
grouping_response <- function(y, name) {
  y <- plain_values(y)
  if (!is_text(y) && !is.logical(y)) {
    return(numeric_vector(y, name))
  }
  check_text(y, name)
  warn_twin_labels(distinct_labels(y), name)
  groups <- droplevels(as.factor(y))
  structure(as.double(groups), groups = levels(groups))
}

column_moments <- function(input, weights = row_weights(input), correlate = FALSE) {
  core_moments(input$x, as.vector(input$y), weights, correlate, runtime_settings())
}

t_table <- function(terms, estimate, statistic, df, test) {
  statistic[is.nan(statistic)] <- NA
  p <- ifelse(is.infinite(statistic), 0, 2 * stats::pt(-abs(statistic), df))
  structure(data.frame(terms, estimate = estimate, statistic = statistic, df = df, p.value = p), test = test)
}

correlation_table <- function(terms, r, n) {
  if (n < 3) fail("A test of correlation needs at least 3 rows.")
  r <- pmax(pmin(replace(r, is.nan(r), NA), 1), -1)
  t_table(terms, r, r * sqrt((n - 2) / (1 - r^2)), n - 2, "t tests of correlation")
}

test_columns <- function(input, var_equal) {
  check_varying_response(input)
  terms <- list(term = input$labels)
  groups <- attr(input$y, "groups")
  table <- if (is.null(groups)) {
    moments <- column_moments(input)
    correlation_table(terms, moments$covariance / moments$x_spread / moments$y_spread, nrow(input$x))
  } else {
    test_groups(input, terms, groups, var_equal)
  }
  structure(table, na.action = input$na.action)
}

test_groups <- function(input, terms, groups, var_equal) {
  sizes <- tabulate(input$y)
  welch <- length(groups) == 2 && !var_equal
  if (welch && any(sizes < 2)) {
    fail("Welch's test needs 2 rows in each group, and %s has 1.", enumerate(groups[sizes < 2]))
  }
  df <- sum(sizes) - length(sizes)
  if (df == 0) fail("Every row is a group of its own, so there is no variation within groups.")
  moments <- lapply(seq_along(groups), function(k) column_moments(input, as.double(input$y == k)))
  means <- do.call(cbind, lapply(moments, `[[`, "x_mean"))
  variances <- do.call(cbind, lapply(moments, `[[`, "x_spread"))^2
  within <- drop(variances %*% sizes)
  if (length(groups) > 2) {
    means <- means - means[, 1]
    between <- drop((means - drop(means %*% sizes) / sum(sizes))^2 %*% sizes)
    between[between + within == 0] <- NA
    f <- between / (length(sizes) - 1) / (within / df)
    p <- stats::pf(f, length(sizes) - 1, df, lower.tail = FALSE)
    table <- data.frame(terms, estimate = between / (between + within), statistic = f, df = df, p.value = p)
    return(structure(table, test = sprintf("F tests among %d groups", length(groups))))
  }
  shares <- variances / rep(sizes - 1, each = nrow(variances))
  se <- sqrt(if (welch) rowSums(shares) else within / df * sum(1 / sizes))
  if (welch) df <- 1 / drop((shares / rowSums(shares))^2 %*% (1 / (sizes - 1)))
  test <- sprintf("%s t tests of \"%s\" minus \"%s\"", if (welch) "Welch" else "Student", groups[1], groups[2])
  t_table(terms, means[, 1] - means[, 2], (means[, 1] - means[, 2]) / se, df, test)
}

test_pairs <- function(input) {
  size <- ncol(input$x)
  if (size < 2) fail("Pairs need at least 2 columns. Give p-values as a vector, or give `y`.")
  if (size > 6000) {
    fail("%d columns make %.2g pairs, and the limit is 6000 columns. Test them in blocks.", size, choose(size, 2))
  }
  moments <- column_moments(input, correlate = TRUE)
  first <- rep(seq_len(size - 1), rev(seq_len(size - 1)))
  second <- sequence(rev(seq_len(size - 1)), from = 2:size)
  r <- moments$correlation[cbind(second, first)]
  r[moments$x_spread[first] == 0 | moments$x_spread[second] == 0] <- NA
  correlation_table(list(term = input$labels[first], term2 = input$labels[second]), r, nrow(input$x))
}

# A part of a table is no longer the family of tests that was adjusted, so it loses its class.
plain_table <- function(x) `attributes<-`(x, c(attributes(x)[c("names", "row.names")], class = "data.frame"))

#' @export
`[.lariat_tests` <- function(x, ...) plain_table(x)[...]

#' @export
print.lariat_tests <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_note(
    "%d of %d rejected at level %g (%s, \"%s\" adjustment). By p-value:", sum(x$rejected, na.rm = TRUE),
    sum(!is.na(x$p.value)), attr(x, "alpha"), attr(x, "test"), attr(x, "method")
  )
  print_rows(x[order(x$p.value), ], digits)
  print_dropped(attr(x, "na.action"))
  invisible(x)
}

#' @rdname multi_test
#' @export
plot.lariat_tests <- function(x, ...) {
  ranked <- order(x$p.value, na.last = NA)
  m <- length(ranked)
  if (m == 0) fail("There are no p-values to plot.")
  alpha <- attr(x, "alpha")
  shown <- unique(c(seq_len(min(m, 2000)), round(m^seq(0, 1, length.out = 2000))))
  p <- pmax(x$p.value[ranked[shown]], alpha / m * 1e-6)
  local_margins(list(...))
  draw(graphics::plot, list(
    x = shown, y = p, log = if (m > 50) "xy" else "y", ylim = range(p, alpha / m, 1), xlab = "Rank", ylab = "p-value",
    pch = ifelse(p > x$p.value[ranked[shown]], 6, 20),
    col = ifelse(x$rejected[ranked[shown]], line_colours[2], "grey50")
  ), list(...))
  graphics::abline(h = alpha / m, lty = 2)
  graphics::lines(sort(shown), sort(shown) * alpha / m, col = line_colours[1])
  graphics::legend(
    "bottomright", c(sprintf("rejected (%s)", attr(x, "method")), "Benjamini-Hochberg line", "Bonferroni line"),
    col = c(line_colours[2:1], 1), pch = c(20, NA, NA), lty = c(NA, 1, 2), bg = "white"
  )
  invisible()
}
