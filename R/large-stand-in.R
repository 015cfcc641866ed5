# How a summary takes the place of the data, and what a fit cannot do without the rows.

# A few equally weighted rows that have a part's means and cross-products, so that every least-squares
# fitter gives the answer of the real rows. They are a root of the cross-products, turned by a
# reflection until each column sums to zero.
stand_in_rows <- function(part) {
  order <- length(part$means)
  size <- min(part$rows_used, order + 1)
  spread <- sqrt(pmax(diag(part$squares), 0))
  live <- which(spread > 0)
  rows <- matrix(0, size, order)
  if (length(live) > 0 && size > 1) {
    root <- suppressWarnings(chol(part$squares[live, live] / tcrossprod(spread[live]), pivot = TRUE, tol = 1e-14))
    kept <- seq_len(min(attr(root, "rank"), size - 1))
    rows[kept, live] <- root[kept, order(attr(root, "pivot")), drop = FALSE] * rep(spread[live], each = length(kept))
    mirror <- replace(rep(1 / sqrt(size), size), size, 1 / sqrt(size) + 1)
    rows <- rows - mirror %o% drop(mirror %*% rows) / mirror[size]
  }
  rows * sqrt(size / part$mass) + rep(part$means, each = size)
}

# The input that a summary stands for. With `by_fold`, each fold has rows of its own.
summary_input <- function(summary, by_fold) {
  whole <- Reduce(add_parts, upgrade(summary)$parts)
  if (!isTRUE(whole$rows_used >= 2)) refuse_few_rows(whole$rows_used %||% 0, NULL)
  if (by_fold && !summary$has_folds) fail("The summary has no folds. Give `foldid` to crossprods().")
  parts <- if (by_fold) summary$parts else list(whole)
  blocks <- lapply(parts, stand_in_rows)
  sizes <- vapply(blocks, nrow, 0L)
  rows <- do.call(rbind, blocks)
  last <- ncol(rows)
  marks <- signif(abs(whole$means) + diag(whole$squares) / whole$mass, 12)
  list(
    x = `colnames<-`(rows[, -last, drop = FALSE], summary$blueprint$names), y = rows[, last], labels = summary$labels,
    weights = unname(rep(vapply(parts, `[[`, 0, "mass") / sizes, sizes)),
    offset = if (summary$has_offset) numeric(nrow(rows)),
    foldid = if (by_fold) rep(names(parts), sizes), rows = seq_len(nrow(rows)), all_rows = nrow(rows),
    blueprint = summary$blueprint, summary = summary, counts = whole[c("rows_used", "log_weights")],
    na.action = if (summary$dropped > 0) structure(rep(NA_integer_, summary$dropped), class = "omit"),
    origin = list(
      from_summary = is.null(summary$from_shards), blueprint = summary$blueprint,
      needs_newoffset = summary$needs_newoffset,
      fingerprint = signif(c(x = sum(marks[-last]), y = marks[last], offset = if (summary$has_offset) 0), 9)
    )
  )
}

need_rows <- function(input, what) {
  if (!is.null(input$summary)) fail("%s needs the rows of the data, which a summary or shards do not give.", what)
  input
}

# The fields of a component model that hold a value for each row, or depend on how many there are.
row_fields <- c("scores", "Yscores", "fitted.values", "residuals", "model", "x", "y", "weights")

without_rows <- function(fit, input) {
  fit[c("Xvar", "Xtotvar")] <- lapply(fit[c("Xvar", "Xtotvar")], `*`, input$counts$rows_used / nrow(input$x))
  fit$origin[names(input$counts)] <- input$counts
  fit$origin$response <- NULL
  fit[row_fields] <- NULL
  structure(fit, class = c("lariat_rowless", class(fit)))
}

#' @export
`$.lariat_rowless` <- function(x, name) x[[name]]

#' @export
`[[.lariat_rowless` <- function(x, i, ...) {
  if (i %in% row_fields[1:5]) need_rows(list(summary = TRUE), sprintf("This uses the fit's `%s`, and so", i))
  NextMethod()
}

is_indirect <- function(data) inherits(data, c("lariat_crossprods", "lariat_shards"))

indirect_input <- function(x, formula, data, frame, caller, summary) {
  if (is.null(summary)) need_rows(list(summary = TRUE), "This fitter")
  if (is_summary(data)) fail("A summary already holds its model, so give it alone, with no formula.")
  if (!is_summary(x)) {
    if (is.null(formula)) fail("Shards go with a formula, as in `y ~ ., data = shards(files, read.csv)`.")
    return(shard_input(formula, data, frame, caller, summary))
  }
  extra <- names(Filter(Negate(is.null), given_options(frame, c("y", "data", "weights", "offset", "subset", "foldid"))))
  if (length(extra) > 0) fail("A summary already holds its response, weights and folds, so leave out `%s`.", extra[1])
  if (!is.null(summary$family) && !summary$family$least_squares) need_rows(list(summary = TRUE), "This family")
  summary_input(x, !is.null(summary$folds))
}
