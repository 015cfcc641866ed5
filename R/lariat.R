#' Fit and tune a penalised regression
#'
#' Fits a regression whose coefficients are shrunk by a penalty, at a sequence of strengths `lambda`, and chooses among
#' them by cross-validation. By default the response decides the kind of model and the penalty is the lasso, which sets
#' weak coefficients to zero. The numbers are then those of [cv.glmnet()].
#'
#' @section Objective:
#' The coefficients \eqn{b} minimise half the mean deviance plus
#' \deqn{\sum_j P(t_j; \lambda \alpha f_j) + \lambda (1 - \alpha) f_j t_j^2 / 2.}{sum_j P(t_j; lambda alpha f_j) +
#'   lambda (1 - alpha) f_j t_j^2 / 2.}
#' Here \eqn{t_j} is the standard deviation (divisor \eqn{n}) of what column or group \eqn{j} adds to the linear
#' predictor. The factor \eqn{f_j} is 0 for a forced term. Otherwise it is the same for every column, such that the
#' factors average 1, or for a group it is the square root of the number of its independent columns. The slope of
#' \eqn{P(t; l)} is:
#'
#' | `penalty` | Slope at \eqn{t} | `concavity` \eqn{c} |
#' | --- | --- | --- |
#' | `"lasso"` | \eqn{l} | none |
#' | `"mcp"` | \eqn{\max(l - t / c, 0)}{max(l - t / c, 0)} | above 1, by default 3 |
#' | `"scad"` | \eqn{\min(l, \max(c l - t, 0) / (c - 1))}{min(l, max(c l - t, 0) / (c - 1))} | above 2, by default 3.7 |
#' | `"bridge"` | \eqn{l c t^{c - 1}}{l c t^(c - 1)} | above 0 and at most 2, by default 0.5 |
#'
#' The last three shrink a large coefficient less than the lasso does. They are not convex, so the answer is a local
#' minimum, reached from the model at the previous lambda. [ncvreg()] and [grpreg()] rescale MCP and SCAD outside linear
#' models, and so give other numbers there. MCP and SCAD leave a large coefficient unshrunk, so a warning says if the
#' chosen model then has no finite solution.
#'
#' As in [glmnet()], the Gaussian elastic net without groups divides its second term by the standard deviation of the
#' response. [kkt()] checks that each model meets the conditions for a minimum.
#'
#' @section Groups:
#' `penalty = "sparse_group"` picks groups, and also columns within them. Its groups are not made orthonormal: with
#' \eqn{b} the standardised coefficients and \eqn{w} = `within`, a group of \eqn{m} columns has the penalty
#' \deqn{\lambda \left( w \sum_j |b_j| + (1 - w) \sqrt{m \sum_j b_j^2} \right).}{lambda (w sum_j |b_j| + (1 - w)
#'   sqrt(m sum_j b_j^2)).}
#'
#' Groups in a list may overlap, as the pathways of genes do. Each group then has its own coefficient for each of its
#' columns, and a column gets their sum. So a column is in the model if any of its groups is. A column in no group is
#' penalised alone. A dense `x` is read in place, but orthonormal groups need working memory for all their columns.
#'
#' For a factor whose levels have an order, see [fuse()] and [monotone()].
#'
#' @section What does not combine:
#' These requests give an error of class `lariat_error_unsupported`.
#' * The quantile family takes only the lasso or elastic net, without `groups`, limits or `relax`.
#' * The bridge penalty takes no `groups`, and needs a model with one intercept. That rules out several classes or
#'   responses, `"ordinal"` and `"negbin"`.
#' * A column takes no limits if it shares an orthonormal group, or is in several groups. With `groups`, `exclude` and
#'   `penalty.factor` cannot be functions.
#' * [shards()] take the Gaussian, binomial and Poisson families, and the last two without `groups` or `relax`.
#'
#' @inheritParams cv.glmnet
#' @param x Numeric matrix (dense or sparse) or data frame of predictors, or a formula. See [lariat-input].
#' @param y The response, or the data frame if `x` is a formula.
#' @param family Character string or family object such as `Gamma("log")`, or `NULL` to follow the response:
#' * numbers are `"gaussian"`, and a matrix of them is `"mgaussian"`;
#' * a logical or two classes are `"binomial"`;
#' * more classes are `"multinomial"`, or `"ordinal"` if the factor is ordered;
#' * a `Surv` object is `"cox"`, with Efron's treatment of tied times.
#'
#' Ask by name for `"poisson"` or `"negbin"` for counts, `"tweedie"` for amounts that are often zero, `"huber"` or
#' `"quantile"` for numbers with outliers, and `"sqsvm"` or `"hsvm"` for the squared or Huberised hinge loss of two
#' classes. Numbers that are all 0 or 1 also need `"binomial"` by name.
#' @param penalty Character string: `"lasso"`, `"mcp"`, `"scad"`, `"bridge"` or `"sparse_group"`.
#' @param alpha Number from 0 to 1, the share of the penalty that is not ridge. So 0 is ridge regression. Given several,
#'   cross-validation chooses one.
#' @param concavity Number, the parameter of the penalty. See the table below.
#' @param groups Vector with a label for each column, `"terms"` to make a group of each term, such as a factor or a
#'   spline, or a list with the names or numbers of the columns in each group. A group enters the model whole, and the
#'   fit does not depend on how its columns are coded.
#' @param force One-sided formula such as `~ age + sex`, or a character vector of names: the terms that are always in
#'   the model, without a penalty.
#' @param lambda Numeric vector of non-negative strengths, or `NULL` for a grid that starts at the empty model.
#' @param folds Whole number of folds, a vector with a fold label for each row, a result of [make_folds()], a
#'   resampling set of rsample, or `NULL` to fit without cross-validation.
#' @param measure Character string, the held-out error to minimise: `"deviance"`, `"mse"`, `"mae"`, `"class"`, `"auc"`
#'   or `"C"`, as far as they apply. By default the deviance, which for a Gaussian model is the mean squared error.
#' @param ... Other arguments of [cv.glmnet()] and [glmnet()], such as `nlambda`, `lower.limits`, `penalty.factor`,
#'   `relax`, `repeats`, `stratify` and `parallel`.
#' @param within Number from 0 to 1, the share of the sparse-group lasso that acts on single columns. 1 is the lasso.
#' @param power Number between 1 and 2. The variance of a `"tweedie"` response is proportional to this power of its
#'   mean, and the link is the logarithm.
#' @param id Vector, or the name of a column of the data, that labels the rows of each subject. Folds and every later
#'   resampling then keep those together. A Cox model does that by itself for matched sets in `strata()`, and for
#'   consecutive start-stop rows of one subject.
#' @param tau Number between 0 and 1, the quantile for `family = "quantile"`.
#' @param delta Positive number, at which the `"huber"` or `"hsvm"` loss turns from a parabola into a line. By default a
#'   tenth of the interquartile range of the response, or 1 for the hinge.
#' @param foldid Another name for labels in `folds`. With [shards()], use it to name a column of labels.
#' @return A list of class `lariat_model`. It has the `lambda` values, the `call`, and the `path` of models on all the
#'   rows. Unless `folds` is `NULL`, it also has:
#' * `cv`, a data frame with the number of variables `df`, the held-out `error` and its standard error `se` at each
#'   `lambda`;
#' * `lambda.min`, where the error is smallest, and `lambda.1se`, the largest lambda whose error is within one standard
#'   error of that;
#' * the chosen `alpha`, and the data frame `by_alpha` that compares those tried;
#' * with `relax = TRUE`, the blends `gamma.min` and `gamma.1se` of the two choices. `cv` is then for the first;
#' * with `keep = TRUE`, the `held_out` linear predictors of each row.
#'
#' The fit has no copy of the predictors, but is not free of the data. For its predictions, a numeric model keeps the
#' size of each row's held-out residual, and a Cox model the times of the events.
#' @seealso [lariat-methods] has the methods, and [lariat-fit] the verbs that every fit answers.
#' @examples
#' set.seed(1)
#' fit <- lariat(Fertility ~ ., swiss)
#' fit
#' plot(fit)
#' predict(fit, swiss[1:3, ])
#'
#' # Three species.
#' lariat(Species ~ ., iris, folds = 5)
#'
#' # A penalty that shrinks large effects less.
#' coef(lariat(Fertility ~ ., swiss, penalty = "mcp"))
#'
#' # Factors enter whole, and weight is always in.
#' cars <- lariat(mpg ~ wt + factor(cyl) + factor(gear) + hp, mtcars, groups = "terms", force = ~wt)
#' coef(cars)
#' @export
lariat <- function(x, y, family = NULL, penalty = "lasso", alpha = 1, concavity = NULL, groups = NULL, force = NULL,
                   lambda = NULL, folds = 10, measure = NULL, ..., within = 0.5, tau = 0.5, delta = NULL, power = 1.5,
                   weights = NULL, offset = NULL, formula, data, subset, na.action, foldid = NULL, id = NULL) {
  call <- match.call()
  frame <- environment()
  options <- lariat_options(list(...), list(alpha = alpha, lambda = lambda, type.measure = measure))
  folds <- options$nfolds %||% row_argument("folds", frame, parent.frame())
  if (sum(c("folds", "foldid") %in% names(call), !is.null(options$nfolds)) > 1) fail("Give the folds only once.")
  if (is_folds(folds) || length(folds) > 1) foldid <- folds
  is_tuned <- !is.null(folds)
  task <- read_model_task(frame, parent.frame(), family, c(options, list(grouping = groups)), folds)
  family <- with_parameter(task$family, mget(c("tau", "delta", "power")), task$input)
  task$input <- with_subjects(task$input, row_argument("id", frame, parent.frame()), family)
  settings <- model_spec(options, task$input, family, penalty, mget(c("concavity", "within")), groups, force)
  path_call <- without_unassigned(call, call$foldid %||% call$folds, task$input)
  if (!is_tuned) {
    return(untuned_model(task$input, settings, options, call, path_call))
  }
  options$nfolds <- named_folds(folds, task$input)
  design <- cv_design(options, task$input, settings, model_measure(options$type.measure, family), "folds")
  warn_if_dependence_ignored(task$input, design$plan)
  design$scoring$choices <- rev(lambda_choices)
  # A concave path can jump, so its folds are not interpolated.
  if (penalty_of(settings)$is_concave && length(settings$lambda) == 0 && length(settings$alpha) == 1) {
    design$scoring$alignment <- "grid"
  }
  design$scoring$keeps_paths <- keeps_fold_models(task$input, settings, design$plan)
  tuned_model(run_cv(task$input, settings, design$plan, design$scoring, path_call), task$input, design$plan, call)
}

# The options under the names of cv.glmnet(), from the `dots` and the `named` arguments.
lariat_options <- function(dots, named) {
  options <- match_options(dots, unique(c(cv_option_names(), path_option_names, relax_options, names(formals(lariat)))))
  if (!is.null(named$type.measure) && !is.null(options$type.measure)) fail("Give only `measure`, not `type.measure`.")
  c(options, Filter(Negate(is.null), named))
}

model_measure <- function(measure, family) {
  known <- union(family$measures, "deviance")
  if (is.null(measure) || identical(measure, "default")) known[1] else check_choice(measure, "measure", known)
}

untuned_model <- function(input, settings, options, call, path_call) {
  if (length(settings$alpha) > 1) fail("Choosing among several `alpha` needs `folds`.")
  unused <- intersect(names(options), setdiff(cv_option_names(), path_option_names))
  if (length(unused) > 0) warn("%s has no effect without `folds`.", enumerate(sub("^type.", "", unused), "`"))
  path <- fit_path(input, settings, path_call)
  warn_if_unbounded(path, min(path$lambda), input)
  fields <- list(lambda = path$lambda, alpha = path$alpha, call = call, path = path, format_version = format_version)
  ready_to_predict(as_fit(fields, "lariat_model"), input)
}

tuned_model <- function(tuned, input, plan, call) {
  own <- list(call = call, path = tuned$path, cv = tuned$cv)
  relaxed <- tuned[["relaxed"]]
  if (!is.null(relaxed)) {
    own <- c(own, relaxed[c(lambda_choices, "gamma.min", "gamma.1se")])
    own$cv <- curve_table(relaxed$statlist[[relaxed$index[1, "Gamma"]]])
  }
  own$cv$df <- tuned$path$df[seq_along(tuned$lambda)]
  warn_if_unbounded(tuned$path, own[["lambda.min"]] %||% tuned$lambda.min, input)
  own$held_out <- padded_rows(tuned[["held_out"]], input)
  own$conformal <- if (tuned$scoring$keeps_paths) stored_conformal(tuned, input, plan)
  ready_to_predict(as_tuned(own, tuned, "lariat_model"), input)
}

# Adds what predict() would otherwise need the data for.
ready_to_predict <- function(fit, input) {
  fit$terms_of_columns <- fitted_terms(input, fit$path$settings)
  fit$strata <- levels(input$strata)
  fit$baseline <- if (family_of(fit$path)$survival) stored_baseline(fit, input)
  fit
}

# Where a concave penalty is flat it holds nothing back, so those columns may separate the outcomes as in glm().
warn_if_unbounded <- function(path, lambda, input) {
  settings <- path$settings
  family <- family_of(path)
  if (!penalty_of(settings)$is_concave || settings$alpha < 1 || family$squared || !family$has_likelihood) {
    return(invisible())
  }
  sizes <- coefficient_norms(path_models(path, lambda))[, 1] * if (settings$standardize) path$origin$x_spread else 1
  sizes <- sqrt(stats::ave(sizes^2, settings$groups %||% seq_along(sizes), FUN = sum))
  slopes <- penalty_of(settings)$slope(sizes, lambda * settings$factors, settings$penalty$parameters[1])
  is_flat <- sizes > 0 & slopes == 0
  if (any(is_flat) && unpenalised_fit(settings, input, is_flat)$unbounded) {
    warn(
      c(
        "At lambda = %.3g there is no finite solution: the outcomes are separated by %s, which this penalty no longer",
        "shrinks. Those coefficients are arbitrary. Use the lasso, or an `alpha` below 1."
      ),
      lambda, enumerate(input$labels[is_flat], "`")
    )
  }
}
