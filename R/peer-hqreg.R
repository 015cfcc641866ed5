#' Huber and quantile lassos
#'
#' Fits a lasso or elastic net with a loss that resists outliers in the response. Least squares lets one wild value pull
#' the whole fit, whereas these losses grow only in proportion to a large residual. The arguments and the results are
#' those of the hqreg package.
#'
#' @section Objective:
#' The columns are standardised with divisor \eqn{n}. The coefficients minimise the mean loss of the residuals \eqn{r}
#' plus \eqn{\lambda \sum_j v_j (\alpha |b_j| + (1 - \alpha) b_j^2 / 2)}{lambda sum_j v_j (alpha |b_j| + (1 - alpha)
#' b_j^2 / 2)}, where \eqn{v} is `penalty.factor`.
#'
#' | `method` | Loss | Estimates |
#' | --- | --- | --- |
#' | `"huber"` | `r^2 / (2 * gamma)` up to `abs(r) = gamma`, then `abs(r) - gamma / 2` | between mean and median |
#' | `"quantile"` | `tau * r` if `r` is positive, else `(tau - 1) * r` | the quantile `tau` |
#' | `"ls"` | `r^2 / 2` | the mean |
#'
#' The quantile loss is minimised exactly, by the simplex method. So `lambda = 0` with `tau = 0.5` is least absolute
#' deviations. It can have several equally good solutions, above all if `y` has ties, and it is limited to about 2000
#' variables in the model. For this loss, [kkt()] also checks that the objective has reached a known lower bound.
#'
#' @section Differences from hqreg:
#' * hqreg smooths the quantile loss, so its coefficients and its first lambda differ a little from the exact ones.
#'   With tied responses the first lambda can differ much, as lariat starts where the first variable enters.
#' * For a lambda between two fitted ones, `coef()` interpolates, and so is closest to the nearer model. hqreg swaps the
#'   weights, and is closest to the farther.
#' * `eps` below `1e-6` tightens the tolerance for `kkt`. `max.iter` counts Newton or simplex iterations, of which
#'   `iter` has the mean. `screen`, `message` and `ncores` have no effect, and `nv` is 0.
#' * `preprocess = "none"` stands in for `hqreg_raw()`. With `"rescale"`, every fold uses the ranges of the whole data.
#'
#' @inheritParams ncvreg
#' @inheritParams cv.ncvreg
#' @param y Numeric vector, the response.
#' @param method Character string: `"huber"`, `"quantile"` or `"ls"`.
#' @param gamma Positive number in the units of `y`, the size of residual at which Huber's loss turns linear.
#' @param tau Number between 0 and 1, the quantile.
#' @param alpha Number from 0 (ridge) to 1 (lasso).
#' @param preprocess Character string. The penalty applies to columns that are scaled by their standard deviations
#'   (`"standardize"`), by their ranges (`"rescale"`), or not at all (`"none"`).
#' @param screen,message,ncores Not used.
#' @param max.iter Whole number, the most iterations for each lambda, on average.
#' @param eps Positive number. The tolerance for `kkt` is ten times this, kept between `1e-8` and `1e-6`.
#' @param dfmax Whole number. The path ends once this many variables are in.
#' @param ... For `cv.hqreg()`, other arguments of `hqreg()`. Otherwise it must be empty.
#' @param FUN Character string. `"hqreg_raw"` means `preprocess = "none"`.
#' @param fold.id,foldid Vector with a fold label for each row, or a result of [make_folds()] that holds out each once.
#' @param type.measure Character string: `"deviance"` for the fit's own loss, or `"mse"` or `"mae"` for the mean squared
#'   or absolute error.
#' @param seed Whole number for [set.seed()], which fixes the folds.
#' @inheritParams cv.glmnet
#' @return `hqreg()` returns a list of class `lariat_robust`, with hqreg's fields: `lambda`, the matrix `beta` with the
#'   intercept first and a column for each lambda, `iter`, `saturated` (1 if `dfmax` ended the path), `method`, `gamma`,
#'   `tau`, `alpha`, `penalty.factor` and `call`. It also has `kkt` and `format_version`.
#'
#'   `cv.hqreg()` returns a list of class `lariat_cv_robust`. For each `lambda` it has the error `cve` and its standard
#'   error `cvse`. It also has `lambda.min`, `lambda.1se`, `type.measure`, each row's `fold`, and the path `fit`.
#' @references Yi, C. and Huang, J. (2017). Semismooth Newton coordinate descent algorithm for elastic-net penalized
#'   Huber loss regression and quantile regression. *Journal of Computational and Graphical Statistics* 26(3), 547-557.
#'
#'   Barrodale, I. and Roberts, F. D. K. (1973). An improved algorithm for discrete l1 linear approximation. *SIAM
#'   Journal on Numerical Analysis* 10(5), 839-848.
#' @seealso [hqreg-methods] for the methods, and `vignette("variants", "lariat")`.
#' @examples
#' fit <- hqreg(stack.loss ~ ., data = stackloss, method = "quantile", lambda = c(0.1, 0))
#' coef(fit)
#' cv <- cv.hqreg(Fertility ~ ., data = swiss, seed = 1)
#' plot(cv)
#' coef(cv, lambda = "lambda.min")
#' @export
hqreg <- function(X, y, method = c("huber", "quantile", "ls"), gamma = IQR(y) / 10, tau = 0.5, alpha = 1, nlambda = 100,
                  lambda.min = 0.05, lambda, preprocess = c("standardize", "rescale", "none"),
                  screen = c("ASR", "SR", "none"), max.iter = 10000, eps = 1e-7, dfmax = ncol(X) + 1,
                  penalty.factor = rep(1, ncol(X)), message = FALSE, ..., weights = NULL, x, formula, data, subset,
                  na.action) {
  check_no_dots(...)
  task <- read_robust_task(environment(), parent.frame(), given_options(environment(), penalised_options(hqreg)))
  new_robust(task, match.call())
}

#' @rdname hqreg
#' @importFrom stats IQR
#' @export
cv.hqreg <- function(X, y, ..., FUN = c("hqreg", "hqreg_raw"), ncores = 1, nfolds = 10, fold.id,
                     type.measure = c("deviance", "mse", "mae"), seed, weights = NULL, x, formula, data, subset,
                     na.action, foldid, repeats = 1, stratify = FALSE, parallel = FALSE) {
  if (!missing(fold.id)) foldid <- row_argument("fold.id", environment(), parent.frame())
  options <- match_options(list(...), penalised_options(hqreg))
  main <- fitter_call(match.call(), "hqreg")
  if (check_choice(FUN, "FUN") == "hqreg_raw") main$preprocess <- options$preprocess <- "none"
  measure <- check_choice(type.measure, "type.measure")
  task <- read_robust_task(environment(), parent.frame(), options)
  if (!missing(seed)) set.seed(check_seed(seed))
  deal <- function(n, folds) ceiling(sample(n) / n * folds)
  plan <- plan_folds(task$input, nfolds, repeats, deal, stratify = stratify)
  scoring <- new_scoring(measure, stratify = stratify, parallel = parallel, choices = "lambda.1se")
  found <- tune_penalised(task, plan, scoring, new_robust, main)
  tuned <- found$tuned
  # A deviance is twice the loss.
  if (task$options$method != "ls" && measure == "deviance") {
    tuned$cv[c("error", "se")] <- tuned$cv[c("error", "se")] / 2
  }
  own <- list(
    cve = tuned$cv$error, cvse = tuned$cv$se, type.measure = measure, lambda = tuned$lambda, fit = found$fit,
    lambda.1se = tuned$lambda.1se, lambda.min = tuned$lambda.min, fold = fold_numbers(plan, nrow(task$input$x)),
    call = match.call()
  )
  own$name <- robust_measure(own)
  as_tuned(own, tuned, c("lariat_cv_robust", "lariat_cv_penalised"), "cv.hqreg")
}

# The residual at which the Huber loss turns from a parabola into a line.
huber_threshold <- function(value, name, input) {
  check_varying_response(input)
  value <- check_number(value %||% (stats::IQR(input$y[row_weights(input) > 0]) / 10), name, lower = 0)
  if (value == 0) {
    fail("`%s` must be positive. Its default is a tenth of the interquartile range of `y`, which may be 0.", name)
  }
  value
}

read_robust_task <- function(frame, caller, options) {
  choice <- function(name) check_choice(options[[name]], name, eval(formals(hqreg)[[name]]))
  choice("screen")
  options$method <- choice("method")
  warn_unused(
    options, hqreg, tau = if (options$method != "quantile") "unless `method = \"quantile\"`",
    gamma = if (options$method != "huber") "unless `method = \"huber\"`"
  )
  family <- resolve_family(list())
  input <- read_capital_x(frame, caller, family)
  if (options$method == "huber") family <- as_family("huber", delta = huber_threshold(options$gamma, "gamma", input))
  if (options$method == "quantile") {
    family <- as_family("quantile", delta = check_probability(options$tau %||% 0.5, "tau"))
  }
  options$eps <- 1000 * check_number(options$eps %||% 1e-7, "eps", 0)
  settings <- penalised_settings(options, input, family, 0.05, list(
    standardize = choice("preprocess") != "none", about_centre = TRUE, ends_at_zero = FALSE,
    column_scales = if (choice("preprocess") == "rescale") column_ranges(input) else numeric()
  ))
  settings <- revise(
    settings, max_nonzero = max(min(settings$max_nonzero, ceiling(options$dfmax %||% Inf) - 1), 0),
    max_rounds = settings$max_rounds * max(settings$grid_size, length(settings$lambda)),
    # A ridge path has no natural start. hqreg's is that of alpha = 0.1, where the core takes 0.001.
    grid_factor = if (settings$alpha == 0) 0.01 else 1
  )
  list(input = input, settings = settings, options = options)
}

column_ranges <- function(input) {
  used <- row_weights(input) > 0
  vapply(seq_len(ncol(input$x)), function(j) diff(range(input$x[used, j])), 0)
}

new_robust <- function(task, call) {
  path <- penalised_path(task, call)
  method <- task$options$method
  delta <- task$settings$family$delta
  fit <- c(penalised_fields(path, call, numbered("L", length(path$lambda))), list(
    saturated = as.integer(path$stopped == "dfmax"), gamma = if (method == "huber") delta,
    tau = if (method == "quantile") delta, penalty.factor = task$settings$factors, method = method, nv = 0L
  ))
  as_fit(fit, c("lariat_robust", "lariat_penalised"), "hqreg")
}

refit_robust <- function(path, input, columns) {
  if (length(columns) == 0) fail("The model has no variables to refit. Give a smaller lambda.")
  settings <- revise(path$settings, lambda = 0, factors = replace(path$settings$factors, -columns, Inf))
  refit <- new_robust(
    list(input = input, settings = settings, options = list(method = settings$family$name)), path$call
  )
  replace(refit, "call", list(call("as_lm", path$call)))
}
