# Turns the objects that users pass into plain double matrices and vectors.

explicit_row_names <- function(data) if (.row_names_info(data) > 0) rownames(data)

is_sparse <- function(x) isS4(x) && methods::is(x, "sparseMatrix")

# The core trusts the slots, so they are checked here.
as_compressed <- function(x) {
  for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, class)
  problem <- methods::validObject(x, test = TRUE)
  if (!isTRUE(problem)) fail("`x` is not a valid sparse matrix: %s.", problem[1])
  x
}

as_double_matrix <- function(x, name) {
  if (inherits(x, "big.matrix")) x <- view_big_matrix(x, name)
  if (isS4(x) && methods::is(x, "Matrix")) {
    if (is_sparse(x) && prod(dim(x)) > most_cells) {
      fail(
        "`%s` is too large to be made dense (%d by %d), as the limit is %.0f GB. Use fewer columns, or glmnet().",
        name, nrow(x), ncol(x), most_cells * 8 / 1e9
      )
    }
    x <- as.matrix(x)
  }
  if (is.object(x)) x <- if (is.null(dim(x))) stats::setNames(plain_values(x), names(x)) else true_values(x)
  if (is.character(x) && is.matrix(x)) {
    wordy <- colSums(is.na(suppressWarnings(array(as.numeric(x), dim(x)))) & !is.na(x)) > 0
    labels <- column_labels(colnames(x), ncol(x))
    for (j in which(wordy)) check_text(x[, j], labels[j])
    fail(
      "`%s` is a character matrix%s. Pass a data frame, whose text columns are then coded.", name,
      if (any(wordy)) paste(", with text in", enumerate(labels[wordy], "`")) else ""
    )
  }
  if (!(is.numeric(x) || is.logical(x)) || length(dim(x)) > 2) {
    fail("`%s` must be a numeric matrix or a data frame, not %s.", name, describe(x))
  }
  if (!is.matrix(x)) x <- matrix(x, ncol = 1, dimnames = list(names(x), NULL))
  if (is.object(x)) x <- unclass(x)
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

column_labels <- function(names, size) {
  if (is.null(names)) {
    return(numbered("V", size))
  }
  blank <- is.na(names) | !nzchar(names)
  if (any(blank)) names[blank] <- paste0("V", which(blank))
  names
}

numeric_vector <- function(values, name) {
  if (inherits(values, "Surv")) fail("`%s` holds survival times, which need glmnet() with `family = \"cox\"`.", name)
  if (is.data.frame(values) && length(values) == 1) values <- values[[1]]
  values <- plain_values(values)
  if (isS4(values)) values <- as.matrix(values)
  if (is_text(values)) check_text(values, name)
  if (!(is.numeric(values) || is.logical(values))) {
    fail("`%s` must be numeric, not %s.", name, describe(values))
  }
  if (NROW(values) != length(values)) {
    fail("`%s` must have one column, not %d.", name, length(values) %/% NROW(values))
  }
  as.double(values)
}

# Making such labels can outlast a fit, so the last set with each prefix is kept.
numbered <- function(prefix, size, first = 1L) {
  key <- paste0("labels_", prefix, first)
  if (length(session[[key]]) != size) session[[key]] <- sprintf("%s%d", prefix, seq.int(first, length.out = size))
  as.character(session[[key]])
}
