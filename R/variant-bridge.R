#' Bridge regression
#'
#' Minimises `RSS / (2 * n) + lambda * sum(abs(b)^q)`. `q = 1` is the lasso and `q = 2` is ridge
#' regression. Only `q <= 1` sets coefficients to zero.
#'
#' Below 1 the problem is not convex. The answer is then a stationary point that no change of one
#' coefficient can improve, reached from the model at the previous lambda.
#'
#' @inheritParams fused_lasso
#' @param x Numeric matrix or data frame of predictors, or a formula. See [lariat-input].
#' @param q Number above 0 and at most 2.
#' @param lambda Numeric vector of non-negative penalties, or `NULL` for a grid.
#' @param nlambda Whole number, the length of a generated grid.
#' @param ... Not used.
#' @return A list of class `c("lariat_bridge", "lariat_grid")`. For each `lambda` it has:
#' * the intercept `a0`, a column of the sparse matrix `beta`, and the `deviance`;
#' * `df`, the degrees of freedom. If `q <= 1` they count the non-zero coefficients. Otherwise they add up how much each
#'   fitted value moves with its own response, as the trace of the hat matrix does for ridge regression;
#' * `kkt`, the violation of the optimality conditions (see [kkt()]). The slope of this penalty depends on the size of a
#'   coefficient, so the violation is divided by the slope at a typical size, rather than by lambda.
#' @references Frank, I. E. and Friedman, J. H. (1993). A statistical view of some chemometrics regression tools.
#'   *Technometrics* 35(2), 109-135.
#' @seealso [variant-methods] for the methods.
#' @examples
#' fit <- bridge(mpg ~ ., data = mtcars, q = 0.5, standardize = TRUE)
#' fit
#' selected(fit, s = 0.5)
#' @export
bridge <- function(x, y, q = 0.5, lambda = NULL, ..., nlambda = 50, standardize = FALSE, intercept = TRUE,
                   weights = NULL, offset = NULL, formula, data, subset, na.action) {
  check_no_dots(...)
  if (check_number(q, "q", 0, 2) == 0) fail("`q` must be above 0. regsubsets() searches subsets.")
  warn_unused_size(nlambda, bridge, lambda)
  input <- capture_input(environment(), parent.frame())
  settings <- list(
    title = sprintf("Bridge regression (q = %g)", q), q = q, standardize = check_flag(standardize, "standardize"),
    intercept = resolve_intercept(intercept, input)
  )
  scaled <- scaled_columns(input, settings$intercept, settings$standardize)
  slope <- abs(drop(crossprod(scaled$z, scaled$y)))
  alone <- slope / pmax(colSums(scaled$z^2), 1e-300)
  tops <- slope * bridge_start(alone, q)
  ratio <- (if (nrow(input$x) > ncol(input$x)) 1e-4 else 1e-2) * 0.01^max(q - 1, 0) * unit_gap(scaled)^q
  settings$grid <- data.frame(
    lambda = resolve_grid(lambda, "lambda", max(0, tops, na.rm = TRUE) * (1 + 1e-9), ratio, nlambda)
  )
  new_grid_fit(input, structure(settings, class = "lariat_power"), match.call(), "lariat_bridge")
}

# The first lambda of a bridge path, over the lasso's, for a variable whose coefficient would be `alone` without others
# or a penalty. It is where that variable enters, or where it is shrunk to a hundredth.
bridge_start <- function(alone, q) {
  edge <- 2 * (1 - q) / (2 - q)
  if (q < 1) (1 - edge / 2) * (edge * alone)^(1 - q) else 1 / q / (0.01 * alone)^(q - 1)
}

# For any loss, the size of the first variable alone is extrapolated from the first step of the lasso. The loss is
# not quite quadratic, so the grid starts a step higher.
adapt_bridge <- function(spec, input, step = 0.1) {
  q <- spec$penalty$parameters[1]
  lasso <- revise(spec, penalty = core_penalty("lasso"))
  if (q == 1) {
    return(lasso)
  }
  first <- fit_path(input, revise(
    lasso, alpha = 1, lambda = numeric(), grid_size = 2, min_ratio = 1 - step, relax = FALSE, trace = FALSE,
    max_ever_nonzero = Inf
  ), NULL)
  sizes <- coefficient_norms(stacked_models(first))[, length(first$lambda)]
  sizes <- abs(sizes * if (spec$standardize) first$origin$x_spread else 1)[spec$factors > 0]
  alone <- if (any(sizes > 0)) max(sizes) / step else 1
  revise(spec, penalty = core_penalty("bridge", c(q, alone)), grid_factor = bridge_start(alone, q) / (1 - step))
}

lasso_settings <- function(settings, input, lambda = settings$grid$lambda) {
  options <- c(unclass(settings)[c("standardize", "intercept")], list(lambda = lambda, control = factory_control))
  revise(path_settings(options, input), about_centre = !settings$standardize)
}

# The core is told the size of a typical coefficient, so that violations have a scale.
bridge_settings <- function(settings, input) {
  q <- settings$q
  if (q == 1) {
    return(lasso_settings(settings, input))
  }
  scaled <- scaled_columns(input, settings$intercept, settings$standardize)
  typical <- max(sqrt(sum(scaled$y^2) / max(colSums(scaled$z^2), 1e-300)), 1e-100)
  revise(lasso_settings(settings, input), penalty = core_penalty("bridge", c(q, typical)), tolerance = 1e-7)
}

#' @export
estimate.lariat_power <- function(settings, input) {
  own <- bridge_settings(settings, input)
  own <- revise(own, max_rounds = max(own$max_rounds, 1000 * length(own$lambda)))
  path <- run_paths(input, own, lenient = TRUE)$paths[[1]]
  models <- path_fields(path, path$size, input, family_in(own))
  if (settings$q > 1 && !isTRUE(settings$in_fold)) models$df <- effective_df(models, input, own)
  models[c("a0", "beta", "df")]
}

#' @export
violations.lariat_power <- function(settings, fit, input) {
  own <- bridge_settings(settings, input)
  certify(list(a0 = fit$a0, beta = fit$beta, lambda = own$lambda), input, own)$violation
}
