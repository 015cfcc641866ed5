# Printing and plotting the result of cross_validate().

#' @rdname cross_validate
#' @export
print.lariat_validation <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  measures <- upgrade(x)[["measures"]]
  where <- if (isTRUE(x$outside)) "on the new data" else paste("over", counted(x$splits, "split"))
  if (NROW(measures) > nrow(x$models)) {
    return(print_measures(x, measures, where, digits))
  }
  cat(measure_titles[[x$measure]], " ", where, "\n\n", sep = "")
  table <- cbind(x$models, error = x$error, se = x$se, variables = colSums(x$frequency))
  print_models(table, x$best, digits)
  shares <- sort(x$frequency[, x$best], decreasing = TRUE)
  if (any(shares < 1) && !isTRUE(x$outside)) {
    cat("\nShare of folds that selected each variable", if (nrow(table) > 1) ", in the best model", ":\n", sep = "")
    print(utils::head(shares[shares > 0], 20), digits = 2)
  }
  invisible(x)
}

# Of a long sequence of models, only the best is shown.
print_measures <- function(x, measures, where, digits, most = 4) {
  size <- nrow(x$models)
  cat("Measures ", where, if (size > most) sprintf(", for the best of %d models", size), "\n\n", sep = "")
  shown <- measures[size <= most | rep_len(seq_len(size), nrow(measures)) == x$best, ]
  times <- shown[["time"]] %||% NA
  shown$measure <- paste0(measure_titles[shown$measure], ifelse(is.na(times), "", paste(" at", times)))
  print(shown[names(shown) != "time"], digits = digits, row.names = FALSE)
  invisible(x)
}

#' @rdname cross_validate
#' @export
plot.lariat_validation <- function(x, what = c("error", "coefficients", "calibration"), ...) {
  what <- check_choice(if (identical(what, c("error", "coefficients"))) "error" else what, "what")
  if (what != "error") {
    return(switch(what, coefficients = plot_fold_coefficients, calibration = plot_calibration)(x, list(...)))
  }
  local_margins(list(...))
  if (identical(names(upgrade(x)$models), c("lambda1", "lambda2"))) {
    return(plot_error_surface(x, list(...)))
  }
  key <- x$models[[1]]
  logarithmic <- names(x$models)[1] == "lambda" && all(key > 0)
  position <- if (logarithmic) log(key) else if (is.numeric(key)) key else seq_along(key)
  labels <- list(if (logarithmic) log_lambda_label(1) else names(x$models)[1], measure_titles[[x$measure]])
  named <- if (!is.numeric(key)) list(xaxt = "n", xlim = range(position) + c(-0.5, 0.5))
  marks <- if (length(key) > 1) c(best = position[x$best])
  draw_errors(position, x$error, x$se, marks, labels, utils::modifyList(as.list(named), list(...)))
  if (!is.null(named)) graphics::axis(1, position, key)
  invisible()
}

# A curve in lambda2 for each lambda1.
plot_error_surface <- function(x, given) {
  shown <- on_log_axis(x$models$lambda2)
  lambda1 <- unique(x$models$lambda1)
  by_lambda1 <- function(values) matrix(values[shown], ncol = length(lambda1))
  labels <- list(expression(Log(lambda[2])), measure_titles[[x$measure]])
  position <- log(by_lambda1(x$models$lambda2)[, 1])
  draw_curves(position, by_lambda1(x$error), by_lambda1(x$se), sprintf("lambda1 = %.2g", lambda1), labels, given)
  graphics::points(log(x$models$lambda2[x$best]), x$error[x$best], pch = 19)
  invisible()
}

plot_fold_coefficients <- function(x, given, most = 20) {
  table <- upgrade(x)$coefficients %||% fail("This result was saved without coefficients. Cross-validate again.")
  table <- table[table$term != "(Intercept)" & table$mean != 0, ]
  if (nrow(table) == 0) fail("The best model has no variables to plot.")
  table <- utils::head(table[order(-abs(table$mean)), ], most)
  names <- if (is.null(table$response)) table$term else paste0(table$response, ": ", table$term)
  label <- "Mean coefficient over the folds, and one standard deviation"
  draw_intervals(names, table$mean, table$mean - table$sd, table$mean + table$sd, label, given)
}
