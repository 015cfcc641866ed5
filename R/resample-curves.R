# Averages the errors of held-out rows into a curve over the models, and chooses a model from it.

# The weighted mean of each column of `losses`, and its standard error. Rows are folds or cases. If they are the means
# of `size` cases in all, `within` has the variances of those cases about them.
mean_and_se <- function(losses, weights, within = NULL, size = sum(weights > 0)) {
  used <- weights > 0
  force(size)
  losses <- losses[used, , drop = FALSE]
  weights <- weights[used] / sum(weights)
  mean <- drop(weights %*% losses)
  squares <- (losses - rep(mean, each = nrow(losses)))^2
  if (!is.null(within)) squares <- squares + within[used, , drop = FALSE]
  list(mean = mean, se = sqrt(drop(weights %*% squares) / if (size > 1) size - 1 else NA))
}

# The matrices [split, model] of the weighted mean `error` and, unless `grouped`, the `variance` about it. `losses` has
# a row for each held-out row of each split in turn.
split_losses <- function(losses, splits, weights, grouped) {
  weights <- weights[unlist(splits)]
  fold <- rep(seq_along(splits), lengths(splits))
  totals <- drop(rowsum(weights, fold, FALSE))
  average <- function(values) rowsum(weights * values, fold, FALSE) / totals
  error <- average(losses)
  list(error = error, variance = if (grouped) numeric() else average((losses - error[fold, , drop = FALSE])^2))
}

# The curve of what split_losses() gives. Its standard error is over the folds if `grouped`, and otherwise the rows.
split_curve <- function(found, splits, weights, grouped) {
  totals <- vapply(splits, function(rows) sum(weights[rows]), 0)
  if (grouped) {
    return(mean_and_se(found$error, totals))
  }
  mean_and_se(found$error, totals, found$variance, sum(weights[unlist(splits)] > 0))
}

# From a row for each held-out row of each split in turn, to the mean for each of n rows, or NA.
by_held_out_row <- function(values, splits, n) {
  rows <- unlist(splits, use.names = FALSE)
  result <- matrix(NA_real_, n, ncol(values))
  held_out <- sort(unique(rows))
  result[held_out, ] <- rowsum(values, rows) / tabulate(rows)[held_out]
  result
}

# For peers that average their folds without regard to size.
mean_fold_weights <- function(plan, weights) {
  vapply(plan$splits, function(rows) sum(weights[rows]) / max(sum(weights[rows] > 0), 1), 0)
}

# Repeats reuse the same rows, so they steady the standard error but do not shrink it.
pool_repeats <- function(curves) {
  average <- function(get) Reduce(`+`, lapply(curves, get)) / length(curves)
  list(mean = average(function(curve) curve$mean), se = sqrt(average(function(curve) curve$se^2)))
}

# The best model, and the first within one standard error of it. Models run from simple to complex.
choose_models <- function(error, se) {
  best <- which.min(error)
  c(min = best, `1se` = min(which(error <= error[best] + se[best]), best))
}
