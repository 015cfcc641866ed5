# The frame of a plot: its colours, margins, panels and axes.

# Okabe and Ito's colours, which colour-blind readers can tell apart, without the pale yellow.
line_colours <- c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# Margins in lines. The top has room for a title that the user adds, and the left for level tick labels.
default_margins <- c(5.1, 4.1, 4.1, 2.1)
plot_margins <- c(4.1, 5.6, 2.6, 1.1)

# Sets graphical parameters until the function of `frame` returns. What the user then adds is clipped to the plot as it
# was drawn, and not to the restored margins.
local_par <- function(settings, frame = parent.frame()) {
  old <- graphics::par(settings)
  restore <- function() {
    edges <- c(graphics::grconvertX(0:1, "npc"), graphics::grconvertY(0:1, "npc"))
    graphics::par(old)
    # This fails only if an error came before anything was drawn.
    try(do.call(graphics::clip, as.list(edges)), silent = TRUE)
  }
  do.call(on.exit, list(as.call(list(restore)), TRUE, FALSE), envir = frame)
}

# Trims R's margins for the calling plot, unless the user has set others. A top axis needs more, and a title above it
# too.
local_margins <- function(given, has_top_axis = FALSE) {
  if (isTRUE(all.equal(graphics::par("mar"), default_margins))) {
    titles <- c(!is.null(given[["sub"]]), 0, has_top_axis * (0.4 + !is.null(given[["main"]])), 0)
    local_par(list(mar = plot_margins + titles, mgp = c(2.5, 0.7, 0)), parent.frame())
  }
}

# The line of the margin that lies just beyond level labels of these `ticks`.
line_beyond <- function(ticks) {
  width <- max(graphics::strwidth(format(ticks), "inches", cex = graphics::par("cex.axis"))) / graphics::par("csi")
  graphics::par("mgp")[2] + width + 0.4
}

# Whether the vertical axis of a plot with these `arguments` gets level labels, as R leaves out sideways ones that
# touch. They need room, and the user must not have styled that axis.
has_level_labels <- function(arguments) {
  styles <- c("las", "yaxt", "axes", "ann", "mgp", "cex.axis", "cex.lab", "col.lab", "font.lab", "add", "z")
  heights <- arguments[["ylim"]] %||% arguments[["y"]]
  is_plain <- "ylab" %in% names(arguments) && !any(styles %in% names(arguments))
  if (!is_plain || !is.numeric(heights) || !any(is.finite(heights))) {
    return(FALSE)
  }
  limits <- grDevices::extendrange(heights[is.finite(heights)], f = 0.04)
  ticks <- if (grepl("y", arguments[["log"]] %||% "")) 1e-10 else pretty(limits, 8)
  line_beyond(ticks) + 1 <= graphics::par("mar")[2]
}

# Calls a plotting function with the user's graphical arguments in place of our defaults. They are passed by name, as
# plotters deparse their arguments for default labels, which for large values takes far longer than the drawing.
draw <- function(plotter, defaults, given) {
  values <- c(defaults[!names(defaults) %in% names(given)], given)
  title <- values[["ylab"]]
  is_level <- has_level_labels(values)
  if (is_level) values[c("las", "ylab")] <- list(1, "")
  symbols <- make.names(names(values), unique = TRUE)
  arguments <- stats::setNames(lapply(symbols, as.name), names(values))
  drawn <- do.call("plotter", arguments, envir = list2env(stats::setNames(values, symbols), parent = environment()))
  room <- graphics::par("mar")[2] - 1
  if (is_level) graphics::title(ylab = title, line = min(line_beyond(graphics::axTicks(2)), room))
  invisible(drawn)
}

# Calls panel(k) for each of `count` panels, on a grid if there are several.
in_panels <- function(count, panel, rows = NULL, columns = NULL) {
  if (count > 1) {
    columns <- columns %||% if (is.null(rows)) min(ceiling(sqrt(count)), 3) else ceiling(count / rows)
    rows <- rows %||% min(ceiling(count / columns), 4)
    old <- graphics::par(c("mfrow", "cex", "mar", "mgp", "ask", "cex.main"))
    on.exit(graphics::par(old))
    graphics::par(
      mfrow = c(rows, columns), mar = c(3.5, 4.8, 1.8, 0.8), mgp = c(2.1, 0.7, 0), cex.main = 1,
      ask = count > rows * columns && grDevices::dev.interactive()
    )
  } else {
    local_margins(list())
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
