# Printing and plotting the result of diagnose().

test_concerns <- c(
  `Breusch-Pagan` = "The variance of the errors seems to depend on the predictors.",
  stats::setNames(
    rep("Neighbouring errors seem to be correlated, which matters if the rows are in order.", 3),
    c("Durbin-Watson", "Breusch-Godfrey", "Runs")
  ),
  stats::setNames(rep("The errors do not seem to be normal.", 3), c("Shapiro-Wilk", "Jarque-Bera", "Omnibus")),
  Link = "The link seems to be wrong, or a curved term to be missing.",
  Dispersion = "The counts vary more than this family allows, so its standard errors are too small. Try a quasi family."
)

concerns <- function(x) {
  rows <- x$observations
  named <- function(flags, size) enumerate(rownames(rows)[intersect(order(-size), which(flags))], "")
  say <- function(flags, template, ...) if (any(flags, na.rm = TRUE)) sprintf(template, ...)
  inflated <- x$collinearity$vif_per_df > 10
  outlying <- rows$outlier_p < 0.05
  remote <- rows$leverage > max(3 * x$rank / nrow(rows), 0.2)
  influential <- rows$cooks_distance > 0.5
  power <- x[["box_cox"]]
  c(
    say(
      inflated, "Collinearity inflates the variance of %s over tenfold.", enumerate(x$collinearity$term[inflated], "")
    ),
    say(outlying, "Outliers (Bonferroni p < 0.05): %s.", named(outlying, abs(rows$studentised))),
    say(remote, "High leverage (above 0.2 and three times the mean): %s.", named(remote, rows$leverage)),
    say(influential, "Influential rows (Cook's distance above 0.5): %s.", named(influential, rows$cooks_distance)),
    unique(test_concerns[x$tests$test[which(x$tests$p.value < 0.05)]]),
    say(
      power$conf.low > 1 | power$conf.high < 1,
      "A power of the response would fit better: %.2f (95%% interval %.2f to %.2f). The nearest usual choice is %s.",
      power$estimate, power$conf.low, power$conf.high, power$transformation
    )
  )
}

#' @rdname diagnose
#' @export
print.lariat_diagnosis <- function(x, ...) {
  check_print_dots(...)
  is_linear <- is.null(upgrade(x)$family)
  print_note(
    "%s with %s on %s. %s condition number %s%.3g.",
    if (is_linear) "Linear model" else paste("Model of the", x$family, "family"),
    counted(x$rank, "coefficient"), counted(nrow(x$observations), "row"),
    if (is_linear) sprintf("PRESS is %.4g and the", x$press) else "The", if (is_linear) "" else "is ",
    x$condition_number
  )
  cat("\n")
  print(x$tests, digits = 3, row.names = FALSE)
  cat("\n")
  found <- concerns(x)
  writeLines(if (length(found) == 0) "Nothing stands out." else strwrap(paste("*", found), exdent = 2))
  invisible(x)
}

# Each panel has the arguments of plot(), the `size` by which rows are named, and any usual thresholds `h` and `v`.
diagnostic_panels <- function(x) {
  rows <- x$observations
  n <- nrow(rows)
  panel <- function(x, y, xlab, ylab, size = abs(y), ...) {
    list(plot = list(x = x, y = y, xlab = xlab, ylab = ylab), size = size, ...)
  }
  quantiles <- stats::qqnorm(rows$standardised, plot.it = FALSE)$x
  list(
    panel(rows$fitted, rows$residual, "Fitted value", "Residual", line = c(0, 0), smooth = TRUE),
    panel(quantiles, rows$standardised, "Normal quantile", "Standardised residual", line = 0:1),
    panel(
      rows$leverage, rows$studentised, "Leverage", "Studentised residual", rows$cooks_distance, h = c(-2, 2),
      v = 2 * x$rank / n
    ),
    panel(seq_len(n), rows$cooks_distance, "Row", "Cook's distance", h = c(4 / n, 0.5), type = "h"),
    panel(rows$fitted, sqrt(abs(rows$standardised)), "Fitted value", "Root of |standardised residual|", smooth = TRUE)
  )
}

# The data frame of a smooth curve through the points of a panel that has one.
smoothed <- function(panel) {
  x <- panel$plot$x
  known <- is.finite(x + panel$plot$y)
  if (isTRUE(panel$smooth) && length(unique(x[known])) > 2) {
    as.data.frame(stats::lowess(x[known], panel$plot$y[known], iter = 0))
  }
}

draw_smooth <- function(panel) graphics::lines(smoothed(panel), col = line_colours[2], lwd = 2)

notable_rows <- function(panel) utils::head(order(-panel$size, na.last = NA), 3)

draw_diagnostic <- function(panel, names, style, given) {
  draw(graphics::plot, c(panel$plot, style, type = panel$type), given)
  graphics::abline(h = panel$h, v = panel$v, lty = 2, col = "grey50")
  if (!is.null(panel$line)) graphics::abline(coef = panel$line, lty = 3)
  draw_smooth(panel)
  top <- notable_rows(panel)
  label_points(panel$plot$x[top], panel$plot$y[top], names[top])
}

draw_partial <- function(term, name, style, given) {
  labels <- list(xlab = fit_title(name), ylab = "Partial residual")
  if (is_categorical(term$x)) {
    return(
      draw(graphics::boxplot, c(list(x = split(term$y, term$x), col = "grey90"), labels), given[names(given) != "pch"])
    )
  }
  x <- as.vector(plain_values(term$x))
  draw(graphics::plot, c(list(x = x, y = term$y), labels, style), given)
  graphics::lines(sort(x), term$fit[order(x)], lty = 3)
  draw_smooth(list(plot = list(x = x, y = term$y), smooth = TRUE))
}

#' @rdname diagnose
#' @export
plot.lariat_diagnosis <- function(x, which = 1:4, ...) {
  which <- check_number(which, "which", 1, 6, whole = TRUE, several = TRUE)
  partial <- if (6 %in% which) upgrade(x)$partial
  if (6 %in% which && length(partial) == 0) fail("This diagnosis has no terms to draw partial residuals for.")
  panels <- diagnostic_panels(x)[setdiff(which, 6)]
  style <- list(pch = if (nrow(x$observations) > 5000) "." else 20, col = line_colours[1])
  in_panels(length(panels) + length(partial), function(k) {
    term <- k - length(panels)
    if (term > 0) {
      draw_partial(partial[[term]], names(partial)[term], style, list(...))
    } else {
      draw_diagnostic(panels[[k]], rownames(x$observations), style, list(...))
    }
  })
  invisible()
}
