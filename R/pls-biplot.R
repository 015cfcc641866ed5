# The plots that place variables among the components: the correlation circle and the biplot.

#' @rdname component-plots
#' @export
corrplot <- function(object, comps = 1:2, labels = NULL, plotx = TRUE, ploty = FALSE, radii = c(sqrt(1 / 2), 1),
                     identify = FALSE, ...) {
  if (missing(object) || is.matrix(object)) {
    return(invisible(hand_over("corrplot", object, require_peer("corrplot"))))
  }
  values <- pick_components(scores(check_mvr(object)), object, comps)
  if (length(comps) < 2) fail("`comps` must name at least two components.")
  if (!plotx && !ploty) fail("There is nothing to plot. Set `plotx` or `ploty` to TRUE.")
  x <- if (plotx) {
    if (is_ours(object)) mvr_input(object, parent.frame())$x else stats::model.matrix(object)
  }
  columns <- `colnames<-`(
    cbind(x, if (ploty) own_response(object)), c(prednames(object)[plotx], respnames(object)[ploty])
  )
  weights <- own_weights(object)
  unit_columns <- function(m) {
    m <- sqrt(weights) * centred_columns(m, weights)
    m / rep(sqrt(colSums(m^2)), each = nrow(m))
  }
  correlations <- crossprod(unit_columns(columns), unit_columns(values))
  colours <- rep(line_colours[1:2], c(NCOL(x) * plotx, length(respnames(object)) * ploty))
  given <- utils::modifyList(list(xlim = c(-1, 1), ylim = c(-1, 1), asp = 1, col = colours), list(...))
  local_margins(given)
  draw_components(correlations, colnames(values), if (missing(labels)) "names" else labels, identify, given)
  angle <- seq(0, 2 * pi, length.out = 200)
  if (length(comps) == 2) {
    for (radius in radii) graphics::lines(radius * cos(angle), radius * sin(angle), col = "grey60")
  }
  invisible()
}

#' @rdname component-plots
#' @importFrom stats biplot
#' @export
biplot.lariat_mvr <- function(x, comps = 1:2, which = c("x", "y", "scores", "loadings"), var.axes = FALSE, ...) {
  if (length(check_comps(comps, x, "comps")) != 2) fail("A biplot needs exactly two `comps`.")
  parts <- switch(check_choice(which, "which"),
    x = c("scores", "loadings"), y = c("Yscores", "Yloadings"), scores = c("scores", "Yscores"),
    loadings = c("loadings", "Yloadings")
  )
  if (!all(parts %in% names(x))) fail("Principal component regression has no Y scores.")
  values <- lapply(x[parts], pick_components, x, comps)
  given <- list(...)
  # Equal limits, with room for the names, put both sets of points on a known scale.
  reach <- vapply(values, function(points) max(abs(points)), 0)
  names <- lapply(values, function(points) shorten(rownames(points) %||% seq_len(nrow(points)), 14))
  local_margins(given, has_top_axis = TRUE)
  side <- min(graphics::par("pin"))
  name_widths <- function(names) graphics::strwidth(names, "inches", cex = 0.8)
  limits <- c(-1, 1) / max(1 - max(name_widths(unlist(names))) / side, 0.5)
  is_few <- is.null(given[["ylabs"]]) && nrow(values[[2]]) <= most_named_paths
  variables <- names[[2]]
  places <- Map(function(points, size) side / diff(limits) * points / size, values, reach)
  # The names of a few variables stand beside their arrows, and those of the rows give way.
  if (is_few) places[[2]][, 1] <- places[[2]][, 1] + sign(places[[2]][, 1]) * (0.12 + name_widths(variables) / 2)
  names <- legible_names(names, do.call(rbind, places), if (is_few) nrow(values[[1]]) + seq_along(variables))
  if (is_few) names[[2]][] <- ""
  for (k in 1:2) {
    name <- c("xlabs", "ylabs")[k]
    given[[name]] <- if (isFALSE(given[[name]])) rep("o", nrow(values[[k]])) else given[[name]] %||% names[[k]]
  }
  defaults <- list(
    x = values[[1]], y = values[[2]], var.axes = var.axes && !is_few, col = c("grey55", line_colours[2]), cex = 0.8,
    xlim = limits * reach[1], ylim = limits * reach[1], expand = biplot_expansion(values, reach)
  )
  local_par(list(pty = "s"))
  draw(biplot, defaults, given)
  colour <- rep_len(given$col %||% defaults$col, 2)[2]
  if (is_few) draw_variables(values[[2]], variables, colour, missing(var.axes) || var.axes)
  invisible()
}

# Names each of a few variables of a biplot, at the head of its arrow.
draw_variables <- function(places, names, colour, has_arrows) {
  # R warns of an arrow that is too short to have a direction.
  is_long <- rowSums(abs(places)) > 0.01 * max(abs(places))
  if (has_arrows) graphics::arrows(0, 0, places[is_long, 1], places[is_long, 2], 0.07, col = colour)
  graphics::points(places[!(has_arrows & is_long), , drop = FALSE], pch = 20, col = colour)
  label_sides(places[, 1], places[, 2], names, rep(colour, length(names)), 0.85)
}

# The `expand` at which biplot() draws the furthest point of each set equally far out.
biplot_expansion <- function(values, reach) {
  extents <- lapply(values, function(points) abs(apply(points, 2, range)))
  max(extents[[2]] / extents[[1]]) * reach[[1]] / reach[[2]]
}

# Replaces by dots those of two sets of names that would overlap. Their `places` are in inches.
legible_names <- function(names, places, kept) {
  all <- unlist(names, use.names = FALSE)
  all[!are_legible(places[, 1], places[, 2], all, 0.8, kept)] <- "."
  split(all, rep(1:2, lengths(names)))
}
