#' Use an MCP or SCAD path
#'
#' The methods of the ncvreg package for fits from [ncvreg()] and [ncvsurv()]. Between two fitted lambdas the
#' coefficients are interpolated. [selected()], [criteria()], [as_lm()], [kkt()], [cross_validate()] and
#' [compare_peer()] work too, with lambdas as `s`.
#'
#' `summary()` gives each variable's z statistic, from its score with its own coefficient put back, and its
#' local marginal false discovery rate `mfdr`: the standard normal density at z over a kernel estimate of the
#' density of all the z. Read it as the chance that the variable is noise (Miller and Breheny 2023).
#'
#' @param object,x A fit from [ncvreg()] or [ncvsurv()].
#' @param X,newdata Matrix or data frame of new predictors. See [lariat-input].
#' @param type Character string. `"link"`, `"response"` and `"class"` predict, `"coefficients"` is [coef()], and
#'   `"vars"` and `"nvars"` list and count the variables that are in. A Cox fit also gives each row's `"survival"`
#'   or cumulative `"hazard"` as a function of time, and its `"median"` time.
#' @param lambda Numeric vector of penalties within the range that was fitted.
#' @param which Integer vector, the numbers of fitted lambdas. It is used if `lambda` is missing.
#' @param drop Logical: give a vector for one lambda?
#' @param REML Logical: estimate a Gaussian variance on the residual degrees of freedom?
#' @param alpha Number from 0 to 1, the opacity of the lines.
#' @param log.l Logical: put lambda on a logarithmic axis?
#' @param label Logical: name the lines that matter most? See [path-plots].
#' @param shade Logical: shade the lambdas at which the objective is not locally convex?
#' @param number,cutoff Numbers: list this many variables, or those with `mfdr` below this. By default those that
#'   are in the model are listed.
#' @param sort Logical: sort the table by `mfdr`?
#' @param sigma Number, the standard deviation of Gaussian errors. By default it is estimated.
#' @param ... For `plot()`, graphical arguments. For `summary()`, the data, as in [lariat-input]. For
#'   `residuals()` and `logLik()`, the arguments of the methods in [lariat-fit].
#' @return Coefficients, predictions and deviance residuals are numeric matrices with a column for each lambda,
#'   or vectors for one. `summary()` returns a list with `penalty`, `model`, `n`, `p`, `lambda`, `nvars` and the
#'   data frame `table`.
#' @references Miller, R. and Breheny, P. (2023). Feature-specific inference for penalized regression using local false
#'   discovery rates. *Statistics in Medicine* 42(9), 1412-1429.
#' @seealso [cv.ncvreg()] chooses lambda, and [lariat-fit] lists the other methods.
#' @examples
#' fit <- ncvreg(am ~ wt + hp + qsec + drat, data = mtcars, family = "binomial", lambda.min = 0.2)
#' predict(fit, mtcars[1:3, ], type = "response", lambda = 0.1)
#' summary(fit, lambda = 0.1)
#' @name ncvreg-methods
#' @export
predict.lariat_concave <- function(object, X, type = c("link", "response", "class", "coefficients", "vars", "nvars",
                                     "survival", "hazard", "median"
                                   ), lambda, which = seq_along(object$lambda), ..., newdata) {
  check_no_dots(...)
  type <- check_choice(type, "type")
  path <- as_path(object)
  models <- interpolated_models(path, if (!missing(lambda)) lambda, which)
  if (type %in% c("coefficients", "vars", "nvars")) {
    return(describe_models(path, models, type))
  }
  new <- new_rows(path, if (!missing(X)) X else if (!missing(newdata)) newdata, "X")
  eta <- linear_predictor(new$x, models) + new_offset(path$origin, new, NULL)
  family <- family_of(path)
  if (type %in% c("survival", "hazard", "median")) {
    if (!family$survival) fail("`type = \"%s\"` needs a fit from ncvsurv() or grpsurv().", type)
    return(survival_predictions(object, models, eta, type))
  }
  if (type == "class" && !family$binary) fail("`type = \"class\"` needs `family = \"binomial\"`.")
  if (type == "response") eta[] <- fitted_means(link_array(eta, 1), family)
  drop(if (type == "class") 1 * (eta > 0) else eta)
}

# The stored linear predictors, at the lambdas of some models.
own_links <- function(fit, models) {
  eta <- fit$linear.predictors
  share <- rep(models$places$share, each = nrow(eta))
  (1 - share) * eta[, models$places$left, drop = FALSE] + share * eta[, models$places$right, drop = FALSE]
}

# Survival is Kalbfleisch and Prentice's estimate, and the hazard Breslow's.
survival_predictions <- function(fit, models, eta, type) {
  if (type != "median" && ncol(eta) > 1) fail("`type = \"%s\"` needs one lambda.", type)
  weights <- fit$weights %||% rep(1, length(fit$time))
  risks <- exp(without_unused(own_links(fit, models), weights))
  eta <- eta - rep(as.vector(fit$path$origin$x_mean %*% models$beta), each = nrow(eta))
  baseline <- function(k) {
    if (type == "hazard") {
      return(breslow_hazard(weights * risks[, k], weights * fit$fail))
    }
    shares <- pmin(weights * risks[, k] / rev(cumsum(rev(weights * risks[, k]))), 1)
    -cumsum(ifelse(fit$fail * weights > 0, log1p(-shares) / risks[, k], 0))
  }
  if (type == "median") {
    medians <- function(k) fit$time[findInterval(log(2) / exp(eta[, k]), baseline(k)) + 1]
    return(drop(matrix(vapply(seq_len(ncol(eta)), medians, numeric(nrow(eta))), nrow(eta))))
  }
  hazards <- outer(baseline(1), exp(eta[, 1]))
  curves <- lapply(seq_len(nrow(eta)), function(i) {
    values <- c(0, hazards[, i])
    stats::approxfun(
      c(0, fit$time), if (type == "hazard") values else exp(-values), "constant", rule = 2, ties = "ordered"
    )
  })
  if (length(curves) == 1) curves <- curves[[1]]
  structure(curves, class = c("lariat_curves", "ncvsurv.func", class(curves)), time = fit$time)
}

#' @export
plot.lariat_curves <- function(x, ..., alpha = 1) {
  time <- c(0, attr(x, "time"))
  values <- vapply(if (is.function(x)) list(x) else x, function(curve) curve(time), time)
  label <- if (values[1, 1] == 1) "Probability of survival" else "Cumulative hazard"
  colours <- grDevices::adjustcolor(line_colours, check_number(alpha, "alpha", 0, 1))
  defaults <- list(x = time, y = values, type = "s", lty = 1, col = colours, xlab = "Time", ylab = label)
  local_margins(list(...))
  draw(graphics::matplot, defaults, list(...))
  invisible()
}

#' @rdname ncvreg-methods
#' @export
coef.lariat_concave <- function(object, lambda, which = seq_along(object$lambda), drop = TRUE, ...) {
  check_no_dots(...)
  path <- as_path(object)
  beta <- describe_models(path, interpolated_models(path, if (!missing(lambda)) lambda, which), "coefficients")
  if (check_flag(drop, "drop") && ncol(beta) == 1) stats::setNames(beta[, 1], rownames(beta)) else beta
}

#' @rdname ncvreg-methods
#' @export
residuals.lariat_concave <- function(object, lambda, which = seq_along(object$lambda), drop = TRUE, ...) {
  picks <- given_options(environment(), c("lambda", "which"))
  if (...length() > 0) {
    return(do.call(residuals.lariat_fit, c(list(object), picks, list(...)), envir = parent.frame()))
  }
  # As in ncvreg, the stored rows stand in for the data.
  view <- view_fit(object, parent.frame(), picks)
  rows <- if (is.null(object$order)) seq_along(object$y) else order(object$order)
  models <- interpolated_models(view$fit, view$models$lambda)
  y <- if (is.null(object$order)) object$y else cbind(time = seq_along(rows), status = object$fail)[rows, ]
  view$eta <- link_array(own_links(object, models)[rows, , drop = FALSE], 1)
  view$input <- list(x = view$eta, y = response_reader(view$family)(y, "y"), weights = object$weights[rows])
  values <- matrix(
    view_residuals(view, "deviance"), length(rows), dimnames = list(seq_along(rows), colnames(models$beta))
  )
  stats::naresid(object$na.action, if (check_flag(drop, "drop")) drop(values) else values)
}

#' @rdname ncvreg-methods
#' @export
logLik.lariat_concave <- function(object, REML = FALSE, ...) {
  if (...length() > 0) {
    return(call_from(logLik.lariat_fit, parent.frame(), object, ...))
  }
  path <- as_path(object)
  family <- family_of(path)
  df <- stats::setNames(diff(path$beta@p) + family$has_intercept, colnames(object$beta))
  stored_loglik(object, object$loss * if (family$least_squares) 1 else 2, df, REML)
}

# From the `deviance` and the response that a fit keeps.
stored_loglik <- function(fit, deviance, df, REML) {
  family <- family_of(fit$path)
  y <- fit[["y"]]
  values <- if (family$least_squares) {
    residual_df <- if (check_flag(REML, "REML")) fit$n - df else fit$n
    (fit$path$origin$log_weights - fit$n * log(2 * pi * deviance / residual_df) - residual_df) / 2
  } else {
    is_count <- !family$survival && !family$binary
    -deviance / 2 + if (is_count) sum((fit$weights %||% 1) * (y_log_y(y) - y - lgamma(y + 1))) else 0
  }
  structure(unname(values), df = df + family$least_squares, nobs = fit$n, class = "logLik")
}

#' @rdname ncvreg-methods
#' @export
plot.lariat_concave <- function(x, alpha = 1, log.l = FALSE, shade = TRUE, ..., label = FALSE) {
  local_margins(list(...), has_top_axis = TRUE)
  place <- draw_penalised(x, log.l, alpha, list(...), label = check_flag(label, "label"))
  if (check_flag(shade, "shade") && !is.null(x$convex.min)) {
    edges <- graphics::par("usr")
    graphics::rect(
      place(x$lambda[x$convex.min]), edges[3], place(min(x$lambda[x$lambda > 0])), edges[4], col = "#0000001A",
      border = NA
    )
  }
  invisible()
}

#' @export
compare_peer.lariat_concave <- function(fit, ...) {
  options <- unclass(fit)[intersect(c("family", "penalty", "gamma", "alpha", "lambda", "penalty.factor"), names(fit))]
  name <- if (inherits(fit, "ncvsurv")) "ncvsurv" else "ncvreg"
  path <- as_path(fit)
  compare_penalised(path, path_input(path, parent.frame(), data_arguments(...)), "ncvreg", name, options)
}

#' @rdname grpreg-methods
#' @export
coef.lariat_grpreg <- coef.lariat_concave

#' @rdname grpreg-methods
#' @export
residuals.lariat_grpreg <- residuals.lariat_concave
