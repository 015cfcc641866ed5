#' Turn data frames into matrices of predictors
#'
#' Codes each factor or text column with an indicator for every level, so that no level escapes the
#' penalty. Training and test data get the same columns.
#'
#' @param train Data frame.
#' @param test Data frame with the same columns, or `NULL`.
#' @param na.impute Logical: replace missing values with the means of the training columns?
#' @param sparse Logical: return sparse matrices?
#' @param ... Must be empty.
#' @return A numeric matrix, or with `test` a list of the matrices `x` and `xtest`. After imputation
#'   the training matrix has the attribute `means`.
#' @examples
#' makeX(data.frame(dose = c(1, NA, 3), site = c("a", "b", "a")), na.impute = TRUE)
#' @export
makeX <- function(train, test = NULL, na.impute = FALSE, sparse = FALSE, ...) {
  check_no_dots(...)
  if (!is.data.frame(train)) fail("`train` must be a data frame, not %s.", describe(train))
  if (!is.null(test) && !is.data.frame(test)) fail("`test` must be a data frame, not %s.", describe(test))
  if (length(train) == 0) fail("There are no predictors: `train` has no columns.")
  both <- if (is.null(test)) train else rbind(as.data.frame(train), as.data.frame(test)[match_names(train, test)])
  training <- seq_len(nrow(train))
  parts <- Map(indicator_columns, both, names(both), list(training), check_flag(na.impute, "na.impute"))
  labels <- unlist(lapply(parts, `[[`, "labels"), use.names = FALSE)
  field <- function(name) unlist(lapply(parts, `[[`, name), use.names = FALSE)
  before <- cumsum(c(0, lengths(lapply(parts, `[[`, "labels"))))[seq_along(parts)]
  x <- Matrix::sparseMatrix(
    field("i"), field("j") + rep(before, lengths(lapply(parts, `[[`, "j"))), x = field("x"),
    dims = c(nrow(both), length(labels)), dimnames = list(rownames(both), labels)
  )
  if (!check_flag(sparse, "sparse")) x <- as.matrix(x)
  result <- list(x = x[training, , drop = FALSE], xtest = x[-training, , drop = FALSE])
  if (na.impute) attr(result$x, "means") <- stats::setNames(field("means"), labels)
  if (is.null(test)) result$x else result
}

match_names <- function(train, test) {
  pick_columns(test, names(train), "test")
  match(make.unique(names(train)), make.unique(names(test)))
}

# The non-zero entries that one column of a data frame gives, and the means of its columns.
indicator_columns <- function(column, name, training, impute) {
  if (is_text(column)) {
    check_text(column, name)
    column <- as.factor(column)
    labels <- paste0(name, levels(column))
    known <- which(!is.na(column))
    gaps <- which(is.na(column))
    means <- tabulate(column[training], length(labels)) / sum(!is.na(column[training]))
    return(list(
      i = c(known, rep(gaps, each = length(labels))),
      j = c(as.integer(column)[known], rep(seq_along(labels), length(gaps))),
      x = c(rep(1, length(known)), rep(if (impute) means else NA * means, length(gaps))), labels = labels, means = means
    ))
  }
  coder <- make_coder(column, name, "TRUE")
  values <- code_column(column, coder, name)
  means <- colMeans(values[training, , drop = FALSE], na.rm = TRUE)
  if (impute) values[is.na(values)] <- means[col(values)[is.na(values)]]
  at <- which(is.na(values) | values != 0)
  list(i = row(values)[at], j = col(values)[at], x = values[at], labels = coder$labels, means = means)
}
