# Rows that are not independent. An input's `origin$dependence` is NULL, or has the `groups` of its rows, or says that
# they are in order of time, by the `initial_share` and `gap` of its rolling folds. A fit saves its origin, and every
# plan that is drawn for an input follows it.

dependence_of <- function(input) input$origin$dependence

is_in_time <- function(dependence) !is.null(dependence$gap)

with_dependence <- function(input, dependence) {
  if (!is.null(dependence)) input$origin$dependence <- dependence
  input
}

with_groups <- function(input, labels) with_dependence(input, list(groups = match(labels, unique(labels))))

# Gives a fit's dependence to its data, which was read again. `is_same` says whether the rows are the fit's own.
recall_dependence <- function(input, origin, is_same) {
  groups <- origin$dependence$groups
  if (is.null(groups) || is_same && length(groups) == nrow(input$x)) {
    return(with_dependence(input, origin$dependence))
  }
  input$has_unknown_groups <- TRUE
  input
}

# Folds that follow the dependence, or NULL if there is none.
dependent_folds <- function(input, folds, repeats, strata) {
  dependence <- dependence_of(input)
  n <- nrow(input$x)
  if (isTRUE(input$has_unknown_groups)) {
    warn("The fit's folds kept groups of rows together, but the groups of this data are unknown, so they may be split.")
  }
  if (is_in_time(dependence)) {
    initial <- max(min(round(dependence$initial_share * n), n - dependence$gap - 1), 2)
    if (initial + dependence$gap >= n) fail("%s in order of time are too few to split.", counted(n, "row"))
    rolling_folds(n, initial, ceiling((n - dependence$gap - initial) / folds), dependence$gap)
  } else if (!is.null(dependence)) {
    groups <- dependence$groups
    make_folds(n, k = min(folds, max(length(unique(groups)), 2)), repeats = repeats, strata = strata, groups = groups)
  }
}

# For methods that split the rows in half, an order in time becomes groups of neighbours. Blocks of sqrt(n) rows are
# both long and many, and they are never shorter than the gap.
in_blocks <- function(input) {
  dependence <- dependence_of(input)
  if (!is_in_time(dependence)) {
    return(input)
  }
  n <- nrow(input$x)
  with_groups(input, (seq_len(n) - 1) %/% max(ceiling(sqrt(n)), dependence$gap + 1))
}

warn_if_dependence_ignored <- function(input, plan) {
  dependence <- dependence_of(input)
  rows <- seq_len(nrow(input$x))
  any_split <- function(test) any(vapply(plan$splits, function(held) test(held, rows[training_rows(held)]), NA))
  if (is_in_time(dependence)) {
    if (any_split(function(held, training) max(training) > min(held))) {
      warn("The folds predict rows from later ones, so the error is optimistic. Use make_folds(n, \"rolling\").")
    }
  } else if (!is.null(dependence)) {
    if (any_split(function(held, training) any(dependence$groups[held] %in% dependence$groups[training]))) {
      warn("The folds split some subjects or groups, so the error is optimistic. Use make_folds(groups = ).")
    }
  }
}

# The rows with one `id` belong together. Survival data can show that by itself.
with_subjects <- function(input, id, family) {
  if (!is.null(id)) {
    if (is.atomic(id) && length(id) == need_rows(input, "`id`")$all_rows) id <- id[input$rows]
    return(with_groups(input, row_labels_of(id, "id", nrow(input$x))))
  }
  subjects <- if (family$survival) survival_subjects(input$x, input$y)
  if (length(unique(subjects)) > 1) with_groups(input, subjects) else input
}

# Strata are matched sets if there are enough for the usual folds, and each has one time or they average few rows.
least_matched_sets <- 10
largest_matched_set <- 10

# The matched sets, or else the runs of rows that follow one subject, or NULL. Such a row starts where the last was
# censored, as after tmerge(), or later but with the same predictors, as after finegray().
survival_subjects <- function(x, y) {
  stratum <- y[, "stratum"]
  n <- nrow(y)
  sets <- length(unique(stratum))
  is_matched <- sets >= least_matched_sets &&
    (all(y[, "stop"] == y[match(stratum, stratum), "stop"]) || n / sets < largest_matched_set)
  gap <- ifelse(y[-n, "status"] == 0, y[-1, "start"] - y[-n, "stop"], -1)
  repeats <- if (any(gap > 0)) diff(as.vector(x %*% sin(seq_len(ncol(x))))) == 0 else FALSE
  continues <- c(FALSE, gap == 0 | gap > 0 & repeats)
  if (is_matched) stratum else if (any(continues)) cumsum(!continues)
}
