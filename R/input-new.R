# Codes new data as the fitted data was coded.

# Returns x, and the offset that the formula's offset() terms give.
read_new_data <- function(blueprint, data, name = "newx") {
  has_frame <- !is.null(blueprint$coders)
  if (is.atomic(data) && is.null(dim(data)) && blueprint$size > 1) {
    data <- matrix(data, nrow = 1, dimnames = list(NULL, names(data)))
  }
  variables <- c(blueprint$coders$names, blueprint$needed)
  if (is.matrix(data) && length(variables) > 0 && all(variables %in% colnames(data)) &&
    !setequal(colnames(data), blueprint$names)) {
    data <- as.data.frame(data)
  }
  if (has_frame && is.list(data)) {
    return(code_new_frame(blueprint, data, name))
  }
  if (is.data.frame(data)) {
    coders <- list(names = names(data), labels = names(data))
    data <- `rownames<-`(code_columns(data, coders, nrow(data)), explicit_row_names(data))
  }
  if (!is_sparse(data)) data <- as_double_matrix(data, name)
  list(x = match_columns(data, blueprint, name))
}

is_sparse <- function(x) isS4(x) && methods::is(x, "sparseMatrix")

match_columns <- function(x, blueprint, name) {
  if (ncol(x) != blueprint$size) {
    fail("`%s` has %s but the fit has %d.", name, counted(ncol(x), "column"), blueprint$size)
  }
  found <- colnames(x)
  fitted <- blueprint$names
  if (is.null(found) || is.null(fitted) || identical(found, fitted)) {
    return(x)
  }
  if (!anyDuplicated(fitted) && setequal(found, fitted)) {
    return(x[, match(fitted, found), drop = FALSE])
  }
  first <- which(!mapply(identical, found, fitted))[1]
  warn(
    "The columns of `%s` are matched by position, as their names differ from the fit's: column %d is `%s`, not `%s`.",
    name, first, found[first], fitted[first]
  )
  x
}

# A name that is repeated is matched to its first, second and later appearances in turn.
pick_columns <- function(data, wanted, name) {
  found <- match(make.unique(wanted), make.unique(column_labels(names(data), length(data))))
  if (anyNA(found)) fail("`%s` has no column %s.", name, enumerate(wanted[is.na(found)], "`"))
  as.list(data)[found]
}

code_new_frame <- function(blueprint, data, name) {
  if (!is.data.frame(data)) data <- as_frame(data, .set_row_names(NROW(data[[1]])))
  direct <- pick_columns(data, blueprint$coders$names, name)
  if (is.null(blueprint$terms)) {
    x <- code_columns(direct, blueprint$coders, nrow(data))
    return(list(x = `rownames<-`(x, explicit_row_names(data))))
  }
  pick_columns(data, blueprint$needed, name)
  coded <- code_frame(blueprint, new_variables(blueprint, data), direct)
  if (ncol(coded$x) != blueprint$size) match_columns(coded$x, blueprint, name)
  list(x = arranged(coded$x, blueprint), offset = coded$offset)
}

new_variables <- function(blueprint, data) {
  for (name in setdiff(blueprint$removed, names(data))) data[[name]] <- rep(NA, NROW(data[[1]]))
  variables <- stats::model.frame(stats::delete.response(blueprint$terms), data, na.action = stats::na.pass)
  if (nrow(variables) != nrow(data)) {
    fail("The new data lacks %s.", enumerate(setdiff(all.vars(attr(variables, "terms")), names(data)), "`"))
  }
  variables
}

# An expression that computes column j of x from the user's variables.
column_recipe <- function(blueprint, j) {
  coders <- blueprint$coders
  position <- blueprint$order[j] %||% j
  if (position > length(coders$labels)) {
    return(term_recipe(blueprint, position - length(coders$labels)))
  }
  source <- rep(seq_along(coders$names), coders$widths)
  k <- source[position]
  coder <- if (k %in% coders$at) coders$special[[match(k, coders$at)]]
  code <- function(column) code_column(column, coder, coders$names[k])[, position - match(k, source) + 1]
  as.call(list(code, as.name(coders$names[k])))
}

term_recipe <- function(blueprint, position) {
  names <- blueprint$needed
  if (length(names) == 0) names <- setdiff(all.vars(stats::delete.response(blueprint$terms)), blueprint$removed)
  code <- function(...) {
    data <- as_frame(list(...), .set_row_names(NROW(..1)))
    code_terms(blueprint, new_variables(blueprint, data))$x[, position]
  }
  as.call(c(code, lapply(stats::setNames(nm = names), as.name)))
}
