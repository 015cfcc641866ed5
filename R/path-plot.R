#' Plot a coefficient path
#'
#' Draws a line for each variable that is ever in the model. The top axis counts the non-zero
#' coefficients.
#'
#' @param x A fit from [glmnet()].
#' @param xvar Character string, the horizontal axis: `"norm"` for the sum of the absolute
#'   coefficients, `"lambda"` for log lambda, or `"dev"` for the share of deviance explained.
#' @param label Logical: name the lines? At most the 20 largest are named.
#' @param sign.lambda Number, 1 or -1, that multiplies log lambda. It goes with `xvar = "lambda"`.
#' @param type.coef Character string, for several classes or responses: `"coef"` draws a plot for
#'   each, and `"2norm"` one plot of the length of each variable's coefficients.
#' @param ... Graphical arguments for [graphics::matplot()].
#' @return `NULL`, invisibly.
#' @seealso `vignette("lariat")` explains how to read the plot, and [autoplot()][lariat-reports] draws it with ggplot2.
#' @examples
#' plot(glmnet(mpg ~ ., data = mtcars), xvar = "lambda", label = TRUE)
#' @export
plot.lariat_path <- function(x, xvar = c("norm", "lambda", "dev"), label = FALSE, sign.lambda = 1,
                             ..., type.coef = c("coef", "2norm")) {
  xvar <- check_choice(xvar, "xvar")
  unsigned <- if (xvar != "lambda") "unless `xvar = \"lambda\"`"
  warn_unused(list(sign.lambda = sign.lambda), plot.lariat_path, sign.lambda = unsigned)
  panels <- if (is.list(x$beta)) x$beta else list(x$beta)
  shown <- if (xvar == "lambda") on_log_axis(x$lambda) else TRUE
  axis <- switch(xvar,
    norm = list(Reduce(`+`, lapply(panels, function(beta) Matrix::colSums(abs(beta)))), "L1 Norm"),
    lambda = list(check_sign(sign.lambda) * log(x$lambda[shown]), log_lambda_label(sign.lambda)),
    dev = list(x$dev.ratio, "Fraction Deviance Explained")
  )
  titles <- if (is.list(x$beta)) paste("Coefficients:", shorten(names(panels))) else "Coefficients"
  if (check_choice(type.coef, "type.coef") == "2norm") {
    panels <- list(abs(coefficient_norms(stacked_models(x))))
    titles <- "Coefficient 2Norms"
  }
  if (all(x$df == 0)) warn("There is nothing to plot: every coefficient is zero.")
  for (k in seq_along(panels)) {
    used <- sort(unique(panels[[k]]@i)) + 1L
    if (length(used) == 0) next
    given <- utils::modifyList(list(ylab = titles[k]), list(...))
    draw_paths(
      axis[[1]], as.matrix(panels[[k]][used, shown, drop = FALSE]), axis[[2]], check_flag(label, "label"), given
    )
    size_axis(axis[[1]], diff(panels[[k]]@p)[shown])
  }
  invisible()
}
