#' Stability selection
#'
#' Repeats a fit's selection on many random subsamples of half the rows, and keeps the variables that are selected on
#' most of them. A variable that was chosen by luck seldom survives.
#'
#' Each subsample keeps the first `q` variables to enter its path, or slightly fewer if several enter together. Of those
#' that are kept on at least a share `cutoff` of the subsamples, the expected number that are false is at most
#' \deqn{\frac{q^2}{(2 \, \mathrm{cutoff} - 1) p}}{q^2 / ((2 cutoff - 1) p)}
#' where \eqn{p} is the number of predictors. This assumes that the variables that do not matter are all equally likely
#' to be selected, and that the fit does no worse than guessing. Give two of `cutoff`, `false_positives` and `q`, and
#' the third follows. Otherwise `false_positives` is 1, and then `cutoff` is 0.75.
#'
#' The subsamples come in pairs that share no row. They keep the balance of classes and of events, and the rows of a
#' subject stay together. `q`, \eqn{p} and the bound count what is listed, whether columns or `groups`. Unpenalised
#' variables are always kept, and are not counted.
#'
#' @param fit A fit from lariat with a sequence of selections, such as [glmnet()], [gglasso()], [ncvreg()], [lars()],
#'   [regsubsets()] or [mixed_lasso()], or its cross-validation.
#' @param cutoff Number above 0.5 and at most 1, the share of subsamples on which a variable must be selected.
#' @param false_positives Positive number, the most false selections to expect.
#' @param q Whole number of variables to select on each subsample.
#' @param pairs Whole number of times to split the rows in two.
#' @param ... The data, if it is no longer where the fit's call found it: see [lariat-input]. For `plot()`, graphical
#'   arguments.
#' @param parallel Logical: share the subsamples among the workers of the current `future::plan()`? The results are the
#'   same.
#' @param groups Logical: list and count groups rather than columns? By default a fit from [lariat()] with groups does.
#' @param x A result of `stability()`.
#' @param most Whole number. Only this many variables are shown, the most frequent.
#' @return A list of class `lariat_stability`:
#' * `frequency`, a named vector with the share of subsamples on which each variable was selected;
#' * `bound`, the most false selections to expect, and `cutoff`, `q` and `pairs`;
#' * `size`, the mean number that a subsample selected.
#'
#' [selected()] gives the names of the variables that reach the cutoff, and `tidy()` a row for each variable.
#' @references Meinshausen, N. and Buehlmann, P. (2010). Stability selection. *Journal of the Royal Statistical
#'   Society B* 72(4), 417-473.
#'
#'   Shah, R. D. and Samworth, R. J. (2013). Variable selection with error control: another look at stability
#'   selection. *Journal of the Royal Statistical Society B* 75(1), 55-80.
#' @seealso [inference()] for p-values and intervals, and `vignette("inference", "lariat")`.
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(100 * 200), 100)
#' y <- x[, 1] - x[, 2] + rnorm(100)
#' stable <- stability(glmnet(x, y), cutoff = 0.75, false_positives = 1)
#' stable
#' selected(stable)
#' plot(stable)
#' @export
stability <- function(fit, cutoff = NULL, false_positives = NULL, q = NULL, pairs = 50, ..., parallel = FALSE,
                      groups = NULL) {
  inner <- if (is_ours(fit) && !is.data.frame(fit)) full_fit(fit) else refuse_fit("stability", fit)
  is_path <- inherits(inner, "lariat_path")
  if (inherits(inner, c("lariat_ridge", "lariat_mvr")) || is_path && inner$alpha == 0) {
    fail("This fit keeps every variable, so there is no selection to repeat. Fit a lasso, or spls().")
  }
  trainer <- learner(inner, parent.frame(), Filter(Negate(is.null), data_arguments(...)))
  input <- need_rows(trainer$input, "stability()")
  if (!is_path && length(trainer$key[[1]]) < 2) fail("stability() needs a fit with a sequence of models, not just one.")
  by_group <- check_flag(groups %||% (inherits(fit, "lariat_model") && !is.null(inner$settings$groups)), "groups")
  labels <- if (by_group) penalty_groups(inner) else input$labels
  factors <- if (is_path) inner$settings$factors else rep(1, length(labels))
  if (by_group) factors <- with(latent_spec(inner$settings), factors[match(labels, groups)])
  is_counted <- factors > 0 & is.finite(factors)
  control <- stability_control(cutoff, false_positives, q, sum(is_counted))
  pairs <- check_number(pairs, "pairs", 1, most_repeats, whole = TRUE)
  plan <- plan_halves(input, pairs, fit_family(inner))
  parallel <- check_flag(parallel, "parallel") && has_workers()
  selections <- if (is_path) {
    path_selections(inner, input, plan, parallel, control$q, by_group = by_group)
  } else {
    lapply(train_on_splits(trainer, plan, parallel), first_to_enter, control$q)
  }
  frequency <- stats::setNames(tabulate(unlist(selections), length(labels)) / length(selections), labels)
  sizes <- vapply(selections, function(units) sum(is_counted[units]), 0L)
  fields <- list(
    frequency = frequency, pairs = pairs, size = mean(sizes), groups = by_group, format_version = format_version
  )
  structure(c(fields, control), class = "lariat_stability")
}

# Completes `cutoff`, `q` and the `bound`, for p variables.
stability_control <- function(cutoff, bound, q, p) {
  given <- sum(lengths(list(cutoff, bound, q)) > 0)
  if (given == 3) fail("Give only two of `cutoff`, `false_positives` and `q`, as they determine the third.")
  if (given < 2) bound <- bound %||% 1
  if (is.null(q)) cutoff <- cutoff %||% 0.75
  if (!is.null(cutoff) && check_number(cutoff, "cutoff", 0.5, 1) == 0.5) fail("`cutoff` must be above 0.5.")
  if (!is.null(bound) && check_number(bound, "false_positives", lower = 0) == 0) {
    fail("`false_positives` must be positive.")
  }
  if (p < 2) fail("Stability selection needs at least 2 penalised variables.")
  if (is.null(q)) {
    # The margin keeps a whole number from being rounded down to the one below.
    q <- min(floor(sqrt((2 * cutoff - 1) * p * bound) + 1e-9), p - 1)
    if (q < 1) fail("With %d variables, that bound allows none to be selected. Raise `false_positives` or `cutoff`.", p)
  }
  q <- check_number(q, "q", 1, p - 1, whole = TRUE)
  cutoff <- cutoff %||% ((1 + q^2 / (p * bound)) / 2)
  if (cutoff > 1) {
    fail("No cutoff gives that bound with `q` = %d. Lower `q`, or raise `false_positives` to %.3g.", q, q^2 / p)
  }
  list(bound = q^2 / ((2 * cutoff - 1) * p), cutoff = cutoff, q = q)
}

is_stable <- function(x) upgrade(x)$frequency >= x$cutoff - 1e-12

most_frequent <- function(x, most) {
  utils::head(sort(x$frequency, decreasing = TRUE), check_number(most, "most", lower = 1, whole = TRUE))
}

#' @export
selected.lariat_stability <- function(fit, s, ..., groups = isTRUE(fit[["groups"]])) {
  if (check_flag(groups, "groups") != isTRUE(fit[["groups"]])) fail("Give `groups` to stability() itself.")
  if (!missing(s) || ...length() > 0) fail("stability() has made its selection, so selected() takes no other argument.")
  names(which(is_stable(fit)))
}

#' @rdname stability
#' @export
print.lariat_stability <- function(x, most = 10, ...) {
  check_print_dots(...)
  print_note(
    "Stability selection on %d subsamples of half the rows, each keeping up to %s (%.1f on average).",
    2 * x$pairs, counted(x$q, if (isTRUE(x[["groups"]])) "group" else "variable"), x$size
  )
  print_note(
    "Stable: %d of %d, selected on at least %.3g%% of the subsamples. At most %.2g are expected to be false.",
    sum(is_stable(x)), length(x$frequency), 100 * x$cutoff, x$bound
  )
  if (!any(is_stable(x)) && x$size < 3) {
    print_note("Each subsample keeps so few that real effects crowd each other out. Try a larger `q`.")
  }
  cat("\n")
  table <- data.frame(term = names(x$frequency), frequency = x$frequency, stable = is_stable(x))
  print_rows(table[order(-x$frequency), ], 2, max(most, sum(table$stable)))
  invisible(x)
}

stability_label <- "Share of subsamples that selected the variable (orange if stable)"
stability_colours <- function(shares, result) ifelse(shares >= result$cutoff - 1e-12, line_colours[2], "grey50")

#' @rdname stability
#' @export
plot.lariat_stability <- function(x, most = 20, ...) {
  shown <- most_frequent(x, most)
  defaults <- list(xlim = 0:1, col = stability_colours(shown, x))
  draw_intervals(names(shown), shown, 0, shown, stability_label, utils::modifyList(defaults, list(...)), x$cutoff)
}

#' @exportS3Method generics::tidy
tidy.lariat_stability <- function(x, ...) {
  ignore_dots(...)
  as_table(term = names(x$frequency), frequency = unname(x$frequency), selected = unname(is_stable(x)))
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_stability <- function(object, most = 20, ...) {
  shown <- most_frequent(object, most)
  plot <- ggplot_estimates(names(shown), shown, 0 * shown, shown, stability_label, stability_colours(shown, object))
  styled(plot + ggplot2::geom_vline(xintercept = object$cutoff, linetype = 3), ...)
}
