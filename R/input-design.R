# Turns the variables of a model into x. model.matrix() is the definition. Three short cuts give the same
# columns where width calls for it: `direct` columns, a lone matrix, and sparse entries.
#
# A `blueprint` says how: the `terms`, the coders of their `factors`, the `coders` of the direct columns,
# the `order` and `names` of the columns of x, and the `units` of the user's columns.

# x is built from its entries if it has more columns than this, and a smaller share of them is not zero.
# With fewer columns or more entries, dense arithmetic is as quick.
sparse_design <- c(columns = 100, share = 0.1)

# It then stays sparse, if the fitter allows, once the dense matrix would have this many cells (8 MB).
least_sparse_cells <- 1e6

# Coding or converting may not make a matrix with more cells than this (4 GB), unless the data is as large.
most_cells <- 5e8

# However few its entries, a column takes about this much for its name, its settings and the solver's records.
column_bytes <- 400

term_labels <- function(blueprint) c(blueprint$coders$names, attr(blueprint$terms, "term.labels"))

# Which variables are in which terms: 1 for contrasts and 2 for all levels. Without an intercept,
# the first factor has all its levels.
term_codes <- function(terms, variables) {
  codes <- attr(terms, "factors")
  if (length(codes) == 0) {
    return(matrix(0, length(variables), 0))
  }
  if (attr(terms, "intercept") == 0) {
    first <- which(codes > 0 & vapply(variables, nlevels, 0L) > 1)[1]
    if (!is.na(first)) codes[first] <- 2
  }
  codes
}

# The variables of a model frame, with or without its response, as model.matrix() should see them.
fitted_variables <- function(blueprint, variables) {
  for (name in names(variables)) {
    column <- variables[[name]]
    coder <- blueprint$factors[[name]]
    if (is.null(coder) && name %in% blueprint$logical && is.logical(column) && is.null(dim(column))) {
      coder <- list(levels = c("FALSE", "TRUE"), contrasts = cbind(`TRUE` = c(0, 1)))
    }
    variables[[name]] <- if (!is.null(blueprint$factors[[name]]) || name %in% blueprint$numeric) {
      as_fitted(column, coder, name, NCOL(column))
    } else if (is.numeric(column)) {
      plain_values(column)
    } else {
      # model.matrix() looks at the response and at removed terms too.
      numeric(NROW(column))
    }
  }
  variables
}

# The number of `columns` of a variable, and of non-zero `entries` in a typical row.
variable_size <- function(variable, full) {
  if (!is.factor(variable)) {
    return(rep(NCOL(variable), 2))
  }
  contrasts <- attr(variable, "contrasts")
  if (full) c(nlevels(variable), 1) else c(ncol(contrasts), max(1, sum(contrasts != 0) / nrow(contrasts)))
}

# The same for each term, with the direct columns first.
term_sizes <- function(variables, codes, direct) {
  sizes <- function(columns, full) matrix(vapply(columns, variable_size, c(0, 0), full), 2)
  products <- log(sizes(variables, FALSE)) %*% (codes == 1) + log(sizes(variables, TRUE)) %*% (codes == 2)
  both <- cbind(sizes(direct, FALSE), exp(products))
  list(columns = round(both[1, ]), entries = both[2, ])
}

# Chooses how x is built and stored, before any of it is allocated. `sparse` says what the fitter allows.
plan_storage <- function(blueprint, variables, direct, rows, sparse) {
  variables <- fitted_variables(blueprint, variables)
  sizes <- term_sizes(variables, term_codes(blueprint$terms, variables), fitted_columns(direct, blueprint$coders))
  width <- sum(sizes$columns)
  by_entries <- width > sparse_design[["columns"]] && sum(sizes$entries) < sparse_design[["share"]] * width
  sparse <- sparse && by_entries && rows * width > least_sparse_cells
  cells <- rows * if (sparse) sum(sizes$entries) else width
  if (cells > max(most_cells, 2 * sum(as.double(lengths(c(variables, direct)))))) {
    widest <- which.max(sizes$columns)
    fail(
      c("The predictors would make %.0f columns on %.0f rows (%.0f GB), and the limit is %.0f GB.",
        "The widest term is `%s`, with %s. Use fewer terms or levels%s."),
      width, rows, cells * 8 / 1e9, most_cells * 8 / 1e9,
      term_labels(blueprint)[widest], counted(sizes$columns[widest], "column"),
      if (by_entries && !sparse) ", or glmnet(), which keeps large factors sparse" else ""
    )
  }
  check_memory(
    column_bytes * width + 8 * cells, sprintf("The %.0f columns of the predictors", width),
    sprintf("The widest term is `%s`. Use fewer terms or levels.", term_labels(blueprint)[which.max(sizes$columns)])
  )
  list(by_entries = by_entries, sparse = sparse, term = rep(seq_along(sizes$columns), sizes$columns))
}

# x, with the direct columns first. `variables` is a model frame, with or without its response.
code_frame <- function(blueprint, variables, direct) {
  terms <- blueprint$terms
  if (length(variables) < length(attr(terms, "variables")) - 1) terms <- stats::delete.response(terms)
  variables <- fitted_variables(blueprint, variables)
  if (isTRUE(blueprint$by_entries)) {
    codes <- term_codes(terms, variables)
    x <- bind_entries(c(
      Map(variable_entries, fitted_columns(direct, blueprint$coders), blueprint$coders$names),
      lapply(seq_len(ncol(codes)), function(k) term_entries(variables, stats::setNames(codes[, k], rownames(codes))))
    ), nrow(variables))
    if (!blueprint$sparse) x <- as.matrix(x)
  } else {
    x <- if (!is.null(terms)) dense_terms(terms, variables)
    if (length(direct) == 0 && !is.null(x)) {
      return(x)
    }
    plain <- code_columns(direct, blueprint$coders, nrow(variables))
    x <- if (length(x) > 0 || nrow(plain) == 0) cbind(plain, x) else plain
  }
  rownames(x) <- if (is.null(terms)) explicit_row_names(variables) else rownames(variables)
  x
}

dense_terms <- function(terms, variables) {
  labels <- attr(terms, "term.labels")
  # A lone matrix, such as a set of spectra, is used as it is. model.matrix() would copy it twice.
  x <- if (length(labels) == 1) variables[[labels]]
  if (is.matrix(x) && is.double(x)) {
    attributes(x) <- list(dim = dim(x), dimnames = list(rownames(variables), paste0(labels, column_suffixes(x))))
    return(x)
  }
  factors <- which(vapply(variables, is.factor, NA))
  for (j in factors) attr(variables[[j]], "contrasts") <- as.matrix(attr(variables[[j]], "contrasts"))
  # The intercept matters only to the coding of factors, and dropping it afterwards takes a copy.
  if (length(factors) == 0) attr(terms, "intercept") <- 0L
  x <- stats::model.matrix(terms, `attr<-`(variables, "terms", terms))
  if (attr(terms, "intercept") == 1) x[, -1, drop = FALSE] else `attr<-`(x, "assign", NULL)
}

arranged <- function(x, blueprint) {
  order <- blueprint$order
  if (!is.null(order) && !identical(order, seq_len(ncol(x)))) x <- x[, order, drop = FALSE]
  if (!identical(colnames(x), blueprint$names)) colnames(x) <- blueprint$names
  x
}
