#' Plot a coefficient path
#'
#' Draws a line for each variable that is ever in the model. The top axis counts the non-zero
#' coefficients.
#'
#' @param x A fit from [glmnet()].
#' @param xvar Character string, the horizontal axis: `"norm"` for the sum of the absolute
#'   coefficients, `"lambda"` for log lambda, or `"dev"` for the share of deviance explained.
#' @param label Logical: name the lines? Of more than 12, the seven that matter most are named and the others are grey.
#'   Those are the ones with the largest share of the standardised coefficients along the path.
#' @param sign.lambda Number, 1 or -1, that multiplies log lambda. It goes with `xvar = "lambda"`.
#' @param type.coef Character string, for several classes or responses: `"coef"` draws a plot for
#'   each, and `"2norm"` one plot of the length of each variable's coefficients.
#' @param standardized Logical: draw each coefficient for one standard deviation of its predictor, so that their sizes
#'   can be compared? The path plots of the other fitters take this too.
#' @param ... Graphical arguments for [graphics::matplot()].
#' @return `NULL`, invisibly.
#' @seealso `vignette("lariat")` explains how to read the plot, and [autoplot()][lariat-reports] draws it with ggplot2.
#' @examples
#' plot(glmnet(mpg ~ ., data = mtcars), xvar = "lambda", label = TRUE, standardized = TRUE)
#' @name path-plots
#' @export
plot.lariat_path <- function(x, xvar = c("norm", "lambda", "dev"), label = FALSE, sign.lambda = 1,
                             ..., type.coef = c("coef", "2norm"), standardized = FALSE) {
  xvar <- check_choice(xvar, "xvar")
  unsigned <- if (xvar != "lambda") "unless `xvar = \"lambda\"`"
  warn_unused(list(sign.lambda = sign.lambda), plot.lariat_path, sign.lambda = unsigned)
  draw_path(upgrade(x), xvar, label, sign.lambda, check_choice(type.coef, "type.coef"), standardized, list(...))
}

path_panels <- function(fit, standardized) {
  shown_coefficients(if (is.list(fit$beta)) fit$beta else list(fit$beta), fit$origin$x_spread, standardized)
}

# The horizontal axis: its `label`, and the `position` of each model that is `shown`.
path_axis <- function(fit, panels, xvar, sign = 1) {
  shown <- if (xvar == "lambda") on_log_axis(fit$lambda) else TRUE
  axis <- switch(xvar,
    norm = list(Reduce(`+`, lapply(panels, function(beta) Matrix::colSums(abs(beta)))), "L1 Norm"),
    lambda = list(check_sign(sign) * log(fit$lambda[shown]), log_lambda_label(sign)),
    dev = list(fit$dev.ratio, "Fraction Deviance Explained")
  )
  list(shown = shown, position = axis[[1]], label = axis[[2]])
}

# `marks` are named lambdas, for the axis of log lambda.
draw_path <- function(fit, xvar, label, sign, type, standardized, given, marks = NULL) {
  coefficients <- path_panels(fit, standardized)
  panels <- lapply(coefficients$panels, Matrix::drop0)
  axis <- path_axis(fit, panels, xvar, sign)
  titles <- coefficients$label
  if (type == "2norm") {
    panels <- list(sqrt(Reduce(`+`, lapply(panels, `^`, 2))))
    titles <- paste0(if (standardized) "Standardized ", "Coefficient 2Norms")
  } else if (is.list(fit$beta)) {
    titles <- paste0(titles, ": ", shorten(names(panels)))
  }
  if (all(fit$df == 0)) warn("There is nothing to plot: every coefficient is zero.")
  local_margins(given, has_top_axis = TRUE)
  for (k in seq_along(panels)) {
    used <- sort(unique(panels[[k]]@i)) + 1L
    if (length(used) == 0) next
    beta <- as.matrix(panels[[k]][used, axis$shown, drop = FALSE])
    own <- list(ylab = titles[k], ylim = range(beta) + c(0, mark_room * length(marks)) * diff(range(beta)))
    draw_paths(
      axis$position, beta, axis$label, check_flag(label, "label"), utils::modifyList(own, given),
      spread = coefficients$spread[used]
    )
    size_axis(axis$position, diff(panels[[k]]@p)[axis$shown])
    if (xvar == "lambda" && length(marks) > 0) draw_marks(sign * log(marks))
  }
  invisible()
}
