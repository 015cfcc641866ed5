# Paths of coefficients, with names on those that matter.

# More names than this make a plot hard to read. Of more variables, only as many are named as there are colours.
most_named_paths <- 12

# The rows of `beta` to name, the most important first. A variable's importance is its share of the standardised
# coefficients, summed over the models, so one that enters early counts even if it ends small. `spread` has the standard
# deviations of the variables.
leading_variables <- function(beta, spread) {
  sizes <- abs(beta) * spread
  totals <- Matrix::colSums(sizes)
  shares <- as.vector(sizes %*% ifelse(totals > 0, 1 / totals, 0))
  utils::head(order(-shares), if (nrow(beta) > most_named_paths) length(line_colours) else nrow(beta))
}

# The `panels` of coefficients in the units of a plot, their variables' `spread` in those units, and the axis's `label`.
shown_coefficients <- function(panels, spread, standardized) {
  if (check_flag(standardized, "standardized") && !is.null(spread)) {
    return(list(panels = lapply(panels, `*`, spread), spread = rep(1, length(spread)), label = standardized_label))
  }
  if (standardized) warn("`standardized` has no effect on this plot.")
  list(panels = panels, spread = spread %||% 1, label = "Coefficients")
}

# Draws the rows of `beta` against `position`. With `label`, names the leading ones and draws the others in grey. Given
# the `spread` of each variable, `given` may ask for `standardized` coefficients.
draw_paths <- function(position, beta, xlab, label, given, reverse = FALSE, spread = NULL) {
  shown <- shown_coefficients(list(beta), spread, given[["standardized"]] %||% FALSE)
  beta <- shown$panels[[1]]
  given$standardized <- NULL
  named <- if (label) leading_variables(beta, shown$spread)
  named <- utils::head(named, lines_in(graphics::par("pin")[2], path_label_size))
  names <- fit_names(rownames(beta)[named], 0.3 * graphics::par("pin")[1], path_label_size)
  outwards <- if (position[length(position)] >= position[1]) 1 else -1
  ends <- path_limits(position, names, outwards, grepl("x", given[["log"]] %||% ""))
  has_own_axis <- label && !any(c("xlim", "xaxt", "axes") %in% names(given))
  defaults <- list(
    x = position, y = t(beta), type = if (length(position) > 1) "l" else "p", lty = 1, pch = 19, col = line_colours,
    xlab = xlab, ylab = shown$label, xlim = if (reverse) rev(ends) else ends, xaxt = if (has_own_axis) "n" else "s"
  )
  if (label) {
    defaults$col <- replace(rep("#A0A0A070", nrow(beta)), named, rep_len(line_colours, length(named)))
    defaults$lwd <- replace(rep(1, nrow(beta)), named, 1.6)
    defaults$lty <- replace(rep(1, nrow(beta)), named[-seq_along(line_colours)], 2)
  }
  draw(graphics::matplot, defaults, given)
  if (has_own_axis) graphics::axis(1, ticks_within(position))
  graphics::segments(min(position), 0, max(position), col = "grey60", lty = 3)
  if (label) {
    colours <- rep_len(given$col %||% defaults$col, nrow(beta))[named]
    name_paths(position, beta[named, , drop = FALSE], names, colours, outwards * (1 - 2 * reverse))
  }
}

standardized_label <- "Standardized coefficients"
path_label_size <- 0.75

# The range of the horizontal axis, with room for `names` at the end that is `outwards`.
path_limits <- function(position, names, outwards, logarithmic) {
  ends <- range(if (logarithmic) log(position) else position)
  if (length(names) > 0) {
    width <- max(graphics::strwidth(names, "inches", cex = path_label_size)) + 0.15
    share <- min(width / graphics::par("pin")[1], 0.5)
    ends <- range(ends, ends[1 + (outwards > 0)] + outwards * diff(ends) * share / (1 - share))
  }
  if (logarithmic) exp(ends) else ends
}

# A line is named at its end, or at its peak if it has returned to zero.
name_paths <- function(position, beta, names, colours, side) {
  last <- length(position)
  stays <- beta[, last] != 0 | rowSums(beta != 0) == 0
  if (any(stays)) label_ends(position[last], beta[stays, last], names[stays], colours[stays], side, path_label_size)
  if (!all(stays)) {
    peaks <- cbind(which(!stays), max.col(abs(beta[!stays, , drop = FALSE]), "first"))
    beyond <- beta[peaks] + sign(beta[peaks]) * graphics::strheight("M", cex = path_label_size)
    label_points(position[peaks[, 2]], beyond, names[!stays], colours[!stays], path_label_size)
  }
}
