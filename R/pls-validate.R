#' Cross-validate a component model
#'
#' `crossval()` adds cross-validation to a fit from [mvr()], and `cvsegments()` divides rows into
#' segments. They take the arguments of the pls functions of the same names. The same seed gives the
#' same segments, except with `stratify`.
#'
#' Centring and scaling are redone in each segment. If the formula has a term that learns from the
#' data, such as `scale(x)` or `poly(x, 2)`, `crossval()` redoes that too, while the `validation`
#' argument of `mvr()` does not.
#'
#' @param object A fit from [mvr()], [plsr()] or [pcr()].
#' @param segments Whole number of segments, a list with the row numbers of each, or a result of
#'   [make_folds()]. If that holds out a row several times or never, its `pred` is the mean or `NA`, and
#'   `PRESS` is scaled to the number of rows.
#' @param segment.type,type Character string: `"random"`, `"consecutive"` or `"interleaved"`.
#' @param length.seg Whole number of rows in a segment. It replaces the number of segments.
#' @param jackknife Logical: keep each segment's coefficients, for [jack.test()]?
#' @param trace Logical: show a progress bar? A number is taken as `FALSE`.
#' @param ... The data, if the fit has no model frame. See [lariat-input].
#' @param fac Factor with a level for each segment.
#' @param N,k Whole numbers of rows and of segments.
#' @param nrep Whole number of consecutive rows that are replicates and stay together.
#' @param stratify Vector with the stratum of each row (or set of replicates), or a list with the
#'   members of each stratum. Every stratum is spread evenly over the segments.
#' @return `crossval()` returns the fit with the list `validation`: the held-out predictions `pred`,
#'   their sums of squared errors `PRESS` and that of the mean alone `PRESS0`, the term `adj` of the
#'   bias-corrected estimate, the jackknife `coefficients`, `segments`, `method` and `ncomp`.
#'
#' `cvsegments()` returns a list of integer vectors, with the attributes `type` and `incomplete`
#' (the number of shorter segments). `fac2seg()` returns a list with the rows of each level.
#' @seealso [RMSEP()] gives the errors, and [selectNcomp()] chooses from them.
#' @examples
#' fit <- pcr(mpg ~ ., data = mtcars, ncomp = 4, scale = TRUE)
#' RMSEP(crossval(fit, segments = cvsegments(32, 4, type = "interleaved")))
#' @export
crossval <- function(object, segments = 10, segment.type = c("random", "consecutive", "interleaved"),
                     length.seg, jackknife = FALSE, trace = 15, ...) {
  env <- parent.frame()
  options <- given_options(environment(), segment_option_names)
  if (!is_ours(check_mvr(object))) {
    return(by_name(NULL, "pls", "crossval", c(list(object), options, list(...)), env))
  }
  supplied <- data_arguments(...)
  input <- mvr_input(object, env, supplied)
  segments <- choose_segments(input, options)
  object$settings$ncomp <- resolve_ncomp(object$ncomp, input, segments)
  terms <- object$origin$blueprint$terms
  learns <- !identical(attr(terms, "predvars"), attr(terms, "variables"))
  object$origin$dependence <- attr(segments, "dependence") %||% dependence_of(object)
  object$validation <- validate_mvr(object, input, segments, options, if (learns) {
    refit_segments(object, input, segments, supplied, env)
  })
  object
}

segment_option_names <- c("segments", "segment.type", "length.seg", "jackknife", "trace")

#' @rdname crossval
#' @export
cvsegments <- function(N, k, length.seg = ceiling(N / k), nrep = 1,
                       type = c("random", "consecutive", "interleaved"), stratify = NULL) {
  type <- check_choice(type, "type")
  sets <- check_number(N, "N", 1, whole = TRUE) / check_number(nrep, "nrep", 1, N, whole = TRUE)
  if (sets != round(sets)) fail("`nrep` = %d does not divide the %d rows.", nrep, N)
  if (!missing(length.seg)) {
    k <- ceiling(sets / ceiling(check_number(length.seg, "length.seg", 1, N, whole = TRUE) / nrep))
    if (k * length.seg != N) warn("Segments of %d rows do not divide the %d rows, so some are shorter.", length.seg, N)
  } else if (missing(k)) {
    fail("Give the number of segments `k`, or their length `length.seg`.")
  }
  check_number(k, "segments", 1, sets, whole = TRUE)
  members <- if (type == "random") sample(sets) else seq_len(sets)
  strata <- if (is.null(stratify)) numeric(sets) else strata_of(stratify, sets)
  members <- members[order(strata[members])]
  segment <- rep_len(seq_len(k), sets)
  if (type == "consecutive") segment <- segment[order(strata[members], segment)]
  segments <- lapply(split(members, segment), function(set) as.integer(outer(seq_len(nrep), (set - 1) * nrep, `+`)))
  structure(
    stats::setNames(segments, paste0("V", seq_len(k))),
    incomplete = k * ceiling(sets / k) - sets, type = if (k == N) "leave-one-out" else type
  )
}

#' @rdname crossval
#' @export
fac2seg <- function(fac) unname(split(seq_along(row_labels_of(fac, "fac", length(fac))), fac))

strata_of <- function(stratify, size) {
  if (is.list(stratify)) stratify <- rep(seq_along(stratify), lengths(stratify))[order(unlist(stratify))]
  if (length(stratify) != size || anyNA(stratify)) {
    fail("`stratify` must give a stratum for each of the %d rows or sets of replicates.", size)
  }
  stratify
}

choose_segments <- function(input, options, leave_one_out = FALSE) {
  n <- nrow(input$x)
  type <- check_choice(options$segment.type, "segment.type", c("random", "consecutive", "interleaved"))
  listed <- if (!leave_one_out && is.list(options$segments)) "when `segments` lists the rows"
  warn_unused(options, crossval, segment.type = listed, length.seg = listed)
  segments <- if (leave_one_out) {
    structure(as.list(seq_len(n)), type = "leave-one-out")
  } else if (is_folds(options$segments)) {
    plan <- plan_given_folds(options$segments, input)
    structure(plan$splits, type = attr(plan$foldid, "scheme"), dependence = plan$dependence)
  } else if (is.list(options$segments)) {
    check_segments(options$segments, input)
  } else if (!is.null(options$length.seg)) {
    cvsegments(n, length.seg = options$length.seg, type = type)
  } else {
    cvsegments(n, options$segments %||% min(10, n), type = type)
  }
  check_training_rows(segments, seq_along(segments), row_weights(input))
  segments
}

check_segments <- function(segments, input) {
  rows <- unlist(segments, use.names = FALSE)
  n <- nrow(input$x)
  if (!is.numeric(rows) || length(rows) != n || !setequal(rows, seq_len(n)) || any(lengths(segments) == 0)) {
    fail("`segments` must hold each of the %d rows in the fit exactly once.", n)
  }
  attr(segments, "type") <- attr(segments, "type") %||% "user supplied"
  segments
}

# Evaluates the formula afresh without each segment. Returns what core_validate_components() does.
refit_segments <- function(fit, input, segments, supplied, env) {
  data <- as_data(supplied$data %||% eval(fit$origin$data_call[["data"]], env))
  if (!is.data.frame(data)) {
    fail("To redo the terms of its formula in each segment, the fit needs a data frame as `data`.")
  }
  if (is.null(supplied$data)) recall_input(fit, env, list(), matrix_response)
  data <- data[input$rows, , drop = FALSE]
  weights <- row_weights(input)
  lapply(segments, function(rows) {
    own <- training_rows(rows)
    arguments <- list(fit$origin$blueprint$formula, data[own, , drop = FALSE], weights = weights[own])
    training <- replace(do.call(read_input, c(arguments, response = matrix_response)), "rows", list(input$rows[own]))
    refit_segment(fit, training, function(part, models) stats::predict(part, data[rows, , drop = FALSE], models))
  })
}

# `held_out(part, models)` gives the predictions of the fit to the `training` rows.
refit_segment <- function(fit, training, held_out) {
  part <- new_mvr(training, fit$settings, NULL)
  models <- pmin(seq_len(fit$settings$ncomp), part$ncomp)
  predictions <- held_out(part, models)
  squares <- row_weights(training) / sum(row_weights(training)) * part$residuals[, , models, drop = FALSE]^2
  list(
    predictions = matrix(predictions, nrow(predictions)), coefficients = part$coefficients[, , models],
    components = part$ncomp, constant_response = FALSE, training_error = as.vector(colSums(squares, na.rm = TRUE)),
    gammas = part$gammas
  )
}

validate_mvr <- function(fit, input, segments, options, parts = NULL, blocks = block_data(input, fit$settings)) {
  settings <- fit$settings
  jackknife <- check_flag(options$jackknife %||% FALSE, "jackknife")
  if (!is.null(settings$deflation)) parts <- parts %||% lapply(segments, deflated_segment, fit, input)
  parts <- parts %||% core_validate_components(
    blocks, row_weights(input), settings, segments, jackknife, runtime_settings(isTRUE(options$trace))
  )
  report_segments(parts, settings)
  field <- function(name) lapply(parts, `[[`, name)
  weights <- unit_weights(input)
  n <- sum(weights)
  names <- list(colnames(input$y), comps_labels(seq_len(settings$ncomp)))
  by_model <- function(values, rows) array(values, lengths(c(rows, names)), c(rows, names))
  rows <- unlist(segments, use.names = FALSE)
  stacked <- do.call(rbind, field("predictions"))
  predictions <- by_model(by_held_out_row(stacked, segments, length(weights)), list(row_labels(input)))
  if (anyNA(input$y)) fail("Validation needs the response in every row.")
  losses <- weights[rows] * (stacked - as.vector(input$y[rows, ]))^2

  # The bias correction of Mevik and Cederkvist (2004) needs each segment's error on all the rows.
  segment <- rep(seq_along(segments), lengths(segments))
  sizes <- drop(rowsum(weights[rows], segment))
  on_all_rows <- rowsum(losses, segment) + (n - sizes) * do.call(rbind, field("training_error"))
  coefficients <- if (jackknife) {
    dimnames <- c(list(input$labels), names, list(paste("Seg", seq_along(segments))))
    array(unlist(field("coefficients")), lengths(dimnames), dimnames)
  }
  list(
    method = "CV", pred = predictions, coefficients = coefficients,
    gammas = if (settings$method == "cppls") field("gammas"), PRESS0 = press_of_mean(input$y, weights, segments),
    PRESS = by_model(colSums(losses) * n / sum(sizes), NULL),
    adj = by_model(colSums(sizes * on_all_rows) / (n * sum(sizes)), NULL), segments = segments, ncomp = settings$ncomp
  )
}

centred_columns <- function(y, weights) y - rep(colSums(weights * y) / sum(weights), each = nrow(y))

# As in pls, this is by leave-one-out if the segments hold out each row once. Otherwise it must be on the held-out rows,
# to compare with the other models.
press_of_mean <- function(y, weights, segments) {
  rows <- unlist(segments, use.names = FALSE)
  if (is_partition(segments, nrow(y))) {
    return(colSums(weights * mean_residuals(y, weights)^2))
  }
  colSums(weights[rows] * held_out_mean_residuals(y, weights, segments)^2) * sum(weights) / sum(weights[rows])
}

# For the rows of each segment in turn, the errors of the mean of the others.
held_out_mean_residuals <- function(y, weights, segments) {
  do.call(rbind, lapply(segments, function(rows) centred_columns(y, replace(weights, rows, 0))[rows, , drop = FALSE]))
}

# The errors of predicting each row by the mean of the others.
mean_residuals <- function(y, weights) centred_columns(y, weights) / (1 - weights / sum(weights))

report_segments <- function(parts, settings) {
  found <- vapply(parts, `[[`, 0, "components")
  warn_constant_folds(parts, seq_along(parts))
  # PLS also ends early when it reaches least squares, and then loses nothing.
  short <- which(found < settings$ncomp)
  if (settings$method == "svdpc" && length(short) > 0) {
    warn(
      "Without segment %s, the predictors have rank %d, so larger models there are capped at that.",
      enumerate(short, ""), min(found)
    )
  }
}
