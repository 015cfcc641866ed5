# Reads the random terms of a formula, and the factors that group the rows.

# The `fixed` formula, and the `groups`: for each random term, the list of expressions that it crosses.
split_random_terms <- function(formula, columns) {
  parts <- summands(formula[[3]])
  is_random <- vapply(
    parts, function(part) any(c("|", "||") %in% all.names(part$term)) && identical(part$term[[1]], quote(`(`)), NA
  )
  if (!any(is_random)) fail("The formula needs a random intercept in brackets, such as `(1 | subject)`.")
  groups <- unique(unlist(lapply(parts[is_random], function(part) {
    bar <- part$term[[2]]
    if (!identical(bar[[1]], quote(`|`)) || !identical(bar[[2]], 1) || part$sign != "+") {
      fail("Only random intercepts such as `(1 | g)` are available, not `%s`.", deparse1(part$term))
    }
    nested_groups(bar[[3]])
  }), recursive = FALSE))
  names(groups) <- vapply(
    groups, function(group) paste(vapply(group, deparse1, "", backtick = FALSE), collapse = ":"), ""
  )
  fixed <- parts[!is_random]
  mentioned <- unlist(lapply(fixed, function(part) all.vars(part$term)))
  hidden <- if ("." %in% mentioned) setdiff(intersect(unlist(lapply(unlist(groups), all.vars)), columns), mentioned)
  fixed <- c(fixed, lapply(hidden, function(name) list(sign = "-", term = as.name(name))))
  list(fixed = with_summands(formula, fixed), groups = groups)
}

# Puts the random terms back.
with_random_terms <- function(formula, settings) {
  for (group in settings$groups) {
    formula[[3]] <- bquote(.(formula[[3]]) + (1 | .(Reduce(function(left, right) call(":", left, right), group))))
  }
  formula
}

# The first grouping factor, or the coarsest of those that it is nested in.
outermost_group <- function(groups) {
  contains <- function(group) anyDuplicated(unique(data.frame(groups[[1]], group))[[1]]) == 0
  around <- Filter(contains, groups)
  around[[which.min(vapply(around, function(group) length(unique(group)), 0L))]]
}

# As in lme4, a / b gives the groups b:a and a.
nested_groups <- function(expression) {
  operator <- if (is.call(expression)) deparse1(expression[[1]]) else ""
  if (!operator %in% c("/", ":", "(")) {
    return(list(list(expression)))
  }
  outer <- nested_groups(expression[[2]])
  if (operator == "(") {
    return(outer)
  }
  inner <- nested_groups(expression[[3]])
  if (operator == ":") list(c(outer[[1]], inner[[1]])) else c(lapply(inner, c, outer[[1]]), outer)
}

# A factor with a level for each combination that occurs.
group_labels <- function(group, data, env) {
  factors <- lapply(group, function(expression) as.factor(plain_values(eval(expression, data, env))))
  Reduce(function(left, right) {
    key <- (as.integer(left) - 1) * nlevels(right) + as.integer(right)
    present <- sort(unique(key))
    first <- match(present, key)
    factor(match(key, present), seq_along(present), make.unique(paste(left[first], right[first], sep = ":")))
  }, factors)
}

# Reads a formula together with some factors, which come back as `groups` for the rows that are kept.
read_grouped <- function(call, formula, data, factors, env, response = numeric_response) {
  call <- call[c(1, which(names(call) %in% c("weights", "offset", "subset", "na.action")))]
  codes <- vapply(factors, as.integer, integer(length(factors[[1]])))
  arguments <- list(formula = formula, data = data, foldid = codes, empty = TRUE, response = response)
  input <- eval(as.call(c(read_input, as.list(call)[-1], arguments)), env)
  input$groups <- lapply(factors, `[`, input$rows)
  if (anyNA(input$foldid)) {
    fail("A grouping variable is missing in row %d.", input$rows[which(is.na(rowSums(input$foldid)))[1]])
  }
  input$foldid <- NULL
  input
}

# The data of a mixed model or GEE, from read(call, formula, data, env).
recall_grouped <- function(fit, env, supplied, read) {
  formula <- fit$origin$blueprint$formula
  data <- supplied$data %||% supplied$x
  is_given <- !is.null(data)
  call <- fit$origin$data_call %||% fit$call
  for (name in intersect(names(supplied), c("weights", "offset"))) call[[name]] <- supplied[[name]]
  env <- data_scope(if (!is_given) call, env, formula)
  input <- tryCatch(read(call, formula, as_data(data %||% eval(call$data, env)), env), error = function(condition) {
    fail("The fit's data could not be read: %s\n%s", conditionMessage(condition), ask_for_data(fit))
  })
  input <- in_fitted_order(input, fit$origin$blueprint$names)
  if (!is_given) check_unchanged(fit, input, names(supplied))
  input$x <- match_columns(input$x, fit$origin$blueprint, "data")
  input
}
