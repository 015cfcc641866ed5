#' Cross-validate an MCP or SCAD path
#'
#' Estimates the deviance of new rows at each lambda of [ncvreg()] or [ncvsurv()]. The arguments and the result
#' are those of the ncvreg package, and the same seed gives the same folds. Random folds of a logistic model each
#' get their share of both classes. Lambdas that some fold does not reach are left out.
#'
#' A Cox model is scored by the partial likelihood of all the held-out linear predictors together, per event.
#'
#' @inheritParams ncvreg
#' @inheritParams cv.glmnet
#' @param ... For the fitters, other arguments of [ncvreg()]. For the methods, arguments of those for the path.
#' @param cluster,trace Not used. Folds run on the threads of `options(lariat.threads)`.
#' @param nfolds Whole number of folds.
#' @param fold,foldid Vector with a fold label for each row, or a result of [make_folds()].
#' @param returnY Logical: return the held-out predictions?
#' @param se Character string. The standard error of a Cox model is `"quick"`, from the terms of the events, or
#'   from 100 `"bootstrap"` samples of the rows.
#' @param object A result of `cv.ncvreg()` or `cv.ncvsurv()`.
#' @param which Integer vector, the numbers of the lambdas. By default the best.
#' @param type Character string. For `plot()`, the error `"cve"`, the share of deviance explained `"rsq"`, the
#'   signal-to-noise ratio `"snr"`, the Gaussian error's standard deviation `"scale"`, the rate of misclassification
#'   `"pred"`, or `"all"` of these. For `predict()`, see [ncvreg-methods].
#' @param log.l,selected,vertical.line Logicals: use a logarithmic axis, show the sizes of the models along the top,
#'   and mark the best lambda?
#' @param include_fit Logical: also print the summary of the best model?
#' @param X Numeric matrix (dense or sparse) or data frame of predictors, or a formula. For `predict()`, new predictors.
#'   See [lariat-input].
#' @param x Another name for `X`. For `plot()`, a result of `cv.ncvreg()` or `cv.ncvsurv()`.
#' @return A list of class `lariat_cv_concave`, followed by ncvreg's classes, with its fields:
#' * `lambda`, and for each the error `cve`, its standard error `cvse`, and for two classes the rate of errors `pe`;
#' * `lambda.min` and its number `min`, the `fold` of each row, and the path `fit` on all the data;
#' * `null.dev`, the error without predictors, and `Bias`, an estimate of how optimistic the smallest error is;
#' * with `returnY`, the matrix `Y` of held-out means, or of linear predictors for a Cox model.
#'
#' With `repeats`, `fold` and `Y` have one more dimension. The result also has `cv` and `lambda.1se`, as for [lariat()].
#' @seealso [ncvreg()] for the model, and [cv.glmnet()] for the lasso.
#' @examples
#' set.seed(1)
#' cv <- cv.ncvreg(Fertility ~ ., data = swiss, penalty = "SCAD")
#' summary(cv)
#' plot(cv)
#' coef(cv)
#' @export
cv.ncvreg <- function(X, y, ..., cluster, nfolds = 10, fold, returnY = FALSE, trace = FALSE, weights = NULL, x, formula,
                      data, subset, na.action, foldid, repeats = 1, stratify = FALSE, parallel = FALSE) {
  if (!missing(fold)) foldid <- row_argument("fold", environment(), parent.frame())
  task <- read_concave_task(environment(), parent.frame(), match_options(list(...), concave_options()))
  cross_validate_concave(task, mget(concave_cv_options), match.call(), "ncvreg")
}

#' @rdname cv.ncvreg
#' @export
cv.ncvsurv <- function(X, y, ..., cluster, nfolds = 10, fold, se = c("quick", "bootstrap"), returnY = FALSE,
                       trace = FALSE, weights = NULL, x, formula, data, subset, na.action, foldid, repeats = 1,
                       stratify = FALSE, parallel = FALSE) {
  if (!missing(fold)) foldid <- row_argument("fold", environment(), parent.frame())
  options <- match_options(list(...), setdiff(concave_options(), "family"))
  task <- read_concave_task(environment(), parent.frame(), options, survival = TRUE)
  cross_validate_concave(task, mget(concave_cv_options), match.call(), "ncvsurv", check_choice(se, "se"))
}

# An argument that may name a column of `data`.
row_argument <- function(name, frame, caller) {
  data <- if (is_given("data", frame)) frame$data else if (is_given("y", frame)) frame$y
  found <- if (is.data.frame(data)) row_expression(name, frame, caller, data, caller)
  if (is.null(found)) frame[[name]] else row_values(found, data)
}

# ncvreg deals the rows of one class, and goes on with those of the other. It starts with the class of the first row,
# and takes any response with two values for classes. For survival times those are the statuses, in order of time.
# grpreg starts with the class of ones, and puts the folds of survival times back in the order of the rows.
concave_dealer <- function(input, family, ones_first = FALSE) {
  y <- if (family$survival) input$y[order(input$y[, "stop"]), "status"] else plain_response(input$y, family)
  classes <- if (ones_first) (if (needs_balance(family)) y != 1) else if (length(unique(y)) == 2) y != y[1]
  function(n, folds) {
    strata <- classes %||% numeric(n)
    dealt <- split(rep_len(seq_len(folds), n), sort(strata))
    labels <- unsplit(lapply(dealt, function(labels) labels[sample.int(length(labels))]), strata)
    if (ones_first && family$survival) labels[order(order(input$y[, "stop"]))] else labels
  }
}

concave_cv_options <- c("nfolds", "returnY", "repeats", "stratify", "parallel")

# `build(task, call)` fits the path on all the data.
cross_validate_concave <- function(task, options, call, fitter, se = "quick", build = new_concave) {
  input <- task$input
  family <- family_in(task$settings)
  is_grouped <- startsWith(fitter, "grp")
  deal <- concave_dealer(input, family, ones_first = is_grouped)
  plan <- plan_folds(input, options$nfolds, options$repeats, deal, stratify = options$stratify, family = family)
  scoring <- new_scoring(
    "deviance", keep = check_flag(options$returnY, "returnY") || family$binary || se == "bootstrap",
    stratify = options$stratify || needs_balance(family), parallel = options$parallel, choices = "lambda.min",
    pooled = family$survival
  )
  found <- tune_penalised(task, plan, scoring, build, fitter_call(call, fitter))
  tuned <- found$tuned
  if (se == "bootstrap") tuned$cv$se <- over_repeats(tuned$held_out, bootstrap_cox_se, input)
  best <- tuned$index[[1]]
  by_fold <- if (!family$survival) tuned$by_fold[, seq_along(tuned$lambda), drop = FALSE]
  own <- list(
    cve = tuned$cv$error, cvse = tuned$cv$se,
    # The estimate of Tibshirani and Tibshirani (2009).
    Bias = if (!family$survival) mean(by_fold[, best] - apply(by_fold, 1, min), na.rm = TRUE),
    pe = if (family$binary) over_repeats(tuned$held_out, misclassified_share, input, family),
    null.dev = null_error(task, found$fit, plan, tuned, is_grouped), fold = fold_numbers(plan, nrow(input$x)),
    lambda = tuned$lambda, fit = found$fit, min = best, lambda.min = tuned$lambda.min,
    Y = if (options$returnY) unname(if (family$survival) tuned$held_out else family$glm$linkinv(tuned$held_out)),
    call = call
  )
  peer <- c(paste0("cv.", fitter), if (family$survival) if (is_grouped) "cv.grpreg" else "cv.ncvreg")
  as_tuned(Filter(Negate(is.null), own), tuned, c("lariat_cv_concave", "lariat_cv_penalised"), peer)
}

# Averages measure(eta, rows, ...) over the repeats, for the `rows` that each held out.
over_repeats <- function(held_out, measure, ...) {
  rounds <- if (is.matrix(held_out)) list(held_out) else asplit(held_out, 3)
  values <- lapply(rounds, function(eta) measure(eta[!is.na(eta[, 1]), , drop = FALSE], which(!is.na(eta[, 1])), ...))
  unname(Reduce(`+`, values) / length(values))
}

misclassified_share <- function(eta, rows, input, family) {
  data <- lapply(observed(input, family), rows_of, rows)
  mean_and_se(row_losses("class", data, link_array(eta, 1), family), data$weights)$mean
}

bootstrap_cox_se <- function(eta, rows, input, samples = 100) {
  means <- replicate(samples, {
    drawn <- sample(length(rows), replace = TRUE)
    pooled_cox_curve(eta[drawn, , drop = FALSE], input, rows[drawn])$mean
  })
  apply(rbind(means), 1, stats::sd)
}

# The error that R-squared is measured from. For ncvreg it is the deviance of the mean, and grpreg adds its unpenalised
# group to that model. For Cox models it is the held-out error without the penalised variables, which is that of the
# first lambda only if the grid starts high enough.
null_error <- function(task, fit, plan, tuned, with_unpenalised) {
  input <- task$input
  settings <- task$settings
  family <- family_in(settings)
  is_free <- settings$factors == 0
  if (family$survival) {
    if (all(fit$beta[!is_free, 1] == 0) && length(settings$lambda) == 0) {
      return(tuned$cv$error[1])
    }
    top <- shared_grid(input, revise(settings, lambda = numeric(), grid_size = 1))
    # Far enough above lambda_max for every fold.
    return(run_cv(input, revise(settings, lambda = 1000 * top), plan, tuned$scoring)$cv$error)
  }
  deviance <- if (with_unpenalised && any(is_free)) {
    deviance(fit_path(input, revise(settings, factors = ifelse(is_free, 0, Inf), lambda = 0), NULL))
  }
  (deviance %||% fit$path$nulldev) / sum(observed(input, family)$weights)
}

#' @rdname cv.ncvreg
#' @export
coef.lariat_cv_concave <- function(object, which = object$min, ...) coef(upgrade(object)$fit, which = which, ...)

#' @rdname cv.ncvreg
#' @export
predict.lariat_cv_concave <- function(object, X, type = "link", which = object$min, ...) {
  if (missing(X)) {
    predict(object$fit, type = type, which = which, ...)
  } else {
    predict(object$fit, X, type, which = which, ...)
  }
}

# The share of the error that is explained: of the variance, or else Cox and Snell's.
explained_error <- function(cv, error = cv$cve) {
  share <- if (family_of(cv$fit$path)$least_squares) 1 - error / cv$null.dev else 1 - exp(error - cv$null.dev)
  pmin(pmax(share, 0), 1)
}

#' @rdname cv.ncvreg
#' @export
summary.lariat_cv_concave <- function(object, include_fit = FALSE, ...) {
  if (isFALSE(include_fit)) warn_of_dots(..., reason = "unless `include_fit = TRUE`")
  fit <- upgrade(object)$fit
  share <- explained_error(object)
  structure(
    c(
      concave_heading(fit), unclass(object)[c("min", "lambda", "cve")],
      list(r.squared = share, snr = share / (1 - share), nvars = predict(fit, type = "nvars")[seq_along(share)]),
      if (family_of(fit$path)$least_squares) list(sigma = sqrt(object$cve)), if (!is.null(object[["pe"]])) object["pe"],
      if (inherits(fit, "grpreg")) list(ngroups = model_sizes(as_path(fit))[seq_along(share)]),
      list(include_fit = check_flag(include_fit, "include_fit")),
      if (include_fit) list(fit_summary = call_from(summary, parent.frame(), fit, which = object$min, ...))
    ),
    class = c("lariat_cv_concave_summary", paste0("summary.", class(object)[length(class(object))]))
  )
}

#' @export
print.lariat_cv_concave_summary <- function(x, digits = 3, ...) {
  check_print_dots(...)
  titles <- c(
    nvars = "Non-zero coefficients", ngroups = "Non-zero groups", cve = "Cross-validated deviance",
    r.squared = "R-squared", snr = "Signal-to-noise ratio", sigma = "Standard deviation of the errors",
    pe = "Misclassification rate"
  )
  titles <- titles[names(titles) %in% names(x)]
  print_concave_heading(x)
  print_note("At lambda = %.4g, which has the smallest error:", x$lambda[x$min])
  values <- vapply(names(titles), function(name) format(x[[name]][[x$min]], digits = digits), "")
  cat(paste0("  ", format(titles), "  ", values, "\n"), sep = "")
  if (x$include_fit) print(x$fit_summary)
  invisible(x)
}

#' @export
print.lariat_cv_concave <- function(x, ...) {
  x <- upgrade(x)
  print_call(x$call)
  print(summary(x), ...)
  print_modelled_class(x$fit$path)
  print_dropped(x$fit$na.action)
  invisible(x)
}

#' @rdname cv.ncvreg
#' @export
plot.lariat_cv_concave <- function(x, log.l = TRUE, type = c("cve", "rsq", "scale", "snr", "pred", "all"),
                                   selected = TRUE, vertical.line = TRUE, ...) {
  type <- check_choice(type, "type")
  odds <- function(share) share / (1 - share)
  panels <- list(
    cve = list("Cross-validated deviance", identity),
    rsq = list("R-squared", function(error) explained_error(x, error)),
    snr = list("Signal-to-noise ratio", function(error) odds(explained_error(x, error))),
    scale = if (family_of(x$fit$path)$least_squares) {
      list("Standard deviation of the errors", function(error) sqrt(pmax(error, 0)))
    },
    pred = if (!is.null(x[["pe"]])) list("Misclassification rate", identity)
  )
  if (type != "all" && is.null(panels[[type]])) fail("`type = \"%s\"` does not apply to this family.", type)
  mark <- if (check_flag(vertical.line, "vertical.line")) c(lambda.min = x$lambda.min)
  for (name in if (type == "all") names(Filter(Negate(is.null), panels)) else type) {
    error <- if (name == "pred") x$pe else x$cve
    se <- if (name == "pred") sqrt(error * (1 - error) / x$fit$n) else x$cvse
    scale <- panels[[name]][[2]]
    reach <- abs(scale(error + se) - scale(error - se)) / 2
    draw_penalised_errors(x, scale(error), reach, panels[[name]][[1]], log.l, mark, selected, list(...))
  }
  invisible()
}
