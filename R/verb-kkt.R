#' Check the optimality conditions of a path
#'
#' Measures from the data, independently of the solver, how far each model is from minimising its objective. A value of
#' 0 means an exact solution, and a value near 1 means that some gradient is wrong by as much as the penalty itself, so
#' that the wrong variables may be in the model. It works on the glmnet package's fits too.
#'
#' At a solution, the gradient of the loss and the ridge term balances the lasso penalty for each
#' non-zero coefficient, and is within it for each zero one. These are the Karush-Kuhn-Tucker (KKT)
#' conditions. The violation is the largest imbalance over the coefficients and the intercept, on
#' the scale on which they are penalised, divided by lambda. If a coefficient's penalty factor is below 1, its imbalance
#' is divided by that factor too, so that it is judged against its own penalty. The violation is infinite if a
#' coefficient is missing, breaks a limit or belongs to an excluded column.
#'
#' Dividing by a tiny lambda would only magnify rounding errors. So the divisor is never below `1e-6` of the largest
#' gradient of the empty model, and at lambda = 0 it is that gradient itself.
#'
#' @param fit A penalised fit from lariat, or its cross-validation. Or a fit from the glmnet package. The lambda of
#'   [lars()], [enet()] and [lm.ridge()] is first put on glmnet's scale. Component models and subsets have no penalty,
#'   and so no such conditions.
#' @param x,y The predictors and the response, as given to the fitter. By default they are taken
#'   from the fit's call.
#' @param ... Other data, such as `data`, `weights` and `offset`. See [lariat-input]. For a fit from
#'   the glmnet package, also any argument of its call that can no longer be evaluated.
#' @return A numeric vector with the violation at each lambda.
#' @seealso [compare_peer()] sets these beside those of the peer package.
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
  fit <- upgrade(fit)
  input <- path_input(fit, parent.frame(), data_arguments(x, y, ...))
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
    return(core_certify_shards(shard_source(input, settings), settings, models, runtime_settings()))
  }
  data <- core_data(input, settings)
  core_certify(data, latent_spec(settings), latent_models(models, settings$overlap), fixed_ridge, core_runtime(data))
}

# As in the core, violations are fractions of the penalty's pull, unless the `largest` gradient of the empty model
# has rounding errors that would swamp that.
violation_units <- function(pull, largest) ifelse(pull > 0, pmax(pull, 1e-6 * largest), largest)
