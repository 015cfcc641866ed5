#' Prediction errors of a component model
#'
#' The mean squared error of prediction, its root, and \eqn{R^2}, for each number of components.
#' They take the arguments of the pls functions of the same names, and work on pls's fits too.
#'
#' `"adjCV"` corrects the cross-validated error for each segment's smaller training set. \eqn{R^2}
#' is one minus the sum of squared errors over the sum of squares about the mean of the same rows.
#' The fit's weights apply to all estimates but `"test"`.
#'
#' @inheritParams mvr-methods
#' @param object A fit from [mvr()], [plsr()] or [pcr()].
#' @param estimate Character vector: some of `"train"`, `"CV"`, `"adjCV"` (not for `R2()`) and
#'   `"test"`, or `"all"`. By default `"test"` if there is `newdata`, then the cross-validated
#'   estimates if there are any, and otherwise `"train"`.
#' @param newdata Data frame with the predictors and the responses of a test set. Incomplete rows are
#'   left out. For a fit to `x` and `y`, a list with those names.
#' @param comps Whole numbers: the one model with just those components.
#' @param intercept Logical: start with the model that has only the mean?
#' @param se Logical, with no effect, as in pls.
#' @param x A result of `MSEP()`, `RMSEP()` or `R2()`.
#' @param row.names,optional As in [as.data.frame()].
#' @param shortAlgs Logical: shorten the name of the algorithm?
#' @param ... The arguments of `MSEP()`, for `RMSEP()`.
#' @return A list of class `c("lariat_errors", "mvrVal")`, with the array `val` (estimate by response
#'   by model), `type`, `comps`, `cumulative` and `call`. `mvrValstats()` returns the sums of squares
#'   `SSE` and `SST` behind them, with the numbers of rows `nobj`. `as.data.frame()` gives a row for each value.
#' @seealso [validationplot()] and [selectNcomp()].
#' @examples
#' fit <- plsr(mpg ~ ., data = mtcars[1:24, ], ncomp = 3, scale = TRUE, validation = "LOO")
#' RMSEP(fit, "all", newdata = mtcars[25:32, ])
#' R2(fit)
#' @rawNamespace S3method(pls::MSEP, lariat_mvr, MSEP)
#' @export
MSEP <- function(object, estimate, newdata, ncomp = 1:object$ncomp, comps, intercept = cumulative,
                 se = FALSE, ...) {
  check_no_dots(...)
  cumulative <- missing(comps) || is.null(comps)
  query <- error_query(environment(), c("train", "CV", "adjCV", "test"))
  adjusted <- "adjCV" %in% query$estimate
  needed <- union(setdiff(query$estimate, "adjCV"), if (adjusted) c("train", "CV"))
  sums <- error_sums(object, replace(query, "estimate", list(needed)))
  errors <- sums$SSE / sums$nobj
  value <- errors[match(sub("adj", "", query$estimate), rownames(errors)), , , drop = FALSE]
  rownames(value) <- query$estimate
  if (adjusted) {
    fitted <- sums$comps > 0
    correction <- errors["train", , fitted] - object$validation$adj[, query$ncomp]
    value["adjCV", , fitted] <- errors["CV", , fitted] + correction
  }
  new_errors(value, "MSEP", sums, match.call(), object)
}

#' @rdname MSEP
#' @rawNamespace S3method(pls::RMSEP, lariat_mvr, RMSEP)
#' @export
RMSEP <- function(object, ...) {
  errors <- MSEP(object, ...)
  new_errors(sqrt(pmax(errors$val, 0)), "RMSEP", errors, match.call(), object)
}

#' @rdname MSEP
#' @rawNamespace S3method(pls::R2, lariat_mvr, R2)
#' @export
R2 <- function(object, estimate, newdata, ncomp = 1:object$ncomp, comps, intercept = cumulative,
               se = FALSE, ...) {
  if (missing(object) || !inherits(object, "mvr")) {
    return(hand_over("R2", object, check_mvr(object)))
  }
  check_no_dots(...)
  cumulative <- missing(comps) || is.null(comps)
  sums <- error_sums(object, error_query(environment(), c("train", "CV", "test")))
  new_errors(1 - sums$SSE / as.vector(sums$SST), "R2", sums, match.call(), object)
}

#' @rdname MSEP
#' @export
mvrValstats <- function(object, estimate, newdata, ncomp = 1:object$ncomp, comps,
                        intercept = cumulative, se = FALSE, ...) {
  cumulative <- missing(comps) || is.null(comps)
  warn_of_dots(...)
  # pls's own MSEP() calls this function, and fills in the row for "adjCV" itself.
  error_sums(object, error_query(environment(), c("train", "CV", "adjCV", "test")))
}

new_errors <- function(value, type, sums, call, fit) {
  segments <- fit$validation$segments
  one_out <- identical(attr(segments, "type"), "leave-one-out")
  source <- list(
    validation = if (is.null(segments)) "none" else if (one_out) "LOO" else "CV",
    method = if (is.language(fit$call[[1]])) sub(".*::", "", deparse1(fit$call[[1]])) else "mvr", algorithm = fit$method
  )
  fields <- list(
    val = value, type = type, comps = sums$comps, cumulative = sums$cumulative, call = call, source = source
  )
  structure(fields, class = c("lariat_errors", "mvrVal"))
}

#' @rdname MSEP
#' @export
as.data.frame.lariat_errors <- function(x, row.names = NULL, optional = FALSE, shortAlgs = TRUE, ...) {
  names <- dimnames(x$val)
  source <- x$source %||% list(validation = NA, method = NA, algorithm = NA)
  if (check_flag(shortAlgs, "shortAlgs")) source$algorithm <- sub("(....)pls$|pc$", "\\1", source$algorithm)
  comps <- if (x$cumulative) x$comps else seq_along(names$model) - (length(names$model) - 1)
  key <- expand.grid(c(names[1:2], list(comps = comps)), KEEP.OUT.ATTRS = FALSE, stringsAsFactors = FALSE)
  data.frame(key, source, value = as.vector(x$val), row.names = row.names)
}

# Reads the arguments that the functions above share from the `frame` of one of them.
error_query <- function(frame, known) {
  given <- function(name) if (is_given(name, frame)) frame[[name]]
  fit <- check_mvr(frame$object)
  newdata <- given("newdata")
  validated <- if (!is.null(fit$validation)) intersect(known, c("CV", "adjCV"))
  estimate <- given("estimate") %||% if (!is.null(newdata)) "test" else validated %||% "train"
  estimate <- unname(vapply(estimate, check_choice, "", name = "estimate", choices = c("all", known)))
  if ("all" %in% estimate) estimate <- c("train", if (frame$cumulative) validated, if (!is.null(newdata)) "test")
  if ("test" %in% estimate && is.null(newdata)) fail("The \"test\" estimate needs `newdata`.")
  limit <- fit$ncomp
  if (any(c("CV", "adjCV") %in% estimate)) {
    if (!frame$cumulative) fail("Cross-validated errors are for the first `ncomp` components, not for `comps`.")
    limit <- require_validation(fit)$ncomp
  }
  list(
    estimate = estimate, newdata = newdata, intercept = check_flag(frame$intercept, "intercept"),
    ncomp = check_comps(given("ncomp") %||% seq_len(limit), fit, "ncomp", limit),
    comps = if (!frame$cumulative) check_comps(frame$comps, fit, "comps")
  )
}

require_validation <- function(fit) {
  fit$validation %||% fail("The fit is not cross-validated. Use crossval(), or fit with `validation = \"CV\"`.")
}

own_response <- function(fit) matrix(fit$fitted.values[, , 1] + fit$residuals[, , 1], nrow(fit$residuals))

own_weights <- function(fit) unit_weights(list(x = fit$residuals, weights = if (is_ours(fit)) fit[["weights"]]))

new_response <- function(fit, newdata) {
  terms <- fit$origin$blueprint$terms %||% fit$terms
  response <- attr(terms, "variables")[[2]]
  absent <- setdiff(all.vars(response), names(newdata))
  if (!is.list(newdata) || length(absent) == length(all.vars(response))) {
    fail("`newdata` must be a data frame that also holds the response %s.", enumerate(absent, "`"))
  }
  matrix_response(eval(response, newdata, environment(terms)), deparse1(response))
}

# The responses of one estimate, with their weights and their predictions by the queried models.
observed_and_predicted <- function(fit, estimate, query) {
  models <- if (is.null(query$comps)) list(ncomp = query$ncomp) else list(comps = query$comps)
  if (estimate != "test") {
    fit$na.action <- NULL
    predicted <- switch(estimate, train = do.call(predict, c(list(fit), models)), fit$validation$pred[, , query$ncomp])
    return(list(y = own_response(fit), weights = own_weights(fit), predicted = matrix(predicted, nrow(fit$residuals))))
  }
  y <- new_response(fit, query$newdata)
  predicted <- do.call(predict, c(list(fit, query$newdata), models))
  if (nrow(y) != nrow(predicted) || ncol(y) != ncol(predicted)) {
    fail("The response in `newdata` is %d by %d, not %d by %d.", nrow(y), ncol(y), nrow(predicted), ncol(predicted))
  }
  predicted <- matrix(predicted, nrow(y))
  complete <- stats::complete.cases(y, predicted)
  if (!any(complete)) fail("`newdata` has no complete row.")
  list(
    y = y[complete, , drop = FALSE], weights = rep(1, sum(complete)),
    predicted = predicted[complete, , drop = FALSE]
  )
}

error_sums <- function(fit, query) {
  cumulative <- is.null(query$comps)
  models <- if (cumulative) comps_labels(query$ncomp) else paste("(Intercept), Comp", toString(query$comps))
  names <- list(
    estimate = query$estimate, response = respnames(fit), model = c(if (query$intercept) "(Intercept)", models)
  )
  sums <- list(
    SSE = array(NA_real_, unname(lengths(names)), names),
    SST = array(NA_real_, unname(lengths(names[1:2])), names[1:2]),
    nobj = stats::setNames(numeric(length(query$estimate)), query$estimate),
    comps = c(if (query$intercept) 0, query$comps %||% query$ncomp), cumulative = cumulative
  )
  own_mean <- colSums(own_weights(fit) * own_response(fit)) / sum(own_weights(fit))
  for (k in seq_along(query$estimate)) {
    part <- observed_and_predicted(fit, query$estimate[k], query)
    total <- function(errors) colSums(part$weights * errors^2)
    sums$SSE[k, , ] <- if (query$estimate[k] %in% c("CV", "adjCV")) {
      c(if (query$intercept) fit$validation$PRESS0, fit$validation$PRESS[, query$ncomp])
    } else {
      by_mean <- total(part$y - rep(own_mean, each = nrow(part$y)))
      c(if (query$intercept) by_mean, total(part$predicted - as.vector(part$y)))
    }
    sums$SST[k, ] <- total(centred_columns(part$y, part$weights))
    sums$nobj[k] <- sum(part$weights)
  }
  sums
}

#' @export
print.lariat_errors <- function(x, digits = 4, print.gap = 2, ...) {
  check_print_dots(...)
  names <- dimnames(x$val)
  for (k in seq_along(names$response)) {
    if (length(names$response) > 1) cat("\nResponse:", names$response[k], "\n")
    table <- matrix(x$val[, k, ], length(names$estimate), dimnames = unname(names[-2]))
    print(table, digits = digits, print.gap = print.gap, ...)
  }
  invisible(x)
}
