#' Use a group lasso fit
#'
#' The methods of [gglasso()] fits that follow the gglasso package. The others, and functions such as
#' [selected()], are those of a [glmnet()] fit.
#'
#' @param object,x A fit from [gglasso()].
#' @inheritParams glmnet-methods
#' @param type Character string: `"class"` for the predicted class, `"link"` for the linear predictor
#'   or `"response"` for the mean. Without classes, `"class"` is `"link"`.
#' @param group Logical: draw the length of each group's coefficients, rather than each coefficient?
#' @param log.l Logical: put lambda on a logarithmic axis?
#' @param label Logical: name the lines?
#' @param ... Arguments for [glmnet-methods], or graphical arguments for `plot()`.
#' @return `coef()` and `predict()` return a matrix with a column for each lambda, and `plot()` `NULL`.
#' @seealso [cv.gglasso()] chooses lambda, and [lariat-fit] lists the other methods.
#' @examples
#' fit <- gglasso(Species == "virginica" ~ ., data = iris, group = c(1, 1, 2, 2), loss = "logit")
#' predict(fit, iris[c(1, 150), ], s = 0.05)
#' @name gglasso-methods
#' @export
predict.lariat_group <- function(object, newx, s = NULL, type = c("class", "link", "response"), ...) {
  if (!identical(type, all_predictors)) type <- check_choice(type, "type")
  classes <- object$classnames
  if (identical(type, "class") && is.null(classes)) type <- "link"
  if (identical(type, "response") && !family_of(object)$has_means) fail("A hinge loss gives no probabilities.")
  if (missing(newx)) newx <- list(...)$newdata
  result <- call_from(predict.lariat_path, parent.frame(), object, newx, s, type, ...)
  if (identical(type, "class")) result <- utils::type.convert(result, as.is = TRUE)
  if (is.integer(result)) result + 0 else result
}

#' @rdname gglasso-methods
#' @export
coef.lariat_group <- function(object, s = NULL, ...) {
  dense_coefficients(call_from(coef.lariat_path, parent.frame(), object, s, ...))
}

#' @rdname gglasso-methods
#' @export
plot.lariat_group <- function(x, group = FALSE, log.l = TRUE, ..., label = group) {
  groups <- x$settings$groups
  shown <- if (check_flag(log.l, "log.l")) on_log_axis(x$lambda) else TRUE
  position <- if (log.l) log(x$lambda[shown]) else x$lambda
  lengths <- group_norms(x$beta[, shown, drop = FALSE], groups)
  lines <- if (check_flag(group, "group")) lengths else x$beta[, shown, drop = FALSE]
  used <- rowSums(lines != 0) > 0
  if (!any(used)) {
    return(invisible(warn("There is nothing to plot: every coefficient is zero.")))
  }
  owner <- (if (group) seq_len(nlevels(groups)) else as.integer(groups))[used]
  given <- list(
    col = rep_len(line_colours, nlevels(groups))[match(owner, unique(owner))],
    ylab = if (group) "Length of each group's coefficients"
  )
  given <- Filter(Negate(is.null), given)
  xlab <- if (log.l) log_lambda_label(1) else expression(lambda)
  local_margins(list(...), has_top_axis = TRUE)
  draw_paths(
    position, as.matrix(lines[used, , drop = FALSE]), xlab, check_flag(label, "label"),
    utils::modifyList(given, list(...)), spread = if (!group) x$origin$x_spread[used]
  )
  size_axis(position, colSums(lengths > 0))
  invisible()
}

compare_groups <- function(fit, input) {
  require_peer("gglasso")
  settings <- fit$settings
  loss <- gglasso_loss(settings$family)
  if (loss == "poisson" || !is.null(input$offset) || any(is.infinite(settings$factors))) {
    fail("The gglasso package has no Poisson loss, offset or excluded columns, so there is nothing to compare with.")
  }
  arguments <- unweighted_arguments(input, "gglasso")
  order <- order(settings$groups)
  arguments <- c(list(
    x = as.matrix(input$x)[, order, drop = FALSE], y = if (is.matrix(input$y)) 2 * input$y[, 2] - 1 else arguments$y,
    group = as.integer(settings$groups)[order], loss = loss, lambda = fit$lambda, delta = settings$family$delta,
    pf = settings$factors[order][!duplicated(settings$groups[order])], intercept = settings$intercept
  ), if (loss == "wls") list(weight = settings$metric[input$rows, input$rows]))
  runs <- race(gglasso, gglasso::gglasso, arguments)
  sides <- lapply(runs[1:2], function(side) {
    list(
      a0 = side$b0, beta = as_sparse_columns(side$beta[order(order), , drop = FALSE]), lambda = side$lambda,
      settings = settings
    )
  })
  compare_paths(sides[[1]], sides[[2]], input, runs$seconds, "gglasso")
}
