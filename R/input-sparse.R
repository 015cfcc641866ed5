# Builds model.matrix()'s columns from their non-zero entries alone, for factors with many levels.
#
# A block of columns is a list of its `labels`, the number of entries in each row (`sizes`), and the
# `column` and `value` of each entry, row after row.

# With `full`, a factor has an indicator for every level, and otherwise its contrasts.
variable_entries <- function(variable, name, full = FALSE) {
  if (!is.factor(variable)) {
    by_row <- t(matrix(as.double(variable), NROW(variable), NCOL(variable)))
    kept <- is.na(by_row) | by_row != 0
    return(list(
      labels = paste0(name, column_suffixes(variable)), sizes = colSums(kept), column = row(by_row)[kept],
      value = by_row[kept]
    ))
  }
  coding <- if (full) Matrix::Diagonal(nlevels(variable)) else attr(variable, "contrasts")
  width <- ncol(coding)
  by_level <- as_compressed(Matrix::t(coding))
  # A missing value counts as one more level, which is missing in every column.
  level <- replace(as.integer(variable), is.na(unclass(variable)), nlevels(variable) + 1L)
  sizes <- c(diff(by_level@p), width)[level]
  at <- sequence(sizes, by_level@p[level] + 1L)
  list(
    labels = paste0(name, if (full) levels(variable) else colnames(coding) %||% seq_len(width)), sizes = sizes,
    column = c(by_level@i + 1L, seq_len(width))[at], value = c(by_level@x, rep(NA, width))[at]
  )
}

# The product of each column of one block with each of another. The first varies fastest.
interact_entries <- function(first, second) {
  row <- rep(seq_along(second$sizes), second$sizes)
  left <- sequence(first$sizes[row], (cumsum(first$sizes) - first$sizes)[row] + 1)
  right <- rep(seq_along(row), first$sizes[row])
  list(
    labels = as.vector(outer(first$labels, second$labels, paste, sep = ":")), sizes = first$sizes * second$sizes,
    column = first$column[left] + length(first$labels) * (second$column[right] - 1L),
    value = first$value[left] * second$value[right]
  )
}

# `codes` is the term's column of term_codes(), and `variables` has an element for each of its rows.
term_entries <- function(variables, codes) {
  used <- which(codes > 0)
  Reduce(interact_entries, Map(variable_entries, variables[used], names(codes)[used], codes[used] == 2))
}

bind_entries <- function(blocks, rows) {
  field <- function(name) lapply(blocks, `[[`, name)
  widths <- lengths(field("labels"))
  joined <- function(parts) unlist(parts, use.names = FALSE)
  Matrix::sparseMatrix(
    joined(lapply(field("sizes"), rep.int, x = seq_len(rows))),
    joined(Map(`+`, field("column"), cumsum(widths) - widths)),
    x = as.double(joined(field("value"))), dims = c(rows, sum(widths)), dimnames = list(NULL, joined(field("labels")))
  )
}
