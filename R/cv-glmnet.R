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
#' @param parallel Logical: spread the folds over the current `future::plan()`? The results are the same, to
#'   rounding. Otherwise folds share the threads of `options(lariat.threads)`.
#' @param gamma Numeric vector from 0 to 1, the blends to try if `relax` is `TRUE`. See
#'   [relax.glmnet()].
#' @param ... Other arguments of [glmnet()]. Here `alpha` may be a numeric vector.
#' @param repeats Whole number of times to split the rows into folds.
#' @param stratify Logical: give each fold its share of each class, of the events, or of each
#'   quarter of a numeric response?
#' @return A list of class `c("lariat_cv", "cv.glmnet")`, with glmnet's fields:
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
#' @seealso [predict.lariat_cv()] has the methods, and `vignette("lariat")` explains their output. [make_folds()] builds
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
  run_cv(task$input, task$settings, task$plan, task$scoring, match.call())
}

cv_option_names <- function() setdiff(names(formals(cv.glmnet)), c(input_arguments, "foldid", "..."))

# The input, settings, plan and scoring for a function with the data arguments of cv.glmnet() in its `frame`.
read_cv_task <- function(frame, caller, options) {
  options <- match_options(options, unique(c(cv_option_names(), path_option_names, relax_options)))
  option <- function(name) options[[name]] %||% eval(formals(cv.glmnet)[[name]])
  choice <- function(name) check_choice(options[[name]], name, eval(formals(cv.glmnet)[[name]]))
  flag <- function(name) check_flag(option(name), name)
  family <- resolve_family(options)
  measure <- resolve_measure(choice("type.measure"), family)
  summary <- list(family = family, folds = option("nfolds"))
  input <- capture_input(frame, caller, response_reader(family), sparse = TRUE, summary = summary)
  by_row <- c(
    `type.measure = "mae"` = measure == "mae", `type.measure = "auc"` = measure == "auc", `keep` = flag("keep"),
    `grouped = FALSE` = !flag("grouped"),
    stratify = flag("stratify")
  )
  for (name in names(which(by_row))) need_rows(input, sprintf("`%s`", name))
  settings <- path_settings(options[names(options) %in% c(path_option_names, relax_options)], input)
  plan <- plan_folds(input, option("nfolds"), option("repeats"), fold_dealer(input, family, flag("stratify")))
  warn_unused(
    options, cv.glmnet, gamma = if (!settings$relax) "unless `relax = TRUE`",
    stratify = if (!is.null(input$foldid)) "when `foldid` is given"
  )
  scoring <- list(
    measure = measure, grouped = flag("grouped"), keep = flag("keep"), stratify = flag("stratify"),
    alignment = resolve_alignment(choice("alignment"), options[["lambda"]]), parallel = flag("parallel"),
    gamma = if (settings$relax) sort(unique(check_number(option("gamma"), "gamma", 0, 1, several = TRUE)))
  )
  list(input = input, settings = settings, plan = plan, scoring = suit_folds(scoring, plan, family))
}

fold_dealer <- function(input, family, stratify) {
  if (!isTRUE(stratify)) {
    return(shuffle_labels)
  }
  y <- as.matrix(input$y)
  labels <- if (family$has_classes) max.col(y, "first") else y[, if (family$survival) "status" else 1]
  stratum <- unit_strata(if (family$has_classes) factor(labels) else labels, as.list(seq_along(labels)), nrow(y))
  function(n, folds) rep_len(seq_len(folds), n)[order(shuffle_within(stratum))]
}

# Measures of pairs of rows need folds of some size.
suit_folds <- function(scoring, plan, family) {
  small <- mean(lengths(plan$splits)) < 10
  if (small && scoring$measure == "auc") {
    warn("The folds have fewer than 10 rows each, which is too few for the AUC, so \"deviance\" is used.")
    scoring$measure <- "deviance"
  }
  if (!is_joint(scoring$measure, family)) {
    scoring$grouped <- resolve_grouped(scoring$grouped, plan)
  } else if (small && !scoring$grouped) {
    warn("`grouped = TRUE` is used, as the folds have fewer than 10 rows each.")
    scoring$grouped <- TRUE
  }
  scoring
}

run_cv <- function(input, settings, plan, scoring, call, fitter = "glmnet") {
  resampling <- c(core_scoring(input, family_in(settings), scoring), list(
    splits = plan$splits, factors = fold_factors(settings, input, plan), by_position = scoring$alignment == "fraction",
    gamma = tried_gammas(scoring), maxp = settings$maxp %||% Inf
  ))
  result <- if (isTRUE(scoring$parallel) && has_workers() && !has_shard_likelihood(input)) {
    check_outcome(input, settings)
    spread_folds(input, settings, resampling, plan$labels)
  } else {
    run_paths(input, settings, resampling)
  }
  new_cv(result, input, settings, plan, scoring, call, fitter)
}

# The penalised path itself is always among the blends, and comes last.
tried_gammas <- function(scoring) as.double(if (!is.null(scoring$gamma)) union(scoring$gamma, 1))

resolve_grouped <- function(grouped, plan) {
  large <- has_large_folds(plan$splits)
  if (grouped && !large && !is_folds(plan$foldid) && any(lengths(plan$splits) > 1)) {
    warn("`grouped = FALSE` is used, as the folds have fewer than 3 rows each.")
  }
  grouped && large
}

resolve_alignment <- function(alignment, lambda) {
  if (alignment == "lambda" || is.null(lambda)) {
    return(alignment)
  }
  warn("`alignment = \"fraction\"` is ignored, as `lambda` is given.")
  "lambda"
}

# Penalty factors that were made by looking at the response are made again for other rows.
refresh_factors <- function(settings, input) {
  if (length(settings$pilot$stages) > 0) {
    pilot_factors(settings, input)
  } else if (settings$prune) {
    grouped_column_factors(settings, input)
  } else if (!is.null(settings$exclude %||% settings$weigh) && is.null(settings$pilot)) {
    factors <- applied_to_data(settings$weigh %||% settings$given$penalty.factor, "penalty.factor", input)
    penalty_factors(factors, resolve_exclude(settings$exclude %||% settings$given$exclude, input), input)
  }
}

fold_factors <- function(settings, input, plan) {
  Filter(Negate(is.null), lapply(plan$splits, function(rows) refresh_factors(settings, subset_input(input, -rows))))
}
