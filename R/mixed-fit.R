#' Linear mixed models, with a lasso on the fixed effects
#'
#' A mixed model suits rows that come in groups, such as repeated measurements of the same subjects. It gives each group
#' its own *random effects*, which are drawn from a normal distribution.
#'
#' Random effects are written as in lme4. Each level of the factor `g` has:
#' * with `(1 | g)`, an intercept;
#' * with `(x | g)`, an intercept and a slope in `x`, which may be correlated;
#' * with `(x || g)`, the same but uncorrelated;
#' * with `(0 + x | g)`, a slope only.
#'
#' Write `(1 | a) + (1 | b)` for crossed factors, and `(1 | a / b)` or `(1 | a:b)` for nested ones.
#'
#' With `lambda = 0` this is the ordinary mixed model. Its tests use Satterthwaite's degrees of freedom.
#'
#' Otherwise let `sigma^2 * V` be the covariance of the response and `r` the residuals from the fixed
#' effects. At each lambda, the fixed effects minimise `r' solve(V) r / (2 * n)` plus `lambda` times
#' the sum of their absolute values for standardised predictors, while the variances maximise the
#' likelihood of `r`. The model with the lowest BIC is chosen. Restricted likelihoods cannot be compared
#' between models, so a path uses the full one.
#'
#' @param formula Formula with fixed terms and at least one random term. A `.` leaves out the
#'   grouping factors.
#' @param data Data frame.
#' @param lambda Numeric vector of non-negative penalties, or `NULL` for a grid, which ends once a model
#'   has half as many variables as rows.
#' @param REML Logical: maximise the restricted likelihood? It applies when there is no penalty.
#' @param ... Not used.
#' @param nlambda Whole number, the length of a generated grid.
#' @param penalty.factor Numeric vector with a non-negative factor for each fixed column.
#' @param weights,offset,subset,na.action As in [glmnet()]. The variance of an error is inversely
#'   proportional to its weight.
#' @return A list of class `lariat_mixed`. For the chosen model it has:
#' * `fixed`, a data frame with each `term`'s `estimate`, and without a penalty its `std.error`, `df`,
#'   `statistic` and `p.value`;
#' * `variances`, a data frame with the `variance` and `sd` of each `group` and of the residuals. With random
#'   slopes it also names each `term`, and `correlations` is a list with a matrix for each correlated set;
#' * `random`, a list with the predicted effects of each factor's levels, as a matrix if it has slopes;
#' * `sigma`, `fitted.values` and `residuals`, which include the random effects.
#'
#' For the path it has `lambda`, `a0`, the sparse matrix `beta`, `df`, `loglik`, `bic`, the violation
#' `kkt`, and the number `best` of the chosen model.
#' @references Schelldorfer, J., Buehlmann, P. and van de Geer, S. (2011). Estimation for high-dimensional linear
#'   mixed-effects models using l1-penalization. *Scandinavian Journal of Statistics* 38(2), 197-214.
#' @seealso [mixed-methods] for the methods, and [mixed-tests] for tests of whole terms.
#' @examples
#' mixed_lasso(weight ~ Time + Diet + (Time | Chick), data = ChickWeight, lambda = 0)
#' selected(mixed_lasso(yield ~ N * P * K + (1 | block), data = npk))
#' @export
mixed_lasso <- function(formula, data, lambda = NULL, REML = TRUE, ..., nlambda = 30, penalty.factor = NULL, weights,
                        offset, subset, na.action) {
  check_no_dots(...)
  call <- match.call()
  if (!inherits(formula, "formula") || length(formula) != 3) {
    fail("`formula` must be like `y ~ x + (1 | g)`, not %s.", describe(formula))
  }
  data <- if (!missing(data)) as_data(data)
  if (is_indirect(data)) need_rows(list(summary = TRUE), "mixed_lasso()")
  formula <- in_full_scope(formula)
  parts <- split_random_terms(formula, names(data))
  settings <- list(groups = parts$groups, restricted = check_flag(REML, "REML"))
  if (has_slopes(parts$effects)) settings$effects <- lapply(parts$effects, with_coding, data, environment(formula))
  input <- read_mixed(call, parts$fixed, data, parent.frame(), settings)
  settings$intercept <- resolve_intercept(TRUE, input)
  check_varying_response(input, settings$intercept)
  penalised <- ncol(input$x) > 0 && !identical(resolve_grid(lambda, "lambda", 1, 0.5, 2), 0)
  warn_unused(
    given_options(environment(), c("nlambda", "penalty.factor")), mixed_lasso,
    nlambda = with_own_lambdas(lambda), penalty.factor = if (!penalised) "without a penalty"
  )
  if (penalised && !missing(REML) && REML) {
    warn("`REML` has no effect with a penalty, which is fitted by maximum likelihood.")
  }
  if (penalised) {
    settings$lambdas <- resolve_grid(lambda, "lambda", 1, if (nrow(input$x) > ncol(input$x)) 1e-3 else 0.02, nlambda)
    settings[c("restricted", "relative", "factors")] <- list(
      FALSE, is.null(lambda), penalty_factors(penalty.factor, NULL, input)
    )
    if (ncol(input$x) > most_mixed_columns) {
      fail("A mixed lasso is limited to %d columns, not %d. Screen them first.", most_mixed_columns, ncol(input$x))
    }
  }
  new_mixed(input, settings, call)
}

# The Gram matrix of this many columns takes 800 MB.
most_mixed_columns <- 10000

# The arguments of the core, and the matrix `back` that takes its coefficients to the intercept and slopes of the data.
mixed_problem <- function(input, settings) {
  used <- row_weights(input) > 0
  scaled <- if (ncol(input$x) > 0) {
    scaled_columns(input, settings$intercept, TRUE)
  } else {
    y_centre <- settings$intercept * mean(net_response(input))
    list(
      z = input$x, y = (net_response(input) - y_centre) * sqrt(row_weights(input) / sum(row_weights(input))),
      y_centre = y_centre
    )
  }
  roots <- sqrt(row_weights(input))
  mass <- sqrt(sum(roots^2))
  columns <- cbind(if (settings$intercept) roots, scaled$z * mass)[used, , drop = FALSE]
  kept <- if (is.null(settings$lambdas)) {
    allowed <- c(if (settings$intercept) 1, settings$intercept + (settings$columns %||% seq_len(ncol(input$x))))
    allowed[independent_columns(columns[, allowed, drop = FALSE])]
  } else {
    which(c(if (settings$intercept) TRUE, is.finite(settings$factors)))
  }
  settings$factors <- c(if (settings$intercept) 0, settings$factors %||% numeric(ncol(input$x)))[kept]
  slopes <- seq_len(ncol(input$x))
  back <- Matrix::sparseMatrix(
    c(1, rep(1, length(slopes)), slopes + 1), c(1, slopes + 1, slopes + 1),
    x = c(1, -as.double(scaled$centre) / scaled$scale, 1 / scaled$scale)
  )[, c(if (settings$intercept) 1, slopes + 1), drop = FALSE]
  if (is.null(settings$lambdas)) settings$contrasts <- t(as.matrix(back[, kept, drop = FALSE]))
  settings$lambdas <- as.double(settings$lambdas)
  shift <- if (settings$restricted) 2 * sum(log(c(if (settings$intercept) 1, scaled$scale)[kept])) else 0
  list(
    columns = cbind(columns[, kept, drop = FALSE], scaled$y[used] * mass), roots = roots[used], settings = settings,
    terms = random_terms(input, settings), back = back[, kept, drop = FALSE],
    rows = c(if (settings$intercept) 1, slopes + 1)[kept], y_centre = scaled$y_centre,
    constant = shift - 2 * sum(log(roots[used]))
  )
}

run_mixed <- function(problem) {
  columns <- problem$columns
  if (length(problem$settings$lambdas) == 0) warn_absorbed_groups(columns[, -ncol(columns), drop = FALSE], problem)
  fits <- core_mixed(columns, problem$terms, problem$settings, runtime_settings())
  if (!all(is.finite(vapply(fits, `[[`, 0, "deviance")))) {
    fail("The fixed effects fit the response exactly, which leaves no variance.")
  }
  fits
}

# `models` has the core's `beta` and `theta` for each `lambda`.
certify_mixed <- function(problem, models) {
  core_certify_mixed(problem$columns, problem$terms, problem$settings, models, runtime_settings())
}

warn_absorbed_groups <- function(columns, problem) {
  could_be_absorbed <- function(term) "(Intercept)" %in% term$names && nlevels(term$levels) <= ncol(columns)
  for (term in Filter(could_be_absorbed, problem$terms)) {
    indicators <- problem$roots * outer(as.integer(term$levels), seq_len(nlevels(term$levels)), "==")
    if (sum(qr.resid(qr(columns), indicators)^2) < 1e-14 * sum(indicators^2)) {
      warn("The fixed effects already fit every level of `%s`, so its variance and the tests mean nothing.", term$group)
    }
  }
}

independent_columns <- function(columns) {
  parts <- qr(columns)
  if (parts$rank >= nrow(columns)) fail("There are as many fixed effects as rows. Use a positive `lambda`.")
  sort(parts$pivot[seq_len(parts$rank)])
}

new_mixed <- function(input, settings, call) {
  used <- row_weights(input) > 0
  problem <- mixed_problem(input, settings)
  fits <- run_mixed(problem)
  field <- function(name) do.call(cbind, lapply(fits, `[[`, name))
  coefficients <- as.matrix(problem$back %*% field("beta"))
  coefficients[1, ] <- coefficients[1, ] + problem$y_centre
  dimnames(coefficients) <- list(c("(Intercept)", input$labels), step_labels(ncol(coefficients)))
  df <- colSums(field("beta") != 0 | is.null(settings$lambdas))
  loglik <- -(drop(field("deviance")) + problem$constant) / 2
  bic <- -2 * loglik + log(sum(used)) * (df + nrow(field("theta")) + 1)
  best <- which.min(bic)[[1]]
  chosen <- fits[[best]]
  fixed <- fixed_table(coefficients[, best], chosen, settings$intercept, rownames(coefficients))
  fit <- c(models_of(coefficients), list(
    lambda = drop(field("lambda")), df = df, loglik = loglik, bic = bic, best = best,
    kkt = certify_mixed(problem, lapply(c(lambda = "lambda", beta = "beta", theta = "theta"), field)),
    sigma = chosen$sigma,
    nobs = sum(used), REML = settings$restricted, call = call, na.action = input$na.action,
    format_version = format_version, settings = settings,
    origin = c(input$origin, list(p = ncol(input$x), theta = field("theta")), chosen[c("derivatives", "residual_df")])
  ), random_fields(chosen, problem$terms), fixed)
  if (!all(field("converged")) || any(fit$kkt > 1e-6)) {
    warn(
      "The fit did not converge: its optimality conditions are missed by %.2g. The residual variance may be almost 0.",
      max(fit$kkt)
    )
  }
  fit$fitted.values <- mixed_link(fit, input)
  fit$residuals <- input$y - fit$fitted.values
  as_fit(fit, "lariat_mixed")
}

fixed_table <- function(estimates, chosen, intercept, names) {
  table <- data.frame(term = names, estimate = unname(estimates))
  covariance <- NULL
  if (length(chosen$covariance) > 0) {
    covariance <- `dimnames<-`(chosen$covariance, list(names, names))
    table$std.error <- replace(sqrt(unname(diag(covariance))), diag(covariance) == 0, NA)
    table$df <- replace(satterthwaite_df(diag(length(names)), unname(covariance), chosen), is.na(table$std.error), NA)
    table$statistic <- table$estimate / table$std.error
    table$p.value <- 2 * stats::pt(-abs(table$statistic), table$df)
  }
  shown <- c(intercept, rep(TRUE, length(names) - 1))
  list(fixed = `rownames<-`(table[shown, ], NULL), covariance = covariance[shown, shown, drop = FALSE])
}

fixed_part <- function(fit, x, at = fit$best) drop(linear_predictor(x, take_models(fit, at)))

mixed_link <- function(fit, input) fixed_part(fit, input$x) + (input$offset %||% 0) + random_part(fit, input)
