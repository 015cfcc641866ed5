#' Cross-validate a LARS or elastic-net path
#'
#' Estimates the mean squared prediction error along a [lars()] or [enet()] path. The arguments and
#' results are those of `lars::cv.lars()` and `elasticnet::cv.enet()`, and the same seed gives the
#' same folds. A fold whose path ends before a place in `index` uses its last model there.
#'
#' `coef()`, `predict()` and the other methods use the path on all the data, at the chosen place.
#'
#' @inheritParams lars
#' @param K,folds Whole number of folds.
#' @param index Numeric vector of places on the path, in the units of `mode`. By default 100
#'   fractions from 0 to 1, or every step.
#' @param s For `cv.enet()`, a numeric vector like `index`. For the methods, `"1se"`, `"min"` or a
#'   numeric vector of places.
#' @param lambda Non-negative number, the ridge penalty.
#' @param plot.it Logical: plot the errors?
#' @param se Logical: draw bars of one standard error?
#' @param mode Character string, as in [lars-methods] or [enet()]. For `cv.lars()` the
#'   default is `"step"` for the types `"lar"` and `"stepwise"`, and otherwise `"fraction"`.
#' @param ... Other arguments of [lars()] or [enet()], or of their methods.
#' @param foldid Vector with a fold label for each row, or a result of [make_folds()]. It replaces `K`.
#' @param object,cv.lars.object A result of `cv.lars()` or `cv.enet()`.
#' @param newx Matrix or data frame of new predictors.
#' @param n Whole number of rows.
#' @param x Numeric matrix or data frame of predictors, or a formula (see [lariat-input]). For `plot()`, a result of
#'   `cv.lars()` or `cv.enet()`.
#' @inheritParams cv.glmnet
#' @return `cv.lars()` and `cv.enet()` return, invisibly, a list of class `lariat_cv_knots`:
#' * `index` (`s` for `cv.enet()`), `mode`, and at each place the error `cv` and its standard error
#'   `cv.error`;
#' * `best`, the place with the smallest error, and `best.1se`, the place of the simplest model
#'   within one standard error of that;
#' * `fit`, the path on all the data, `call` and `format_version`.
#'
#' `cv.folds()` returns a list with the rows of each fold.
#' @references Efron, B., Hastie, T., Johnstone, I. and Tibshirani, R. (2004). Least angle regression. *Annals of
#'   Statistics* 32(2), 407-499.
#' @seealso [lars()] and [enet()] for the paths, and [cv.glmnet()] to cross-validate on a grid of lambdas.
#' @examples
#' set.seed(1)
#' cv <- cv.lars(Fertility ~ ., data = swiss)
#' cv
#' coef(cv, s = "min", intercept = TRUE)
#'
#' cv.enet(Fertility ~ ., data = swiss, lambda = 0.1, s = seq(0, 1, 0.05), mode = "fraction")$best
#' @export
cv.lars <- function(x, y, K = 10, index, trace = FALSE, plot.it = TRUE, se = TRUE,
                    type = c("lasso", "lar", "forward.stagewise", "stepwise"), mode = c("fraction", "step"), ...,
                    weights = NULL, foldid = NULL, formula, data, subset, na.action, repeats = 1, stratify = FALSE,
                    parallel = FALSE) {
  call <- match.call()
  options <- c(given_options(environment(), c("type", "trace")), match_options(list(...), lars_option_names))
  input <- capture_input(environment(), parent.frame())
  settings <- lars_settings(options, input)
  if (missing(mode)) mode <- if (settings$type %in% c("lar", "stepwise")) "step" else "fraction"
  mode <- check_choice(mode, "mode", c("fraction", "step", "norm", "lambda"))
  plan <- plan_folds(input, K, repeats, shuffle_rows, "K", stratify)
  main <- main_call(call, "lars", input)
  cv <- cross_validate_knots(input, settings, plan, if (!missing(index)) index, mode, main, new_lars, parallel)
  cv <- without_surroundings(replace(cv, "call", list(call)))
  if (check_flag(plot.it, "plot.it")) plot(cv, se = se)
  invisible(cv)
}

#' @rdname cv.lars
#' @export
cv.enet <- function(x, y, K = 10, lambda, s, mode, trace = FALSE, plot.it = TRUE, se = TRUE, ...,
                    weights = NULL, foldid = NULL, formula, data, subset, na.action, repeats = 1, stratify = FALSE,
                    parallel = FALSE) {
  call <- match.call()
  if (missing(lambda)) fail("`lambda` is missing. Give the ridge penalty, or 0 for the lasso.")
  options <- c(given_options(environment(), "trace"), match_options(list(...), enet_option_names))
  input <- capture_input(environment(), parent.frame())
  settings <- enet_settings(options, lambda, input)
  mode <- check_choice(if (!missing(mode)) mode, "mode", c("fraction", "step", "norm", "penalty"))
  plan <- plan_folds(input, K, repeats, shuffle_rows, "K", stratify)
  main <- main_call(call, "enet", input)
  cv <- cross_validate_knots(input, settings, plan, if (!missing(s)) s, mode, main, new_enet, parallel)
  names(cv)[1] <- "s"
  cv <- without_surroundings(replace(cv, "call", list(call)))
  if (check_flag(plot.it, "plot.it")) plot(cv, se = se)
  invisible(cv)
}

#' @rdname cv.lars
#' @export
cv.folds <- function(n, folds = 10) {
  check_number(folds, "folds", 1, check_number(n, "n", 1, whole = TRUE), whole = TRUE)
  split(sample(n), rep_len(seq_len(folds), n))
}

resolve_places <- function(places, mode) {
  if (!is.null(places)) {
    check_number(places, "index", if (mode == "step") 1 else 0, if (mode == "fraction") 1 else Inf, several = TRUE)
  } else if (mode == "fraction") {
    seq(0, 1, length.out = 100)
  } else if (mode != "step") {
    fail("With `mode = \"%s\"`, give the places on the path at which to compare.", mode)
  }
}

cross_validate_knots <- function(input, settings, plan, places, mode, call, construct, parallel = FALSE) {
  input <- with_dependence(input, plan$dependence)
  places <- resolve_places(places, mode)
  inflation <- 1 + settings$ridge
  at <- as.double(places) * switch(mode, lambda = -1, penalty = -1 / 2, norm = 1 / inflation, 1)
  resampling <- list(splits = plan$splits, mode = sub("penalty", "lambda", mode), at = at, inflation = inflation)
  result <- over_folds(plan, knot_fold_runner(input, settings, resampling), parallel)
  warn_constant_folds(result$scores[[1]], plan$labels)
  errors <- lapply(result$scores[[1]], `[[`, "error")
  # A fold whose path has ended stays at its last step.
  errors <- do.call(rbind, lapply(errors, function(own) own[pmin(seq_len(max(lengths(errors))), length(own))]))
  if (is.null(places)) {
    fitted_rows <- min(training_sizes(plan$splits, rep(TRUE, nrow(input$x))))
    places <- at <- seq_len(min(ncol(errors), if (settings$type %in% c("lar", "stepwise")) fitted_rows))
    errors <- errors[, places, drop = FALSE]
  }
  mean_weights <- mean_fold_weights(plan, row_weights(input))
  curve <- pool_repeats(by_round(plan, function(k) mean_and_se(errors[k, , drop = FALSE], mean_weights[k])))
  simplest_first <- order(at)
  chosen <- places[simplest_first[choose_models(curve$mean[simplest_first], curve$se[simplest_first])]]
  as_fit(
    list(
      index = places, cv = curve$mean, cv.error = curve$se, mode = mode, best = chosen[1], best.1se = chosen[2],
      fit = construct(result, input, replace(settings, "trace", FALSE), call), folds = fold_count(plan),
      stratify = plan$stratify, format_version = format_version
    ),
    "lariat_cv_knots"
  )
}

knot_fold_runner <- function(input, settings, resampling) {
  force(list(input, settings, resampling))
  function(run) {
    result <- run_lars(input, settings, replace(resampling, "splits", list(resampling$splits[run])))
    replace(result, "scores", list(list(result$scores)))
  }
}

# The folds may have gone further than the path on all the data.
reachable <- function(cv, places) {
  knots <- cv$fit$knots
  pmin(places, switch(cv$mode, step = length(knots$a0), norm = max(knots$norm) * (1 + cv$fit$settings$ridge), Inf))
}

# Applies a verb to the path on all the data, as if from `env`.
at_chosen_place <- function(verb, cv, s, env, ...) {
  do.call(verb, c(list(cv$fit), fit_choice(upgrade(cv), list(s = s, ...), FALSE)), envir = env)
}

#' @rdname cv.lars
#' @export
coef.lariat_cv_knots <- function(object, s = "1se", ...) at_chosen_place(stats::coef, object, s, parent.frame(), ...)

#' @rdname cv.lars
#' @export
predict.lariat_cv_knots <- function(object, newx, s = "1se", ...) {
  at_chosen_place(stats::predict, object, s, parent.frame(), newx = if (missing(newx)) list(...)$newdata else newx, ...)
}

#' @export
print.lariat_cv_knots <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_call(upgrade(x)$fit$call)
  cat("Cross-validated mean squared error:\n\n")
  places <- c(min = x$best, `1se` = x$best.1se)
  at <- match(places, x[[1]])
  sizes <- vapply(names(places), function(s) length(selected(x, s)), 0L)
  table <- data.frame(places, Error = x$cv[at], SE = x$cv.error[at], Nonzero = sizes)
  names(table)[1] <- x$mode
  print(table, digits = digits)
  print_dropped(x$fit$na.action)
  invisible(x)
}

#' @rdname cv.lars
#' @export
plot.lariat_cv_knots <- function(x, se = TRUE, ...) {
  xlab <- switch(x$mode, fraction = "Fraction of final L1 norm", step = "Number of steps", norm = "L1 norm", "Penalty")
  bars <- x$cv.error * check_flag(se, "se")
  local_margins(list(...))
  draw_errors(x[[1]], x$cv, bars, unlist(x[c("best", "best.1se")]), list(xlab, "Cross-validated MSE"), list(...))
  invisible()
}

#' @rdname cv.lars
#' @export
plotCVLars <- function(cv.lars.object, se = TRUE) plot.lariat_cv_knots(cv.lars.object, se)
