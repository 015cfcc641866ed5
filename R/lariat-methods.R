#' Use a model from lariat()
#'
#' Each method uses the model at `lambda.min`, or at the only lambda. A fit with several lambdas and no
#' cross-validation gives them all. The verbs in [lariat-fit] choose their model in the same way.
#'
#' `print()` shows the held-out error at the two choices of lambda, and the largest coefficients in standard deviations
#' of their predictors. `summary()` lists the variables in the order in which they enter as lambda falls.
#'
#' @section Prediction intervals:
#' `interval = "conformal"` uses the CV+ method. Each row's held-out error is added to and taken from the prediction of
#' the model that was fitted without it, and the limits are quantiles of those values. Whatever the distribution of the
#' errors, about `level` of new responses fall inside. The theory, for a fixed lambda, promises about `2 * level - 1`.
#' That is on average over new rows like the fitted ones: the width does not follow a variance that changes.
#'
#' With rolling folds the limits are the prediction plus and minus a quantile of the past forecast errors. There, and
#' with folds of groups, the guarantee is lost and a warning says so. Weights are ignored, except for zeros. A relaxed
#' fit, a very large one, or a lambda other than the two choices needs the data, to fit the folds again.
#'
#' @param object,x A fit from [lariat()].
#' @param s Numeric vector of lambdas, or the character string `"lambda.min"` or `"lambda.1se"`. Between two fitted
#'   lambdas the coefficients are interpolated, unless you add `exact = TRUE`.
#' @param newdata Data frame or numeric matrix of new predictors. By default the fit's own data is found again.
#' @param type Character string. For `predict()`:
#' * `"response"` gives means, probabilities, or for a Cox model relative risks. For a hinge loss it is the class;
#' * `"link"` gives the linear predictor, and `"class"` the likeliest class;
#' * `"risk"` gives a Cox model's probability of the event by each of the `times`;
#' * `"terms"` gives what each term adds to the linear predictor, measured from its mean in the fitted rows.
#'
#' For `plot()`, `"cv"` draws the held-out error, `"path"` the standardised coefficients, and `"terms"` the effect of
#' each term in the model against its variable. `"path"` takes the options of [path-plots].
#' @param times Numeric vector, for `type = "risk"`. The fit keeps its baseline hazard, so this needs no other data.
#' @param newstrata Vector, the stratum of each new row, if the fit's strata did not come from its formula.
#' @param interval Character string. `"conformal"` adds limits for a new response. See below.
#' @param level Number between 0 and 1, the share of new responses that should lie within the limits.
#' @param terms Character vector, the terms to draw. By default the strongest 12.
#' @param newoffset Numeric vector or matrix, the offset of the new rows if the fit was given an `offset`.
#' @param newx Another name for `newdata`.
#' @param standardized Logical: give each coefficient for one standard deviation of its predictor?
#' @param exponentiate Logical: give `exp()` of the coefficients, which are then odds, rate or hazard ratios?
#' @param return_zeros Logical: also list the coefficients that are zero?
#' @param digits Whole number of significant digits.
#' @param ... For `plot()`, graphical arguments. Otherwise `exact`, the blend `gamma` of a relaxed fit, and data
#'   arguments such as `data` if the data of the fit is needed and cannot be found.
#' @return `coef()` gives a named numeric vector, or a matrix with a column for each class or response. `predict()`
#'   gives a numeric vector or a factor, or a matrix with a column for each class or response. Several lambdas add a
#'   last dimension. Risks are a matrix with a column for each time, terms one with a column for each term, and
#'   intervals one with the columns `fit`, `lwr` and `upr`. `tidy()` gives a data frame of each `term` and its
#'   `estimate`, and `glance()` a row that describes the chosen model.
#' @references Barber, R. F., Candes, E. J., Ramdas, A. and Tibshirani, R. J. (2021). Predictive inference with the
#'   jackknife+. *Annals of Statistics* 49(1), 486-507.
#' @examples
#' set.seed(1)
#' fit <- lariat(factor(am) ~ wt + hp + qsec + drat, mtcars, folds = 5)
#' coef(fit)
#' coef(fit, s = "lambda.1se")
#' predict(fit, mtcars[1:3, ])
#' predict(fit, mtcars[1:3, ], type = "class")
#' plot(fit, type = "path")
#'
#' ozone <- lariat(log(Ozone) ~ splines::ns(Temp, 3) + Wind + factor(Month), airquality, groups = "terms")
#' plot(ozone, type = "terms")
#' exp(predict(ozone, airquality[1:2, ], interval = "conformal", level = 0.9))
#'
#' if (requireNamespace("survival", quietly = TRUE)) {
#'   cox <- lariat(survival::Surv(time, status) ~ age + sex + ph.ecog, survival::lung)
#'   predict(cox, survival::lung[1:2, ], type = "risk", times = c(180, 365))
#' }
#' @name lariat-methods
#' @export
predict.lariat_model <- function(object, newdata = NULL, s = NULL,
                                 type = c("response", "link", "class", "risk", "terms"), ..., times = NULL,
                                 interval = c("none", "conformal"), level = 0.95, newoffset = NULL, newstrata = NULL,
                                 newx = NULL) {
  type <- check_choice(type, "type")
  has_interval <- check_choice(interval, "interval") != "none"
  if (has_interval && type != "response") fail("`interval` needs `type = \"response\"`.")
  newdata <- newdata %||% newx
  for_risks <- if (type != "risk") "unless `type = \"risk\"`"
  warn_unused(
    mget(c("times", "newstrata", "level", "newoffset")), predict.lariat_model, times = for_risks, newstrata = for_risks,
    level = if (!has_interval) "without an `interval`",
    newoffset = if (is.null(newdata)) "without `newdata`" else if (type == "terms") "on the terms"
  )
  view <- view_fit(object, parent.frame(), list(s = s, ...))
  if (type == "response" && !view$family$has_means) type <- "class"
  check_prediction_type(type, view$family)
  new <- rows_to_predict(view, newdata, newoffset, type != "terms")
  padded <- function(values) if (is.null(newdata)) stats::napredict(view$fit$na.action, values) else values
  if (type == "terms") {
    effects <- term_effects(object, view, new$x)
    return(structure(padded(effects), constant = attr(effects, "constant")))
  }
  if (has_interval) {
    return(padded(conformal_intervals(object, view, new, level)))
  }
  eta <- link_array(linear_predictor(new$x, view$models), predictor_count(view$models), new$offset)
  rownames(eta) <- if (is.null(newdata)) row_labels(new) else rownames(new$x)
  values <- without_lone_model(padded(if (type == "risk") {
    predict_risks(object, view, eta, newdata, newstrata, times)
  } else {
    names <- list(rownames(eta), view$fit$classnames %||% names(view$fit$beta), view$models$labels)
    shape_predictions(eta, type, view$family, names)
  }))
  if (type == "class" && is.null(dim(values))) factor(values, view$fit$classnames) else values
}

# The `x` and `offset` of `newdata`, or else of the fit's own rows.
rows_to_predict <- function(view, newdata, newoffset, needs_offset) {
  if (is.null(newdata)) {
    return(list(x = view_rows(view)$input$x, offset = view$input$offset %||% 0))
  }
  new <- new_rows(view$fit, newdata, "newdata")
  columns <- if (view$family$several) length(view$fit$beta) else 1
  list(x = new$x, offset = if (needs_offset) new_offset(view$fit$origin, new, newoffset, columns))
}

# Drops the last dimension of an array if it has one model.
without_lone_model <- function(values) {
  last <- length(dim(values))
  if (dim(values)[last] > 1) {
    values
  } else if (last == 2) {
    stats::setNames(values[, 1], rownames(values))
  } else {
    array(values, dim(values)[-last], dimnames(values)[-last])
  }
}

#' @rdname lariat-methods
#' @export
coef.lariat_model <- function(object, s = NULL, ..., standardized = FALSE) {
  without_lone_model(model_coefficients(view_fit(object, parent.frame(), list(s = s, ...)), standardized))
}

# The array [term, model], or [term, class or response, model].
model_coefficients <- function(view, standardized = FALSE) {
  beta <- path_coefficients(view$fit, view$models, standardized)
  dense <- function(own) as.matrix(if (has_intercept(view$fit) || standardized) own else own[-1, , drop = FALSE])
  if (!is.list(beta)) {
    return(dense(beta))
  }
  parts <- lapply(beta, dense)
  names <- c(dimnames(parts[[1]]), list(names(parts)))
  aperm(array(unlist(parts, use.names = FALSE), lengths(names), names), c(1, 3, 2))
}

#' @export
inner_fit.lariat_model <- function(fit) fit[["path"]]

#' @export
fit_choice.lariat_model <- function(fit, picks, one) {
  if (is.null(picks[["s"]]) && !is.null(picks[["lambda"]])) names(picks)[names(picks) == "lambda"] <- "s"
  if (inherits(fit, "lariat_tuned")) {
    return(choose_tuned(fit, picks))
  }
  if (is.character(picks[["s"]])) fail("This fit has no `folds`, so it has chosen no lambda. Give `s` as a number.")
  picks
}

#' @rdname lariat-methods
#' @export
print.lariat_model <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  path <- full_fit(x)
  groups <- latent_spec(path$settings)$groups
  print_call(x$call)
  print_note(
    "%s on %s and %s%s. Family: %s.", penalty_name(path$settings),
    counted(nobs(path), "row"), counted(path$dim[1], "predictor"),
    if (is.null(groups)) "" else paste(" in", counted(nlevels(groups), "group")), family_title(family_of(path))
  )
  print_modelled_class(path)
  print_dropped(path$na.action)
  if (inherits(x, "lariat_tuned")) print_choices(x, digits)
  if (inherits(x, "lariat_tuned") || length(x$lambda) == 1) {
    print_chosen(view_fit(x, NULL, list()), digits)
  } else {
    print_note(
      "It has %s, from %.4g down to %.4g. Pick one with `s`, or give `folds` to choose.",
      counted(length(x$lambda), "lambda"), max(x$lambda), min(x$lambda)
    )
  }
  invisible(x)
}

print_choices <- function(fit, digits) {
  table <- chosen_rows(fit)
  last <- table$Index[1] == length(fit$lambda) && length(fit$lambda) > 1
  table$Nonzero <- fit$path$df[table$Index]
  table <- table[intersect(c("Lambda", "Gamma", "Nonzero", "Measure", "SE"), names(table))]
  dimnames(table) <- list(paste0("lambda.", rownames(table)), sub("Nonzero", "Variables", names(table)))
  names(table)[names(table) == "Measure"] <- fit$name
  best <- if (nrow(fit$by_alpha) > 1) sprintf(", at the best of %d values of alpha", nrow(fit$by_alpha)) else ""
  cat(sprintf("\nOn held-out rows%s:\n", best))
  print(table, digits = digits)
  if (last && fit$path$stopped == "none" && fit$lambda.min > 0) {
    print_note("The last lambda scores best. Smaller lambdas may do better.")
  }
}

# These many coefficients, and classes or responses, keep the print on one screen.
most_printed_terms <- 8
most_printed_responses <- 4

print_chosen <- function(view, digits) {
  path <- view$fit
  sizes <- abs(coefficient_norms(view$models)[, 1]) * path$origin$x_spread
  shown <- sort(utils::head(order(-sizes), min(sum(sizes > 0), most_printed_terms)))
  cat(sprintf("\nAt lambda = %.4g the model has %s", view$models$lambda, counted(sum(sizes > 0), "variable")))
  cat(if (length(shown) == 0) ".\n" else if (length(shown) < sum(sizes > 0)) ". The strongest are:\n" else ":\n")
  if (length(shown) > 0) {
    links <- if (view$family$several) seq_len(min(length(path$beta), most_printed_responses)) else 1
    names <- list(shorten(rownames(view$models$beta)[shown]), shorten(names(path$beta)[links] %||% "Coefficient", 12))
    print(array(as.matrix(view$models$beta[shown, links, drop = FALSE]), lengths(names), names), digits = digits)
    if (view$family$several && length(links) < length(path$beta)) print_note("coef() has the other columns.")
  }
}

#' @rdname lariat-methods
#' @export
summary.lariat_model <- function(object, s = NULL, ...) {
  summary <- at_chosen_lambda(summary, object, s, parent.frame(), ...)
  replace(summary, "call", list(object$call))
}

#' @rdname lariat-methods
#' @export
plot.lariat_model <- function(x, type = c("cv", "path", "terms"), ..., terms = NULL) {
  is_tuned <- inherits(upgrade(x), "lariat_tuned")
  type <- check_choice(if (missing(type) && !is_tuned) "path" else type, "type")
  if (type == "terms") {
    return(plot_terms(x, parent.frame(), list(...), terms))
  }
  if (!is.null(terms)) warn("`terms` has no effect unless `type = \"terms\"`.")
  if (type == "cv") {
    return(plot.lariat_cv(need_folds(upgrade(x)), ...))
  }
  plot_model_path(x, ...)
}

plot_model_path <- function(fit, xvar = c("lambda", "norm", "dev"), label = TRUE, sign.lambda = 1, ...,
                            type.coef = c("coef", "2norm"), standardized = TRUE) {
  marks <- if (inherits(fit, "lariat_tuned")) chosen_marks(fit)
  type <- check_choice(type.coef, "type.coef")
  draw_path(fit$path, check_choice(xvar, "xvar"), label, sign.lambda, type, standardized, list(...), marks)
}

#' @rdname lariat-methods
#' @exportS3Method generics::tidy
tidy.lariat_model <- function(x, s = NULL, exponentiate = FALSE, ..., return_zeros = FALSE) {
  # Packages that make tables ask every model for these.
  picks <- list(...)[!dot_names(...) %in% c("conf.int", "conf.level")]
  if (isTRUE(list(...)$conf.int)) warn("`conf.int` has no effect. inference() gives valid intervals.")
  view <- view_fit(x, parent.frame(), c(list(s = s), picks))
  beta <- model_coefficients(view)
  several <- view$family$several
  places <- arrayInd(seq_along(beta), dim(beta))
  is_intercept <- places[, 1] <= nrow(beta) - view$fit$dim[1]
  kept <- which(beta != 0 | is_intercept | check_flag(return_zeros, "return_zeros"))
  columns <- list(
    lambda = if (length(view$models$lambda) > 1) unname(view$models$lambda)[places[kept, 2 + several]],
    class = if (several) colnames(beta)[places[kept, 2]], term = rownames(beta)[places[kept, 1]],
    estimate = if (check_flag(exponentiate, "exponentiate")) exp(beta[kept]) else beta[kept]
  )
  if (!view$family$has_classes) names(columns)[2] <- "response"
  as_table(Filter(Negate(is.null), columns))
}

#' @rdname lariat-methods
#' @exportS3Method generics::glance
glance.lariat_model <- function(x, ...) {
  if (!inherits(upgrade(x), "lariat_tuned")) {
    return(glance.lariat_path(x$path, ...))
  }
  chosen <- chosen_rows(x)[1, ]
  as_table(
    glance.lariat_tuned(x, ...), alpha = x$alpha, df = x$cv$df[chosen$Index], error = chosen$Measure,
    se = chosen$SE
  )
}

#' @rdname lariat-methods
#' @exportS3Method ggplot2::autoplot
autoplot.lariat_model <- function(object, ..., type = c("cv", "path")) {
  is_tuned <- inherits(object, "lariat_tuned")
  if (check_choice(if (missing(type) && !is_tuned) "path" else type, "type") == "cv") {
    return(autoplot.lariat_tuned(need_folds(object), ...))
  }
  given <- utils::modifyList(list(standardized = TRUE), list(...))
  marks <- if (is_tuned && is.null(given[["xvar"]])) chosen_marks(object)
  do.call(autoplot.lariat_path, c(list(full_fit(object)), given), quote = TRUE) + ggplot_marks(marks)
}

need_folds <- function(fit) {
  if (inherits(fit, "lariat_tuned")) fit else fail("This fit has no `folds`, so it has no held-out error to draw.")
}

#' @export
learner.lariat_model <- function(fit, env, supplied) {
  if (inherits(fit, "lariat_tuned")) NextMethod() else learner(full_fit(fit), env, supplied)
}
