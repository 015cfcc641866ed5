# Sets of linear models, which every fitter's methods work with: a list of the intercepts `a0`, the
# sparse matrix `beta` with a column for each model, and their `lambda`.

# Fills in the slots directly, as the core's output is valid and checking it can outlast the fit.
sparse_columns <- function(path, dimnames, dim = lengths(dimnames)) {
  session$empty_sparse <- session$empty_sparse %||% methods::new("dgCMatrix")
  beta <- session$empty_sparse
  slots <- list(i = path$rows, p = path$starts, x = path$values, Dim = as.integer(dim), Dimnames = dimnames)
  for (name in names(slots)) methods::slot(beta, name, check = FALSE) <- slots[[name]]
  beta
}

# Some columns of a sparse matrix, many times faster than `[`.
take_columns <- function(beta, columns, labels) {
  sizes <- diff(beta@p)[columns]
  at <- sequence(sizes, beta@p[columns] + 1L)
  path <- list(rows = beta@i[at], starts = c(0L, cumsum(sizes)), values = beta@x[at])
  sparse_columns(path, list(rownames(beta), labels), c(nrow(beta), length(sizes)))
}

as_sparse_columns <- function(beta) {
  if (is_sparse(beta)) {
    return(Matrix::drop0(beta))
  }
  at <- which(beta != 0) - 1
  starts <- c(0L, cumsum(tabulate(at %/% nrow(beta) + 1, ncol(beta))))
  path <- list(rows = as.integer(at %% nrow(beta)), starts = starts, values = beta[at + 1])
  sparse_columns(path, list(column_labels(rownames(beta), nrow(beta)), column_labels(colnames(beta), ncol(beta))))
}

# Interpolates between models, at the places that core_locate() has found.
blend_models <- function(models, places, labels) {
  shares <- Matrix::sparseMatrix(
    i = c(places$left, places$right), j = rep(seq_along(labels), 2), x = c(1 - places$share, places$share),
    dims = c(length(models$a0), length(labels))
  )
  beta <- Matrix::drop0(models$beta %*% shares)
  dimnames(beta) <- list(rownames(models$beta), labels)
  latent <- if (!is.null(models[["latent"]])) list(latent = Matrix::drop0(models$latent %*% shares))
  c(list(a0 = stats::setNames(as.vector(models$a0 %*% shares), labels), beta = beta), latent)
}

coefficient_matrix <- function(fit, models, standardized = FALSE) {
  intercepts <- models$a0
  beta <- models$beta
  if (check_flag(standardized, "standardized")) {
    intercepts <- intercepts + as.vector(fit$origin$x_mean %*% beta)
    beta <- beta * fit$origin$x_spread
  }
  size <- ncol(beta)
  top <- Matrix::sparseMatrix(rep(1, size), seq_len(size), x = unname(intercepts), dims = c(1, size))
  result <- methods::rbind2(top, beta)
  dimnames(result) <- list(c("(Intercept)", rownames(beta)), colnames(beta))
  result
}

# The row numbers of the non-zero entries in each column.
nonzero_rows <- function(beta) {
  column <- factor(rep(seq_len(ncol(beta)), diff(beta@p)), seq_len(ncol(beta)))
  stats::setNames(split(beta@i + 1L, column), colnames(beta))
}

new_rows <- function(fit, newx, name = "newx") {
  if (is.null(newx)) fail("`%s` is missing. A fit keeps no copy of its data to predict from.", name)
  read_new_data(fit$origin$blueprint, newx, name)
}

predict_new <- function(fit, models, newx, newoffset = NULL, name = "newx") {
  new <- new_rows(fit, newx, name)
  linear_predictor(new$x, models) + new_offset(fit$origin, new, newoffset)
}

# Results for this many models, each with so many `numbers`, are copied a few times on their way to the user.
check_model_count <- function(models, numbers) {
  check_memory(
    3 * 8 * as.double(models) * numbers, sprintf("%s with %.0f numbers each", counted(models, "model"), numbers),
    "Ask for fewer values of `s` or lambda, or fewer rows at a time."
  )
}

dense_coefficients <- function(beta) {
  check_model_count(ncol(beta), nrow(beta))
  as.matrix(beta)
}

linear_predictor <- function(x, models) {
  check_model_count(length(models$a0), nrow(x))
  result <- if (is_sparse(x)) {
    as.matrix(x %*% models$beta) + rep(models$a0, each = nrow(x))
  } else {
    core_predict(x, replace(models, "lambda", list(models$a0)), runtime_settings())
  }
  dimnames(result) <- list(rownames(x), colnames(models$beta))
  result
}

new_offset <- function(origin, new, newoffset, columns = 1) {
  if (!"offset" %in% names(origin$fingerprint)) {
    if (!is.null(newoffset)) warn("`newoffset` is ignored, as the fit has no offset.")
    return(0)
  }
  if (is.null(newoffset)) {
    if (is.null(new$offset) || origin$needs_newoffset) {
      fail("The fit has an offset, so predictions need `newoffset`.")
    }
    return(new$offset)
  }
  if (NCOL(newoffset) != columns) fail("`newoffset` must have %s, not %d.", counted(columns, "column"), NCOL(newoffset))
  newoffset <- if (columns > 1) as_double_matrix(newoffset, "newoffset") else numeric_vector(newoffset, "newoffset")
  if (length(newoffset) != 1 && NROW(newoffset) != nrow(new$x)) {
    fail("`newoffset` has %d values but `newx` has %d rows.", NROW(newoffset), nrow(new$x))
  }
  if (origin$needs_newoffset) add_offsets(newoffset, new$offset) else newoffset
}

# What a fit keeps of its input and of the moments in the core's `result`.
fit_origin <- function(input, result, intercept) {
  weights <- row_weights(input)
  if (!any(result$x_spread > 0) && intercept) fail("Every predictor is constant, so there is nothing to fit.")
  c(input$origin, result[c("x_mean", "x_spread")], input$counts %||% weight_summary(weights), list(
    tss = sum(weights) * (result$y_spread^2 + if (intercept) 0 else result$y_mean^2),
    mass = sum(weights), intercept = intercept, p = ncol(input$x)
  ))
}
