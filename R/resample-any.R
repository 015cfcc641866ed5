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
#' | [cv.glmnet()], [cv.lars()], [cv.enet()] | the smallest-error and one-standard-error choices |
#' | [cv.spls()], [CVfit()] | its choice |
#' | [mixed_lasso()], [PGEE()] | each lambda |
#'
#' The folds of a mixed model or GEE hold out whole subjects, and the fixed effects predict them. The subjects of a
#' mixed model are the levels of its first grouping factor, or of the coarsest one that this is nested in.
#'
#' Leave-one-out needs no refitting for a plain `lm`, or for [lm.ridge()], whose scaling then stays
#' that of all the rows. The columns that a formula makes, such as a spline basis, are made once.
#'
#' The standard error is taken over folds, or over rows if there is one split or the folds have fewer
#' than 3 rows. It ignores the overlap of the training sets, and so tends to be too small.
#'
#' @param fit An `lm`, a `glm`, or a fit from lariat.
#' @param folds Whole number of folds, `"loo"`, a result of [make_folds()], or a vector with a fold label
#'   for each row.
#' @param ... The data, if it is no longer where the fit's call found it (see [lariat-input]), or
#'   graphical arguments for `plot()`.
#' @param measure Character string: `"deviance"`, which is the squared error for a Gaussian fit,
#'   `"mse"`, `"mae"`, or for a binomial fit `"class"`, the share misclassified.
#' @param x A result of `cross_validate()`.
#' @param what Character string: draw the `"error"` of each model, or the largest `"coefficients"` of the best one?
#' @param digits Whole number of significant digits.
#' @param parallel Logical: spread the folds over the current `future::plan()`? The results are the
#'   same.
#' @return A list of class `lariat_validation`:
#' * `error` and its standard error `se`, for each model. Several responses are averaged;
#' * `models`, a data frame whose rows identify the models;
#' * `frequency`, a matrix with the share of folds in which each variable (row) was in each model;
#' * `coefficients`, a data frame with the `mean` and `sd` over the folds of each `term`'s coefficient in the best
#'   model. Training sets overlap, so `sd` shows how stable a coefficient is, but is far below its standard error;
#' * `best`, the number of the model with the smallest error, and `measure`.
#' @references Hastie, T., Tibshirani, R. and Friedman, J. (2009). *The Elements of Statistical Learning*, 2nd edition,
#'   section 7.10. Springer.
#' @seealso [make_folds()] builds folds that several fits can share, and [criteria()] scores models without folds.
#'   `vignette("choosing", "lariat")` has examples.
#' @examples
#' folds <- make_folds(nrow(mtcars), k = 8, seed = 1)
#' cross_validate(lm(mpg ~ ., data = mtcars), folds)
#' cross_validate(stepwise(lm(mpg ~ ., data = mtcars), trace = 0), folds)
#' subsets <- cross_validate(regsubsets(mpg ~ ., data = mtcars), folds)
#' plot(subsets)
#' plot(subsets, "coefficients")
#' @order 1
#' @export
cross_validate <- function(fit, folds = 10, ..., measure = c("deviance", "mse", "mae", "class"), parallel = FALSE) {
  measure <- check_choice(measure, "measure")
  plan <- learner(fit, parent.frame(), Filter(Negate(is.null), data_arguments(...)))
  plan$borrowed <- if (is_ours(fit)) user_functions(full_fit(fit)[["settings"]])
  input <- need_rows(plan$input, "cross_validate()")
  loss <- if (is.null(plan$score)) loss_function(measure, plan$family)
  n <- nrow(input$x)
  splits <- read_folds(input, folds)
  warn_if_dependence_ignored(input, splits)
  plan$input <- with_dependence(input, splits$dependence)
  leaves_one_out <- length(splits$splits) == n && is_partition(splits$splits, n) && !has_own_training(splits)
  result <- if (leaves_one_out && !is.null(plan$shortcut)) plan$shortcut(loss, measure)
  result <- result %||% refit_folds(plan, splits, loss, measure, check_flag(parallel, "parallel") && has_workers())
  dimnames(result$frequency) <- list(input$labels, NULL)
  best <- which.min(result$mean)[[1]]
  structure(
    list(
      error = unname(result$mean), se = unname(result$se), models = as.data.frame(plan$key),
      frequency = result$frequency, coefficients = coefficient_table(result$moments(best), plan), best = best,
      measure = if (measure == "deviance" && is.null(plan$family)) "mse" else measure,
      splits = length(splits$splits), format_version = format_version
    ),
    class = "lariat_validation"
  )
}

# A function of the response and a matrix of linear predictors.
loss_function <- function(measure, family) {
  if (measure == "class" && !isTRUE(family$family %in% c("binomial", "quasibinomial"))) {
    fail("`measure = \"class\"` is for binomial fits.")
  }
  family <- family %||% stats::gaussian()
  function(y, eta) {
    mu <- as.vector(family$linkinv(eta))
    y <- rep_len(y, length(mu))
    losses <- switch(measure,
      deviance = family$dev.resids(y, mu, rep(1, length(y))), mse = (y - mu)^2, mae = abs(y - mu),
      class = ifelse(mu > 0.5, 1 - y, y)
    )
    matrix(losses, nrow(eta))
  }
}

subset_input <- function(input, rows) {
  for (name in c("x", "y", "weights", "offset", "rows", "strata", "subject", "wave")) {
    if (!is.null(input[[name]])) input[[name]] <- rows_of(input[[name]], rows)
  }
  if (!is.null(input[["groups"]])) input$groups <- lapply(input$groups, `[`, rows)
  if (!is.null(input[["slopes"]])) input$slopes <- lapply(input$slopes, function(values) values[rows, , drop = FALSE])
  groups <- dependence_of(input)$groups
  if (!is.null(groups)) input$origin$dependence$groups <- groups[rows]
  input$foldid <- NULL
  input
}

# A response that does not vary is predicted by its value, whatever the fitter would say.
train_models <- function(plan, training) {
  y <- if (is.null(plan$family)) as.matrix(net_response(training))[row_weights(training) > 0, , drop = FALSE]
  if (is.null(y) || any(y != rep(y[1, ], each = nrow(y)))) {
    return(plan$train(training))
  }
  warn("The response is constant, so the fit is a constant.")
  a0 <- rep(y[1, ], length(plan$key[[1]]))
  list(a0 = a0, beta = as_sparse_columns(matrix(0, ncol(training$x), length(a0))))
}

# A fold gives its rows' `losses`, the places in the table of variables by models that it `used`, and its warnings.
# Beside those it has its coefficients, as `first`.
fold_scorer <- function(plan, loss, measure) {
  input <- plan$input
  responses <- plan$links %||% NCOL(input$y)
  size <- length(plan$key[[1]])
  by_model <- function(values) colSums(aperm(array(values, c(nrow(values), responses, size)), c(2, 1, 3)))
  force(list(loss, measure))
  function(task) {
    notes <- character()
    models <- withCallingHandlers(
      train_models(plan, c(training_input(input, task$rows), task["inner"])),
      warning = function(condition) {
        notes <<- c(notes, conditionMessage(condition))
        invokeRestart("muffleWarning")
      }
    )
    model <- (rep(seq_len(ncol(models$beta)), diff(models$beta@p)) - 1) %/% responses
    models$lambda <- models$a0
    losses <- if (is.null(plan$score)) {
      test <- subset_input(input, task$rows)
      by_model(loss(test$y, linear_predictor(test$x, models) + as.vector(test$offset %||% 0))) / responses
    } else {
      plan$score(models, task$rows, measure)
    }
    losses[row_weights(input)[task$rows] == 0, ] <- 0
    list(
      folds = list(list(losses = losses, used = unique(models$beta@i + 1 + ncol(input$x) * model), notes = notes)),
      first = methods::rbind2(as_sparse_columns(rbind(unname(models$a0))), models$beta)
    )
  }
}

# Every random draw is made here, so that workers cannot change the results.
fold_tasks <- function(plan, splits) {
  lapply(splits$splits, function(rows) {
    list(rows = rows, inner = if (!is.null(plan$deal)) plan$deal(training_input(plan$input, rows)))
  })
}

refit_folds <- function(plan, splits, loss, measure, parallel = FALSE) {
  input <- plan$input
  tasks <- fold_tasks(plan, splits)
  scorer <- fold_scorer(plan, loss, measure)
  total <- spread(tasks, scorer, paste("Without fold", splits$labels), add_fold, plan$borrowed, parallel)
  field <- function(name) lapply(total$folds, `[[`, name)
  losses <- field("losses")
  counts <- matrix(tabulate(unlist(field("used")), ncol(input$x) * length(plan$key[[1]])), ncol(input$x))
  notes <- split(rep(splits$labels, lengths(field("notes"))), unlist(field("notes")))
  for (note in names(notes)) warn("Without fold %s: %s", enumerate(unique(notes[[note]]), ""), note)
  weights <- plan$weights %||% row_weights(input)
  curve <- pool_repeats(by_round(splits, function(k) {
    own <- splits$splits[k]
    grouped <- has_large_folds(own)
    split_curve(split_losses(do.call(rbind, losses[k]), own, weights, grouped), own, weights, grouped)
  }))
  c(curve, list(frequency = counts / length(losses), moments = fold_moments(total, length(plan$key[[1]]))))
}
