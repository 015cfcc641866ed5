#' Penalised generalised estimating equations
#'
#' A marginal model for repeated measurements, with a penalty on its coefficients. The arguments and the
#' results are those of the PGEE package's `PGEE()` and `CVfit()`.
#'
#' Over the `N` subjects, the estimate solves `sum(D' solve(V) (y - mu)) = N * pen'(b)`. `D` is the
#' derivative of a subject's means, and `V` is the scale times their working covariance. The scale and
#' the correlation are moment estimates from the Pearson residuals. Predictors are not standardised. The
#' penalty is SCAD with `a = 3.7`, `lambda * abs(b)` for the lasso, `lambda * b^2 / 2` for ridge, or
#' `lambda * abs(b)^q` for the bridge. At `lambda = 0` this is an ordinary GEE.
#'
#' SCAD can give several roots. The iteration of Wang, Zhou and Qu, which `eps`, `maxiter` and `tol`
#' control, picks one. That root is then solved for exactly, so that dropped coefficients are 0.
#'
#' The standard errors take the selected variables as given. An unpenalised column that depends on earlier ones
#' gets a coefficient of 0.
#'
#' @param formula Formula.
#' @param id Vector that labels the subject of each row, looked up in `data` first. Subjects may have
#'   any number of rows, in any order.
#' @param data Data frame.
#' @param na.action Function that handles missing values, or `NULL` for `getOption("na.action")`.
#' @param family A [gaussian()], [binomial()], [poisson()] or [Gamma()] family, its function or its name.
#' @param corstr Character string, the working correlation: `"independence"`, `"exchangeable"`,
#'   `"AR-1"`, `"stat_M_dep"`, `"non_stat_M_dep"`, `"unstructured"` or `"fixed"`.
#' @param Mv Whole number, the largest lag that is correlated under the two M-dependent structures.
#' @param beta_int Numeric vector of starting values. By default they come from the fit that ignores the
#'   subjects.
#' @param R Correlation matrix with a row for each wave, for `"fixed"`.
#' @param scale.fix Logical: hold the scale at `scale.value`? Use `FALSE` unless the Pearson residuals
#'   really have that variance, as for binary data. Otherwise the working correlation is off by their ratio.
#' @param scale.value Positive number.
#' @param lambda Non-negative number.
#' @param pindex Numbers or names of the coefficients that are not penalised. The intercept is number 1,
#'   and is penalised unless it is listed.
#' @param eps,maxiter,tol Positive numbers: what is added to `abs(b)` to keep the first iterations and the
#'   variances finite, the most such iterations, and the total change at which they end.
#' @param silent Logical: if `FALSE`, say how many iterations were taken.
#' @param ... For `CVfit()`, other arguments of `PGEE()`. Otherwise it must be empty.
#' @param penalty Character string: `"scad"`, `"lasso"`, `"ridge"` or `"bridge"`.
#' @param q Number above 0 and at most 2, the power of the bridge.
#' @param waves Vector of the times of the rows, looked up in `data` first. Its distinct values are
#'   taken as equally spaced, and labels go in natural order, so "visit2" precedes "visit10". By default a subject's
#'   rows are consecutive waves, in their order.
#' @param fold Whole number of folds. Each holds a run of subjects, in the order of their labels.
#' @param lambda.vec Numeric vector of the penalties to try. By default 30 run down from about where the first
#'   predictor enters.
#' @return `PGEE()` returns a list of class `lariat_gee`, with the `coefficients`, their `naive.variance`
#'   and sandwich `robust.variance`, the `working.correlation`, `scale`, `linear.predictors`,
#'   `fitted.values`, `residuals`, `iterations`, and the violation `kkt` of the equations in standard
#'   deviations of their terms.
#'
#'   `CVfit()` returns a list of class `lariat_cv_gee`, with the total held-out deviance `cv.vect` at each
#'   of `lam.vect`, its least value `cv.min` at `lam.opt`, and the `fit` to all the data there.
#' @references Wang, L., Zhou, J. and Qu, A. (2012). Penalized generalized estimating equations for high-dimensional
#'   longitudinal data analysis. *Biometrics* 68(2), 353-360.
#' @seealso [PGEE-methods] for the methods, and [lariat-differences].
#' @examples
#' fit <- PGEE(weight ~ Time + Diet, id = Chick, data = ChickWeight, corstr = "exchangeable",
#'   scale.fix = FALSE, lambda = 0.01, penalty = "lasso", pindex = 1:2
#' )
#' summary(fit)
#' CVfit(y ~ lbase + trt + lage + V4, id = subject, data = MASS::epil, family = poisson(), fold = 4, pindex = 1)
#' @export
PGEE <- function(formula, id, data, na.action = NULL, family = stats::gaussian(), corstr = "independence", Mv = NULL,
                 beta_int = NULL, R = NULL, scale.fix = TRUE, scale.value = 1, lambda, pindex = NULL, eps = 1e-6,
                 maxiter = 30, tol = 1e-3, silent = TRUE, ..., penalty = c("scad", "lasso", "ridge", "bridge"), q = 0.5,
                 waves = NULL) {
  check_no_dots(...)
  if (missing(lambda)) fail("`lambda` is missing. CVfit() chooses one, and 0 gives an ordinary GEE.")
  call <- match.call()
  task <- read_gee_task(
    call, given_options(environment(), gee_option_names()), formula, if (!missing(data)) data, parent.frame()
  )
  fit <- new_gee(task$input, task$settings, check_number(lambda, "lambda", lower = 0), call)
  if (!check_flag(silent, "silent")) message(sprintf("The fit took %s.", counted(fit$iterations, "iteration")))
  fit
}

#' @rdname PGEE
#' @export
CVfit <- function(formula, id, data, family = stats::gaussian(), scale.fix = TRUE, scale.value = 1, fold = 5,
                  lambda.vec, pindex = NULL, eps = 1e-6, maxiter = 30, tol = 1e-3, ..., na.action = NULL,
                  waves = NULL) {
  call <- match.call()
  options <- c(given_options(environment(), gee_option_names()), match_options(list(...), gee_option_names()))
  task <- read_gee_task(call, options, formula, if (!missing(data)) data, parent.frame())
  if (missing(lambda.vec) || is.null(lambda.vec)) lambda.vec <- gee_grid(task$input, task$settings)
  tune_gee(task$input, task$settings, check_number(lambda.vec, "lambda.vec", lower = 0, several = TRUE), fold, call)
}

# The grid starts at the largest score of a penalised column, in the model of the mean for independent rows. The
# columns keep their units, so it goes further down if their spreads differ.
gee_grid <- function(input, settings, size = 30, ratio = 0.01) {
  is_penalised <- utils::tail(settings$factors, ncol(input$x)) > 0
  if (!any(is_penalised)) fail("No predictor is penalised, so there is no lambda to choose.")
  family <- settings$family
  empty <- suppressWarnings(stats::glm.fit(matrix(1, length(input$y)), input$y, offset = input$offset, family = family))
  scores <- crossprod(input$x[, is_penalised, drop = FALSE], empty$weights * empty$residuals)
  dispersion <- if (settings$scale > 0) settings$scale else mean(empty$weights * empty$residuals^2)
  top <- max(abs(scores)) / dispersion / length(unique(input$subject))
  resolve_grid(NULL, "lambda.vec", top, ratio * unit_gap(scaled_columns(input, TRUE, FALSE, FALSE)), size)
}

tune_gee <- function(input, settings, lambdas, fold, call) {
  subject <- droplevels(input$subject)
  check_number(fold, "fold", 2, nlevels(subject), whole = TRUE)
  input$foldid <- ceiling(as.integer(subject) * fold / nlevels(subject))
  trainer <- list(input = input, key = list(lambda = lambdas), family = settings$family, train = function(training) {
    start <- gee_start(training, settings)
    beta <- do.call(cbind, lapply(lambdas, function(lambda) run_gee(training, settings, lambda, start)$beta))
    models_of(rbind(if (!settings$intercept) 0, beta))
  })
  curve <- refitted_curve(trainer, plan_folds(input, fold), "deviance")
  errors <- unname(curve$mean) * length(subject)
  best <- which.min(errors)
  as_fit(
    list(
      fold = fold, lam.vect = lambdas, cv.vect = errors, lam.opt = lambdas[best], cv.min = errors[best], call = call,
      fit = new_gee(input, settings, lambdas[best], call), format_version = format_version
    ),
    "lariat_cv_gee", "CVfit"
  )
}

gee_link <- function(input, beta, settings) {
  drop(cbind(if (settings$intercept) 1, input$x) %*% beta) + (input$offset %||% 0)
}

# With too few rows for the unpenalised fit, a light ridge penalty stands in.
gee_start <- function(input, settings) {
  if (!is.null(settings$start)) {
    start <- check_number(settings$start, "beta_int", several = TRUE)
    if (length(start) != length(settings$names)) {
      fail("`beta_int` has %d values for %d coefficients.", length(start), length(settings$names))
    }
    return(start)
  }
  if (ncol(input$x) == 0) {
    return(settings$family$linkfun(mean(input$y)))
  }
  if (settings$distribution == "binomial") input$y <- cbind(1 - input$y, input$y)
  fit_at <- function(lambda) {
    options <- list(family = settings$family, lambda = lambda, alpha = 0, intercept = settings$intercept)
    options$control <- factory_control
    coefficients <- as.vector(coef(fit_path(input, path_settings(options, input), NULL)))
    if (settings$intercept) coefficients else coefficients[-1]
  }
  ridge <- function(condition = NULL) fit_at(0.01)
  if (nrow(input$x) > length(settings$names)) tryCatch(fit_at(0), warning = ridge) else ridge()
}

# The `free` columns that depend on earlier ones get no coefficient, and those take over their starting values.
fold_aliased <- function(x, start, free) {
  parts <- qr(x[, free, drop = FALSE])
  columns <- free[parts$pivot[seq_along(free) > parts$rank]]
  if (length(columns) > 0) {
    start[free] <- qr.coef(parts, x[, free, drop = FALSE] %*% start[free])
    start[columns] <- 0
  }
  list(columns = columns, start = start)
}

# The columns are centred if a free intercept can absorb that.
gee_problem <- function(input, settings, lambda, beta) {
  order <- order(input$subject, input$wave)
  settings$lambdas <- lambda * settings$factors
  centre <- if (settings$intercept && settings$lambdas[1] == 0) c(0, colMeans(input$x)) else numeric(length(beta))
  data <- list(
    x = sweep(cbind(if (settings$intercept) 1, input$x)[order, , drop = FALSE], 2, centre), y = input$y[order],
    offset = input$offset[order] %||% numeric(length(order)), waves = input$wave[order],
    starts = c(which(!duplicated(input$subject[order])), length(order) + 1L)
  )
  data$x[, settings$left_out] <- 0
  beta[1] <- beta[1] + sum(centre * beta)
  list(data = data, settings = settings, centre = centre, beta = beta)
}

run_gee <- function(input, settings, lambda, start) {
  problem <- gee_problem(input, settings, lambda, start)
  data <- problem$data
  settings <- problem$settings
  aliased <- fold_aliased(data$x, problem$beta, which(settings$lambdas == 0))
  data$x[, aliased$columns] <- 0
  result <- core_gee(data, settings, aliased$start, runtime_settings())
  uncentre <- function(values) `[<-`(values, 1, , values[1, ] - drop(problem$centre %*% values))
  result$beta <- drop(uncentre(cbind(result$beta)))
  for (name in c("naive", "robust")) result[[name]] <- uncentre(t(uncentre(result[[name]])))
  result
}

new_gee <- function(input, settings, lambda, call) {
  result <- run_gee(input, settings, lambda, gee_start(input, settings))
  if (!(result$violation < 1e-6)) {
    warn("The estimating equations did not converge. Try a simpler `corstr` or a larger `lambda`.")
  }
  names <- settings$names
  eta <- gee_link(input, result$beta, settings)
  mu <- settings$family$linkinv(eta)
  capitalise <- function(text) paste0(toupper(substring(text, 1, 1)), substring(text, 2))
  waves <- max(input$wave)
  fit <- list(
    title = "Penalised generalised estimating equations",
    model = c(
      list(
        link = capitalise(settings$link), varfun = capitalise(settings$distribution),
        corstr = gee_structures[[settings$corstr]]
      ),
      if (endsWith(settings$corstr, "M_dep")) list(M = settings$band)
    ),
    call = call, terms = input$blueprint$terms, nobs = length(eta), iterations = result$iterations,
    coefficients = stats::setNames(result$beta, names), nas = logical(length(names)), linear.predictors = eta,
    fitted.values = mu, residuals = input$y - mu, family = settings$family, y = input$y,
    id = utils::type.convert(as.character(input$subject), as.is = TRUE), max.id = max(tabulate(input$subject)),
    working.correlation = if (settings$corstr != "independence") result$correlation else diag(min(waves, 3000)),
    scale = result$scale, epsilon = settings$eps, lambda.value = lambda,
    robust.variance = `dimnames<-`(result$robust, list(names, names)),
    naive.variance = `dimnames<-`(result$naive, list(names, names)), xnames = names, error = result$change,
    kkt = result$violation, penalty = settings$penalty, na.action = input$na.action, format_version = format_version,
    settings = settings, origin = input$origin
  )
  as_fit(fit, "lariat_gee", c("PGEE", "gee"))
}
