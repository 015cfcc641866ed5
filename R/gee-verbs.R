# The primitives and shared verbs for PGEE() and CVfit().

gee_settings_of <- function(fit) {
  upgrade(fit)[["settings"]] %||% fail("This fit was saved without its settings, which this needs. Fit it again.")
}

gee_models <- function(coefficients) {
  intercept <- names(coefficients) == "(Intercept)" & seq_along(coefficients) == 1
  models_of(cbind(c(sum(coefficients[intercept]), coefficients[!intercept])))
}

gee_input <- function(fit, env, supplied) {
  recall_grouped(fit, env, supplied, function(call, formula, data, env, blueprint) {
    read_gee_input(call, formula, data, fit$family, env, list(blueprint = blueprint, classes = fit$origin$classes))
  })
}

#' @export
fit_models.lariat_gee <- function(fit, env, supplied, s = NULL, ...) {
  check_no_dots(...)
  if (!is.null(s) && !isTRUE(s == fit$lambda.value)) fail("This fit has the one lambda %g.", fit$lambda.value)
  c(gee_models(fit$coefficients), list(lambda = fit$lambda.value, key = data.frame(lambda = fit$lambda.value)))
}

# The shared verbs take two classes as two columns.
#' @export
fit_input.lariat_gee <- function(fit, env, supplied) {
  input <- gee_input(fit, env, supplied)
  if (fit_family(fit)$binary) input$y <- cbind(`0` = 1 - input$y, `1` = input$y)
  input
}

#' @export
fit_family.lariat_gee <- function(fit) resolve_family(list(family = fit$family))

#' @export
inner_fit.lariat_cv_gee <- function(fit) fit$fit

#' @export
coef.lariat_gee <- function(object, ...) {
  ignore_dots(..., allowed = "complete")
  object$coefficients
}

#' @export
criteria.lariat_gee <- function(fit, ...) refuse_fit("criteria", fit)

#' @export
refit_columns.lariat_gee <- function(fit, input, columns) {
  settings <- gee_settings_of(fit)
  settings$left_out <- settings$intercept + setdiff(seq_len(ncol(input$x)), columns)
  settings$start <- replace(fit$coefficients, settings$left_out, 0)
  if (is.matrix(input$y)) input$y <- input$y[, 2]
  input$origin$data_call <- fit$origin$data_call %||% fit$call
  new_gee(input, settings, 0, call("as_lm", fit$call))
}

#' @export
kkt.lariat_gee <- function(fit, x = NULL, y = NULL, ...) {
  settings <- gee_settings_of(fit)
  input <- gee_input(fit, parent.frame(), data_arguments(x, y, ...))
  problem <- gee_problem(input, settings, fit$lambda.value, fit$coefficients)
  core_certify_gee(problem$data, problem$settings, problem$beta, runtime_settings())
}

# `refit(input, settings)` gives the fit to some subjects.
gee_learner <- function(fit, env, supplied, key, refit) {
  settings <- gee_settings_of(fit)
  input <- gee_input(fit, env, supplied)
  list(input = with_groups(input, input$subject), key = key, family = fit$family, train = function(input) {
    gee_models(refit(input, settings)$coefficients)
  })
}

#' @export
learner.lariat_gee <- function(fit, env, supplied) {
  gee_learner(fit, env, supplied, list(lambda = fit$lambda.value), function(input, settings) {
    new_gee(input, settings, fit$lambda.value, NULL)
  })
}

#' @export
learner.lariat_cv_gee <- function(fit, env, supplied) {
  gee_learner(fit$fit, env, supplied, list(model = "tuned"), function(input, settings) {
    tune_gee(input, settings, fit$lam.vect, min(fit$fold, length(unique(input$subject))), NULL)$fit
  })
}
