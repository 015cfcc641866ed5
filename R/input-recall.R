# Finds the data of a fit again, from what the user passes and from the fit's call.

read_input <- function(x, y, formula, data, weights, offset, subset, na.action, contrasts,
                       response = numeric_response, sparse = FALSE, empty = FALSE, foldid,
                       summary = NULL) {
  capture_input(environment(), parent.frame(), response, sparse, empty, summary)
}

# `supplied` is a list of data arguments. The rest of the call is evaluated in `env`.
recall_input <- function(fit, env, supplied = list(), response = numeric_response,
                         sparse = FALSE) {
  supplied <- Filter(Negate(is.null), match_options(supplied, input_arguments))
  blueprint <- fit$origin$blueprint
  summary <- list(family = if (inherits(fit, "lariat_path")) family_of(fit))
  call <- fit$origin$data_call %||% fit$call
  arguments <- as.list(call)[intersect(names(call), c(input_arguments, "contrasts"))]
  if (!is.null(blueprint$formula) && !isTRUE(fit$origin$from_summary)) {
    if (is.data.frame(supplied$x) && is.null(supplied$y)) {
      names(supplied)[names(supplied) == "x"] <- "data"
    }
    arguments <- restate_formula_call(arguments, blueprint$formula, !is.null(supplied$x))
  }
  arguments[names(supplied)] <- supplied
  env <- data_scope(arguments, env, blueprint$formula)
  # The fingerprint of x depends on its storage, so a data frame is stored as it was for the fit.
  if (!is.null(blueprint$coders) && !is_sparse(supplied$x)) sparse <- sparse && isTRUE(blueprint$sparse)
  reader <- c(read_input, response = response, sparse = sparse, summary = list(summary))
  input <- tryCatch(
    suppressWarnings(eval(as.call(c(reader, arguments)), env), classes = "lariat_twin_labels"),
    error = function(condition) {
      if (all(names(arguments) %in% c("formula", names(supplied)))) stop(condition)
      fail(
        "The fit's data could not be read from its call: %s\n%s",
        conditionMessage(condition), ask_for_data(fit)
      )
    }
  )
  input <- in_fitted_order(input, blueprint$names)
  if (is.null(supplied$data)) check_unchanged(fit, input, names(supplied))
  if (!is.null(blueprint)) {
    # A formula gives the same columns, but a component model may have shortened their names.
    renamed <- !is.null(input$blueprint$terms) && !setequal(colnames(input$x), blueprint$names)
    if (!renamed || ncol(input$x) != blueprint$size) input$x <- match_columns(input$x, blueprint, "x")
    input$labels <- column_labels(blueprint$names, blueprint$size)
  }
  input
}

# Earlier releases put the columns of `y ~ b + .` in the order of the data.
in_fitted_order <- function(input, names) {
  order <- match(names, colnames(input$x))
  if (is.null(input$term) || anyNA(order) || !identical(sort(order), seq_len(ncol(input$x))) || !is.unsorted(order)) {
    return(input)
  }
  input$x <- input$x[, order, drop = FALSE]
  input$term <- input$term[order]
  input$origin$fingerprint[["x"]] <- core_inspect(input$x, runtime_settings())$fingerprint
  input
}

# As for lm(), data that the caller cannot see is looked for where the formula was written.
data_scope <- function(arguments, env, formula) {
  names <- if (is.language(arguments$data)) all.vars(arguments$data)
  is_visible <- function(place) all(vapply(names, function(name) !is.function(get0(name, place, ifnotfound = sum)), NA))
  if (is.null(formula) || is_visible(env) || !is_visible(environment(formula))) env else environment(formula)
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

check_unchanged <- function(fit, input, supplied) {
  before <- fit$origin$fingerprint
  recalled <- setdiff(names(before), supplied)
  same <- before[recalled] == input$origin$fingerprint[recalled]
  changed <- recalled[is.na(same) | !same]
  if (length(changed) > 0) {
    fail("The data has changed since the fit (%s). %s", enumerate(changed, "`"), ask_for_data(fit))
  }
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
