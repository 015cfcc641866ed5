#' Tools for Cox models
#'
#' `stratifySurv()` attaches strata to a survival response. Each stratum then has a baseline hazard
#' of its own. In a formula, a `strata()` term does the same.
#'
#' `Cindex()` is Harrell's concordance: among the pairs in one stratum whose order of failure is
#' known, the share in which the higher prediction fails first. `coxnet.deviance()` is twice the
#' distance of the log partial likelihood from that of a perfect model. `coxgrad()` is the gradient of the log partial
#' likelihood in the linear predictor, which is each row's weight times its martingale residual.
#'
#' @param y A response from [survival::Surv()] or `stratifySurv()`.
#' @param strata Vector with a label for each row.
#' @param pred Numeric vector of linear predictors, or a matrix with a column for each model.
#' @param eta Numeric vector, the linear predictor.
#' @param diag.hessian Logical: attach the diagonal of the Hessian of the deviance, as the attribute `diag_hessian`?
#' @param weights,w Numeric vector of weights for the rows, or `NULL`.
#' @param x,beta Numeric matrices whose product stands in for `pred`. With neither, it is 0.
#' @param offset Numeric vector that is added to the linear predictor, or `NULL`.
#' @param std.weights Logical: scale the weights to average 1, or for `coxgrad()` to sum to 1?
#' @param cox.ties Character string, `"breslow"` or `"efron"`.
#' @return `stratifySurv()` returns `y` with an attribute `strata`, which survives taking rows. `coxgrad()` returns
#'   a numeric vector with a value for each row, and the others one with a value for each model.
#' @seealso [glmnet()] fits the model, and [survival-curves] gives its survival curves.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' veteran <- survival::veteran
#' x <- as.matrix(veteran[c("trt", "karno", "age")])
#' y <- stratifySurv(survival::Surv(veteran$time, veteran$status), veteran$celltype)
#' fit <- glmnet(x, y, family = "cox")
#' Cindex(predict(fit, x, s = 0.05), y)
#' coxnet.deviance(predict(fit, x, s = 0.05), y)
#' @export
stratifySurv <- function(y, strata = rep(1, length(y))) {
  if (!inherits(y, "Surv")) y <- as_surv(survival_response(y, "y"))
  if (!is.atomic(strata) || length(strata) != nrow(y)) {
    fail("`strata` must have a label for each of the %d rows, not be %s.", nrow(y), describe(strata))
  }
  # A row without a stratum counts as missing.
  if (anyNA(strata)) y[is.na(strata), 1] <- NA
  structure(y, strata = strata, class = c("lariat_strata", "stratifySurv", "Surv"))
}

#' @export
`[.lariat_strata` <- function(x, i, j, drop = TRUE) {
  times <- structure(x, strata = NULL, class = "Surv")
  if (missing(i)) i <- seq_len(nrow(x))
  if (missing(j)) stratifySurv(times[i], attr(x, "strata")[i]) else unclass(times)[i, j, drop = drop]
}

#' @rdname stratifySurv
#' @export
Cindex <- function(pred, y, weights = rep(1, nrow(y))) {
  input <- check_test_rows(as_double_matrix(pred, "pred"), survival_response(y, "y"), weights, "y")
  joint_measure("C", input$y, input$x, row_weights(input))
}

#' @rdname stratifySurv
#' @export
coxnet.deviance <- function(pred = NULL, y, x = NULL, offset = NULL, weights = NULL, std.weights = TRUE,
                            beta = NULL, cox.ties = c("breslow", "efron")) {
  y <- survival_response(y, "y")
  if (is.null(pred) && !is.null(beta) && is.null(x)) fail("`beta` needs `x` to multiply.")
  pred <- pred %||% if (is.null(beta)) numeric(nrow(y)) else as.matrix(x %*% beta)
  input <- check_test_rows(as_double_matrix(pred, "pred"), y, weights, "y")
  if (!is.null(offset) && length(offset) != nrow(y)) {
    fail("`offset` has %d values but `y` has %d rows.", length(offset), nrow(y))
  }
  weights <- row_weights(input)
  deviance <- cox_deviance(
    input$x + numeric_vector(offset %||% 0, "offset"), y, weights, check_choice(cox.ties, "cox.ties")
  )
  if (check_flag(std.weights, "std.weights")) deviance else deviance * mean(weights[weights > 0])
}

#' @rdname stratifySurv
#' @export
coxgrad <- function(eta, y, w = NULL, std.weights = TRUE, diag.hessian = FALSE, cox.ties = c("breslow", "efron")) {
  input <- check_test_rows(cbind(numeric_vector(eta, "eta")), survival_response(y, "y"), w, "y")
  inspect_values(input$x[, 1], "eta", input, runtime_settings())
  weights <- row_weights(input) / if (check_flag(std.weights, "std.weights")) sum(row_weights(input)) else 1
  found <- expected_events(input$x[, 1], input$y, weights, list(ties = check_choice(cox.ties, "cox.ties")))
  gradient <- weights * (input$y[, "status"] - found$mean)
  structure(gradient, diag_hessian = if (check_flag(diag.hessian, "diag.hessian")) 2 * found$information)
}

#' Survival curves from a Cox path
#'
#' Methods for [survival::survfit()]. The baseline hazard follows the fit's rule for ties. There are
#' no standard errors, as they would ignore the penalty.
#'
#' @param formula A Cox fit from [glmnet()] or [cv.glmnet()].
#' @param s Numeric vector of lambdas, or `NULL` for all. For cross-validation, also `"lambda.1se"` or
#'   `"lambda.min"`.
#' @param ... The fitted data, if it is no longer where the fit's call found it (see [lariat-input]),
#'   and other arguments for [survival::survfit.coxph()].
#' @param newx Matrix or data frame with a row for each curve, also called `newdata`. By default there is one curve in
#'   each stratum, at the mean of the linear predictor.
#' @param newoffset,newstrata Vectors with the offset and the stratum of each row of `newx`. Those that a formula has as
#'   `offset()` or `strata()` terms are read from `newx`. A row with a missing value gets a curve of `NA`.
#' @return An object of class `survfit`, or a list of them for several lambdas.
#' @seealso [Cindex()] scores the predictions, and `vignette("families", "lariat")` has an example.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' fit <- glmnet(survival::Surv(time, status) ~ ., data = survival::veteran, family = "cox")
#' plot(survival::survfit(fit, s = 0.05, newx = survival::veteran[c(1, 30), ]), lty = 1:2)
#' @name survival-curves
#' @exportS3Method survival::survfit
survfit.lariat_path <- function(formula, s = NULL, ..., newx = NULL, newoffset = NULL, newstrata = NULL) {
  fit <- formula
  if (!family_of(fit)$survival) fail("Survival curves need a fit with `family = \"cox\"`.")
  extras <- list(...)
  newx <- newx %||% extras$newdata
  extras$newdata <- NULL
  is_data <- names(extras) %in% input_arguments
  is_model <- names(extras) %in% "gamma"
  known <- names(formals(utils::getS3method("survfit", "coxph", envir = asNamespace("survival"))))
  options <- match_options(extras[!is_data & !is_model], known)
  input <- path_input(fit, parent.frame(), extras[is_data])
  models <- path_models(fit, s, extras = extras[is_model])
  fitted <- linear_predictor(input$x, models) + (input$offset %||% 0)
  new <- if (!is.null(newx)) predict_new(fit, models, newx, newoffset)
  strata <- input$strata
  if (!is.null(new) && !is.null(strata)) newstrata <- new_strata(fit, newx, newstrata, levels(strata), nrow(new))
  if (!is.null(newstrata) && (is.null(new) || is.null(strata))) warn("`newstrata` needs `newx`, and a fit with strata.")
  if (!is.null(newoffset) && is.null(new)) warn("`newoffset` has no effect without `newx`.")
  call <- match.call()
  curves <- lapply(seq_len(ncol(fitted)), function(k) {
    rows <- if (!is.null(new)) list2DF(c(list(link = new[, k]), if (!is.null(strata)) list(stratum = newstrata)))
    if (!is.null(new)) rownames(rows) <- unique_row_names(new)
    curve <- survival_curve(input, fitted[, k], family_of(fit)$ties, rows, options)
    `[[<-`(curve, "call", call)
  })
  if (length(curves) == 1) curves[[1]] else curves
}

# The strata of new rows are those `given`, or else what the formula's strata() terms make of the rows.
new_strata <- function(fit, newx, given, levels, rows) {
  terms <- fit$origin$blueprint$terms
  expression <- strata_expression(terms)
  if (is.null(given) && !is.null(expression) && is.list(newx)) {
    pick_columns(newx, intersect(all.vars(expression), fit$origin$blueprint$sources), "newx")
    given <- eval(expression, newx, environment(terms))
  }
  if (length(given) != rows) fail("The fit has strata, so give `newstrata` for each row of `newx`.")
  factor(levels[level_numbers(given, levels, "newstrata")], levels)
}

#' @rdname survival-curves
#' @exportS3Method survival::survfit
survfit.lariat_tuned <- function(formula, s = NULL, ...) {
  curves <- at_chosen_lambda(survival::survfit, formula, s, parent.frame(), ...)
  if (inherits(curves, "survfit")) curves$call <- match.call()
  curves
}

#' @exportS3Method survival::survfit
survfit.lariat_model <- survfit.lariat_tuned

# A Cox model in the linear predictor alone, held at a coefficient of 1, has the same curves.
survival_curve <- function(input, link, ties, newdata, options) {
  used <- row_weights(input) > 0
  variables <- list(
    y = as_surv(input$y[used, ]), link = link[used], stratum = input$strata[used], weights = input$weights[used],
    strata = survival::strata
  )
  formula <- if (is.null(input$strata)) y ~ link else y ~ link + strata(stratum)
  environment(formula) <- list2env(variables, parent = topenv())
  model <- do.call(survival::coxph, list(
    formula, weights = variables$weights, init = 1, iter.max = 0, ties = ties, robust = FALSE, model = TRUE
  ))
  # survfit() would drop an incomplete row, so it gets stand-in values and then a curve of NAs.
  is_incomplete <- if (!is.null(newdata)) !stats::complete.cases(newdata)
  for (name in names(newdata)) newdata[[name]][is.na(newdata[[name]])] <- variables[[name]][1]
  options$newdata <- newdata
  curves <- do.call(survival::survfit, c(list(model), utils::modifyList(list(se.fit = FALSE), options)))
  estimates <- c("surv", "cumhaz", "std.err", "std.chaz", "lower", "upper")
  for (name in intersect(estimates, if (any(is_incomplete)) names(curves))) {
    curves[[name]][rep(is_incomplete, curves[["strata"]] %||% rep(length(curves$time), nrow(newdata)))] <- NA
  }
  curves
}
