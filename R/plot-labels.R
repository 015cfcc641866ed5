# Names in plots, which must neither overlap nor leave the frame. `cex` is the size of their text.

# No plot has room for more names than this.
most_labels <- 200

# Cuts the middle out of long names, whose ends usually tell them apart. If they do not, letters are dropped instead.
shorten <- function(names, most = 24) {
  names <- legible(as.character(names))
  size <- nchar(names)
  cut <- paste0(substr(names, 1, most %/% 2 - 1), "..", substring(names, size - most %/% 2 + 2))
  short <- ifelse(size > most, cut, names)
  if (length(names) > most_labels || length(unique(short)) == length(unique(names))) {
    return(short)
  }
  suppressWarnings(abbreviate(names, most, strict = TRUE, named = FALSE))
}

# Shortens names until they are at most so many inches wide.
fit_names <- function(names, inches, cex = 1) {
  for (most in seq(60, 6, -2)) {
    short <- shorten(names, most)
    if (all(graphics::strwidth(short, "inches", cex = cex) <= inches)) break
  }
  short
}

# The widest text, in inches, that can be centred over or under the frame and stay in the figure.
title_room <- function() graphics::par("pin")[1] + 2 * min(graphics::par("mai")[c(2, 4)]) - 0.1

# Bold type is a tenth wider.
fit_title <- function(name) if (!is.null(name)) fit_names(name, title_room(), 1.1 * graphics::par("cex.main"))

# The distance between lines of labels, in heights of a capital, which leaves room for letters such as "g".
label_spacing <- 1.5

# How many lines of labels fit in so many inches.
lines_in <- function(inches, cex) {
  max(floor(inches / (label_spacing * graphics::strheight("M", "inches", cex = cex))) - 1, 1)
}

# Moves labels apart, as little as possible and in their order, and keeps them inside the frame.
label_heights <- function(heights, cex) {
  gap <- label_spacing * graphics::strheight("M", "inches", cex = cex)
  frame <- graphics::grconvertY(0:1, "npc", "inches") + c(0.6, -0.6) * gap
  ranks <- order(heights)
  steps <- gap * (seq_along(heights) - 1)
  lowest <- stats::isoreg(graphics::grconvertY(heights[ranks], "user", "inches") - steps)$yf
  lowest <- pmin(pmax(lowest, frame[1]), frame[2] - max(steps))
  replace(heights, ranks, graphics::grconvertY(lowest + steps, "inches", "user"))
}

# Names points on their right (`side` 1) or left (-1). A short line leads from each point to its name.
label_ends <- function(x, y, names, colours, side, cex) {
  heights <- label_heights(y, cex)
  beside <- graphics::grconvertX(graphics::grconvertX(x, "user", "inches") + 0.12 * side, "inches", "user")
  graphics::segments(x, y, beside, heights, col = "grey70", lwd = 0.5)
  graphics::text(beside, heights, names, pos = 3 + side, cex = cex, col = colours, offset = 0.1)
}

# Names a few points, each on its side towards the middle of the frame.
label_points <- function(x, y, names, colours = "black", cex = 0.7) {
  names <- fit_names(names, 0.4 * graphics::par("pin")[1], cex)
  label_ends(x, y, names, colours, ifelse(graphics::grconvertX(x, "user", "npc") > 0.5, -1, 1), cex)
}

# Names every point, on the side away from the middle of the frame if there is room. Each side is spaced on its own.
label_sides <- function(x, y, names, colours, cex) {
  place <- graphics::grconvertX(x, "user", "npc")
  width <- (graphics::strwidth(names, "inches", cex = cex) + 0.15) / graphics::par("pin")[1]
  side <- ifelse(place > 0.5, 1, -1) * ifelse(pmin(place, 1 - place) > width, 1, -1)
  for (own in split(which(is.finite(x + y)), place[is.finite(x + y)] > 0.5)) {
    label_ends(x[own], y[own], names[own], colours[own], side[own], cex)
  }
}

# Which labels, centred at these places in inches, can be drawn without touching. Those that are `kept` already come
# first, and then the outermost.
are_legible <- function(x, y, names, cex, kept = integer()) {
  width <- graphics::strwidth(paste0(names, " "), "inches", cex = cex)
  height <- label_spacing * graphics::strheight("M", "inches", cex = cex)
  distance <- (x - stats::median(x, na.rm = TRUE))^2 + (y - stats::median(y, na.rm = TRUE))^2
  for (k in utils::head(order(-distance, na.last = NA), most_labels)) {
    if (!any(abs(x[k] - x[kept]) < (width[k] + width[kept]) / 2 & abs(y[k] - y[kept]) < height)) kept <- c(kept, k)
  }
  seq_along(x) %in% kept
}

# Names places on the horizontal axis, upright if they would not fit side by side. R leaves out any that overlap.
name_axis <- function(position, names, cex = 0.8) {
  is_upright <- max(graphics::strwidth(names, "inches", cex = cex)) > 0.85 * graphics::par("pin")[1] / length(names)
  if (is_upright) names <- fit_names(names, graphics::par("mai")[1] - 0.12, cex)
  graphics::axis(1, position, names, cex.axis = cex, las = 2 * is_upright, tick = FALSE, mgp = c(3, 0.3, 0))
}

# `labels` is NULL, a label for each of the `names`, or "names" or "numbers".
resolve_labels <- function(labels, names) {
  if (is.null(labels) || length(labels) == length(names) && !identical(labels, "names")) {
    return(labels)
  }
  if (check_choice(labels, "labels", c("names", "numbers")) == "names") names else seq_along(names)
}
