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
#'   [coef()][glmnet-methods], need no data.
#' @seealso [lariat-frameworks]
#' @examples
#' coef(engine_fit(mtcars[-1], mtcars$mpg, lambda = 1))
#' @keywords internal
#' @export
engine_fit <- function(x, y, weights = NULL, lambda = NULL, ...) {
  if (length(lambda) != 1) fail("The lariat engine needs one penalty. Give a number, or tune it.")
  if (inherits(x, "formula")) y <- with_declared_levels(y) else x <- with_declared_levels(x)
  data <- list(x = x, y = y, weights = if (!is.null(weights)) as.numeric(weights))
  # The name keeps a formula from taking a column of its data for the weights.
  .engine_weights <- data$weights
  fit <- if (is.null(weights)) {
    glmnet(x, y, lambda = lambda, ...)
  } else {
    glmnet(x, y, weights = .engine_weights, lambda = lambda, ...)
  }
  fit$origin$data_call <- quote(glmnet())
  as_engine(fit, list2env(list(data = data), parent = emptyenv()))
}

# `kept` is an environment with the data, and later the last path.
as_engine <- function(fit, kept) {
  fit$engine <- kept
  # Without the peer's classes, parsnip does not take it for a fit from glmnet.
  structure(fit, class = union("lariat_engine", class(fit)[startsWith(class(fit), "lariat_")]))
}

#' @export
predict.lariat_engine <- function(object, newx, s = NULL, ..., penalty = NULL, lambda = NULL) {
  if (missing(newx)) newx <- list(...)$newdata
  s <- s %||% penalty %||% lambda
  given <- list(...)
  if (isTRUE(given[["type"]] %in% c("survival", "time"))) {
    s <- check_number(s %||% object$lambda, "penalty", lower = 0)
    return(structure(engine_predictions(object, newx, s, given$type, given$times)[[1]], times = given$times))
  }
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
  if (length(supplied) > 0) path_input(fit, env, supplied) else path_input(fit, baseenv(), fit$engine$data)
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

# The predictions at each lambda: a list of vectors, or for probabilities of classes or of survival, of matrices.
engine_predictions <- function(fit, newx, lambda, type, times = NULL) {
  path <- solved_at(fit, lambda)
  family <- family_of(path)
  models <- take_models(stacked_models(path), match(lambda, path$lambda))
  eta <- fit_links(path, models, NULL, newx)
  values <- switch(type,
    linear_pred = eta, survival = , time = engine_survival(fit, models, newx, predictor_of(eta, 1), type, times),
    if (family$has_classes) class_probabilities(eta, family) else fitted_means(eta, family)
  )
  lapply(seq_along(lambda), function(k) {
    own <- values[, , k, drop = FALSE]
    switch(type,
      class = factor(fit$classnames[likeliest_class(own)], fit$classnames),
      prob = matrix(own, nrow(own), dimnames = list(NULL, fit$classnames)),
      survival = matrix(own, nrow(own)), as.vector(own)
    )
  })
}

# The array [row, time, model] of the chances of surviving the `times`. For the type "time" it has one column, the mean
# time of survival within the follow-up of the row's stratum.
engine_survival <- function(fit, models, newx, eta, type, times) {
  if (!family_of(fit)$survival) fail("`type = \"%s\"` is for Cox models.", type)
  input <- fit_input(fit, emptyenv(), list())
  baseline <- baseline_hazard(linear_predictor(input$x, models) + as.vector(input$offset %||% 0), input, family_of(fit))
  strata <- new_stratum_labels(fit, newx, NULL, levels(input$strata), nrow(eta))
  if (type == "time") {
    return(array(restricted_means(baseline, eta, strata), c(nrow(eta), 1, ncol(eta))))
  }
  1 - event_risks(baseline, eta, strata, check_number(times, "eval_time", lower = 0, several = TRUE))
}
