#' Coefficients and predictions from a path
#'
#' Between two fitted lambdas the coefficients are interpolated linearly, as in glmnet. That is
#' exact for the lasso unless a variable enters or leaves in between. `exact = TRUE` solves at `s`.
#'
#' `predict.glmnet()` and `coef.glmnet()` are for scripts that call the methods by name.
#'
#' @param object A fit from [glmnet()].
#' @param newx Matrix, data frame or vector (one row) of new predictors. See [lariat-input].
#' @param s Numeric vector of lambdas, or `NULL` for all those fitted. A value beyond the path
#'   draws a warning if the nearest end is not its solution.
#' @param type Character string: `"link"` or `"response"` for predictions, `"coefficients"`, or
#'   `"nonzero"` for the numbers of the columns in each model. `"class"` is an error for this family.
#' @param exact Logical: fit again at `s`? This needs the data.
#' @param newoffset Numeric vector, required if the fit had an `offset` argument.
#' @param ... For `exact = TRUE`, the data: `x` and `y`, or `data`, with any `weights` and
#'   `offset`. Whatever is left out is taken from the fit's call. Other arguments of [glmnet()] are
#'   accepted, as glmnet asks for them, but the fit's own values are used.
#' @param standardized Logical: give the coefficients of predictors centred and scaled to unit
#'   variance (divisor \eqn{n})? Each is then the change in the response for one standard deviation,
#'   and the intercept is the prediction at the means.
#' @param newdata Another name for `newx`.
#' @return Predictions are a numeric matrix and coefficients a sparse matrix, with a column for each
#'   lambda. `type = "nonzero"` gives a list of integer vectors, or a data frame if all have the
#'   same positive length.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' fit <- glmnet(x, mtcars$mpg)
#' predict(fit, x[1:3, ], s = c(1, 0.1))
#' coef(fit, s = 0.7, exact = TRUE)
#' coef(fit, s = 0.7, standardized = TRUE)
#' @export
predict.lariat_path <- function(object, newx, s = NULL,
                                type = c("link", "response", "coefficients", "nonzero", "class"),
                                exact = FALSE, newoffset, ..., newdata) {
  type <- check_choice(type, "type")
  models <- path_models(object, s, exact, list(...), parent.frame())
  if (missing(newx)) newx <- if (!missing(newdata)) newdata
  predict_models(object, models, type, newx, if (!missing(newoffset)) newoffset)
}

#' @rdname predict.lariat_path
#' @export
coef.lariat_path <- function(object, s = NULL, exact = FALSE, ..., standardized = FALSE) {
  coefficient_matrix(object, path_models(object, s, exact, list(...), parent.frame()), standardized)
}

#' @rdname predict.lariat_path
#' @usage NULL
#' @rawNamespace export(predict.glmnet)
predict.glmnet <- function(object, ...) {
  by_name(stats::predict, "glmnet", "predict.glmnet", list(object, ...), parent.frame())
}

#' @rdname predict.lariat_path
#' @usage NULL
#' @rawNamespace export(coef.glmnet)
coef.glmnet <- function(object, ...) {
  by_name(stats::coef, "glmnet", "coef.glmnet", list(object, ...), parent.frame())
}

# The fields a0, beta and lambda of the models at `s`.
path_models <- function(fit, s, exact = FALSE, extras = list(), env = NULL) {
  check_format(fit)
  extras <- match_options(extras, c(input_arguments, path_option_names()))
  if (is.null(s)) {
    if ("lambda" %in% names(extras)) fail("Give the lambda as `s`, not as `lambda`.")
    return(fit[c("a0", "beta", "lambda")])
  }
  labels <- names(s) %||% paste0("s", seq_along(s))
  s <- check_number(s, "s", lower = 0, several = TRUE, finite = FALSE)
  if (check_flag(exact, "exact") && !all(s %in% fit$lambda)) {
    input <- recall_input(fit, env, extras[names(extras) %in% input_arguments])
    fit <- refit_path(fit, input, check_number(s, "s", several = TRUE))
  }
  warn_if_off_path(fit, s)
  c(blend_models(fit, core_locate(-fit$lambda, -s), labels), list(lambda = s))
}

refit_path <- function(fit, input, lambda, ...) {
  changes <- list(
    lambda = sort(unique(lambda), decreasing = TRUE), max_ever_nonzero = ncol(input$x),
    max_rounds = 1e15, trace = FALSE, ...
  )
  fit_path(input, replace(fit$settings, names(changes), changes), fit$call)
}

warn_if_off_path <- function(fit, s) {
  ends <- range(fit$lambda)
  starts_empty <- fit$alpha > 0 && all(fit$beta[fit$settings$factors > 0, 1] == 0)
  outside <- s < ends[1] * (1 - 1e-9) | (s > ends[2] * (1 + 1e-9) & !starts_empty)
  if (any(outside)) {
    warn(
      "`s` = %s is outside the fitted lambdas (%s to %s), so their end is used. `exact = TRUE` solves there.",
      enumerate(signif(s[outside], 4), ""), signif(ends[1], 4), signif(ends[2], 4)
    )
  }
}

predict_models <- function(fit, models, type, newx, newoffset) {
  if (type == "class") fail("`type = \"class\"` is for classification, and this fit is Gaussian.")
  if (type == "coefficients") {
    return(coefficient_matrix(fit, models))
  }
  if (type == "nonzero") {
    rows <- lapply(nonzero_rows(models$beta), function(found) if (length(found) > 0) found)
    return(if (length(unique(lengths(rows))) == 1 && !is.null(rows[[1]])) list2DF(rows) else rows)
  }
  predict_new(fit, models, newx, newoffset)
}
