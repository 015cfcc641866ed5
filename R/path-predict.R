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
#' @usage predict.glmnet(object, ...)
#' @rawNamespace export(predict.glmnet)
predict.glmnet <- function(object, ...) {
  by_name(stats::predict, "glmnet", "predict.glmnet", list(object, ...), parent.frame())
}

#' @rdname predict.lariat_path
#' @usage coef.glmnet(object, ...)
#' @rawNamespace export(coef.glmnet)
coef.glmnet <- function(object, ...) {
  by_name(stats::coef, "glmnet", "coef.glmnet", list(object, ...), parent.frame())
}

# The fields a0, beta and lambda of the models at `s`.
path_models <- function(fit, s, exact = FALSE, extras = list(), env = NULL) {
  check_format(fit)
  extras <- match_options(extras, c(input_arguments, path_option_names()))
  if (is.null(s)) {
    return(fit[c("a0", "beta", "lambda")])
  }
  labels <- names(s) %||% paste0("s", seq_along(s))
  s <- check_number(s, "s", lower = 0, several = TRUE, finite = FALSE)
  if (check_flag(exact, "exact") && !all(s %in% fit$lambda)) {
    input <- recall_input(fit, env, extras[names(extras) %in% input_arguments])
    fit <- refit_path(fit, input, check_number(s, "s", several = TRUE))
  }
  warn_if_off_path(fit, s)
  shares <- interpolation_matrix(fit$lambda, s)
  beta <- Matrix::drop0(fit$beta %*% shares)
  dimnames(beta) <- list(rownames(fit$beta), labels)
  list(a0 = stats::setNames(as.vector(fit$a0 %*% shares), labels), beta = beta, lambda = s)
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

# Column k has the weights on the decreasing `knots` that interpolate linearly at at[k].
interpolation_matrix <- function(knots, at) {
  at <- pmin(pmax(at, min(knots)), max(knots))
  left <- findInterval(-at, -knots)
  right <- pmin(left + 1, length(knots))
  share <- ifelse(at == knots[left], 0, (knots[left] - at) / (knots[left] - knots[right]))
  Matrix::sparseMatrix(
    i = c(left, right), j = rep(seq_along(at), 2), x = c(1 - share, share),
    dims = c(length(knots), length(at))
  )
}

coefficient_matrix <- function(fit, models, standardized = FALSE) {
  intercepts <- models$a0
  beta <- models$beta
  if (check_flag(standardized, "standardized")) {
    intercepts <- intercepts + as.vector(fit$origin$x_mean %*% beta)
    beta <- beta * fit$origin$x_spread
  }
  size <- ncol(beta)
  top <- Matrix::sparseMatrix(rep(1, size), seq_len(size), x = unname(intercepts), dims = c(1, size))
  result <- methods::rbind2(top, beta)
  dimnames(result) <- list(c("(Intercept)", rownames(beta)), colnames(beta))
  result
}

# The row numbers of the non-zero entries in each column.
nonzero_rows <- function(beta) {
  column <- factor(rep(seq_len(ncol(beta)), diff(beta@p)), seq_len(ncol(beta)))
  stats::setNames(split(beta@i + 1L, column), colnames(beta))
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
  if (is.null(newx)) fail("`newx` is missing. A fit keeps no copy of its data to predict from.")
  new <- read_new_data(fit$origin$blueprint, newx)
  linear_predictor(new$x, models) + new_offset(fit, new, newoffset)
}

linear_predictor <- function(x, models) {
  result <- if (is_sparse(x)) {
    as.matrix(x %*% models$beta) + rep(models$a0, each = nrow(x))
  } else {
    core_predict(x, models, runtime_settings())
  }
  dimnames(result) <- list(rownames(x), colnames(models$beta))
  result
}

new_offset <- function(fit, new, newoffset) {
  if (!fit$offset) {
    if (!is.null(newoffset)) warn("`newoffset` is ignored, as the fit has no offset.")
    return(0)
  }
  if (is.null(newoffset)) {
    if (is.null(new$offset) || fit$origin$needs_newoffset) {
      fail("The fit has an offset, so predictions need `newoffset`.")
    }
    return(new$offset)
  }
  newoffset <- numeric_vector(newoffset, "newoffset")
  if (!length(newoffset) %in% c(1, nrow(new$x))) {
    fail("`newoffset` has %d values but `newx` has %d rows.", length(newoffset), nrow(new$x))
  }
  if (fit$origin$needs_newoffset) add_offsets(newoffset, new$offset) else newoffset
}
