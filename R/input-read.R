# Turns a fitter's data arguments into one checked `input`, whichever form they came in.
#
# An input has the double matrix x, its column `labels`, y, weights and offset (or NULL), the
# `rows` of the user's data that were kept, and an `origin`, which fits store: the blueprint for
# coding new data, fingerprints of the data, and the rows dropped for missing values.

input_arguments <- c("x", "y", "formula", "data", "weights", "offset", "subset", "na.action")

# Reads the data arguments in `frame`, the environment of a fitter that was called from `caller`.
# With `whole_frame`, a formula over a modest number of columns also gives its model `frame`.
# With `sparse`, a sparse x becomes a dgCMatrix. With `empty`, x may have no columns.
# A fitter that can work from a summary or shards gives a list `summary`, with its `family` and number of `folds`.
capture_input <- function(frame, caller, response = numeric_response, whole_frame = FALSE, sparse = FALSE,
                          empty = FALSE, summary = NULL) {
  given <- given_names(frame, c(input_arguments, "foldid", "contrasts"))
  argument <- function(name) if (any(given == name)) frame[[name]]
  x <- argument("x")
  formula <- argument("formula")
  by_formula <- !is.null(formula) || inherits(x, "formula")
  data <- argument("data")
  if (by_formula) {
    data <- as_data(data %||% if (is.null(formula)) argument("y") else x)
    formula <- stats::as.formula(formula %||% x, caller)
  }
  if (is_indirect(x) || is_indirect(data)) {
    return(indirect_input(x, formula, data, frame, caller, summary))
  }
  by_row <- function(name) {
    expression <- if (by_formula && name %in% given) given_expression(name, frame)
    in_data <- !is.null(expression) && any(all.vars(expression) %in% names(data))
    if (in_data) eval(expression, data, caller) else argument(name)
  }
  extras <- list(weights = by_row("weights"), offset = by_row("offset"), foldid = by_row("foldid"))
  folds <- if (is_folds(extras$foldid)) extras$foldid
  if (!is.null(folds)) extras$foldid <- NULL
  parts <- if (by_formula) {
    split <- split_formula(move_strata(formula), data, shortcut = !whole_frame || is_unwieldy(data))
    read_formula(split, data, extras, by_row("subset"), argument("na.action"), argument("contrasts"))
  } else {
    if (!is.null(data) || !is.null(argument("subset"))) {
      fail("`data` and `subset` go with a formula, as in `y ~ .`, not with `x` and `y`.")
    }
    read_predictors(x, argument("y"), extras, sparse)
  }
  parts$foldid <- folds %||% parts$foldid
  parts$has_offset_argument <- !is.null(extras$offset)
  complete_input(if (empty) parts else need_columns(parts), response, isTRUE(summary$part))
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

# terms() is slow on many columns, and refuses repeated names.
is_unwieldy <- function(data) length(data) > 300 || anyDuplicated(names(data)) > 0

as_data <- function(data) {
  if (is.null(data) || is.list(data) || is.environment(data)) {
    data
  } else if (is.matrix(data)) {
    as.data.frame(data)
  } else {
    fail("`data` must be a data frame, not %s.", describe(data))
  }
}

read_predictors <- function(x, y, extras, sparse) {
  if (is.null(x)) fail("`x` is missing. Give `x` and `y`, or a formula and `data`.")
  if (inherits(x, "lm")) fail("`x` is a fitted model. Give its formula and `data`.")
  if (is.null(y)) fail("`y` is missing. Give `x` and `y`, or a formula and `data`.")
  if (is.data.frame(x)) {
    coders <- make_coders(x)
    row_names <- explicit_row_names(x)
    blueprint <- if (length(coders$special) > 0) list(coders = coders)
    x <- code_columns(x, coders, nrow(x))
    rownames(x) <- row_names
  } else {
    x <- if (sparse && is_sparse(x)) as_compressed(x) else as_double_matrix(x, "x")
    blueprint <- NULL
  }
  blueprint <- c(blueprint, list(names = colnames(x), size = ncol(x), response = "y"))
  c(list(x = x, y = y, rows = seq_len(nrow(x)), all_rows = nrow(x), blueprint = blueprint), extras)
}

numeric_response <- function(y, name) numeric_vector(y, name)
