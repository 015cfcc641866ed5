# diagnose() for a model of components: how far each row lies within the model, and how far from it.

diagnose_components <- function(fit, env, ncomp = s, s = fit$ncomp, newdata = NULL, level = 0.95, ...) {
  ncomp <- check_number(ncomp, "ncomp", 1, upgrade(fit)$ncomp, whole = TRUE)
  check_probability(level, "level")
  input <- mvr_input(fit, env, data_arguments(...))
  used <- row_weights(input) > 0
  weights <- unit_weights(input)[used]
  x <- t(t(input$x[used, , drop = FALSE]) / (fit[["scale"]] %||% 1) - fit$Xmeans)
  scores <- component_scores(fit, NULL, seq_len(ncomp))[used, , drop = FALSE]
  df <- nrow(x) - ncomp - has_intercept(fit)
  if (df < 2) fail("%s leave too few residuals to judge %d rows by.", counted(ncomp, "component"), nrow(x))
  model <- list(fit = fit, squares = crossprod(scores * sqrt(weights)), n = nrow(x))
  rows <- component_distances(model, x, scores, weights)
  y <- input$y[used, , drop = FALSE]
  responses <- response_columns(matrix(fit$fitted.values[used, , ncomp], nrow(x)), y, fit)
  limits <- c(
    component_limits(rows$Q, nrow(x), ncomp, level, !is.null(newdata), sum(x^2, na.rm = TRUE) / nrow(x)),
    residual = if (ncol(y) == 1) stats::qt((1 + level) / 2, df) * sqrt(sum(weights * responses$residual^2) / df)
  )
  found <- if (ncol(y) == 1 && !anyNA(y)) regression_on_scores(fit, input, used, scores)
  if (!is.null(newdata)) {
    x <- new_block(fit, newdata, stats::na.pass)
    fitted <- matrix(stats::predict(fit, newdata, ncomp), nrow(x))
    rows <- component_distances(model, x, component_scores(fit, x, seq_len(ncomp)))
    rows <- cbind(rows, response_columns(fitted, new_responses(fit, newdata), fit))
  } else {
    rows <- if (is.null(found)) cbind(rows, responses) else cbind(found$observations, rows[c("T2", "Q")])
  }
  own <- list(
    observations = rows, limits = limits, level = level, ncomp = ncomp, is_new = !is.null(newdata),
    format_version = format_version
  )
  structure(replace(as.list(found), names(own), own), class = c("lariat_component_diagnosis", "lariat_diagnosis"))
}

# For rows whose centred predictors `x` have these `scores`. The `model` has the `fit`, and the sums of `squares` of the
# scores of its `n` rows.
component_distances <- function(model, x, scores, weights = 1) {
  units <- sqrt(diag(model$squares))
  spread <- stats::mahalanobis(t(t(scores) / units), FALSE, stats::cov2cor(model$squares))
  q <- rowSums((x - tcrossprod(scores, model$fit$loadings[, seq_len(ncol(scores)), drop = FALSE]))^2, na.rm = TRUE)
  data.frame(
    T2 = (model$n - 1) * spread, Q = replace(q, is.na(spread), NA),
    leverage = weights * (spread + has_intercept(model$fit) / model$n), row.names = unique_row_names(scores)
  )
}

# The model is least squares on its scores, which has the usual diagnosis. Collinearity is still that of the predictors.
regression_on_scores <- function(fit, input, used, scores) {
  rows <- data.frame(y = input$y[used, 1], scores, row.names = unique_row_names(scores))
  model <- do.call(stats::lm, list(if (has_intercept(fit)) y ~ . else y ~ . - 1, rows, weights = input$weights[used]))
  found <- tryCatch(unclass(diagnose(model)), lariat_error = function(condition) NULL)
  x <- input$x[used, , drop = FALSE]
  labels <- column_terms(input) %||% input$labels
  if (length(unique(labels)) == 1 || is.null(column_terms(input))) labels <- make.unique(input$labels)
  if (!is.null(found)) {
    found[c("collinearity", "condition_number")] <- if (nrow(x) > ncol(x) && !anyNA(x)) {
      collinearity(x, row_weights(input)[used], factor(labels, unique(labels)), has_intercept(fit))
    } else {
      list(found$collinearity[0, ], Inf)
    }
  }
  found
}

new_responses <- function(fit, newdata) {
  terms <- fit$origin$blueprint$terms
  if (!is.null(terms) && is.list(newdata) && all(all.vars(terms[[2]]) %in% names(newdata))) {
    matrix_response(eval(terms[[2]], newdata, environment(terms)), "newdata")
  }
}

# With several responses, each column is followed by the name of its response.
response_columns <- function(fitted, y, fit) {
  named <- function(values) if (ncol(fitted) == 1) as.vector(values) else `colnames<-`(values, respnames(fit))
  data.frame(fitted = named(fitted), residual = named((y %||% NA) - fitted), row.names = NULL)
}

# T2 has a beta distribution for a fitted row and an F for a new one (Tracy, Young and Mason 1992). Q is taken as a
# multiple of a chi-squared variable with the mean and variance of the fitted rows (Nomikos and MacGregor 1995), and is
# never judged below the rounding of a row's `size`.
component_limits <- function(q, n, ncomp, level, is_new, size) {
  t2 <- if (is_new) {
    ncomp * (n^2 - 1) / n / (n - ncomp) * stats::qf(level, ncomp, n - ncomp)
  } else {
    (n - 1)^2 / n * stats::qbeta(level, ncomp / 2, (n - ncomp - 1) / 2)
  }
  scale <- stats::var(q) / mean(q) / 2
  q <- if (isTRUE(scale > 0)) scale * stats::qchisq(level, mean(q) / scale) else mean(q)
  c(T2 = t2, Q = max(q, .Machine$double.eps * size), leverage = 1 / n + t2 / (n - 1))
}

#' @export
print.lariat_component_diagnosis <- function(x, ...) {
  check_print_dots(...)
  rows <- upgrade(x)$observations
  print_note(
    "A model of %s, on %s. About %g%% of them should pass each limit by chance.", counted(x$ncomp, "component"),
    counted(nrow(rows), if (x$is_new) "new row" else "row"), 100 * (1 - x$level)
  )
  meanings <- c(T2 = "extreme scores", Q = "far from the components", residual = "badly predicted")
  for (name in intersect(names(meanings), names(Filter(function(column) !all(is.na(column)), rows)))) {
    beyond <- intersect(order(-abs(rows[[name]])), which(abs(rows[[name]]) > x$limits[[name]]))
    writeLines(strwrap(exdent = 2, sprintf(
      "* %s beyond %.3g (%s): %s.", name, x$limits[[name]], meanings[[name]],
      if (length(beyond) == 0) "none" else enumerate(rownames(rows)[beyond], "")
    )))
  }
  if (!x$is_new && !is.null(x[["tests"]])) {
    cat("\n")
    print(x$tests, digits = 3, row.names = FALSE)
  }
  invisible(x)
}

#' @export
plot.lariat_component_diagnosis <- function(x, which = NULL, ...) {
  rows <- upgrade(x)$observations
  if (!is.null(which)) {
    if (is.null(rows$studentised)) fail("`which` needs the fitted rows of a model with one response.")
    return(NextMethod())
  }
  panels <- distance_panels(x)
  style <- list(pch = 20, col = line_colours[1])
  in_panels(length(panels), function(k) draw_diagnostic(panels[[k]], rownames(rows), style, list(...)))
  invisible()
}

# Panels in the form of diagnostic_panels().
distance_panels <- function(x) {
  rows <- x$observations
  limits <- as.list(x$limits)
  panel <- function(x, y, xlab, ylab, h, v) {
    ranges <- list(xlim = range(0, x, v, finite = TRUE), ylim = range(0, y, h, finite = TRUE))
    list(plot = c(mget(c("x", "y", "xlab", "ylab")), ranges), size = pmax(x / v, abs(y) / max(h)), h = h, v = v)
  }
  panels <- list(panel(rows$T2, rows$Q, "T2 (within the model)", "Q (from the model)", limits$Q, limits$T2))
  if (!all(is.na(rows[["residual"]]))) {
    band <- c(-1, 1) * limits$residual
    panels[[2]] <- panel(rows$leverage, rows$residual, "Leverage", "Residual", band, limits$leverage)
  }
  panels
}
