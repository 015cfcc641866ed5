#' Print, summarise and plot a LARS path
#'
#' `print()` lists the moves and `summary()` gives the degrees of freedom, the residual sum of
#' squares and Mallows's Cp at each knot. `plot()` draws the coefficients of the scaled columns.
#'
#' `summary.lars()` and `plot.lars()` are for scripts that call the methods by name.
#'
#' @param x,object A fit from [lars()].
#' @param sigma2 Number, the error variance for Cp. By default that of the last model.
#' @param xvar Character string, the horizontal axis: `"norm"` (as a fraction of its largest value),
#'   `"df"`, `"arc.length"` or `"step"`.
#' @param breaks Logical: mark the knots, and number them along the top?
#' @param plottype Character string, `"coefficients"` or `"Cp"`.
#' @param omit.zeros Logical: leave out variables whose coefficients stay below `eps`?
#' @param eps Number.
#' @param label Logical: name the lines that matter most? See [path-plots].
#' @param ... Graphical arguments for `plot()`.
#' @return `summary()` returns a data frame of class `anova` with the columns `Df`, `Rss` and `Cp`.
#'   `print()` returns the fit and `plot()` `NULL`, invisibly.
#' @seealso [lars-methods] for coefficients and predictions, and [criteria()] for other scores than Cp.
#' @examples
#' fit <- lars(Fertility ~ ., data = swiss)
#' summary(fit)
#' plot(fit, xvar = "step")
#' plot(fit, plottype = "Cp")
#' @name lars-plots
#' @export
plot.lariat_lars <- function(x, xvar = c("norm", "df", "arc.length", "step"), breaks = TRUE,
                             plottype = c("coefficients", "Cp"), omit.zeros = TRUE, eps = 1e-10, ...,
                             label = TRUE) {
  showing_cp <- check_choice(plottype, "plottype") == "Cp"
  xvar <- if (showing_cp && missing(xvar)) "df" else check_choice(xvar, "xvar")
  norm <- upgrade(x)$knots$norm
  axis <- switch(xvar,
    norm = list(norm / max(norm, 1e-300), "|beta| / max |beta|"), df = list(unname(x$df), "Df"),
    arc.length = list(cumsum(c(0, x$arc.length)), "Arc length"), step = list(seq_along(norm) - 1, "Step")
  )
  given <- list(...)
  local_margins(list(main = x$type), has_top_axis = !showing_cp)
  if (showing_cp) {
    if (anyNA(x$Cp)) fail("There is no Cp, as the last model leaves no residual degrees of freedom.")
    defaults <- list(x = axis[[1]], y = as.vector(x$Cp), type = "b", xlab = axis[[2]], ylab = "Cp", main = x$type)
    draw(graphics::plot, defaults, given)
  } else {
    given$main <- given$main %||% x$type
    draw_knots(x$knots$beta * x$normx, axis, label, if (omit.zeros) eps else -1, given)
    if (check_flag(breaks, "breaks")) mark_knots(axis[[1]])
  }
  invisible()
}

draw_knots <- function(beta, axis, label, threshold, given) {
  shown <- if (threshold < 0) seq_len(nrow(beta)) else sort(unique(beta@i[abs(beta@x) > threshold])) + 1L
  if (length(shown) == 0) fail("There is nothing to plot: every coefficient is zero.")
  given$ylab <- given$ylab %||% standardized_label
  draw_paths(axis[[1]], as.matrix(beta[shown, , drop = FALSE]), axis[[2]], check_flag(label, "label"), given)
}

mark_knots <- function(position) {
  if (length(position) <= 60) graphics::abline(v = position, col = grDevices::gray(0.5, 0.25))
  graphics::axis(3, position, seq_along(position) - 1, tcl = 0, mgp = c(3, 0.3, 0), cex.axis = 0.8)
}

#' @rdname lars-plots
#' @export
print.lariat_lars <- function(x, ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  cat("R-squared:", format(round(x$R2[[length(x$R2)]], 3)), "\n")
  print_moves(x, x$actions, x$type)
}

print_moves <- function(fit, actions, title) {
  cat("Sequence of", title, "moves:\n")
  moves <- rbind(Var = unlist(actions), Step = rep(seq_along(actions), lengths(actions)))
  if (is.null(colnames(moves))) colnames(moves) <- character(ncol(moves))
  print(moves)
  if (!fit$complete) print_note("The path stopped early: it reached `max.steps` = %d.", length(actions))
  print_dropped(fit$na.action)
  invisible(fit)
}

#' @rdname lars-plots
#' @export
summary.lariat_lars <- function(object, sigma2 = NULL, ...) {
  check_no_dots(...)
  cp <- upgrade(object)$Cp
  if (!is.null(sigma2)) {
    sigma2 <- check_number(sigma2, "sigma2", lower = .Machine$double.xmin)
    cp <- object$RSS / sigma2 - nobs(object) + 2 * object$df
  }
  table <- data.frame(Df = unname(object$df), Rss = object$RSS, Cp = as.vector(cp))
  heading <- c(paste0("LARS/", object$type), paste("Call:", deparse(object$call, 80, nlines = 1)))
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

#' @rdname lars-plots
#' @usage NULL
#' @rawNamespace export(summary.lars)
summary.lars <- function(object, ...) by_name(summary, "lars", "summary.lars", list(object, ...), parent.frame())

#' @rdname lars-plots
#' @usage NULL
#' @rawNamespace export(plot.lars)
plot.lars <- function(x, ...) by_name(plot, "lars", "plot.lars", list(x, ...), parent.frame())
