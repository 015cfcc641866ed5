#' Plot a component model
#'
#' The plots of the pls package. `plot()` chooses among them by `plottype`, and `plot()` of
#' [scores()], [stats::loadings()] or [RMSEP()] draws the matching one.
#'
#' @param x,object A fit from [mvr()], [plsr()] or [pcr()]. Score and loading plots also take
#'   matrices of scores or loadings. `corrplot()` hands a matrix to the corrplot package.
#' @param plottype Character string: `"prediction"`, `"validation"`, `"coefficients"`, `"scores"`,
#'   `"loadings"`, `"biplot"`, `"correlation"` or `"importance"`. The last, also called `"vip"`, shows each variable's
#'   importance in the projection: its squared weights, averaged over the components by how much of the response they
#'   explain. The squares average 1, so variables beyond the dotted line at 1 matter more than most.
#' @param ncomp Whole numbers: the models with that many components.
#' @param comps Whole numbers: the components to show.
#' @param which For `predplot()`, a character vector of `"train"`, `"validation"` and `"test"`. For
#'   `biplot()`, `"x"`, `"y"`, `"scores"` or `"loadings"`.
#' @param newdata Data frame of test data, as in [MSEP()].
#' @param nCols,nRows Whole numbers of panels across and down.
#' @param line Logical: draw the line on which predictions equal measurements?
#' @param labels Vector of labels for the points or the horizontal axis, or `"names"` or `"numbers"`. Where labels
#'   would overlap, the outermost are drawn. `corrplot()` names its variables unless you give `NULL`.
#' @param val.type Character string: `"RMSEP"`, `"MSEP"` or `"R2"`.
#' @param estimate,intercept As in [MSEP()]. For `coefplot()`, `intercept` is a logical.
#' @param legendpos Character string, the position of a legend, as in [graphics::legend()].
#' @param scatter Logical: plot loadings against each other, rather than along the variables?
#' @param separate Logical: give each model its own panel?
#' @param se.whiskers Logical: draw one jackknife standard error on each side?
#' @param plotx,ploty Logical: show the predictors? The responses?
#' @param radii Numeric vector, the radii of the circles.
#' @param var.axes Logical: draw arrows? If it is not given, a few variables get them.
#' @param identify Logical: label points by clicking on them?
#' @param pretty.xlabels Logical: put labels that start with numbers, such as wavelengths, on a
#'   numeric axis?
#' @param ... Graphical arguments. For `plot()`, those of the chosen plot.
#' @return `predplot()` invisibly returns the measured and predicted values of its last panel. The
#'   others return `NULL`, invisibly.
#' @seealso `vignette("spectra", "lariat")` shows how to read these plots.
#' @examples
#' fit <- plsr(mpg ~ ., data = mtcars, ncomp = 4, scale = TRUE, validation = "LOO")
#' plot(fit, ncomp = 2, line = TRUE)
#' plot(RMSEP(fit), legendpos = "topright")
#' scoreplot(fit, labels = "names")
#' coefplot(fit, ncomp = 1:3, labels = "names", legendpos = "bottomleft")
#' corrplot(fit, labels = "names", ploty = TRUE)
#' @name component-plots
#' @export
plot.lariat_mvr <- function(x, plottype = c(
                              "prediction", "validation", "coefficients", "scores", "loadings", "biplot",
                              "correlation", "importance"
                            ), ...) {
  if (identical(tolower(plottype), "vip")) plottype <- "importance"
  if (length(plottype) > 1 && plottype[1] == "prediction") plottype <- "prediction"
  plotter <- switch(check_choice(plottype, "plottype"),
    prediction = predplot, validation = validationplot, coefficients = coefplot, scores = scoreplot,
    loadings = loadingplot, biplot = biplot.lariat_mvr, correlation = corrplot, importance = plot_importance
  )
  plotter(x, ...)
}

plot_importance <- function(fit, ncomp = fit$ncomp, labels = "names", ...) {
  vip <- importance(upgrade(fit), ncomp)
  title <- sprintf("Importance (VIP), %s", counted(ncomp, "component"))
  local_margins(list(...))
  if (length(vip) <= most_ranked_variables) {
    ranked <- sort(vip, decreasing = TRUE)
    draw_intervals(names(ranked), ranked, 0 * ranked, ranked, title, list(...), mark = 1)
  } else {
    draw_profiles(cbind(vip), list(type = "l", ylab = title), list(...), labels)
    graphics::abline(h = 1, lty = 3)
  }
  invisible(vip)
}

# Draws points. A few get their `labels` beside them. Of many, the labels take their place, but one that would hide
# another stays a point.
draw_points <- function(x, y, labels, defaults, given) {
  defaults <- c(list(x = x, y = y, pch = 19, col = line_colours[1]), defaults)
  if (is.null(labels)) {
    return(draw(graphics::plot, defaults, given))
  }
  size <- given[["cex"]] %||% 0.8
  labels <- fit_names(labels, 0.25 * graphics::par("pin")[1], size)
  share <- min(max(graphics::strwidth(labels, "inches", cex = size)) / graphics::par("pin")[1], 0.5)
  is_few <- length(x) <= lines_in(graphics::par("pin")[2], size) / 2
  defaults$xlim <- grDevices::extendrange(x[is.finite(x)], f = share / (1 - share) / 2)
  draw(graphics::plot, defaults, if (is_few) given else replace(given, "type", "n"))
  colours <- rep_len(given$col %||% defaults$col, length(x))
  if (is_few) {
    return(label_sides(x, y, labels, colours, size))
  }
  inches <- list(x = graphics::grconvertX(x, "user", "inches"), y = graphics::grconvertY(y, "user", "inches"))
  named <- are_legible(inches$x, inches$y, labels, size)
  graphics::points(x[!named], y[!named], pch = 20, col = grDevices::adjustcolor(colours, 0.25)[!named])
  graphics::text(x[named], y[named], labels[named], col = colours[named], cex = size, xpd = NA)
}

#' @rdname component-plots
#' @export
predplot <- function(object, ncomp = object$ncomp, which = NULL, newdata = NULL, nCols = NULL, nRows = NULL, ...,
                     line = FALSE, labels = NULL) {
  which <- which %||% if (!is.null(newdata)) "test" else if (!is.null(object$validation)) "validation" else "train"
  which <- vapply(which, check_choice, "", name = "which", choices = c("train", "validation", "test"))
  if ("test" %in% which && is.null(newdata)) fail("Test predictions need `newdata`.")
  if (!"test" %in% which && !is.null(newdata)) warn("`newdata` has no effect unless `which` has \"test\".")
  limit <- if ("validation" %in% which) require_validation(object)$ncomp else check_mvr(object)$ncomp
  ncomp <- if (missing(ncomp)) limit else check_comps(ncomp, object, "ncomp", limit)
  panels <- expand.grid(which = which, ncomp = ncomp, response = seq_along(respnames(object)), stringsAsFactors = FALSE)
  in_panels(nrow(panels), rows = nRows, columns = nCols, panel = function(k) {
    panel <- panels[k, ]
    part <- observed_and_predicted(object, panel$which, list(ncomp = panel$ncomp, newdata = newdata))
    values <- cbind(measured = part$y[, panel$response], predicted = part$predicted[, panel$response])
    rownames(values) <- if (panel$which != "test") rownames(object$residuals) else seq_len(nrow(values))
    title <- paste(respnames(object)[panel$response], comps_labels(panel$ncomp), panel$which, sep = ", ")
    defaults <- list(xlab = "Measured", ylab = "Predicted", main = fit_title(title))
    draw_points(values[, 1], values[, 2], resolve_labels(labels, rownames(values)), defaults, list(...))
    if (line) graphics::abline(0, 1, col = "grey40")
    values
  })
}

#' @rdname component-plots
#' @export
validationplot <- function(object, val.type = c("RMSEP", "MSEP", "R2"), estimate, newdata, ncomp, comps,
                           intercept, ...) {
  options <- given_options(environment(), c("estimate", "newdata", "ncomp", "comps", "intercept"))
  measure <- switch(check_choice(val.type, "val.type"), RMSEP = RMSEP, MSEP = MSEP, R2 = R2)
  plot(do.call(measure, c(list(object), options)), ...)
}

#' @export
plot.lariat_errors <- function(x, nCols = NULL, nRows = NULL, ..., legendpos = NULL) {
  names <- dimnames(x$val)
  if (missing(legendpos) && length(names$estimate) > 1) legendpos <- if (x$type == "R2") "bottomright" else "topright"
  in_panels(length(names$response), rows = nRows, columns = nCols, panel = function(k) {
    values <- t(matrix(x$val[, k, ], length(names$estimate), dimnames = list(names$estimate, NULL)))
    position <- if (x$cumulative) x$comps else seq_len(nrow(values))
    title <- fit_title(names$response[k])
    defaults <- list(x = position, y = values, xlab = "Number of components", ylab = x$type, main = title)
    draw_lines(defaults, legendpos, list(...))
    mark_best(position, values, x$type)
  })
  invisible()
}

# Rings the best model by the first estimate that is on held-out rows. The training error always ends best.
mark_best <- function(position, values, type) {
  held_out <- which(colnames(values) != "train")[1]
  if (!is.na(held_out) && nrow(values) > 1) {
    best <- if (type == "R2") which.max(values[, held_out]) else which.min(values[, held_out])
    graphics::points(position[best], values[best, held_out], cex = 1.6, lwd = 1.5)
    side <- if (type == "R2") 1 else 3
    graphics::text(position[best], values[best, held_out], "best", pos = side, cex = 0.8, offset = 0.8)
  }
}

# One component against the row number, two against each other, or every pair of more.
draw_components <- function(values, names, labels, identify, given) {
  labels <- resolve_labels(labels, rownames(values) %||% seq_len(nrow(values)))
  if (ncol(values) > 2) {
    return(draw(graphics::pairs, list(x = values, labels = names, pch = 19, col = line_colours[1]), given))
  }
  if (ncol(values) == 1) {
    values <- cbind(seq_len(nrow(values)), values)
    names <- c("Index", names)
  }
  local_margins(given)
  draw_points(values[, 1], values[, 2], labels, list(xlab = names[1], ylab = names[2]), given)
  graphics::abline(h = 0, v = 0, col = "grey70", lty = 3)
  if (identify) graphics::identify(values[, 1], values[, 2], rownames(values))
}

# The columns `comps` of scores or loadings, named with their shares of the variance. By default two.
pick_components <- function(values, object, comps) {
  comps <- check_comps(comps %||% seq_len(min(2, ncol(values))), NULL, "comps", ncol(values))
  names <- compnames(structure(unclass(values), explvar = explvar(object)), comps, explvar = TRUE)
  `colnames<-`(unclass(values)[, comps, drop = FALSE], names)
}

#' @rdname component-plots
#' @export
scoreplot <- function(object, comps = 1:2, labels = NULL, identify = FALSE, ...) {
  values <- pick_components(if (is.matrix(object)) object else scores(object), object, if (!missing(comps)) comps)
  draw_components(values, colnames(values), labels, identify, list(...))
  invisible()
}

#' @export
plot.lariat_scores <- function(x, ...) scoreplot(x, ...)

#' @rdname component-plots
#' @export
loadingplot <- function(object, comps = 1:2, scatter = FALSE, labels = NULL, identify = FALSE, ...,
                        legendpos = NULL, pretty.xlabels = TRUE) {
  loadings <- if (is.matrix(object)) object else object[["loadings"]] %||% object[["rotation"]]
  values <- pick_components(loadings, object, if (!missing(comps)) comps)
  warn_unused(
    list(identify = identify, legendpos = legendpos), loadingplot,
    identify = if (isFALSE(scatter)) "unless `scatter = TRUE`", legendpos = if (isTRUE(scatter)) "with `scatter = TRUE`"
  )
  if (check_flag(scatter, "scatter")) {
    draw_components(values, colnames(values), labels, identify, list(...))
  } else {
    if (missing(legendpos) && ncol(values) > 1) legendpos <- "topleft"
    draw_profiles(values, list(ylab = "Loading"), list(...), labels, pretty.xlabels, legendpos)
  }
  invisible()
}

#' @export
plot.lariat_loadings <- function(x, ...) loadingplot(x, ...)

#' @rdname component-plots
#' @export
coefplot <- function(object, ncomp = object$ncomp, comps = NULL, intercept = FALSE, separate = FALSE,
                     se.whiskers = FALSE, nCols = NULL, nRows = NULL, labels = NULL, ...,
                     legendpos = NULL, pretty.xlabels = TRUE) {
  if (missing(object) || !inherits(object, "mvr")) {
    return(hand_over("coefplot", object, check_mvr(object)))
  }
  beta <- coef(object, ncomp = ncomp, comps = comps, intercept = intercept)
  if (se.whiskers && !is.null(comps)) fail("`se.whiskers` goes with `ncomp`, not with `comps`.")
  se <- beta * 0
  if (se.whiskers) se[seq_along(prednames(object)) + intercept, , ] <- sqrt(var.jack(object, ncomp))
  layers <- if (separate) as.list(seq_len(dim(beta)[3])) else list(seq_len(dim(beta)[3]))
  if (missing(legendpos) && length(layers[[1]]) > 1) legendpos <- "topright"
  panels <- expand.grid(layer = seq_along(layers), response = seq_len(ncol(beta)))
  in_panels(nrow(panels), rows = nRows, columns = nCols, panel = function(k) {
    layer <- layers[[panels$layer[k]]]
    slice <- function(a) {
      matrix(a[, panels$response[k], layer], nrow(a), dimnames = list(rownames(a), dimnames(a)[[3]][layer]))
    }
    values <- slice(beta)
    title <- toString(c(colnames(beta)[panels$response[k]], if (length(layer) == 1) colnames(values)))
    defaults <- list(
      ylab = "Coefficient", main = fit_title(title), ylim = range(values - slice(se), values + slice(se))
    )
    position <- draw_profiles(values, defaults, list(...), labels, pretty.xlabels, legendpos)
    if (se.whiskers) graphics::segments(position, values - slice(se), position, values + slice(se), col = "grey50")
  })
  invisible()
}
