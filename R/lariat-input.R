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
