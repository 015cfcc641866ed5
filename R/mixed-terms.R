# Reads the random terms of a formula, and the factors that group the rows.

# The `fixed` formula; the `groups`, with the list of expressions that each grouping factor crosses; and the random
# `effects`, each of which has the name of its `group` and the `left` side of its bar.
split_random_terms <- function(formula, columns) {
  parts <- summands(formula[[3]])
  is_random <- vapply(
    parts, function(part) any(c("|", "||") %in% all.names(part$term)) && identical(part$term[[1]], quote(`(`)), NA
  )
  if (!any(is_random)) {
    fail("The formula needs a random term in brackets, such as `(1 | subject)` or `(time | subject)`.")
  }
  response <- if (is.name(formula[[2]])) all.vars(formula[[2]])
  found <- unique(unlist(lapply(parts[is_random], read_bar, response), recursive = FALSE))
  names <- vapply(found, function(term) paste(vapply(term$group, deparse1, "", backtick = FALSE), collapse = ":"), "")
  groups <- stats::setNames(lapply(found, `[[`, "group"), names)[!duplicated(names)]
  effects <- Map(function(term, name) list(group = name, left = term$left), found, names)
  fixed <- parts[!is_random]
  mentioned <- unlist(lapply(fixed, function(part) all.vars(part$term)))
  hidden <- if ("." %in% mentioned) setdiff(intersect(unlist(lapply(unlist(groups), all.vars)), columns), mentioned)
  fixed <- c(fixed, lapply(hidden, function(name) list(sign = "-", term = as.name(name))))
  list(fixed = with_summands(formula, fixed), groups = groups, effects = effects)
}

# As in lme4, a double bar gives the intercept and each term on its left a random term of their own.
read_bar <- function(part, response) {
  bar <- part$term[[2]]
  if (!deparse1(bar[[1]]) %in% c("|", "||") || part$sign != "+" || any(c("|", "||", ".") %in% all.names(bar[[2]]))) {
    fail("`%s` is not a random term such as `(1 | g)`, `(x | g)` or `(x || g)`.", deparse1(part$term))
  }
  terms <- stats::terms(stats::as.formula(call("~", bar[[2]])))
  if (!is.null(attr(terms, "offset"))) {
    fail("`%s` has an offset, which belongs with the fixed terms.", deparse1(part$term))
  }
  if (any(all.vars(bar[[2]]) %in% response)) fail("`%s` has the response on the left of its bar.", deparse1(part$term))
  shared <- intersect(Filter(is.name, as.list(attr(terms, "variables"))[-1]), unlist(nested_groups(bar[[3]])))
  if (length(shared) > 0) fail("`%s` has `%s` on both sides of its bar.", deparse1(part$term), deparse1(shared[[1]]))
  alone <- c(if (attr(terms, "intercept") == 1) 1, lapply(term_calls(terms), function(term) call("+", 0, term)))
  if (length(alone) == 0) fail("`%s` has no effect on the left of its bar.", deparse1(part$term))
  lefts <- if (identical(bar[[1]], quote(`||`))) alone else list(bar[[2]])
  unlist(
    lapply(nested_groups(bar[[3]]), function(group) lapply(lefts, function(left) list(group = group, left = left))),
    FALSE
  )
}

# A fit whose effects are all intercepts does not list them.
random_effects <- function(settings) {
  settings$effects %||% lapply(names(settings$groups), function(name) list(group = name, left = 1))
}

has_slopes <- function(effects) !all(vapply(effects, function(effect) identical(effect$left, 1), NA))

# Adds to an effect what codes new data in the same way: its `terms`, `levels` and `contrasts`.
with_coding <- function(effect, data, env) {
  if (identical(effect$left, 1)) {
    return(effect)
  }
  frame <- stats::model.frame(
    stats::as.formula(call("~", effect$left), env), data, na.action = NULL, drop.unused.levels = TRUE
  )
  terms <- attr(frame, "terms")
  refuse_special_values(frame)
  for (name in names(Filter(is.character, frame))) check_categories(frame[[name]], name)
  widths <- vapply(frame, function(column) if (is_text(column)) length(unique(column)) else NCOL(column), 0)
  width <- if (length(widths) > 0) sum(exp(log(widths) %*% (attr(terms, "factors") > 0))) else 1
  check_memory(8 * width * (width + nrow(frame)), sprintf("%.0f random slopes", width), "Use fewer terms or levels.")
  contrasts <- attr(stats::model.matrix(terms, frame), "contrasts")
  c(effect, list(terms = terms, levels = stats::.getXlevels(terms, frame), contrasts = contrasts))
}

# The grouping factors of some data as `groups`, and for each random term the matrix of its `slopes`.
random_design <- function(settings, data, env) {
  groups <- lapply(settings$groups, group_labels, data, env)
  slopes <- lapply(random_effects(settings), function(effect) {
    if (is.null(effect$terms)) {
      return(cbind(`(Intercept)` = rep(1, length(groups[[1]]))))
    }
    frame <- stats::model.frame(`environment<-`(effect$terms, env), data, na.action = NULL, xlev = effect$levels)
    values <- stats::model.matrix(effect$terms, frame, effect$contrasts)
    if (any(is.infinite(values))) fail("`%s` has an infinite value.", deparse1(effect$left))
    matrix(values, nrow(values), dimnames = list(NULL, colnames(values)))
  })
  list(groups = groups, slopes = slopes)
}

read_mixed <- function(call, formula, data, env, settings, blueprint = NULL) {
  design <- random_design(settings, data, environment(formula))
  is_complete <- list(factor(do.call(stats::complete.cases, design$slopes), TRUE))
  input <- read_grouped(call, formula, data, c(design$groups, is_complete), env, blueprint = blueprint)
  whole <- with_random_terms(formula, settings)
  input$origin$blueprint <- light_blueprint(input$blueprint, input$all_rows, whole, names(data))
  random <- all.vars(with_random_terms(y ~ 1, settings)[[3]])
  input$origin$random_columns <- names(Filter(
    function(value) NROW(value) == input$all_rows, find_variables(random, data, environment(formula))
  ))
  input$groups <- input$groups[seq_along(design$groups)]
  c(input, list(slopes = lapply(design$slopes, function(values) values[input$rows, , drop = FALSE])))
}

# Puts the random terms back.
with_random_terms <- function(formula, settings) {
  for (effect in random_effects(settings)) {
    formula[[3]] <- bquote(.(formula[[3]]) + (.(effect$left) | .(crossed(settings$groups[[effect$group]]))))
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
  is_expanded <- operator %in% c("+", "-", "*", "^", "%in%", "|", "||")
  if (is_expanded || !is.language(expression) || identical(expression, quote(.))) {
    fail(
      "`%s` is not a grouping factor. Use `g`, `a:b` for combinations, `a/b` for nesting, or a term for each factor.",
      deparse1(expression)
    )
  }
  if (!operator %in% c("/", ":", "(")) {
    return(list(list(expression)))
  }
  outer <- nested_groups(expression[[2]])
  if (operator == "(") {
    return(outer)
  }
  inner <- nested_groups(expression[[3]])
  if (operator == ":" && length(c(outer, inner)) > 2) {
    fail("`%s` crosses nested factors. Write its terms apart.", deparse1(expression))
  }
  if (operator == ":") list(c(outer[[1]], inner[[1]])) else c(lapply(inner, c, outer[[1]]), outer)
}

# A factor with a level for each combination that occurs.
group_labels <- function(group, data, env) {
  factors <- lapply(group, function(expression) as_levels(plain_values(eval(expression, data, env))))
  Reduce(function(left, right) {
    key <- (as.integer(left) - 1) * nlevels(right) + as.integer(right)
    present <- sort(unique(key))
    first <- match(present, key)
    factor(match(key, present), seq_along(present), make.unique(paste(left[first], right[first], sep = ":")))
  }, factors)
}

# Reads a formula together with some factors, which come back as `groups` for the rows that are kept.
read_grouped <- function(call, formula, data, factors, env, response = numeric_response, blueprint = NULL) {
  given <- as.list(call)[-1]
  call <- call[c(1, which(names(call) %in% c("weights", "offset", "subset", "na.action")))]
  codes <- vapply(factors, as.integer, integer(length(factors[[1]])))
  arguments <- list(formula = formula, data = data, foldid = codes, empty = TRUE, response = response)
  arguments$blueprint <- blueprint
  input <- eval(as.call(c(read_input, as.list(call)[-1], arguments)), env)
  input$origin$through_dots <- written_as(Filter(is_dot_number, given), env)
  input$groups <- lapply(factors, `[`, input$rows)
  if (anyNA(input$foldid)) {
    fail(
      "A variable that groups the rows, or has a random slope, is missing in row %d.",
      input$rows[which(is.na(rowSums(input$foldid)))[1]]
    )
  }
  input$foldid <- NULL
  input
}

# The data of a mixed model or GEE, from read(call, formula, data, env, blueprint).
recall_grouped <- function(fit, env, supplied, read) {
  supplied <- without_lone_response(Filter(Negate(is.null), supplied))
  blueprint <- recalled_blueprint(fit)
  data <- supplied$data %||% supplied$x
  call <- data_call(fit)
  for (name in intersect(names(supplied), c("weights", "offset"))) call[[name]] <- supplied[[name]]
  in_data_scopes(if (is.null(data)) call, env, blueprint$formula, function(scope) {
    input <- tryCatch(
      read(call, blueprint$formula, as_data(data %||% eval(call$data, scope)), scope, blueprint),
      error = function(condition) {
        fail("The fit's data could not be read: %s\n%s", conditionMessage(condition), ask_for_data(fit))
      }
    )
    as_recalled(input, fit, if (is.null(data)) names(supplied) else input_arguments)
  })
}
