# Reads the arguments that say something of each column of x, by position or by name.

# The label of each column's term, or NULL if the columns came without terms.
column_terms <- function(input) {
  labels <- term_labels(input$blueprint)
  if (length(labels) > 0 && length(input$term) == length(input$labels)) labels[input$term]
}

# For each name, the numbers of the columns that have it, or else of all the columns of the term that does.
named_columns <- function(names, input) {
  bare <- function(names) gsub("`", "", names, fixed = TRUE)
  places <- function(keys, labels) {
    unname(split(seq_along(labels), factor(labels, unique(labels)))[match(keys, unique(labels))])
  }
  found <- places(ifelse(names %in% input$labels, names, bare(names)), input$labels)
  is_term <- lengths(found) == 0
  if (any(is_term)) found[is_term] <- places(bare(names[is_term]), bare(column_terms(input)))
  found
}

refuse_unknown_columns <- function(unknown, name, input, remedy = "") {
  known <- enumerate(input$labels, "`")
  fail("`%s` names no predictor with %s. The columns are %s.%s", name, enumerate(unknown), known, remedy)
}

# Returns a value for each column, in their order. A name means a column or a whole term, and the columns that the names
# leave out get the `default`, if there is one. A column's own name overrides its term's.
by_column <- function(values, name, input, default = NULL) {
  labels <- input$labels
  given <- names(values)
  if (!any(nzchar(given)) || identical(given, labels) || anyDuplicated(labels) && length(given) == length(labels)) {
    return(check_column_count(values, name, input))
  }
  columns <- named_columns(given, input)
  if (any(lengths(columns) == 0) || anyDuplicated(given)) {
    return(by_position(values, name, input, columns))
  }
  order <- order(-lengths(columns))
  source <- replace(rep(NA, length(labels)), unlist(columns[order]), rep(order, lengths(columns)[order]))
  if (!anyNA(source)) {
    return(values[source])
  }
  if (is.null(default)) fail("`%s` has no value for %s.", name, enumerate(labels[is.na(source)], "`"))
  replace(values[source], is.na(source), default)
}

# Values for all the columns often bring the names of what they were computed from, such as the coefficients of lm().
by_position <- function(values, name, input, columns) {
  given <- names(values)
  is_unknown <- lengths(columns) == 0 & nzchar(given) & !is.na(given)
  if (length(values) != length(input$labels)) {
    if (any(is_unknown & given != "(Intercept)")) refuse_unknown_columns(given[is_unknown], name, input)
    check_column_count(values, name, input)
  }
  moved <- which(lengths(columns) > 0 & !mapply(`%in%`, seq_along(columns), columns))
  if (length(moved) > 0) {
    fail(
      "`%s` has `%s` in place %d, which is column %d. Name every value as its column, or none.",
      name, given[moved[1]], moved[1], columns[[moved[1]]][1]
    )
  }
  plain <- function(names) gsub("[^[:alnum:]]", "", names)
  is_unknown <- is_unknown & !endsWith(plain(given), plain(input$labels)) & input$labels != numbered("V", length(given))
  if (any(is_unknown) && any(lengths(columns) > 0)) {
    refuse_unknown_columns(given[is_unknown], name, input, " To go by position, use unname().")
  }
  if (any(is_unknown)) {
    warn("`%s` goes by position, as names such as `%s` are not the columns'.", name, given[is_unknown][1])
  }
  values
}

check_column_count <- function(values, name, input) {
  size <- length(input$labels)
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
  if (recycle && length(numbers) == 1 && !any(nzchar(names(values)))) {
    return(rep(numbers, ncol(input$x)))
  }
  unname(by_column(stats::setNames(numbers, names(values)), name, input, default))
}

# Column numbers from numbers, names or a logical vector, in the order in which they were named.
ordered_columns <- function(columns, name, input) {
  if (is.factor(columns)) columns <- as.character(columns)
  if (length(columns) == 0) {
    integer()
  } else if (is.character(columns)) {
    found <- named_columns(columns, input)
    if (any(lengths(found) == 0)) refuse_unknown_columns(columns[lengths(found) == 0], name, input)
    unique(unlist(found))
  } else if (is.logical(columns) && !anyNA(columns)) {
    which(by_column(columns, name, input, FALSE), useNames = FALSE)
  } else {
    as.integer(unique(check_number(columns, name, 1, length(input$labels), whole = TRUE, several = TRUE)))
  }
}

# The same, but names give their columns in the order of x.
resolve_columns <- function(columns, name, input) {
  found <- ordered_columns(columns, name, input)
  if (is.numeric(columns)) found else sort(found)
}
