#' Measures of prediction error for each family
#'
#' Lists the values of `type.measure` that [cv.glmnet()] accepts. The first is the default.
#'
#' * `"deviance"` is the mean deviance. Probabilities are first kept from `1e-5` to `1 - 1e-5`. For a
#'   Cox model it is the deviance of the partial likelihood, per event.
#' * `"mse"` and `"mae"` are the mean squared and absolute errors, summed over classes or responses.
#' * `"class"` is the share of rows that are misclassified.
#' * `"auc"` is the area under the ROC curve, and `"C"` is Harrell's concordance. Larger is better.
#'
#' @param family Character string: the name of a family, `"GLM"` for family objects, or `"all"`.
#' @return A character vector, or for `"all"` a list of them.
#' @seealso [cv.glmnet()] and [assess.glmnet()] use these measures.
#' @examples
#' glmnet.measures("binomial")
#' @export
glmnet.measures <- function(family = c(
                              "all", "gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian", "GLM",
                              "ordinal", "negbin"
                            )) {
  family <- check_choice(family, "family")
  measures <- lapply(families()[eval(formals()$family)[-1]], `[[`, "measures")
  if (family == "all") measures else measures[[family]]
}

measure_name <- function(measure, family) {
  deviance <- if (family$squared) "Mean-squared Error" else paste(family$label, "Deviance")
  c(
    mse = "Mean-Squared Error", deviance = deviance, mae = "Mean Absolute Error", class = "Misclassification Error",
    auc = "AUC", C = "C-index"
  )[measure]
}

resolve_measure <- function(measure, family) {
  known <- family$measures
  if (measure %in% c(known, "deviance")) {
    return(measure)
  }
  if (measure != "default") {
    warn("`type.measure = \"%s\"` does not apply to this family, so \"%s\" is used.", measure, known[1])
  }
  known[1]
}

# Multiplies a measure so that smaller is better.
measure_sign <- function(measure) if (measure %in% c("auc", "C")) -1 else 1

# Whether a measure belongs to a set of rows, rather than to each row.
is_joint <- function(measure, family) measure == "auc" || family$survival

# The matrix [row, model] of losses. `data` comes from observed(), and `eta` from link_array(). A row of zero weight has
# a loss of 0, whatever its values.
row_losses <- function(measure, data, eta, family) {
  losses <- plain_losses(measure, data$y, eta, family)
  losses[data$weights == 0, ] <- 0
  losses
}

plain_losses <- function(measure, y, eta, family) {
  if (measure == "margin" || !family$has_means && measure == "deviance") {
    return(y[, 2] * family$margin_losses(predictor_of(eta, 1)) + y[, 1] * family$margin_losses(-predictor_of(eta, 1)))
  }
  if (is_binomial_object(family) && measure != "class") y <- y[, 2]
  if (family$has_classes && is.matrix(y)) {
    return(class_losses(measure, y, class_probabilities(eta, family)))
  }
  mu <- fitted_means(eta, family)
  y <- rep_len(y, length(mu))
  losses <- if (measure == "mae") {
    abs(y - mu)
  } else if (measure == "mse") {
    (y - mu)^2
  } else if (!is.null(family$deviances)) {
    family$deviances(y, mu, eta)
  } else {
    # Some links can predict a mean that the family does not allow.
    deviances <- suppressWarnings(family$glm$dev.resids(y, as.vector(mu), rep(1, length(y))))
    replace(deviances, is.nan(deviances), Inf)
  }
  over_predictors(array(losses, dim(mu)))
}

y_log_y <- function(y) y * log(replace(y, y == 0, 1))

negbin_deviance <- function(y, mu, theta) {
  2 * (y_log_y(y) - y - lgamma(y + theta) + lgamma(theta) + theta * log1p(mu / theta) + y * log1p(theta / mu))
}

# The parts of a family object that residuals need.
negbin_glm <- function(theta) {
  list(
    linkfun = log, mu.eta = exp, variance = function(mu) mu + mu^2 / theta,
    dev.resids = function(y, mu, weights) {
      2 * weights * (y_log_y(y) - y * log(mu) - (y + theta) * log((y + theta) / (mu + theta)))
    }
  )
}

class_losses <- function(measure, y, probabilities) {
  if (measure == "class") {
    chosen <- likeliest_class(probabilities)
    return(matrix(1 - y[cbind(as.vector(row(chosen)), as.vector(chosen))], nrow(y)))
  }
  y <- as.vector(y)
  over_predictors(switch(measure,
    mse = (y - probabilities)^2, mae = abs(y - probabilities),
    deviance = 2 * (y_log_y(y) - y * log(pmin(pmax(probabilities, 1e-5), 1 - 1e-5)))
  ))
}

# A value for each column of the matrix `eta`.
joint_measure <- function(measure, y, eta, weights, family) {
  if (measure == "deviance") {
    return(cox_deviance(eta, y, weights, family$ties))
  }
  if (measure == "auc") {
    weights <- as.vector(weights * y)
    y <- cbind(0, rep(2:1, each = nrow(y)), rep(0:1, each = nrow(y)), 1)[weights > 0, , drop = FALSE]
    eta <- rbind(eta, eta)[weights > 0, , drop = FALSE]
    weights <- weights[weights > 0]
  }
  core_concordance(eta, y, weights, runtime_settings())
}

# The positive weights are scaled to average 1.
cox_deviance <- function(eta, y, weights, ties) {
  if (!any(weights > 0)) {
    return(numeric(ncol(eta)))
  }
  settings <- new_spec(0, family = list(name = "cox", ties = ties))
  core_deviances(core_data(list(x = eta, y = y, weights = weights), settings), runtime_settings())
}
