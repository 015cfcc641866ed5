# The cross-validation of a `lariat_penalised` path, which has the class `lariat_cv_penalised`.

# The call of `fitter` that goes with the call of its cross-validation.
fitter_call <- function(call, fitter) {
  main <- call[names(call) %in% c("", names(formals(get(fitter))))]
  main[[1]] <- as.name(fitter)
  main
}

# Each row's `fold`, and its held-out linear predictors `eta` at the lambdas that every fold reaches.
held_out_path <- function(task, lambda, plan) {
  input <- task$input
  if (!is_partition(plan$splits, nrow(input$x))) fail("The folds must hold out each row once.")
  resampling <- replace(no_resampling, c("splits", "predictions"), list(plan$splits, TRUE))
  scores <- run_paths(input, replace(task$settings, "lambda", list(lambda)), resampling)$scores[[1]]
  reached <- seq_len(min(vapply(scores, `[[`, 0L, "size")))
  if (length(reached) == 0) fail("In some fold the first lambda has no solution. Use a larger one.")
  warn_constant_folds(scores, plan$labels)
  order <- order(unlist(plan$splits))
  list(
    eta = predictor_of(held_out_links(scores, plan$splits, input, 1), 1)[order, reached, drop = FALSE],
    fold = rep(seq_along(plan$splits), lengths(plan$splits))[order]
  )
}

held_out_curve <- function(input, family, eta, measure = "deviance") {
  data <- observed(input, family)
  mean_and_se(row_losses(measure, data, link_array(eta, 1), family), data$weights)
}

# Draws a curve with lambda falling from left to right, and dotted lines at the lambdas in `marks`.
draw_penalised_errors <- function(cv, error, se, label, log.l, marks, sizes, given) {
  shown <- if (check_flag(log.l, "log.l")) on_log_axis(cv$lambda) else TRUE
  place <- if (log.l) log else identity
  position <- place(cv$lambda[shown])
  labels <- list(if (log.l) log_lambda_label(1) else expression(lambda), label)
  given$xlim <- given$xlim %||% rev(range(position))
  draw_errors(position, error[shown], se[shown], place(as.double(marks)), labels, given)
  if (isTRUE(sizes)) size_axis(position, model_sizes(as_path(cv$fit))[seq_along(cv$lambda)][shown])
  invisible()
}

#' @export
inner_fit.lariat_cv_penalised <- function(fit) fit$fit

default_lambda <- function(cv) if (is.null(cv$lambda.1se)) "lambda.min" else "lambda.1se"

#' @export
fit_choice.lariat_cv_penalised <- function(fit, picks, one) {
  if (!any(c("s", "lambda", "which") %in% names(picks))) picks$s <- default_lambda(fit)
  for (name in intersect(c("s", "lambda"), names(Filter(is.character, picks)))) {
    picks[[name]] <- fit[[check_choice(picks[[name]], name, intersect(lambda_choices, names(fit)))]]
  }
  picks
}

# Each training set chooses its own lambda.
#' @export
learner.lariat_cv_penalised <- function(fit, env, supplied) {
  path <- as_path(fit$fit)
  family <- family_of(path)
  deal <- function(input) inner_folds(input, max(fit$fold), concave_dealer(input, family))
  train <- function(input) {
    task <- list(input = input, settings = path$settings, options = list(warn = FALSE))
    own <- penalised_path(task, path$call)
    eta <- held_out_path(task, own$lambda, input$inner)$eta
    measure <- fit$type.measure %||% "deviance"
    curve <- if (family$survival) cox_errors(input, eta, "quick") else held_out_curve(input, family, eta, measure)
    take_models(stacked_models(own), choose_models(curve[[1]], curve[[2]])[[sub("lambda.", "", default_lambda(fit))]])
  }
  c(deal = deal, path_learner(path, path_input(path, env, supplied), list(model = default_lambda(fit)), train))
}

#' @exportS3Method generics::tidy
tidy.lariat_cv_penalised <- function(x, ...) {
  ignore_dots(...)
  as_table(error_table(x["lambda"], x$cve, x$cvse), nzero = x$fit$path$df[seq_along(x$lambda)])
}

#' @exportS3Method generics::glance
glance.lariat_cv_penalised <- function(x, ...) {
  ignore_dots(...)
  as_table(x[intersect(c("lambda.min", "lambda.1se"), names(x))], nobs = nobs(x))
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_cv_penalised <- function(object, ...) {
  ignore_dots(...)
  ggplot_errors(tidy.lariat_cv_penalised(object), "Cross-validated error", c(object$lambda.min, object$lambda.1se))
}
