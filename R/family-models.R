# Between the fields of a fit and its models. A family may have several linear predictors, or `links`: one for
# each class or response, or the usual one and then constant ones for cut-points or log(theta). A set of such
# models has an intercept and a column of `beta` for each linear predictor of each model in turn.

predictor_count <- function(models) length(models$a0) %/% length(models$lambda)

# The places in `a0` of some linear predictors of some models.
predictor_places <- function(models, links, at = seq_along(models$lambda)) {
  as.vector(outer(links, (at - 1) * predictor_count(models), `+`))
}

take_models <- function(models, at) {
  places <- predictor_places(models, seq_len(predictor_count(models)), at)
  list(a0 = models$a0[places], beta = models$beta[, places, drop = FALSE], lambda = models$lambda[at])
}

take_predictor <- function(models, k, labels = models$labels) {
  places <- predictor_places(models, k)
  list(
    a0 = stats::setNames(models$a0[places], labels), beta = take_columns(models$beta, places, labels),
    lambda = models$lambda
  )
}

step_labels <- function(size) numbered("s", size, 0L)

# The models of any fit that has glmnet's fields.
stacked_models <- function(fit) {
  size <- length(fit$lambda)
  extra <- fit$zeta %||% if (!is.null(fit$theta)) log(fit$theta)
  models <- list(a0 = fit$a0 %||% numeric(size), beta = fit$beta, lambda = fit$lambda, labels = step_labels(size))
  models$latent <- fit[["latent"]]
  if (is.matrix(fit$beta)) models$beta <- as_sparse_columns(fit$beta)
  if (!is.list(fit$beta) && is.null(extra)) {
    return(models)
  }
  models$a0 <- as.vector(rbind(models$a0, extra))
  links <- predictor_count(models)
  parts <- if (is.list(fit$beta)) {
    unname(fit$beta)
  } else {
    c(fit$beta, rep(list(Matrix::drop0(0 * fit$beta)), links - 1))
  }
  models$beta <- do.call(cbind, parts)[, order(rep(seq_len(size), links)), drop = FALSE]
  models
}

# A matrix with the length of each variable's coefficients in each model.
coefficient_norms <- function(models) {
  links <- predictor_count(models)
  if (links == 1) {
    return(models$beta)
  }
  model <- rep(seq_along(models$lambda), each = links)
  norms <- sqrt(models$beta^2 %*% Matrix::sparseMatrix(seq_along(model), model, x = 1))
  `dimnames<-`(norms, list(rownames(models$beta), models$labels))
}

cut_labels <- function(classes) paste(classes[-length(classes)], classes[-1], sep = "|")

# glmnet's fields for the coefficients. `classes` names the classes or the responses.
model_fields <- function(models, family, classes) {
  steps <- step_labels(length(models$lambda))
  models$labels <- steps
  intercepts <- matrix(models$a0, ncol = length(steps), dimnames = list(NULL, steps))
  df <- variable_counts(models)
  if (family$several) {
    beta <- lapply(stats::setNames(seq_along(classes), classes), function(k) take_predictor(models, k)$beta)
    dfmat <- matrix(as.double(diff(models$beta@p)), length(classes), dimnames = list(classes, steps))
    return(list(a0 = `rownames<-`(intercepts, classes), beta = beta, dfmat = dfmat, df = df))
  }
  beta <- if (nrow(intercepts) == 1) models$beta else take_predictor(models, 1)$beta
  c(
    list(a0 = if (family$has_intercept) stats::setNames(intercepts[1, ], steps), beta = beta, df = df),
    family$intercept_fields(intercepts[-1, , drop = FALSE], classes)
  )
}

# The array [row, linear predictor, model] of linear predictors, from the matrix with a column for each of the last two.
link_array <- function(eta, links, offset = NULL) {
  dim(eta) <- c(nrow(eta), links, ncol(eta) / links)
  if (!is.null(offset)) {
    shifted <- seq_len(NCOL(offset))
    eta[, shifted, ] <- eta[, shifted, ] + as.vector(offset)
  }
  eta
}

predictor_of <- function(eta, k) matrix(eta[, k, ], nrow(eta), dim(eta)[3])

# Sums a three-way array over its linear predictors.
over_predictors <- function(values, combine = `+`) {
  Reduce(combine, lapply(seq_len(ncol(values)), predictor_of, eta = values))
}

# The array [row, class, model] of probabilities.
class_probabilities <- function(eta, family) {
  if (!family$binary) {
    return(family$probabilities(eta))
  }
  success <- family$glm$linkinv(eta)
  result <- array(0, replace(dim(eta), 2, 2))
  result[, 1, ] <- 1 - success
  result[, 2, ] <- success
  result
}

cumulative_shares <- function(eta) {
  result <- eta
  below <- 0
  for (k in seq_len(ncol(eta))) {
    through <- if (k < ncol(eta)) stats::plogis(eta[, k + 1, ] - eta[, 1, ]) else 1
    result[, k, ] <- through - below
    below <- through
  }
  result
}

softmax <- function(eta) {
  classes <- seq_len(ncol(eta))
  top <- over_predictors(eta, pmax)
  for (k in classes) eta[, k, ] <- exp(predictor_of(eta, k) - top)
  total <- over_predictors(eta)
  for (k in classes) eta[, k, ] <- predictor_of(eta, k) / total
  eta
}

# The matrix [row, model] of the numbers of the likeliest classes. A tie goes to the first.
likeliest_class <- function(probabilities) {
  by_class <- matrix(aperm(probabilities, c(1, 3, 2)), ncol = ncol(probabilities))
  matrix(max.col(by_class, "first"), nrow(probabilities))
}

# The array of means, or of relative risks for Cox models.
fitted_means <- function(eta, family) {
  if (is.null(family$means)) array(family$glm$linkinv(eta), dim(eta)) else family$means(eta)
}

# For each model, the number of variables that are in any of its linear predictors.
variable_counts <- function(models) {
  sizes <- diff(models$beta@p)
  links <- predictor_count(models)
  if (links == 1) {
    return(sizes)
  }
  model <- rep((seq_along(sizes) - 1) %/% links, sizes)
  tabulate(model[!duplicated(model * nrow(models$beta) + models$beta@i)] + 1, length(models$lambda))
}

# One set of models from a list of sets.
bind_models <- function(sets) {
  field <- function(name) lapply(sets, `[[`, name)
  list(a0 = unlist(field("a0")), beta = do.call(cbind, field("beta")), lambda = unlist(field("lambda")))
}
