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
  shown <- shown_pairs(x)
  given <- utils::modifyList(list(col = shown$colour), list(...))
  draw_intervals(shown$pair, shown$difference, shown$lower, shown$upper, shown$label, given, breaks = shown$breaks)
}

# The pairs as a plot shows them, with the `label` of their axis and the `breaks` after each term. Among several terms,
# each pair names its own: "B:M-A:L" reads "wool, tension: (B, M) - (A, L)".
shown_pairs <- function(x) {
  pairs <- upgrade(x)$pairs
  commas <- function(text) gsub(":", ", ", text, fixed = TRUE)
  cells <- grepl(":", pairs$term, fixed = TRUE) & grepl("^[^-]+-[^-]+$", pairs$pair)
  pairs$pair[cells] <- commas(sub("(.*)-(.*)", "(\\1) - (\\2)", pairs$pair[cells]))
  breaks <- which(!duplicated(pairs$term))[-1] - 1
  if (length(breaks) > 0) pairs$pair <- paste0(commas(pairs$term), ": ", pairs$pair)
  label <- sprintf("Difference; orange if p < %g, with %s", 1 - x$conf.level, method_titles[[x$method]])
  c(pairs, list(colour = significance_colours(pairs$p.adjusted, 1 - x$conf.level), label = label, breaks = breaks))
}
