#' P-values and confidence intervals after the lasso
#'
#' Tests the predictors of a lasso in ways that adjust for the lasso's choice among them. The p-values of
#' [as_lm()] do not, and are far too small. All the tests here are two-sided.
#'
#' | `method` | Rows | The coefficient that is tested | Fits |
#' | --- | --- | --- | --- |
#' | `"debiased"` | every predictor | in the model with all the predictors | linear, generalised linear and Cox |
#' | `"conditional"` | the selected ones | in the model with only the selected ones | the Gaussian lasso |
#' | `"split"` | every predictor | in the model with all the predictors | any that [as_lm()] refits |
#'
#' `vignette("inference", "lariat")` has a worked example, and shows how often each method is right.
#'
#' @section The debiased lasso:
#' The lasso shrinks its coefficients. This method adds back an estimate of that bias, which leaves an estimate that
#' is nearly normal around the true value if few coefficients are non-zero. It starts from a *pilot* fit, which for a
#' linear model is least squares on the variables selected at `s`, and otherwise the lasso at `s`. With \eqn{r} the
#' pilot's residuals and \eqn{z} what is left of column \eqn{x} after a lasso on the other columns, the coefficient of
#' \eqn{x} gains \eqn{z'r / z'x}, and its standard error is \eqn{\sigma |z| / |z'x|}{sigma |z| / |z'x|}. A generalised
#' linear model first weights the rows, as [glm()] does, and a Cox model compares each row with its risk sets.
#'
#' The lasso that gives \eqn{z} has a light penalty, as a heavy one would leave bias. Were the columns unrelated, it
#' would select about \eqn{0.4 n} of them, for \eqn{n} rows. With at least twice as many rows as columns, \eqn{z} comes
#' from least squares instead, and a linear model then gives the results of [lm()]. A Cox model does that with at least
#' ten events for each column.
#' A column that is constant, excluded or a combination of a few others gets `NA`.
#'
#' Forced columns, whose penalty factor is 0, are adjusted for without a penalty. They can be the thousands of levels of
#' a factor, except in a Cox model, where `strata()` serves. A forced term with more than 50 columns is listed only if
#' `terms` names it.
#'
#' @section Unequal variances and clusters:
#' The usual standard errors assume that rows are independent, and have the variance that the model gives them: one
#' variance for a linear model, and the mean for Poisson counts. If not, intervals can be far too short.
#' * `vcov = "robust"` takes each row's variance from its own residual, so the variance above becomes
#'   \eqn{\sum z_i^2 r_i^2 / (z'x)^2}{sum(z^2 r^2) / (z'x)^2}, enlarged for the coefficients that were fitted.
#' * `cluster` also allows rows with one label, such as pupils of a school, to depend on each other. It sums \eqn{z r}
#'   within each cluster first, and uses a t distribution on one fewer than the number of clusters. It needs 30 or so.
#'
#' With few columns these are the `"HC1"` errors of the sandwich package, or `"HC3"` for a generalised linear model
#' without clusters. A fit whose folds kept groups together uses those as its clusters, and one with rolling folds uses
#' blocks of neighbouring rows. Otherwise the default is the usual errors, with a warning if the robust ones clearly
#' differ. No warning can detect clusters that you do not name.
#' `"split"` follows the same choice, with errors from refits that each leave out one cluster.
#'
#' @section Conditional inference:
#' Given which variables the lasso selects at `s`, and their signs, each least-squares coefficient has a truncated
#' normal distribution. The tests are exact if the errors are normal, `sigma` is known, and lambda was fixed before the
#' response was seen. A variable that has only just been selected gets a very long interval.
#'
#' @section Repeated splitting:
#' The rows are split in half. One half selects variables and the other tests them, with Wald tests on an unpenalised
#' fit. This is repeated, and the p-values are combined by their quantiles. It is conservative, and gives no intervals.
#' It assumes that the selection includes every variable that matters.
#'
#' Without `s`, each half selects its first \eqn{m / 3} variables, where \eqn{m} is its number of rows. For classes
#' \eqn{m} is the size of the smallest, and for survival times the number of events. With `"lambda.min"` or
#' `"lambda.1se"`, each half runs its own cross-validation.
#'
#' @param fit,object A fit from [lariat()], [glmnet()] or [cv.glmnet()].
#' @param s Number, a lambda, or `"lambda.1se"` or `"lambda.min"`. The default is `"lambda.1se"`, except for the
#'   debiased intervals of a non-linear model, where it is `"lambda.min"`, and for `"split"`. A path that has
#'   not been cross-validated is cross-validated here, on folds that are the same every time.
#' @param method Character string: `"debiased"`, `"conditional"` or `"split"`.
#' @param level Number between 0 and 1, the confidence level.
#' @param adjust Character string, the method of [p_adjust()] that gives `p.adjusted`. For `"split"`, `"holm"` and
#'   `"bonferroni"` both mean a Bonferroni correction within each split.
#' @param sigma Positive number, the standard deviation of the errors of a linear model. By default it is estimated:
#'   by least squares if there are at least twice as many rows as columns, and otherwise from the lasso at `lambda.1se`.
#' @param ... The data, if it is no longer where the fit's call found it: see [lariat-input]. For `confint()`, also
#'   the arguments of `inference()`. For `plot()`, graphical arguments.
#' @param terms,parm Character or integer vector, the columns to report, by default all. The debiased lasso then works
#'   on only those, and `p.adjusted` counts only those.
#' @param splits Whole number of random splits, for `"split"`.
#' @param parallel Logical: share the splits among the workers of the current `future::plan()`?
#' @param vcov Character string, `"model"` or `"robust"`, or `NULL` to choose as described below.
#' @param cluster One-sided formula such as `~school`, or a vector with a label for each row. Unless you give `s`, the
#'   pilot is then tuned on folds that keep each cluster whole.
#' @param x A result of `inference()`.
#' @param exponentiate Logical: give `exp()` of the estimates and their limits, which are then odds, rate or hazard
#'   ratios? The standard error stays that of the logarithm.
#' @param most Whole number. Only this many terms are shown, those with the smallest p-values.
#' @param digits Whole number of significant digits.
#' @return `inference()` returns a data frame of class `lariat_inference`, with the columns `term`, `estimate`,
#'   `std.error`, `conf.low`, `conf.high`, `p.value` and `p.adjusted`. They are `NA` where a method has none. The
#'   estimate of `"split"` is the median over the splits that selected the variable. The attributes `lambda` and
#'   `sigma` have the values that were used. `confint()` returns a matrix of the debiased intervals.
#' @references Zhang, C.-H. and Zhang, S. S. (2014). Confidence intervals for low dimensional parameters in high
#'   dimensional linear models. *Journal of the Royal Statistical Society B* 76(1), 217-242.
#'
#'   van de Geer, S., Buehlmann, P., Ritov, Y. and Dezeure, R. (2014). On asymptotically optimal confidence regions and
#'   tests for high-dimensional models. *Annals of Statistics* 42(3), 1166-1202.
#'
#'   Lee, J. D., Sun, D. L., Sun, Y. and Taylor, J. E. (2016). Exact post-selection inference, with application to the
#'   lasso. *Annals of Statistics* 44(3), 907-927.
#'
#'   Meinshausen, N., Meier, L. and Buehlmann, P. (2009). P-values for high-dimensional regression. *Journal of the
#'   American Statistical Association* 104(488), 1671-1681.
#' @seealso [stability()] asks how often each variable is selected. [lasso_test()] asks whether any matters.
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(80 * 120), 80)
#' y <- x[, 1] - x[, 2] + rnorm(80)
#' cv <- cv.glmnet(x, y)
#' found <- inference(cv)
#' found
#' plot(found)
#' confint(cv, 1:3)
#' inference(cv, s = 0.25, method = "conditional", sigma = 1)
#' inference(cv, method = "split")
#'
#' # Each chick is weighed many times.
#' growth <- lariat(weight ~ Time + Diet, ChickWeight)
#' inference(growth, cluster = ~Chick)
#' @order 1
#' @export
inference <- function(fit, s = NULL, method = c("debiased", "conditional", "split"), level = 0.95, adjust = "holm",
                      sigma = NULL, ..., terms = NULL, splits = 50, parallel = FALSE, vcov = NULL, cluster = NULL) {
  method <- check_choice(method, "method")
  check_probability(level, "level")
  adjust <- check_choice(adjust, "adjust", eval(formals(p_adjust)$method))
  warn_unused(list(splits = splits), inference, splits = if (method != "split") "unless `method = \"split\"`")
  path <- inference_path(fit, method)
  if (!is.null(sigma)) check_sigma(sigma, path, method)
  supplied <- data_arguments(...)
  input <- need_rows(fit_input(path, parent.frame(), supplied), "inference()")
  clusters <- if (!is.null(cluster)) row_labels_in(cluster, "cluster", path, input, parent.frame(), supplied)
  errors <- choose_errors(vcov, clusters, input, method)
  if (!is.null(sigma) && errors$kind != "model") fail("Robust errors need no `sigma`. Use `vcov = \"model\"` with it.")
  wanted <- if (is.null(terms)) reported_columns(path, input) else ordered_columns(terms, "terms", input)
  if (length(wanted) == 0) fail("`terms` names no column.")
  s <- if (is.character(s)) check_choice(s, "s", lambda_choices) else if (!is.null(s)) check_number(s, "s", lower = 0)
  is_new_data <- !identical(input$origin$fingerprint, path$origin$fingerprint)
  # Folds that split the clusters would choose a pilot that fits their noise.
  if (!is.null(clusters)) input <- with_groups(input, clusters)
  lasso <- tuned_lasso(fit, path, input, is_new_data || !is.null(clusters) && is.null(s))
  found <- switch(method,
    debiased = debiased_lasso(lasso, s, wanted, level, sigma, errors),
    conditional = conditional_lasso(lasso, s, wanted, level, sigma),
    split = split_tests(lasso, s, wanted, adjust, splits, check_flag(parallel, "parallel") && has_workers(), errors)
  )
  found$p.adjusted <- found$p.adjusted %||% p_adjust(found$p.value, adjust)
  values <- lapply(stats::setNames(nm = inference_columns), function(name) {
    unname(as.double(found[[name]] %||% rep(NA, length(found$columns))))
  })
  structure(
    data.frame(term = input$labels[found$columns], values),
    method = method, level = level, adjust = adjust, lambda = found$lambda, sigma = found$sigma, vcov = errors$kind,
    notes = c(found$notes, attr(wanted, "note")), format_version = format_version,
    class = c("lariat_inference", "data.frame")
  )
}

inference_columns <- c("estimate", "std.error", "conf.low", "conf.high", "p.value", "p.adjusted")

# A forced term with more columns than this is there to be adjusted for, as the effects of firms or towns are.
most_reported_levels <- 50

reported_columns <- function(path, input) {
  terms <- column_terms(input) %||% rep("", length(input$labels))
  is_forced <- path$settings$factors == 0
  large <- names(which(table(terms[is_forced]) > most_reported_levels))
  hidden <- is_forced & terms %in% large
  structure(which(!hidden), note = if (any(hidden)) {
    sprintf("%s are adjusted for but not listed.", counted(sum(hidden), "forced column"))
  })
}

# The path inside a fit, if the method covers it.
inference_path <- function(fit, method) {
  path <- if (is_ours(fit) && !is.data.frame(fit)) full_fit(fit)
  if (!inherits(path, "lariat_path")) {
    refuse_fit("inference", fit, "It takes a fit from lariat() or glmnet(). stability() takes other selections.")
  }
  settings <- path$settings
  if (path$alpha == 0) {
    fail(c(
      "Ridge regression selects nothing, so no `method` applies. Fit a lasso, with `alpha = 1`, for \"debiased\"",
      "intervals, or use confint() on lm.ridge() for posterior intervals."
    ))
  }
  family <- family_of(path)
  if (!family$has_likelihood || family$loss == "wls") fail("No `method` applies to this loss. stability() does.")
  limited <- has_limits(settings)
  extras <- settings$groups %||% settings$pilot %||% settings$exclude %||% settings$weigh
  is_plain <- path$alpha == 1 && is.null(extras) && settings$penalty$name == "lasso"
  obstacles <- list(
    debiased = if (limited) {
      "a fit with limits"
    } else if (is.null(family$glm) && !family$survival) {
      paste("the", family$title, "family")
    },
    conditional = if (!is_linear(family)) {
      paste("the", family$title, "family")
    } else if (limited || !is_plain) {
      "a fit with limits, or with any penalty but a plain lasso that was fixed in advance"
    },
    split = NULL
  )
  if (!is.null(obstacles[[method]])) {
    others <- paste0("\"", names(Filter(is.null, obstacles)), "\"", collapse = " or ")
    fail("`method = \"%s\"` does not cover %s. Use inference() with `method` %s.", method, obstacles[[method]], others)
  }
  path
}

is_linear <- function(family) family$loss == "squared" && !family$several

check_sigma <- function(sigma, path, method) {
  if (check_number(sigma, "sigma", lower = 0) == 0) fail("`sigma` must be positive.")
  if (method == "split") fail("`method = \"split\"` estimates `sigma` in each split, so give none.")
  if (!is_linear(family_of(path))) fail("`sigma` is for linear models, and this fit is %s.", family_of(path)$title)
}

# The `path` and its `input`, with a cross-validation `cv` that is run only if it is needed and the fit has none.
tuned_lasso <- function(fit, path, input, is_new_data) {
  fit <- upgrade(fit)
  path$settings <- revise(path$settings, relax = FALSE, trace = FALSE)
  lasso <- list2env(list(path = path, input = input, family = family_of(path)))
  lasso$cv_lambdas <- unlist(c(fit[intersect(lambda_choices, names(fit))], fit[["relaxed"]][lambda_choices]))
  is_tuned <- inherits(fit, "lariat_tuned") && !is_new_data
  delayedAssign("cv", if (is_tuned) fit else fixed_cross_validation(path, input), assign.env = lasso)
  lasso
}

fixed_cross_validation <- function(path, input) {
  family <- family_of(path)
  plan <- with_own_seed(1, inner_folds(input, 10, stratify = needs_balance(family), family = family))
  scoring <- new_scoring(family$measures[1])
  suppressWarnings(run_cv(input, revise(path$settings, lambda = numeric()), plan, suit_folds(scoring, plan, family)))
}

# The exact solution at `s`: its `lambda`, `a0` and the vector `beta`.
lasso_at <- function(lasso, s) {
  lambda <- if (is.character(s)) lasso$cv[[s]] else s
  fit <- refit_path(lasso$path, lasso$input, lambda)
  list(lambda = lambda, a0 = unname(fit$a0), beta = as.vector(fit$beta), rss = (1 - fit$dev.ratio) * fit$nulldev)
}

# The rows that are left once the `absorbed` columns have been fitted.
free_rows <- function(lasso) used_rows(lasso$input) - length(lasso$absorbed)

# The unpenalised fit is precise enough. A Cox model's is biased unless it has ten events for each column.
has_few_columns <- function(lasso) {
  columns <- sum(is.finite(lasso$path$settings$factors)) - length(lasso$absorbed)
  if (lasso$family$survival) {
    10 * columns <= sum(lasso$input$y[row_weights(lasso$input) > 0, "status"])
  } else {
    2 * columns <= free_rows(lasso)
  }
}

# The `sigma` of a linear model, with its degrees of freedom `df`. The residuals at lambda.1se overstate it by a tenth
# or so, which offsets the bias that debiasing leaves. Those at lambda.min gave too many false rejections in
# simulations.
lasso_noise <- function(lasso, sigma) {
  if (!is.null(sigma)) {
    return(list(sigma = sigma, df = Inf))
  }
  model <- lasso_at(lasso, if (has_few_columns(lasso)) 0 else "lambda.1se")
  df <- used_rows(lasso$input) - sum(model$beta != 0) - has_intercept(lasso$path)
  if (df < 1 || model$rss <= 0) fail("The fit leaves no residuals from which to estimate the noise. Give `sigma`.")
  list(sigma = sqrt(model$rss / df), df = df)
}

#' @rdname inference
#' @importFrom stats confint
#' @export
confint.lariat_path <- function(object, parm = NULL, level = 0.95, ...) {
  found <- call_from(inference, parent.frame(), object, level = level, terms = parm, ...)
  interval_matrix(found$conf.low, found$conf.high, found$term, level)
}

#' @export
confint.lariat_tuned <- confint.lariat_path

#' @export
confint.lariat_model <- confint.lariat_path

# In the shape that confint() gives.
interval_matrix <- function(lower, upper, names, level) {
  percents <- format(50 + c(-50, 50) * level, trim = TRUE, scientific = FALSE, digits = 3)
  matrix(c(lower, upper), ncol = 2, dimnames = list(names, paste(percents, "%")))
}
