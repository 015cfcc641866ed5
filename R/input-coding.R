# Codes the columns of a data frame as numbers, the way model.matrix() does, without a formula.

missing_marks <- c("", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "?", "-", "--", ".", "#n/a")

# Stops if text is really a column of numbers that was read wrongly. Whole-number codes for a few
# categories, and factors that were made from numbers, are left alone.
check_text <- function(values, name) {
  present <- trimws(as.character(values[!is.na(values)]))
  distinct <- unique(present)
  is_mark <- tolower(distinct) %in% missing_marks
  plain <- !is_mark & !is.na(suppressWarnings(as.numeric(distinct)))
  comma <- grepl("^[-+]?[0-9][0-9. ]*,[0-9,.]+([eE][-+]?[0-9]+)?$", distinct, useBytes = TRUE)
  numbers <- plain | comma
  if (sum(numbers) <= sum(!numbers & !is_mark) || is.factor(values) && all(plain)) {
    return(invisible())
  }
  few <- length(distinct) <= min(10, length(present) / 2)
  if (few && !any(is_mark | comma) && !any(grepl(".", distinct[plain], fixed = TRUE))) {
    return(invisible())
  }
  cause <- if (any(comma)) {
    sprintf("with commas, such as %s. Read the file with read.csv2() or `dec = \",\"`", enumerate(distinct[comma][1]))
  } else if (!all(plain)) {
    sprintf("because of %s. Correct that, or name it in `na.strings` when reading", enumerate(distinct[!plain]))
  } else {
    sprintf("such as %s. Convert it with as.numeric(), or factor() for categories", enumerate(distinct[1]))
  }
  fail("`%s` holds numbers stored as text, %s.", name, cause)
}

is_plain_column <- function(column) is.numeric(column) && is.null(dim(column))

is_text <- function(column) is.factor(column) || is.character(column)

# How to code a column that is not a plain numeric vector.
make_coder <- function(column, name, logical_suffix = "") {
  if (is_text(column) && is.null(dim(column))) {
    check_text(column, name)
    has_spare <- is.null(attr(column, "fixed_levels")) && !all(levels(column) %in% column)
    if (is.character(column) || has_spare) column <- factor(column)
    contrasts <- if (nlevels(column) > 1) {
      stats::contrasts(column)
    } else {
      matrix(0, nlevels(column), 1, dimnames = list(NULL, ""))
    }
    suffixes <- colnames(contrasts) %||% seq_len(ncol(contrasts))
    list(levels = levels(column), contrasts = contrasts, labels = paste0(name, suffixes))
  } else if (is.numeric(unclass(column)) || is.logical(column)) {
    suffixes <- if (NCOL(column) > 1) {
      colnames(column) %||% seq_len(ncol(column))
    } else if (is.logical(column)) {
      logical_suffix
    }
    list(labels = paste0(name, suffixes))
  } else {
    fail("Column `%s` must be numeric, logical, text or a factor, not %s.", name, describe(column))
  }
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

check_levels <- function(column, levels, name) {
  unseen <- setdiff(unique(as.character(column)), c(levels, NA))
  if (length(unseen) > 0) {
    fail(
      "`%s` has the level %s, which the fit has not seen. Its levels are %s.",
      name, enumerate(unseen), enumerate(levels)
    )
  }
}

code_column <- function(column, coder, name) {
  if (!is.null(coder$levels)) {
    check_levels(column, coder$levels, name)
    return(coder$contrasts[match(as.character(column), coder$levels), , drop = FALSE])
  }
  if (is_text(column) && !all(is.na(column))) {
    check_text(column, name)
    fail("`%s` was numeric in the fit, but is now text or a factor.", name)
  }
  width <- max(length(coder$labels), 1)
  if (NCOL(column) != width) {
    fail("`%s` had %s in the fit, but now has %d.", name, counted(width, "column"), NCOL(column))
  }
  matrix(as.double(unclass(column)), ncol = width)
}

code_columns <- function(columns, coders, rows) {
  columns <- as.list(columns)
  for (j in union(coders$at, which(!vapply(columns, is_plain_column, NA, USE.NAMES = FALSE)))) {
    coder <- if (j %in% coders$at) coders$special[[match(j, coders$at)]]
    columns[[j]] <- code_column(columns[[j]], coder, coders$names[j])
  }
  x <- as.double(unlist(columns, use.names = FALSE))
  dim(x) <- c(rows, length(coders$labels))
  dimnames(x) <- list(NULL, coders$labels)
  x
}
