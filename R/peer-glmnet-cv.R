#' Cross-validate a lasso, ridge or elastic-net path
#'
#' Estimates the prediction error at each lambda of a [glmnet()] path by K-fold cross-validation. The rows are split
#' into K *folds*, and each fold is predicted by a path fitted to the other rows. The arguments and the result are those
#' of `glmnet::cv.glmnet()`, and the same seed gives the same folds. For least squares with more rows than columns, the
#' folds share their cross-products, so the whole call costs as much as two or three fits.
#'
#' Unless `lambda` is given, each fold fits its own grid, and its predictions are interpolated onto
#' the grid of the whole data, as in glmnet. Centring, scaling and functions passed as `exclude` or
#' `penalty.factor` are redone within each fold.
#'
#' With several values of `alpha`, all are tried on the same folds, and the result describes the one
#' with the smallest error. With `repeats`, the errors and the squared standard errors are averaged
#' over the repeats.
#'
#' @inheritParams glmnet
#' @param type.measure Character string, one of the family's [glmnet.measures()].
#' @param nfolds Whole number of folds, from 2 to the number of rows.
#' @param foldid Vector with a fold label for each row, a matrix with a column for each repeat, or a
#'   result of [make_folds()]. It replaces `nfolds`.
#' @param alignment Character string. `"lambda"` matches the models of the folds by lambda, and
#'   `"fraction"` by their place on the path.
#' @param grouped Logical: take the standard error over folds, rather than over rows? It is `FALSE`
#'   when the folds average fewer than 3 rows. For a Cox deviance, `TRUE` scores a fold by what it
#'   adds to the partial likelihood of the other rows, and `FALSE` by its own.
#' @param keep Logical: return the held-out predictions and the folds?
#' @param parallel Logical: share the folds among the workers of the current `future::plan()`? The results are the same,
#'   to rounding. Otherwise folds share the threads of `options(lariat.threads)`.
#' @param gamma Numeric vector from 0 to 1, the blends to try if `relax` is `TRUE`. See
#'   [relax.glmnet()].
#' @param ... Other arguments of [glmnet()]. Here `alpha` may be a numeric vector.
#' @param repeats Whole number of times to split the rows into folds.
#' @param stratify Logical: give each fold its share of each class, of the events, or of each
#'   quarter of a numeric response?
#' @return A list of class `lariat_cv`, followed by `cv.glmnet`, with glmnet's fields:
#' * `lambda`, and for each lambda the error `cvm`, its standard error `cvsd`, their sum `cvup` and
#'   difference `cvlo`, and the number `nzero` of non-zero coefficients;
#' * `lambda.min`, which has the smallest error, `lambda.1se`, the largest lambda within one
#'   standard error of that, and their positions `index`;
#' * `glmnet.fit`, the path on all the data, `name` and `call`;
#' * with `keep = TRUE`, the held-out linear predictors `fit.preval` and `foldid`. Repeats add a
#'   last dimension to both;
#' * with `relax = TRUE`, a list `relaxed` with the curve for each gamma (`statlist`) and the best
#'   `lambda.min`, `gamma.min`, `lambda.1se` and `gamma.1se` over all of them.
#'
#' It also has the chosen `alpha`, a data frame `by_alpha` with the best lambda and its error for
#' each alpha, and `format_version`. Other fields are internal.
#' @references Friedman, J., Hastie, T. and Tibshirani, R. (2010). Regularization paths for generalized linear models
#'   via coordinate descent. *Journal of Statistical Software* 33(1), 1-22.
#'
#'   Hastie, T., Tibshirani, R. and Friedman, J. (2009). *The Elements of Statistical Learning*, 2nd edition, section
#'   7.10. Springer.
#' @seealso [cv.glmnet-methods] has the methods, and `vignette("lariat")` explains their output. [make_folds()] builds
#'   folds, and [cross_validate()] estimates the error of the whole procedure.
#' @examples
#' set.seed(1)
#' cv <- cv.glmnet(mpg ~ ., data = mtcars)
#' cv
#' plot(cv)
#' coef(cv, s = "lambda.min")
#'
#' cv.glmnet(mpg ~ ., data = mtcars, alpha = c(0, 0.5, 1), repeats = 5)
#' @export
cv.glmnet <- function(x, y, weights = NULL, offset = NULL, lambda = NULL,
                      type.measure = c("default", "mse", "deviance", "class", "auc", "mae", "C"),
                      nfolds = 10, foldid = NULL, alignment = c("lambda", "fraction"),
                      grouped = TRUE, keep = FALSE, parallel = FALSE,
                      gamma = c(0, 0.25, 0.5, 0.75, 1), relax = FALSE, trace.it = 0,
                      control = list(), ..., repeats = 1, formula, data, subset, na.action,
                      stratify = FALSE) {
  options <- c(given_options(environment(), cv_option_names()), list(...))
  task <- read_cv_task(environment(), parent.frame(), options)
  run_cv_glmnet(task, match.call())
}

# Cross-validates a task from read_cv_task() by `tune`, and gives the result the fields of glmnet's.
run_cv_glmnet <- function(task, call, fitter = "glmnet", tune = run_cv) {
  input <- task$input
  tuned <- tune(input, task$settings, task$plan, task$scoring, main_call(call, fitter, input))
  foldid <- task$plan$foldid
  own <- c(
    curve_fields(list(mean = tuned$cv$error, se = tuned$cv$se), seq_along(tuned$lambda), tuned$path),
    list(call = call, name = tuned$name, glmnet.fit = tuned$path),
    if (task$scoring$keep) {
      if (!is_folds(foldid)) foldid <- padded_rows(foldid, input)
      list(fit.preval = padded_rows(tuned$held_out, input), foldid = foldid)
    }
  )
  as_tuned(own, tuned, "lariat_cv", c(if (!is.null(tuned$relaxed)) "cv.relaxed", "cv.glmnet"))
}

cv_option_names <- function() setdiff(names(formals(cv.glmnet)), c(input_arguments, "foldid", "..."))

# The input, settings, plan and scoring for a function with the data arguments of cv.glmnet() in its `frame`.
read_cv_task <- function(frame, caller, options) {
  options <- match_options(options, unique(c(cv_option_names(), path_option_names, relax_options)))
  family <- resolve_family(options)
  measure <- check_choice(options$type.measure, "type.measure", eval(formals(cv.glmnet)$type.measure))
  measure <- resolve_measure(measure, family)
  summary <- list(family = family, folds = options$nfolds %||% formals(cv.glmnet)$nfolds)
  input <- capture_input(frame, caller, response_reader(family), sparse = TRUE, summary = summary, takes_limits = TRUE)
  settings <- path_settings(options[names(options) %in% c(path_option_names, relax_options)], input, family)
  c(list(input = input, settings = settings), cv_design(options, input, settings, measure))
}

# The `plan` and `scoring` that the options of cv.glmnet() ask for. The user knows the number of folds as `name`.
cv_design <- function(options, input, settings, measure, name = "nfolds") {
  option <- function(name) options[[name]] %||% eval(formals(cv.glmnet)[[name]])
  flag <- function(name) check_flag(option(name), name)
  family <- family_in(settings)
  by_row <- c(
    `type.measure = "mae"` = measure == "mae", `type.measure = "auc"` = measure == "auc", `keep` = flag("keep"),
    `grouped = FALSE` = !flag("grouped"), stratify = flag("stratify")
  )
  for (asked in names(which(by_row))) need_rows(input, sprintf("`%s`", asked))
  plan <- plan_folds(input, option("nfolds"), option("repeats"), shuffle_labels, name, flag("stratify"), family)
  warn_unused(options, cv.glmnet, gamma = if (!settings$relax) "unless `relax = TRUE`")
  alignment <- check_choice(options$alignment, "alignment", eval(formals(cv.glmnet)$alignment))
  scoring <- new_scoring(
    measure, grouped = flag("grouped"), keep = flag("keep"), stratify = flag("stratify"),
    alignment = resolve_alignment(alignment, options[["lambda"]]), parallel = flag("parallel"),
    gamma = if (settings$relax) sort(unique(check_number(option("gamma"), "gamma", 0, 1, several = TRUE)))
  )
  list(plan = plan, scoring = suit_folds(scoring, plan, family))
}

resolve_alignment <- function(alignment, lambda) {
  if (alignment == "lambda" || is.null(lambda)) {
    return(alignment)
  }
  warn("`alignment = \"fraction\"` is ignored, as `lambda` is given.")
  "lambda"
}
