# Whether what was predicted for the held-out rows is what happened.

# Tenths are the custom, if each has at least this many rows.
calibration_bins <- 10
least_bin_rows <- 10

# The mean of what was `predicted` and `observed` in each bin of one model's predictions, and the latter's `se`. There
# is a `curve` for each class, response or time. NULL if the model predicts no outcome.
calibration_table <- function(predictions, model, scored, times) {
  family <- scored$family
  values <- if (family$survival) predictions$risks else if (family$has_means && family$smooth) predictions$means
  if (is.null(values)) {
    return(NULL)
  }
  y <- as.matrix(plain_response(scored$y, family))
  names <- if (family$survival) paste("By time", format(times, trim = TRUE)) else column_labels(colnames(y), ncol(y))
  curves <- lapply(seq_len(ncol(values)), function(k) {
    predicted <- values[, k, model]
    used <- which(is.finite(predicted) & scored$weights > 0)
    bins <- max(min(calibration_bins, length(used) %/% least_bin_rows), 2)
    cuts <- stats::quantile(predicted[used], seq_len(bins - 1) / bins)
    points <- vapply(split(used, findInterval(predicted[used], cuts, left.open = TRUE)), function(rows) {
      weights <- scored$weights[rows]
      observed <- if (family$survival) {
        lasting <- kaplan_meier(y[rows, "stop"], y[rows, "status"] == 1, weights / mean(weights), times[k])
        c(1 - lasting$chance, lasting$se)
      } else {
        unlist(mean_and_se(y[rows, k, drop = FALSE], weights))
      }
      c(stats::weighted.mean(predicted[rows], weights), observed)
    }, numeric(3))
    data.frame(curve = rep(names[k], ncol(points)), predicted = points[1, ], observed = points[2, ], se = points[3, ])
  })
  structure(`rownames<-`(do.call(rbind, curves), NULL), is_chance = family$has_classes || family$survival)
}

plot_calibration <- function(x, given) {
  table <- upgrade(x)[["calibration"]]
  if (is.null(table)) {
    fail(c(
      "This result has no predicted outcomes to draw. A Cox model needs `times`, and leave-one-out needs",
      "`keep = TRUE`. Hinge and quantile fits predict no means."
    ))
  }
  is_chance <- attr(table, "is_chance")
  ends <- table$observed + outer(table$se, stats::qnorm(c(0.025, 0.975)))
  if (is_chance) ends <- pmin(pmax(ends, 0), 1)
  curve <- match(table$curve, unique(table$curve))
  colours <- rep_len(given$col %||% line_colours, max(curve))
  limits <- range(table$predicted, table$observed, ends, finite = TRUE)
  local_margins(given)
  draw(graphics::plot, list(
    x = table$predicted, y = table$observed, xlim = limits, ylim = limits, pch = 19,
    xlab = if (is_chance) "Predicted probability" else "Predicted",
    ylab = if (is_chance) "Observed share" else "Observed"
  ), replace(given, "col", list(colours[curve])))
  graphics::abline(0, 1, lty = 3)
  graphics::segments(table$predicted, ends[, 1], y1 = ends[, 2], col = grDevices::adjustcolor(colours, 0.5)[curve])
  for (k in seq_along(colours)) graphics::lines(table[curve == k, c("predicted", "observed")], col = colours[k])
  if (max(curve) > 1) graphics::legend("topleft", shorten(unique(table$curve)), col = colours, pch = 19, bty = "n")
  invisible()
}
