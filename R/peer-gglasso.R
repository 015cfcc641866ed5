#' Group lasso
#'
#' Selects whole groups of predictors. The arguments and the result are those of `gglasso::gglasso()`
#' and `gglasso::cv.gglasso()`, and each solution meets its optimality conditions to `1e-6` of lambda.
#'
#' The coefficients minimise the mean loss plus `lambda * sum(pf[g] * sqrt(sum(b[g]^2)))` over the
#' groups `g`. Columns are not standardised. With the linear predictor `f`, and the margin `m` equal
#' to `f` for the second class and `-f` for the first, the losses are:
#'
#' | `loss` | Loss of a row |
#' | --- | --- |
#' | `"ls"` | `(y - f)^2 / 2` |
#' | `"logit"` | `log(1 + exp(-m))` |
#' | `"sqsvm"` | `max(1 - m, 0)^2` |
#' | `"hsvm"` | `max(1 - m, 0)^2 / (2 * delta)`, continued as a straight line beyond `1 - m = delta` |
#' | `"wls"` | none: the whole loss is `r' weight r / 2` for the residuals `r` |
#' | `"poisson"` | `exp(f) - y * f` |
#'
#' `group = "cluster"` joins columns by average linkage on one minus their absolute correlation.
#' With `prune`, a lasso tuned by BIC then drops columns within each cluster. Cross-validation repeats
#' the pruning in each fold.
#'
#' @inheritParams glmnet
#' @param y The response: numbers, counts, or two classes such as -1 and 1.
#' @param group Vector with a label for each column, in any order, or `"cluster"`. By default each
#'   term of a formula or column of a data frame is a group.
#' @param loss Character string. See Details.
#' @param lambda.factor Number below 1, the end of the grid as a fraction of its start.
#' @param pf Numeric vector with a factor for each group, named or in the order of the sorted labels.
#'   0 leaves a group unpenalised. By default it is the square root of the group's size.
#' @param weight Symmetric positive definite matrix with a row for each row of `x`, for `"wls"`.
#' @param dfmax,pmax Numbers. The path ends once more than `dfmax` groups are in, or before more than
#'   `pmax` have ever been.
#' @param eps Positive number. The tolerance for `kkt` is 100 times this, kept from `1e-8` to `1e-2`.
#' @param delta Positive number, for `"hsvm"`.
#' @param ... For `cv.gglasso()`, other arguments of `gglasso()`. Otherwise it must be empty.
#' @param clusters Whole number of clusters, or `NULL` to cut the tree at a correlation of 0.5.
#'   It goes with `group = "cluster"`.
#' @param prune Logical: prune the clusters?
#' @param pred.loss Character string: `"L2"` or `"L1"` for the squared or absolute error, `"misclass"`
#'   for the error rate, or `"loss"` for twice the loss.
#' @param nfolds,foldid As in [cv.glmnet()].
#' @inheritParams cv.glmnet
#' @return `gglasso()` returns a list of class `lariat_group`. It has the fields of a [glmnet()] fit,
#'   with `beta` a dense matrix, the intercepts also as `b0`, and each column's `group`.
#'   `cv.gglasso()` returns the fields of [cv.glmnet()], with the fit also as `gglasso.fit` and `cvup`
#'   also as `cvupper`.
#' @references Yuan, M. and Lin, Y. (2006). Model selection and estimation in regression with grouped variables.
#'   *Journal of the Royal Statistical Society B* 68(1), 49-67.
#' @seealso [gglasso-methods] for the methods, and `vignette("variants", "lariat")`.
#' @examples
#' fit <- gglasso(mpg ~ factor(cyl) + poly(wt, 2) + scale(hp) + factor(gear), data = mtcars)
#' selected(fit, s = 0.5)
#' plot(fit, group = TRUE)
#'
#' set.seed(1)
#' cv.gglasso(scale(mtcars[-1]), mtcars$mpg, group = "cluster", clusters = 4)
#' @export
gglasso <- function(x, y, group = NULL, loss = c("ls", "logit", "sqsvm", "hsvm", "wls", "poisson"), nlambda = 100,
                    lambda.factor = ifelse(nobs < nvars, 0.05, 0.001), lambda = NULL, pf = NULL, weight = NULL,
                    dfmax = Inf, pmax = 1.2 * dfmax, eps = 1e-8, maxit = 3e8, delta = 1, intercept = TRUE, ...,
                    weights = NULL, offset = NULL, clusters = NULL, prune = FALSE, formula, data, subset, na.action) {
  check_no_dots(...)
  options <- given_options(environment(), group_option_names())
  family <- loss_family(options)
  input <- capture_input(environment(), parent.frame(), response_reader(family), sparse = TRUE)
  as_group_fit(fit_path(input, group_settings(options, input, family), match.call()))
}

group_option_names <- function() setdiff(names(formals(gglasso)), c(input_arguments, "..."))

#' @rdname gglasso
#' @export
cv.gglasso <- function(x, y, group = NULL, lambda = NULL, pred.loss = c("misclass", "loss", "L1", "L2"), nfolds = 5,
                       foldid = NULL, delta = 1, ..., weights = NULL, offset = NULL, formula, data, subset,
                       na.action, weight = NULL, repeats = 1, stratify = FALSE, parallel = FALSE) {
  extras <- match_options(list(...), union(group_option_names(), names(formals())))
  options <- c(given_options(environment(), c("group", "lambda", "delta", "weight")), extras)
  family <- loss_family(options)
  input <- capture_input(environment(), parent.frame(), response_reader(family), sparse = TRUE)
  settings <- group_settings(options, input, family)
  known <- switch(family$glm$family,
    gaussian = c(L2 = "mse", L1 = "mae"), binomial = c(misclass = "class", loss = "margin"),
    c(loss = "deviance", L2 = "mse", L1 = "mae")
  )
  chosen <- if (missing(pred.loss)) names(known)[1] else check_choice(pred.loss, "pred.loss")
  if (!chosen %in% names(known)) {
    warn("`pred.loss = \"%s\"` does not apply to this loss, so \"%s\" is used.", chosen, names(known)[1])
    chosen <- names(known)[1]
  }
  cv <- run_cv_glmnet(list(
    input = input, plan = plan_folds(input, nfolds, repeats, stratify = stratify, family = family),
    settings = revise(settings, lambda = shared_grid(input, settings)),
    scoring = new_scoring(known[[chosen]], grouped = FALSE, stratify = stratify, parallel = parallel)
  ), match.call(), "gglasso")
  cv$gglasso.fit <- cv$glmnet.fit <- as_group_fit(cv$glmnet.fit)
  cv$cvupper <- cv$cvup
  cv$name <- c(
    L2 = "Least-Squared loss", L1 = "Absolute loss", misclass = "Misclassification Error",
    loss = if (family$loss == "poisson") "Poisson Deviance" else "Margin Based Loss"
  )[chosen]
  as_fit(cv, c("lariat_cv", "lariat_tuned"), "cv.gglasso")
}

loss_family <- function(options) {
  loss <- check_choice(options$loss, "loss", eval(formals(gglasso)$loss))
  if (!is.null(options[["weight"]]) && loss != "wls") {
    fail("`weight` is the matrix for `loss = \"wls\"`. Give weights for the rows as `weights`.")
  }
  delta <- check_number(options$delta %||% 1, "delta", lower = 1e-100)
  as_family(switch(loss, ls = "gaussian", logit = "binomial", loss), delta = delta)
}

gglasso_loss <- function(family) switch(family$name, gaussian = "ls", binomial = "logit", family$name)

group_settings <- function(options, input, family) {
  group <- resolve_groups(options$group, input, options$clusters)
  wide <- sum(row_weights(input) > 0) < ncol(input$x)
  ratio <- check_number(options$lambda.factor %||% if (wide) 0.05 else 0.001, "lambda.factor", 1e-300, 1 - 1e-16)
  settings <- path_settings(list(
    lambda = options[["lambda"]], nlambda = options$nlambda, intercept = options$intercept, standardize = FALSE,
    control = replace(factory_control, c("fdev", "devmax", "mnlam", "maxit"), list(0, 2, 1, options$maxit %||% 3e8))
  ), input)
  warn_unused(
    options, gglasso, delta = if (family$loss != "hsvm") "unless `loss = \"hsvm\"`",
    clusters = if (!identical(options$group, "cluster")) "unless `group = \"cluster\"`",
    lambda.factor = with_own_lambdas(options[["lambda"]])
  )
  dfmax <- check_number(options$dfmax %||% Inf, "dfmax", lower = 0, finite = FALSE)
  pmax <- check_number(options$pmax %||% (1.2 * dfmax), "pmax", lower = 0, finite = FALSE)
  settings <- revise(
    settings, family = family_spec(family), groups = group, about_centre = TRUE, min_ratio = ratio,
    given = options, tolerance = min(max(100 * check_number(options$eps %||% 1e-8, "eps", lower = 0), 1e-8), 1e-2),
    max_nonzero = floor(min(dfmax, nlevels(group))),
    max_ever_nonzero = floor(min(pmax, nlevels(group))),
    pf = group_factors(options$pf, group), prune = check_flag(options$prune %||% FALSE, "prune"),
    metric = if (family$loss == "wls") check_metric(options[["weight"]], input)
  )
  revise(settings, factors = grouped_column_factors(settings, input))
}

grouped_column_factors <- function(settings, input) {
  group <- settings$groups
  kept <- rep(TRUE, length(group))
  for (columns in if (settings$prune) split(seq_along(group), group)) {
    if (length(columns) > 1) kept[columns] <- survives_lasso(input, columns, settings)
  }
  replace((settings$pf %||% sqrt(tabulate(group[kept], nlevels(group))))[group], !kept, Inf)
}

# Which columns a lasso on them alone keeps. At least one stays, for the group lasso to judge.
survives_lasso <- function(input, columns, settings) {
  input$x <- input$x[, columns, drop = FALSE]
  input$labels <- input$labels[columns]
  name <- family_in(settings)$glm$family
  options <- list(family = name, intercept = settings$intercept, nlambda = 30, lambda.min.ratio = 0.01)
  if (!any(apply(input$x, 2, stats::sd) > 0)) {
    return(TRUE)
  }
  fit <- fit_path(input, path_settings(options, input), NULL)
  n <- nobs(fit)
  bic <- (if (name == "gaussian") n * log(deviance(fit)) else deviance(fit)) + log(n) * fit$df
  fit$beta[, which.min(replace(bic, fit$df == 0, Inf))] != 0
}

check_metric <- function(weight, input) {
  if (!is.null(input$weights)) fail("With `loss = \"wls\"`, put the weights in the matrix `weight`.")
  size <- input$all_rows
  if (!identical(dim(weight), c(size, size))) {
    fail("`weight` must be a matrix of %d rows and columns, not %s.", size, describe(weight))
  }
  weight <- unname(as_double_matrix(weight, "weight"))
  is_symmetric <- all(is.finite(weight)) && isSymmetric(weight, 1e-8)
  if (!is_symmetric || inherits(try(chol(weight), silent = TRUE), "try-error")) {
    fail("`weight` must be symmetric and positive definite.")
  }
  weight
}

as_group_fit <- function(fit) {
  settings <- fit$settings
  given <- settings$given$group
  fit$b0 <- fit$a0
  fit$beta <- as.matrix(fit$beta)
  names(fit$df) <- names(fit$a0)
  fit$group <- if (length(given) == nrow(fit$beta)) given else as.integer(settings$groups)
  as_fit(fit, c("lariat_group", "lariat_path"), c("gglasso", sub("wls", "ls", gglasso_loss(settings$family))))
}
