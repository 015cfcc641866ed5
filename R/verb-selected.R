#' The predictors that a model uses
#'
#' @param fit A fit from lariat. `selected()` also takes an `lm` or `glm`, as [stepwise()] returns.
#' @param s Which model. For [glmnet()], a numeric vector of lambdas. For [cv.glmnet()], also
#'   `"lambda.1se"` (the default) or `"lambda.min"`. For [lars()] and [enet()], places on the path in
#'   the units of `mode`, as in their `predict()` methods; for their cross-validation, also `"1se"`
#'   (the default) or `"min"`. For [lm.ridge()], lambdas. For [mvr()] and [spls()], the number of
#'   components. For [regsubsets()], the number of a subset. For the other variants of the lasso,
#'   see [coef.lariat_grid()]. Not used for an `lm` or `glm`.
#' @param ... Arguments for the fit's `coef()` method, such as `exact = TRUE` or `mode`.
#' @return A character vector with the names of the predictors whose coefficients are not zero, in
#'   the order of the columns. For several models, a list of such vectors.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' selected(fit, s = 1)
#' @export
selected <- function(fit, s, ...) UseMethod("selected")

#' @export
selected.default <- function(fit, s, ...) refuse_fit("selected", fit)

#' @export
selected.lariat_path <- function(fit, s, ...) {
  nonzero_names(coefficient_norms(chosen_models(fit, if (!missing(s)) s, parent.frame(), ...)))
}

#' @export
selected.lariat_cv <- function(fit, s = "lambda.1se", ...) {
  at_chosen_lambda(selected, fit, s, parent.frame(), ...)
}

chosen_models <- function(fit, s, env, exact = FALSE, ...) {
  if (is.null(s) && length(fit$lambda) > 1) {
    fail("`s` is missing. Give a lambda, or let cv.glmnet() choose one.")
  }
  path_models(fit, s, exact, list(...), env)
}

nonzero_names <- function(beta) {
  names <- lapply(nonzero_rows(beta), function(rows) rownames(beta)[rows])
  if (length(names) == 1) names[[1]] else names
}
