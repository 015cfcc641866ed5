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
#' @param type Character string: `"link"` for the linear predictor, `"response"` for means,
#'   probabilities or relative risks, `"class"` for the likeliest class, `"coefficients"`, or
#'   `"nonzero"` for the numbers of the columns in each model.
#' @param exact Logical: fit again at `s`? This needs the data.
#' @param newoffset Numeric vector or matrix, required if the fit had an `offset` argument.
#' @param ... For `exact = TRUE`, the data: `x` and `y`, or `data`, with any `weights` and
#'   `offset`. Whatever is left out is taken from the fit's call. Arguments of [glmnet()] that define the
#'   objective, such as `alpha` or `penalty.factor`, replace the fit's own in that solve.
#' @param standardized Logical: give the coefficients of predictors centred and scaled to unit
#'   variance (divisor \eqn{n})? Each is then the change in the response for one standard deviation,
#'   and the intercept is the prediction at the means.
#' @param newdata Another name for `newx`.
#' @return Predictions are a numeric matrix and coefficients a sparse matrix, with a column for each
#'   lambda. `type = "nonzero"` gives a list of integer vectors, or a data frame if all have the
#'   same positive length.
#'
#'   With several classes or responses, predictions are an array `[row, class, lambda]` and
#'   coefficients a list of matrices. Ordinal coefficients start with the cut-points, and Cox
#'   coefficients have no intercept.
#' @seealso [cv.glmnet-methods] uses the lambda that cross-validation chose, and [selected()] names the variables.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' fit <- glmnet(x, mtcars$mpg)
#' predict(fit, x[1:3, ], s = c(1, 0.1))
#' coef(fit, s = 0.7, exact = TRUE)
#' coef(fit, s = 0.7, standardized = TRUE)
#' @name glmnet-methods
#' @export
predict.lariat_path <- function(object, newx, s = NULL,
                                type = c("link", "response", "coefficients", "nonzero", "class"),
                                exact = FALSE, newoffset, ..., newdata) {
  if (!identical(type, all_predictors)) type <- check_choice(type, "type")
  models <- path_models(object, s, exact, list(...), parent.frame())
  if (missing(newx)) newx <- if (!missing(newdata)) newdata
  predict_models(object, models, type, newx, if (!missing(newoffset)) newoffset)
}

#' @rdname glmnet-methods
#' @export
coef.lariat_path <- function(object, s = NULL, exact = FALSE, ..., standardized = FALSE) {
  path_coefficients(object, path_models(object, s, exact, list(...), parent.frame()), standardized)
}

#' @rdname glmnet-methods
#' @usage NULL
#' @rawNamespace export(predict.glmnet)
predict.glmnet <- function(object, ...) {
  by_name(stats::predict, "glmnet", "predict.glmnet", list(object, ...), parent.frame())
}

#' @rdname glmnet-methods
#' @usage NULL
#' @rawNamespace export(coef.glmnet)
coef.glmnet <- function(object, ...) {
  by_name(stats::coef, "glmnet", "coef.glmnet", list(object, ...), parent.frame())
}

# A `type` of prediction that only our own functions can ask for: the array from link_array().
all_predictors <- structure("link", links = TRUE)

# The fields a0, beta, lambda and labels of the models at `s`.
path_models <- function(fit, s, exact = FALSE, extras = list(), env = NULL) {
  fit <- upgrade(fit)
  extras <- match_options(extras, c(input_arguments, path_option_names, "gamma"))
  # glmnet has its users repeat all the arguments of the fit for an exact solve.
  unused <- setdiff(names(extras), c(input_arguments, "gamma"))
  if (is.null(s) && "lambda" %in% unused) fail("Give the lambda as `s`, not as `lambda`.")
  if (length(unused) > 0 && (is.null(s) || !check_flag(exact, "exact"))) {
    warn("%s has no effect without `s` and `exact = TRUE`.", enumerate(unused, "`"))
  }
  if (is.null(s)) {
    return(relaxed_models(fit, extras$gamma))
  }
  numbered <- family_of(fit)$several || family_of(fit)$survival || inherits(fit, "gglasso")
  labels <- if (numbered) as.character(seq_along(s)) else names(s) %||% paste0("s", seq_along(s))
  s <- check_path_lambda(s, several = TRUE, finite = FALSE)
  changes <- extras[names(extras) %in% objective_options]
  if (check_flag(exact, "exact") && (!all(s %in% fit$lambda) || length(changes) > 0)) {
    input <- path_input(fit, env, extras[names(extras) %in% input_arguments])
    fit$settings <- restated(fit, changes, input)
    fit <- refit_path(fit, input, check_number(s, "s", several = TRUE))
  }
  models <- relaxed_models(fit, extras$gamma)
  warn_if_off_path(fit, models, s)
  check_model_count(length(s), max(diff(models$beta@p)) * predictor_count(models) * 1.5)
  places <- core_locate(-fit$lambda, -s)
  links <- seq_len(predictor_count(models))
  places <- list(
    left = predictor_places(models, links, places$left), right = predictor_places(models, links, places$right),
    share = rep(places$share, each = length(links))
  )
  c(blend_models(models, places, rep(labels, each = length(links))), list(lambda = s, labels = labels))
}

#' @export
fit_choice.lariat_path <- function(fit, picks, one) {
  if (one && is.null(picks[["s"]]) && length(fit$lambda) > 1) {
    fail("`s` is missing. Give a lambda, or let cross-validation choose one.")
  }
  picks
}

#' @export
fit_models.lariat_path <- function(fit, env = NULL, supplied = list(), s = NULL, exact = FALSE, ...) {
  models <- path_models(fit, s, exact, c(supplied, list(...)), env)
  gamma <- list(...)$gamma %||% 1
  is_stored <- is.null(s) && gamma == 1 && length(supplied) == 0
  c(models, list(
    key = data.frame(lambda = unname(models$lambda)), responses = names(fit$beta), gamma = gamma,
    deviance = if (is_stored) (1 - fit$dev.ratio) * fit$nulldev
  ))
}

# The options of glmnet() that define its objective.
objective_options <- c(
  "alpha", "standardize", "intercept", "exclude", "penalty.factor", "lower.limits", "upper.limits", "cox.ties",
  "type.multinomial", "standardize.response"
)

# The settings of a fit, with some of those options changed.
restated <- function(fit, changes, input) {
  settings <- fit$settings
  if (length(changes) == 0) {
    return(settings)
  }
  if (!is.null(settings$groups %||% settings$pilot) || settings$penalty$name != "lasso" || settings$stops_given) {
    fail("`%s` cannot be changed in an exact solve of this kind of fit. Fit it again.", names(changes)[1])
  }
  given <- replace(settings$given, "alpha", list(fit$alpha))
  path_settings(replace(given, names(changes), changes), input)
}

refit_path <- function(fit, input, lambda, ...) {
  lambda <- sort(unique(lambda), decreasing = TRUE)
  settings <- revise(fit$settings, lambda = lambda, max_ever_nonzero = Inf, max_rounds = Inf, trace = FALSE, ...)
  fit_path(input, settings, fit$call)
}

warn_if_off_path <- function(fit, models, s) {
  ends <- range(fit$lambda)
  starts_empty <- fit$alpha > 0 && all(models$beta[fit$settings$factors > 0, seq_len(predictor_count(models))] == 0)
  outside <- s < ends[1] * (1 - 1e-9) | (s > ends[2] * (1 + 1e-9) & !starts_empty)
  if (any(outside)) {
    warn(
      "`s` = %s is outside the fitted lambdas (%s to %s), so their end is used. `exact = TRUE` solves there.",
      enumerate(signif(s[outside], 4), ""), signif(ends[1], 4), signif(ends[2], 4)
    )
  }
}

path_coefficients <- function(fit, models, standardized = FALSE) {
  family <- family_of(fit)
  of_predictor <- function(k) coefficient_matrix(fit, take_predictor(models, k), standardized)
  if (family$several) {
    return(lapply(stats::setNames(seq_along(fit$beta), names(fit$beta)), of_predictor))
  }
  result <- of_predictor(1)
  if (family$ordered) {
    cuts <- matrix(models$a0, ncol = ncol(result))[-1, , drop = FALSE] - rep(result[1, ], each = nrow(fit$zeta))
    return(methods::rbind2(`rownames<-`(cuts, rownames(fit$zeta)), result[-1, , drop = FALSE]))
  }
  if (family$survival) result[-1, , drop = FALSE] else result
}

nonzero_columns <- function(beta) {
  rows <- lapply(nonzero_rows(beta), function(found) if (length(found) > 0) found)
  if (length(unique(lengths(rows))) == 1 && !is.null(rows[[1]])) list2DF(rows) else rows
}

predict_models <- function(fit, models, type, newx, newoffset) {
  family <- family_of(fit)
  check_prediction_type(type, family)
  if (type == "coefficients") {
    return(path_coefficients(fit, models))
  }
  if (type == "nonzero") {
    if (!family$several || family$tied) {
      return(nonzero_columns(coefficient_norms(models)))
    }
    return(lapply(stats::setNames(seq_along(fit$beta), names(fit$beta)), function(k) {
      nonzero_columns(take_predictor(models, k)$beta)
    }))
  }
  new <- new_rows(fit, newx)
  offset <- new_offset(fit$origin, new, newoffset, if (family$several) length(fit$beta) else 1)
  eta <- link_array(linear_predictor(new$x, models), predictor_count(models), if (!identical(offset, 0)) offset)
  shape_predictions(eta, type, family, list(rownames(new$x), fit$classnames %||% names(fit$beta), models$labels))
}

check_prediction_type <- function(type, family) {
  if (type == "class" && !family$has_classes) {
    fail("`type = \"class\"` is for classification, and this fit is %s.", family$title)
  }
}

shape_predictions <- function(eta, type, family, names) {
  if (identical(type, all_predictors)) {
    return(`dimnames<-`(eta, replace(names, 2, list(NULL))))
  }
  if (type == "class") {
    return(
      matrix(
        names[[2]][likeliest_class(class_probabilities(eta, family))], nrow(eta), dim(eta)[3], dimnames = names[-2]
      )
    )
  }
  if (type == "response") eta <- fitted_means(eta, family)
  if (family$several || family$ordered && type == "response") {
    return(`dimnames<-`(eta, names))
  }
  `dimnames<-`(predictor_of(eta, 1), names[-2])
}

check_path_lambda <- function(s, ...) {
  if (is.character(s) && any(s %in% lambda_choices)) {
    fail("\"%s\" is chosen by cross-validation, and this fit has none. Use cv.glmnet() or lariat(), or a number.", s[1])
  }
  check_number(s, "s", lower = 0, ...)
}
