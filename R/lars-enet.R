#' The elastic-net path at a fixed ridge penalty
#'
#' Follows the whole path over the lasso penalty, for one ridge penalty `lambda`. The arguments and
#' the result are those of `elasticnet::enet()`.
#'
#' @section Objective:
#' The naive elastic net minimises
#' \deqn{\sum_i w_i (y_i - a - x_i'b)^2 + \lambda \sum_j (s_j b_j)^2 + penalty \sum_j |s_j b_j|}{sum_i
#'   w_i (y_i - a - x_i'b)^2 + lambda sum_j (s_j b_j)^2 + penalty sum_j |s_j b_j|}
#' with \eqn{s_j} as in [lars()]. The elastic net multiplies those coefficients by
#' \eqn{1 + \lambda}, to undo the double shrinkage.
#'
#' With `lambda > 0` every variable can enter, and memory grows with the square of the number that
#' have. On wide data, set `max.steps` or use [glmnet()]. More than 5000 steps are refused there.
#'
#' @section Differences from elasticnet:
#' A constant column gets a coefficient of 0, and `Cp` is `NaN` unless there are more rows than
#' coefficients. `coef()` and `summary()` are new, and plots are in colour by default.
#'
#' @inheritParams lars
#' @param lambda Non-negative number, the ridge penalty. 0 gives the lasso.
#' @param max.steps Whole number. By default 50 times the smaller of the numbers of rows and columns.
#' @param object A fit from `enet()`.
#' @param newx,newdata Matrix or data frame of new predictors.
#' @param s Numeric vector of places on the path, in the units of `mode`. By default, every knot.
#' @param type Character string, `"fit"` or `"coefficients"`.
#' @param mode Character string, as in [lars-methods], with `"penalty"` for the lasso
#'   penalty.
#' @param naive Logical: use the naive elastic net?
#' @param standardized Logical, as in [glmnet-methods].
#' @param xvar Character string, the horizontal axis: `"fraction"`, `"penalty"`, `"L1norm"` or
#'   `"step"`.
#' @param use.color Logical: draw the lines in colour?
#' @param ... Graphical arguments for `plot()`.
#' @param x Numeric matrix or data frame of predictors, or a formula (see [lariat-input]). For `plot()`, a fit from
#'   `enet()`.
#' @return `enet()` returns a list of class `c("lariat_enet", "enet")`, with elasticnet's fields:
#' * `allset`, the columns that are ever in the model, with their means `meanx` and lengths `normx`;
#' * for each knot: a row of `beta.pure` with the coefficients of those columns, `L1norm`, `penalty`,
#'   `df` and `Cp`;
#' * `actions`, `vn` (the column names), `mu`, `lambda`, `sigma2` and `call`.
#'
#' It also has `complete`, `na.action` and `format_version`, as [lars()] does.
#'
#' `predict()` and `coef()` return what they do for [lars()], except that `predict()` gives the
#' coefficients of `allset` only. `summary()` returns a data frame with a row for each knot.
#' @references Zou, H. and Hastie, T. (2005). Regularization and variable selection via the elastic net. *Journal of the
#'   Royal Statistical Society B* 67(2), 301-320.
#' @seealso [cv.enet()] chooses a place on the path. [glmnet()] fits the elastic net on a grid, and [lars()] the lasso
#'   alone.
#' @examples
#' fit <- enet(mpg ~ ., data = mtcars, lambda = 0.5)
#' coef(fit, s = 0.5, mode = "fraction")
#' plot(fit, use.color = TRUE)
#' @export
enet <- function(x, y, lambda = 0, max.steps, normalize = TRUE, intercept = TRUE, trace = FALSE,
                 eps = .Machine$double.eps, weights = NULL, formula, data, subset, na.action) {
  call <- match.call()
  input <- capture_input(environment(), parent.frame(), summary = list())
  settings <- enet_settings(given_options(environment(), enet_option_names), lambda, input)
  new_enet(run_lars(input, settings), input, settings, call)
}

enet_option_names <- c("max.steps", "normalize", "intercept", "trace", "eps")

enet_settings <- function(options, lambda, input) {
  settings <- lars_settings(options, input)
  settings$ridge <- check_number(lambda, "lambda", lower = 0)
  size <- dim(input$x)
  if (settings$max_steps == 0) settings$max_steps <- 50 * min(size[2], size[1] - 1)
  if (lambda > 0 && size[2] > size[1] && min(size[2], settings$max_steps) > 5000) {
    fail(
      "Up to %d variables could enter this path, and the limit is 5000. Set `max.steps`, or use glmnet().",
      min(size[2], settings$max_steps)
    )
  }
  settings
}

new_enet <- function(result, input, settings, call) {
  fit <- knot_fields(result, input, settings)
  knots <- inflate(fit$knots, 1 + settings$ridge, fit$mu)
  used <- sort(unique(result$path$moves[result$path$moves > 0]))
  beta <- t(as.matrix(knots$beta[used, , drop = FALSE]))
  colnames(beta) <- if (!is.null(colnames(input$x))) input$labels[used] else used
  df <- diff(knots$beta@p) + 1
  rss <- stats::setNames(inflated_rss(fit$knots, settings$ridge, fit$normx, fit$origin$tss), rownames(beta))
  cp <- last_model_cp(rss, df, fit$origin$rows_used, fit$origin$rows_used - ncol(input$x) - 1)
  fit$knots$inflated_rss <- unname(rss)
  fit$scales <- fit$normx
  fit[c("actions", "meanx", "normx")] <- list(c(fit$actions, nrow(beta)), fit$meanx[used], fit$normx[used])
  fields <- list(
    call = call, allset = used, beta.pure = structure(beta, `scaled:scale` = fit$normx), vn = colnames(input$x),
    lambda = settings$ridge, L1norm = knots$norm, penalty = 2 * knots$lambda, df = df,
    Cp = stats::setNames(as.vector(cp), names(rss)), sigma2 = attr(cp, "sigma2")
  )
  as_fit(c(fields, fit), c("lariat_enet", "lariat_knots"), "enet")
}

# The optimality conditions give the product of the naive fit and its residual, and with it the
# residual sum of squares of any multiple of that fit.
inflated_rss <- function(knots, ridge, scales, tss) {
  overlap <- knots$lambda * knots$norm + ridge * unname(Matrix::colSums((knots$beta * scales)^2))
  fitted <- tss - knots$rss - 2 * overlap
  pmax(knots$rss - 2 * ridge * overlap + ridge^2 * fitted, 0)
}

enet_models <- function(fit, s, mode, naive) {
  knot_models(fit, s, mode, if (check_flag(naive, "naive")) 1 else 1 + fit$lambda)
}

#' @rdname enet
#' @export
predict.lariat_enet <- function(object, newx, s = NULL, type = c("fit", "coefficients"),
                                mode = c("step", "fraction", "norm", "penalty"), naive = FALSE, ..., newdata) {
  check_no_dots(...)
  if (missing(newx)) newx <- if (!missing(newdata)) newdata
  models <- enet_models(object, s, check_choice(mode, "mode"), naive)
  result <- predict_knots(object, models, check_choice(type, "type"), newx)
  if (!is.null(result$coefficients)) {
    rows <- rbind(result$coefficients)[, object$allset, drop = FALSE]
    colnames(rows) <- colnames(object$beta.pure)
    result$coefficients <- if (nrow(rows) == 1) stats::setNames(as.vector(rows), colnames(rows)) else rows
  }
  result
}

#' @rdname enet
#' @usage NULL
#' @rawNamespace export(predict.enet)
predict.enet <- function(object, ...) {
  by_name(stats::predict, "elasticnet", "predict.enet", list(object, ...), parent.frame())
}

#' @rdname enet
#' @export
coef.lariat_enet <- function(object, s = NULL, mode = c("step", "fraction", "norm", "penalty"), naive = FALSE,
                             ..., intercept = FALSE, standardized = FALSE) {
  check_no_dots(...)
  coefficient_rows(object, enet_models(object, s, check_choice(mode, "mode"), naive), intercept, standardized)
}

#' @export
print.lariat_enet <- function(x, ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  print_moves(x, x$actions[-length(x$actions)], "elastic-net")
}

#' @rdname enet
#' @export
summary.lariat_enet <- function(object, ...) {
  check_no_dots(...)
  data.frame(Df = object$df, Penalty = object$penalty, Rss = object$knots$inflated_rss, Cp = object$Cp)
}

#' @rdname enet
#' @export
plot.lariat_enet <- function(x, xvar = c("fraction", "penalty", "L1norm", "step"), use.color = TRUE, ...) {
  axis <- switch(check_choice(xvar, "xvar"),
    fraction = list(x$L1norm / max(x$L1norm, 1e-300), "|beta| / max |beta|"), penalty = list(x$penalty, "Penalty"),
    L1norm = list(x$L1norm, "L1 norm"), step = list(seq_along(x$L1norm), "Step")
  )
  given <- list(...)
  if (!check_flag(use.color, "use.color")) given$col <- given$col %||% "black"
  local_margins(given)
  draw_knots(upgrade(x)$knots$beta * (x$scales * (1 + x$lambda)), axis, TRUE, 0, given)
  invisible()
}
