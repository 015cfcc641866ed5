# Remembers how each column of a data frame becomes numbers. A factor's `coder` has its levels and contrasts.

# The contrasts of a factor with more levels are kept sparse, as a dense matrix would outweigh the fit.
most_dense_levels <- 200

is_plain_column <- function(column) is.numeric(column) && is.null(dim(column)) && !is.object(column)

# The coder of a column that is not plain. `doubted` text is first checked for being categories at all.
make_coder <- function(column, name, logical_suffix = "", doubted = TRUE) {
  column <- plain_values(column)
  if (is_text(column) && is.null(dim(column))) {
    return(factor_coder(column, name, doubted))
  }
  if (!is.numeric(unclass(column)) && !is.logical(column)) {
    fail("Column `%s` must be numeric, logical, text or a factor, not %s.", name, describe(column))
  }
  list(labels = paste0(name, if (is.logical(column) && NCOL(column) == 1) logical_suffix else column_suffixes(column)))
}

column_suffixes <- function(column) if (NCOL(column) > 1) colnames(column) %||% seq_len(ncol(column)) else ""

factor_coder <- function(column, name, doubted) {
  if (is.null(attr(column, "fixed_levels"))) {
    if (doubted) check_categories(column, name)
    column <- without_unused_levels(as_levels(column), name)
  }
  contrasts <- if (nlevels(column) > 1) {
    with_label(
      sprintf("`%s` has no contrasts", name),
      suppressWarnings(stats::contrasts(column, sparse = nlevels(column) > most_dense_levels))
    )
  } else {
    matrix(0, nlevels(column), 1, dimnames = list(NULL, ""))
  }
  suffixes <- colnames(contrasts) %||% seq_len(ncol(contrasts))
  list(levels = levels(column), contrasts = contrasts, labels = paste0(name, suffixes))
}

without_unused_levels <- function(column, name) {
  if (all(tabulate(column, nlevels(column)) > 0)) {
    return(column)
  }
  if (!is.null(attr(column, "contrasts"))) {
    warn("The contrasts of `%s` are dropped, as some of its levels have no rows.", name)
  }
  droplevels(column)
}

# `special` has the coders of the columns at positions `at`. The others are used as they are.
make_coders <- function(columns, logical_suffix = "") {
  names <- column_labels(names(columns), length(columns))
  at <- which(!vapply(columns, is_plain_column, NA, USE.NAMES = FALSE))
  special <- lapply(at, function(j) make_coder(columns[[j]], names[j], logical_suffix))
  labels <- as.list(names)
  labels[at] <- lapply(special, `[[`, "labels")
  kept <- vapply(special, function(coder) !is.null(coder$levels) || length(coder$labels) > 1, NA)
  list(
    names = names, at = at[kept], special = special[kept],
    labels = as.character(unlist(labels)), widths = lengths(labels)
  )
}

coder_at <- function(coders, j) if (j %in% coders$at) coders$special[[match(j, coders$at)]]

# The number of each value's level.
level_numbers <- function(column, levels, name) {
  values <- as.vector(plain_values(column))
  distinct <- unique(values)
  labels <- as.character(distinct)
  numbers <- match_labels(labels, levels)
  unseen <- unique(labels[is.na(numbers) & !is.na(labels)])
  if (length(unseen) > 0) {
    fail(
      "`%s` has the level %s, which the fit has not seen. Its levels are %s.",
      name, enumerate(unseen), enumerate(levels)
    )
  }
  numbers[match(values, distinct)]
}

# A column as model.matrix() should see it: a factor with its coder's levels and contrasts, or else numbers.
as_fitted <- function(column, coder, name, width = max(length(coder$labels), 1)) {
  if (!is.null(coder$levels)) {
    if (is.numeric(column) && identical(coder$levels, c("FALSE", "TRUE")) && all(column %in% c(0, 1, NA))) {
      column <- column == 1
    }
    numbers <- level_numbers(column, coder$levels, name)
    return(structure(numbers, levels = coder$levels, class = "factor", contrasts = coder$contrasts))
  }
  column <- plain_values(column)
  if (is_text(column)) {
    if (!all(is.na(column))) {
      check_text(column, name)
      fail("`%s` was numeric or a date in the fit, but is now text or a factor. Convert it.", name)
    }
    column <- rep(NA_real_, length(column))
  }
  if (!is.atomic(column) || is.complex(column)) fail("`%s` must be numeric, not %s.", name, describe(column))
  if (NCOL(column) != width) {
    fail("`%s` had %s in the fit, but now has %d.", name, counted(width, "column"), NCOL(column))
  }
  if (is.logical(column)) column + 0 else column
}

fitted_columns <- function(columns, coders) {
  columns <- as.list(columns)
  for (j in union(coders$at, which(!vapply(columns, is_plain_column, NA, USE.NAMES = FALSE)))) {
    columns[[j]] <- as_fitted(columns[[j]], coder_at(coders, j), coders$names[j])
  }
  columns
}

# The dense matrix of columns that each make a term of their own.
code_columns <- function(columns, coders, rows) {
  columns <- fitted_columns(columns, coders)
  columns[coders$at] <- lapply(columns[coders$at], function(column) {
    if (is.factor(column)) as.matrix(attr(column, "contrasts"))[as.integer(column), , drop = FALSE] else column
  })
  x <- as.double(unlist(columns, use.names = FALSE))
  dim(x) <- c(rows, length(coders$labels))
  dimnames(x) <- list(NULL, coders$labels)
  x
}
