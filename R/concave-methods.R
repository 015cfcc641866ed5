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
#' @references Miller and Breheny (2023). Feature-specific inference for penalized regression using local false
#'   discovery rates. *Statistics in Medicine* 42(9), 1412-1429.
#' @examples
#' fit <- ncvreg(am ~ wt + hp + qsec + drat, data = mtcars, family = "binomial", lambda.min = 0.2)
#' predict(fit, mtcars[1:3, ], type = "response", lambda = 0.1)
#' summary(fit, lambda = 0.1)
#' @export
predict.lariat_concave <- function(object, X, type = c("link", "response", "class", "coefficients", "vars", "nvars",
                                     "survival", "hazard", "median"
                                   ), lambda, which = seq_along(object$lambda), ..., newdata) {
  check_no_dots(...)
  type <- check_choice(type, "type")
  path <- as_path(object)
  models <- concave_models(path, if (!missing(lambda)) lambda, which)
  if (type %in% c("coefficients", "vars", "nvars")) {
    return(describe_models(path, models, type))
  }
  new <- new_rows(path, if (!missing(X)) X else if (!missing(newdata)) newdata, "X")
  eta <- linear_predictor(new$x, models) + new_offset(path$origin, new, NULL)
  family <- family_of(path)
  if (type %in% c("survival", "hazard", "median")) {
    if (!family$survival) fail("`type = \"%s\"` needs a fit from ncvsurv().", type)
    return(survival_predictions(object, models, eta, type))
  }
  if (type == "class" && !family$binary) fail("`type = \"class\"` needs `family = \"binomial\"`.")
  if (type == "response") eta[] <- fitted_means(link_array(eta, 1), family)
  drop(if (type == "class") 1 * (eta > 0) else eta)
}

# The fit as a path of glmnet(), whose verbs then serve it.
as_path <- function(fit) {
  path <- check_format(fit)$path
  has_intercept <- family_of(path)$has_intercept
  beta <- if (has_intercept) fit$beta[-1, , drop = FALSE] else fit$beta
  path$a0 <- if (has_intercept) fit$beta[1, ]
  path$beta <- as_sparse_columns(replace(beta, is.na(beta), Inf))
  path
}

#' @export
inner_fit.lariat_concave <- as_path

#' @export
fit_choice.lariat_concave <- function(fit, picks, one) {
  which <- picks[["which"]]
  if (!is.null(which)) check_number(which, "which", 1, length(fit$lambda), whole = TRUE, several = TRUE)
  picks$s <- picks[["s"]] %||% picks[["lambda"]] %||% if (!is.null(which)) fit$lambda[which]
  replace(picks, c("lambda", "which"), NULL)
}

# The models at some lambdas, with the `places` that they lie between.
concave_models <- function(path, lambda, which) {
  fitted <- path$lambda
  if (is.null(lambda)) {
    lambda <- fitted[check_number(which, "which", 1, length(fitted), whole = TRUE, several = TRUE)]
  }
  lambda <- check_number(lambda, "lambda", min(fitted) * (1 - 1e-9), max(fitted) * (1 + 1e-9), several = TRUE)
  places <- core_locate(-fitted, -lambda)
  c(blend_models(stacked_models(path), places, lambda_labels(lambda)), list(lambda = lambda, places = places))
}

describe_models <- function(path, models, type) {
  if (type == "coefficients") {
    return(as.matrix(path_coefficients(path, replace(models, "labels", list(colnames(models$beta))))))
  }
  members <- lapply(nonzero_rows(models$beta), function(rows) stats::setNames(rows, rownames(models$beta)[rows]))
  if (type == "nvars") lengths(members) else if (length(members) == 1) members[[1]] else members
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
  risks <- exp(own_links(fit, models))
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
plot.lariat_curves <- function(x, ...) {
  time <- c(0, attr(x, "time"))
  values <- vapply(if (is.function(x)) list(x) else x, function(curve) curve(time), time)
  label <- if (values[1, 1] == 1) "Probability of survival" else "Cumulative hazard"
  defaults <- list(x = time, y = values, type = "s", lty = 1, col = line_colours, xlab = "Time", ylab = label)
  draw(graphics::matplot, defaults, list(...))
  invisible()
}

#' @rdname predict.lariat_concave
#' @export
coef.lariat_concave <- function(object, lambda, which = seq_along(object$lambda), drop = TRUE, ...) {
  check_no_dots(...)
  path <- as_path(object)
  beta <- describe_models(path, concave_models(path, if (!missing(lambda)) lambda, which), "coefficients")
  if (check_flag(drop, "drop") && ncol(beta) == 1) stats::setNames(beta[, 1], rownames(beta)) else beta
}

#' @rdname predict.lariat_concave
#' @export
residuals.lariat_concave <- function(object, lambda, which = seq_along(object$lambda), drop = TRUE, ...) {
  picks <- given_options(environment(), c("lambda", "which"))
  if (...length() > 0) {
    return(do.call(residuals.lariat_fit, c(list(object), picks, list(...)), envir = parent.frame()))
  }
  # As in ncvreg, the stored rows stand in for the data.
  view <- view_fit(object, parent.frame(), picks)
  rows <- if (is.null(object$order)) seq_along(object$y) else order(object$order)
  models <- concave_models(view$fit, view$models$lambda)
  y <- if (is.null(object$order)) object$y else cbind(time = seq_along(rows), status = object$fail)[rows, ]
  view$eta <- link_array(own_links(object, models)[rows, , drop = FALSE], 1)
  view$input <- list(x = view$eta, y = response_reader(view$family)(y, "y"), weights = object$weights[rows])
  values <- matrix(view_residuals(view, "deviance"), length(rows), dimnames = list(seq_along(rows), colnames(models$beta)))
  stats::naresid(object$na.action, if (check_flag(drop, "drop")) drop(values) else values)
}

#' @rdname predict.lariat_concave
#' @export
logLik.lariat_concave <- function(object, REML = FALSE, ...) {
  if (...length() > 0) {
    return(call_from(logLik.lariat_fit, parent.frame(), object, ...))
  }
  path <- as_path(object)
  family <- family_of(path)
  n <- object$n
  df <- stats::setNames(diff(path$beta@p) + family$has_intercept, colnames(object$beta))
  y <- object[["y"]]
  weights <- object$weights %||% 1
  values <- if (family$least_squares) {
    residual_df <- if (check_flag(REML, "REML")) n - df else n
    (path$origin$log_weights - n * log(2 * pi * object$loss / residual_df) - residual_df) / 2
  } else {
    -object$loss + if (family$survival || family$binary) 0 else sum(weights * (y_log_y(y) - y - lgamma(y + 1)))
  }
  structure(unname(values), df = df + family$least_squares, nobs = n, class = "logLik")
}

#' @rdname predict.lariat_concave
#' @export
print.lariat_concave <- function(x, ...) {
  print(replace(as_path(x), "call", list(x$call)), ...)
  invisible(x)
}

#' @rdname predict.lariat_concave
#' @export
plot.lariat_concave <- function(x, alpha = 1, log.l = FALSE, shade = TRUE, ...) {
  path <- as_path(x)
  shown <- if (check_flag(log.l, "log.l")) on_log_axis(x$lambda) else TRUE
  place <- if (log.l) log else identity
  position <- place(x$lambda[shown])
  used <- intersect(sort(unique(path$beta@i)) + 1L, which(x$penalty.factor > 0))
  if (length(used) == 0) {
    return(invisible(warn("There is nothing to plot: every penalised coefficient is zero.")))
  }
  colours <- grDevices::adjustcolor(line_colours, check_number(alpha, "alpha", 0, 1))
  given <- utils::modifyList(list(xlim = rev(range(position)), col = colours), list(...))
  xlab <- if (log.l) log_lambda_label(1) else expression(lambda)
  draw_paths(position, as.matrix(path$beta[used, shown, drop = FALSE]), xlab, FALSE, given)
  if (check_flag(shade, "shade") && !is.null(x$convex.min)) {
    edges <- graphics::par("usr")
    graphics::rect(place(x$lambda[x$convex.min]), edges[3], min(position), edges[4], col = "#0000001A", border = NA)
  }
  size_axis(position, path$df[shown])
  invisible()
}

#' @export
learner.lariat_concave <- function(fit, env, supplied) learner(as_path(fit), env, supplied)

#' @export
compare_peer.lariat_concave <- function(fit, ...) {
  path <- as_path(fit)
  input <- path_input(path, parent.frame(), data_arguments(...))
  family <- family_of(path)
  if (!is.null(input$offset)) fail("The ncvreg package takes no offset, so there is nothing to compare with.")
  arguments <- c(
    list(X = as.matrix(unweighted_arguments(input, "ncvreg")$x), y = fit[["y"]] %||% input$y[, c("stop", "status")]),
    unclass(fit)[c(if (!family$survival) "family", "penalty", "gamma", "alpha", "lambda", "penalty.factor")]
  )
  name <- if (family$survival) "ncvsurv" else "ncvreg"
  runs <- race(get(name), getExportedValue("ncvreg", name), arguments)
  sides <- lapply(
    runs[1:2], function(side) replace(as_path(list(path = path, beta = side$beta)), "lambda", list(side$lambda))
  )
  compare_paths(sides[[1]], sides[[2]], input, runs$seconds, "ncvreg")
}

#' @exportS3Method generics::tidy
tidy.lariat_concave <- function(x, ...) tidy.lariat_path(as_path(x), ...)

#' @exportS3Method generics::glance
glance.lariat_concave <- function(x, ...) glance.lariat_path(x$path, ...)

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_concave <- function(object, ...) autoplot.lariat_path(as_path(object), ...)
