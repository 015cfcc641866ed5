#' Transductive lasso and ridge regression
#'
#' Uses the predictors of rows whose response is unknown, usually the rows to be predicted.
#'
#' The lasso is fitted to `x` and `y`, and then a second lasso is fitted to its predictions for the
#' `unlabelled` rows. Both are on the scale of [glmnet()]. Ridge regression is
#' `solve(X'X + lambda * Z'Z, X'y)`, where `X` and the unlabelled `Z` are both centred at the means
#' of `x`. It shrinks the predictions for `Z` rather than the coefficients.
#'
#' @inheritParams bridge
#' @param unlabelled Matrix or data frame of predictors, as new data for `predict()` would be. The fit
#'   keeps a copy.
#' @param method Character string, `"lasso"` or `"ridge"`.
#' @param first_lambda Number, the penalty of the first lasso. By default each model uses its own
#'   `lambda` twice.
#' @return A list of class `c("lariat_transductive", "lariat_grid")`. For each `lambda` it has the
#'   intercept `a0`, a column of the sparse matrix `beta`, `df`, the `deviance` of the labelled rows,
#'   and the violation `kkt`.
#' @references Alquier, P. and Hebiri, M. (2012). Transductive versions of the LASSO and the Dantzig selector. *Journal
#'   of Statistical Planning and Inference* 142(9), 2485-2500.
#' @seealso [variant-methods] for the methods.
#' @examples
#' fit <- transductive(mpg ~ ., data = mtcars[1:20, ], unlabelled = mtcars[21:32, ])
#' predict(fit, mtcars[21:23, ], s = 0.5)
#' @export
transductive <- function(x, y, unlabelled, method = c("lasso", "ridge"), lambda = NULL, ..., first_lambda = NULL,
                         nlambda = 30, standardize = TRUE, weights = NULL, formula, data, subset, na.action) {
  check_no_dots(...)
  method <- check_choice(method, "method")
  warn_unused_size(nlambda, transductive, lambda)
  input <- capture_input(environment(), parent.frame())
  if (missing(unlabelled)) fail("`unlabelled` is missing. Give the predictors of the rows that have no response.")
  if (!is.null(input$offset) || !resolve_intercept(TRUE, input)) {
    fail("A transductive fit has an intercept and no offset.")
  }
  z <- as_double_matrix(read_new_data(input$blueprint, unlabelled, "unlabelled")$x, "unlabelled")
  if (!all(is.finite(z))) {
    at <- which(!is.finite(z), arr.ind = TRUE)[1, ]
    fail("`unlabelled` has a missing or infinite value in row %d of `%s`.", at[1], input$labels[at[2]])
  }
  if (nrow(z) < 2) fail("`unlabelled` needs at least 2 rows, and has %d.", nrow(z))
  settings <- list(
    title = paste("Transductive", method), method = method, unlabelled = unname(z), intercept = TRUE,
    standardize = check_flag(standardize, "standardize"),
    first_lambda = if (!is.null(first_lambda)) check_number(first_lambda, "first_lambda", lower = 0)
  )
  scaled <- scaled_columns(input, TRUE, standardize)
  top <- if (method == "ridge") 100 * sum(row_weights(input)) / nrow(z) else max(abs(crossprod(scaled$z, scaled$y)))
  settings$grid <- data.frame(
    lambda = resolve_grid(lambda, "lambda", top, if (method == "ridge") 1e-5 else 5e-3, nlambda)
  )
  new_grid_fit(input, structure(settings, class = "lariat_transduction"), match.call(), "lariat_transductive")
}

# Calls use(k, input, settings) with the second lasso of each model, unless its response is constant.
for_second_lassos <- function(settings, input, use, otherwise) {
  lambda <- settings$grid$lambda
  first <- fit_path(input, lasso_settings(settings, input, settings$first_lambda %||% lambda), NULL)
  guesses <- linear_predictor(settings$unlabelled, first)
  lapply(seq_along(lambda), function(k) {
    second <- list(x = settings$unlabelled, y = guesses[, min(k, ncol(guesses))], labels = input$labels)
    if (all(second$y == second$y[1])) {
      otherwise(second$y[1])
    } else {
      use(k, second, lasso_settings(settings, second, lambda[k]))
    }
  })
}

ridge_terms <- function(settings, input) {
  scaled <- scaled_columns(input, TRUE, TRUE)
  c(scaled, list(others = t((t(settings$unlabelled) - scaled$centre) / scaled$scale) / sqrt(sum(row_weights(input)))))
}

#' @export
estimate.lariat_transduction <- function(settings, input) {
  if (settings$method == "ridge") {
    scaled <- ridge_terms(settings, input)
    solved <- core_transductive_ridge(scaled$z, scaled$others, scaled$y, settings$grid$lambda, runtime_settings())
    return(c(unscaled_models(solved[-nrow(solved), , drop = FALSE], scaled), list(df = solved[nrow(solved), ])))
  }
  coefficients <- do.call(cbind, for_second_lassos(
    settings, input, function(k, second, own) as.vector(coef(fit_path(second, own, NULL))),
    function(level) c(level, numeric(ncol(input$x)))
  ))
  c(models_of(coefficients), list(df = colSums(coefficients[-1, , drop = FALSE] != 0)))
}

#' @export
violations.lariat_transduction <- function(settings, fit, input) {
  if (settings$method == "lasso") {
    check <- function(k, second, own) certify(take_models(fit, k), second, own)$violation
    return(unlist(for_second_lassos(settings, input, check, function(level) 0)))
  }
  scaled <- ridge_terms(settings, input)
  beta <- as.matrix(fit$beta) * scaled$scale
  pull <- crossprod(scaled$others, scaled$others %*% beta) * rep(fit$lambda, each = nrow(beta))
  imbalance <- (crossprod(scaled$z, scaled$y - scaled$z %*% beta) - pull) * (scaled$spread > 0)
  pmax(apply(abs(imbalance), 2, max), intercept_violations(fit, input)) / null_gradient(scaled)
}
