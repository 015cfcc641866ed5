# Reads the terms of a formula. terms() takes time and memory quadratic in the number of columns behind
# a dot, so in wide data the columns that only the dot mentions bypass it. They are the `direct` columns.

# terms() takes a few milliseconds on this many columns.
most_expanded_columns <- 300

# terms() takes a minute on this many terms, which is more than all pairs of 600 columns.
most_terms <- 2e5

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

added <- function(terms) lapply(terms, function(term) list(sign = "+", term = term))

with_summands <- function(formula, parts) {
  formula[[3]] <- Reduce(function(left, part) call(part$sign, left, part$term), parts, 1)
  formula
}

# An upper bound on the number of terms in a right-hand side whose dot stands for `dot` columns.
count_terms <- function(side, dot) {
  count <- function(term) {
    operator <- if (is.call(term)) as.character(term[[1]])[1] else ""
    operand <- function(k) count_terms(term[[k + 1]], dot)
    switch(operator,
      `(` = , `%in%` = operand(1),
      `:` = operand(1) * operand(2),
      `*` = (operand(1) + 1) * (operand(2) + 1) - 1,
      `/` = operand(1) + operand(2),
      `^` = if (is.numeric(term[[3]])) sum(choose(operand(1), seq_len(min(term[[3]], 100)))) else 1,
      if (identical(term, quote(.))) dot else 1
    )
  }
  sum(vapply(summands(side), function(part) count(part$term), 0))
}

checked_terms <- function(formula, data = NULL) {
  dot <- if (is.list(data)) sum(!names(data) %in% all.vars(formula[[2]])) else 0
  size <- count_terms(formula[[3]], dot)
  # terms() also makes a table of variables by terms.
  limit <- min(most_terms, floor(most_cells / max(dot * ("." %in% all.vars(formula[[3]])), 1)))
  if (size > limit) {
    fail("The formula has up to %.3g terms, and the limit is %.0f. Use fewer interactions.", size, limit)
  }
  stats::terms(formula, data = data)
}

# Terms that mean something to lme4, coxph() or gam(), and would pass here for predictors. A bar between two logical
# values is R's "or".
refuse_special_terms <- function(terms, data) {
  for (term in Filter(is.call, as.list(attr(terms, "variables"))[-(1:2)])) {
    name <- sub("^survival:::?", "", deparse1(term[[1]]))
    is_logical <- function(side) is.logical(try(eval(side, data, environment(terms)), silent = TRUE))
    if (name %in% c("|", "||") && !all(vapply(as.list(term)[-1], is_logical, NA))) {
      fail("`(%s)` is a random effect, which needs mixed_lasso() and a term of its own.", deparse1(term))
    }
    if (grepl("^(cluster|frailty([.].*)?|tt)$", name)) refuse_special(deparse1(term), "Leave it out.")
  }
}

# Others are known by the class of their value, whatever the function is called.
refuse_special_values <- function(variables) {
  special <- names(Filter(function(value) inherits(value, c("coxph.penalty", "smooth")), variables))
  if (length(special) > 0) {
    remedy <- "It has a penalty of its own. For a smooth effect use splines::ns(), or else leave it out."
    refuse_special(special[1], remedy)
  }
}

refuse_special <- function(label, remedy) fail("The term `%s` is not available. %s", label, remedy)

# Whether a dot is too much for terms(), which also needs each name to be a symbol of its own.
is_unwieldy <- function(data) {
  names <- names(data)
  length(data) > most_expanded_columns || anyDuplicated(names) > 0 || anyNA(names) ||
    any(grepl("^[.]?$|^[.][.]([.]|[0-9]+)$", names, useBytes = TRUE) | enc2native(names) != names)
}

# Returns the `terms` that are left for model.matrix() and the positions of the `direct` columns.
# With any of those, `rank` has the place among all terms of each of them, and then of each of the `terms`.
split_formula <- function(given, data, shortcut = is_unwieldy(data)) {
  if (length(given) != 3) fail("The formula needs a response, as in `y ~ .`.")
  formula <- move_strata(given)
  parts <- summands(formula[[3]])
  is_dot <- vapply(parts, identical, NA, list(sign = "+", term = quote(.)))
  mentioned <- unique(unlist(lapply(parts[!is_dot], function(part) all.vars(part$term))))
  if (sum(is_dot) != 1 || "." %in% mentioned || !is.list(data) || !shortcut) {
    return(list(formula = given, terms = checked_terms(formula, data), direct = integer()))
  }
  with_dot_as <- function(names) {
    checked_terms(with_summands(formula, append(parts[!is_dot], added(lapply(names, as.name)), which(is_dot) - 1)))
  }
  behind_dot <- !names(data) %in% all.vars(formula[[2]])
  indirect <- behind_dot & names(data) %in% mentioned
  if (attr(with_dot_as(character()), "intercept") == 0) {
    # The first factor then has a column for every level.
    indirect[utils::head(which(behind_dot & !indirect & vapply(data, is_categorical, NA)), 1)] <- TRUE
  }
  refuse_repeated_names(names(data)[names(data) %in% names(data)[indirect]])
  direct <- which(behind_dot & !indirect)
  terms <- with_dot_as(names(data)[indirect])
  # One stand-in for each run of direct columns shows where terms() would have put them.
  run <- cumsum(indirect)[direct]
  firsts <- direct[!duplicated(run)]
  stand_ins <- utils::tail(make.unique(c(all.vars(terms), rep("run", length(firsts)))), length(firsts))
  all <- attr(with_dot_as(replace(names(data), firsts, stand_ins)[sort(c(firsts, which(indirect)))]), "term.labels")
  rank <- match(c(stand_ins[match(run, unique(run))], attr(terms, "term.labels")), all)
  list(formula = given, terms = terms, direct = direct, rank = rank)
}

# The same for a fit's own formula.
fitted_split <- function(blueprint, data) {
  names <- blueprint$coders$names
  if (is.list(data)) pick_columns(data, c(names, blueprint$needed), "data")
  direct <- if (length(names) > 0) match(make.unique(names), unit_keys(data))
  list(formula = blueprint$formula, terms = blueprint$terms, direct = direct)
}

refuse_repeated_names <- function(names) {
  if (anyDuplicated(names)) {
    fail(
      "A formula cannot tell apart the columns called %s. Rename them with make.unique().",
      enumerate(unique(names[duplicated(names)]), "`")
    )
  }
}

is_strata_call <- function(term) is.call(term) && deparse1(term[[1]]) %in% c("strata", "survival::strata")

# Moves the strata() terms of a formula into its response. One that is also in an interaction stays as well,
# since it decides how that is coded, and read_formula() drops its columns.
move_strata <- function(formula) {
  if (!"strata" %in% all.names(formula[[3]])) {
    return(formula)
  }
  parts <- summands(formula[[3]])
  mention <- vapply(parts, function(part) "strata" %in% all.names(part$term), NA)
  terms <- stats::terms(with_summands(formula, parts[mention]), allowDotAsName = TRUE)
  strata <- Filter(is_strata_call, term_calls(terms))
  if (length(strata) == 0) {
    return(formula)
  }
  variables <- unlist(lapply(strata, function(term) if (is.null(names(term))) as.list(term)[-1] else term))
  formula[[2]] <- as.call(c(quote(lariat::stratifySurv), formula[[2]], as.call(c(quote(interaction), variables))))
  alone <- vapply(parts, function(part) is_strata_call(part$term), NA)
  if (any(attr(terms, "order") > 1)) formula else with_summands(formula, parts[!alone])
}

# The variables of each term, joined by colons.
term_calls <- function(terms) {
  factors <- attr(terms, "factors")
  variables <- as.list(attr(terms, "variables"))[-1]
  lapply(seq_along(attr(terms, "term.labels")), function(k) crossed(variables[factors[, k] > 0]))
}

crossed <- function(variables) Reduce(function(left, right) call(":", left, right), variables)

# The expression for the strata in the response of some terms, or NULL.
strata_expression <- function(terms) {
  response <- terms[[2]]
  if (length(response) == 3 && endsWith(deparse1(response[[1]]), "stratifySurv")) response[[3]]
}

offset_calls <- function(terms) as.list(attr(terms, "variables"))[attr(terms, "offset") + 1]
