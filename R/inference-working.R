# The quadratic likeness of the loss at a pilot fit, from which the debiased lasso takes one Newton step.
#
# A working model has the `rows` and `columns` of the data that are in use, as the matrix `x`, whose columns have been
# divided by their `lengths`. For a matrix v of combinations of those columns:
# - `colSums(v * scores)` is the slope of the log-likelihood along each, and `influence(v)` each row's part in that;
# - `curve(v)` multiplies by the information in the linear predictor.
# The columns of `z` have unit length, and the inner products of that information, or nearly.
working_model <- function(lasso, pilot, columns) {
  input <- lasso$input
  data <- observed(input, lasso$family)
  eta <- as.vector(input$x %*% pilot$beta) + (pilot$a0 %||% 0) + as.vector(input$offset %||% 0)
  rows <- which(data$weights > 0)
  build <- if (lasso$family$survival) working_cox else working_glm
  build(lasso, rows, columns, lapply(data, rows_of, rows), eta[rows])
}

# The `columns` at some `rows`, centred if the model allows it, and with a weighted sum of squares of 1 or else 0.
weighted_columns <- function(lasso, rows, columns, weights) {
  x <- as.matrix(lasso$input$x[rows, columns, drop = FALSE])
  moments <- core_spreads(x, weights / sum(weights), runtime_settings())
  centred <- has_intercept(lasso$path)
  lengths <- sqrt(sum(weights) * (moments$x_spread^2 + if (centred) 0 else moments$x_mean^2))
  list(x = unname(t((t(x) - centred * moments$x_mean) / replace(lengths, lengths == 0, Inf))), lengths = lengths)
}

# A column that has less than this share of its length left depends on the forced columns.
least_left_length <- 1e-5

# Drops the columns of which nothing is `left`, and divides the others of each matrix by that.
rescaled_working <- function(working, left) {
  kept <- which(left > least_left_length)
  divide <- function(values) values[, kept, drop = FALSE] / rep(left[kept], each = nrow(values))
  working$x <- divide(working$x)
  working$z <- if (is.null(working[["z"]])) working$x else divide(working$z)
  replace(working, c("columns", "lengths"), list(working$columns[kept], (working$lengths * left)[kept]))
}

# Here the rows are weighted as glm() weights them, which makes the problem one of least squares.
working_glm <- function(lasso, rows, columns, data, eta) {
  glm <- lasso$family$glm
  mu <- glm$linkinv(eta)
  weights <- data$weights * glm$mu.eta(eta)^2 / glm$variance(mu)
  scaled <- weighted_columns(lasso, rows, columns, weights)
  x <- scaled$x * sqrt(weights)
  scores <- sqrt(weights) * (plain_response(data$y, lasso$family) - mu) / glm$mu.eta(eta)
  if (length(lasso$absorbed) > 0) {
    forced <- as_sparse_columns(lasso$input$x[rows, lasso$absorbed, drop = FALSE])
    both <- sparse_residuals(cbind(forced, if (has_intercept(lasso$path)) 1) * sqrt(weights), cbind(scores, x))
    scores <- both[, 1]
    x <- both[, -1, drop = FALSE]
  }
  working <- list(rows = rows, columns = columns, x = x, lengths = scaled$lengths, scores = scores, curve = identity)
  working <- rescaled_working(working, sqrt(colSums(x^2)))
  # With few columns the step is Newton's own, and the residuals after it are those of the full model.
  if (has_few_columns(lasso) && length(working$columns) > 0) {
    step <- unpenalised_fit(new_spec(ncol(working$x), intercept = FALSE), list(x = working$x, y = scores), TRUE)
    scores <- scores - drop(working$x[, step$rows + 1, drop = FALSE] %*% step$values)
  }
  c(working, list(weights = weights, residuals = scores, influence = function(v) v * scores))
}

# The residuals of the dense columns `values` on the sparse `columns`, which may be dependent. A slight ridge term makes
# the factorisation safe, and repeating the step removes its effect.
sparse_residuals <- function(columns, values, ridge = 1e-10, steps = 3) {
  lengths <- sqrt(Matrix::colSums(columns^2))
  columns <- columns %*% Matrix::Diagonal(x = 1 / replace(lengths, lengths == 0, 1))
  factor <- Matrix::Cholesky(Matrix::crossprod(columns), Imult = ridge)
  for (step in seq_len(steps)) {
    values <- values - as.matrix(columns %*% Matrix::solve(factor, Matrix::crossprod(columns, values)))
  }
  unname(values)
}

# A Cox model's information weights each row by its own time at risk. Lassos with those weights would fit the outcomes,
# so with many columns z weights each row by its chance of an event instead. The step and its variance are still exact.
working_cox <- function(lasso, rows, columns, data, eta) {
  sets <- risk_sets(data$y, data$weights, lasso$family)
  model <- risk_model(sets, eta)
  exposure <- model$exposure(model$hazard)
  expected <- data$weights * model$risk * exposure
  by_column <- function(v, use) matrix(vapply(seq_len(ncol(v)), function(j) use(v[, j]), eta), length(eta))
  curve_one <- function(v, means = model$average(v)) {
    data$weights * model$risk * (v * exposure - model$exposure(model$hazard * means))
  }
  influence_one <- function(v) {
    means <- model$average(v)
    observed <- (data$weights * v)[sets$events] - data$weights[sets$events] * sets$over_ties(means) / sets$deaths
    replace(0 * v, sets$events, observed) - curve_one(v, means)
  }
  scaled <- weighted_columns(lasso, rows, columns, expected)
  z <- if (has_few_columns(lasso)) {
    parts <- eigen(crossprod(scaled$x, by_column(scaled$x, curve_one)), symmetric = TRUE)
    t(parts$vectors) * sqrt(pmax(parts$values, 0))
  } else {
    event <- suppressWarnings(stats::glm.fit(cbind(1, eta), data$y[, "status"], family = stats::binomial()))
    weights <- data$weights * event$fitted.values
    stratum <- match(sets$stratum, unique(sets$stratum))
    means <- rowsum(weights * scaled$x, stratum) / drop(rowsum(weights, stratum))
    unname(scaled$x - means[stratum, , drop = FALSE]) * sqrt(weights)
  }
  rescaled_working(list(
    rows = rows, columns = columns, x = scaled$x, z = z, lengths = scaled$lengths,
    scores = data$weights * data$y[, "status"] - expected, curve = function(v) by_column(v, curve_one),
    influence = function(v) by_column(v, influence_one)
  ), sqrt(colSums(z^2)))
}
