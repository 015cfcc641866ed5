# Printing and plotting the result of inference().

inference_claims <- c(
  debiased = paste(
    "Debiased lasso. Each row estimates a coefficient of the model with all the predictors, assuming that the model is",
    "right and that few coefficients are non-zero."
  ),
  conditional = paste(
    "Conditional inference. Each row estimates a coefficient of the model with only the selected predictors, given",
    "that they were selected, assuming normal errors and a lambda that was fixed in advance."
  ),
  split = paste(
    "Repeated splitting. Each row tests a coefficient of the model with all the predictors, assuming that half the",
    "rows are enough to select every predictor that matters."
  )
)

strongest_terms <- function(x, most = nrow(x)) {
  most <- check_number(most, "most", lower = 1, whole = TRUE, finite = FALSE)
  x[utils::head(order(x$p.value, -abs(x$estimate / x$std.error), is.na(x$estimate)), min(most, nrow(x))), ]
}

#' @export
`[.lariat_inference` <- function(x, ...) plain_table(x)[...]

#' @rdname inference
#' @export
print.lariat_inference <- function(x, digits = max(3, getOption("digits") - 4), most = 10, ...) {
  check_print_dots(...)
  facts <- attributes(x)
  print_note("%s", paste(c(inference_claims[[facts$method]], facts$notes), collapse = " "))
  used <- c(
    sprintf("lambda = %.3g", facts[["lambda"]]), sprintf("sigma = %.3g", facts[["sigma"]]),
    if (facts$method != "split") sprintf("%g%% intervals", 100 * facts$level),
    sprintf("\"%s\" adjustment", facts$adjust)
  )
  if (nrow(x) > 0) {
    cat("\nBy p-value (", toString(used), "):\n", sep = "")
    print_rows(Filter(function(column) !all(is.na(column)), strongest_terms(x)), digits, most)
  }
  invisible(x)
}

# The terms of a forest plot, and the label of its axis.
forest_terms <- function(x, most) {
  shown <- strongest_terms(x, most)
  shown <- shown[!is.na(shown$estimate), ]
  if (nrow(shown) == 0) fail("There are no estimates to plot.")
  intervals <- if (attr(x, "method") != "split") sprintf(" and %g%% interval", 100 * attr(x, "level"))
  part <- if (nrow(shown) < nrow(x)) sprintf(" (top %d of %d)", nrow(shown), nrow(x))
  size <- 1 - attr(x, "level")
  label <- paste0("Coefficient", intervals, part, sprintf("; orange if adjusted p < %g", size))
  c(shown, list(label = label, colour = significance_colours(shown$p.adjusted, size)))
}

#' @rdname inference
#' @export
plot.lariat_inference <- function(x, most = 20, ...) {
  shown <- forest_terms(x, most)
  given <- utils::modifyList(list(col = shown$colour), list(...))
  draw_intervals(shown$term, shown$estimate, shown$conf.low, shown$conf.high, shown$label, given)
}

#' @rdname inference
#' @exportS3Method generics::tidy
tidy.lariat_inference <- function(x, exponentiate = FALSE, ...) {
  ignore_dots(..., allowed = "conf.int")
  table <- plain_table(x)
  ratios <- if (check_flag(exponentiate, "exponentiate")) c("estimate", "conf.low", "conf.high")
  table[ratios] <- lapply(table[ratios], exp)
  as_table(table)
}

#' @exportS3Method ggplot2::autoplot
autoplot.lariat_inference <- function(object, most = 20, ...) {
  shown <- forest_terms(object, most)
  styled(ggplot_estimates(shown$term, shown$estimate, shown$conf.low, shown$conf.high, shown$label, shown$colour), ...)
}
