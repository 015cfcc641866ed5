#' Refit the selected predictors without a penalty
#'
#' Returns an ordinary [stats::lm()] on the predictors that a model selected, with the fit's rows,
#' weights and offset. `summary()`, `anova()`, `confint()` and prediction intervals then come from
#' R itself. Other families give a [stats::glm()], [survival::coxph()], [MASS::polr()],
#' [MASS::glm.nb()] or [nnet::multinom()].
#'
#' The refit's p-values and intervals ignore the selection, and so are too optimistic: [inference()] adjusts for it.
#' Limits on the coefficients are not kept. Each selected column of a factor is a term of its own, but `predict()`
#' takes new data with the original variables. If the fit had an `offset` argument, new data also
#' needs a column `newoffset`, and a column `stratum` if the strata did not come from a formula.
#' `update()` with other `data` computes the selected columns from it. The rows of a mixed model or GEE are
#' correlated, and the loss of [hqreg()] is not least squares, so the result is then a fit of the same kind,
#' without its penalty.
#'
#' @param fit A fit from lariat.
#' @param s Number or character string that picks one model, as in [selected()].
#' @param ... The data, if it is no longer where the fit's call found it: `x` and `y`, or `data`.
#'   See [lariat-input]. Also `exact` for [glmnet()], and `mode` for [lars()] and [enet()].
#' @return An object of class `lm`, or that of the family's own fitter.
#' @seealso [inference()] for p-values that adjust for the selection, and [diagnose()] to check the refit.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' refit <- as_lm(fit, s = 1)
#' summary(refit)
#' predict(refit, mtcars[1:3, ], interval = "prediction")
#' @export
as_lm <- function(fit, s, ...) UseMethod("as_lm")

#' @export
as_lm.default <- function(fit, s, ...) refuse_fit("as_lm", fit)

#' @export
as_lm.lariat_fit <- function(fit, s = NULL, ...) {
  view <- view_fit(fit, parent.frame(), list(s = s, ...), one = TRUE)
  refit_columns(view$fit, view$input, only_model(coefficient_norms(view$models)))
}

# The fit's own model on some columns, without a penalty.
refit_columns <- function(fit, input, columns) UseMethod("refit_columns")

#' @export
refit_columns.default <- function(fit, input, columns) fit_family(fit)$refit(fit, input, columns)

only_model <- function(beta) {
  if (ncol(beta) != 1) fail("`s` must pick one model, not %d.", ncol(beta))
  nonzero_rows(beta)[[1]]
}

# The response in the form that a family's own fitter takes.
classical_response <- function(input, family) {
  y <- if (family$survival) as_surv(input$y) else if (family$has_classes) given_response(input) else input$y
  if (family$binary && is.matrix(y)) y[, 2:1] else y
}

# The `call` of a family's own fitter, with its `response`.
classical_fitter <- function(input, family) {
  require_peer(family$package)
  y <- classical_response(input, family)
  if (!inherits(y, "Surv")) {
    if (is.matrix(y)) rownames(y) <- unique_row_names(input$x) else names(y) <- unique_row_names(input$x)
  }
  list(call = family$classical, response = y, takes_offset = family$package == "stats")
}

# R's own families go by their call, which prints in one line.
family_call <- function(object) {
  if (!is_known_family(object)) {
    return(object)
  }
  as.call(list(call("::", quote(stats), as.name(object$family)), link = object$link))
}

refit_lm <- function(input, columns, intercept, family = family_in(list())) {
  need_rows(input, "as_lm()")
  all_used <- nrow(input$x)
  input$blueprint <- input$origin$blueprint %||% input$blueprint
  if (family$survival) input <- subset_input(input, row_weights(input) > 0)
  fitter <- classical_fitter(input, family)
  extras <- Filter(Negate(is.null), list(weights = input$weights, offset = input$offset, stratum = input$strata))
  extra_names <- c(weights = "weights", offset = "newoffset", stratum = "stratum")[names(extras)]
  names <- make.unique(c(input$labels[columns], input$blueprint$response, extra_names))
  # These names have a meaning of their own in a formula.
  names <- sub("^([.]|[.][.][.0-9]+)$", "\\1_", names)
  symbols <- lapply(names, as.name)
  size <- length(columns)
  values <- c(lapply(columns, function(j) unname(input$x[, j])), list(fitter$response), extras)
  recipes <- Filter(Negate(is.null), stats::setNames(refit_recipes(input, columns, family, names(extras)), names))

  arguments <- stats::setNames(symbols[-seq_len(size + 1)], names(extras))
  offset <- if (isFALSE(input$has_offset_argument)) formula_offset(input$blueprint$terms)
  in_formula <- c(offset = !is.null(offset) || !fitter$takes_offset, stratum = TRUE)
  specials <- intersect(names(which(in_formula)), names(arguments))
  special_terms <- lapply(specials, function(name) call(sub("stratum", "strata", name), arguments[[name]]))
  terms <- c(if (!intercept) 0 else if (size == 0) 1, symbols[seq_len(size)], special_terms)
  formula <- call("~", symbols[[size + 1]], Reduce(function(left, term) call("+", left, term), terms))
  formula <- refit_formula(formula, stats::setNames(values, names), recipes, offset)
  arguments[specials] <- NULL
  fit <- eval(
    as.call(c(fitter$call[[1]], formula = formula, as.list(fitter$call)[-1], arguments)), environment(formula)
  )
  if (inherits(input$na.action, "exclude") && nrow(input$x) == all_used) fit$na.action <- input$na.action
  warn_if_uncentred(fit, input)
  fit
}

unique_row_names <- function(x) if (!anyDuplicated(rownames(x))) rownames(x)

# R's own fitters do not centre, so they take a column whose mean dwarfs its spread for a constant.
warn_if_uncentred <- function(fit, input) {
  lost <- which(input$labels %in% gsub("`", "", names(which(is.na(fit[["coefficients"]])))))
  is_far_out <- function(j) stats::sd(input$x[, j]) > 0 && stats::sd(input$x[, j]) < 1e-6 * abs(mean(input$x[, j]))
  far_out <- input$labels[Filter(is_far_out, lost)]
  if (length(far_out) > 0) {
    warn("The refit has lost %s, whose mean dwarfs its standard deviation. Centre it first.", enumerate(far_out, "`"))
  }
}
