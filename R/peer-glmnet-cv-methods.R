#' Use a cross-validated path
#'
#' `coef()` and `predict()` use the path on all the data, at the lambda that cross-validation chose.
#' `plot()` draws the error with bars of one standard error, and marks `lambda.min` and `lambda.1se`. Its top axis
#' counts the variables. Of several alphas it shows the best.
#'
#' @param object,x A result of [cv.glmnet()].
#' @param newx Matrix or data frame of new predictors.
#' @param s `"lambda.1se"`, `"lambda.min"` or a numeric vector of lambdas.
#' @param digits Whole number of significant digits.
#' @param sign.lambda Number, 1 or -1, that multiplies log lambda.
#' @param se.bands Logical: show one standard error on each side, as bars or, for a relaxed fit, as bands?
#' @param ... Arguments for [glmnet-methods], or graphical arguments for `plot()`. A relaxed fit
#'   takes `gamma`: a number, `"gamma.1se"` or `"gamma.min"`, by default the partner of `s`.
#' @return `coef()` and `predict()` return what [glmnet-methods] does, and `summary()` what
#'   [summary()][path-summary] does. `print()` returns its table and `plot()` `NULL`, invisibly.
#' @seealso [selected()] names the variables, [inference()] tests them, and [lariat-fit] lists the other methods.
#' @examples
#' set.seed(1)
#' cv <- cv.glmnet(Fertility ~ ., data = swiss)
#' predict(cv, swiss[1:3, ], s = "lambda.min")
#' summary(cv)
#' @name cv.glmnet-methods
#' @export
predict.lariat_cv <- function(object, newx, s = c("lambda.1se", "lambda.min"), ...) {
  if (missing(newx)) newx <- list(...)$newdata
  at_chosen_lambda(stats::predict, object, s, parent.frame(), newx = newx, ...)
}

#' @rdname cv.glmnet-methods
#' @export
coef.lariat_cv <- function(object, s = c("lambda.1se", "lambda.min"), ...) {
  at_chosen_lambda(stats::coef, object, s, parent.frame(), ..., named = FALSE)
}

#' @rdname cv.glmnet-methods
#' @export
summary.lariat_cv <- function(object, s = c("lambda.1se", "lambda.min"), ...) {
  at_chosen_lambda(summary, object, s, parent.frame(), ...)
}

#' @export
inner_fit.lariat_cv <- function(fit) fit$glmnet.fit

#' @export
fit_choice.lariat_cv <- function(fit, picks, one) {
  # Other packages call it `lambda`. In an exact solve that name repeats the fit's own argument instead.
  is_unset <- is.null(picks[["s"]]) || identical(picks[["s"]], lambda_choices)
  if (is_unset && !is.null(picks[["lambda"]]) && (is.character(picks$lambda) || !isTRUE(picks$exact))) {
    picks$s <- picks$lambda
    picks$lambda <- NULL
  }
  choose_tuned(fit, picks)
}

#' @rdname cv.glmnet-methods
#' @export
print.lariat_cv <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  x <- upgrade(x)
  print_call(x$call)
  cat("Measure:", x$name, "\n\n")
  table <- chosen_rows(x)
  index <- table$Index
  print(table, digits = digits)
  if (nrow(x$by_alpha) > 1) {
    cat(sprintf("\nThese are for alpha = %g, which scores best:\n", x$alpha))
    print_rows(x$by_alpha, digits)
  }
  if (index[1] == length(x$lambda) && index[1] > 1 && x$glmnet.fit$stopped == "none" && x$lambda.min > 0) {
    cat("\n")
    print_note("The last lambda scores best. Smaller lambdas may do better.")
  }
  if (inherits(x, "lariat_gauss")) {
    print_note("These models are refitted without a penalty. Their p-values ignore the selection.")
  }
  print_modelled_class(x$glmnet.fit)
  print_dropped(x$glmnet.fit$na.action)
  invisible(table)
}

#' @rdname cv.glmnet-methods
#' @export
plot.lariat_cv <- function(x, sign.lambda = 1, ..., se.bands = TRUE) {
  x <- upgrade(x)
  shown <- on_log_axis(x$lambda)
  place <- function(lambda) check_sign(sign.lambda) * log(lambda)
  marks <- place(chosen_marks(x))
  labels <- list(log_lambda_label(sign.lambda), unname(x$name))
  if (nrow(x$by_alpha) > 1) labels[[1]] <- as.expression(bquote(.(labels[[1]][[1]]) * .(best_alpha_note(x))))
  local_margins(list(...), has_top_axis = TRUE)
  if (is.null(x$relaxed) || inherits(x, "lariat_gauss")) {
    se <- x$cv$se[shown] * check_flag(se.bands, "se.bands")
    draw_errors(place(x$lambda[shown]), x$cv$error[shown], se, marks, labels, list(...))
  } else {
    field <- function(name) do.call(cbind, lapply(x$relaxed$statlist, function(curve) curve[[name]][shown]))
    se <- field("cvsd") * check_flag(se.bands, "se.bands")
    draw_curves(place(x$lambda[shown]), field("cvm"), se, paste("gamma =", x$relaxed$gamma), labels, list(...), marks)
  }
  size_axis(place(x$lambda[shown]), x$cv$df[shown])
  invisible()
}

#' @rdname cv.glmnet-methods
#' @usage NULL
#' @rawNamespace export(print.cv.glmnet)
print.cv.glmnet <- function(x, ...) {
  # Called by this name, it shows a relaxed fit without its relaxation.
  if (is_ours(x) && !inherits(x, "lariat_gauss")) x$relaxed <- NULL
  by_name(print, "glmnet", "print.cv.glmnet", list(x, ...), parent.frame())
}
