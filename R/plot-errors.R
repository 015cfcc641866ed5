# Curves of held-out error, and the models that are chosen from them.

# The share of a plot's height that is kept free for each label of a mark.
mark_room <- 0.08

# Draws a vertical line at each of the `marks`, with its name at the top. The names are on different rows, and both
# point towards the middle, so that no line crosses one.
draw_marks <- function(marks) {
  if (length(marks) == 0) {
    return(invisible())
  }
  places <- graphics::grconvertX(marks, "user", "npc")
  side <- if (mean(places) > 0.5) -1 else 1
  step <- label_spacing * graphics::strheight("M", "inches", cex = 0.8) / graphics::par("pin")[2]
  tops <- 1 - 0.01 - step * (rank(side * places, ties.method = "first") - 1)
  heights <- function(shares) graphics::grconvertY(shares, "npc")
  graphics::segments(marks, heights(0), marks, heights(tops), lty = seq_along(marks) + 1, col = "grey45")
  graphics::text(marks, heights(tops - step / 2), names(marks), pos = 3 + side, cex = 0.8, offset = 0.25)
}

# The two choices of lambda of a tuned fit, where they are positive.
chosen_marks <- function(fit) {
  lambda <- stats::setNames(chosen_rows(upgrade(fit))$Lambda, c("lambda.min", "lambda.1se"))
  lambda[lambda > 0]
}

# Draws an error curve with bars of one standard error, over lines at the named `marks`.
draw_errors <- function(position, error, se, marks, labels, given) {
  heights <- range(error - se, error + se, error, finite = TRUE)
  defaults <- list(
    x = position, y = error, ylim = heights + c(0, mark_room * length(marks)) * diff(heights), xlab = labels[[1]],
    ylab = labels[[2]], pch = 20, col = line_colours[2]
  )
  draw(graphics::plot, defaults, given)
  draw_marks(marks)
  # The bar of a marked model is drawn over its line.
  is_marked <- position %in% marks
  graphics::segments(
    position, error - se, position, error + se, col = ifelse(is_marked, "black", "grey70"), lwd = 1 + is_marked
  )
  graphics::points(position, error, pch = given$pch %||% 20, col = given$col %||% line_colours[2])
}

# Draws the columns of `error` as named lines, with bands of one standard error.
draw_curves <- function(position, error, se, names, labels, given, marks = NULL) {
  colours <- rep_len(given$col %||% line_colours, ncol(error))
  heights <- range(error - se, error + se, error, finite = TRUE)
  defaults <- list(
    x = position, y = error, type = "l", lty = 1, lwd = 2, col = colours, xlab = labels[[1]], ylab = labels[[2]],
    ylim = heights + c(0, mark_room * (length(marks) + ceiling(ncol(error) / 3))) * diff(heights)
  )
  draw(graphics::matplot, defaults, given)
  for (k in seq_len(ncol(error))) {
    band <- c(error[, k] - se[, k], rev(error[, k] + se[, k]))
    graphics::polygon(c(position, rev(position)), band, col = grDevices::adjustcolor(colours[k], 0.1), border = NA)
  }
  draw_marks(marks)
  graphics::legend(
    "top", names, col = colours, lwd = 2, bg = "#FFFFFFCC", box.col = NA, cex = 0.8, ncol = min(3, ncol(error)),
    inset = 0.01 + 0.7 * mark_room * length(marks)
  )
}

best_alpha_note <- function(fit) sprintf(", at alpha = %g, the best of %d", fit$alpha, nrow(fit$by_alpha))
