# Builds x and y from a formula. terms() takes time and memory quadratic in the number of columns
# behind a dot, so the columns that only the dot mentions bypass it and are coded directly.

# Splits a right-hand side into the terms that are added and subtracted at its top level.
summands <- function(side) {
  found <- list()
  is_sum <- function(e) is.call(e) && length(e) == 3 && as.character(e[[1]])[1] %in% c("+", "-")
  while (is_sum(side)) {
    found[[length(found) + 1]] <- list(sign = as.character(side[[1]]), term = side[[3]])
    side <- side[[2]]
  }
  rev(c(found, list(list(sign = "+", term = side))))
}

# Terms that mean something to lme4 or coxph(), and would pass here for predictors.
refuse_special_term <- function(term) {
  if (!is.call(term)) {
    return(invisible())
  }
  name <- sub("^survival::", "", deparse1(term[[1]]))
  if (name == "(" && is.call(term[[2]]) && identical(term[[2]][[1]], quote(`|`)) && is.numeric(term[[2]][[2]])) {
    fail("`%s` is a random effect, which needs mixed_lasso().", deparse1(term))
  }
  if (name %in% c("cluster", "frailty", "tt")) fail("The term `%s` is not available. Leave it out.", deparse1(term))
}

# Returns the terms that are left for model.matrix(), and the positions of the `direct` columns.
split_formula <- function(formula, data, shortcut) {
  if (length(formula) != 3) fail("The formula needs a response, as in `y ~ .`.")
  parts <- summands(formula[[3]])
  for (part in parts) refuse_special_term(part$term)
  is_dot <- vapply(parts, function(part) identical(part, list(sign = "+", term = quote(.))), NA)
  mentioned <- unique(unlist(lapply(parts[!is_dot], function(part) all.vars(part$term))))
  if (!shortcut || sum(is_dot) != 1 || "." %in% mentioned || !is.list(data)) {
    return(list(formula = formula, terms = stats::terms(formula, data = data), direct = integer()))
  }
  behind_dot <- !names(data) %in% all.vars(formula[[2]])
  with_dot_as <- function(columns) {
    expanded <- lapply(names(data)[columns], function(name) list(sign = "+", term = as.name(name)))
    rest <- append(parts[!is_dot], expanded, which(is_dot) - 1)
    formula[[3]] <- Reduce(function(left, part) call(part$sign, left, part$term), rest, 1)
    stats::terms(formula)
  }
  indirect <- behind_dot & names(data) %in% mentioned
  terms <- with_dot_as(indirect)
  # Without an intercept, the first factor is coded with a column for every level.
  if (attr(terms, "intercept") == 0) {
    indirect <- indirect | behind_dot & vapply(data, is_text, NA)
    terms <- with_dot_as(indirect)
  }
  list(formula = formula, terms = terms, direct = which(behind_dot & !indirect))
}

as_frame <- function(columns, row_names) {
  structure(columns, class = "data.frame", row.names = row_names)
}

# Applies `subset` and then `na.action` to all the columns together.
select_rows <- function(frame, subset, na_action) {
  if (!is.null(subset)) {
    if (is.logical(subset) && length(subset) != nrow(frame)) {
      fail("`subset` has %d values but the data has %d rows.", length(subset), nrow(frame))
    }
    frame <- frame[if (is.logical(subset)) which(subset) else subset, , drop = FALSE]
  }
  if (!anyNA(frame, recursive = TRUE)) {
    return(frame)
  }
  incomplete <- unique(names(frame)[vapply(frame, anyNA, NA)])
  tryCatch(
    match.fun(na_action %||% getOption("na.action", "na.omit"))(frame),
    error = function(condition) {
      fail("`na.action` stopped at %s: %s.", enumerate(incomplete, "`"), conditionMessage(condition))
    }
  )
}

read_formula <- function(split, data, extras, subset, na_action, contrasts, recode = identity) {
  variables <- stats::model.frame(split$terms, data, na.action = stats::na.pass)
  terms <- attr(variables, "terms")
  direct <- if (length(split$direct) > 0) as.list(data)[split$direct] else list()
  extras <- Filter(Negate(is.null), extras)
  sizes <- vapply(c(direct, extras), NROW, 0)
  if (any(sizes != nrow(variables))) {
    odd <- sizes[sizes != nrow(variables)][1]
    fail("`%s` has %d values but the data has %d rows.", names(odd), odd, nrow(variables))
  }
  columns <- c(variables, direct, extras, list(`(row)` = seq_len(nrow(variables))))
  frame <- select_rows(as_frame(columns, .row_names_info(variables, 0)), subset, na_action)
  if (nrow(frame) == 0 && missing(recode)) refuse_few_rows(0, attr(frame, "na.action"))
  frame <- set_contrasts(recode(frame), contrasts)
  section <- rep(1:4, c(length(variables), length(direct), length(extras), 1))
  piece <- function(k) stats::setNames(as.list(frame)[section == k], names(columns)[section == k])

  all_rows <- nrow(variables)
  variables <- as_frame(piece(1), .row_names_info(frame, 0))
  blueprint <- formula_blueprint(terms, variables, piece(2), names(data))
  coded <- code_frame(blueprint, variables, piece(2))
  blueprint <- c(blueprint, arrange_columns(coded, blueprint, names(data)), formula = split$formula)
  extras <- piece(3)
  extras$offset <- add_offsets(extras$offset, coded$offset)
  c(extras, list(
    x = arranged(coded$x, blueprint), y = variables[[1]], rows = piece(4)[[1]],
    all_rows = all_rows, term = column_terms(blueprint, coded$term),
    blueprint = blueprint, na.action = attr(frame, "na.action"), unassigned = anyNA(columns$foldid),
    frame = if (length(direct) == 0) structure(variables, terms = terms, na.action = attr(frame, "na.action"))
  ))
}

# The number of each column's term, counting the direct columns first.
column_terms <- function(blueprint, labels) {
  direct <- seq_along(blueprint$coders$names)
  others <- length(direct) + match(labels, attr(blueprint$terms, "term.labels"))
  c(rep(direct, blueprint$coders$widths), others)[blueprint$order]
}

set_contrasts <- function(frame, contrasts) {
  for (name in names(contrasts)) {
    if (!is_text(frame[[name]])) fail("`contrasts` names `%s`, which is not a factor in the formula.", name)
    frame[[name]] <- stats::`contrasts<-`(factor(frame[[name]]), value = contrasts[[name]])
  }
  frame
}

add_offsets <- function(first, second) {
  if (is.null(first) || is.null(second)) first %||% second else first + second
}

formula_blueprint <- function(terms, variables, direct, data_names) {
  factors <- attr(terms, "factors")
  used <- if (length(factors) > 0) rowSums(factors) > 0 else logical(length(variables))
  text <- names(variables)[used & vapply(variables, is_text, NA)]
  inputs <- all.vars(attr(terms, "variables")[c(TRUE, used | seq_along(used) %in% attr(terms, "offset"))])
  list(
    needed = intersect(inputs, data_names),
    removed = setdiff(all.vars(stats::delete.response(terms)), inputs),
    terms = terms, response = names(variables)[1], intercept = attr(terms, "intercept") == 1,
    factors = Map(make_coder, variables[text], text), coders = make_coders(direct, "TRUE"),
    numeric = setdiff(names(variables)[used], text),
    logical = names(variables)[vapply(variables, is.logical, NA)]
  )
}

# Codes a model frame, with or without its response. Returns x, the term of each of its columns,
# and the offset.
code_terms <- function(blueprint, variables) {
  terms <- blueprint$terms
  if (length(variables) < length(attr(terms, "variables")) - 1) terms <- stats::delete.response(terms)
  for (name in names(variables)) {
    column <- variables[[name]]
    coder <- blueprint$factors[[name]]
    if (!is.null(coder)) {
      check_levels(column, coder$levels, name)
      column <- structure(factor(as.character(column), coder$levels), contrasts = coder$contrasts)
    } else if (!name %in% blueprint$numeric) {
      # model.matrix() looks at the response and at removed terms too.
      if (!is.numeric(column)) column <- numeric(NROW(column))
    } else if (is_text(column) || is.logical(column) && !name %in% blueprint$logical) {
      column <- drop(code_column(column, NULL, name))
    }
    variables[[name]] <- column
  }
  attr(variables, "terms") <- terms
  labels <- attr(terms, "term.labels")
  if (length(labels) == 1 && is.matrix(variables[[labels]]) && is.double(variables[[labels]])) {
    return(code_matrix_term(variables, labels))
  }
  x <- stats::model.matrix(terms, variables)
  term <- attr(x, "assign")
  list(
    x = x[, term > 0, drop = FALSE], term = labels[term],
    offset = stats::model.offset(variables)
  )
}

# A lone matrix, such as a set of spectra, is used as it is. model.matrix() would copy it twice.
code_matrix_term <- function(variables, label) {
  x <- variables[[label]]
  names <- paste0(label, if (ncol(x) > 1) colnames(x) %||% seq_len(ncol(x)))
  attributes(x) <- list(dim = dim(x), dimnames = list(rownames(variables), names))
  list(x = x, term = rep(label, ncol(x)), offset = stats::model.offset(variables))
}

code_frame <- function(blueprint, variables, direct) {
  coded <- code_terms(blueprint, variables)
  if (length(direct) > 0) {
    x <- code_columns(direct, blueprint$coders, nrow(variables))
    coded$x <- if (ncol(coded$x) > 0) cbind(x, coded$x) else x
  }
  if (length(direct) > 0) rownames(coded$x) <- rownames(variables)
  coded
}

# The order and names that model.matrix() would give, but with no backticks around plain names.
arrange_columns <- function(coded, blueprint, data_names) {
  coders <- blueprint$coders
  names <- as.character(colnames(coded$x))
  from_terms <- length(coders$labels) + seq_along(coded$term)
  quoted <- grepl("^`[^`]*`$", coded$term)
  names[from_terms[quoted]] <- sub("^`([^`]*)`", "\\1", names[from_terms[quoted]])
  source <- c(rep(coders$names, coders$widths), ifelse(quoted, gsub("`", "", coded$term), coded$term))
  reorder <- length(coders$names) > 0 && length(coded$term) > 0
  order <- if (reorder) order(match(source, data_names)) else seq_along(names)
  list(order = order, names = names[order], size = length(order))
}

arranged <- function(x, blueprint) {
  if (is.unsorted(blueprint$order)) x <- x[, blueprint$order, drop = FALSE]
  if (!identical(colnames(x), blueprint$names)) colnames(x) <- blueprint$names
  x
}
