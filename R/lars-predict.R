#' Coefficients and predictions from a LARS path
#'
#' The path is linear between its knots, so these are exact at any `s`.
#'
#' `predict.lars()` and `coef.lars()` are for scripts that call the methods by name.
#'
#' @inheritParams glmnet-methods
#' @param object A fit from [lars()].
#' @param s Numeric vector of places on the path, in the units of `mode`. By default, every knot.
#' @param type Character string, `"fit"` or `"coefficients"`.
#' @param mode Character string. With `"step"`, 1 is the empty model and 2 the first knot. `"norm"`
#'   is the sum of the absolute coefficients of the scaled columns, and `"fraction"` is that over
#'   its value at the end of the path. `"lambda"` is the penalty.
#' @param intercept Logical: put the intercept before the coefficients?
#' @param ... Not used.
#' @return `predict()` returns a list with `s`, `fraction` (of the way along the path), `mode`, and
#'   either `fit`, with a column for each `s`, or `coefficients`, with a row for each. `coef()`
#'   returns those coefficients. Both are vectors if there is one `s`.
#' @seealso [lars-plots] draws the path, and [cv.lars()] chooses a place on it.
#' @examples
#' fit <- lars(mpg ~ ., data = mtcars)
#' predict(fit, mtcars[1:3, ], s = c(0.3, 0.6), mode = "fraction")$fit
#' coef(fit, s = 5, mode = "lambda", intercept = TRUE)
#' @name lars-methods
#' @export
predict.lariat_lars <- function(object, newx, s = NULL, type = c("fit", "coefficients"),
                                mode = c("step", "fraction", "norm", "lambda"), ..., newdata) {
  check_no_dots(...)
  if (missing(newx)) newx <- if (!missing(newdata)) newdata
  predict_knots(object, knot_models(object, s, check_choice(mode, "mode")), check_choice(type, "type"), newx)
}

#' @rdname lars-methods
#' @export
coef.lariat_lars <- function(object, s = NULL, mode = c("step", "fraction", "norm", "lambda"), ...,
                             intercept = FALSE, standardized = FALSE) {
  check_no_dots(...)
  coefficient_rows(object, knot_models(object, s, check_choice(mode, "mode")), intercept, standardized)
}

#' @rdname lars-methods
#' @usage NULL
#' @rawNamespace export(predict.lars)
predict.lars <- function(object, ...) by_name(stats::predict, "lars", "predict.lars", list(object, ...), parent.frame())

#' @rdname lars-methods
#' @usage NULL
#' @rawNamespace export(coef.lars)
coef.lars <- function(object, ...) by_name(stats::coef, "lars", "coef.lars", list(object, ...), parent.frame())

# The models at `s` on a lars() or enet() path, with the coefficients times `inflation`.
knot_models <- function(fit, s, mode, inflation = 1) {
  knots <- inflate(upgrade(fit)$knots, inflation, fit$mu)
  if (is.null(s)) {
    mode <- "step"
    s <- seq_along(knots$a0)
  }
  check_number(s, "s", several = TRUE, finite = FALSE)
  unit <- if (mode == "penalty") 2 else 1
  size <- length(knots$a0)
  positions <- switch(mode,
    step = seq_len(size), norm = knots$norm, fraction = knots$norm / max(knots$norm[size], 1e-300),
    -unit * knots$lambda
  )
  by_penalty <- mode %in% c("lambda", "penalty")
  if (by_penalty) s <- pmin(s, max(-positions)) else check_on_path(s, positions, mode)
  if (by_penalty) warn_if_beyond_end(s, -positions[size], fit$complete)
  targets <- if (by_penalty) -s else s
  models <- blend_models(knots, core_locate(positions, targets), as.character(seq_along(s)))
  span <- max(positions) - min(positions)
  fraction <- pmin((targets - min(positions)) / if (span > 0) span else 1, 1)
  c(models, list(lambda = numeric(length(s)), s = s, mode = mode, fraction = fraction))
}

inflate <- function(knots, factor, mu) {
  if (factor != 1) {
    knots$a0 <- mu + factor * (knots$a0 - mu)
    knots$beta@x <- factor * knots$beta@x
    knots$norm <- factor * knots$norm
  }
  knots
}

check_on_path <- function(s, positions, mode) {
  ends <- if (mode == "fraction") c(0, 1) else range(positions)
  outside <- s < ends[1] | s > ends[2] * (1 + 1e-12)
  if (any(outside)) {
    fail("With `mode = \"%s\"`, `s` must be from %.6g to %.6g, not %.6g.", mode, ends[1], ends[2], s[outside][1])
  }
}

warn_if_beyond_end <- function(s, end, complete) {
  if (any(s < 0)) fail("`s` must not be a negative penalty.")
  if (!complete && any(s < end * (1 - 1e-12))) {
    warn("`s` = %.4g is beyond the end of the path (%.4g), which is used instead. Raise `max.steps`.", min(s), end)
  }
}

# A row for each model, or a vector for one.
coefficient_rows <- function(fit, models, intercept = FALSE, standardized = FALSE) {
  rows <- t(dense_coefficients(coefficient_matrix(fit, models, standardized)))
  rownames(rows) <- NULL
  intercept <- check_flag(intercept, "intercept")
  if (!intercept) rows <- rows[, -1, drop = FALSE]
  if (!intercept && is.null(fit$origin$blueprint$names)) colnames(rows) <- NULL
  if (nrow(rows) == 1) stats::setNames(as.vector(rows), colnames(rows)) else rows
}

predict_knots <- function(fit, models, type, newx) {
  if (type == "fit" && is.null(newx)) {
    warn("There is no `newx` to predict from, so the coefficients are returned.")
    type <- "coefficients"
  }
  value <- if (type == "fit") {
    fitted <- predict_new(fit, models, newx)
    drop(`dimnames<-`(fitted, if (!is.null(rownames(fitted))) list(rownames(fitted), NULL)))
  } else {
    coefficient_rows(fit, models)
  }
  c(models[c("s", "fraction", "mode")], stats::setNames(list(value), type))
}
