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
  if (check_flag(na.impute, "na.impute")) x@x[is.na(x@x)] <- rep(means, diff(x@p))[is.na(x@x)]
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
