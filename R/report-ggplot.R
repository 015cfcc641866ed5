# The kinds of ggplot2 graphic that the autoplot() methods are made of.

# Maps each aesthetic to the column of the same name.
by_columns <- function(...) do.call(ggplot2::aes, lapply(stats::setNames(nm = c(...)), as.name))

new_ggplot <- function(data, xlab, ylab) {
  ggplot2::ggplot(data, by_columns("x", "y")) + ggplot2::labs(x = xlab, y = ylab, colour = NULL) + ggplot2::theme_bw()
}

# Applies the titles and limits that every autoplot() takes, under the names that ggfortify gives them.
styled <- function(plot, ...) {
  given <- match_options(list(...), c("main", "xlab", "ylab", "xlim", "ylim"))
  titles <- c(main = "title", xlab = "x", ylab = "y")
  for (name in intersect(names(given), names(titles))) {
    plot <- plot + do.call(ggplot2::labs, stats::setNames(given[name], titles[[name]]), quote = TRUE)
  }
  plot + if (any(c("xlim", "ylim") %in% names(given))) ggplot2::coord_cartesian(given[["xlim"]], given[["ylim"]])
}

# A line at each of the named `marks`, which the legend explains.
ggplot_marks <- function(marks) {
  if (length(marks) > 0) {
    data <- data.frame(xintercept = marks, linetype = factor(names(marks), names(marks)))
    list(
      ggplot2::geom_vline(by_columns("xintercept", "linetype"), data, colour = "grey45"),
      ggplot2::scale_linetype_manual(NULL, values = c("dashed", "dotted"))
    )
  }
}

# The horizontal scale. Its top axis has the `sizes` of the models at a few of their positions.
ggplot_axis <- function(position, logarithmic, sizes = NULL) {
  at <- unique(round(seq(1, length(position), length.out = 6)))
  at <- at[!duplicated(position[at])]
  top <- if (length(at) > 1 && !is.null(sizes)) {
    ggplot2::dup_axis(name = "Variables in the model", breaks = position[at], labels = sizes[at])
  }
  scale <- if (logarithmic) ggplot2::scale_x_log10 else ggplot2::scale_x_continuous
  scale(guide = ggplot2::guide_axis(check.overlap = TRUE), sec.axis = top %||% ggplot2::waiver())
}

# `beta` has a row for each variable, or is a list of such panels. The leading variables are coloured and, with `label`,
# named. `spread` has their standard deviations.
ggplot_paths <- function(beta, position, xlab, logarithmic = FALSE, spread = 1, ylab = "Coefficients", label = TRUE) {
  logarithmic <- logarithmic && any(position > 0)
  shown <- if (logarithmic) position > 0 else TRUE
  panels <- lapply(if (is.list(beta)) beta else list(beta), function(beta) beta[, shown, drop = FALSE])
  sizes <- Reduce(`+`, lapply(panels, abs))
  used <- which(Matrix::rowSums(sizes) > 0)
  if (length(used) == 0) used <- 1
  names <- make.unique(rownames(sizes))[used]
  named <- names[leading_variables(sizes[used, , drop = FALSE], rep_len(spread, nrow(sizes))[used])]
  data <- do.call(rbind, Map(function(beta, panel) {
    data.frame(
      x = rep(position[shown], each = length(used)), y = as.vector(as.matrix(beta[used, , drop = FALSE])),
      group = factor(names, union(setdiff(names, named), named)), colour = factor(names, named), panel = panel
    )
  }, panels, names(panels) %||% ""))
  layer <- if (length(position[shown]) > 1) ggplot2::geom_line else ggplot2::geom_point
  # Past our own colours, the same hues come paler.
  colours <- c(line_colours, grDevices::adjustcolor(line_colours, 0.4))
  new_ggplot(data, xlab, ylab) + layer(by_columns("group", "colour")) +
    ggplot2::guides(colour = if (check_flag(label, "label")) "legend" else "none") +
    ggplot2::scale_colour_manual(values = colours, breaks = named, labels = shorten, na.value = "grey80") +
    ggplot_axis(position[shown], logarithmic, Matrix::colSums(sizes > 0)) +
    if (length(panels) > 1) ggplot2::facet_wrap("panel")
}

# `table` is from error_table(). With two key columns, the first gives the lines.
ggplot_errors <- function(table, ylab, marks = NULL, note = NULL) {
  keys <- names(table)[seq_len(match("estimate", names(table)) - 1)]
  key <- keys[length(keys)]
  se <- table[["std.error"]] %||% 0
  data <- data.frame(x = table[[key]], y = table$estimate, ymin = table$estimate - se, ymax = table$estimate + se)
  layers <- if (length(keys) > 1 && keys[1] != "id") {
    data$colour <- factor(signif(table[[keys[1]]], 2))
    colours <- rep_len(line_colours, nlevels(data$colour))
    list(ggplot2::geom_line(by_columns("colour")), ggplot2::scale_colour_manual(keys[1], values = colours))
  } else {
    list(
      ggplot2::geom_linerange(by_columns("ymin", "ymax"), colour = "grey60"),
      ggplot2::geom_point(colour = line_colours[2])
    )
  }
  if (is.numeric(data$x)) {
    logarithmic <- startsWith(key, "lambda") && all(data$x > 0)
    layers <- list(ggplot_marks(marks), layers, ggplot_axis(data$x, logarithmic, table[["nzero"]]))
  }
  new_ggplot(data, paste0(key, note), ylab) + layers
}

# Many coefficients without intervals are drawn as a line, and others by name.
ggplot_estimates <- function(names, estimate, lower = NULL, upper = NULL, label = "Coefficient",
                             colour = line_colours[1], panel = "") {
  shown <- names != "(Intercept)" | length(names) == 1
  end <- function(values) if (is.null(values)) estimate else ifelse(is.na(values), estimate, values)
  data <- data.frame(name = names, x = estimate, xmin = end(lower), xmax = end(upper), panel, colour)[shown, ]
  facets <- if (length(unique(panel)) > 1) ggplot2::facet_wrap("panel")
  data$y <- factor(data$name, rev(unique(data$name)))
  if (nlevels(data$y) > most_ranked_variables && is.null(lower)) {
    places <- ordered_numbers(unique(data$name)) %||% seq_len(nlevels(data$y))
    data[c("x", "y")] <- list(places[match(data$name, unique(data$name))], data$x)
    return(
      new_ggplot(data, "Variable", label) + ggplot2::geom_hline(yintercept = 0, linetype = 3) +
        ggplot2::geom_line(colour = line_colours[1]) + facets
    )
  }
  new_ggplot(data, label, NULL) + ggplot2::geom_vline(xintercept = 0, linetype = 3) + facets +
    ggplot2::scale_y_discrete(
      labels = function(names) shorten(names, 36), guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::geom_pointrange(by_columns("xmin", "xmax", "colour"), size = 0.3) + ggplot2::scale_colour_identity()
}

# The panels of diagnostic_panels(), each with its lines and the `names` of its most notable rows.
ggplot_diagnostics <- function(panels, names) {
  titles <- vapply(panels, function(panel) paste(panel$plot$ylab, "against", panel$plot$xlab), "")
  # A layer of what `part` takes from each panel.
  layer <- function(geom, part, ...) {
    found <- Map(function(data, title) if (NROW(data) > 0) cbind(data, panel = title), lapply(panels, part), titles)
    data <- do.call(rbind, found)
    if (!is.null(data)) {
      data$panel <- factor(data$panel, titles)
      geom(mapping = by_columns(setdiff(names(data), "panel")), data = data, ..., na.rm = TRUE)
    }
  }
  points <- function(panel) as.data.frame(panel$plot[c("x", "y")])
  named <- function(panel) cbind(points(panel), label = shorten(names))[notable_rows(panel), ]
  line <- function(panel) data.frame(intercept = panel$line[1], slope = panel$line[2])
  ggplot2::ggplot() + ggplot2::theme_bw() + ggplot2::labs(x = NULL, y = NULL) +
    layer(ggplot2::geom_hline, function(panel) data.frame(yintercept = panel$h), linetype = 2, colour = "grey50") +
    layer(ggplot2::geom_point, points, colour = line_colours[1]) +
    layer(ggplot2::geom_vline, function(panel) data.frame(xintercept = panel$v), linetype = 2, colour = "grey50") +
    layer(ggplot2::geom_abline, line, linetype = 3) +
    layer(ggplot2::geom_line, smoothed, colour = line_colours[2]) +
    layer(ggplot2::geom_text, named, size = 2.8, hjust = "inward", vjust = "inward", check_overlap = TRUE) +
    ggplot2::facet_wrap("panel", scales = "free")
}
