# Finds the data of a fit again, from what the user passes and from the fit's call. It is coded by the fit's blueprint.

read_input <- function(x, y, formula, data, weights, offset, subset, na.action, contrasts,
                       response = numeric_response, sparse = FALSE, empty = FALSE, foldid,
                       summary = NULL, blueprint = NULL) {
  capture_input(environment(), parent.frame(), response, sparse, empty, summary, blueprint = blueprint)
}

# `supplied` is a list of data arguments. The rest of the call is evaluated in `env`.
recall_input <- function(fit, env, supplied = list(), response = numeric_response,
                         sparse = FALSE) {
  supplied <- Filter(Negate(is.null), match_options(supplied, input_arguments))
  blueprint <- recalled_blueprint(fit)
  summary <- list(family = if (inherits(fit, "lariat_path")) family_of(fit))
  call <- data_call(fit)
  arguments <- as.list(call)[intersect(names(call), input_arguments)]
  if (!is.null(blueprint$formula) && !isTRUE(fit$origin$from_summary)) {
    if (is.data.frame(supplied$x) && is.null(supplied$y)) {
      names(supplied)[names(supplied) == "x"] <- "data"
    }
    supplied <- without_lone_response(supplied)
    arguments <- restate_formula_call(arguments, blueprint$formula, !is.null(supplied$x))
  }
  arguments[names(supplied)] <- supplied
  reader <- c(read_input, response = response, sparse = sparse, summary = list(summary), blueprint = list(blueprint))
  in_data_scopes(arguments, env, blueprint$formula, function(scope) {
    input <- tryCatch(eval(as.call(c(reader, arguments)), scope), error = function(condition) {
      if (all(names(arguments) %in% c("formula", names(supplied)))) stop(condition)
      fail("The fit's data could not be read from its call: %s\n%s", conditionMessage(condition), ask_for_data(fit))
    })
    as_recalled(input, fit, if (is.null(supplied$data)) names(supplied) else input_arguments)
  })
}

without_lone_response <- function(supplied) {
  if (!is.null(supplied$y) && is.null(supplied$x)) {
    warn("`y` has no effect without `x`, as this fit has a formula. Give the response in `data`.")
    supplied$y <- NULL
  }
  supplied
}

recalled_blueprint <- function(fit) {
  blueprint <- fit$origin$blueprint
  if (is.null(blueprint$terms)) blueprint else with_scope(blueprint, full_scope(environment(blueprint$formula)))
}

# The call that names a fit's data, with what was written for the arguments that came through a function's dots.
data_call <- function(fit) {
  call <- fit$origin$data_call %||% fit$call
  written <- fit$origin$through_dots
  for (name in intersect(names(written), names(call))) if (is_dot_number(call[[name]])) call[[name]] <- written[[name]]
  call
}

# Stops if the data has changed, other than in the `supplied` parts. The fit's own data gets the fit's fingerprints.
as_recalled <- function(input, fit, supplied) {
  origin <- fit$origin
  if (is.null(origin)) {
    return(input)
  }
  if (!is.null(input$summary) && !is_coded_alike(input$blueprint, origin$blueprint)) {
    fail("The data codes its factors or terms differently from the fit's. Use the same levels and contrasts.")
  }
  input$x <- match_columns(input$x, origin$blueprint, "x")
  changed <- changed_parts(origin, input$origin)
  if ("x" %in% changed && has_same_columns(fit, input, "x" %in% supplied)) changed <- setdiff(changed, "x")
  unexpected <- setdiff(intersect(changed, names(origin$fingerprint)), supplied)
  if (length(unexpected) > 0) {
    fail("The data has changed since the fit (%s). %s", enumerate(unexpected, "`"), ask_for_data(fit))
  }
  if (length(changed) == 0) input$origin$fingerprint <- origin$fingerprint
  input$given_data <- NULL
  input$labels <- column_labels(origin$blueprint$names, origin$blueprint$size)
  recall_dependence(input, origin, !"x" %in% changed)
}

# Returns recall(scope) for the caller's `env`. As for lm(), data that is not there, or is other data of the same name,
# is looked for where the formula was written.
in_data_scopes <- function(arguments, env, formula, recall) {
  home <- if (!is.null(formula) && is.language(arguments$data)) full_scope(environment(formula))
  if (is.null(home) || identical(home, env)) {
    return(recall(env))
  }
  tryCatch(recall(env), error = function(first) {
    is_data <- function(name) !is.function(get0(name, env, ifnotfound = sum))
    is_visible <- all(vapply(all.vars(arguments$data), is_data, NA))
    tryCatch(recall(home), error = function(second) stop(if (is_visible) first else second))
  })
}

# Gives the formula and the data their own names, wherever they stood in the call.
restate_formula_call <- function(arguments, formula, has_matrix) {
  data <- arguments$data %||% if (is.null(arguments$formula)) arguments$y else arguments$x
  arguments[c("x", "y", "formula", "data")] <- NULL
  if (has_matrix) {
    return(arguments[intersect(names(arguments), c("weights", "offset"))])
  }
  c(arguments, list(formula = formula), if (!is.null(data)) list(data = data))
}

ask_for_data <- function(fit) {
  main <- if (is.null(fit$origin$blueprint$formula)) c("x", "y") else "data"
  wanted <- c(main, intersect(c("weights", "offset"), names(fit$call)))
  sprintf("Pass the original %s. A fit that was made inside a function usually needs this.", enumerate(wanted, "`"))
}

# The data arguments of a verb, where the first two may be unnamed.
data_arguments <- function(x = NULL, y = NULL, ...) {
  match_options(list(x = x, y = y, ...), input_arguments)
}

# The data frame of a fit that has a formula, or NULL.
recalled_data <- function(fit, env, supplied) {
  formula <- recalled_blueprint(fit)$formula
  given <- supplied$data %||% if (is.data.frame(supplied$x)) supplied$x
  if (!is.null(given) || is.null(formula)) {
    return(as_data(given))
  }
  arguments <- restate_formula_call(as.list(data_call(fit)), formula, FALSE)
  in_data_scopes(arguments, env, formula, function(scope) {
    data <- as_data(eval(arguments$data, scope))
    # This stops unless it is the fit's own data.
    fit_input(fit, scope, supplied)
    data
  })
}

# A number for the label of each row of a fit's `input`, from a vector or from a formula in the columns of its data.
row_labels_in <- function(labels, name, fit, input, env, supplied) {
  if (inherits(labels, "formula")) {
    if (length(labels) != 2 || length(attr(stats::terms(labels), "term.labels")) != 1) {
      fail("`%s` must name one variable, as in `~school`.", name)
    }
    data <- recalled_data(fit, env, supplied)
    labels <- with_label(sprintf("`%s`", name), eval(labels[[2]], data, environment(labels)))
  }
  if (is.data.frame(labels) && length(labels) == 1) labels <- labels[[1]]
  if (is.atomic(labels) && length(labels) == input$all_rows) labels <- labels[input$rows]
  row_labels_of(labels, name, nrow(input$x))
}
