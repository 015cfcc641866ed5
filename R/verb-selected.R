#' The predictors that a model uses
#'
#' Names the predictors whose coefficients are not zero. Ridge regression and component models set none to zero, so
#' for them give a `threshold`.
#'
#' @inheritSection lariat-fit Which model
#' @param fit A fit from lariat. `selected()` also takes an `lm` or `glm`, as [stepwise()] returns.
#' @param s Numeric vector or character string that picks models. See "Which model". It is required unless the fit has
#'   one model or has chosen one. Component models default to their largest, and [lm.ridge()] to its first lambda.
#' @param ... Other arguments that pick a model, such as `exact = TRUE` or `mode`.
#' @param threshold Non-negative number. Only predictors whose standardised coefficient is larger than this in size are
#'   kept. That is the change in the linear predictor for one standard deviation of the predictor.
#' @param groups Logical: name the groups that are in the model, rather than their columns?
#' @return A character vector with the names of the predictors whose coefficients are not zero, in
#'   the order of the columns. For several models, a list of such vectors.
#' @seealso [as_lm()] refits them.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' selected(fit, s = 1)
#' selected(glmnet(mpg ~ ., data = mtcars, alpha = 0), s = 1, threshold = 0.7)
#' @export
selected <- function(fit, s, ...) UseMethod("selected")

#' @export
selected.default <- function(fit, s, ...) {
  if (!inherits(fit, c("stabsel", "mboost"))) refuse_fit("selected", fit)
  hand_over("selected", fit, require_peer("stabs"))
}

#' @rdname selected
#' @export
selected.lariat_fit <- function(fit, s = NULL, ..., threshold = 0, groups = FALSE) {
  view <- view_fit(fit, parent.frame(), list(s = s, ...), one = TRUE)
  if (check_flag(groups, "groups")) {
    if (!identical(threshold, 0)) fail("`threshold` is for columns, so it cannot go with `groups`.")
    labels <- penalty_groups(view$fit)
    found <- lapply(groups_in_models(view$models, view$fit$settings), function(numbers) labels[numbers])
    return(if (length(found) == 1) found[[1]] else found)
  }
  sizes <- coefficient_norms(view$models)
  if (check_number(threshold, "threshold", lower = 0) > 0) {
    spread <- view$fit$origin$x_spread %||% scaled_columns(view$input, TRUE, TRUE, FALSE)$spread
    sizes@x[abs(sizes@x) * spread[sizes@i + 1] <= threshold] <- 0
    sizes <- Matrix::drop0(sizes)
  }
  nonzero_names(sizes)
}

nonzero_names <- function(beta) {
  names <- lapply(nonzero_rows(beta), function(rows) rownames(beta)[rows])
  if (length(names) == 1) names[[1]] else names
}
