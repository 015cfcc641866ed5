# Between the fields of a fit and its models. A family may need several numbers for a row, its
# `channels`: one for each class or response, or a linear predictor and then cut-points or log(theta).
# A set of such models has an intercept and a column of `beta` for each channel of each model in turn.

channel_count <- function(models) length(models$a0) %/% length(models$lambda)

# The places in `a0` of some channels of some models.
channel_places <- function(models, channels, at = seq_along(models$lambda)) {
  as.vector(outer(channels, (at - 1) * channel_count(models), `+`))
}

take_models <- function(models, at) {
  places <- channel_places(models, seq_len(channel_count(models)), at)
  list(a0 = models$a0[places], beta = models$beta[, places, drop = FALSE], lambda = models$lambda[at])
}

take_channel <- function(models, k, labels = models$labels) {
  places <- channel_places(models, k)
  beta <- models$beta[, places, drop = FALSE]
  colnames(beta) <- labels
  list(a0 = stats::setNames(models$a0[places], labels), beta = beta, lambda = models$lambda)
}

step_labels <- function(size) numbered("s", size, 0L)

# The models of any fit that has glmnet's fields.
stacked_models <- function(fit) {
  size <- length(fit$lambda)
  extra <- fit$zeta %||% if (!is.null(fit$theta)) log(fit$theta)
  models <- list(a0 = fit$a0 %||% numeric(size), beta = fit$beta, lambda = fit$lambda, labels = step_labels(size))
  if (is.matrix(fit$beta)) models$beta <- as_sparse_columns(fit$beta)
  if (!is.list(fit$beta) && is.null(extra)) {
    return(models)
  }
  models$a0 <- as.vector(rbind(models$a0, extra))
  channels <- channel_count(models)
  parts <- if (is.list(fit$beta)) {
    unname(fit$beta)
  } else {
    c(fit$beta, rep(list(Matrix::drop0(0 * fit$beta)), channels - 1))
  }
  models$beta <- do.call(cbind, parts)[, order(rep(seq_len(size), channels)), drop = FALSE]
  models
}

# A matrix with the length of each variable's coefficients in each model.
coefficient_norms <- function(models) {
  channels <- channel_count(models)
  if (channels == 1) {
    return(models$beta)
  }
  model <- rep(seq_along(models$lambda), each = channels)
  norms <- sqrt(models$beta^2 %*% Matrix::sparseMatrix(seq_along(model), model, x = 1))
  `dimnames<-`(norms, list(rownames(models$beta), models$labels))
}

cut_labels <- function(classes) paste(classes[-length(classes)], classes[-1], sep = "|")

# glmnet's fields for the coefficients. `classes` names the classes or the responses.
model_fields <- function(models, family, classes) {
  steps <- step_labels(length(models$lambda))
  models$labels <- steps
  intercepts <- matrix(models$a0, ncol = length(steps), dimnames = list(NULL, steps))
  df <- diff(coefficient_norms(models)@p)
  if (has_several_responses(family)) {
    beta <- lapply(stats::setNames(seq_along(classes), classes), function(k) take_channel(models, k)$beta)
    dfmat <- matrix(as.double(diff(models$beta@p)), length(classes), dimnames = list(classes, steps))
    return(list(a0 = `rownames<-`(intercepts, classes), beta = beta, dfmat = dfmat, df = df))
  }
  beta <- if (nrow(intercepts) == 1) models$beta else take_channel(models, 1)$beta
  c(
    list(a0 = if (!family$name %in% c("cox", "ordinal")) stats::setNames(intercepts[1, ], steps), beta = beta, df = df),
    switch(family$name,
      ordinal = list(zeta = `rownames<-`(intercepts[-1, , drop = FALSE], cut_labels(classes))),
      negbin = list(theta = stats::setNames(exp(intercepts[2, ]), steps))
    )
  )
}

# The array [row, channel, model] of linear predictors, from the matrix with a column for each of the last two.
link_array <- function(eta, channels, offset = NULL) {
  dim(eta) <- c(nrow(eta), channels, ncol(eta) / channels)
  if (!is.null(offset)) {
    shifted <- seq_len(NCOL(offset))
    eta[, shifted, ] <- eta[, shifted, ] + as.vector(offset)
  }
  eta
}

channel_of <- function(eta, k) matrix(eta[, k, ], nrow(eta), dim(eta)[3])

# Sums a three-way array over its channels.
over_channels <- function(values, combine = `+`) {
  Reduce(combine, lapply(seq_len(ncol(values)), channel_of, eta = values))
}

# The array [row, class, model] of probabilities.
class_probabilities <- function(eta, family) {
  if (is_binary(family)) {
    success <- glm_family(family)$linkinv(eta)
    result <- array(0, replace(dim(eta), 2, 2))
    result[, 1, ] <- 1 - success
    result[, 2, ] <- success
    return(result)
  }
  classes <- seq_len(ncol(eta))
  result <- eta
  if (family$name == "ordinal") {
    below <- 0
    for (k in classes) {
      through <- if (k < ncol(eta)) stats::plogis(eta[, k + 1, ] - eta[, 1, ]) else 1
      result[, k, ] <- through - below
      below <- through
    }
    return(result)
  }
  top <- over_channels(eta, pmax)
  for (k in classes) result[, k, ] <- exp(channel_of(eta, k) - top)
  total <- over_channels(result)
  for (k in classes) result[, k, ] <- channel_of(result, k) / total
  result
}

# The matrix [row, model] of the numbers of the likeliest classes. A tie goes to the first.
likeliest_class <- function(probabilities) {
  by_class <- matrix(aperm(probabilities, c(1, 3, 2)), ncol = ncol(probabilities))
  matrix(max.col(by_class, "first"), nrow(probabilities))
}

# The array of means, or of relative risks for Cox models.
fitted_means <- function(eta, family) {
  first <- eta[, 1, , drop = FALSE]
  switch(family$name,
    mgaussian = eta,
    multinomial = ,
    ordinal = class_probabilities(eta, family),
    cox = ,
    negbin = exp(first),
    array(glm_family(family)$linkinv(first), dim(first))
  )
}
