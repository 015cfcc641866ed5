# Codes new data as the fitted data was coded.

# Returns x, and the offset that the formula's offset() terms give.
read_new_data <- function(blueprint, data, name = "newx") {
  if (is.atomic(data) && is.null(dim(data)) && blueprint$size > 1) {
    data <- matrix(plain_values(data), nrow = 1, dimnames = list(NULL, names(data)))
  }
  variables <- c(blueprint$coders$names, blueprint$needed, blueprint$outside)
  if (is.matrix(data) && length(variables) > 0 && all(variables %in% colnames(data)) &&
    !setequal(colnames(data), blueprint$names)) {
    data <- as.data.frame(true_values(data))
  }
  if (stands_for_variable(data, blueprint)) {
    message(sprintf("`%s` is a matrix, so it is taken as `%s` and the formula is applied to it.", name, variables))
    data <- as_frame(stats::setNames(list(data), variables), rownames(data) %||% .set_row_names(nrow(data)))
  }
  if (!is.null(blueprint$coders) && is.list(data)) {
    return(code_new_frame(blueprint, data, name))
  }
  if (is.data.frame(data)) {
    columns <- in_fitted_units(as.list(data), blueprint$units)
    coders <- list(names = names(data), labels = names(data))
    data <- `rownames<-`(code_columns(columns, coders, nrow(data)), explicit_row_names(data))
  }
  if (!is_sparse(data)) data <- as_double_matrix(data, name)
  list(x = match_columns(data, blueprint, name))
}

# Whether a matrix is the one variable of a formula such as `y ~ msc(NIR)`, rather than the columns made from it.
stands_for_variable <- function(data, blueprint) {
  label <- attr(blueprint$terms, "term.labels")[1]
  is.matrix(data) && identical(ncol(data), blueprint$raw_width) && length(blueprint$coders$names) == 0 &&
    !inherits(data, c("msc", "stdized")) &&
    is.null(attr(data, "scaled:center")) && !isTRUE(all(startsWith(colnames(data) %||% "", label)))
}

match_columns <- function(x, blueprint, name) {
  found <- colnames(x)
  fitted <- blueprint$names
  if (ncol(x) != blueprint$size) {
    absent <- if (any(found %in% fitted)) setdiff(fitted, found)
    fail(
      "`%s` has %s but the fit has %d.%s", name, counted(ncol(x), "column"), blueprint$size,
      if (length(absent) > 0) sprintf(" It lacks %s.", enumerate(absent, "`")) else ""
    )
  }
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
  found <- match(make.unique(as.character(wanted)), unit_keys(data))
  if (anyNA(found)) {
    fail("`%s` has no column %s, which the fit uses. Add it.", name, enumerate(wanted[is.na(found)], "`"))
  }
  stats::setNames(as.list(data)[found], wanted)
}

code_new_frame <- function(blueprint, data, name) {
  if (!is.data.frame(data)) data <- as_frame(data, .set_row_names(NROW(data[[1]])))
  direct <- in_fitted_units(pick_columns(data, blueprint$coders$names, name), blueprint$units)
  variables <- if (is.null(blueprint$terms)) {
    as_frame(list(), .row_names_info(data, 0))
  } else {
    new_variables(blueprint, data, name)
  }
  x <- code_frame(blueprint, variables, direct)
  if (ncol(x) != (blueprint$width %||% blueprint$size)) match_columns(x, blueprint, name)
  list(x = arranged(x, blueprint), offset = stats::model.offset(variables))
}

# The model frame of new data, without the response.
new_variables <- function(blueprint, data, name) {
  terms <- in_full_scope(stats::delete.response(blueprint$terms))
  absent <- setdiff(blueprint$outside, names(data))
  # As for lm(), a variable from outside the fitted data is looked for there again.
  could_serve <- function(value) is.data.frame(value) || NROW(value) == nrow(data)
  found <- absent[vapply(find_variables(absent, NULL, environment(terms)), could_serve, NA)]
  sources <- pick_columns(data, c(blueprint$needed, setdiff(blueprint$outside, found)), name)
  if (length(absent) > 0) {
    warn("`%s` has no column %s, so the values from outside it are used.", name, enumerate(absent, "`"))
  }
  sources[setdiff(blueprint$removed, names(data))] <- list(rep(NA, nrow(data)))
  variables <- evaluate_terms(terms, data, in_fitted_units(sources, blueprint$units))
  if (nrow(variables) != nrow(data)) pick_columns(data, all.vars(attr(terms, "variables")), name)
  used <- which(predictor_variables(terms) | seq_along(variables) %in% attr(terms, "offset"))
  columns <- as.list(variables)
  columns[used] <- in_fitted_units(columns[used], blueprint$units)
  columns[attr(terms, "offset")] <- lapply(columns[attr(terms, "offset")], plain_values)
  `attributes<-`(columns, attributes(variables))
}

# How to compute column j of an input's x: the user's columns that are `needed`, and `code(data)`.
column_recipe <- function(input, j) {
  blueprint <- input$blueprint
  term <- input$term[j]
  within <- sum(input$term[seq_len(j)] == term)
  coders <- blueprint$coders
  if (term <= length(coders$names)) {
    name <- coders$names[term]
    return(entry_recipe(name, within, direct_entries(name, coder_at(coders, term), blueprint$units)))
  }
  terms <- blueprint$terms
  kinds <- lapply(rownames(attr(terms, "factors")), function(name) NULL)
  kinds[match(c(names(blueprint$factors), blueprint$logical), names(attr(terms, "dataClasses")))] <- list(factor(1:2))
  codes <- term_codes(terms, kinds)[, term - length(coders$names)]
  needed <- intersect(all.vars(attr(terms, "variables")[c(TRUE, codes > 0)]), c(blueprint$needed, blueprint$outside))
  entry_recipe(needed, within, formula_entries(blueprint, codes))
}

entry_recipe <- function(needed, within, entries_of) {
  force(list(within, entries_of))
  list(needed = needed, code = function(data) {
    entries <- entries_of(data)
    bind_entries(list(entries), length(entries$sizes))[, within]
  })
}

direct_entries <- function(name, coder, units) {
  force(list(name, coder, units))
  function(data) variable_entries(as_fitted(in_fitted_units(data[name], units)[[1]], coder, name), name)
}

formula_entries <- function(blueprint, codes) {
  terms <- blueprint$terms
  calls <- stats::setNames(as.list(attr(terms, "predvars"))[-1], names(attr(terms, "dataClasses")))[codes > 0]
  function(data) {
    variables <- lapply(calls, eval, in_fitted_units(data, blueprint$units), environment(terms))
    term_entries(fitted_variables(blueprint, in_fitted_units(variables, blueprint$units)), codes[codes > 0])
  }
}
