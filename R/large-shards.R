#' Data in pieces
#'
#' Describes data that is read one piece at a time. Give it as `data`, with a formula, to the fitters
#' that take a [crossprods()] summary, or to `glmnet()` and `cv.glmnet()` with a binomial or Poisson family.
#'
#' If the future package is loaded, its `plan()` decides where the shards are read. Workers need lariat,
#' and return only sums. A shard that cannot be read, has other columns or kills its worker is an error
#' that names it.
#'
#' A Gaussian fit or cross-validation takes one pass over the shards, after one more that gathers the
#' levels of any factors that `levels` does not give. A binomial or Poisson path takes a few passes for each
#' batch of lambdas, and its cross-validation takes as many again for each fold. `weights`, `offset`, `subset` and
#' `foldid` must be expressions in the columns. Terms whose value for a row depends on the other rows, such as `poly(x,
#' 2)` or `scale(x)`, are refused.
#'
#' @param sources Vector or list with an element for each shard, such as a file name or a query.
#' @param read Function that turns one element into a data frame. It must give the same rows every time.
#' @param levels Named list with the levels of some factors, in order, or `NULL`.
#' @param x A result of `shards()`.
#' @param ... Not used.
#' @return A list of class `lariat_shards`.
#' @seealso `vignette("large", "lariat")`.
#' @examples
#' files <- replicate(3, tempfile(fileext = ".csv"))
#' for (k in 1:3) write.csv(iris[50 * k - 0:49, ], files[k], row.names = FALSE)
#' set.seed(1)
#' cv.glmnet(Sepal.Length ~ ., data = shards(files, read.csv))
#' unlink(files)
#' @export
shards <- function(sources, read, levels = NULL) {
  if (is.data.frame(sources) || !is.vector(sources) || length(sources) == 0) {
    fail("`sources` must be a vector or list with an element for each shard, not %s.", describe(sources))
  }
  if (missing(read) || !is.function(read)) {
    fail("`read` must be a function that turns a source into a data frame, such as read.csv.")
  }
  if (!is.null(levels) && (!is.list(levels) || is.null(names(levels)))) {
    fail("`levels` must be a named list, not %s.", describe(levels))
  }
  structure(
    list(sources = sources, read = read, levels = levels, format_version = format_version), class = "lariat_shards"
  )
}

#' @rdname shards
#' @export
print.lariat_shards <- function(x, ...) {
  check_print_dots(...)
  print_note("Data in %s: %s.", counted(length(x$sources), "shard"), enumerate(shard_names(x), ""))
  invisible(x)
}

shard_names <- function(data) {
  vapply(seq_along(data$sources), function(k) {
    source <- names(data$sources)[k] %||% data$sources[[k]]
    if (is.character(source) && length(source) == 1) sprintf("%d (%s)", k, source) else as.character(k)
  }, "")
}

# Reads the data arguments in `frame` into a `job`, and returns the input of the shards' summary.
shard_input <- function(formula, data, frame, caller, wanted) {
  family <- wanted$family %||% family_in(list())
  if (family$several || !family$loss %in% c("squared", "binomial", "poisson")) {
    refuse("Shards take Gaussian, binomial and Poisson fits.")
  }
  by_row <- given_names(frame, c("weights", "offset", "subset", "foldid"))
  by_row <- Filter(Negate(is.null), lapply(stats::setNames(nm = by_row), function(name) {
    without_dot_numbers(given_expression(name, frame), caller)
  }))
  expressions <- as.call(c(quote(c), formula[[2]], formula[[length(formula)]], by_row))
  environment(formula) <- light_scope(expressions, environment(formula), top = emptyenv())
  deals_folds <- isTRUE(wanted$folds > 0) && is.null(by_row$foldid)
  job <- list(
    formula = formula, by_row = by_row, family = family, least_squares = family$loss == "squared",
    binary = family$binary,
    na_action = if (is_given("na.action", frame)) frame$na.action else getOption("na.action"),
    data = upgrade(data),
    levels = lapply(data$levels, function(levels) list(levels = as.character(levels), ordered = is.ordered(levels))),
    folds = if (deals_folds) check_number(wanted$folds, "nfolds", 2, 1000, whole = TRUE)
  )
  job$seeds <- if (!is.null(job$folds)) sample.int(.Machine$integer.max, length(data$sources))
  survey <- over_shards(job, survey_shard, add_surveys)
  if (length(survey$found) > 0 || isTRUE(survey$reordered)) {
    job$columns <- names(survey$kinds)
    job$levels <- c(job$levels, Map(settle_levels, survey$found, names(survey$found)))
    survey <- over_shards(job, survey_shard, add_surveys)
  }
  if (is.null(survey$summary)) fail("The shards have no complete rows.")
  input <- summary_input(replace(survey$summary, "from_shards", TRUE), !is.null(wanted$folds))
  if (job$binary) input$y <- `colnames<-`(cbind(1 - input$y, input$y), survey$classes)
  c(input, list(job = job))
}

# Folds use(job, k) over the shards in order.
over_shards <- function(job, use, combine, ...) {
  own <- replace(job, "data", list(NULL))
  tasks <- lapply(seq_along(job$data$sources), function(k) list(k = k, source = job$data$sources[[k]]))
  borrowed <- c(job$data$read, Filter(is.function, as.list(environment(job$formula))), user_functions(job))
  spread(
    tasks, shard_task(own, job$data$read, use, list(...)), paste("Shard", shard_names(job$data)), combine, borrowed
  )
}

shard_task <- function(job, read, use, arguments) {
  force(list(job, read, use, arguments))
  function(task) {
    data <- tryCatch(
      read(task$source), error = function(condition) fail("it could not be read: %s", conditionMessage(condition))
    )
    if (!is.data.frame(data)) fail("`read` must return a data frame, not %s.", describe(data))
    check_shard(data)
    if (setequal(names(data), job$columns) && !anyDuplicated(job$columns)) data <- data[job$columns]
    do.call(use, c(list(job, data, task$k), arguments))
  }
}

check_shard <- function(data) {
  if (length(data) == 1 && any(grepl("[;\t]|[.].*[.]", names(data)))) {
    fail("it has the one column `%s`. Check the separator and the encoding that `read` uses.", names(data))
  }
  garbled <- vapply(data, function(column) is_text(column) && !all(validEnc(as.character(unique(column)))), NA)
  if (any(garbled)) fail("`%s` has text in another encoding. Give `read` its `fileEncoding`.", names(data)[garbled][1])
}

# The input of one shard, or else what is `found` of the factors whose levels are not yet known.
read_shard <- function(job, data) {
  scope <- environment(job$formula)
  absent <- Filter(function(name) !exists(name, scope), setdiff(all.vars(job$formula), c(".", names(data))))
  if (length(absent) > 0) fail("it has no column `%s`. Its columns are %s.", absent[1], enumerate(names(data), "`"))
  data[] <- lapply(data, true_values)
  extras <- lapply(job$by_row, eval, data, scope)
  if (any(lengths(extras) != nrow(data))) {
    fail("`%s` must be an expression in the columns.", names(extras)[lengths(extras) != nrow(data)][1])
  }
  split <- split_formula(job$formula, data)
  refuse_whole_data_terms(split$terms, data)
  found <- list()
  recode <- function(frame) {
    coded <- vapply(frame, is_text, NA) & !names(frame) %in% names(extras)
    coded[which(!predictor_variables(split$terms))] <- FALSE
    coded[1] <- job$binary && is.null(dim(frame[[1]]))
    for (name in names(frame)[coded]) {
      column <- frame[[name]]
      known <- job$levels[[name]]
      if (is.null(known)) {
        if (is_text(column)) check_text(column, name)
        found[[name]] <<- list(
          declared = list(levels(as.factor(column))), present = levels(droplevels(as.factor(column))),
          ordered = is.ordered(column)
        )
      } else {
        frame[[name]] <- structure(
          level_numbers(column, known$levels, name),
          levels = known$levels, class = c(if (known$ordered) "ordered", "factor"), fixed_levels = TRUE,
          contrasts = if (identical(levels(column), known$levels)) attr(column, "contrasts")
        )
      }
    }
    frame
  }
  options <- list(subset = extras$subset, na_action = job$na_action, recode = recode)
  parts <- read_formula(split, data, extras[names(extras) != "subset"], options)
  parts$has_offset_argument <- !is.null(extras$offset)
  if (length(found) > 0 || nrow(parts$x) == 0) {
    return(list(found = found))
  }
  classes <- if (job$binary) job$levels[[parts$blueprint$response]]$levels
  family <- if (is.null(classes)) job$family else families()$binomial
  complete_input(parts, response_reader(family, classes), part = TRUE)
}

# Such a term changes when it is computed from half of the rows.
refuse_whole_data_terms <- function(terms, data) {
  halves <- split(seq_len(nrow(data)), seq_len(nrow(data)) > nrow(data) / 2)
  for (variable in Filter(is.call, as.list(attr(terms, "variables"))[-1])) {
    used <- data[intersect(all.vars(variable), names(data))]
    whole <- eval(variable, used, environment(terms))
    differs <- function(rows) {
      part <- tryCatch(eval(variable, used[rows, , drop = FALSE], environment(terms)), error = function(condition) NULL)
      if (is.null(part)) {
        return(!identical(stats::makepredictcall(whole, variable), variable))
      }
      !isTRUE(all.equal(as.vector(as.matrix(whole)[rows, ]), as.vector(as.matrix(part))))
    }
    if (any(vapply(halves, differs, NA))) {
      fail(
        "`%s` depends on all the rows, which no shard has. Give its constants, as in `scale(x, 5, 2)`.",
        deparse1(variable)
      )
    }
  }
}
