# Turns a fitter's data arguments into one checked `input`, whichever form they came in.
#
# An input has the double matrix x, its column `labels`, y, weights and offset (or NULL), the
# `rows` of the user's data that were kept, and an `origin`, which fits store: the blueprint for
# coding new data, fingerprints of the data, and the rows dropped for missing values.

input_arguments <- c("x", "y", "formula", "data", "weights", "offset", "subset", "na.action")

# Reads the data arguments in `frame`, the environment of a fitter that was called from `caller`.
# A formula over a modest number of columns also gives its model `frame`.
# With `sparse`, x may be a dgCMatrix. With `empty`, x may have no columns. With `gaps`, x and y may have
# missing values.
# A fitter that can work from a summary or shards gives a list `summary`, with its `family` and number of `folds`.
# Given the `blueprint` of a fit, the data is coded as the fit's was. A fitter must say if it `takes_limits`.
capture_input <- function(frame, caller, response = numeric_response, sparse = FALSE, empty = FALSE, summary = NULL,
                          gaps = FALSE, blueprint = NULL, takes_limits = !is.null(blueprint)) {
  force(takes_limits)
  given <- given_names(frame, c(input_arguments, "foldid", "contrasts"))
  argument <- function(name) if (any(given == name)) frame[[name]]
  x <- argument("x")
  formula <- argument("formula")
  by_formula <- !is.null(formula) || inherits(x, "formula")
  data <- argument("data")
  if (by_formula) {
    data <- as_data(data %||% if (is.null(formula)) argument("y") else x)
    formula <- with_step_functions(in_full_scope(stats::as.formula(formula %||% x, caller)))
  }
  if (is_indirect(x) || is_indirect(data)) {
    return(indirect_input(x, formula, data, frame, caller, summary))
  }
  expressions <- if (by_formula) {
    names <- intersect(c("weights", "offset", "foldid", "subset"), given)
    lapply(stats::setNames(nm = names), row_expression, frame, caller, data, environment(formula))
  }
  by_row <- function(name) if (is.null(expressions[[name]])) argument(name) else row_values(expressions[[name]], data)
  extras <- list(weights = by_row("weights"), offset = by_row("offset"), foldid = by_row("foldid"))
  folds <- if (is_folds(extras$foldid)) extras$foldid
  if (!is.null(folds)) extras$foldid <- NULL
  parts <- if (by_formula) {
    if (!identical(as.list(formula), as.list(blueprint$formula))) blueprint <- NULL
    split <- if (is.null(blueprint)) split_formula(formula, data) else fitted_split(blueprint, data)
    read_formula(split, data, extras, list(
      subset = by_row("subset"), na_action = argument("na.action") %||% if (gaps) stats::na.pass,
      contrasts = argument("contrasts"), sparse = sparse, part = summary$part, blueprint = blueprint
    ))
  } else {
    if (!is.null(data) || !is.null(argument("subset"))) {
      fail("`data` and `subset` go with a formula, as in `y ~ .`, not with `x` and `y`.")
    }
    read_predictors(x, argument("y"), extras, sparse, blueprint)
  }
  parts$foldid <- folds %||% parts$foldid
  parts$expressions <- lapply(expressions, `[`, c("expression", "columns"))
  parts$through_dots <- if (length(visible_dots(caller)$expressions) > 0) {
    written_as(lapply(stats::setNames(nm = setdiff(given, "formula")), given_expression, frame), caller)
  }
  parts$gaps <- if (gaps) TRUE
  parts$has_offset_argument <- !is.null(extras$offset)
  input <- complete_input(if (empty) parts else need_columns(parts), response, isTRUE(summary$part))
  check_intent(input, is.null(blueprint), by_formula, takes_limits)
}

# Looks for what a user who gives this input for a new fit cannot have meant.
check_intent <- function(input, is_new, by_formula, takes_limits) {
  if (is_new && !by_formula) warn_of_response_column(input)
  if (!takes_limits && any(step_directions(input) %in% c("up", "down"))) {
    refuse("This fitter cannot keep the order that monotone() asks for. Use lariat().")
  }
  input
}

# An argument such as `weights`, as an `expression` in some `columns` of the data and the variables of a `scope`.
# NULL if it is an ordinary argument. As for lm(), columns come first, and the formula's environment also serves.
row_expression <- function(name, frame, caller, data, formula_scope) {
  locate_expression(given_expression(name, frame), caller, data, formula_scope)
}

locate_expression <- function(given, caller, data, formula_scope) {
  expression <- without_dot_numbers(given, caller)
  variables <- all.vars(expression)
  columns <- intersect(variables, names(data))
  scope <- written_in(expression, caller)
  values <- function(place) Filter(Negate(is.function), find_variables(variables, NULL, place))
  if (!identical(scope, caller) && is.list(data)) {
    # Whoever passed it through a wrapper's dots meant their own variable, if they have one that fits.
    columns <- setdiff(columns, names(which(vapply(values(scope), NROW, 0) == NROW(data[[1]]))))
  }
  lacks <- function(place) !all(setdiff(variables, columns) %in% names(Filter(Negate(is.null), values(place))))
  elsewhere <- !any(startsWith(variables, "..")) && lacks(scope) && !lacks(formula_scope)
  if (length(columns) > 0 || elsewhere) {
    list(expression = expression, columns = columns, scope = if (elsewhere) formula_scope else scope)
  }
}

row_values <- function(found, data) {
  eval(found$expression, lapply(find_variables(found$columns, data, NULL), true_values), found$scope)
}

need_columns <- function(input) {
  if (ncol(input$x) == 0) fail("There are no predictors: `x` has no columns.")
  input
}

# For fitters whose first arguments are `formula` and `data`, and whose `x` and `y` may be flags.
# Rebinds those four in `frame` to the meanings that capture_input() expects, and returns the call
# with the same changes.
restate_data_arguments <- function(frame, call) {
  for (name in c("x", "y")) {
    if (is.logical(frame[[name]]) && length(frame[[name]]) == 1) {
      frame[[name]] <- NULL
      call <- call[names(call) != name]
    }
  }
  if (!is.null(call$formula) && !inherits(frame$formula, "formula") && !is.character(frame$formula)) {
    call <- move_argument(frame, move_argument(frame, call, "formula", "x"), "data", "y")
  }
  call
}

move_argument <- function(frame, call, from, to) {
  if (!is.null(call[[from]])) {
    frame[[to]] <- frame[[from]]
    frame[[from]] <- NULL
    names(call)[names(call) == from] <- to
  }
  call
}

as_data <- function(data) {
  if (is.null(data) || is.list(data) || is.environment(data)) {
    data
  } else if (is.matrix(data)) {
    as.data.frame(true_values(data))
  } else {
    fail("`data` must be a data frame, not %s.", describe(data))
  }
}

read_predictors <- function(x, y, extras, sparse, blueprint = NULL) {
  if (is.null(x)) fail("`x` is missing. Give `x` and `y`, or a formula and `data`.")
  if (inherits(x, "lm")) fail("`x` is a fitted model. Give its formula and `data`.")
  if (is.null(y)) fail("`y` is missing. Give `x` and `y`, or a formula and `data`.")
  stored <- function(x) if (sparse && is_sparse(x)) as_compressed(x) else as_double_matrix(x, "x")
  design <- if (is.data.frame(x) && is.null(blueprint)) {
    frame_design(x, sparse)
  } else if (is.data.frame(x)) {
    list(x = stored(read_new_data(blueprint, x, "x")$x), blueprint = blueprint, term = column_owners(blueprint))
  } else {
    x <- if (is.null(blueprint)) stored(x) else match_columns(stored(x), blueprint, "x")
    list(x = x, blueprint = list(names = colnames(x), size = ncol(x)))
  }
  design$blueprint$response <- "y"
  c(design, list(y = y, rows = seq_len(nrow(x)), all_rows = nrow(x)), extras)
}

# Each column of a data frame is a term.
frame_design <- function(data, sparse) {
  columns <- in_fitted_units(as.list(data), NULL)
  if (nrow(data) > 0) {
    for (j in which(vapply(columns, anyNA, NA))) if (all(is.na(columns[[j]]))) refuse_empty_column(names(columns)[j])
  }
  blueprint <- list(coders = make_coders(columns), units = column_units(columns))
  design <- build_design(blueprint, as_frame(list(), .row_names_info(data, 0)), columns, sparse)
  # Plain columns are matched as those of a matrix are.
  if (length(blueprint$coders$special) == 0) design$blueprint <- design$blueprint[c("names", "size", "units")]
  design
}

numeric_response <- function(y, name) {
  if (is.data.frame(y) && length(y) == 1) y <- y[[1]]
  if (is_text(y)) {
    check_text(y, name)
    classes <- distinct_labels(y)
    fail(
      "`%s` must be numeric for this fit, but holds the categories %s. %s%s", name, enumerate(classes),
      sprintf(
        "For classes, use glmnet() with `family = \"%s\"`.", if (length(classes) > 2) "multinomial" else "binomial"
      ),
      if (anyNA(number_forms(classes))) "" else " For numbers, use as.numeric(as.character())."
    )
  }
  numeric_vector(y, name)
}
