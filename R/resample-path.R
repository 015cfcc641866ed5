# The cross-validation of a path, for every fitter.

# How the folds are scored.
# - `grouped` takes the standard error over the folds rather than the rows, and `keep` keeps the held-out predictions.
# - `alignment` is how a fold's models are matched to those of all the data: at the same "lambda" of its own grid, at
#   the same "fraction" of that grid, or on one shared "grid", which ends where any fold does.
# - `gamma` has the blends of a relaxed fit, and `choices` the lambdas that verbs may use, with the default first.
# - `pooled` scores a Cox model by the partial likelihood of all the held-out predictions together.
# - `keeps_paths` returns the path of each fold.
new_scoring <- function(measure, grouped = TRUE, keep = FALSE, alignment = "lambda", gamma = NULL, stratify = FALSE,
                        parallel = FALSE, choices = lambda_choices, pooled = FALSE, keeps_paths = FALSE) {
  list(
    measure = measure, grouped = grouped, keep = keep, alignment = alignment, gamma = gamma, stratify = stratify,
    parallel = parallel, choices = choices, pooled = pooled, keeps_paths = keeps_paths
  )
}

lambda_choices <- c("lambda.1se", "lambda.min")

# Returns a `lariat_tuned`. Its path gets the `call`, unless that `path` has been fitted already.
run_cv <- function(input, settings, plan, scoring, call = NULL, path = NULL) {
  input <- with_dependence(input, plan$dependence)
  resampling <- c(core_scoring(input, family_in(settings), scoring), list(
    factors = fold_factors(settings, input, plan), by_position = scoring$alignment == "fraction",
    gamma = tried_gammas(scoring), maxp = settings$maxp %||% Inf, keeps_paths = scoring$keeps_paths
  ))
  own <- if (scoring$alignment == "grid") {
    revise(settings, lambda = path$lambda %||% shared_grid(input, settings), stops_given = TRUE)
  }
  result <- run_path_folds(input, own %||% settings, resampling, plan, scoring$parallel)
  new_tuned(result, input, settings, plan, scoring, call, path)
}

# Runs the core on all the data and on each split. `resampling` has the fields that differ from `no_resampling`.
run_path_folds <- function(input, settings, resampling, plan, parallel) {
  resampling <- replace(no_resampling, c(names(resampling), "splits"), c(resampling, list(plan$splits)))
  parallel <- check_flag(parallel, "parallel") && has_workers() && !has_shard_likelihood(input)
  if (parallel) {
    check_outcome(input, settings)
    settings <- revise(settings, trace = FALSE)
  }
  over_folds(plan, path_fold_runner(input, settings, resampling), parallel, user_functions(settings))
}

path_fold_runner <- function(input, settings, resampling) {
  force(list(input, settings, resampling))
  function(run) {
    resampling$splits <- resampling$splits[run]
    if (length(resampling$factors) > 0) resampling$factors <- resampling$factors[run]
    run_paths(input, settings, resampling)
  }
}

# Measures of pairs of rows need folds of some size.
suit_folds <- function(scoring, plan, family) {
  small <- mean(lengths(plan$splits)) < 10
  if (small && scoring$measure == "auc") {
    warn("The folds have fewer than 10 rows each, which is too few for the AUC, so \"deviance\" is used.")
    scoring$measure <- "deviance"
  }
  if (!is_joint(scoring$measure, family)) {
    scoring$grouped <- resolve_grouped(scoring$grouped, plan)
  } else if (small && !scoring$grouped) {
    warn("`grouped = TRUE` is used, as the folds have fewer than 10 rows each.")
    scoring$grouped <- TRUE
  }
  scoring
}

resolve_grouped <- function(grouped, plan) {
  large <- has_large_folds(plan$splits)
  if (grouped && !large && !is_folds(plan$foldid) && any(lengths(plan$splits) > 1)) {
    warn("`grouped = FALSE` is used, as the folds have fewer than 3 rows each.")
  }
  grouped && large
}

# The penalised path itself is always among the blends, and comes last.
tried_gammas <- function(scoring) as.double(if (!is.null(scoring$gamma)) union(scoring$gamma, 1))

# Penalty factors that were made by looking at the response are made again for other rows.
refresh_factors <- function(settings, input) {
  if (length(settings$pilot$stages) > 0) {
    pilot_factors(settings, input)
  } else if (settings$prune) {
    grouped_column_factors(settings, input)
  } else if (!is.null(settings$exclude %||% settings$weigh) && is.null(settings$pilot)) {
    factors <- applied_to_data(settings$weigh %||% settings$given$penalty.factor, "penalty.factor", input)
    penalty_factors(factors, resolve_exclude(settings$exclude %||% settings$given$exclude, input), input)
  }
}

fold_factors <- function(settings, input, plan) {
  Filter(Negate(is.null), lapply(plan$splits, function(rows) refresh_factors(settings, training_input(input, rows))))
}
