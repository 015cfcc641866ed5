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
#' @param digits Whole number of significant digits.
#' @param parallel Logical: spread the folds over the current `future::plan()`? The results are the
#'   same.
#' @return A list of class `lariat_validation`:
#' * `error` and its standard error `se`, for each model. Several responses are averaged;
#' * `models`, a data frame whose rows identify the models;
#' * `frequency`, a matrix with the share of folds in which each variable (row) was in each model;
#' * `best`, the number of the model with the smallest error, and `measure`.
#' @examples
#' folds <- make_folds(nrow(mtcars), k = 8, seed = 1)
#' cross_validate(lm(mpg ~ ., data = mtcars), folds)
#' cross_validate(stepwise(lm(mpg ~ ., data = mtcars), trace = 0), folds)
#' plot(cross_validate(regsubsets(mpg ~ ., data = mtcars), folds))
#' @export
cross_validate <- function(fit, folds = 10, ..., measure = c("deviance", "mse", "mae", "class"), parallel = FALSE) {
  measure <- check_choice(measure, "measure")
  plan <- learner(fit, parent.frame(), Filter(Negate(is.null), data_arguments(...)))
  plan$borrowed <- user_functions((fit[["glmnet.fit"]] %||% fit)[["settings"]])
  input <- need_rows(plan$input, "cross_validate()")
  loss <- if (is.null(plan$score)) loss_function(measure, plan$family)
  n <- nrow(input$x)
  if (is.character(folds) && length(folds) == 1) folds <- make_folds(n, folds, groups = plan$subjects)
  if (!is.null(plan$subjects) && is.numeric(folds) && length(folds) == 1) {
    folds <- make_folds(n, k = if (!missing(folds)) folds, groups = plan$subjects)
  }
  input$foldid <- if (is_folds(folds) || length(folds) > 1) folds
  if (!is_folds(folds) && length(folds) > n && length(folds) == input$all_rows) input$foldid <- folds[input$rows]
  splits <- plan_folds(input, folds, name = "folds")
  splits_subject <- function(rows) any(plan$subjects[rows] %in% plan$subjects[-rows])
  if (any(vapply(splits$splits, splits_subject, NA))) {
    warn("The folds split some subjects, so the error is optimistic. Use make_folds(groups = ).")
  }
  leaves_one_out <- length(splits$splits) == n && is_partition(splits$splits, n)
  result <- if (leaves_one_out && !is.null(plan$shortcut)) plan$shortcut(loss, measure)
  result <- result %||% refit_folds(plan, splits, loss, measure, check_flag(parallel, "parallel") && has_workers())
  dimnames(result$frequency) <- list(input$labels, NULL)
  structure(
    list(
      error = unname(result$mean), se = unname(result$se), models = as.data.frame(plan$key),
      frequency = result$frequency,
      best = which.min(result$mean)[[1]],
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
    value <- input[[name]]
    if (!is.null(value)) input[[name]] <- if (length(dim(value)) == 2) value[rows, , drop = FALSE] else value[rows]
  }
  if (!is.null(input[["groups"]])) input$groups <- lapply(input$groups, `[`, rows)
  input$foldid <- NULL
  input
}

# A response that does not vary is predicted by its value, whatever the fitter would say.
train_models <- function(plan, training) {
  y <- if (is.null(plan$family)) as.matrix(net_response(training))[row_weights(training) > 0, , drop = FALSE]
  if (is.null(y) || any(y != rep(y[1, ], each = nrow(y)))) {
    return(plan$train(training))
  }
  warning("The response is constant, so the fit is a constant.", call. = FALSE)
  a0 <- rep(y[1, ], length(plan$key[[1]]))
  list(a0 = a0, beta = as_sparse_columns(matrix(0, ncol(training$x), length(a0))))
}

# A fold gives its rows' `losses`, the places in the table of variables by models that it `used`, and its warnings.
fold_scorer <- function(plan, loss, measure) {
  input <- plan$input
  responses <- plan$links %||% NCOL(input$y)
  size <- length(plan$key[[1]])
  by_model <- function(values) colSums(aperm(array(values, c(nrow(values), responses, size)), c(2, 1, 3)))
  force(list(loss, measure))
  function(task) {
    notes <- character()
    models <- withCallingHandlers(
      train_models(plan, c(subset_input(input, -task$rows), task["inner"])),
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
    list(list(losses = losses, used = unique(models$beta@i + 1 + ncol(input$x) * model), notes = notes))
  }
}

# Every random draw is made here, so that workers cannot change the results.
fold_tasks <- function(plan, splits) {
  lapply(splits$splits, function(rows) {
    list(rows = rows, inner = if (!is.null(plan$deal)) plan$deal(subset_input(plan$input, -rows)))
  })
}

refit_folds <- function(plan, splits, loss, measure, parallel = FALSE) {
  input <- plan$input
  tasks <- fold_tasks(plan, splits)
  scorer <- fold_scorer(plan, loss, measure)
  scored <- spread(tasks, scorer, paste("Without fold", splits$labels), c, plan$borrowed, parallel)
  field <- function(name) lapply(scored, `[[`, name)
  losses <- field("losses")
  counts <- matrix(tabulate(unlist(field("used")), ncol(input$x) * length(plan$key[[1]])), ncol(input$x))
  notes <- split(rep(splits$labels, lengths(field("notes"))), unlist(field("notes")))
  for (note in names(notes)) warn("Without fold %s: %s", enumerate(unique(notes[[note]]), ""), note)
  weights <- plan$weights %||% row_weights(input)
  curve <- pool_repeats(by_round(splits, function(k) {
    loss_curve(do.call(rbind, losses[k]), splits$splits[k], weights, has_large_folds(splits$splits[k]))
  }))
  c(curve, list(frequency = counts / length(losses)))
}

measure_titles <- c(
  mse = "Mean squared error", deviance = "Mean deviance", mae = "Mean absolute error",
  class = "Misclassification rate"
)

#' @rdname cross_validate
#' @export
print.lariat_validation <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat(measure_titles[[check_format(x)$measure]], " over ", counted(x$splits, "split"), "\n\n", sep = "")
  table <- cbind(x$models, error = x$error, se = x$se, variables = colSums(x$frequency))
  print_models(table, x$best, digits)
  shares <- sort(x$frequency[, x$best], decreasing = TRUE)
  if (any(shares < 1)) {
    cat("\nShare of folds that selected each variable", if (nrow(table) > 1) ", in the best model", ":\n", sep = "")
    print(utils::head(shares[shares > 0], 20), digits = 2)
  }
  invisible(x)
}

#' @rdname cross_validate
#' @export
plot.lariat_validation <- function(x, ...) {
  if (identical(names(check_format(x)$models), c("lambda1", "lambda2"))) {
    return(plot_error_surface(x, list(...)))
  }
  key <- x$models[[1]]
  logarithmic <- names(x$models)[1] == "lambda" && all(key > 0)
  position <- if (logarithmic) log(key) else if (is.numeric(key)) key else seq_along(key)
  labels <- list(if (logarithmic) log_lambda_label(1) else names(x$models)[1], measure_titles[[x$measure]])
  named <- if (!is.numeric(key)) list(xaxt = "n", xlim = range(position) + c(-0.5, 0.5))
  draw_errors(position, x$error, x$se, position[x$best], labels, utils::modifyList(as.list(named), list(...)))
  if (!is.null(named)) graphics::axis(1, position, key)
  invisible()
}

# A curve in lambda2 for each lambda1.
plot_error_surface <- function(x, given) {
  shown <- on_log_axis(x$models$lambda2)
  lambda1 <- unique(x$models$lambda1)
  by_lambda1 <- function(values) matrix(values[shown], ncol = length(lambda1))
  labels <- list(expression(Log(lambda[2])), measure_titles[[x$measure]])
  position <- log(by_lambda1(x$models$lambda2)[, 1])
  draw_curves(position, by_lambda1(x$error), by_lambda1(x$se), sprintf("lambda1 = %.2g", lambda1), labels, given)
  graphics::points(log(x$models$lambda2[x$best]), x$error[x$best], pch = 19)
  invisible()
}
