#' Check the optimality conditions of a path
#'
#' Measures from the data, independently of the solver, how far each model is from minimising its
#' objective. It works on the glmnet package's fits too.
#'
#' At a solution, the gradient of the loss and the ridge term balances the lasso penalty for each
#' non-zero coefficient, and is within it for each zero one. These are the Karush-Kuhn-Tucker (KKT)
#' conditions. The violation is the largest imbalance over the coefficients and the intercept, on
#' the scale on which they are penalised, divided by lambda. A coefficient with a small penalty
#' factor is held to its own, smaller penalty. The violation is infinite if a coefficient is missing,
#' breaks a limit or belongs to an excluded column.
#'
#' Very small lambdas are divided by `1e-6` of the largest gradient of the empty model instead, and
#' lambda = 0 by that gradient itself.
#'
#' @param fit A fit from [glmnet()] or [cv.glmnet()], in lariat or in glmnet. Or one from [lars()],
#'   [enet()] or [lm.ridge()] in lariat, whose lambda is first put on glmnet's scale. Or one from
#'   [ncvreg()], [mixed_lasso()], [PGEE()], [gglasso()] or another of the variants in
#'   `vignette("variants", "lariat")`.
#' @param x,y The predictors and the response, as given to the fitter. By default they are taken
#'   from the fit's call.
#' @param ... Other data, such as `data`, `weights` and `offset`. See [lariat-input]. For a fit from
#'   the glmnet package, also any argument of its call that can no longer be evaluated.
#' @return A numeric vector with the violation at each lambda.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' max(kkt(glmnet(x, mtcars$mpg), x, mtcars$mpg))
#' if (requireNamespace("glmnet", quietly = TRUE)) {
#'   max(kkt(glmnet::glmnet(x, mtcars$mpg), x, mtcars$mpg))
#' }
#' @export
kkt <- function(fit, x = NULL, y = NULL, ...) UseMethod("kkt")

#' @export
kkt.default <- function(fit, x = NULL, y = NULL, ...) refuse_fit("kkt", fit)

#' @export
kkt.lariat_path <- function(fit, x = NULL, y = NULL, ...) {
  input <- path_input(check_format(fit), parent.frame(), data_arguments(x, y, ...))
  if (isTRUE(fit$settings$unpenalised)) {
    fail("Relaxed refits minimise no penalised objective. Their `kkt` field has their gradients.")
  }
  certify(stacked_models(fit), input, fit$settings)$violation
}

#' @export
kkt.lariat_fit <- function(fit, x = NULL, y = NULL, ...) on_inner_fit(kkt, fit, parent.frame(), x, y, ...)

#' @export
kkt.cv.glmnet <- function(fit, x = NULL, y = NULL, ...) call_from(kkt, parent.frame(), fit$glmnet.fit, x, y, ...)

#' @export
kkt.glmnet <- function(fit, x = NULL, y = NULL, ...) {
  env <- parent.frame()
  fit$call <- match.call(glmnet, fit$call)
  extras <- match_options(list(...), c(input_arguments, path_option_names))
  is_data <- names(extras) %in% input_arguments
  input <- path_input(fit, env, c(list(x = x, y = y), extras[is_data]))
  if (ncol(input$x) != fit$dim[1]) {
    fail("`x` has %d columns but the fit has %d.", ncol(input$x), fit$dim[1])
  }
  recalled <- setdiff(intersect(names(fit$call), objective_options), names(extras))
  options <- c(lapply(as.list(fit$call)[recalled], eval, env), extras[!is_data])
  options$family <- family_of(fit)$object %||% family_of(fit)$name
  certify(stacked_models(fit), input, path_settings(options, input))$violation
}

certify <- function(models, input, settings, fixed_ridge = 0) {
  if (has_shard_likelihood(input)) {
    return(core_certify_shards(shard_source(input, settings), settings, models))
  }
  data <- core_data(input, settings)
  core_certify(data, settings, models, fixed_ridge, core_runtime(data))
}

# As in the core, violations are fractions of the penalty's pull, unless the `largest` gradient of the empty model
# has rounding errors that would swamp that.
violation_units <- function(pull, largest) ifelse(pull > 0, pmax(pull, 1e-6 * largest), largest)
