# Which variables a fit selects on each of many subsets of the rows. These return a list of column numbers for
# each split of a plan, from the rows that it does not hold out.

plan_halves <- function(input, pairs, family) {
  inner_folds(in_blocks(input), 2, repeats = pairs, stratify = needs_balance(family), family = family)
}

# Either the first `most` variables to enter a path, with any that are unpenalised, or those at one `lambda`. With
# `by_group` it counts and returns groups.
path_selections <- function(path, input, plan, parallel, most = NULL, lambda = NULL, by_group = FALSE) {
  settings <- path$settings
  latent <- latent_spec(settings)
  free <- if (by_group) length(unique(latent$groups[latent$factors == 0])) else sum(settings$factors == 0)
  limit <- (most %||% Inf) + free
  settings <- revise(
    settings, lambda = as.double(lambda), grid_size = 100, max_nonzero = limit, max_ever_nonzero = limit,
    max_rounds = Inf, trace = FALSE
  )
  resampling <- list(factors = fold_factors(path$settings, input, plan), keeps_paths = TRUE, scores = FALSE)
  result <- run_path_folds(input, settings, resampling, plan, parallel)
  warn_if_inexact(vapply(result$scores[[1]], `[[`, 0, "violation"), settings$tolerance, "subsample")
  lapply(result$scores[[1]], function(fold) {
    own <- fold$path
    if (by_group && !is.null(own$latent)) own[c("rows", "starts")] <- list(own$latent@i, own$latent@p)
    units <- if (by_group) as.integer(latent$groups)[own$rows + 1] else own$rows + 1L
    # The core counts groups, so their columns may be too many. Those that enter at one lambda go together.
    entry <- rep(own$lambda, diff(own$starts))[!duplicated(units)]
    units <- unique(units)
    sort(if (length(units) > limit) units[entry > entry[limit + 1]] else units)
  })
}

# For each split, a list of the columns in each model of a learner.
train_on_splits <- function(trainer, plan, parallel) {
  tasks <- fold_tasks(trainer, plan)
  once_each(spread(tasks, column_finder(trainer), paste("Without fold", plan$labels), c, trainer$borrowed, parallel))
}

column_finder <- function(trainer) {
  force(trainer)
  function(task) {
    models <- train_models(trainer, c(training_input(trainer$input, task$rows), task["inner"]))
    list(unname(nonzero_rows(coefficient_norms(c(models[c("a0", "beta")], list(lambda = trainer$key[[1]]))))))
  }
}

# The first `most` variables to enter a list of models, taken from the smallest up.
first_to_enter <- function(models, most) {
  entered <- Reduce(union, models[order(lengths(models))], integer(), accumulate = TRUE)
  sort(entered[[max(which(lengths(entered) <= most))]])
}
