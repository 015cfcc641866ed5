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
#' The standard errors take the selected variables as given.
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
#'   taken as equally spaced. By default a subject's rows are consecutive waves, in their order.
#' @param fold Whole number of folds. Each holds a run of subjects, in the order of their labels.
#' @param lambda.vec Numeric vector of the penalties to try.
#' @return `PGEE()` returns a list of class `lariat_gee`, with the `coefficients`, their `naive.variance`
#'   and sandwich `robust.variance`, the `working.correlation`, `scale`, `linear.predictors`,
#'   `fitted.values`, `residuals`, `iterations`, and the violation `kkt` of the equations in standard
#'   deviations of their terms.
#'
#'   `CVfit()` returns a list of class `lariat_cv_gee`, with the total held-out deviance `cv.vect` at each
#'   of `lam.vect`, its least value `cv.min` at `lam.opt`, and the `fit` to all the data there.
#' @references Wang, Zhou and Qu (2012). Penalized generalized estimating equations for high-dimensional
#'   longitudinal data analysis. *Biometrics* 68(2).
#' @seealso [predict.lariat_gee()] for the methods, and [lariat-differences].
#' @examples
#' fit <- PGEE(weight ~ Time + Diet, id = Chick, data = ChickWeight, corstr = "exchangeable",
#'   scale.fix = FALSE, lambda = 0.01, penalty = "lasso", pindex = 1:2
#' )
#' summary(fit)
#' CVfit(y ~ lbase + trt + lage + V4, id = subject, data = MASS::epil, family = poisson(),
#'   fold = 4, lambda.vec = c(0.01, 0.1, 1), pindex = 1
#' )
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
                  lambda.vec,
                  pindex = NULL, eps = 1e-6, maxiter = 30, tol = 1e-3, ..., na.action = NULL, waves = NULL) {
  if (missing(lambda.vec)) fail("`lambda.vec` is missing. Give the penalties to try.")
  call <- match.call()
  options <- c(given_options(environment(), gee_option_names()), match_options(list(...), gee_option_names()))
  task <- read_gee_task(call, options, formula, if (!missing(data)) data, parent.frame())
  lambdas <- check_number(lambda.vec, "lambda.vec", lower = 0, several = TRUE)
  input <- task$input
  subjects <- nlevels(input$subject)
  folds <- ceiling(as.integer(input$subject) * check_number(fold, "fold", 2, subjects, whole = TRUE) / subjects)
  family <- task$settings$family
  errors <- Reduce(`+`, lapply(seq_len(fold), function(k) {
    training <- subset_input(input, folds != k)
    test <- subset_input(input, folds == k)
    tryCatch(error = function(condition) fail("Without fold %d: %s", k, conditionMessage(condition)), {
      start <- gee_start(training, task$settings)
      vapply(lambdas, function(lambda) {
        eta <- gee_link(test, run_gee(training, task$settings, lambda, start)$beta, task$settings)
        sum(family$dev.resids(test$y, family$linkinv(eta), rep(1, length(eta))))
      }, 0)
    })
  }))
  best <- which.min(errors)
  structure(
    list(
      fold = fold, lam.vect = lambdas, cv.vect = errors, lam.opt = lambdas[best], cv.min = errors[best], call = call,
      fit = new_gee(input, task$settings, lambdas[best], call), format_version = format_version
    ),
    class = c("lariat_cv_gee", "CVfit")
  )
}

gee_option_names <- function() {
  setdiff(names(formals(PGEE)), c("formula", "id", "data", "na.action", "lambda", "silent", "waves", "..."))
}

gee_structures <- c(
  independence = "Independent", exchangeable = "Exchangeable", `AR-1` = "AR-1", stat_M_dep = "Stationary M-dependent",
  non_stat_M_dep = "Non-Stationary M-dependent", unstructured = "Unstructured", fixed = "Fixed"
)

read_gee_task <- function(call, options, formula, data, env) {
  family <- options$family %||% stats::gaussian()
  if (is.character(family)) {
    family <- getExportedValue("stats", check_choice(sub("^gamma$", "Gamma", family), "family", glm_families))
  }
  if (is.function(family)) family <- family()
  if (!inherits(family, "family") || !is_known_family(family)) {
    fail("`family` must be one of R's own, such as gaussian() or poisson().")
  }
  if (is_indirect(as_data(data))) need_rows(list(summary = TRUE), "PGEE()")
  data <- as_data(data)
  by_row <- list(subject = call$id %||% quote(id), wave = call$waves)
  factors <- lapply(Filter(Negate(is.null), by_row), function(expression) {
    values <- tryCatch(eval(expression, data, env), error = function(condition) NULL)
    if (!is.atomic(values) || length(values) < 2) {
      fail("`%s` must be a column of `data`, or a vector with a value for each row.", deparse1(expression))
    }
    factor(values)
  })
  input <- read_grouped(call, stats::as.formula(formula, env), data, factors, env, function(y, name) {
    y <- object_response(y, name, family)
    if (is.matrix(y) && any(rowSums(y) != 1, na.rm = TRUE)) fail("`%s` must have one binary outcome in each row.", name)
    if (is.matrix(y)) y[, 2] else y
  })
  check_varying_response(replace(input, "offset", list(NULL)))
  input$subject <- droplevels(input$groups$subject)
  if (nlevels(input$subject) < 2) fail("`id` must have at least 2 subjects.")
  input$wave <- as.integer(
    input$groups$wave %||% stats::ave(seq_along(factors$subject), factors$subject, FUN = seq_along)[input$rows]
  )
  twice <- anyDuplicated(as.integer(input$subject) * (max(input$wave) + 1) + input$wave)
  if (twice > 0) fail("Subject %s has two rows with the same value of `waves`.", enumerate(input$subject[twice]))
  list(input = input, settings = gee_settings(options, family, input))
}

gee_settings <- function(options, family, input) {
  option <- function(name) options[[name]] %||% eval(formals(PGEE)[[name]])
  corstr <- check_choice(option("corstr"), "corstr", names(gee_structures))
  penalty <- check_choice(options$penalty, "penalty", eval(formals(PGEE)$penalty))
  intercept <- resolve_intercept(TRUE, input)
  names <- c(if (intercept) "(Intercept)", input$labels)
  waves <- max(input$wave)
  if (corstr != "independence" && waves > 3000) {
    fail("A working correlation is limited to 3000 waves, and there are %d.", waves)
  }
  if (length(names) > 5000) {
    fail("PGEE() is limited to 5000 coefficients, and there are %d. Screen them first.", length(names))
  }
  banded <- endsWith(corstr, "M_dep")
  if (banded == is.null(options$Mv)) fail("`Mv` must be given for the M-dependent structures, and only for those.")
  if ((corstr == "fixed") == is.null(options$R)) fail("`R` must be given for `corstr = \"fixed\"`, and only for that.")
  list(
    family = family, distribution = family$family, link = family$link, corstr = corstr, intercept = intercept,
    names = names,
    structure = sub("unstructured", "non_stat_M_dep", corstr),
    band = if (banded) check_number(options$Mv, "Mv", 1, waves - 1, whole = TRUE) else waves,
    correlation = if (corstr == "fixed") check_correlation(options$R, waves) else matrix(0, 0, 0),
    scale = check_flag(option("scale.fix"), "scale.fix") *
      check_number(option("scale.value"), "scale.value", lower = 1e-300),
    penalty = penalty, scad = penalty == "scad",
    power = switch(penalty, ridge = 2, bridge = check_number(option("q"), "q", 0.01, 2), 1),
    factors = replace(
      rep(if (penalty == "ridge") 0.5 else 1, length(names)), resolve_columns(options$pindex, "pindex", names), 0
    ),
    eps = check_number(option("eps"), "eps", lower = 1e-100), tol = check_number(option("tol"), "tol", lower = 0),
    maxiter = check_number(option("maxiter"), "maxiter", 0, 1e9, whole = TRUE), start = options$beta_int
  )
}

check_correlation <- function(correlation, waves) {
  if (!is.matrix(correlation) || min(dim(correlation)) < waves) {
    fail("`R` must be a matrix with at least %d rows and columns.", waves)
  }
  correlation <- unname(as_double_matrix(correlation, "R"))
  if (!all(is.finite(correlation)) || !isSymmetric(correlation)) fail("`R` must be symmetric, with no missing values.")
  correlation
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
    as.vector(
      coef(fit_path(input, path_settings(options, input), NULL))
    )[c(settings$intercept, rep(TRUE, ncol(input$x)))]
  }
  ridge <- function(condition = NULL) fit_at(0.01)
  if (nrow(input$x) > length(settings$names)) tryCatch(fit_at(0), warning = ridge) else ridge()
}

# The columns are centred if a free intercept can absorb that.
run_gee <- function(input, settings, lambda, start) {
  order <- order(input$subject, input$wave)
  settings$lambdas <- lambda * settings$factors
  centre <- if (settings$intercept && settings$lambdas[1] == 0) c(0, colMeans(input$x)) else numeric(length(start))
  data <- list(
    x = sweep(cbind(if (settings$intercept) 1, input$x)[order, , drop = FALSE], 2, centre), y = input$y[order],
    offset = input$offset[order] %||% numeric(length(order)), waves = input$wave[order],
    starts = c(which(!duplicated(input$subject[order])), length(order) + 1L)
  )
  start[1] <- start[1] + sum(centre * start)
  result <- core_gee(data, settings, start, runtime_settings())
  uncentre <- function(values) `[<-`(values, 1, , values[1, ] - drop(centre %*% values))
  result$beta <- drop(uncentre(cbind(result$beta)))
  result[c("naive", "robust")] <- lapply(
    result[c("naive", "robust")], function(variance) uncentre(t(uncentre(variance)))
  )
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
    origin = input$origin
  )
  structure(fit, class = c("lariat_gee", "PGEE", "gee"))
}
