#' Lasso on multiply imputed data
#'
#' Fits a linear, logistic, Poisson or Cox model to each of D completed data sets, and penalises the D coefficients of
#' each column as a group, so that every set selects the same variables. The reported coefficients are their means.
#'
#' With the columns of each set standardised, it minimises the mean over the sets of half the mean deviance,
#' plus `lambda` times the sum over the columns of the root mean square of their D coefficients.
#' Identical sets therefore give the lasso of [glmnet()].
#'
#' Unless `lambda` is one number, cross-validation chooses the default model. A fold holds out the
#' same subjects from every set. [as_lm()] gives a list with a fit for each set, which
#' `mice::pool()` takes.
#'
#' @param x A formula, or a list of matrices of predictors.
#' @param y With matrices, the response or a list with one for each. With a formula, the data.
#' @param lambda Numeric vector of non-negative penalties, or `NULL` for a grid.
#' @param nlambda Whole number, the length of a generated grid.
#' @param nfolds,foldid As in [cv.glmnet()].
#' @param weights Numeric vector with a weight for each subject, or `NULL`.
#' @param family Character string: `"gaussian"`, `"binomial"`, `"poisson"` or `"cox"`, with Efron's treatment of ties.
#'   By default a factor is binomial, a `Surv` object Cox, and anything else Gaussian.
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
#' @seealso [variant-methods] for the methods.
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#' imputed <- mice::mice(airquality, printFlag = FALSE, seed = 1)
#' fit <- mi_lasso(Ozone ~ ., data = imputed, nlambda = 20)
#' coef(fit)
#' @export
mi_lasso <- function(x, y, lambda = NULL, ..., nlambda = 50, nfolds = 10, foldid = NULL, weights = NULL, formula,
                     data, family = NULL) {
  check_no_dots(...)
  warn_unused_size(nlambda, mi_lasso, lambda)
  untuned <- if (length(lambda) == 1) "with one `lambda`"
  warn_unused(list(nfolds = nfolds, foldid = foldid), mi_lasso, nfolds = untuned, foldid = untuned)
  if (!is.null(family)) family <- check_choice(family, "family", c("gaussian", "binomial", "poisson", "cox"))
  input <- read_copies(given_options(environment(), c("x", "y", "formula", "data", "weights")), family)
  settings <- structure(class = "lariat_copies", list(
    title = sprintf("MI-lasso of %d data sets", length(input$copies)), intercept = TRUE, family = input$family
  ))
  for (copy in input$copies) check_outcome(copy, settings)
  stack <- stack_copies(settings, input)
  top <- if (is.null(lambda)) shared_grid(stack$input, revise(stack$settings, grid_size = 1))
  settings$grid <- data.frame(
    lambda = resolve_grid(lambda, "lambda", top, if (nrow(input$x) > ncol(input$x)) 1e-3 else 0.02, nlambda)
  )
  fit <- new_grid_fit(input, settings, match.call(), "lariat_imputed")
  if (length(fit$lambda) == 1) fit else tune_grid(fit, replace(input, "foldid", list(foldid)), nfolds)
}

# The input of the first set, with those of all the sets as its `copies`, and the specification of their `family`.
read_copies <- function(given, name) {
  response <- function(y, label) {
    name <<- name %||% if (inherits(y, "Surv")) "cox" else if (is_text(y)) "binomial" else "gaussian"
    as_family(name)$read(y, label, NULL)
  }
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
    arguments <- c(arguments, list(weights = given$weights, response = response))
    with_label(paste("In data set", d), do.call(read_input, arguments))
  })
  first <- copies[[1]]
  if (!is.null(first$offset) || !resolve_intercept(TRUE, first)) fail("An MI-lasso has an intercept and no offset.")
  alike <- vapply(copies, function(copy) {
    identical(list(copy$labels, nrow(copy$x), colnames(copy$y)), list(first$labels, nrow(first$x), colnames(first$y)))
  }, NA)
  if (!all(alike)) fail("Data set %d has other rows, columns or factor levels than the first.", which(!alike)[1])
  first$origin$sets <- vapply(copies, function(copy) sum(copy$origin$fingerprint), 0)
  first$origin$copies <- lapply(copies, function(copy) copy$origin[c("fingerprint", "raw")])
  c(first, list(copies = copies, family = family_spec(as_family(name, ties = "efron"))))
}

#' @export
grid_input.lariat_copies <- function(settings, fit, env, supplied) {
  supplied <- Filter(Negate(is.null), supplied)
  if (any(c("x", "data") %in% names(supplied))) {
    input <- read_copies(c(supplied, formula = fit$origin$blueprint$formula), family_in(settings)$name)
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
    input <- tryCatch(
      read_copies(lapply(arguments, eval, scope), family_in(settings)$name), error = function(condition) NULL
    )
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

# One group lasso for all the sets, on a block-diagonal matrix of their standardised columns. Each set has an
# unpenalised column of ones before them, or in a Cox model its own strata.
stack_copies <- function(settings, input) {
  family <- family_in(settings)
  rows <- input$rows[row_weights(input) > 0]
  sets <- lapply(input$copies, subset_input, rows)
  weights <- row_weights(sets[[1]])
  moments <- lapply(sets, function(set) core_spreads(set$x, weights, runtime_settings()))
  field <- function(name) matrix(unlist(lapply(moments, `[[`, name)), ncol = length(sets))
  centre <- field("x_mean")
  scale <- replace(field("x_spread"), field("x_spread") == 0, Inf)
  blocks <- lapply(seq_along(sets), function(d) cbind(!family$survival, t((t(sets[[d]]$x) - centre[, d]) / scale[, d])))
  y <- do.call(if (is.matrix(input$y)) rbind else c, lapply(sets, `[[`, "y"))
  set <- rep(seq_along(sets), each = length(rows))
  if (family$survival) y[, "stratum"] <- y[, "stratum"] + max(y[, "stratum"]) * (set - 1)
  size <- length(sets) * (1 + ncol(input$x))
  spec <- new_spec(
    size, family = family_spec(family), groups = factor(rep_len(seq(0, ncol(input$x)), size)),
    factors = rep_len(c(0, rep(1 / sqrt(length(sets)), ncol(input$x))), size), lambda = as.double(settings$grid$lambda),
    intercept = family$survival, standardize = FALSE, scale_ridge = FALSE, tolerance = 1e-7, max_rounds = Inf
  )
  stacked <- list(
    x = as_compressed(Matrix::bdiag(blocks)), y = y, weights = rep(weights, length(sets)), labels = numbered("V", size),
    blueprint = input$blueprint
  )
  list(input = stacked, settings = spec, centre = centre, scale = scale)
}

#' @export
estimate.lariat_copies <- function(settings, input) {
  stack <- stack_copies(settings, input)
  path <- run_paths(stack$input, stack$settings, lenient = TRUE)$paths[[1]]
  size <- c(1 + ncol(input$x), length(input$copies), path$size)
  by_set <- array(as.matrix(sparse_columns(path, list(NULL, NULL), c(size[1] * size[2], size[3]))), size)
  by_set[-1, , ] <- by_set[-1, , , drop = FALSE] / as.vector(stack$scale)
  if (!family_in(settings)$survival) by_set[1, , ] <- by_set[1, , ] - centre_shifts(by_set, stack)
  means <- rowMeans(aperm(by_set, c(1, 3, 2)), dims = 2)
  null <- 2 * path$null_loss * sum(observed(input, family_in(settings))$weights)
  c(models_of(means), list(
    df = unname(colSums(means[-1, , drop = FALSE] != 0)), deviance = null * (1 - path$explained),
    by_set = `dimnames<-`(by_set, list(c("(Intercept)", input$labels), NULL, NULL))
  ))
}

# What centring the columns adds to the intercept of each set and model.
centre_shifts <- function(by_set, stack) drop(colSums(by_set[-1, , , drop = FALSE] * as.vector(stack$centre)))

#' @export
violations.lariat_copies <- function(settings, fit, input) {
  stack <- stack_copies(settings, input)
  beta <- fit$by_set
  if (!family_in(settings)$survival) beta[1, , ] <- beta[1, , ] + centre_shifts(beta, stack)
  beta[-1, , ] <- beta[-1, , , drop = FALSE] * as.vector(replace(stack$scale, is.infinite(stack$scale), 1))
  beta <- as_sparse_columns(matrix(beta, ncol = length(fit$lambda)))
  models <- list(a0 = 0 * fit$lambda, beta = beta, lambda = fit$lambda)
  # The fit's own coefficients must be the mean of the sets'.
  means <- rowMeans(aperm(fit$by_set, c(1, 3, 2)), dims = 2)
  differs <- colSums(abs(rbind(fit$a0, as.matrix(fit$beta)) - means) > 1e-12 * abs(means)) > 0
  replace(certify(models, stack$input, stack$settings)$violation, differs, Inf)
}

# The loss of the mean model for some subjects, averaged over the sets.
copy_losses <- function(models, input, rows, measures, family) {
  others <- setdiff(measures, c("deviance", "mse", "mae", "class"))
  if (length(others) > 0) refuse("`measure = \"%s\"` is not available for imputed data sets.", others[1])
  lapply(stats::setNames(nm = measures), function(measure) {
    losses <- lapply(input$copies, function(copy) {
      if (family$survival) {
        return(cox_fold_losses(models, copy, rows, family$ties))
      }
      test <- scored_rows(subset_input(copy, rows), family)
      row_losses(measure, test, link_array(linear_predictor(copy$x[rows, , drop = FALSE], models), 1), test$family)
    })
    Reduce(`+`, losses) / length(losses)
  })
}

# The mean model's predictions are linear in x, so their mean over the sets is that for the mean of x.
#' @export
fit_links.lariat_imputed <- function(fit, models, input, newdata = NULL) {
  if (is.null(newdata)) input$x <- Reduce(`+`, lapply(input$copies, `[[`, "x")) / length(input$copies)
  fit_links.default(fit, models, input, newdata)
}

#' @export
refit_columns.lariat_imputed <- function(fit, input, columns) {
  lapply(input$copies, refit_lm, columns, TRUE, fit_family(fit))
}
