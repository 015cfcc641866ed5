# A learner and a screening rule for the SuperLearner package, which names their arguments.

tune_for_stack <- function(y, x, family, weights, id, nfolds, ...) {
  folds <- if (anyDuplicated(id)) make_folds(length(y), k = min(nfolds, length(unique(id))), groups = id)
  name <- if (family$family %in% c("gaussian", "binomial") && family$link %in% c("identity", "logit")) family$family
  cv.glmnet(x, y, family = name %||% family, weights = weights, nfolds = nfolds, foldid = folds, ...)
}

#' @rdname lariat-frameworks
#' @export
SL.lariat <- function(Y, X, newX, family, obsWeights = NULL, id = NULL, alpha = 1, nfolds = 10, nlambda = 100,
                      useMin = TRUE, loss = "deviance", ...) {
  cv <- tune_for_stack(Y, X, family, obsWeights, id, nfolds, alpha = alpha, nlambda = nlambda, type.measure = loss)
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
  cv <- tune_for_stack(Y, X, family, obsWeights, id, nfolds, alpha = alpha, nlambda = nlambda)
  # A factor is kept if any of its columns is.
  owner <- column_owners(cv$glmnet.fit$origin$blueprint) %||% seq_len(ncol(X))
  kept <- lapply(nonzero_rows(cv$glmnet.fit$beta), function(columns) unique(owner[columns]))
  enough <- which(
    lengths(kept) >= check_number(minscreen, "minscreen", 0, whole = TRUE) & seq_along(kept) >= cv$index[1]
  )
  seq_len(ncol(X)) %in% kept[[c(enough, length(kept))[1]]]
}
