# Pieces that the plot methods share.

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the pale yellow.
line_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# Calls a plotting function with the user's graphical arguments in place of our defaults. They are passed by name, as
# plotters deparse their arguments for default labels, which for large values takes far longer than the drawing.
draw <- function(plotter, defaults, given) {
  values <- c(defaults[!names(defaults) %in% names(given)], given)
  symbols <- make.names(names(values), unique = TRUE)
  arguments <- stats::setNames(lapply(symbols, as.name), names(values))
  do.call("plotter", arguments, envir = list2env(stats::setNames(values, symbols), parent = environment()))
}

# Calls panel(k) for each of `count` panels, on a grid if there are several.
in_panels <- function(count, panel, rows = NULL, columns = NULL) {
  if (count > 1) {
    columns <- columns %||% if (is.null(rows)) min(ceiling(sqrt(count)), 3) else ceiling(count / rows)
    rows <- rows %||% min(ceiling(count / columns), 4)
    old <- graphics::par(c("mfrow", "cex", "mar", "mgp", "ask", "cex.main"))
    on.exit(graphics::par(old))
    graphics::par(
      mfrow = c(rows, columns), mar = c(3.5, 3.5, 1.8, 0.8), mgp = c(2.1, 0.7, 0), cex.main = 1,
      ask = count > rows * columns && grDevices::dev.interactive()
    )
  }
  for (k in seq_len(count)) result <- panel(k)
  invisible(result)
}

# The ticks of the horizontal axis that lie among the data. Any others are in the room that is kept for labels.
ticks_within <- function(position) {
  ticks <- graphics::axTicks(1)
  if (is.integer(position)) ticks <- ticks[ticks %% 1 == 0]
  reach <- grDevices::extendrange(graphics::grconvertX(position, "user", "npc"), f = 0.04)
  place <- graphics::grconvertX(ticks, "user", "npc")
  inside <- place >= reach[1] & place <= reach[2] & (ticks >= 0 | min(position) < 0)
  if (sum(inside) > 1) ticks[inside] else unique(signif(range(position), 2))
}

# Labels the top of a plot with the size of the model at each tick.
size_axis <- function(position, sizes) {
  ticks <- ticks_within(position)
  nearest <- vapply(ticks, function(tick) which.min(abs(position - tick)), 0L)
  graphics::axis(3, at = ticks, labels = sizes[nearest], tcl = 0, mgp = c(3, 0.3, 0))
}

# Draws the rows of `beta` against `position`. With `label`, names the largest at the path's end.
draw_paths <- function(position, beta, xlab, label, given, reverse = FALSE) {
  last <- length(position)
  size <- 0.75
  named <- if (label) utils::head(order(-abs(beta[, last])), min(20, lines_in(graphics::par("pin")[2], size)))
  names <- fit_names(rownames(beta)[named], 0.3 * graphics::par("pin")[1], size)
  outwards <- if (position[last] >= position[1]) 1 else -1
  logarithmic <- grepl("x", given[["log"]] %||% "")
  ends <- range(if (logarithmic) log(position) else position)
  if (label) {
    share <- min((max(graphics::strwidth(names, "inches", cex = size)) + 0.15) / graphics::par("pin")[1], 0.5)
    ends <- range(ends, ends[1 + (outwards > 0)] + outwards * diff(ends) * share / (1 - share))
  }
  if (logarithmic) ends <- exp(ends)
  has_own_axis <- label && !any(c("xlim", "xaxt", "axes") %in% names(given))
  defaults <- list(
    x = position, y = t(beta), type = if (last > 1) "l" else "p", lty = 1, pch = 19, col = line_colours, xlab = xlab,
    ylab = "Coefficients", xlim = if (reverse) rev(ends) else ends, xaxt = if (has_own_axis) "n" else "s"
  )
  draw(graphics::matplot, defaults, given)
  if (has_own_axis) graphics::axis(1, ticks_within(position))
  graphics::segments(min(position), 0, max(position), col = "grey60", lty = 3)
  if (label) {
    colours <- rep_len(given$col %||% line_colours, nrow(beta))[named]
    label_ends(position[last], beta[named, last], names, colours, outwards * (1 - 2 * reverse), size)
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
  size <- min(max(lines_in(graphics::par("pin")[2], 1) / length(names), 0.6), 0.85)
  names <- fit_names(names, 0.4 * graphics::par("fin")[1], size)
  margins <- graphics::par("mai")
  margins[2:3] <- c(max(graphics::strwidth(names, "inches", cex = size)) + 0.35, 0.2)
  old <- graphics::par(mai = margins)
  on.exit(graphics::par(old))
  height <- rev(seq_along(names))
  defaults <- list(
    x = estimate, y = height, xlim = range(0, estimate, lower, upper, finite = TRUE),
    ylim = c(0.5, length(names) + 0.5),
    xlab = xlab, ylab = "", yaxt = "n", pch = 19, col = line_colours[1],
    cex.lab = min(title_room() / graphics::strwidth(xlab, "inches"), 1)
  )
  draw(graphics::plot, defaults, given)
  graphics::segments(lower, height, upper, height, col = given$col %||% line_colours[1])
  every <- ceiling(length(names) / (lines_in(graphics::par("pin")[2], size) + 1))
  named <- seq(1, length(names), every)
  graphics::axis(2, height[named], names[named], las = 1, cex.axis = size, tick = every > 1, gap.axis = -1)
  graphics::abline(v = mark, lty = 3)
  invisible()
}

# Draws a line for each column of `defaults$y`, and a legend for them.
draw_lines <- function(defaults, legendpos, given) {
  values <- defaults$y
  style <- list(type = if (nrow(values) > 1) "l" else "p", col = line_colours, lty = 1:5, pch = 19)
  style[names(given)] <- given
  draw(graphics::matplot, defaults, style)
  if (!is.null(legendpos)) {
    graphics::legend(
      legendpos, legend = colnames(values), col = style$col, lty = if (style$type != "p") style$lty,
      pch = if (style$type != "l") style$pch, bg = "#FFFFFFCC", box.col = NA, inset = 0.01, cex = 0.85
    )
  }
}

# Draws the columns of `values` along their rows, which are variables, and returns the places of those. A few are
# named. With `pretty`, labels that start with numbers, such as wavelengths, give a numeric axis.
draw_profiles <- function(values, defaults, given, labels = NULL, pretty = TRUE, legendpos = NULL) {
  if (is.null(labels) && nrow(values) <= 20) labels <- "names"
  labels <- resolve_labels(labels, rownames(values))
  numbers <- suppressWarnings(as.numeric(sub("^(-?[0-9.]+).*", "\\1", labels)))
  is_ordered <- length(numbers) > 1 && !anyNA(numbers) && (all(diff(numbers) > 0) || all(diff(numbers) < 0))
  position <- if (pretty && is_ordered) numbers else seq_len(nrow(values))
  named <- !is.null(labels) && !(pretty && is_ordered)
  axis <- list(x = position, y = values, xlab = if (named) "" else "Variable", xaxt = if (named) "n" else "s")
  draw_lines(utils::modifyList(axis, defaults), legendpos, given)
  if (named) name_axis(position, labels)
  graphics::abline(h = 0, col = "grey60", lty = 3)
  invisible(position)
}

# The same for one vector of coefficients, as lines of this `type`.
draw_coefficients <- function(beta, type, given) {
  style <- utils::modifyList(list(type = type, lwd = 2), given)
  draw_profiles(cbind(beta), list(ylab = "Coefficient", ylim = range(0, beta)), style, pretty = FALSE)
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
