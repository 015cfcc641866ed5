# Measures the error of the folds of a path, and turns it into a curve. The core hands over the held-out predictions
# of a few folds at a time, so those of all the rows are never held together.

rows_of <- function(values, rows) if (length(dim(values)) == 2) values[rows, , drop = FALSE] else values[rows]

stack_scores <- function(scores, name) do.call(rbind, lapply(scores, `[[`, name))

# What the core is told about scoring. It finds two errors itself, which need no held-out predictions: the mean squared
# errors of least squares, and the Cox deviance by difference.
core_scoring <- function(input, family, scoring) {
  by_difference <- family$survival && scoring$measure == "deviance" && scoring$grouped && !scoring$pooled
  by_sums <- family$loss == "squared" && !family$several && is.null(scoring$gamma) && scoring$grouped &&
    scoring$measure != "mae"
  list(
    predictions = scoring$keep || scoring$pooled, by_difference = by_difference, measure = scoring$measure,
    scorer = if (!by_difference && !by_sums && !scoring$pooled) {
      batch_scorer(observed(input, family), input$offset, family, scoring)
    }
  )
}

# The function that is the core's `Measure`, in src/resample/paths.h. It may travel to workers, so it holds no `x`.
batch_scorer <- function(data, offset, family, scoring) {
  force(list(data, offset, family, scoring))
  function(splits, predictions, links) {
    rows <- unlist(splits)
    if (is_joint(scoring$measure, family)) {
      if (!is.null(offset)) predictions <- predictions + offset[rows]
      error <- Map(function(own, last) {
        eta <- rows_of(predictions, last - length(own) + seq_along(own))
        joint_measure(scoring$measure, rows_of(data$y, own), eta, data$weights[own], family)
      }, splits, cumsum(lengths(splits)))
      return(list(error = do.call(rbind, error), variance = numeric()))
    }
    eta <- link_array(predictions, links, rows_of(offset, rows))
    losses <- row_losses(scoring$measure, lapply(data, rows_of, rows), eta, family)
    split_losses(losses, splits, data$weights, scoring$grouped)
  }
}

# `data` comes from observed().
error_curve <- function(scores, splits, input, data, family, scoring) {
  if (scoring$pooled) {
    return(pooled_cox_curve(predictor_of(held_out_links(scores, splits, input, 1), 1), input, unlist(splits)))
  }
  error <- stack_scores(scores, "error")
  if (is_joint(scoring$measure, family)) {
    return(joint_curve(error, splits, data, scoring$measure))
  }
  found <- list(error = error, variance = if (!scoring$grouped) stack_scores(scores, "variance"))
  split_curve(found, splits, data$weights, scoring$grouped)
}

# A fold that has no events, or only one class, has no score.
joint_curve <- function(values, splits, data, measure) {
  is_deviance <- measure == "deviance"
  mass <- data$weights * if (is_deviance) data$y[, "status"] else 1
  weights <- vapply(splits, function(rows) sum(mass[rows]), 0) * !is.na(values[, 1])
  if (!any(weights > 0)) {
    fail("No fold has a pair of rows for \"%s\" to compare. Use fewer folds, or `stratify = TRUE`.", measure)
  }
  curve <- mean_and_se(if (is_deviance) values / weights else values, weights)
  if (is_deviance) curve$mean <- colSums(values) / sum(weights)
  curve
}

# The deviance per event of the held-out linear predictors `eta` of some `rows`, taken together. Tied times are in the
# order of the rows.
pooled_cox_curve <- function(eta, input, rows) {
  by_time <- order(input$y[rows, "stop"], rows)
  rows <- rows[by_time]
  weights <- row_weights(input)[rows]
  terms <- apply(without_unused(eta[by_time, , drop = FALSE], weights), 2, function(link) {
    link <- link - max(link)
    2 * (log(rev(cumsum(rev(weights * exp(link))))) - link)
  })
  mean_and_se(terms, weights * input$y[rows, "status"])
}
