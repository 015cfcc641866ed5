#' Test linear constraints on the coefficients
#'
#' Tests whether \eqn{R b = r}, where \eqn{b} has the coefficients of a model. This covers questions such as "are these
#' three coefficients all 0?" and "are these two equal?". The test is the F test, or for a binomial or Poisson model,
#' whose variance is known, Wald's chi-squared test.
#'
#' With two constraints, `plot()` draws their joint confidence region, which is an ellipse, and their separate intervals
#' as a dashed box. The test rejects if the cross, which marks `rhs`, is outside the ellipse. When the two estimates are
#' correlated, it can be outside the ellipse and yet inside the box.
#'
#' @param fit An `lm` or `glm`.
#' @param constraints Numeric matrix \eqn{R}, with a row for each constraint and a column for each coefficient. If its
#'   columns have names, those that are left out count as 0. A numeric vector is one row. Or a character vector of the
#'   names of coefficients or of terms, each of which is tested against `rhs`.
#' @param rhs Numeric vector \eqn{r}, with one value or one for each constraint.
#' @param x A result of `linear_test()`.
#' @param level Number between 0 and 1, the confidence level.
#' @param ... Graphical arguments.
#' @return A list of class `htest`, with the `statistic`, its degrees of freedom `parameter` and the `p.value`.
#'   `estimate` is \eqn{R b}, `covariance` is its covariance matrix, and `null.value` is \eqn{r}.
#' @seealso [diagnose()] checks the assumptions, and [multi_test()] tests every slope.
#' @examples
#' model <- lm(mpg ~ wt + disp + hp, data = mtcars)
#' linear_test(model, c(disp = 1, hp = -1))
#' both <- linear_test(model, c("disp", "hp"))
#' both
#' plot(both)
#' @export
linear_test <- function(fit, constraints, rhs = 0) {
  if (!inherits(fit, "lm") || inherits(fit, "mlm")) {
    fail(
      "linear_test() takes an lm or glm with one response, not %s. as_lm() makes one from a selection.", class(fit)[1]
    )
  }
  beta <- coef(fit)
  constraints <- constraint_matrix(constraints, fit)
  size <- nrow(constraints)
  lost <- is.na(beta) & colSums(constraints != 0) > 0
  if (any(lost)) fail("%s cannot be estimated, as it depends on other columns.", enumerate(names(beta)[lost], "`"))
  rhs <- check_number(rhs, "rhs", several = TRUE)
  if (!length(rhs) %in% c(1, size)) fail("`rhs` has %d values, for %s.", length(rhs), counted(size, "constraint"))
  df <- error_df(fit)
  if (df == 0) fail("The model leaves no residuals to test against.")
  kept <- !is.na(beta)
  constraints <- constraints[, kept, drop = FALSE]
  if (qr(t(constraints))$rank < size) fail("Some constraint is empty, or follows from the others. Leave it out.")
  estimate <- stats::setNames(as.vector(constraints %*% beta[kept]), rownames(constraints))
  covariance <- constraints %*% vcov(fit)[kept, kept, drop = FALSE] %*% t(constraints)
  distances <- (estimate - rhs) / sqrt(diag(covariance))
  wald <- sum(distances * solve(stats::cov2cor(covariance), distances))
  structure(
    list(
      statistic = if (is.finite(df)) c(F = wald / size) else c(`X-squared` = wald),
      parameter = if (is.finite(df)) c(df1 = size, df2 = df) else c(df = size),
      p.value = stats::pf(wald / size, size, df, lower.tail = FALSE), estimate = estimate, covariance = covariance,
      null.value = stats::setNames(rep_len(rhs, size), names(estimate)), alternative = "two.sided",
      method = paste(if (is.finite(df)) "F" else "Wald", "test of", counted(size, "linear constraint")),
      data.name = deparse1(stats::formula(fit)), format_version = format_version
    ),
    class = c("lariat_linear_test", "htest")
  )
}

# The degrees of freedom of a classical fit's error variance, which are infinite if it has none to estimate.
error_df <- function(fit) {
  is_known <- !inherits(fit, "lm") || inherits(fit, "negbin") || isTRUE(fit$family$family %in% c("binomial", "poisson"))
  if (is_known) Inf else fit$df.residual
}

constraint_matrix <- function(constraints, fit) {
  names <- names(coef(fit))
  if (is.character(constraints)) {
    term <- match(constraints, labels(stats::terms(fit)))
    of_term <- function(name, k) {
      if (name %in% names || is.na(k)) name else names[attr(stats::model.matrix(fit), "assign") == k]
    }
    named <- unlist(Map(of_term, constraints, term), use.names = FALSE)
    constraints <- `dimnames<-`(diag(length(named)), list(NULL, named))
  }
  if (is.null(dim(constraints))) constraints <- t(constraints)
  check_number(constraints, "constraints", several = TRUE)
  given <- colnames(constraints)
  if (is.null(given) && ncol(constraints) != length(names)) {
    fail(
      "`constraints` has %s, but the model has the %d coefficients %s.", counted(ncol(constraints), "column"),
      length(names), enumerate(names, "`")
    )
  }
  unknown <- c(setdiff(given, names), given[duplicated(given)])
  if (length(unknown) > 0) {
    fail(
      "`constraints` repeats or misnames %s. The coefficients are %s.", enumerate(unknown, "`"), enumerate(names, "`")
    )
  }
  full <- matrix(0, nrow(constraints), length(names))
  full[, if (is.null(given)) TRUE else match(given, names)] <- constraints
  `rownames<-`(full, rownames(constraints) %||% apply(full, 1, combination_label, names))
}

# Such as "a - 2 b".
combination_label <- function(weights, names) {
  sizes <- ifelse(abs(weights) == 1, "", paste0(signif(abs(weights), 3), " "))
  sub("^[+] ", "", paste(paste0(ifelse(weights < 0, "- ", "+ "), sizes, names)[weights != 0], collapse = " "))
}

#' @rdname linear_test
#' @export
plot.lariat_linear_test <- function(x, level = 0.95, ...) {
  if (length(upgrade(x)$estimate) != 2) {
    fail("The ellipse needs exactly 2 constraints, not %d.", length(x$estimate))
  }
  df <- c(x$parameter, Inf)[[2]]
  angles <- seq(0, 2 * pi, length.out = 200)
  radius <- sqrt(2 * stats::qf(check_probability(level, "level"), 2, df))
  ellipse <- t(x$estimate + radius * crossprod(chol(x$covariance), rbind(cos(angles), sin(angles))))
  reach <- stats::qt((1 + level) / 2, df) * sqrt(diag(x$covariance))
  heights <- range(ellipse[, 2], x$null.value[2])
  local_margins(list(...))
  draw(graphics::plot, list(
    x = ellipse[, 1], y = ellipse[, 2], type = "l", lwd = 2, col = line_colours[1],
    xlab = shorten(names(x$estimate)[1], 40), ylab = shorten(names(x$estimate)[2], 40),
    xlim = range(ellipse[, 1], x$null.value[1]), ylim = heights + c(0, 0.45 * diff(heights))
  ), list(...))
  graphics::rect(
    x$estimate[1] - reach[1], x$estimate[2] - reach[2], x$estimate[1] + reach[1], x$estimate[2] + reach[2], lty = 2
  )
  graphics::points(rbind(x$estimate, x$null.value), pch = c(19, 4), col = line_colours[1:2], lwd = 2)
  graphics::legend(
    "top", c(sprintf("Joint %g%% region", 100 * level), "Separate intervals", "Estimate", "Null hypothesis"),
    col = c(line_colours[1], 1, line_colours[1:2]), lty = c(1, 2, NA, NA), pch = c(NA, NA, 19, 4), ncol = 2, bty = "n",
    cex = 0.85
  )
  invisible()
}
