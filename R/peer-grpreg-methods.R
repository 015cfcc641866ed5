#' Use a group lasso, group MCP or group SCAD path
#'
#' The methods of the grpreg package for fits from [grpreg()]. Between two fitted lambdas the coefficients are
#' interpolated. The methods in [lariat-fit] work too, with lambdas as `s`.
#'
#' @inheritParams ncvreg-methods
#' @param object,x A fit from [grpreg()].
#' @param type Character string. `"link"`, `"response"` and `"class"` predict, and `"coefficients"` is [coef()].
#'   `"vars"` and `"groups"` list those that are in the model, `"nvars"` and `"ngroups"` count them, and `"norm"` gives
#'   the length of each group's coefficients. For [grpsurv()] there are also `"survival"`, `"hazard"` and `"median"`, as
#'   in [ncvreg-methods].
#' @param df.method Character string. `"default"` takes the effective degrees of freedom, and `"active"` counts the
#'   non-zero coefficients.
#' @param norm Logical: draw the length of each group's coefficients, rather than each coefficient?
#' @param label Logical: name the lines at their ends?
#' @param legend.loc Character string, such as `"topleft"`, the place for a legend of the groups. By default there is
#'   none.
#' @param legend Character vector, the names of the penalised groups in that legend.
#' @param ... For `plot()`, graphical arguments. For `residuals()` and `logLik()`, the arguments of the methods in
#'   [lariat-fit].
#' @return Coefficients, predictions and deviance residuals are numeric matrices with a column for each lambda, or
#'   vectors for one.
#' @seealso [cv.grpreg()] chooses lambda, and [selected()] names the variables.
#' @examples
#' fit <- grpreg(Species == "virginica" ~ ., data = iris, group = c(1, 1, 2, 2),
#'               family = "binomial", lambda.min = 0.01)
#' predict(fit, iris[c(1, 150), ], type = "response", lambda = 0.05)
#' predict(fit, type = "norm", lambda = 0.05)
#' @name grpreg-methods
#' @export
predict.lariat_grpreg <- function(object, X, type = c("link", "response", "class", "coefficients", "vars", "groups",
                                    "nvars", "ngroups", "norm", "survival", "hazard", "median"
                                  ), lambda, which = seq_along(object$lambda), ..., newdata) {
  check_no_dots(...)
  type <- check_choice(type, "type")
  if (!type %in% c("groups", "ngroups", "norm")) {
    return(predict.lariat_concave(object, X, type, lambda, which, newdata = newdata))
  }
  beta <- interpolated_models(as_path(object), if (!missing(lambda)) lambda, which)$beta
  groups <- lapply(nonzero_rows(beta), function(rows) unique(object$group[rows]))
  switch(type,
    norm = drop(group_norms(beta, object$group)), ngroups = lengths(groups),
    groups = if (length(groups) == 1) groups[[1]] else groups
  )
}

group_norms <- function(beta, groups) sqrt(rowsum(as.matrix(beta)^2, groups))

#' @rdname grpreg-methods
#' @export
logLik.lariat_grpreg <- function(object, df.method = c("default", "active"), REML = FALSE, ...) {
  if (...length() > 0) {
    return(call_from(logLik.lariat_fit, parent.frame(), object, ...))
  }
  df <- if (check_choice(df.method, "df.method") == "active") colSums(upgrade(object)$beta != 0) else object$df
  stored_loglik(object, object$deviance, df, REML)
}

#' @rdname grpreg-methods
#' @export
plot.lariat_grpreg <- function(x, alpha = 1, legend.loc, label = FALSE, log.l = FALSE, norm = FALSE, ...,
                               legend = NULL) {
  path <- as_path(x)
  penalised <- path$settings$factors > 0
  groups <- droplevels(x$group[penalised])
  beta <- path$beta[penalised, , drop = FALSE]
  given <- list(...)
  colours <- rep_len(given$col %||% line_colours, nlevels(groups))
  given$col <- if (check_flag(norm, "norm")) colours else colours[groups]
  if (norm) given$ylab <- given$ylab %||% "Length of each group's coefficients"
  local_margins(list(...), has_top_axis = TRUE)
  draw_penalised(x, log.l, alpha, given, if (norm) group_norms(beta, groups) else beta, check_flag(label, "label"))
  if (!missing(legend.loc)) {
    graphics::legend(legend.loc, legend = legend %||% shorten(levels(groups)), col = colours, lwd = 2)
  }
  invisible()
}

#' @export
compare_peer.lariat_grpreg <- function(fit, ...) {
  options <- unclass(fit)[intersect(c("penalty", "family", "gamma", "alpha", "lambda", "group.multiplier"), names(fit))]
  numbers <- match(fit$group, names(fit$group.multiplier), 0L)
  options <- c(replace(options, "group.multiplier", list(unname(fit$group.multiplier))), list(group = numbers))
  name <- if (inherits(fit, "grpsurv")) "grpsurv" else "grpreg"
  path <- as_path(fit)
  compare_penalised(path, path_input(path, parent.frame(), data_arguments(...)), "grpreg", name, options)
}
