# A file-backed matrix of doubles is read where it is. Any other is copied.
view_big_matrix <- function(x, name) {
  require_peer("bigmemory")
  if (bigmemory::is.nil(x@address)) {
    fail("`%s` has lost its file. Attach it again with bigmemory::attach.big.matrix().", name)
  }
  facts <- if (bigmemory::is.filebacked(x)) bigmemory::describe(x)@description
  is_plain <- identical(facts$type, "double") && !facts$separated && facts$nrow == facts$totalRows &&
    facts$ncol == facts$totalCols
  names <- list(facts$rowNames, facts$colNames)
  mapped <- if (is_plain) {
    bigmemory::flush(x)
    core_map_matrix(
      file.path(facts$dirname, facts$filename), c(facts$nrow, facts$ncol), if (any(lengths(names) > 0)) names
    )
  }
  if (is.null(mapped) && prod(dim(x)) > 2.5e8) {
    fail(
      "`%s` is too large to copy. Only a whole file-backed matrix of doubles is read in place, and not on Windows.",
      name
    )
  }
  mapped %||% x[, , drop = FALSE]
}
