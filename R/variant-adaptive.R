#' Adaptive lasso and Gauss-lasso
#'
#' Two ways to shrink large coefficients less than the lasso does. Both are tuned by
#' cross-validation, work for every family of [glmnet()], and have the methods of [cv.glmnet()].
#'
#' `adaptive_lasso()` penalises coefficient `j` in proportion to `1 / abs(b[j])^gamma`, where `b` is a
#' pilot estimate for standardised predictors. Units therefore do not matter, and a pilot of 0 excludes
#' the variable. A ridge or lasso pilot uses its `lambda.min`. Each fold refits the pilot at that
#' lambda, so the held-out rows do not shape its penalty.
#'
#' `gauss_lasso()` refits the lasso's variables without a penalty. Its `summary()` is that of
#' [as_lm()], whose p-values ignore the selection and so are too small.
#'
#' @inheritParams cv.glmnet
#' @param init Character string, the pilot: `"ridge"`, `"ols"` or `"lasso"`. Or a numeric vector of
#'   pilot coefficients in the units of the data.
#' @param gamma Positive number, the power of the pilot estimate in the penalty.
#' @param iterations Whole number of adaptive fits. Each is the pilot of the next.
#' @param ... Other arguments of [cv.glmnet()] and [glmnet()].
#' @param object A result of `gauss_lasso()`.
#' @param s As in [cv.glmnet-methods].
#' @return A result of [cv.glmnet()], with the class `lariat_adaptive` or `lariat_gauss` in front. An
#'   adaptive fit also has the last `penalty.factor`.
#' @references Zou, H. (2006). The adaptive lasso and its oracle properties. *Journal of the American Statistical
#'   Association* 101(476), 1418-1429.
#' @seealso [ncvreg()] and [relax.glmnet()] also shrink less. `vignette("variants", "lariat")` compares them.
#' @examples
#' set.seed(1)
#' coef(adaptive_lasso(Fertility ~ ., data = swiss), s = "lambda.min")
#' summary(gauss_lasso(mpg ~ ., data = mtcars))
#' @export
adaptive_lasso <- function(x, y, init = c("ridge", "ols", "lasso"), gamma = 1, iterations = 1, ..., weights = NULL,
                           offset = NULL, foldid = NULL, formula, data, subset, na.action) {
  task <- read_cv_task(environment(), parent.frame(), list(...))
  if (isFALSE(task$settings$standardize)) fail("The adaptive lasso always standardises, so that units do not matter.")
  pilot <- list(
    init = if (is.numeric(init)) by_column(init, "init", task$input) else check_choice(init, "init"),
    gamma = check_number(gamma, "gamma", 1e-3, 20), base = task$settings$factors,
    iterations = check_number(iterations, "iterations", 1, 1000, whole = TRUE)
  )
  if (is.numeric(init)) check_number(init, "init", several = TRUE)
  task$settings <- revise(task$settings, pilot = pilot)
  call <- match.call()
  cv <- once_each(run_cv_glmnet(task, call, tune = tune_adaptive))
  structure(cv, class = c("lariat_adaptive", class(cv)))
}

#' @rdname adaptive_lasso
#' @export
gauss_lasso <- function(x, y, ..., weights = NULL, offset = NULL, foldid = NULL, formula, data, subset, na.action) {
  task <- read_cv_task(environment(), parent.frame(), list(..., relax = TRUE, gamma = 0))
  cv <- run_cv_glmnet(task, match.call())
  curve <- cv$relaxed$statlist[[1]]
  cv[c(names(curve), "cv")] <- c(curve, list(curve_table(curve)))
  cv[c("lambda.min", "lambda.1se")] <- cv$relaxed[c("lambda.min", "lambda.1se")]
  cv$index[] <- cv$relaxed$index[, 1]
  structure(cv, class = c("lariat_gauss", class(cv)))
}

#' @rdname adaptive_lasso
#' @export
summary.lariat_gauss <- function(object, s = "lambda.1se", ...) {
  message("These p-values ignore the selection of the variables, so they are too small.")
  summary(at_chosen_lambda(as_lm, object, s, parent.frame(), ...))
}

# A pilot has `stages`. Each gives the alpha and lambda of one fit, and the `unit` of its factors.
stage_settings <- function(settings, stage, factors) {
  lambda <- as.double(stage$lambda)
  revise(settings, alpha = stage$alpha, lambda = lambda, factors = factors, relax = FALSE, trace = FALSE)
}

pilot_sizes <- function(fit, at = 1) {
  abs(coefficient_norms(take_models(stacked_models(fit), at))[, 1]) * fit$origin$x_spread
}

adaptive_factors <- function(sizes, pilot) ifelse(pilot$base == 0, 0, pilot$base / sizes^pilot$gamma)

# Repeats the chain of pilots on other rows, at the lambdas that were chosen for it.
pilot_factors <- function(settings, input) {
  pilot <- settings$pilot
  factors <- pilot$first
  for (stage in pilot$stages) {
    path <- run_paths(input, stage_settings(settings, stage, factors), lenient = TRUE)
    fit <- new_path(path, 1, input, stage_settings(settings, stage, factors), NULL)
    factors <- adaptive_factors(pilot_sizes(fit), pilot) / stage$unit
  }
  factors
}

tune_adaptive <- function(input, settings, plan, scoring, call = NULL) {
  pilot <- settings$pilot
  pilot$stages <- list()
  pilot$first <- if (is.numeric(pilot$init)) {
    adaptive_factors(abs(pilot$init) * scaled_columns(input, TRUE, TRUE, FALSE)$spread, pilot)
  } else {
    pilot$base
  }
  if (identical(pilot$init, "ols") && sum(row_weights(input) > 0) <= sum(is.finite(pilot$base)) + 1) {
    fail("An \"ols\" pilot needs more rows than predictors. Use `init = \"ridge\"`.")
  }
  factors <- pilot$first
  for (round in seq(if (is.numeric(pilot$init)) 1 else 0, pilot$iterations)) {
    own <- revise(settings, factors = factors, pilot = pilot)
    if (round == 0) {
      own <- stage_settings(
        own, list(alpha = 1 * (pilot$init != "ridge"), lambda = if (pilot$init == "ols") 0), factors
      )
    }
    cv <- run_cv(input, own, plan, if (round == 0) replace(scoring, "gamma", list(NULL)) else scoring, call)
    following <- adaptive_factors(pilot_sizes(cv$path, cv$index[1]), pilot)
    usable <- following[is.finite(following) & following > 0]
    if (length(usable) == 0 && round == 0) fail("The pilot keeps no penalised variable. Try `init = \"ridge\"`.")
    if (length(usable) == 0 || round == pilot$iterations) break
    pilot$stages <- c(pilot$stages, list(list(alpha = cv$alpha, lambda = cv$lambda.min, unit = min(usable))))
    factors <- following / min(usable)
  }
  cv$penalty.factor <- stats::setNames(factors, input$labels)
  cv
}
