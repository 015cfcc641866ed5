#' Refit the selected predictors without a penalty
#'
#' Returns an ordinary [stats::lm()] on the predictors that a model selected, with the fit's rows,
#' weights and offset. `summary()`, `anova()`, `confint()` and prediction intervals then come from
#' R itself.
#'
#' Their p-values and intervals ignore the selection, and so are too optimistic. Limits on the
#' coefficients are not kept. Each selected column of a factor is a term of its own, but `predict()`
#' takes new data with the original variables. If the fit had an `offset` argument, new data also
#' needs a column `newoffset`.
#'
#' @inheritParams selected
#' @param s Which model, as in [selected()]. It must be a single one.
#' @param ... The data, if it is no longer where the fit's call found it: `x` and `y`, or `data`.
#'   See [lariat-input]. Also `exact` for [glmnet()], and `mode` for [lars()] and [enet()].
#' @return An object of class `lm`.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' refit <- as_lm(fit, s = 1)
#' summary(refit)
#' predict(refit, mtcars[1:3, ], interval = "prediction")
#' @export
as_lm <- function(fit, s, ...) UseMethod("as_lm")

#' @export
as_lm.lariat_path <- function(fit, s, ..., exact = FALSE) {
  env <- parent.frame()
  beta <- chosen_models(fit, if (!missing(s)) s, env, exact, ...)$beta
  refit_lm(recall_input(fit, env, list(...)), only_model(beta), fit$settings$intercept)
}

#' @export
as_lm.lariat_cv <- function(fit, s = "lambda.1se", ...) {
  at_chosen_lambda(as_lm, fit, s, parent.frame(), ...)
}

only_model <- function(beta) {
  if (ncol(beta) != 1) fail("`s` must pick one model, not %d.", ncol(beta))
  nonzero_rows(beta)[[1]]
}

# The variables live in the formula's environment, so that update() and step() find them.
refit_lm <- function(input, columns, intercept) {
  extras <- Filter(Negate(is.null), input[c("weights", "offset")])
  extra_names <- c(weights = "weights", offset = "newoffset")[names(extras)]
  names <- make.unique(c(input$labels[columns], input$blueprint$response, extra_names))
  # These names have a meaning of their own in a formula.
  names <- sub("^([.]|[.][.][.0-9]+)$", "\\1_", names)
  symbols <- lapply(names, as.name)
  size <- length(columns)
  response <- drop(`rownames<-`(as.matrix(input$y), unique_row_names(input$x)))
  values <- c(lapply(columns, function(j) unname(input$x[, j])), list(response), extras)
  env <- list2env(stats::setNames(values, names), parent = globalenv())

  terms <- c(if (!intercept) 0 else if (size == 0) 1, symbols[seq_len(size)])
  right <- Reduce(function(left, term) call("+", left, term), terms)
  formula <- call("~", symbols[[size + 1]], right)
  arguments <- stats::setNames(symbols[-seq_len(size + 1)], names(extras))
  offset_recipe <- if (isFALSE(input$has_offset_argument)) formula_offset(input$blueprint$terms)
  if (!is.null(offset_recipe)) {
    formula[[3]] <- call("+", right, call("offset", arguments$offset))
    arguments$offset <- NULL
  }
  fit <- eval(as.call(c(quote(stats::lm), formula = formula, arguments)), env)
  fit$call$formula <- stats::formula(fit)
  if (!is.null(input$blueprint$coders)) {
    recipes <- c(lapply(columns, column_recipe, blueprint = input$blueprint), offset_recipe)
    attr(fit$terms, "predvars") <- as.call(c(quote(list), symbols[size + 1], unname(recipes)))
  }
  if (!is.null(offset_recipe)) attr(fit$terms, "variables")[[size + 3]] <- offset_recipe
  fit
}

# The sum of a formula's offset() terms, as an expression in the user's variables.
formula_offset <- function(terms) {
  Reduce(function(left, right) call("+", left, right), as.list(attr(terms, "variables"))[attr(terms, "offset") + 1])
}

unique_row_names <- function(x) if (!anyDuplicated(rownames(x))) rownames(x)
