# Reads the arguments that say something of each column of x, by position or by name.

# Returns a value for each column, in their order. Names that are the columns' own are matched, and
# the columns that they leave out get the `default`, if there is one.
by_column <- function(values, name, input, default = NULL) {
  labels <- input$labels
  given <- names(values)
  if (!is.null(given) && !identical(given, labels) && !anyDuplicated(labels)) {
    at <- match(given, labels)
    at[is.na(at)] <- match(gsub("`", "", given[is.na(at)]), labels)
    if (!anyNA(at) && !anyDuplicated(at) && (length(at) == length(labels) || !is.null(default))) {
      return(if (is.null(default)) values[order(at)] else replace(rep(default, length(labels)), at, values))
    }
    moved <- which(at != seq_along(at))
    if (length(moved) > 0 && length(values) == length(labels)) {
      fail(
        "`%s` has `%s` in place %d, which is column %d. Name every value as its column, or none.",
        name, given[moved[1]], moved[1], at[moved[1]]
      )
    }
  }
  check_column_count(values, name, input)
}

check_column_count <- function(values, name, input) {
  size <- ncol(input$x)
  if (length(values) != size) {
    hint <- if (length(values) == size + 1) {
      " Leave out the intercept, which is never penalised or limited."
    } else if (length(values) == size - 1 && input$labels[1] == "(Intercept)") {
      " Drop the \"(Intercept)\" column from `x`."
    } else if (anyDuplicated(input$term) > 0) {
      sprintf(" A factor has a column for each contrast, and the columns are %s.", enumerate(input$labels, "`"))
    } else {
      ""
    }
    fail("`%s` has %s but there are %d predictors.%s", name, counted(length(values), "value"), size, hint)
  }
  values
}

# by_column() for numbers, which may come as logicals or as one column of a matrix, such as coef() returns.
# With `recycle`, a single number serves every column.
column_numbers <- function(values, name, input, lower = -Inf, upper = Inf, default = NULL, recycle = FALSE,
                           finite = FALSE) {
  if (isS4(values)) values <- as.matrix(values)
  values <- drop(values)
  numbers <- check_number(if (is.logical(values)) values + 0 else values, name, lower, upper, FALSE, TRUE, finite)
  if (recycle && length(numbers) == 1 && !isTRUE(names(values) %in% input$labels)) {
    return(rep(numbers, ncol(input$x)))
  }
  unname(by_column(stats::setNames(numbers, names(values)), name, input, default))
}

# Column numbers from numbers, names or a logical vector.
resolve_columns <- function(columns, name, labels) {
  if (is.factor(columns)) columns <- as.character(columns)
  if (length(columns) == 0) {
    integer()
  } else if (is.character(columns)) {
    columns <- ifelse(columns %in% labels, columns, gsub("`", "", columns))
    unknown <- setdiff(columns, labels)
    if (length(unknown) > 0) {
      fail("`%s` names no predictor with %s. The columns are %s.", name, enumerate(unknown), enumerate(labels, "`"))
    }
    which(labels %in% columns)
  } else if (is.logical(columns) && !anyNA(columns)) {
    which(by_column(columns, name, list(x = matrix(0, 0, length(labels)), labels = labels), FALSE), useNames = FALSE)
  } else {
    as.integer(unique(check_number(columns, name, 1, length(labels), whole = TRUE, several = TRUE)))
  }
}

# The same, in the order in which they were named.
ordered_columns <- function(columns, name, labels) {
  found <- resolve_columns(columns, name, labels)
  if (is.character(columns)) found[order(match(labels[found], columns))] else found
}
