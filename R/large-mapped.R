# Reads a big.matrix. A file-backed matrix of doubles is read where it is, and any other is copied.

view_big_matrix <- function(x, name) {
  require_peer("bigmemory")
  if (bigmemory::is.nil(x@address)) {
    fail("`%s` has lost its file. Attach it again with bigmemory::attach.big.matrix().", name)
  }
  mapped <- if (bigmemory::is.filebacked(x)) map_backing_file(x)
  if (is.null(mapped) && prod(dim(x)) > most_cells) {
    fail(c(
      "`%s` is too large to copy. Only a whole file-backed matrix of doubles is read in place.",
      "If it is one, attach it again by the full path of its descriptor."
    ), name)
  }
  mapped %||% x[, , drop = FALSE]
}

# NULL if the file cannot stand for the matrix.
map_backing_file <- function(x) {
  facts <- bigmemory::describe(x)@description
  is_plain <- identical(facts$type, "double") && !facts$separated && facts$nrow == facts$totalRows &&
    facts$ncol == facts$totalCols
  path <- paste0(sub("([^/])$", "\\1/", facts$dirname), facts$filename)
  if (!is_plain || !isTRUE(file.size(path) >= 8 * prod(dim(x)))) {
    return(NULL)
  }
  bigmemory::flush(x)
  names <- list(facts$rowNames, facts$colNames)
  mapped <- core_map_matrix(system_path(path), dim(x), if (any(lengths(names) > 0)) names)
  # A big.matrix knows only the name of its file. After setwd(), a relative one may be another file's.
  columns <- if (grepl("^([A-Za-z]:)?[/\\\\]", path)) unique(c(1, ncol(x))) else seq_len(ncol(x))
  is_same <- function(j) identical(unname(mapped[, j]), unname(x[, j]))
  if (is.na(Position(Negate(is_same), columns))) mapped
}

# A full path, in the encoding that the core hands to the system.
system_path <- function(path) (if (.Platform$OS.type == "windows") enc2utf8 else enc2native)(normalizePath(path))
