# The mean and standard deviation of each coefficient over the folds. `moments(model)` gives both as matrices, with the
# intercept first and a column for each linear predictor.

# The sums are of differences from the first fold, which keeps the digits of a small spread.
add_fold <- function(total, fold) {
  change <- fold$first - total$first
  list(
    folds = c(total$folds, fold$folds), first = total$first, sums = add_offsets(total$sums, change),
    squares = add_offsets(total$squares, change^2)
  )
}

fold_moments <- function(total, models) {
  size <- length(total$folds)
  links <- ncol(total$first) / models
  function(model) {
    of_model <- function(values) {
      as.matrix((values %||% (0 * total$first))[, (model - 1) * links + seq_len(links), drop = FALSE])
    }
    shift <- of_model(total$sums) / size
    variance <- pmax(of_model(total$squares) - size * shift^2, 0) / if (size > 1) size - 1 else NA
    list(mean = of_model(total$first) + shift, sd = sqrt(variance))
  }
}

# `changes` has what leaving out each row takes from the `coefficients`.
left_out_moments <- function(coefficients, changes) {
  list(mean = cbind(coefficients - colMeans(changes)), sd = cbind(apply(changes, 2, stats::sd)))
}

coefficient_table <- function(moments, plan) {
  links <- if (is.null(plan$family) || isTRUE(plan$family$several)) seq_len(ncol(moments$mean)) else 1
  terms <- c("(Intercept)", plan$input$labels)
  table <- data.frame(term = terms, mean = as.vector(moments$mean[, links]), sd = as.vector(moments$sd[, links]))
  if (length(links) > 1) {
    table$response <- rep(column_labels(colnames(plan$input$y), length(links)), each = length(terms))
  }
  has_intercept <- any(moments$mean[1, links] != 0)
  `rownames<-`(table[rep_len(c(has_intercept, rep(TRUE, length(terms) - 1)), nrow(table)), ], NULL)
}
