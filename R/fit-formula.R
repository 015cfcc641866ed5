#' What every fit can do
#'
#' Every fit from lariat inherits from the class `lariat_fit`, and answers the questions that R asks of a model.
#' This page covers those about its formula and data.
#'
#' | To get | Use |
#' | --- | --- |
#' | Fitted values and residuals | [fitted() and residuals()][fitted-values], [augment()][augmented-data] |
#' | The quality of the fit | [logLik(), AIC(), BIC(), deviance() and sigma()][fit-likelihood], [criteria()] |
#' | The error on new rows | [cross_validate()] |
#' | The variables in a model | [selected()], and [as_lm()] to refit them |
#' | Tables and graphics | [tidy(), glance() and autoplot()][lariat-reports] |
#' | A check of the answer | [kkt()], [compare_peer()] |
#'
#' @section Which model:
#' Most fits hold many models, such as one for each lambda. In methods such as `fitted()` and `selected()`, `s`
#' says which are meant. Without it, a method takes the models that `predict()` would.
#'
#' | Fit | `s` | Without `s` | Also |
#' | --- | --- | --- | --- |
#' | [glmnet()], [gglasso()] | lambdas | all | `exact`, `gamma` |
#' | [cv.glmnet()] and its kin | lambdas, `"lambda.min"` | `"lambda.1se"` | `exact`, `gamma` |
#' | [ncvreg()], [grpreg()], [hqreg()] | lambdas | all, or the cross-validated one | `lambda`, `which` |
#' | [lars()], [enet()] | places on the path | every knot | `mode`, `naive` |
#' | [cv.lars()], [cv.enet()] | places, `"min"` | `"1se"` | |
#' | [lm.ridge()] | lambdas, `"gcv"`, `"loo"` | all | |
#' | [pcr()], [plsr()] | numbers of components | all | `ncomp` |
#' | [spls()] | numbers of components | `K` | |
#' | [regsubsets()] | numbers of subsets | all | `id` |
#' | [bridge()] and the other variants | penalties | the chosen one, or else all | |
#' | [mixed_lasso()], [PGEE()] | a fitted lambda | the chosen one | |
#'
#' @param object,x,formula A fit from lariat.
#' @param formula. Formula with the changes, such as `. ~ . - wt`.
#' @param evaluate Logical: fit the changed call? Otherwise it is returned.
#' @param use.fallback Logical, with no effect.
#' @param ... The data, if it is no longer where the fit's call found it (see [lariat-input]). For `update()`, the
#'   arguments to change.
#' @return `formula()` returns a formula and `terms()` its terms; a fit to `x` and `y` has neither. With more than 300
#'   columns behind a `.`, the formula keeps that dot. `model.frame()` returns a data frame of the variables, on the
#'   rows that were used. `model.matrix()` returns a matrix of the predictors, after a column of ones if there is an
#'   intercept (but not for component models, as in pls). `nobs()` counts the rows with positive weight. `family()`
#'   returns the name of the family or its object, and `update()` a new fit.
#' @seealso [lariat-input] for the data that a fit takes, and [lariat-package] for a list of the fitters.
#' @examples
#' fit <- glmnet(mpg ~ wt + hp + factor(cyl), data = mtcars)
#' head(model.matrix(fit))
#' smaller <- update(fit, . ~ . - hp, alpha = 0.5)
#' formula(smaller)
#' @name lariat-fit
#' @aliases lariat_fit
#' @importFrom stats formula model.frame model.matrix terms update
NULL

# A fit's blueprint, if it has a formula.
formula_blueprint_of <- function(fit) {
  blueprint <- recalled_blueprint(fit)
  if (is.null(blueprint$formula)) fail("This fit was made from `x` and `y`, so it has no formula.")
  blueprint
}

#' @rdname lariat-fit
#' @export
formula.lariat_fit <- function(x, ...) {
  ignore_dots(..., allowed = "env")
  fit <- full_fit(x)
  blueprint <- recalled_blueprint(fit)
  # The terms of a wide formula would be too many, and those with strata have them in the response.
  is_as_given <- !is.null(blueprint$formula) &&
    length(c(blueprint$coders$names, strata_expression(blueprint$terms))) > 0
  formula <- if (is_as_given) blueprint$formula else stats::formula(terms.lariat_fit(fit))
  if (inherits(fit, "lariat_mixed")) with_random_terms(formula, fit$settings) else formula
}

#' @rdname lariat-fit
#' @export
terms.lariat_fit <- function(x, ...) {
  ignore_dots(...)
  fit <- full_fit(x)
  if (is.null(fit$origin$blueprint$formula) && !is.null(fit[["terms"]])) {
    return(fit$terms)
  }
  blueprint <- formula_blueprint_of(fit)
  direct <- blueprint$coders$names
  if (length(direct) == 0) {
    return(blueprint$terms)
  }
  refuse_repeated_names(direct)
  names <- c(direct, intersect(blueprint$sources, c(blueprint$needed, blueprint$removed)))
  columns <- as_frame(stats::setNames(rep(list(logical()), length(names)), names), integer())
  checked_terms(move_strata(blueprint$formula), columns)
}

#' @rdname lariat-fit
#' @export
model.frame.lariat_fit <- function(formula, ...) {
  fit <- full_fit(formula)
  if (...length() == 0 && is.data.frame(fit[["model"]])) {
    return(fit$model)
  }
  input_frame(need_rows(fit_input(fit, parent.frame(), data_arguments(...)), "model.frame()"))
}

# For x and y, the frame of `y ~ x`.
input_frame <- function(input) {
  rows <- if (is.null(unique_row_names(input$x))) .set_row_names(nrow(input$x)) else rownames(input$x)
  variables <- input$variables %||% list(y = drop(given_response(input)), x = as_double_matrix(input$x, "x"))
  frame <- input$frame %||% as_frame(variables, rows)
  frame[["(weights)"]] <- input$weights
  frame
}

#' @rdname lariat-fit
#' @export
model.matrix.lariat_fit <- function(object, ...) {
  fit <- full_fit(object)
  input <- need_rows(fit_input(fit, parent.frame(), data_arguments(...)), "model.matrix()")
  x <- `colnames<-`(input$x, input$labels)
  if (has_intercept(fit) && fit_family(fit)$has_intercept && !inherits(fit, "mvr")) cbind(`(Intercept)` = 1, x) else x
}

#' @rdname lariat-fit
#' @export
nobs.lariat_fit <- function(object, use.fallback = FALSE, ...) {
  ignore_dots(...)
  fit <- full_fit(object)
  fit$origin$rows_used %||% fit$nobs
}

#' @rdname lariat-fit
#' @export
family.lariat_fit <- function(object, ...) {
  ignore_dots(...)
  family <- fit_family(full_fit(object))
  family$object %||% family$name
}

#' @rdname lariat-fit
#' @export
update.lariat_fit <- function(object, formula., ..., evaluate = TRUE) {
  call <- upgrade(object)[["call"]] %||% fail("This fit was saved without its call. Fit it again to update it.")
  if (!missing(formula.)) {
    formula_blueprint_of(full_fit(object))
    place <- intersect(c("formula", "x", "X"), names(call))[1]
    call[[place]] <- updated_formula(stats::formula(object), stats::as.formula(formula.))
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (!all(nzchar(dot_names(...)))) report_unknown("", NULL)
  for (name in names(changes)) if (name %in% names(call) || !is.null(changes[[name]])) call[[name]] <- changes[[name]]
  if (check_flag(evaluate, "evaluate")) eval(call, parent.frame()) else call
}

# update.formula() needs every term spelt out. A dot that stands for many columns is carried over instead.
updated_formula <- function(old, new) {
  if (!"." %in% all.vars(old[[3]])) {
    return(stats::update.formula(old, new))
  }
  with_dot_as <- function(side, value) do.call(substitute, list(side, list(. = value)))
  parts <- unlist(lapply(summands(new[[length(new)]]), function(part) {
    if (identical(part, added(list(quote(.)))[[1]])) {
      return(summands(old[[3]]))
    }
    list(replace(part, "term", list(with_dot_as(part$term, call("(", old[[3]])))))
  }), recursive = FALSE)
  if (length(new) == 3) old[[2]] <- with_dot_as(new[[2]], old[[2]])
  with_summands(old, parts)
}
