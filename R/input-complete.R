# Checks the values of an input, and answers questions about a complete one.

# Stops at a missing or infinite value, and otherwise returns a fingerprint.
inspect_values <- function(values, name, input, runtime) {
  if (NROW(values) != nrow(input$x)) {
    fail("`%s` has %s but `x` has %s.", name, counted(NROW(values), "value"), counted(nrow(input$x), "row"))
  }
  if (isTRUE(input$gaps) && !name %in% c("weights", "offset")) values[is.na(values)] <- 0
  found <- core_inspect(values, runtime)
  if (found$bad_column > 0) {
    column <- if (!is.null(dim(values))) values[, found$bad_column] else values
    row <- which(!is.finite(column))[1]
    place <- if (name == "x") sprintf("Column `%s`", input$labels[found$bad_column]) else sprintf("`%s`", name)
    remedy <- if (is.na(column[row])) "Impute it, or use a formula to drop such rows" else "Correct it or drop the row"
    fail("%s has %s in row %d. %s.", place, format(column[[row]]), input$rows[row], remedy)
  }
  found$fingerprint
}

# `incomplete` names the columns with missing values, the worst first.
refuse_few_rows <- function(rows, na_action, incomplete = NULL) {
  fail(
    "A fit needs at least 2 rows, and the data has %d%s.%s", rows,
    if (length(na_action) > 0) sprintf(" after dropping %d with missing values", length(na_action)) else "",
    if (length(incomplete) > 0) sprintf(" Most are in %s: drop or impute them.", enumerate(incomplete, "`")) else ""
  )
}

# A `part` of the data may have a single row.
complete_input <- function(input, response, part = FALSE) {
  if (nrow(input$x) < 2 - part) refuse_few_rows(nrow(input$x), input$na.action)
  input$labels <- column_labels(colnames(input$x), ncol(input$x))
  name <- input$blueprint$response
  input$strata <- if (inherits(input$y, "stratifySurv")) factor(attr(input$y, "strata"))
  input$y <- response(input$y, name)
  runtime <- runtime_settings()
  fingerprint <- c(
    x = inspect_values(input$x, "x", input, runtime),
    y = inspect_values(input$y, name, input, runtime)
  )
  for (extra in c("weights", "offset")) {
    if (is.null(input[[extra]])) next
    by_response <- extra == "offset" && NCOL(input$y) > 1 && NCOL(input$offset) == NCOL(input$y)
    input[[extra]] <- if (by_response) as_double_matrix(input$offset, extra) else numeric_vector(input[[extra]], extra)
    fingerprint[extra] <- inspect_values(input[[extra]], extra, input, runtime)
  }
  check_weights(input, part)
  input$origin <- list(
    blueprint = light_blueprint(input$blueprint, input$all_rows), fingerprint = fingerprint, raw = input[["raw"]],
    needs_newoffset = input$has_offset_argument, through_dots = if (length(input$through_dots) > 0) input$through_dots
  )
  input
}

check_weights <- function(input, part = FALSE) {
  weights <- input$weights
  if (any(weights < 0)) {
    row <- which(weights < 0)[1]
    fail("`weights` must not be negative, but row %d has %s.", input$rows[row], format(weights[row]))
  }
  if (!part && !is.null(weights) && sum(weights > 0) < 2) {
    fail("A fit needs at least 2 rows with positive `weights`, and there are %d.", sum(weights > 0))
  }
}

row_weights <- function(input) input$weights %||% rep(1, nrow(input$x))

# The response that a least-squares fit explains.
net_response <- function(input) if (is.null(input$offset)) input$y else input$y - input$offset

check_varying_response <- function(input, intercept = TRUE) {
  y <- net_response(input)
  if (!is.null(input$weights)) y <- y[input$weights > 0]
  if (all(y == if (intercept) y[1] else 0)) {
    fail(
      "`%s`%s is constant (%s), so there is nothing to explain.", input$blueprint$response,
      if (is.null(input$offset)) "" else " minus the offset", format(y[1])
    )
  }
}

# What the criteria need to know of the weights.
weight_summary <- function(weights) {
  positive <- if (min(weights, 1) > 0) weights else weights[weights > 0]
  list(rows_used = length(positive), log_weights = if (min(positive, 1) == max(positive, 1)) 0 else sum(log(positive)))
}

# Columns that are centred, scaled and multiplied by the roots of weights that sum to 1.
scaled_columns <- function(input, intercept, standardize, columns = TRUE) {
  w <- row_weights(input) / sum(row_weights(input))
  moments <- core_spreads(input$x, w, runtime_settings())
  centre <- moments$x_mean * intercept
  scale <- replace(moments$x_spread, !standardize | moments$x_spread == 0, 1)
  y_centre <- if (columns && is.null(dim(input$y))) intercept * sum(w * net_response(input)) else 0
  c(moments, list(spread = moments$x_spread, centre = centre, scale = scale, y_centre = y_centre), if (columns) {
    list(z = t((t(input$x) - centre) / scale) * sqrt(w), y = (net_response(input) - y_centre) * sqrt(w))
  })
}

unscaled_models <- function(beta, scaled) {
  beta <- beta / scaled$scale
  list(a0 = scaled$y_centre - drop(scaled$centre %*% beta), beta = beta)
}

used_rows <- function(input) if (is.null(input$weights)) nrow(input$x) else sum(input$weights > 0)

# With fewer rows than this, a column can equal the response by chance. As many are compared before any whole column is.
least_copied_rows <- 20

# Warns if the response was left among the predictors.
warn_of_response_column <- function(input) {
  x <- input$x
  y <- input$y
  # Two classes are held as two columns.
  if (identical(ncol(y), 2L)) y <- y[, 2]
  if (!is.numeric(y) || length(y) != nrow(x) || nrow(x) < least_copied_rows || anyNA(y)) {
    return(invisible())
  }
  y <- as.vector(y)
  columns <- if (inherits(x, "dgCMatrix")) which(diff(x@p) == sum(y != 0)) else if (is.matrix(x)) seq_len(ncol(x))
  for (row in c(which.max(y), which.min(y), round(seq(1, length(y), length.out = least_copied_rows)))) {
    if (length(columns) > 0) columns <- columns[which(x[row, columns] == y[row])]
  }
  copy <- Find(function(j) isTRUE(all(x[, j] == y)), columns)
  if (!is.null(copy)) {
    warn("Column `%s` is the response itself, so the fit is perfect and useless. Leave it out.", input$labels[copy])
  }
}
