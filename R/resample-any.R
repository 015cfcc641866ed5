#' Cross-validate any fit
#'
#' Fits the same way to each training set and scores the held-out rows. Whatever the fit chose from
#' the data is chosen again in each fold: the variables of [stepwise()] and [regsubsets()], and the
#' tuning of [cv.glmnet()] and its kin. So the error describes the whole procedure.
#'
#' | Fit | The models that are compared |
#' | --- | --- |
#' | `lm`, `glm`, [stepwise()] | the one model |
#' | [glmnet()], [lm.ridge()] | each lambda |
#' | [lars()], [enet()] | each knot, by its fraction of the final L1 norm; by step for `"lar"` and `"stepwise"` |
#' | [mvr()], [spls()] | each number of components |
#' | [regsubsets()] | each subset, by size and rank |
#' | [lariat()], [cv.glmnet()], [cv.lars()], [cv.enet()] | the smallest-error and one-standard-error choices |
#' | [cv.spls()], [CVfit()] | its choice |
#' | [mixed_lasso()], [PGEE()] | each lambda |
#'
#' The folds of a mixed model or GEE hold out whole subjects, and the fixed effects predict them. The subjects of a
#' mixed model are the levels of its first grouping factor, or of the coarsest one that this is nested in.
#'
#' Leave-one-out needs no refitting for a plain `lm`, or for [lm.ridge()], whose scaling then stays
#' that of all the rows. The columns that a formula makes, such as a spline basis, are made once.
#'
#' @section Measures:
#' | `measure` | For | What it is | Best |
#' | --- | --- | --- | --- |
#' | `"deviance"` | all | the mean deviance, which for a Gaussian fit is the squared error | small |
#' | `"mse"`, `"mae"` | all but Cox | the mean squared or absolute error | small |
#' | `"class"` | classes | the share misclassified | small |
#' | `"brier"` | classes, Cox | the squared error of the probabilities, summed over three classes or more | small |
#' | `"auc"`, `"C"` | two classes, Cox | the share of pairs of rows that are put in the right order | 1 |
#' | `"slope"` | one linear predictor | its coefficient in a new fit to the held-out rows | 1 |
#'
#' A slope below 1 means that the predictions are too extreme, and one above 1 that they are shrunk too far. The Brier
#' score at a time weights each row by the inverse of its Kaplan-Meier chance of being uncensored (Graf and others
#' 1999). Pairs are compared within folds and strata, but folds of fewer than 20 rows are pooled.
#'
#' The standard error is taken over folds, or over rows if there is one split or the folds are small. That of the slope
#' comes from its fit. All ignore the overlap of the training sets, and so tend to be too small.
#'
#' @param fit An `lm`, a `glm`, or a fit from lariat.
#' @param folds Whole number of folds, `"loo"`, a result of [make_folds()], or a vector with a fold label
#'   for each row.
#' @param ... The data, if it is no longer where the fit's call found it (see [lariat-input]), or
#'   graphical arguments for `plot()`.
#' @param measure Character vector of the measures below. The first picks the best model.
#' @param times Numeric vector, the times at which a Cox model's risks are scored by `"brier"` and calibrated.
#' @param keep Logical: return the held-out predictions?
#' @param newdata Data frame with the response, or a matrix with its response as `y`: an outside sample. The fit's own
#'   models are then scored on it, and nothing is refitted. Any `weights` or `offset` that you give are for its rows.
#' @param x A result of `cross_validate()`.
#' @param what Character string: draw the `"error"` of each model, or for the best one its largest `"coefficients"` or
#'   its `"calibration"`? The last cuts the predictions into tenths, and draws what was observed in each against what
#'   was predicted, with 95% intervals. The points of a well calibrated model lie on the diagonal.
#' @param digits Whole number of significant digits.
#' @param parallel Logical: share the folds among the workers of the current `future::plan()`? The results are the
#'   same.
#' @return A list of class `lariat_validation`:
#' * `measures`, a data frame with the `estimate` and standard error `se` of each `measure` for each `model`, and any
#'   `time`. Several responses are averaged;
#' * `error` and `se`, those of the first measure;
#' * `models`, a data frame whose rows identify the models;
#' * `frequency`, a matrix with the share of folds in which each variable (row) was in each model;
#' * `coefficients`, a data frame with the `mean` and `sd` over the folds of each `term`'s coefficient in the best
#'   model. Training sets overlap, so `sd` shows how stable a coefficient is, but is far below its standard error;
#' * `best`, the number of the best model by the first `measure`, and `calibration`, the points of its plot;
#' * with `keep`, the matrix `predictions`, with a column for each model. They are means or probabilities, or the linear
#'   predictors of a Cox model. Several classes or responses add a middle dimension, as do the `times` of its `risks`.
#' @references Hastie, T., Tibshirani, R. and Friedman, J. (2009). *The Elements of Statistical Learning*, 2nd edition,
#'   section 7.10. Springer.
#'
#'   Graf, E., Schmoor, C., Sauerbrei, W. and Schumacher, M. (1999). Assessment and comparison of prognostic
#'   classification schemes for survival data. *Statistics in Medicine* 18(17-18), 2529-2545.
#' @seealso [make_folds()] builds folds that several fits can share, and [criteria()] scores models without folds.
#'   `vignette("choosing", "lariat")` has examples.
#' @examples
#' folds <- make_folds(nrow(mtcars), k = 8, seed = 1)
#' cross_validate(lm(mpg ~ ., data = mtcars), folds)
#' cross_validate(stepwise(lm(mpg ~ ., data = mtcars), trace = 0), folds)
#' subsets <- cross_validate(regsubsets(mpg ~ ., data = mtcars), folds)
#' plot(subsets)
#' plot(subsets, "coefficients")
#'
#' set.seed(1)
#' model <- lariat(case ~ age + parity + induced + spontaneous, infert, family = "binomial")
#' checked <- cross_validate(model, 5, measure = c("brier", "auc", "slope"))
#' checked
#' plot(checked, "calibration")
#' @order 1
#' @export
cross_validate <- function(fit, folds = 10, ..., measure = "deviance", parallel = FALSE, times = NULL, keep = FALSE,
                           newdata = NULL) {
  supplied <- Filter(Negate(is.null), data_arguments(...))
  keep <- check_flag(keep, "keep")
  if (!is.null(newdata) && !missing(folds)) warn("`folds` has no effect with `newdata`.")
  trainer <- if (is.null(newdata)) {
    learner(fit, parent.frame(), supplied)
  } else {
    outside_sample(fit, newdata, parent.frame(), supplied)
  }
  input <- need_rows(trainer$input, "cross_validate()")
  scored <- scored_rows(input, trainer$family)
  measures <- check_measures(measure, scored$family, is.null(trainer$family))
  times <- check_risk_times(times, measures, scored)
  if (is.null(newdata)) {
    plan <- read_folds(input, folds)
    warn_if_dependence_ignored(input, plan)
    trainer$input <- with_dependence(input, plan$dependence)
    trainer$borrowed <- if (is_ours(fit)) user_functions(full_fit(fit)[["settings"]])
    found <- if (!keep && length(measures) == 1) leave_one_out(trainer, plan, measures)
    found <- found %||% refit_folds(trainer, plan, measures, times, check_flag(parallel, "parallel") && has_workers())
  } else {
    plan <- list(splits = list(seq_len(nrow(input$x))), round = 1)
    found <- score_outside(trainer, times)
  }
  result <- new_validation(found, trainer, plan, scored, measures, times, keep)
  structure(c(result, list(outside = !is.null(newdata))), class = "lariat_validation")
}

# The result of a learner's own formula for leaving out each row, or NULL.
leave_one_out <- function(trainer, plan, measure) {
  n <- nrow(trainer$input$x)
  applies <- length(plan$splits) == n && is_partition(plan$splits, n) && !has_own_training(plan)
  if (applies && !is.null(trainer$shortcut) && measure %in% c("mse", "mae")) trainer$shortcut(measure)
}

new_validation <- function(found, trainer, plan, scored, measures, times, keep) {
  held <- found[["held"]]
  curves <- if (is.null(held)) list(list(found)) else lapply(measures, measure_curves, held, plan, scored, times)
  first <- curves[[1]][[1]]
  shortfall <- if (measures[1] == "slope") abs(first$mean - 1) else measure_sign(measures[1]) * first$mean
  best <- c(which.min(shortfall), 1L)[[1]]
  predictions <- if (!is.null(held)) held_out_predictions(held, plan, scored, if (keep) TRUE else best)
  models <- as.data.frame(trainer$key)
  c(
    list(
      error = unname(first$mean), se = unname(first$se), models = models,
      frequency = `dimnames<-`(found$frequency, list(trainer$input$labels, NULL)),
      coefficients = coefficient_table(found$moments(best), trainer), best = best, measure = measures[1],
      splits = length(plan$splits), format_version = format_version,
      measures = measure_table(curves, measures, models, times),
      calibration = if (!is.null(held)) calibration_table(predictions, if (keep) best else 1, scored, times)
    ),
    if (keep) kept_predictions(predictions, trainer$input, models, times)
  )
}

model_names <- function(models) if (length(models) == 1) models[[1]] else seq_len(nrow(models))

measure_table <- function(curves, measures, models, times) {
  parts <- Map(function(own, measure) {
    field <- function(name) unname(unlist(lapply(own, `[[`, name)))
    time <- if (!is.null(times)) rep(if (measure == "brier") times else NA, each = nrow(models))
    table <- data.frame(model = model_names(models), measure = measure, estimate = field("mean"), se = field("se"))
    replace(table, "time", list(time))
  }, curves, measures)
  do.call(rbind, parts)
}

# The arrays [row, class or response or time, model] of the `means` and any `risks` of some `models`. A row that was
# held out several times has its average.
held_out_predictions <- function(held, plan, scored, models) {
  family <- scored$family
  by_row <- function(values) {
    n <- length(scored$weights)
    array(by_held_out_row(matrix(values, nrow(values)), plan$splits, n), c(n, dim(values)[-1]))
  }
  eta <- stack_rows(held, "eta")[, , models, drop = FALSE]
  list(
    means = by_row(if (family$survival || !family$has_means) eta else fitted_means(eta, family)),
    risks = if (!is.null(held[[1]]$risks)) by_row(stack_rows(held, "risks")[, , models, drop = FALSE])
  )
}

kept_predictions <- function(predictions, input, models, times) {
  labels <- model_names(models)
  if (is.numeric(labels)) labels <- signif(labels, 4)
  named <- function(values, middle) `dimnames<-`(values, list(row_labels(input), middle, labels))
  means <- named(predictions$means, if (ncol(predictions$means) > 1) colnames(input$y))
  c(
    list(predictions = if (ncol(means) > 1) means else array(means, dim(means)[-2], dimnames(means)[-2])),
    if (!is.null(times)) list(risks = named(predictions$risks, format(times, trim = TRUE)))
  )
}
