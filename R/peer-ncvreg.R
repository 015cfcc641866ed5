#' MCP and SCAD paths
#'
#' Fits linear, logistic, Poisson or Cox models with the minimax concave penalty (MCP) or the smoothly clipped absolute
#' deviation (SCAD). Like the lasso these set some coefficients to 0, but they shrink the large ones less, or not
#' at all. The arguments and the result are
#' those of the ncvreg package.
#'
#' @section Objective:
#' The columns are standardised with divisor \eqn{n}. The coefficients make half the mean deviance plus
#' \deqn{\sum_j P(|b_j|; \lambda \alpha v_j) + \lambda (1 - \alpha) v_j b_j^2 / 2}{sum_j P(|b_j|; lambda alpha v_j) +
#'   lambda (1 - alpha) v_j b_j^2 / 2}
#' stationary, where \eqn{v} is `penalty.factor`. At a level \eqn{l}, the slope of MCP in \eqn{t} is
#' \eqn{\max(l - t / \gamma, 0)}{max(l - t / gamma, 0)}. That of SCAD is \eqn{l} up to \eqn{t = l}, and then
#' \eqn{\max(\gamma l - t, 0) / (\gamma - 1)}{max(gamma l - t, 0) / (gamma - 1)}.
#'
#' The other families use adaptive rescaling: the slopes are taken at \eqn{c_j |b_j|}, where \eqn{c_j} is the
#' curvature of the loss in that coefficient at the solution. Then `gamma` means the same in every family.
#'
#' Every lambda meets these conditions to `1e-6` of lambda, which [kkt()] checks. Up to `convex.min` the
#' objective is locally convex. Beyond it there may be several solutions, and lariat's need not be ncvreg's.
#'
#' @section Differences from ncvreg:
#' * `eps` below `1e-4` tightens the tolerance for `kkt`, and `max.iter` counts Newton iterations. `iter` has their
#'   mean.
#' * For logistic and Poisson fits `loss` is half the deviance at every lambda. ncvreg doubles the first.
#' * `cv.ncvsurv()` holds out the rows that `fold` names. ncvreg first reorders `fold` by time.
#' * With tied times and an unpenalised column, the grid of `ncvsurv()` differs slightly.
#' * Survival curves and residuals agree with [survival::coxph()], in the order of the data. Unless the columns are
#'   centred, ncvreg's curves and medians can be far from these. Its z statistics for Cox models differ too.
#' * With more columns than rows, or dependent columns, MCP and SCAD can have several solutions. Paths, their length and
#'   `convex.min` may then differ. Where several lambdas give the same model, rounding decides which is `lambda.min`.
#' * One lambda is accepted without a warning. `penalty.factor` and the `p` of a summary count constant columns too.
#' * `summary()` always uses a kernel estimate of the false discovery rates, and has no table of the
#'   unpenalised variables.
#'
#' @inheritParams glmnet
#' @param X,x Numeric matrix (dense or sparse) or data frame of predictors, or a formula. See [lariat-input].
#' @param y The response: numbers, two classes or counts. For `ncvsurv()`, a [survival::Surv()] object or a
#'   matrix of times and then statuses. Tied times are ordered as the rows are.
#' @param family Character string: `"gaussian"`, `"binomial"` or `"poisson"`.
#' @param penalty Character string: `"MCP"`, `"SCAD"` or `"lasso"`.
#' @param gamma Number above 1 for MCP and above 2 for SCAD. The larger it is, the nearer they are to the lasso.
#' @param alpha Number above 0 and at most 1, the share of the penalty that is not ridge.
#' @param lambda.min Number below 1, the end of the grid as a fraction of its start.
#' @param lambda Numeric vector of penalties, in place of the grid.
#' @param eps Positive number. The tolerance for `kkt` is a hundredth of it, kept between `1e-8` and `1e-6`.
#' @param max.iter Whole number, the most iterations for the whole path.
#' @param convex Logical: find `convex.min`?
#' @param dfmax Whole number. The path ends once more variables than this are in.
#' @param penalty.factor Numeric vector with a non-negative factor for each column, used as it is.
#' @param warn Logical: warn if the path ends early, as it does once 99% of a deviance is explained?
#' @param returnX Logical: keep the standardised predictors? By default, if they are dense and under 100 MB.
#' @param ... Not used.
#' @return A list of class `lariat_concave`, followed by ncvreg's classes, with its fields:
#' * `lambda`, and the matrix `beta` with the intercept (except in a Cox model) and a column for each lambda;
#' * `loss`, which is the residual sum of squares or half the deviance, `iter` and `linear.predictors`;
#' * `convex.min`, the first lambda at which the objective is not locally convex, or `NULL`;
#' * `penalty`, `family`, `gamma`, `alpha`, `penalty.factor`, `n`, `y` and `X`. A Cox fit has its rows in the
#'   `order` of their `time`, with the statuses `fail`.
#'
#' It also has `kkt`, `call`, `na.action` and `format_version`. Other fields are internal.
#' @references Breheny, P. and Huang, J. (2011). Coordinate descent algorithms for nonconvex penalized regression, with
#'   applications to biological feature selection. *Annals of Applied Statistics* 5(1), 232-253.
#' @seealso [cv.ncvreg()] chooses lambda, and [ncvreg-methods] has the methods.
#' @examples
#' fit <- ncvreg(Fertility ~ ., data = swiss)
#' plot(fit)
#' coef(fit, lambda = 1)
#' max(kkt(fit))
#' @export
ncvreg <- function(X, y, family = c("gaussian", "binomial", "poisson"), penalty = c("MCP", "SCAD", "lasso"),
                   gamma = switch(penalty, SCAD = 3.7, 3), alpha = 1, lambda.min = ifelse(n > p, 0.001, 0.05),
                   nlambda = 100, lambda, eps = 1e-4, max.iter = 10000, convex = TRUE, dfmax = p + 1,
                   penalty.factor = rep(1, ncol(X)), warn = TRUE, returnX, ..., weights = NULL, x, formula, data,
                   subset, na.action) {
  check_no_dots(...)
  task <- read_concave_task(environment(), parent.frame(), given_options(environment(), concave_options()))
  new_concave(task, match.call())
}

#' @rdname ncvreg
#' @export
ncvsurv <- function(X, y, penalty = c("MCP", "SCAD", "lasso"), gamma = switch(penalty, SCAD = 3.7, 3), alpha = 1,
                    lambda.min = ifelse(n > p, 0.001, 0.05), nlambda = 100, lambda, eps = 1e-4, max.iter = 10000,
                    convex = TRUE, dfmax = p, penalty.factor = rep(1, ncol(X)), warn = TRUE, returnX, ...,
                    weights = NULL, x, formula, data, subset, na.action) {
  check_no_dots(...)
  task <- read_concave_task(environment(), parent.frame(), given_options(environment(), concave_options()), TRUE)
  new_concave(task, match.call())
}

# The signatures show ncvreg's defaults, which concave_settings() applies.
utils::globalVariables(c("n", "p"))

concave_options <- function() penalised_options(ncvreg)

# The `input`, `settings` and `options` of a function that has ncvreg()'s data arguments in its `frame`.
read_concave_task <- function(frame, caller, options, survival = FALSE) {
  family <- concave_family(options$family, survival)
  input <- read_capital_x(frame, caller, family)
  list(input = input, settings = concave_settings(options, input, family), options = options)
}

concave_family <- function(name, survival) {
  as_family(if (survival) "cox" else check_choice(name, "family", eval(formals(ncvreg)$family)), ranks = survival)
}

concave_settings <- function(options, input, family) {
  penalty <- check_choice(options[["penalty"]], "penalty", eval(formals(ncvreg)$penalty))
  gamma <- options$gamma %||% if (penalty == "SCAD") 3.7 else 3
  warn_unused(options, ncvreg, gamma = if (penalty == "lasso" && !isTRUE(gamma == 3)) "on the lasso")
  ratio <- if (used_rows(input) > ncol(input$x)) 0.001 else 0.05
  penalty <- concave_penalty(penalty, gamma, options$alpha, family, "own")
  penalised_settings(options, input, family, ratio, list(penalty = penalty))
}

# A plain lasso is the same at every scale, and so needs no `rescaling`.
concave_penalty <- function(name, gamma, alpha, family, rescaling) {
  alpha <- check_number(alpha %||% 1, "alpha", 0, 1)
  if (alpha == 0) fail("`alpha` must be above 0. For ridge regression, use glmnet() with `alpha = 0`.")
  if (family$least_squares || name == "lasso" && alpha == 1) rescaling <- "none"
  choose_penalty(name, gamma, "gamma", rescaling)
}

# ncvreg finds lambda_max from glm()'s empty model, whose weights are one iteration behind its means. That can move
# the grid in its fifth digit, and we follow it by starting at this multiple of the exact lambda_max.
glm_grid_factor <- function(input, settings) {
  family <- family_in(settings)
  plain <- is.null(input$weights) && is.null(input$offset) && all(settings$factors > 0)
  if (family$least_squares || family$survival || !plain || length(settings$lambda) > 0) {
    return(1)
  }
  y <- plain_response(input$y, family)
  empty <- suppressWarnings(stats::glm.fit(matrix(1, length(y)), y, family = family$glm))
  max(empty$weights[[1]] / family$glm$mu.eta(empty$linear.predictors[[1]]), 1)
}

new_concave <- function(task, call) {
  input <- task$input
  settings <- task$settings
  task$settings <- revise(settings, grid_factor = glm_grid_factor(input, settings))
  path <- penalised_path(task, call)
  family <- family_of(path)
  eta <- path_links(path, input)
  loss <- deviance(path) / if (family$least_squares) 1 else 2
  large <- is_sparse(input$x) || 8 * length(input$x) > 1e8
  keeps <- check_flag(task$options$returnX %||% !large, "returnX")
  fit <- c(penalised_fields(path, call), list(
    penalty = settings$penalty$name, family = if (!family$survival) family$name, gamma = settings$penalty$parameters,
    convex.min = if (check_flag(task$options$convex %||% TRUE, "convex")) {
      first_nonconvex(path, input, without_unused(eta, row_weights(input)))
    },
    loss = loss, linear.predictors = `rownames<-`(eta, if (!family$survival) row_labels(input)),
    penalty.factor = settings$factors, n = nobs(path),
    y = plain_response(input$y, family), X = if (keeps) standardised(input$x, path$origin, input$labels),
    weights = input$weights
  ))
  if (family$survival) fit <- by_time(fit, input$y)
  as_fit(fit, c("lariat_concave", "lariat_penalised"), c(if (family$survival) "ncvsurv", "ncvreg"))
}

# ncvreg keeps the rows of a Cox fit in order of time, with centred linear predictors.
by_time <- function(fit, y) {
  order <- order(y[, "stop"])
  eta <- fit$linear.predictors
  weights <- fit$weights %||% rep(1, nrow(eta))
  fit$linear.predictors <- eta[order, , drop = FALSE] - rep(weights %*% eta / sum(weights), each = nrow(eta))
  if (!is.null(fit[["X"]])) fit$X[] <- fit$X[order, ]
  fit[c("y", "family")] <- NULL
  fit["weights"] <- list(fit$weights[order])
  c(fit, list(time = y[order, "stop"], fail = y[order, "status"], order = order))
}

# Constant columns are left out, as in ncvreg.
standardised <- function(x, origin, labels) {
  varying <- which(origin$x_spread > 0)
  z <- core_standardise(as_double_matrix(x, "X"), varying, origin$x_mean, origin$x_spread, runtime_settings())
  attributes(z) <- list(
    dim = dim(z), dimnames = if (!is.null(colnames(x))) list(NULL, labels[varying]), center = origin$x_mean,
    scale = origin$x_spread, nonsingular = varying
  )
  z
}
