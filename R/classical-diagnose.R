#' Check a linear model
#'
#' Looks for collinearity, influential rows, and errors that are unequal in variance or correlated in
#' the order of the rows. `print()` lists what deserves attention, and `plot()` draws the residuals,
#' their normal quantiles, the leverages and Cook's distances.
#'
#' The tests use the weighted residuals:
#' * Breusch-Pagan, in Koenker's studentised form, against a variance that depends on the predictors;
#' * Durbin-Watson, against positive correlation between neighbouring rows. It is exact below 100 rows,
#'   and otherwise uses a normal distribution with the exact mean and variance;
#' * Breusch-Godfrey, against correlation of either sign at lag 1;
#' * the runs test of the signs of the residuals, two-sided, with a normal approximation.
#'
#' The last three mean something only if the rows are in a meaningful order.
#'
#' @param fit An `lm`, or a Gaussian fit from lariat, which is first refitted by [as_lm()].
#' @param ... Arguments for [as_lm()], such as `s`. For `plot()`, graphical arguments.
#' @param x A result of `diagnose()`.
#' @param which Whole numbers from 1 to 4, the plots to draw.
#' @return A list of class `lariat_diagnosis`:
#' * `collinearity`, a data frame with a row for each `term`. It has the term's `df`, its variance
#'   inflation factor `vif`, generalised if `df > 1`, `vif_per_df`, which is `vif^(1 / df)`, and the
#'   `condition_index` of the principal component that gives its coefficients most of their variance.
#'   Those components are of the correlations of the columns. An aliased term has an infinite `vif`;
#' * `condition_number`, the largest condition index;
#' * `observations`, a data frame with each row's `fitted` value, `residual`, `leverage`, `standardised`
#'   and `studentised` residuals, Bonferroni `outlier_p` and `cooks_distance`;
#' * `tests`, a data frame with the columns `test`, `statistic` and `p.value`;
#' * `press`, the sum of the squared leave-one-out errors.
#' @references Fox and Monette (1992). Generalized collinearity diagnostics. *Journal of the American
#'   Statistical Association* 87(417).
#' @examples
#' report <- diagnose(lm(mpg ~ wt + disp + factor(cyl), data = mtcars))
#' report
#' plot(report)
#' diagnose(glmnet(Fertility ~ ., data = swiss), s = 1)$tests
#' @export
diagnose <- function(fit, ...) {
  if (inherits(fit, c("lariat_mixed", "lariat_gee", "lariat_cv_gee"))) refuse_fit("diagnose", fit)
  if (is_ours(fit) && !inherits(fit, "lm")) fit <- call_from(as_lm, parent.frame(), fit, ...) else check_no_dots(...)
  if (inherits(fit, "glm") && object_family(fit$family)$kind == "squared") class(fit) <- "lm"
  if (!inherits(fit, "lm") || inherits(fit, c("glm", "mlm", "rlm"))) {
    fail("diagnose() takes a linear model with one response, not %s.", class(fit)[1])
  }
  if (is.null(fit$qr)) fail("The model has no coefficients, or was fitted with `qr = FALSE`.")
  if (fit$df.residual < 2) {
    fail("The model has %s, and at least 2 are needed.", counted(fit$df.residual, "residual degree"))
  }
  weights <- (if (is.null(fit$prior.weights)) fit$weights else fit$prior.weights) %||% rep(1, length(fit$residuals))
  used <- weights > 0
  residuals <- (sqrt(weights) * fit$residuals)[used]
  if (sum(residuals^2) <= 1e-26 * sum(weights * fit$fitted.values^2)) {
    fail("The model fits exactly, so there are no residuals to check.")
  }
  x <- stats::model.matrix(fit)
  term <- attr(x, "assign")
  x <- x[used, term > 0, drop = FALSE]
  basis <- qr.Q(fit$qr)[, seq_len(fit$rank), drop = FALSE]
  rows <- influence_table(fit$fitted.values[used], residuals, rowSums(basis^2), fit$rank)
  labels <- attr(stats::terms(fit), "term.labels")
  structure(
    c(collinearity(x, weights[used], factor(term[term > 0], seq_along(labels), labels), any(term == 0)), list(
      observations = rows, tests = residual_tests(residuals, basis, x),
      press = sum((residuals / (1 - rows$leverage))^2),
      rank = fit$rank, format_version = format_version
    )),
    class = "lariat_diagnosis"
  )
}

influence_table <- function(fitted, residuals, leverage, rank) {
  leverage[leverage > 1 - 1e-12] <- 1
  df <- length(residuals) - rank
  standardised <- residuals / sqrt(sum(residuals^2) / df * replace(1 - leverage, leverage == 1, NA))
  studentised <- standardised * sqrt((df - 1) / pmax(df - standardised^2, 0))
  data.frame(
    fitted = fitted, residual = residuals, leverage = leverage, standardised = standardised, studentised = studentised,
    outlier_p = pmin(1, 2 * length(residuals) * stats::pt(-abs(studentised), df - 1)),
    cooks_distance = standardised^2 * leverage / (rank * (1 - leverage)), row.names = names(residuals)
  )
}

collinearity <- function(x, weights, term, intercept) {
  columns <- split(seq_along(term), term)
  table <- data.frame(term = levels(term), df = lengths(columns), row.names = NULL)
  if (ncol(x) == 0) {
    table[c("vif", "vif_per_df", "condition_index")] <- list(numeric())
    return(list(collinearity = table, condition_number = 1))
  }
  z <- scaled_columns(list(x = x, y = weights, weights = weights), intercept, FALSE)$z
  reduced <- qr(z / rep(pmax(sqrt(colSums(z^2)), 1e-300), each = nrow(z)), tol = 0)
  r <- qr.R(reduced)[, order(reduced$pivot), drop = FALSE]
  parts <- svd(r, nu = 0, nv = ncol(r))
  d <- c(parts$d, numeric(ncol(r) - length(parts$d)))
  real <- d > 1e-7 * d[1]
  spread <- parts$v[, real, drop = FALSE] / rep(d[real], each = ncol(r))
  values <- vapply(columns, function(j) {
    if (sum(parts$v[j, !real]^2) > 1e-10) {
      return(c(Inf, Inf))
    }
    own <- spread[j, , drop = FALSE]
    c(det(crossprod(r[, j, drop = FALSE]) %*% tcrossprod(own)), d[1] / d[which.max(colSums(own^2))])
  }, c(0, 0))
  table[c("vif", "vif_per_df", "condition_index")] <- list(values[1, ], values[1, ]^(1 / table$df), values[2, ])
  list(collinearity = table, condition_number = if (all(real)) d[1] / min(d) else Inf)
}

# `basis` is orthonormal and spans the weighted columns.
residual_tests <- function(residuals, basis, x) {
  n <- length(residuals)
  squares <- residuals^2 - mean(residuals^2)
  auxiliary <- qr(scale(x, scale = FALSE))
  explained <- n * sum(qr.qty(auxiliary, squares)[seq_len(auxiliary$rank)]^2) / sum(squares^2)
  lagged <- c(0, residuals[-n])
  lagged <- lagged - drop(basis %*% crossprod(basis, lagged))
  serial <- n * sum(lagged * residuals)^2 / sum(lagged^2) / sum(residuals^2)
  ratio <- sum(diff(residuals)^2) / sum(residuals^2)
  runs <- runs_statistic(residuals)
  data.frame(
    test = c("Breusch-Pagan", "Durbin-Watson", "Breusch-Godfrey", "Runs"),
    statistic = c(explained, ratio, serial, runs),
    p.value = c(
      if (auxiliary$rank > 0) stats::pchisq(explained, auxiliary$rank, lower.tail = FALSE) else NA,
      durbin_watson_p(ratio, basis),
      stats::pchisq(serial, 1, lower.tail = FALSE), 2 * stats::pnorm(-abs(runs))
    )
  )
}

# The statistic is a ratio of quadratic forms, whose distribution Imhof (1961) gives as an integral.
durbin_watson_p <- function(ratio, basis) {
  n <- nrow(basis)
  df <- n - ncol(basis)
  if (n < 100) {
    rest <- qr.Q(qr(basis), complete = TRUE)[, -seq_len(ncol(basis)), drop = FALSE]
    roots <- svd(diff(rest), 0, 0)$d^2 - ratio
    integrand <- function(u) sin(colSums(atan(roots %o% u)) / 2) / (u * exp(colSums(log1p((roots %o% u)^2)) / 4))
    area <- stats::integrate(integrand, 0, Inf, rel.tol = 1e-12, subdivisions = 2000, stop.on.error = FALSE)$value
    return(min(max(0.5 - area / pi, 0), 1))
  }
  steps <- diff(basis)
  inner <- crossprod(steps)
  mean <- (2 * (n - 1) - sum(diag(inner))) / df
  squares <- 6 * n - 8 - 2 * sum(diff(rbind(0, steps, 0))^2) + sum(inner^2)
  stats::pnorm(ratio, mean, sqrt(2 * (squares - df * mean^2) / (df * (df + 2))))
}

runs_statistic <- function(residuals) {
  signs <- sign(residuals[residuals != 0])
  n <- length(signs)
  mixed <- 2 * as.double(sum(signs > 0)) * sum(signs < 0)
  (sum(diff(signs) != 0) - mixed / n) / sqrt(mixed * (mixed - n) / (n^2 * (n - 1)))
}

concerns <- function(x) {
  rows <- x$observations
  named <- function(flags, size) enumerate(rownames(rows)[intersect(order(-size), which(flags))], "")
  say <- function(flags, template, ...) if (any(flags, na.rm = TRUE)) sprintf(template, ...)
  inflated <- x$collinearity$vif_per_df > 10
  outlying <- rows$outlier_p < 0.05
  remote <- rows$leverage > max(3 * x$rank / nrow(rows), 0.2)
  influential <- rows$cooks_distance > 0.5
  p <- x$tests$p.value
  c(
    say(
      inflated, "Collinearity inflates the variance of %s over tenfold.", enumerate(x$collinearity$term[inflated], "")
    ),
    say(outlying, "Outliers (Bonferroni p < 0.05): %s.", named(outlying, abs(rows$studentised))),
    say(remote, "High leverage (above 0.2 and three times the mean): %s.", named(remote, rows$leverage)),
    say(influential, "Influential rows (Cook's distance above 0.5): %s.", named(influential, rows$cooks_distance)),
    say(p[1] < 0.05, "The variance of the errors seems to depend on the predictors."),
    say(p[-1] < 0.05, "Neighbouring errors seem to be correlated, which matters if the rows are in order.")
  )
}

#' @rdname diagnose
#' @export
print.lariat_diagnosis <- function(x, ...) {
  print_note(
    "Linear model with %s on %s. PRESS is %.4g and the condition number %.3g.",
    counted(check_format(x)$rank, "coefficient"),
    counted(nrow(x$observations), "row"), x$press, x$condition_number
  )
  cat("\n")
  print(x$tests, digits = 3, row.names = FALSE)
  cat("\n")
  found <- concerns(x)
  writeLines(if (length(found) == 0) "Nothing stands out." else strwrap(paste("*", found), exdent = 2))
  invisible(x)
}

#' @rdname diagnose
#' @export
plot.lariat_diagnosis <- function(x, which = 1:4, ...) {
  rows <- x$observations
  which <- check_number(which, "which", 1, 4, whole = TRUE, several = TRUE)
  if (length(which) > 1) {
    old <- graphics::par(mfrow = c(ceiling(length(which) / 2), 2), mar = c(4, 4, 1, 1))
    on.exit(graphics::par(old))
  }
  quantiles <- stats::qqnorm(rows$standardised, plot.it = FALSE)$x
  panels <- list(
    list(x = rows$fitted, y = rows$residual, xlab = "Fitted value", ylab = "Residual"),
    list(x = quantiles, y = rows$standardised, xlab = "Normal quantile", ylab = "Standardised residual"),
    list(x = rows$leverage, y = rows$studentised, xlab = "Leverage", ylab = "Studentised residual"),
    list(x = seq_len(nrow(rows)), y = rows$cooks_distance, xlab = "Row", ylab = "Cook's distance", type = "h")
  )
  for (k in which) {
    panel <- panels[[k]]
    draw(graphics::plot, c(panel, list(pch = if (nrow(rows) > 5000) "." else 20, col = line_colours[1])), list(...))
    graphics::abline(0, 1 * (k == 2), lty = 3)
    if (k == 1) graphics::lines(stats::lowess(panel$x, panel$y), col = line_colours[2])
    top <- utils::head(order(-abs(if (k == 3) rows$cooks_distance else panel$y)), 3)
    side <- ifelse(panel$x[top] > mean(range(panel$x, finite = TRUE)), 2, 4)
    graphics::text(panel$x[top], panel$y[top], rownames(rows)[top], pos = side, cex = 0.7, xpd = NA)
  }
  invisible()
}
