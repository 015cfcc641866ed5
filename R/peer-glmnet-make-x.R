#' Turn data frames into matrices of predictors
#'
#' Codes each factor or text column with an indicator for every level, so that no level escapes the
#' penalty. Training and test data get the same columns. `prepareX()` does the same for one data frame.
#'
#' `na.replace()` fills the missing entries of a matrix, column by column. `na_sparse_fix()` restores the missing values
#' of factors, which [Matrix::sparse.model.matrix()] codes as rows of zeros.
#'
#' @param train,df Data frame.
#' @param x Numeric matrix, dense or sparse.
#' @param m Numeric vector with the value to fill each column with.
#' @param dfnames Character vector, the names of the columns that `x` was made from.
#' @param test Data frame with the same columns, or `NULL`.
#' @param na.impute Logical: replace missing values with the means of the training columns?
#' @param sparse Logical: return sparse matrices?
#' @param ... Not used.
#' @return A numeric matrix, or with `test` a list of the matrices `x` and `xtest`. After imputation
#'   the training matrix has the attribute `means`.
#' @seealso [lariat-input]. The fitters also take data frames and formulas directly.
#' @examples
#' makeX(data.frame(dose = c(1, NA, 3), site = c("a", "b", "a")), na.impute = TRUE)
#' @export
makeX <- function(train, test = NULL, na.impute = FALSE, sparse = FALSE, ...) {
  check_no_dots(...)
  if (!is.data.frame(train)) fail("`train` must be a data frame, not %s.", describe(train))
  if (!is.null(test) && !is.data.frame(test)) fail("`test` must be a data frame, not %s.", describe(test))
  if (length(train) == 0) fail("There are no predictors: `train` has no columns.")
  as_plain <- function(columns, data) as_frame(lapply(columns, plain_values), .row_names_info(data, 0))
  both <- as_plain(train, train)
  if (!is.null(test)) {
    units <- column_units(lapply(train, true_values))
    both <- rbind(both, as_plain(in_fitted_units(pick_columns(test, names(train), "test"), units), test))
  }
  training <- seq_len(nrow(train))
  x <- bind_entries(Map(indicator_entries, both, names(both)), nrow(both))
  rownames(x) <- rownames(both)
  means <- Matrix::colMeans(x[training, , drop = FALSE], na.rm = TRUE)
  if (check_flag(na.impute, "na.impute")) x <- na.replace(x, means)
  if (!check_flag(sparse, "sparse")) x <- as_double_matrix(x, "train")
  result <- list(x = x[training, , drop = FALSE], xtest = x[-training, , drop = FALSE])
  if (na.impute) attr(result$x, "means") <- means
  if (is.null(test)) result$x else result
}

indicator_entries <- function(column, name) {
  if (is_text(column)) {
    check_text(column, name)
    warn_twin_labels(distinct_labels(column), name)
    return(variable_entries(as.factor(column), name, full = TRUE))
  }
  coder <- make_coder(column, name, "TRUE")
  replace(variable_entries(as_fitted(column, coder, name), name), "labels", list(coder$labels))
}

#' @rdname makeX
#' @export
prepareX <- function(df, sparse = FALSE, ...) makeX(df, sparse = sparse, ...)

#' @rdname makeX
#' @export
na.replace <- function(x, m = Matrix::colMeans(x, na.rm = TRUE), ...) {
  if ((...length() > 0 || is.null(dim(x))) && "package:gtools" %in% search()) {
    return(hand_over("na.replace", x))
  }
  check_no_dots(...)
  x <- if (is_sparse(x)) as_compressed(x) else as_double_matrix(x, "x")
  if (!is.numeric(m) || length(m) != ncol(x)) fail("`m` must have a number for each of the %d columns.", ncol(x))
  if (is_sparse(x)) {
    x@x[is.na(x@x)] <- rep(m, diff(x@p))[is.na(x@x)]
  } else {
    x[is.na(x)] <- m[(which(is.na(x)) - 1) %/% nrow(x) + 1]
  }
  x
}

#' @rdname makeX
#' @export
na_sparse_fix <- function(x, dfnames) {
  term <- attr(x, "assign") %||% fail("`x` must come from Matrix::sparse.model.matrix(), with every level coded.")
  for (k in which(dfnames %in% names(attr(x, "contrasts")))) {
    x[Matrix::rowSums(x[, term == k, drop = FALSE]) %in% 0, term == k] <- NA
  }
  x
}

#' Draw classes from their probabilities
#'
#' Picks one class at random for each row of a matrix of probabilities, as glmnet's function of this name does.
#'
#' @param p Numeric matrix with a row of class probabilities for each case.
#' @return An integer vector with the number of each row's class. It follows [set.seed()] as glmnet's does.
#' @seealso [glmnet()], whose `"multinomial"` family this helps to simulate.
#' @examples
#' rmult(rbind(c(0.9, 0.1, 0), c(0, 0.5, 0.5)))
#' @export
rmult <- function(p) {
  p <- as_double_matrix(p, "p")
  if (!all(is.finite(p) & p >= 0) || any(rowSums(p) == 0)) fail("Each row of `p` must hold probabilities.")
  apply(p, 1, function(chances) which.max(stats::rmultinom(1, 1, chances)))
}
