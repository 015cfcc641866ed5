#' The model that caret and parsnip fit
#'
#' The function that those frameworks call. You need it only to see what their fits hold.
#'
#' To tune lambda, a framework fits one model and then asks it for predictions at the other lambdas. This fit keeps
#' its data, so that it can answer with one path that is solved at exactly those values.
#'
#' @param x,y,weights,lambda As in [glmnet()]. There must be one `lambda`.
#' @param ... Other arguments of [glmnet()].
#' @return A fit from [glmnet()] at the one `lambda`, with the class `lariat_engine` in front. Its methods, such as
#'   [coef.lariat_path()], need no data.
#' @seealso [lariat-frameworks]
#' @examples
#' coef(engine_fit(mtcars[-1], mtcars$mpg, lambda = 1))
#' @keywords internal
#' @export
engine_fit <- function(x, y, weights = NULL, lambda = NULL, ...) {
  if (length(lambda) != 1) fail("The lariat engine needs one penalty. Give a number, or tune it.")
  x <- with_declared_levels(x)
  data <- list(x = x, y = y, weights = if (!is.null(weights)) as.numeric(weights))
  fit <- glmnet(x, y, weights = data$weights, lambda = lambda, ...)
  fit$origin$data_call <- quote(glmnet())
  fit$engine <- list2env(list(data = data), parent = emptyenv())
  # Without the peer's classes, parsnip does not take it for a fit from glmnet.
  structure(fit, class = c("lariat_engine", class(fit)[startsWith(class(fit), "lariat_")]))
}

#' @export
predict.lariat_engine <- function(object, newx, s = NULL, ..., penalty = NULL, lambda = NULL) {
  if (missing(newx)) newx <- list(...)$newdata
  s <- s %||% penalty %||% lambda
  call_from(predict.lariat_path, parent.frame(), solved_at(object, s), newx, s, ...)
}

#' @export
coef.lariat_engine <- function(object, s = NULL, ..., penalty = NULL, lambda = NULL) {
  s <- s %||% penalty %||% lambda
  call_from(coef.lariat_path, parent.frame(), solved_at(object, s), s, ...)
}

#' @exportS3Method generics::tidy
tidy.lariat_engine <- function(x, ..., penalty = NULL) tidy.lariat_path(solved_at(x, penalty), ...)

#' @export
fit_models.lariat_engine <- function(fit, env = NULL, supplied = list(), s = NULL, ..., penalty = NULL) {
  fit_models.lariat_path(solved_at(fit, s %||% penalty), env, supplied, s %||% penalty, ...)
}

# A path that has these lambdas, from the data that the fit keeps. The last one is kept, as frameworks ask for classes
# and probabilities in turn.
solved_at <- function(fit, lambda) {
  if (all(lambda %in% fit$lambda)) {
    return(fit)
  }
  kept <- fit$engine
  if (!setequal(lambda, kept$path$lambda)) {
    lambda <- check_number(lambda, "penalty", lower = 0, several = TRUE)
    kept$path <- refit_path(fit, fit_input(fit, emptyenv(), list()), lambda)
  }
  kept$path
}

#' @export
fit_input.lariat_engine <- function(fit, env, supplied) {
  path_input(fit, env, if (length(supplied) > 0) supplied else fit$engine$data)
}

# A framework's resample may lack a rare level of a factor, which its held-out rows then have. This keeps such levels,
# whose columns are constant and get no coefficient. Text has the levels that it has in `x` or in the `others`.
with_declared_levels <- function(x, others = NULL) {
  for (j in if (is.data.frame(x)) which(vapply(x, is_text, NA))) {
    column <- x[[j]]
    unseen <- setdiff(c(levels(column), distinct_labels(if (is.list(others)) others[[names(x)[j]]])), column)
    if (length(unseen) > 0) {
      check_categories(column, names(x)[j])
      x[[j]] <- structure(factor(column, union(levels(as.factor(column)), unseen)), fixed_levels = TRUE)
    }
  }
  x
}

# The predictions at each lambda: a list of vectors, or for the probabilities of classes, of matrices.
engine_predictions <- function(fit, newx, lambda, type) {
  path <- solved_at(fit, lambda)
  family <- family_of(path)
  eta <- fit_links(path, take_models(stacked_models(path), match(lambda, path$lambda)), NULL, newx)
  values <- if (family$has_classes) class_probabilities(eta, family) else fitted_means(eta, family)
  lapply(seq_along(lambda), function(k) {
    own <- values[, , k, drop = FALSE]
    switch(type,
      class = factor(fit$classnames[likeliest_class(own)], fit$classnames),
      prob = matrix(own, nrow(own), dimnames = list(NULL, fit$classnames)),
      as.vector(own)
    )
  })
}

#' lariat in tidymodels, caret and SuperLearner
#'
#' @description
#' **tidymodels.** Once lariat is loaded, parsnip has the engine `"lariat"` for `linear_reg()`, `logistic_reg()`,
#' `multinom_reg()` and `poisson_reg()`. `penalty` is lambda and `mixture` is alpha, and both can be tuned. The engine
#' takes case weights and sparse data, and has `multi_predict()`. It solves at the penalty that is asked for, also
#' in `predict()` and `tidy()`, where
#' glmnet's engine interpolates along a path. `multi_predict()` solves one path for all its penalties, but version 2.0
#' of tune asks for them one at a time, which is slower.
#'
#' **caret.** `caret_model()` gives a description to pass as `method` to `caret::train()`. It fits one path, or one set
#' of components, for each resample. `caret::varImp()` gives the sizes of the standardised coefficients.
#'
#' **SuperLearner.** `SL.lariat` is a learner, and `screen.lariat` a screening rule, for Gaussian and binomial
#' responses. Both tune a lasso by [cv.glmnet()].
#'
#' @param name Character string: `"glmnet"`, which tunes `alpha` and `lambda`, or `"pls"` or `"pcr"`, which tune
#'   `ncomp`. The last two classify by their predictions of the indicators of the classes.
#' @param Y,X,newX,family,obsWeights,id The response, the predictors, the rows to predict, the family, the weights and
#'   the labels of subjects, which SuperLearner supplies. Folds keep a subject's rows together.
#' @param alpha,nfolds,nlambda As in [cv.glmnet()].
#' @param useMin Logical: predict at `lambda.min`, rather than at `lambda.1se`?
#' @param loss Character string, the `type.measure` of [cv.glmnet()].
#' @param minscreen Whole number, the fewest predictors to keep.
#' @param ... Other arguments of [cv.glmnet()], such as `lower.limits`.
#' @return `caret_model()` returns a list in caret's format. `SL.lariat()` returns a list with the predictions `pred`
#'   and the `fit`, and `screen.lariat()` a logical vector with a value for each column of `X`.
#' @seealso `vignette("switching", "lariat")`, and [cross_validate()] to assess a fit without a framework.
#' @examples
#' \donttest{
#' if (requireNamespace("caret", quietly = TRUE)) {
#'   tuned <- caret::train(mtcars[-1], mtcars$mpg, method = caret_model("glmnet"))
#'   coef(tuned$finalModel)
#' }
#' if (requireNamespace("parsnip", quietly = TRUE)) {
#'   model <- parsnip::set_engine(parsnip::linear_reg(penalty = 0.5), "lariat")
#'   predict(parsnip::fit(model, mpg ~ ., mtcars), mtcars[1:3, ])
#' }
#' }
#' @name lariat-frameworks
NULL
