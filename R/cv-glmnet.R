#' Cross-validate a lasso, ridge or elastic-net path
#'
#' Estimates the prediction error at each lambda of a [glmnet()] path by K-fold cross-validation.
#' The arguments and the result are those of `glmnet::cv.glmnet()`, and the same seed gives the same
#' folds. Folds run on threads. On tall data they share one Gram matrix, so all of them together
#' cost little more than one fit.
#'
#' Unless `lambda` is given, each fold fits its own grid, and its predictions are interpolated onto
#' the grid of the whole data, as in glmnet. Centring, scaling and a function passed as `exclude`
#' are redone within each fold.
#'
#' With several values of `alpha`, all are tried on the same folds, and the result describes the one
#' with the smallest error. With `repeats`, the errors and the squared standard errors are averaged
#' over the repeats.
#'
#' @inheritParams glmnet
#' @param type.measure Character string: `"mse"` (the default) or `"deviance"` for the mean squared
#'   error, or `"mae"` for the mean absolute error.
#' @param nfolds Whole number of folds, from 2 to the number of rows.
#' @param foldid Vector with a fold label for each row, a matrix with a column for each repeat, or a
#'   result of [make_folds()]. It replaces `nfolds`.
#' @param alignment Character string. `"lambda"` matches the models of the folds by lambda, and
#'   `"fraction"` by their place on the path.
#' @param grouped Logical: take the standard error over folds, rather than over rows? It is `FALSE`
#'   when the folds average fewer than 3 rows.
#' @param keep Logical: return the held-out predictions and the folds?
#' @param parallel Logical, with no effect. `options(lariat.threads)` sets the number of threads.
#' @param gamma Numeric vector, with no effect unless `relax` is `TRUE`.
#' @param ... Other arguments of [glmnet()]. Here `alpha` may be a numeric vector.
#' @param repeats Whole number of times to split the rows into folds.
#' @return A list of class `c("lariat_cv", "cv.glmnet")`, with glmnet's fields:
#' * `lambda`, and for each lambda the error `cvm`, its standard error `cvsd`, their sum `cvup` and
#'   difference `cvlo`, and the number `nzero` of non-zero coefficients;
#' * `lambda.min`, which has the smallest error, `lambda.1se`, the largest lambda within one
#'   standard error of that, and their positions `index`;
#' * `glmnet.fit`, the path on all the data, `name` and `call`;
#' * with `keep = TRUE`, the matrix `fit.preval` of held-out predictions and `foldid`. Repeats add a
#'   last dimension to both.
#'
#' It also has the chosen `alpha`, a data frame `by_alpha` with the best lambda and its error for
#' each alpha, and `format_version`. Other fields are internal.
#' @seealso [predict.lariat_cv()] for the methods.
#' @examples
#' set.seed(1)
#' cv <- cv.glmnet(mpg ~ ., data = mtcars)
#' cv
#' plot(cv)
#' coef(cv, s = "lambda.min")
#'
#' cv.glmnet(mpg ~ ., data = mtcars, alpha = c(0, 0.5, 1), repeats = 5)
#' @export
cv.glmnet <- function(x, y, weights = NULL, offset = NULL, lambda = NULL,
                      type.measure = c("default", "mse", "deviance", "class", "auc", "mae", "C"),
                      nfolds = 10, foldid = NULL, alignment = c("lambda", "fraction"),
                      grouped = TRUE, keep = FALSE, parallel = FALSE,
                      gamma = c(0, 0.25, 0.5, 0.75, 1), relax = FALSE, trace.it = 0,
                      control = list(), ..., repeats = 1, formula, data, subset, na.action) {
  call <- match.call()
  extras <- match_options(list(...), union(path_option_names(), names(formals())))
  options <- c(given_options(environment(), c("lambda", "relax", "trace.it", "control")), extras)
  check_family(options)
  check_flag(parallel, "parallel")
  measure <- resolve_measure(check_choice(type.measure, "type.measure"))
  input <- capture_input(environment(), parent.frame())
  settings <- path_settings(options, input)
  plan <- plan_folds(input, nfolds, repeats)
  scoring <- list(
    measure = measure, grouped = resolve_grouped(grouped, plan),
    keep = check_flag(keep, "keep"), alignment = resolve_alignment(check_choice(alignment, "alignment"), lambda)
  )
  run_cv(input, settings, plan, scoring, call)
}

run_cv <- function(input, settings, plan, scoring, call) {
  result <- run_paths(input, settings, list(
    splits = plan$splits, factors = fold_factors(settings, input, plan), by_position = scoring$alignment == "fraction",
    predictions = scoring$keep || !scoring$grouped || scoring$measure == "mae"
  ))
  new_cv(result, input, settings, plan, scoring, call)
}

measure_names <- c(mse = "Mean-Squared Error", deviance = "Mean-squared Error", mae = "Mean Absolute Error")

resolve_measure <- function(measure) {
  if (!measure %in% c("default", names(measure_names))) {
    warn("`type.measure = \"%s\"` does not apply to a Gaussian fit, so \"mse\" is used.", measure)
  }
  if (measure %in% names(measure_names)) measure else "mse"
}

resolve_grouped <- function(grouped, plan) {
  large <- has_large_folds(plan$splits)
  if (check_flag(grouped, "grouped") && !large && !is_folds(plan$foldid) && any(lengths(plan$splits) > 1)) {
    warn("`grouped = FALSE` is used, as the folds have fewer than 3 rows each.")
  }
  grouped && large
}

resolve_alignment <- function(alignment, lambda) {
  if (alignment == "lambda" || is.null(lambda)) {
    return(alignment)
  }
  warn("`alignment = \"fraction\"` is ignored, as `lambda` is given.")
  "lambda"
}

fold_factors <- function(settings, input, plan) {
  lapply(if (!is.null(settings$exclude)) plan$splits, function(rows) {
    penalty_factors(settings$given$penalty.factor, resolve_exclude(settings$exclude, subset_input(input, -rows)), input)
  })
}

report_folds <- function(scores, plan, settings) {
  labels <- rep_len(plan$labels, length(scores))
  field <- function(name) unlist(lapply(scores, `[[`, name))
  folds <- function(which) enumerate(unique(labels[which]), "")
  empty <- lengths(lapply(scores, `[[`, "error")) == 0
  if (any(empty)) fail("In fold %s, the first lambda has more than `pmax` variables.", folds(empty))
  warn_constant_folds(scores, labels)
  for (cause in intersect(c("pmax", "maxit"), field("stop"))) {
    warn("The path of fold %s was cut short: %s.", folds(field("stop") == cause), stop_reason(cause, settings))
  }
  warn_if_inexact(field("violation"), settings$tolerance, "fold")
}

stacked_predictions <- function(scores, splits, input) {
  do.call(rbind, lapply(scores, `[[`, "predictions")) + (input$offset[unlist(splits)] %||% 0)
}

error_curve <- function(scores, splits, input, scoring) {
  weights <- row_weights(input)
  if (scoring$grouped && scoring$measure != "mae") {
    fold_weights <- vapply(splits, function(rows) sum(weights[rows]), 0)
    return(mean_and_se(do.call(rbind, lapply(scores, `[[`, "error")), fold_weights))
  }
  residuals <- input$y[unlist(splits)] - stacked_predictions(scores, splits, input)
  loss_curve(if (scoring$measure == "mae") abs(residuals) else residuals^2, splits, weights, scoring$grouped)
}

new_cv <- function(result, input, settings, plan, scoring, call) {
  report_folds(unlist(result$scores, recursive = FALSE), plan, settings)
  curves <- lapply(result$scores, function(scores) {
    pool_repeats(by_round(plan, function(k) error_curve(scores[k], plan$splits[k], input, scoring)))
  })
  by_alpha <- alpha_table(settings$alpha, result$paths, curves)
  best <- which.min(by_alpha$cvm)
  fit <- new_path(result, best, input, settings, main_call(call, "glmnet", input))
  if (length(curves) > 1) fit$call$alpha <- fit$alpha
  curve <- curves[[best]]
  index <- choose_models(curve$mean, curve$se)
  kept <- if (scoring$keep) {
    predictions <- by_round(plan, function(k) {
      stacked <- stacked_predictions(result$scores[[best]][k], plan$splits[k], input)
      by_held_out_row(stacked, plan$splits[k], nrow(input$x))
    })
    list(fit.preval = stack_repeats(predictions, list(rownames(input$x), names(fit$a0))), foldid = plan$foldid)
  }
  cv <- c(
    list(
      lambda = fit$lambda, cvm = curve$mean, cvsd = curve$se, cvup = curve$mean + curve$se,
      cvlo = curve$mean - curve$se, nzero = stats::setNames(fit$df, names(fit$a0)), call = call,
      name = measure_names[scoring$measure], glmnet.fit = fit
    ),
    kept,
    list(
      lambda.min = fit$lambda[index[1]], lambda.1se = fit$lambda[index[2]],
      index = matrix(index, 2, 1, dimnames = list(names(index), "Lambda")), alpha = fit$alpha,
      by_alpha = by_alpha, format_version = format_version,
      scoring = replace(scoring, c("foldid", "folds"), list(plan$foldid, fold_count(plan)))
    )
  )
  structure(cv, class = c("lariat_cv", "cv.glmnet"))
}

stack_repeats <- function(matrices, dimnames) {
  matrices <- lapply(unname(matrices), `dimnames<-`, dimnames)
  if (length(matrices) == 1) matrices[[1]] else vapply(matrices, identity, matrices[[1]])
}

alpha_table <- function(alphas, paths, curves) {
  rows <- mapply(function(path, curve) {
    index <- unname(choose_models(curve$mean, curve$se))
    c(
      lambda.min = path$lambda[index[1]], lambda.1se = path$lambda[index[2]],
      cvm = curve$mean[index[1]], cvsd = curve$se[index[1]], nzero = diff(path$starts)[index[1]]
    )
  }, paths, curves)
  data.frame(alpha = alphas, t(rows))
}
