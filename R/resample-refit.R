# The driver for folds that need a whole fitter. R/resample-learners.R describes the `trainer`.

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
train_models <- function(trainer, training) {
  y <- if (is.null(trainer$family)) as.matrix(net_response(training))[row_weights(training) > 0, , drop = FALSE]
  if (is.null(y) || any(y != rep(y[1, ], each = nrow(y)))) {
    return(trainer$train(training))
  }
  warn("The response is constant, so the fit is a constant.")
  a0 <- rep(y[1, ], length(trainer$key[[1]]))
  list(a0 = a0, beta = as_sparse_columns(matrix(0, ncol(training$x), length(a0))))
}

# Every random draw is made here, so that workers cannot change the results.
fold_tasks <- function(trainer, plan) {
  lapply(plan$splits, function(rows) {
    list(rows = rows, inner = if (!is.null(trainer$deal)) trainer$deal(training_input(trainer$input, rows)))
  })
}

# The array [row, linear predictor, model] of a trainer's `models` for the rows of `input`.
trained_links <- function(trainer, models, input) {
  links <- length(models$a0) / length(trainer$key[[1]])
  # Several least-squares responses may share one offset.
  offset <- if (is.null(trainer$family) && !is.null(input$offset)) matrix(input$offset, nrow(input$x), links)
  link_array(linear_predictor(input$x, models), links, offset %||% input$offset)
}

# The places in the table of variables by models that are in use.
used_places <- function(models, size) {
  model <- (rep(seq_len(ncol(models$beta)), diff(models$beta@p)) - 1) %/% (ncol(models$beta) / size)
  unique(models$beta@i + 1 + nrow(models$beta) * model)
}

# A fold gives what R/resample-measures.R needs of its held-out rows, the variables that it `used`, and its warnings.
# Beside those it has its coefficients, as `first`.
fold_runner <- function(trainer, measures, times) {
  force(list(trainer, measures, times))
  function(task) {
    notes <- character()
    training <- c(training_input(trainer$input, task$rows), task["inner"])
    models <- withCallingHandlers(train_models(trainer, training), warning = function(condition) {
      notes <<- c(notes, conditionMessage(condition))
      invokeRestart("muffleWarning")
    })
    test <- subset_input(trainer$input, task$rows)
    held <- if (isTRUE(trainer$family$survival)) {
      held_out_cox(trainer, models, training, test, task$rows, measures, times)
    } else {
      list(eta = trained_links(trainer, models, test))
    }
    if (!is.null(trainer$losses)) held$losses <- trainer$losses(models, task$rows, measures)
    list(
      folds = list(c(held, list(used = used_places(models, length(trainer$key[[1]])), notes = notes))),
      first = methods::rbind2(as_sparse_columns(rbind(unname(models$a0))), models$beta)
    )
  }
}

# A Cox model has no intercept, so each fold's linear predictors are measured from their mean in its training rows.
held_out_cox <- function(trainer, models, training, test, rows, measures, times) {
  fitted <- predictor_of(trained_links(trainer, models, training), 1)
  eta <- predictor_of(trained_links(trainer, models, test), 1)
  weights <- row_weights(training)
  centres <- drop(weights %*% without_unused(fitted, weights)) / sum(weights)
  list(
    eta = link_array(eta - rep(centres, each = nrow(eta)), 1),
    losses = if ("deviance" %in% measures) {
      list(deviance = cox_fold_losses(models, trainer$input, rows, trainer$family$ties))
    },
    risks = if (!is.null(times)) {
      event_risks(baseline_hazard(fitted, training, trainer$family), eta, stratum_labels(test), times)
    }
  )
}

# What the held-out rows add to the deviance of the others, shared equally among them.
cox_fold_losses <- function(models, input, rows, ties) {
  eta <- linear_predictor(input$x, models) + (input$offset %||% 0)
  weights <- row_weights(input)
  total <- function(weights) cox_deviance(eta, input$y, weights, ties) * mean(weights[weights > 0])
  times <- function(own) tabulate(seq_along(weights)[own], length(weights))
  training <- weights * times(training_rows(rows))
  added <- (total(training + weights * times(rows)) - total(training)) / max(sum(weights[rows]), 1e-300)
  matrix(added, length(rows), ncol(eta), byrow = TRUE)
}

# Returns the `held` part of each fold, the `frequency` of each variable, and the `moments` of the coefficients.
refit_folds <- function(trainer, plan, measures, times = NULL, parallel = FALSE) {
  runner <- fold_runner(trainer, measures, times)
  labels <- paste("Without fold", plan$labels)
  total <- spread(fold_tasks(trainer, plan), runner, labels, add_fold, trainer$borrowed, parallel)
  field <- function(name) lapply(total$folds, `[[`, name)
  size <- length(trainer$key[[1]])
  counts <- matrix(tabulate(unlist(field("used")), ncol(trainer$input$x) * size), ncol = size)
  notes <- split(rep(plan$labels, lengths(field("notes"))), unlist(field("notes")))
  for (note in names(notes)) warn("Without fold %s: %s", enumerate(unique(notes[[note]]), ""), note)
  list(held = total$folds, frequency = counts / length(plan$splits), moments = fold_moments(total, size))
}

# The `mean` and `se` of one measure for each model of a trainer.
refitted_curve <- function(trainer, plan, measure) {
  held <- refit_folds(trainer, plan, measure)$held
  measure_curves(measure, held, plan, scored_rows(trainer$input, trainer$family))[[1]]
}
