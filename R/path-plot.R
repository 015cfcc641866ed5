#' Plot a coefficient path
#'
#' Draws a line for each variable that is ever in the model. The top axis counts the non-zero
#' coefficients.
#'
#' @param x A fit from [glmnet()].
#' @param xvar Character string, the horizontal axis: `"norm"` for the sum of the absolute
#'   coefficients, `"lambda"` for log lambda, or `"dev"` for the share of deviance explained.
#' @param label Logical: name the lines? At most the 20 largest are named.
#' @param sign.lambda Number, 1 or -1, that multiplies log lambda.
#' @param ... Graphical arguments for [graphics::matplot()].
#' @return `NULL`, invisibly.
#' @examples
#' plot(glmnet(mpg ~ ., data = mtcars), xvar = "lambda", label = TRUE)
#' @export
plot.lariat_path <- function(x, xvar = c("norm", "lambda", "dev"), label = FALSE, sign.lambda = 1,
                             ...) {
  xvar <- check_choice(xvar, "xvar")
  shown <- if (xvar == "lambda") on_log_axis(x$lambda) else TRUE
  used <- sort(unique(x$beta@i)) + 1L
  if (length(used) == 0) {
    warn("There is nothing to plot: every coefficient is zero.")
    return(invisible())
  }
  beta <- as.matrix(x$beta[used, shown, drop = FALSE])
  axis <- switch(xvar,
    norm = list(colSums(abs(beta)), "L1 Norm"),
    lambda = list(check_sign(sign.lambda) * log(x$lambda[shown]), log_lambda_label(sign.lambda)),
    dev = list(x$dev.ratio, "Fraction Deviance Explained")
  )
  draw_paths(axis[[1]], beta, axis[[2]], check_flag(label, "label"), list(...))
  size_axis(axis[[1]], x$df[shown])
  invisible()
}
