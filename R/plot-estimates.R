# Estimates by variable: as intervals, or as profiles along the variables.

significance_colours <- function(p, size) line_colours[1 + (p < size & !is.na(p))]

# Draws named estimates from the top down, each with its interval, and a dotted line at `mark`. A rule follows each
# of the estimates that `breaks` numbers.
draw_intervals <- function(names, estimate, lower, upper, xlab, given, mark = 0, breaks = NULL) {
  local_margins(given)
  size <- min(max(lines_in(graphics::par("pin")[2], 1) / length(names), 0.6), 0.85)
  names <- fit_names(names, 0.4 * graphics::par("fin")[1], size)
  margins <- graphics::par("mai")
  top <- if (is.null(given[["main"]])) 0.2 else margins[3]
  margins[2:3] <- c(max(graphics::strwidth(names, "inches", cex = size)) + 0.35, top)
  local_par(list(mai = margins))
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
  graphics::abline(h = height[breaks] - 0.5, col = "grey80")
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

# More variables than this are drawn as a curve in their own order, as suits a spectrum.
most_ranked_variables <- 40

# The numbers that `labels` start with, such as wavelengths, if all have one and they are in order. Otherwise NULL.
ordered_numbers <- function(labels) {
  numbers <- suppressWarnings(as.numeric(sub("^(-?[0-9.]+).*", "\\1", labels)))
  if (length(numbers) > 1 && !anyNA(numbers) && (all(diff(numbers) > 0) || all(diff(numbers) < 0))) numbers
}

# Draws the columns of `values` along their rows, which are variables, and returns the place of each value. A few
# variables are named, and are not joined unless they have an order. With `pretty`, ordered labels give a numeric axis.
draw_profiles <- function(values, defaults, given, labels = NULL, pretty = TRUE, legendpos = NULL) {
  local_margins(given)
  is_few <- nrow(values) <= most_ranked_variables
  labels <- resolve_labels(labels %||% if (is_few) "names", rownames(values))
  numbers <- ordered_numbers(labels)
  named <- !is.null(labels) && !(pretty && !is.null(numbers))
  position <- (if (!named) numbers) %||% seq_len(nrow(values))
  is_apart <- is_few && is.null(numbers) && is.null(given[["type"]])
  shifts <- is_apart * 0.5 * (seq_len(ncol(values)) - (ncol(values) + 1) / 2) / ncol(values)
  places <- outer(position, shifts, `+`)
  axis <- list(x = places, y = values, xlab = if (named) "" else "Variable", xaxt = if (named) "n" else "s")
  if (is_apart) {
    axis$xlim <- range(position) + c(-0.5, 0.5)
    defaults$ylim <- range(0, defaults[["ylim"]], values, finite = TRUE)
    given$type <- "p"
  }
  draw_lines(utils::modifyList(axis, defaults), legendpos, given)
  colours <- rep_len(given$col %||% line_colours, ncol(values))
  if (is_apart) graphics::segments(places, 0, places, values, colours[col(values)])
  if (named) name_axis(position, labels)
  graphics::abline(h = 0, col = "grey60", lty = 3)
  invisible(places)
}

# The same for one vector of coefficients, as lines of this `type`.
draw_coefficients <- function(beta, type, given) {
  style <- utils::modifyList(list(type = type, lwd = 2), given)
  draw_profiles(cbind(beta), list(ylab = "Coefficient", ylim = range(0, beta)), style, pretty = FALSE)
}
