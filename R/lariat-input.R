#' The data that fitters accept
#'
#' The fitters take either `x` and `y`, or a formula and `data`. [mixed_lasso()], [PGEE()] and [compare_means()] take
#' only a formula.
#'
#' @section Predictors:
#' `x` may be a numeric or logical matrix, a vector (one predictor) or a data frame. A constant column gets a
#' coefficient of 0. Rows of zero weight take no part in a fit, but their factor levels are still coded, as in
#' [stats::lm()]. Columns without names are called `V1`, `V2` and so on. A column that equals `y` draws a warning.
#'
#' A sparse matrix from the Matrix package stays sparse in [lariat()], [glmnet()], [adaptive_lasso()], [gauss_lasso()],
#' [gglasso()], [ncvreg()], [ncvsurv()] and their cross-validations, unless over 35% of it is non-zero. The other
#' fitters may need a dense copy. A file-backed `bigmemory::big.matrix` of doubles is read in place. For data larger
#' than memory, see also [crossprods()] and [shards()].
#'
#' @section Formulas:
#' A formula gives the columns of [stats::model.matrix()], in its order, with any contrasts that are
#' set. Only the backticks around a plain name are left off. The formula may be the first argument or be
#' named `formula`. `weights`, `offset`, `subset` and `foldid` may be columns of `data`, as in [stats::lm()]. If you
#' wrap a fitter in a function that passes them on in `...`, a variable of the wrapper's caller comes before a column of
#' the same name. `offset()` terms work, and `- 1` removes the intercept.
#' `y ~ .` is fast however many columns there are, and factors with many levels
#' make a sparse matrix for the fitters that keep one.
#'
#' `strata()` works in Cox models. Other special terms are an error, since they would mean something else here:
#' `frailty()`, `pspline()`, `ridge()`, `cluster()`, `tt()` and gam's smoothers. A random effect such as `(x | group)`
#' needs [mixed_lasso()].
#'
#' @section Unknown and unused arguments:
#' A name that is close to a real argument, such as `familiy`, is an error. Any other unknown name draws a warning,
#' because packages that call glmnet pass their own settings along. A real argument that a call cannot use, such as
#' `tau` with Huber's loss, draws a warning too.
#'
#' @section Arguments with a value for each column:
#' `penalty.factor`, the limits, `group` and their kin follow the order of the coded columns, unless they have names. A
#' name means one column, or all the columns of a term such as a factor. Penalty factors and limits may name only some,
#' as in `penalty.factor = c(wt = 0)`, and the other columns keep the default. An unknown name is an error. But if there
#' is a value for every column and no name is a column's, they go by position.
#'
#' @section Text and factors:
#' Both are categories, with a column for each contrast. Three kinds of mistake are caught:
#' * Numbers that were read as text, such as `"89,47"`, `"$3.50"` or a column with one `"n/a"`, are an error that
#'   gives the remedy. Text with only a few whole numbers, such as the scores "1" to "5", is taken for categories; the
#'   limit is 10 values. A factor is trusted more, and is an error only if it has a word among more than 20 numbers.
#' * Text of which 95% is distinct identifies the rows, and is an error.
#' * Labels that differ only in case or in spaces at their ends draw a warning. Those that differ only in how an
#'   accent is encoded are one level, or draw a warning outside the Latin alphabets.
#'
#' Writing `factor(name)` in the formula says that the labels are meant, and skips all three checks.
#'
#' @section Dates, durations and other classes:
#' Dates count in days, times in seconds, and durations and `units` columns in their own unit. New data in
#' another unit is converted, and another class is an error. 64-bit integers are ordinary numbers. The codes
#' that an SPSS file declares missing are missing.
#'
#' @section Missing values:
#' With `x` and `y`, a missing or infinite value is an error. With a formula, `na.action` drops
#' rows from all the data together, and `print()` says how many. With `na.exclude`, fitted values, residuals
#' and held-out predictions have `NA` in their place. A column with no value at all is an error. A missing
#' value in new data gives a missing prediction from each model that uses it.
#'
#' @section New data:
#' Columns are matched by name if they have the names that were fitted, in any order. Other names
#' draw a warning and are matched by position. A factor level that was not fitted is an error. If the formula computes
#' its predictors from one matrix, as `y ~ msc(NIR)` does, a new matrix stands for that one and is treated alike.
#'
#' @section Limits:
#' These are refused at once, before the memory is taken:
#' * a formula with more than 200,000 terms, such as `.^6` on 60 columns;
#' * factors, interactions or a sparse matrix that would expand to more than 4 GB. A matrix that you build
#'   yourself may be of any size;
#' * more than 100,000 `repeats` of cross-validation, or `repeats` times rows above 100 million;
#' * on Linux and Windows, so many classes, columns, columns in a group or values of `s` that they cannot fit in the
#'   memory that R may use.
#'
#' @section Functions that need the data again:
#' Most fits keep no copy of the data (see "Saved fits" in [lariat-package]).
#' Functions such as [kkt()] and [as_lm()] take `x` and `y`, or
#' `data`, with `weights` and `offset` if the fit had them. Whatever is left out is found by
#' evaluating the fit's call again, as [stats::update()] does, and it is an error if that has
#' changed since the fit. Either way the data is coded as it was for the fit, whatever levels or contrasts are now in
#' force.
#'
#' @seealso [makeX()] codes a data frame as glmnet does, and [lariat-fit] has the methods that return a fit's data.
#' @name lariat-input
#' @examples
#' fit <- glmnet(Ozone ~ ., data = airquality)
#' nobs(fit)
#' predict(fit, airquality[4:6, ], s = 1)
NULL
