# The cross-validation of a `lariat_penalised` path, which has the class `lariat_cv_penalised`.

# The call of `fitter` that goes with the call of its cross-validation.
fitter_call <- function(call, fitter) {
  main <- call[names(call) %in% c("", names(formals(get(fitter))))]
  main[[1]] <- as.name(fitter)
  main
}

# Cross-validates on the lambdas of the path that `build(task, call)` fits to all the data, and returns both that `fit`
# and the `tuned` result.
tune_penalised <- function(task, plan, scoring, build, call) {
  task$input <- with_dependence(task$input, plan$dependence)
  fit <- build(task, call)
  scoring <- replace(scoring, c("grouped", "alignment"), list(FALSE, "grid"))
  # A pooled score depends on the origin of the columns, which grpreg moves to their means.
  if (inherits(fit, "grpsurv")) task$input$x <- sweep(as.matrix(task$input$x), 2, fit$path$origin$x_mean)
  list(fit = fit, tuned = run_cv(task$input, task$settings, plan, scoring, path = as_path(fit)))
}

# The fold of each row by its number, with a column for each repeat. Folds that do not hold out each row once are
# given as they are.
fold_numbers <- function(plan, n) {
  rounds <- by_round(plan, function(k) {
    if (is_partition(plan$splits[k], n)) rep(seq_along(k), lengths(plan$splits[k]))[order(unlist(plan$splits[k]))]
  })
  if (all(lengths(rounds) > 0)) drop(do.call(cbind, rounds)) else plan$foldid
}

# Draws a curve with lambda falling from left to right, and lines at the named lambdas in `marks`.
draw_penalised_errors <- function(cv, error, se, label, log.l, marks, sizes, given) {
  shown <- if (check_flag(log.l, "log.l")) on_log_axis(cv$lambda) else TRUE
  place <- if (log.l) log else identity
  position <- place(cv$lambda[shown])
  labels <- list(if (log.l) log_lambda_label(1) else expression(lambda), label)
  given$xlim <- given$xlim %||% rev(range(position))
  local_margins(given, has_top_axis = TRUE)
  draw_errors(position, error[shown], se[shown], Filter(is.finite, place(c(numeric(), marks))), labels, given)
  if (isTRUE(sizes)) size_axis(position, model_sizes(as_path(cv$fit))[seq_along(cv$lambda)][shown])
  invisible()
}

#' @export
inner_fit.lariat_cv_penalised <- function(fit) fit$fit

#' @export
fit_choice.lariat_cv_penalised <- function(fit, picks, one) {
  if (!any(c("s", "lambda", "which") %in% names(picks))) picks$s <- fit$scoring$choices[1]
  for (name in intersect(c("s", "lambda"), names(Filter(is.character, picks)))) {
    picks[[name]] <- fit[[check_choice(picks[[name]], name, lambda_choices)]]
  }
  picks
}
