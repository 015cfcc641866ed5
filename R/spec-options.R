# Checks the options of glmnet() and turns them into a specification.

# `options` holds only what the user gave.
path_settings <- function(options, input, family = resolve_family(options)) {
  control <- resolve_control(options)
  excluded <- resolve_exclude(options$exclude, input)
  route <- options$type.gaussian
  warn_unused(
    options, glmnet,
    nlambda = if (!isTRUE(options$nlambda == length(options[["lambda"]]))) with_own_lambdas(options[["lambda"]]),
    cox.ties = if (!family$survival) "unless `family = \"cox\"`",
    type.multinomial = if (!family$several) "unless `family = \"multinomial\"`",
    standardize.response = if (!family$several || !family$squared) "unless `family = \"mgaussian\"`",
    intercept = if (family$ordered) "on an ordinal model, which always has its cut-points",
    maxp = if (!isTRUE(as.logical(options$relax))) "unless `relax = TRUE`"
  )
  weigh <- if (is.function(options$penalty.factor)) options$penalty.factor
  options$penalty.factor <- applied_to_data(options$penalty.factor, "penalty.factor", input)
  limits <- limit_settings(options, input, family)
  stops <- stop_settings(control, ncol(input$x), family$stops)
  # glmnet switches this rule off under a sign constraint, where the path can stall and then resume.
  if (any(limits$lower == 0) || any(limits$upper == 0)) stops$min_gain <- 0
  exclude <- if (is.function(options$exclude)) options$exclude
  options$exclude <- if (length(excluded) > 0) excluded
  new_spec(ncol(input$x), changes = c(grid_settings(options, control), limits, stops, list(
    alpha = check_number(options$alpha %||% 1, "alpha", 0, 1, several = TRUE),
    factors = penalty_factors(options$penalty.factor, excluded, input),
    standardize = check_flag(options[["standardize"]] %||% TRUE, "standardize"),
    intercept = resolve_intercept(options$intercept, input) || !family$has_intercept,
    family = family_spec(family), relax = check_flag(options$relax %||% FALSE, "relax"),
    maxp = if (!is.null(options$maxp)) check_number(options$maxp, "maxp", finite = FALSE),
    tolerance = min(max(10 * control$thresh, 1e-8), 1e-2),
    route = if (is.null(route)) "auto" else check_choice(route, "type.gaussian", c("covariance", "naive")),
    trace = control$trace.it > 0 || control$itrace > 0, exclude = exclude, weigh = weigh, given = options
  )))
}

resolve_intercept <- function(intercept, input) {
  check_flag(intercept %||% TRUE, "intercept") && !isFALSE(input$blueprint$intercept)
}

grid_settings <- function(options, control) {
  lambda <- options[["lambda"]]
  if (!is.null(lambda)) {
    lambda <- sort(check_number(lambda, "lambda", lower = 0, several = TRUE), decreasing = TRUE)
  }
  ratio <- options$lambda.min.ratio
  if (!is.null(ratio) && check_number(ratio, "lambda.min.ratio", 0, 1) == 1) {
    fail("`lambda.min.ratio` must be below 1.")
  }
  list(
    lambda = as.double(lambda),
    grid_size = check_number(options$nlambda %||% 100, "nlambda", 1, 1e6, whole = TRUE),
    min_ratio = if (is.null(ratio)) 0 else max(ratio, control$eps, 1e-300)
  )
}

stop_settings <- function(control, nvars, rule) {
  dfmax <- floor(min(control$dfmax %||% Inf, nvars + 1))
  list(
    max_rounds = control$maxit, max_nonzero = dfmax,
    max_ever_nonzero = floor(min(control$pmax %||% (2 * dfmax + 20), nvars)),
    min_lambdas = control$mnlam, gain = rule$gain, min_gain = control$fdev * rule$fdev,
    max_explained = control$devmax * rule$devmax
  )
}

limit_settings <- function(options, input, family) {
  limit <- function(name, default, lower, upper) {
    column_numbers(options[[name]] %||% default, name, input, lower, upper, default, recycle = TRUE)
  }
  directions <- step_directions(input)
  if (family$several && family$has_classes && any(directions %in% c("up", "down"))) {
    refuse("monotone() has no meaning for unordered classes. Use an ordered factor as the response, or fuse().")
  }
  list(
    lower = replace(limit("lower.limits", -Inf, -Inf, 0), which(directions == "up"), 0),
    upper = replace(limit("upper.limits", Inf, 0, Inf), which(directions == "down"), 0)
  )
}

# An option that may be a function of the data.
applied_to_data <- function(value, name, input) {
  if (!is.function(value)) {
    return(value)
  }
  need_rows(input, sprintf("A function as `%s`", name))
  value(x = input$x, y = given_response(input), weights = row_weights(input))
}

resolve_exclude <- function(exclude, input) {
  resolve_columns(applied_to_data(exclude, "exclude", input), "exclude", input)
}

given_factors <- function(factors, input) {
  column_numbers(factors %||% rep(1, ncol(input$x)), "penalty.factor", input, lower = 0, default = 1)
}

# Scaled to average 1, with Inf for an excluded column, which counts as 1 as it does in glmnet.
penalty_factors <- function(factors, excluded, input) {
  factors <- given_factors(factors, input)
  excluded <- c(excluded, which(is.infinite(factors)))
  factors[excluded] <- 1
  if (all(factors == 0)) {
    fail("`penalty.factor` is 0 for every predictor. For no penalty, use `lambda = 0`.")
  }
  replace(factors / mean(factors), excluded, Inf)
}
