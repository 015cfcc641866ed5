#' Use a fused, bridge, SBITE, MI-lasso or transductive fit
#'
#' These fits hold a model for each penalty of a grid. They also answer [selected()], [criteria()],
#' [as_lm()], [kkt()] and [cross_validate()].
#'
#' @param object,x A fit from [fused_lasso()], [bridge()], [sbite()], [mi_lasso()] or [transductive()].
#' @param newx Matrix or data frame of new predictors. A denoised signal needs none.
#' @param s Numeric vector of lambdas. For [fused_lasso()], a pair `c(lambda1, lambda2)` or a table with
#'   a pair in each row. Values that are not on the grid are solved for, which needs the data. The
#'   default is the chosen model if there is one, and otherwise all of them.
#' @param newoffset Numeric vector, required if the fit had an `offset` argument.
#' @param newdata Another name for `newx`.
#' @param label Logical: name the lines?
#' @param digits Whole number of significant digits.
#' @param ... The data, if it is needed and no longer where the fit's call found it (see
#'   [lariat-input]). For `plot()`, graphical arguments.
#' @param type Character string: the `"link"`, the `"response"` or the `"class"`. They differ only for an [mi_lasso()]
#'   that is not Gaussian.
#' @return `coef()` returns a sparse matrix and `predict()` a matrix, with a column for each model.
#'   `summary()` returns a data frame of the non-zero coefficients of one model, by default the last.
#'   `print()` returns its table and `plot()` `NULL`, invisibly.
#' @seealso [lariat-fit] lists the other methods, and `vignette("variants", "lariat")` says which fitter to use when.
#' @examples
#' fit <- bridge(scale(mtcars[-1]), mtcars$mpg, q = 0.5)
#' summary(fit, s = 0.5)
#' plot(fit, label = TRUE)
#' @name variant-methods
#' @export
coef.lariat_grid <- function(object, s = NULL, ...) {
  models <- models_at(object, s, parent.frame(), ...)
  if (isTRUE(object$settings$signal) || fit_family(object)$survival) models$beta else coefficient_matrix(object, models)
}

#' @rdname variant-methods
#' @export
predict.lariat_grid <- function(object, newx = newdata, s = NULL, newoffset = NULL, ..., newdata = NULL,
                                type = c("link", "response", "class")) {
  models <- models_at(object, s, parent.frame(), ...)
  type <- check_choice(type, "type")
  check_prediction_type(type, fit_family(object))
  if (isTRUE(object$settings$signal) && is.null(newx)) {
    return(as.matrix(models$beta))
  }
  eta <- predict_new(object, models, newx, newoffset)
  shape_predictions(link_array(eta, 1), type, fit_family(object), list(rownames(eta), object$classnames, colnames(eta)))
}

models_at <- function(fit, s, env, ...) {
  supplied <- match_options(list(...), input_arguments)
  grid <- upgrade(fit)$settings$grid
  if (is.null(s)) {
    return(take_grid_models(fit, grid, fit[["best"]] %||% seq_len(nrow(grid))))
  }
  if (length(unlist(s)) %% length(grid) != 0) fail("`s` must give %s for each model.", enumerate(names(grid), "`"))
  wanted <- matrix(check_number(unlist(s), "s", lower = 0, several = TRUE), ncol = length(grid))
  found <- apply(wanted, 1, function(values) which(colSums(abs(t(grid) - values) > 1e-10 * values) == 0)[1])
  if (!anyNA(found)) {
    return(take_grid_models(fit, grid, found))
  }
  # The models before them on the grid are their warm starts, which matters where there are several optima.
  wanted <- stats::setNames(as.data.frame(wanted), names(grid))
  both <- rbind(wanted, if (length(grid) == 1) grid[grid[[1]] > min(wanted), , drop = FALSE])
  order <- do.call(order, -both)
  settings <- replace(fit$settings, "grid", list(both[order, , drop = FALSE]))
  models <- grid_models(settings, recall_grid(fit, env, supplied))
  take_grid_models(models, settings$grid, order(order)[seq_len(nrow(wanted))])
}

take_grid_models <- function(models, grid, at) {
  c(take_models(models, at), list(key = grid[at, , drop = FALSE], df = models$df[at], deviance = models$deviance[at]))
}

#' @export
fit_choice.lariat_grid <- function(fit, picks, one) {
  if (one && is.null(picks[["s"]]) && is.null(fit[["best"]]) && length(fit$lambda) > 1) {
    fail("`s` is missing. Give %s, or let cross_validate() choose.", enumerate(names(fit$settings$grid), "`"))
  }
  picks
}

#' @export
fit_models.lariat_grid <- function(fit, env, supplied, s = NULL, ...) {
  check_no_dots(...)
  do.call(models_at, c(list(fit, s, env), supplied), quote = TRUE)
}

#' @export
fit_input.lariat_grid <- function(fit, env, supplied) recall_grid(fit, env, supplied)

# This has every model, whether or not one was chosen.
#' @export
deviance.lariat_grid <- function(object, ...) {
  if (...length() == 0) object$deviance else call_from(deviance.lariat_fit, parent.frame(), object, ...)
}

#' @export
refit_columns.lariat_fused <- function(fit, input, columns) {
  if (isTRUE(fit$settings$signal)) fail("A denoised signal has no predictors to refit.")
  NextMethod()
}

last_model <- function(fit) unlist(fit$settings$grid[fit[["best"]] %||% length(fit$lambda), ])

#' @rdname variant-methods
#' @export
summary.lariat_grid <- function(object, s = NULL, ...) {
  beta <- models_at(object, s %||% last_model(object), parent.frame(), ...)$beta
  used <- only_model(beta)
  data.frame(
    variable = rownames(beta)[used], coefficient = beta@x, standardized = beta@x * object$origin$x_spread[used]
  )
}

grid_table <- function(fit) {
  data.frame(
    fit$settings$grid, nonzero = diff(fit$beta@p), df = fit$df, r2 = 1 - fit$deviance / fit$origin$tss, row.names = NULL
  )
}

#' @rdname variant-methods
#' @export
print.lariat_grid <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  table <- grid_table(x)
  table$cv_error <- x$cv$error
  print_note("%s on %s, with %s.", x$settings$title, counted(nobs(x), "row"), counted(nrow(table), "model"))
  cat("\n")
  print_models(table, x[["best"]], digits)
  cat("\n")
  print_dropped(x$na.action)
  print_note("The optimality conditions hold to %.1e of the penalty.", max(x$kkt))
  invisible(table)
}

#' @rdname variant-methods
#' @export
plot.lariat_grid <- function(x, label = FALSE, ...) {
  if (length(x$lambda) == 1) {
    draw_coefficients(x$beta[, 1], "h", list(...))
    return(invisible())
  }
  shown <- on_log_axis(x$lambda)
  used <- sort(unique(c(1L, x$beta@i + 1L)))
  position <- log(x$lambda[shown])
  local_margins(list(...), has_top_axis = TRUE)
  draw_paths(
    position, as.matrix(x$beta[used, shown, drop = FALSE]), log_lambda_label(1), check_flag(label, "label"), list(...),
    spread = x$origin$x_spread[used]
  )
  size_axis(position, diff(x$beta@p)[shown])
  draw_marks(c(chosen = log(setdiff(x$lambda[x[["best"]]], 0))))
  invisible()
}

#' @export
kkt.lariat_grid <- function(fit, x = NULL, y = NULL, ...) {
  grid_violations(fit, recall_grid(fit, parent.frame(), data_arguments(x, y, ...)))
}
