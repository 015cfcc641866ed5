# Builds the model frame of a formula, and from it x, y and the blueprint that codes new data alike.

as_frame <- function(columns, row_names) structure(columns, class = "data.frame", row.names = row_names)

# The values of some names in a list of data or, failing that, in an environment. NULL for those in neither.
find_variables <- function(names, data, env) {
  found <- if (is.list(data)) as.list(data)[intersect(names, names(data))]
  scope <- if (is.environment(data)) data else env
  look_up <- function(name) tryCatch(get0(name, scope), error = function(condition) NULL)
  c(found, lapply(stats::setNames(nm = setdiff(names, names(found))), look_up))
}

# model.frame() of all the rows. `columns` take the place of the variables that have their names.
evaluate_terms <- function(terms, data, columns) {
  own_names <- if (is.list(data)) names(data)
  if (length(columns) > 0 && is.list(data)) {
    row_names <- if (is.data.frame(data)) .row_names_info(data, 0)
    data <- replace(as.list(data), names(columns), columns)
    if (!is.null(row_names)) data <- as_frame(data, row_names)
  } else if (length(columns) > 0) {
    data <- list2env(columns, parent = data %||% environment(terms))
  }
  withCallingHandlers(stats::model.frame(terms, data, na.action = stats::na.pass), error = function(condition) {
    refuse_unknown_variables(terms, data, own_names)
  })
}

# Names the variables of the terms that are neither in the data nor where the formula was written.
# `columns` are the names in the user's own data, without the variables that were added to it from outside.
refuse_unknown_variables <- function(terms, data, columns) {
  variables <- Filter(is.name, raw_variables(attr(terms, "variables")))
  found <- find_variables(unique(vapply(variables, as.character, "")), data, environment(terms))
  # A name such as `time` or `mpg` may be found as a function or a data set of some package.
  is_term <- names(found) %in% as.character(Filter(is.name, as.list(attr(terms, "variables"))[-1]))
  is_stray <- is_term & !names(found) %in% columns & vapply(found, is.recursive, NA)
  unknown <- names(found)[is_stray | vapply(found, is.null, NA)]
  if (length(unknown) > 0) {
    near <- if (length(columns) > 0) columns[is_near_miss(unknown[1], columns)]
    hint <- if (length(columns) == 0) {
      "Give the data frame as `data`."
    } else if (length(near) > 0) {
      sprintf("Did you mean `%s`?", near[which.min(utils::adist(unknown[1], near))])
    } else {
      is_numbered <- identical(columns, paste0("V", seq_along(columns)))
      remedy <- if (is_numbered) " If its first row holds their names, read the file with `header = TRUE`."
      paste0("The data has the columns ", enumerate(columns, "`"), ".", remedy)
    }
    fail("The formula's %s %s not found. %s", enumerate(unknown, "`"), if (length(unknown) > 1) "were" else "was", hint)
  }
}

# Which variables of the terms make predictors.
predictor_variables <- function(terms) {
  factors <- attr(terms, "factors")
  if (length(factors) > 0) rowSums(factors) > 0 else logical(length(attr(terms, "variables")) - 1)
}

# Applies `subset` and then `na.action` to all the columns together.
select_rows <- function(frame, subset, na_action) {
  if (!is.null(subset)) {
    if (is.logical(subset) && length(subset) != nrow(frame)) {
      fail("`subset` has %d values but the data has %d rows.", length(subset), nrow(frame))
    }
    frame <- frame[subset, , drop = FALSE]
  }
  if (!anyNA(frame, recursive = TRUE)) {
    return(frame)
  }
  incomplete <- setdiff(names(frame)[vapply(frame, anyNA, NA)], "(row)")
  tryCatch(
    match.fun(na_action %||% getOption("na.action", "na.omit"))(frame),
    error = function(condition) {
      fail("`na.action` stopped at %s: %s.", enumerate(incomplete, "`"), conditionMessage(condition))
    }
  )
}

# Names the columns that leave too few complete rows.
refuse_incomplete <- function(columns, frame) {
  gaps <- vapply(columns, function(column) mean(is.na(column)), 0)
  if (any(gaps == 1, na.rm = TRUE)) refuse_empty_column(names(columns)[which(gaps == 1)[1]])
  worst <- utils::head(names(columns)[order(-gaps)], sum(gaps > 0, na.rm = TRUE))
  refuse_few_rows(nrow(frame), attr(frame, "na.action"), worst)
}

# `extras` are weights and the like, with a value for each row. `options` may have `subset`, `na_action`,
# `contrasts`, `sparse` and the `blueprint` of a fit. A `part` of the data may have no rows, and can `recode` its frame.
read_formula <- function(split, data, extras, options = list()) {
  sources <- find_variables(all.vars(attr(split$terms, "variables")), data, environment(split$terms))
  sources <- lapply(Filter(function(source) !is.null(source) && !is.function(source), sources), true_values)
  fitted <- options$blueprint
  if (!is.null(fitted)) sources <- in_fitted_units(sources, fitted$units)
  mended <- Filter(function(source) is.numeric(source) || is.object(source), sources)
  refuse_special_terms(split$terms, data)
  variables <- evaluate_terms(split$terms, data, mended)
  refuse_special_values(variables)
  terms <- attr(variables, "terms")
  all_rows <- nrow(variables)
  direct <- if (length(split$direct) > 0) in_fitted_units(as.list(data)[split$direct], fitted$units) else list()
  extras <- Filter(Negate(is.null), extras)
  sizes <- vapply(c(direct, extras), NROW, 0)
  if (any(sizes != all_rows)) {
    odd <- sizes[sizes != all_rows][1]
    fail("`%s` has %d values but the data has %d rows.", names(odd), odd, all_rows)
  }
  columns <- c(in_fitted_units(as.list(variables), fitted$units), direct)
  units <- with_level_orders(column_units(c(columns, sources[setdiff(names(sources), names(columns))])), sources, terms)
  columns <- c(columns, extras, list(`(row)` = seq_len(all_rows)))
  at <- classed_columns(columns)
  columns[at] <- lapply(columns[at], plain_values)
  # Subtracting an empty column from the formula is the way to leave it out.
  for (j in setdiff(which(!predictor_variables(terms)), c(1, attr(terms, "offset")))) {
    if (all(is.na(columns[[j]]))) columns[[j]] <- logical(all_rows)
  }
  frame <- select_rows(as_frame(columns, .row_names_info(variables, 0)), options$subset, options$na_action)
  if (nrow(frame) < 2 - isTRUE(options$part) && is.null(options$recode)) refuse_incomplete(columns, frame)
  frame <- set_contrasts((options$recode %||% identity)(frame), options$contrasts)
  section <- rep(1:4, c(length(variables), length(direct), length(extras), 1))
  piece <- function(k) stats::setNames(as.list(frame)[section == k], names(columns)[section == k])

  variables <- structure(as_frame(piece(1), .row_names_info(frame, 0)), terms = terms)
  roles <- c(source_roles(terms, sources, names(data), all_rows), list(formula = split$formula, units = units))
  design <- if (is.null(fitted)) {
    blueprint <- c(formula_blueprint(terms, variables, piece(2)), roles)
    build_design(blueprint, variables, piece(2), isTRUE(options$sparse), split$rank)
  } else {
    # The blueprints of the first release lack some of the roles.
    fitted <- c(fitted, roles[!names(roles) %in% names(fitted)])
    c(fitted_design(fitted, variables, piece(2), isTRUE(options$sparse)), list(given_data = data))
  }
  extras <- piece(3)
  extras$offset <- add_offsets(extras$offset, stats::model.offset(variables))
  dropped <- attr(frame, "na.action")
  c(extras, design, list(
    raw = if (!isTRUE(options$part)) raw_record(variables, piece(2), piece(4)[[1]], data),
    y = variables[[1]], rows = piece(4)[[1]], all_rows = all_rows, na.action = dropped,
    unassigned = anyNA(columns$foldid), variables = c(as.list(variables), piece(2)),
    frame = if (length(direct) == 0) structure(variables, na.action = dropped)
  ))
}

set_contrasts <- function(frame, contrasts) {
  for (name in names(contrasts)) {
    column <- frame[[name]]
    if (!is_text(column) && !is.logical(column)) {
      fail("`contrasts` names `%s`, which is not a factor in the formula.", name)
    }
    column <- if (is.logical(column)) factor(column, c(FALSE, TRUE)) else droplevels(as.factor(column))
    value <- contrasts[[name]]
    frame[[name]] <- stats::`contrasts<-`(column, if (is.matrix(value)) ncol(value) else nlevels(column) - 1, value)
  }
  frame
}

add_offsets <- function(first, second) {
  if (is.null(first) || is.null(second)) first %||% second else first + second
}

formula_blueprint <- function(terms, variables, direct) {
  used <- predictor_variables(terms)
  # A logical variable is a factor to model.matrix(). Under R's usual contrasts it needs no coder for that.
  is_flag <- function(column) is.logical(column) && is.null(dim(column))
  as_factors <- function(columns) {
    flags <- if (getOption("contrasts")[[1]] != "contr.treatment") which(vapply(columns, is_flag, NA))
    for (j in flags) columns[[j]] <- structure(factor(columns[[j]], c(FALSE, TRUE)), fixed_levels = TRUE)
    columns
  }
  variables <- as_factors(as.list(variables))
  text <- used & vapply(variables, is_text, NA)
  # A factor that the formula makes is meant as one.
  doubted <- !vapply(as.list(attr(terms, "variables"))[-1], is.call, NA)
  list(
    terms = terms, response = names(variables)[1], intercept = attr(terms, "intercept") == 1,
    factors = Map(make_coder, variables[text], names(variables)[text], "", doubted[text]),
    coders = make_coders(as_factors(direct), "TRUE"), numeric = names(variables)[used & !text],
    logical = names(variables)[vapply(variables, is_flag, NA)]
  )
}

# What new data must have (`needed`), what it should have though the fit found it `outside` its data,
# and what only `removed` terms mention. `sources` are all the names with a value for each row. If the
# predictors are computed from one matrix, `raw_width` is its number of columns.
source_roles <- function(terms, sources, data_names, rows) {
  used <- predictor_variables(terms)
  inputs <- all.vars(attr(terms, "variables")[c(TRUE, used | seq_along(used) %in% attr(terms, "offset"))])
  by_row <- names(sources)[vapply(sources, NROW, 0) == rows]
  lone <- if (length(intersect(inputs, by_row)) == 1) sources[[intersect(inputs, by_row)]]
  is_computed <- vapply(as.list(attr(terms, "variables"))[-1], is.call, NA)
  list(
    raw_width = if (is.matrix(lone) && any(is_computed & used)) ncol(lone),
    needed = intersect(inputs, as.character(data_names)), outside = setdiff(intersect(inputs, by_row), data_names),
    removed = setdiff(all.vars(stats::delete.response(terms)), inputs), sources = by_row
  )
}

# Returns x, the finished `blueprint`, and the number of each column's `term`, counting the direct ones first.
build_design <- function(blueprint, variables, direct, sparse, rank = NULL) {
  plan <- plan_storage(blueprint, variables, direct, nrow(variables), sparse)
  blueprint[c("by_entries", "sparse")] <- plan[c("by_entries", "sparse")]
  x <- code_frame(blueprint, variables, direct)
  labels <- c(character(length(direct)), attr(blueprint$terms, "term.labels"))
  names <- as.character(colnames(x))
  # model.matrix() puts backticks around names that are not syntactic.
  quoted <- grepl("^`.*`$", labels)[plan$term]
  names[quoted] <- unquote(names[quoted], labels[plan$term][quoted])
  order <- if (is.null(rank)) seq_along(names) else order(rank[plan$term])
  if (is.call(blueprint$terms[[2]]) && identical(blueprint$terms[[2]][[1]], quote(lariat::stratifySurv))) {
    strata <- length(direct) + which(vapply(term_calls(blueprint$terms), is_strata_call, NA))
    order <- order[!plan$term[order] %in% strata]
  }
  blueprint <- c(blueprint, list(width = length(names), order = order, names = names[order], size = length(order)))
  list(x = arranged(x, blueprint), blueprint = blueprint, term = plan$term[order])
}

# The same from a finished blueprint.
fitted_design <- function(blueprint, variables, direct, sparse) {
  x <- arranged(code_frame(blueprint, variables, direct), blueprint)
  term <- plan_storage(blueprint, variables, direct, 0, FALSE)$term
  list(x = if (sparse) x else as_double_matrix(x, "x"), blueprint = blueprint, term = term[blueprint$order %||% TRUE])
}

# The names of columns, with the backticks taken from the `labels` of those terms that are one variable.
unquote <- function(names, labels) {
  plain <- grepl("^`([^`\\\\]|\\\\.)*`$", labels) & startsWith(names, labels)
  bare <- gsub("\\\\([`\\\\])", "\\1", substr(labels, 2, nchar(labels) - 1))
  ifelse(plain, paste0(bare, substring(names, nchar(labels) + 1)), names)
}
