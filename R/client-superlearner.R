# A learner and a screening rule for the SuperLearner package, which names their arguments.

tune_for_stack <- function(y, x, family, weights, id, nfolds, ...) {
  folds <- if (anyDuplicated(id)) make_folds(length(y), k = min(nfolds, length(unique(id))), groups = id)
  is_named <- paste(family$family, family$link) %in% c("gaussian identity", "binomial logit")
  arguments <- list(family = if (is_named) family$family else family, nfolds = nfolds, foldid = folds)
  arguments[...names()] <- list(...)
  eval(as.call(c(quote(cv.glmnet), quote(x), quote(y), weights = quote(weights), arguments)))
}

#' @rdname lariat-frameworks
#' @export
SL.lariat <- function(Y, X, newX, family, obsWeights = NULL, id = NULL, alpha = 1, nfolds = 10, nlambda = 100,
                      useMin = TRUE, loss = "deviance", ...) {
  X <- with_declared_levels(X, newX)
  cv <- tune_for_stack(Y, X, family, obsWeights, id, nfolds, alpha = alpha, nlambda = nlambda, type.measure = loss, ...)
  fit <- structure(list(object = cv, useMin = check_flag(useMin, "useMin")), class = "SL.lariat")
  list(pred = predict(fit, newX), fit = fit)
}

#' @export
predict.SL.lariat <- function(object, newdata, ...) {
  as.vector(predict(object$object, newdata, s = if (object$useMin) "lambda.min" else "lambda.1se", type = "response"))
}

#' @rdname lariat-frameworks
#' @export
screen.lariat <- function(Y, X, family, obsWeights = NULL, id = NULL, alpha = 1, minscreen = 2, nfolds = 10,
                          nlambda = 100, ...) {
  cv <- tune_for_stack(Y, X, family, obsWeights, id, nfolds, alpha = alpha, nlambda = nlambda, ...)
  # A factor is kept if any of its columns is.
  owner <- column_owners(cv$glmnet.fit$origin$blueprint) %||% seq_len(ncol(X))
  kept <- lapply(nonzero_rows(cv$glmnet.fit$beta), function(columns) unique(owner[columns]))
  enough <- which(
    lengths(kept) >= check_number(minscreen, "minscreen", 0, whole = TRUE) & seq_along(kept) >= cv$index[1]
  )
  seq_len(ncol(X)) %in% kept[[c(enough, length(kept))[1]]]
}
