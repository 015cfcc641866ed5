# Turns a fitter's data arguments into one checked `input`, whichever form they came in.
#
# An input has the double matrix x, its column `labels`, y, weights and offset (or NULL), the
# `rows` of the user's data that were kept, and an `origin`, which fits store: the blueprint for
# coding new data, fingerprints of the data, and the rows dropped for missing values.

#' The data that fitters accept
#'
#' Every fitter takes either `x` and `y`, or a formula and `data`.
#'
#' @section Predictors:
#' `x` may be a numeric or logical matrix, a vector (one predictor) or a data frame. A sparse
#' matrix from the Matrix package stays sparse in [glmnet()] and the fitters built on it, and the
#' others make it dense. A file-backed `bigmemory::big.matrix` of doubles is read in place. See also
#' [crossprods()] and [shards()]. Factor and character columns are coded as
#' [stats::model.matrix()] codes them. Text that looks like numbers, such as `"89,47"`, is an
#' error; wrap it in [factor()] with other labels if it does name categories. A constant column
#' gets a coefficient of 0. Rows of zero weight take no part in a fit, but their factor levels are
#' still coded, as in [stats::lm()]. Columns without names are called `V1`, `V2` and so on.
#'
#' @section Formulas:
#' The formula may be the first argument or be named `formula`. `weights`, `offset`, `subset` and
#' `foldid` are looked up in `data` first. `offset()` terms work, and `- 1` removes the intercept.
#' `y ~ .` is fast however many columns there are.
#'
#' @section Missing values:
#' With `x` and `y`, a missing or infinite value is an error. With a formula, `na.action` drops
#' rows from all the data together, and `print()` says how many. A missing value in new data gives
#' a missing prediction from each model that uses it.
#'
#' @section New data:
#' Columns are matched by name if they have the names that were fitted, in any order. Other names
#' draw a warning and are matched by position. A factor level that was not fitted is an error.
#'
#' @section Functions that need the data again:
#' Fits keep no copy of the data. Functions such as [kkt()] and [as_lm()] take `x` and `y`, or
#' `data`, with `weights` and `offset` if the fit had them. Whatever is left out is found by
#' evaluating the fit's call again, as [stats::update()] does, and it is an error if that has
#' changed since the fit.
#'
#' @name lariat-input
#' @examples
#' fit <- glmnet(Ozone ~ ., data = airquality)
#' nobs(fit)
#' predict(fit, airquality[4:6, ], s = 1)
NULL

input_arguments <- c("x", "y", "formula", "data", "weights", "offset", "subset", "na.action")

# Reads the data arguments in `frame`, the environment of a fitter that was called from `caller`.
# With `whole_frame`, a formula over a modest number of columns also gives its model `frame`.
# With `sparse`, a sparse x becomes a dgCMatrix. With `empty`, x may have no columns.
# A fitter that can work from a summary or shards gives a list `summary`, with its `family` and number of `folds`.
capture_input <- function(frame, caller, response = numeric_response, whole_frame = FALSE, sparse = FALSE,
                          empty = FALSE, summary = NULL) {
  argument <- function(name) if (is_given(name, frame)) frame[[name]]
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
    expression <- if (by_formula && is_given(name, frame)) eval(call("substitute", as.name(name)), frame)
    in_data <- any(all.vars(expression) %in% names(data))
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

is_indirect <- function(data) inherits(data, c("lariat_crossprods", "lariat_shards"))

indirect_input <- function(x, formula, data, frame, caller, summary) {
  if (is.null(summary)) need_rows(list(summary = TRUE), "This fitter")
  if (is_summary(data)) fail("A summary already holds its model, so give it alone, with no formula.")
  if (!is_summary(x)) {
    if (is.null(formula)) fail("Shards go with a formula, as in `y ~ ., data = shards(files, read.csv)`.")
    return(shard_input(formula, data, frame, caller, summary))
  }
  extra <- Filter(
    function(name) is_given(name, frame) && !is.null(frame[[name]]),
    c("y", "data", "weights", "offset", "subset", "foldid")
  )
  if (length(extra) > 0) fail("A summary already holds its response, weights and folds, so leave out `%s`.", extra[1])
  if (!is.null(summary$family) && summary$family$name != "gaussian") need_rows(list(summary = TRUE), "This family")
  summary_input(x, !is.null(summary$folds))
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

explicit_row_names <- function(data) if (.row_names_info(data) > 0) rownames(data)

# The core trusts the slots, so they are checked here.
as_compressed <- function(x) {
  for (class in c("CsparseMatrix", "generalMatrix", "dMatrix")) x <- methods::as(x, class)
  problem <- methods::validObject(x, test = TRUE)
  if (!isTRUE(problem)) fail("`x` is not a valid sparse matrix: %s.", problem[1])
  x
}

as_double_matrix <- function(x, name) {
  if (inherits(x, "big.matrix")) x <- view_big_matrix(x, name)
  if (isS4(x) && methods::is(x, "Matrix")) {
    if (prod(dim(x)) > 2.5e8) {
      fail("`%s` is too large to be made dense (%d by %d). Use fewer columns.", name, nrow(x), ncol(x))
    }
    x <- as.matrix(x)
  }
  if (is.character(x) && is.matrix(x)) {
    wordy <- colSums(is.na(suppressWarnings(array(as.numeric(x), dim(x)))) & !is.na(x)) > 0
    labels <- column_labels(colnames(x), ncol(x))
    for (j in which(wordy)) check_text(x[, j], labels[j])
    fail(
      "`%s` is a character matrix%s. Pass a data frame, whose text columns are then coded.", name,
      if (any(wordy)) paste(", with text in", enumerate(labels[wordy], "`")) else ""
    )
  }
  if (!(is.numeric(x) || is.logical(x)) || length(dim(x)) > 2) {
    fail("`%s` must be a numeric matrix or a data frame, not %s.", name, describe(x))
  }
  if (!is.matrix(x)) x <- matrix(x, ncol = 1, dimnames = list(names(x), NULL))
  if (is.object(x)) x <- unclass(x)
  if (!is.double(x)) storage.mode(x) <- "double"
  x
}

column_labels <- function(names, size) {
  if (is.null(names)) {
    return(sprintf("V%d", seq_len(size)))
  }
  blank <- is.na(names) | !nzchar(names)
  if (any(blank)) names[blank] <- paste0("V", which(blank))
  names
}

numeric_vector <- function(values, name) {
  if (inherits(values, "Surv")) fail("`%s` holds survival times, which need glmnet() with `family = \"cox\"`.", name)
  if (is.data.frame(values) && length(values) == 1) values <- values[[1]]
  if (isS4(values)) values <- as.matrix(values)
  if (is.character(values) || is.factor(values)) check_text(values, name)
  if (!(is.numeric(values) || is.logical(values))) {
    fail("`%s` must be numeric, not %s.", name, describe(values))
  }
  if (NROW(values) != length(values)) {
    fail("`%s` must have one column, not %d.", name, length(values) %/% NROW(values))
  }
  as.double(values)
}

numeric_response <- function(y, name) numeric_vector(y, name)

# Stops at a missing or infinite value, and otherwise returns a fingerprint.
inspect_values <- function(values, name, input, runtime) {
  if (NROW(values) != nrow(input$x)) {
    fail("`%s` has %s but `x` has %s.", name, counted(NROW(values), "value"), counted(nrow(input$x), "row"))
  }
  found <- core_inspect(if (is_sparse(values)) c(values@x, values@i, values@p) else values, runtime)
  if (found$bad_column > 0) {
    if (is_sparse(values)) found$bad_column <- findInterval(which(!is.finite(values@x))[1] - 1, values@p)
    column <- if (!is.null(dim(values))) values[, found$bad_column] else values
    row <- which(!is.finite(column))[1]
    place <- if (name == "x") sprintf("Column `%s`", input$labels[found$bad_column]) else sprintf("`%s`", name)
    remedy <- if (is.na(column[row])) "Impute it, or use a formula to drop such rows" else "Correct it or drop the row"
    fail("%s has %s in row %d. %s.", place, format(column[[row]]), input$rows[row], remedy)
  }
  found$fingerprint
}

# A `part` of the data may have a single row.
complete_input <- function(input, response, part = FALSE) {
  if (nrow(input$x) < 2 - part) {
    dropped <- length(input$na.action)
    fail(
      "A fit needs at least 2 rows, and the data has %d%s.", nrow(input$x),
      if (dropped > 0) sprintf(" after dropping %d with missing values", dropped) else ""
    )
  }
  input$labels <- column_labels(colnames(input$x), ncol(input$x))
  name <- input$blueprint$response
  input$strata <- if (inherits(input$y, "stratifySurv")) factor(attr(input$y, "strata"))
  input$y <- response(input$y, name)
  runtime <- runtime_settings()
  fingerprint <- c(
    x = inspect_values(input$x, "x", input, runtime),
    y = inspect_values(input$y, name, input, runtime)
  )
  for (extra in c("weights", "offset")) {
    if (is.null(input[[extra]])) next
    by_response <- extra == "offset" && NCOL(input$y) > 1 && NCOL(input$offset) == NCOL(input$y)
    input[[extra]] <- if (by_response) as_double_matrix(input$offset, extra) else numeric_vector(input[[extra]], extra)
    fingerprint[extra] <- inspect_values(input[[extra]], extra, input, runtime)
  }
  check_weights(input, part)
  input$origin <- list(
    blueprint = input$blueprint, fingerprint = fingerprint, needs_newoffset = input$has_offset_argument
  )
  input
}

check_weights <- function(input, part = FALSE) {
  weights <- input$weights
  if (any(weights < 0)) {
    row <- which(weights < 0)[1]
    fail("`weights` must not be negative, but row %d has %s.", input$rows[row], format(weights[row]))
  }
  if (!part && !is.null(weights) && sum(weights > 0) < 2) {
    fail("A fit needs at least 2 rows with positive `weights`, and there are %d.", sum(weights > 0))
  }
}

row_weights <- function(input) input$weights %||% rep(1, nrow(input$x))

# The response that a least-squares fit explains.
net_response <- function(input) if (is.null(input$offset)) input$y else input$y - input$offset

check_varying_response <- function(input, intercept = TRUE) {
  y <- net_response(input)
  if (!is.null(input$weights)) y <- y[input$weights > 0]
  if (all(y == if (intercept) y[1] else 0)) {
    fail(
      "`%s`%s is constant (%s), so there is nothing to explain.", input$blueprint$response,
      if (is.null(input$offset)) "" else " minus the offset", format(y[1])
    )
  }
}
