#' Use a Huber or quantile lasso
#'
#' The methods of the hqreg package for fits from [hqreg()] and [cv.hqreg()]. The methods in [lariat-fit] work too, with
#' lambdas as `s`.
#'
#' @param object,x A fit from [hqreg()] or [cv.hqreg()].
#' @param X,newdata Matrix or data frame of new predictors. See [lariat-input].
#' @param lambda Numeric vector of penalties, by default all those fitted. For a cross-validation it may be
#'   `"lambda.1se"`, the default, or `"lambda.min"`.
#' @param type Character string: `"response"` for predictions, `"coefficients"`, or `"nvars"` to count the variables.
#' @param exact Logical: fit again at `lambda`? Otherwise the coefficients are interpolated between fitted lambdas.
#' @param xvar Character string: draw the coefficients against `"lambda"`, or against their L1 `"norm"`.
#' @param log.l Logical: put lambda on a logarithmic axis?
#' @param label Logical: name the lines that matter most? See [path-plots].
#' @param nvars Logical: show the number of variables along the top?
#' @param alpha Number from 0 to 1, the opacity of the lines.
#' @param ... For `exact = TRUE`, the data, as in [lariat-input]. For `plot()`, graphical arguments.
#' @return `coef()` returns a numeric matrix with a column for each lambda, or a vector for one. `predict()` returns a
#'   matrix of predictions, the coefficients, or an integer vector of counts.
#' @seealso [hqreg()] for the model, and [selected()] for the names of its variables.
#' @examples
#' fit <- hqreg(Fertility ~ ., data = swiss, method = "quantile", tau = 0.9)
#' predict(fit, swiss[1:3, ], lambda = 0.02, exact = TRUE)
#' plot(fit)
#' @name hqreg-methods
#' @export
predict.lariat_robust <- function(object, X, lambda, type = c("response", "coefficients", "nvars"), exact = FALSE, ...,
                                  newdata) {
  type <- check_choice(type, "type")
  view <- view_fit(object, parent.frame(), list(lambda = if (!missing(lambda)) lambda, exact = exact, ...))
  models <- view$models
  is_whole_path <- !is.null(object[["beta"]]) && identical(models$lambda, object$lambda)
  colnames(models$beta) <- if (is_whole_path) colnames(object$beta) else signif(models$lambda, 4)
  switch(type,
    response = predict_new(view$fit, models, if (!missing(X)) X else if (!missing(newdata)) newdata, NULL, "X"),
    coefficients = drop(describe_models(view$fit, models, type)), nvars = describe_models(view$fit, models, type)
  )
}

#' @rdname hqreg-methods
#' @export
coef.lariat_robust <- function(object, lambda, exact = FALSE, ...) {
  picks <- given_options(environment(), "lambda")
  do.call(
    predict.lariat_robust, c(list(object, type = "coefficients", exact = exact), picks, list(...)),
    envir = parent.frame()
  )
}

#' @export
predict.lariat_cv_robust <- predict.lariat_robust

#' @export
coef.lariat_cv_robust <- coef.lariat_robust

#' @rdname hqreg-methods
#' @export
plot.lariat_robust <- function(x, xvar = c("lambda", "norm"), log.l = TRUE, nvars = TRUE, alpha = 1, ...,
                               label = FALSE) {
  if (check_choice(xvar, "xvar") == "norm") {
    return(plot(as_path(x), xvar = "norm", label = label, ...))
  }
  local_margins(list(...), has_top_axis = TRUE)
  draw_penalised(x, log.l, alpha, list(...), label = check_flag(label, "label"), sizes = check_flag(nvars, "nvars"))
  invisible()
}

robust_measure <- function(cv) {
  own <- c(huber = "Mean Huber loss", quantile = "Mean quantile loss", ls = measure_titles[["mse"]])
  if (cv$type.measure == "deviance") own[[cv$fit$method]] else measure_titles[[cv$type.measure]]
}

#' @rdname hqreg-methods
#' @export
plot.lariat_cv_robust <- function(x, log.l = TRUE, nvars = TRUE, ...) {
  draw_penalised_errors(x, x$cve, x$cvse, robust_measure(x), log.l, chosen_marks(x), nvars, list(...))
}

#' @export
print.lariat_cv_robust <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  x <- upgrade(x)
  print_call(x$call)
  cat("Measure:", robust_measure(x), "\n\n")
  print(chosen_rows(x), digits = digits)
  print_dropped(x$fit$na.action)
  invisible(x)
}

#' @export
compare_peer.lariat_robust <- function(fit, ...) {
  settings <- upgrade(fit)$path$settings
  if (!settings$standardize || length(fit$lambda) < 2) fail("hqreg needs scaled columns and at least 2 lambdas.")
  options <- c(
    unclass(fit)[c("method", "gamma", "tau", "alpha", "lambda", "penalty.factor")],
    preprocess = if (length(settings$column_scales) > 0) "rescale"
  )
  path <- as_path(fit)
  compare_penalised(path, path_input(path, parent.frame(), data_arguments(...)), "hqreg", "hqreg", options)
}
