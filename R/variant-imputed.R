#' Lasso on multiply imputed data
#'
#' Fits a linear model to each of D completed data sets, and penalises the D coefficients of each
#' column as a group, so that every set selects the same variables. The reported coefficients are
#' their means.
#'
#' With the columns of each set standardised, it minimises the mean over the sets of `RSS / (2 * n)`,
#' plus `lambda` times the sum over the columns of the root mean square of their D coefficients.
#' Identical sets therefore give the lasso of [glmnet()].
#'
#' Unless `lambda` is one number, cross-validation chooses the default model. A fold holds out the
#' same subjects from every set. [as_lm()] gives a list with a fit for each set, which
#' `mice::pool()` takes.
#'
#' @param x A formula, or a list of matrices of predictors.
#' @param y With matrices, the numeric response or a list with one for each. With a formula, the data.
#' @param lambda Numeric vector of non-negative penalties, or `NULL` for a grid.
#' @param nlambda Whole number, the length of a generated grid.
#' @param nfolds,foldid As in [cv.glmnet()].
#' @param weights Numeric vector with a weight for each subject, or `NULL`.
#' @param ... Not used.
#' @param formula Formula, in place of `x`.
#' @param data A `mids` object from mice, or a list of completed data frames with the same rows.
#' @return A list of class `c("lariat_imputed", "lariat_grid")`. For each `lambda` it has the mean
#'   intercept `a0`, a column of the sparse matrix `beta` of mean coefficients, the number `df` of
#'   variables, the mean `deviance` and the violation `kkt`. `by_set` is the array
#'   `[coefficient, set, lambda]`. After cross-validation it has the errors `cv` and the number `best`
#'   of the chosen model.
#' @references Chen, Q. and Wang, S. (2013). Variable selection for multiply-imputed data with application to dioxin
#'   exposure study. *Statistics in Medicine* 32(21), 3646-3659.
#' @seealso [coef.lariat_grid()] for the methods.
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#' imputed <- mice::mice(airquality, printFlag = FALSE, seed = 1)
#' fit <- mi_lasso(Ozone ~ ., data = imputed, nlambda = 20)
#' coef(fit)
#' @export
mi_lasso <- function(x, y, lambda = NULL, ..., nlambda = 50, nfolds = 10, foldid = NULL, weights = NULL, formula,
                     data) {
  check_no_dots(...)
  warn_unused_size(nlambda, mi_lasso, lambda)
  untuned <- if (length(lambda) == 1) "with one `lambda`"
  warn_unused(list(nfolds = nfolds, foldid = foldid), mi_lasso, nfolds = untuned, foldid = untuned)
  input <- read_copies(given_options(environment(), c("x", "y", "formula", "data", "weights")))
  settings <- structure(
    list(title = sprintf("MI-lasso of %d data sets", length(input$copies)), intercept = TRUE), class = "lariat_copies"
  )
  stack <- stack_copies(input)
  slopes <- matrix(as.vector(stack$input$y %*% stack$input$x), ncol = length(input$copies))
  top <- sqrt(max(rowMeans(slopes^2))) / length(stack$rows)
  settings$grid <- data.frame(
    lambda = resolve_grid(lambda, "lambda", top, if (nrow(input$x) > ncol(input$x)) 1e-3 else 0.02, nlambda)
  )
  fit <- new_grid_fit(input, settings, match.call(), "lariat_imputed")
  if (length(fit$lambda) == 1) fit else tune_grid(fit, replace(input, "foldid", list(foldid)), nfolds)
}

# The input of the first set, with those of all the sets as its `copies`.
read_copies <- function(given) {
  is_formula <- vapply(given, inherits, NA, "formula")
  sets <- if (any(is_formula)) c(given[!is_formula & names(given) != "weights"], list(NULL))[[1]] else given$x
  if (inherits(sets, "mids")) {
    require_peer("mice")
    sets <- mice::complete(sets, "all")
  }
  if (!is.list(sets) || is.data.frame(sets) || length(sets) == 0) {
    fail("The data must be a `mids` object or a list of completed data sets, not %s.", describe(sets))
  }
  if (!any(is_formula) && is.null(given$y)) fail("Name the response with a formula, as in `mi_lasso(y ~ ., data)`.")
  copies <- lapply(seq_along(sets), function(d) {
    arguments <- if (any(is_formula)) {
      list(formula = given[is_formula][[1]], data = sets[[d]], na.action = stats::na.fail)
    } else {
      list(x = sets[[d]], y = if (is.list(given$y)) given$y[[min(d, length(given$y))]] else given$y)
    }
    with_label(paste("In data set", d), do.call(read_input, c(arguments, list(weights = given$weights))))
  })
  first <- copies[[1]]
  if (!is.null(first$offset) || !resolve_intercept(TRUE, first)) fail("An MI-lasso has an intercept and no offset.")
  alike <- vapply(copies, function(copy) identical(copy$labels, first$labels) && nrow(copy$x) == nrow(first$x), NA)
  if (!all(alike)) fail("Data set %d has other rows, columns or factor levels than the first.", which(!alike)[1])
  first$origin$sets <- vapply(copies, function(copy) sum(copy$origin$fingerprint), 0)
  first$origin$copies <- lapply(copies, function(copy) copy$origin[c("fingerprint", "raw")])
  c(first, list(copies = copies))
}

#' @export
grid_input.lariat_copies <- function(settings, fit, env, supplied) {
  supplied <- Filter(Negate(is.null), supplied)
  if (any(c("x", "data") %in% names(supplied))) {
    input <- read_copies(c(supplied, formula = fit$origin$blueprint$formula))
    if (!has_fitted_coding(input, fit)) {
      fail("The data has other columns, levels or contrasts than the fit's. Give them as they were, in the same order.")
    }
    return(input)
  }
  arguments <- as.list(fit$call)[intersect(names(fit$call), input_arguments)]
  formula <- fit$origin$blueprint$formula
  if (!is.null(formula)) arguments <- restate_formula_call(arguments, formula, FALSE)
  is_same <- function(before, now) length(changed_parts(before, now)) == 0
  in_data_scopes(arguments, env, formula, function(scope) {
    input <- tryCatch(read_copies(lapply(arguments, eval, scope)), error = function(condition) NULL)
    has_same_sources <- length(fit$origin$copies) > 0 && length(fit$origin$copies) == length(input$copies) &&
      has_fitted_coding(input, fit) && all(mapply(is_same, fit$origin$copies, input$origin$copies))
    if (!identical(input$origin$sets, fit$origin$sets) && !has_same_sources) {
      fail("The data is gone or has changed since the fit. %s", ask_for_data(fit))
    }
    input
  })
}

# Each set has bases of its own for terms such as poly(), so the fit's blueprint cannot be applied to them.
has_fitted_coding <- function(input, fit) {
  without_bases <- function(blueprint) replace(blueprint, "terms", NULL)
  identical(input$labels, rownames(fit$beta)) &&
    is_coded_alike(without_bases(input$blueprint), without_bases(fit$origin$blueprint))
}

# One group lasso for all the sets, on a block-diagonal matrix of their standardised columns.
stack_copies <- function(input, lambda = NULL) {
  sets <- lapply(input$copies, function(copy) scaled_columns(subset_input(copy, input$rows), TRUE, TRUE))
  rows <- which(row_weights(input) > 0)
  unit <- sqrt(length(rows))
  x <- as_compressed(Matrix::bdiag(lapply(sets, function(set) unit * set$z[rows, , drop = FALSE])))
  stacked <- list(
    x = x, y = unit * unlist(lapply(sets, function(set) set$y[rows])), labels = rep(input$labels, length(sets))
  )
  options <- list(group = rep(seq_along(input$labels), length(sets)), lambda = lambda, intercept = FALSE)
  options$pf <- rep(1 / sqrt(length(sets)), length(input$labels))
  list(sets = sets, rows = rows, input = stacked, settings = group_settings(options, stacked, loss_family(list())))
}

#' @export
estimate.lariat_copies <- function(settings, input) {
  stack <- stack_copies(input, settings$grid$lambda)
  fit <- fit_path(stack$input, stack$settings, NULL)
  p <- ncol(input$x)
  by_set <- vapply(seq_along(stack$sets), function(d) {
    models <- unscaled_models(as.matrix(fit$beta[(d - 1) * p + seq_len(p), , drop = FALSE]), stack$sets[[d]])
    rbind(models$a0, models$beta)
  }, matrix(0, p + 1, length(fit$lambda)))
  means <- rowMeans(by_set, dims = 2)
  c(models_of(means), list(
    df = unname(colSums(means[-1, , drop = FALSE] != 0)),
    deviance = deviance(fit) / nrow(stack$input$x) * sum(row_weights(input)),
    by_set = `dimnames<-`(aperm(by_set, c(1, 3, 2)), list(c("(Intercept)", input$labels), NULL, NULL))
  ))
}

#' @export
violations.lariat_copies <- function(settings, fit, input) {
  stack <- stack_copies(input, settings$grid$lambda)
  beta <- matrix(fit$by_set[-1, , ], ncol = length(fit$lambda)) * unlist(lapply(stack$sets, `[[`, "scale"))
  models <- list(a0 = 0 * fit$lambda, beta = as_sparse_columns(beta), lambda = fit$lambda)
  # The fit's own coefficients must be the mean of the sets'.
  means <- rowMeans(aperm(fit$by_set, c(1, 3, 2)), dims = 2)
  differs <- colSums(abs(rbind(fit$a0, as.matrix(fit$beta)) - means) > 1e-12 * abs(means)) > 0
  replace(certify(models, stack$input, stack$settings)$violation, differs, Inf)
}

# The loss of the mean model for some subjects, averaged over the sets.
copy_losses <- function(models, input, rows, measure) {
  loss <- loss_function(measure, NULL)
  losses <- lapply(
    input$copies, function(copy) loss(copy$y[rows], linear_predictor(copy$x[rows, , drop = FALSE], models))
  )
  Reduce(`+`, losses) / length(losses)
}

# The mean model's predictions are linear in x, so their mean over the sets is that for the mean of x.
#' @export
fit_links.lariat_imputed <- function(fit, models, input, newdata = NULL) {
  if (is.null(newdata)) input$x <- Reduce(`+`, lapply(input$copies, `[[`, "x")) / length(input$copies)
  fit_links.default(fit, models, input, newdata)
}

#' @export
refit_columns.lariat_imputed <- function(fit, input, columns) lapply(input$copies, refit_lm, columns, TRUE)
