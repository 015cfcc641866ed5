# Pieces that the plot methods share.

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the pale yellow.
line_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# Calls a plotting function with the user's graphical arguments in place of our defaults.
draw <- function(plotter, defaults, given) {
  do.call(plotter, c(defaults[!names(defaults) %in% names(given)], given), quote = TRUE)
}

# Labels the top of a plot with the size of the model at each tick.
size_axis <- function(position, sizes) {
  ticks <- graphics::axTicks(1)
  nearest <- vapply(ticks, function(tick) which.min(abs(position - tick)), 0L)
  graphics::axis(3, at = ticks, labels = sizes[nearest], tcl = 0, mgp = c(3, 0.3, 0))
}

# Moves labels apart until they are `gap` from each other, keeping their order and their mean.
spread_labels <- function(heights, gap) {
  ranks <- order(heights)
  steps <- gap * seq_along(heights)
  heights[ranks] <- stats::isoreg(heights[ranks] - steps)$yf + steps
  heights
}

# Cuts the middle out of long names, whose ends usually tell them apart.
shorten <- function(names, most = 24) {
  names <- legible(as.character(names))
  size <- nchar(names)
  ifelse(size > most, paste0(substr(names, 1, most %/% 2 - 1), "..", substring(names, size - most %/% 2 + 2)), names)
}

# The heights at which labels of size `cex` neither overlap nor leave the frame.
label_heights <- function(heights, cex) {
  gap <- 1.4 * graphics::strheight("M", cex = cex)
  frame <- graphics::par("usr")[3:4] + c(0.6, -0.6) * gap
  rank <- rank(heights, ties.method = "first")
  pmin(pmax(spread_labels(heights, gap), frame[1] + (rank - 1) * gap), frame[2] - (length(rank) - rank) * gap)
}

# Names a few points, each on its side towards the middle of the frame.
label_points <- function(x, y, names, cex = 0.7) {
  if (length(x) == 0) {
    return(invisible())
  }
  is_right <- x > mean(graphics::par("usr")[1:2])
  heights <- unsplit(lapply(split(y, is_right), label_heights, cex), is_right)
  graphics::text(x, heights, shorten(names), pos = ifelse(is_right, 2, 4), cex = cex, offset = 0.3)
}

# Draws the rows of `beta` against `position`. With `label`, names the largest at the path's end.
draw_paths <- function(position, beta, xlab, label, given, reverse = FALSE) {
  last <- length(position)
  outwards <- if (position[last] >= position[1]) 1 else -1
  named <- if (label) utils::head(order(-abs(beta[, last])), 20) else integer()
  names <- rownames(beta)[named]
  xlim <- range(position)
  if (length(named) > 0) {
    share <- min((max(graphics::strwidth(names, "inches", cex = 0.75)) + 0.15) / graphics::par("pin")[1], 0.4)
    xlim <- range(xlim, position[last] + outwards * diff(xlim) * share / (1 - share))
  }
  defaults <- list(
    x = position, y = t(beta), type = if (last > 1) "l" else "p", lty = 1, pch = 19,
    col = line_colours, xlab = xlab, ylab = "Coefficients", xlim = if (reverse) rev(xlim) else xlim
  )
  draw(graphics::matplot, defaults, given)
  graphics::abline(h = 0, col = "grey60", lty = 3)
  if (length(named) > 0) {
    heights <- spread_labels(beta[named, last], 1.25 * graphics::strheight("M", cex = 0.75))
    colours <- rep_len(given$col %||% line_colours, nrow(beta))[named]
    graphics::text(position[last], heights, names, pos = 3 + outwards * (1 - 2 * reverse), cex = 0.75, col = colours, xpd = NA)
  }
}

# Draws an error curve with bars of one standard error, and dotted lines at `marks`.
draw_errors <- function(position, error, se, marks, labels, given) {
  defaults <- list(
    x = position, y = error, ylim = range(error - se, error + se, error, finite = TRUE),
    xlab = labels[[1]], ylab = labels[[2]], pch = 20, col = line_colours[2]
  )
  draw(graphics::plot, defaults, given)
  graphics::segments(position, error - se, position, error + se, col = "grey70")
  graphics::points(position, error, pch = given$pch %||% 20, col = given$col %||% line_colours[2])
  graphics::abline(v = marks, lty = 3)
}

# Draws the columns of `error` as named lines, with bands of one standard error.
draw_curves <- function(position, error, se, names, labels, given) {
  colours <- rep_len(given$col %||% line_colours, ncol(error))
  heights <- range(error - se, error + se, error, finite = TRUE)
  defaults <- list(
    x = position, y = error, type = "l", lty = 1, lwd = 2, col = colours, xlab = labels[[1]], ylab = labels[[2]],
    ylim = heights + c(0, 0.08 * ceiling(ncol(error) / 3)) * diff(heights)
  )
  draw(graphics::matplot, defaults, given)
  for (k in seq_len(ncol(error))) {
    band <- c(error[, k] - se[, k], rev(error[, k] + se[, k]))
    graphics::polygon(c(position, rev(position)), band, col = grDevices::adjustcolor(colours[k], 0.1), border = NA)
  }
  graphics::legend("top", names, col = colours, lwd = 2, bty = "n", cex = 0.8, ncol = min(3, ncol(error)))
}

# Draws named estimates from the top down, each with its interval, and a dotted line at `mark`.
draw_intervals <- function(names, estimate, lower, upper, xlab, given, mark = 0) {
  size <- min(1, 0.8 * graphics::par("pin")[2] / (length(names) * graphics::par("cin")[2]) + 0.1, 0.85)
  margins <- graphics::par("mai")
  margins[2:3] <- c(min(max(graphics::strwidth(names, "inches", cex = size)) + 0.35, graphics::par("fin")[1] / 2), 0.2)
  old <- graphics::par(mai = margins)
  on.exit(graphics::par(old))
  height <- rev(seq_along(names))
  defaults <- list(
    x = estimate, y = height, xlim = range(0, estimate, lower, upper, finite = TRUE),
    ylim = c(0.5, length(names) + 0.5),
    xlab = xlab, ylab = "", yaxt = "n", pch = 19, col = line_colours[1]
  )
  draw(graphics::plot, defaults, given)
  graphics::segments(lower, height, upper, height, col = given$col %||% line_colours[1])
  graphics::axis(2, height, names, las = 1, cex.axis = size, tick = FALSE)
  graphics::abline(v = mark, lty = 3)
  invisible()
}

log_lambda_label <- function(sign) if (sign < 0) expression(-Log(lambda)) else expression(Log(lambda))

check_sign <- function(sign) {
  if (!is.numeric(sign) || length(sign) != 1 || !sign %in% c(-1, 1)) {
    fail("`sign.lambda` must be 1 or -1, not %s.", describe(sign))
  }
  sign
}

# Which lambdas have a place on a logarithmic axis.
on_log_axis <- function(lambda) {
  if (!any(lambda > 0)) fail("There is no positive lambda to put on a logarithmic axis.")
  lambda > 0
}
