# Printing and plotting the result of compare_means().

method_titles <- c(
  tukey = "Tukey's method", bonferroni = "Bonferroni's method", scheffe = "Scheffe's method", lsd = "no adjustment",
  lasso = "the lasso contrast test"
)

#' @rdname compare_means
#' @export
print.lariat_means <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print(upgrade(x)$anova, digits = digits, signif.stars = FALSE)
  if (nrow(x$anova) > 2) {
    others <- if (identical(x[["type"]], "II")) "the others (type II)" else "those above it (type I; see `type`)"
    print_note("Each term is tested after %s.", others)
  }
  print_dropped(x$na.action)
  if (nrow(x$tests) > 0) {
    cat("\n")
    print(x$tests, digits = digits, row.names = FALSE)
  }
  if (isTRUE(x$tests$p.value[x$tests$test == "Equal slopes"] < 0.05)) {
    print_note(c(
      "The slopes seem to differ, so the differences between groups depend on the covariates.",
      "Those below are at their means."
    ))
  }
  cat(sprintf("\nDifferences of means, each adjusted for the other terms, with %s:\n", method_titles[[x$method]]))
  print_rows(x$pairs[c(length(unique(x$pairs$term)) > 1, TRUE, TRUE, rep(x$method != "lasso", 2), TRUE)], digits, 30)
  invisible(x)
}

#' @rdname compare_means
#' @export
plot.lariat_means <- function(x, ...) {
  pairs <- x$pairs
  given <- list(col = line_colours[1 + (pairs$p.adjusted < 1 - x$conf.level)])
  label <- sprintf(
    "Difference (orange if significant at %g%%, with %s)", 100 * (1 - x$conf.level), method_titles[[x$method]]
  )
  draw_intervals(pairs$pair, pairs$difference, pairs$lower, pairs$upper, label, utils::modifyList(given, list(...)))
}
