#' Test the terms of a mixed model
#'
#' Gives an F test for each fixed term, such as all the levels of a factor together. The tests are of type III: each
#' term is tested with all the others in the model, and a factor that is part of an interaction is averaged over the
#' levels of the other factors in it. The denominator's degrees of freedom are Satterthwaite's, as in the lmerTest
#' package.
#'
#' If some columns were dropped, as happens when they depend on others, the remaining columns of each term are tested as
#' they are coded.
#'
#' @param object A fit from [mixed_lasso()] with `lambda = 0`.
#' @param ... The data, if it is no longer where the fit's call found it. See [lariat-input].
#' @return A data frame of class `anova` with a row for each term, and lmerTest's columns `Sum Sq`, `Mean Sq`, `NumDF`,
#'   `DenDF`, `F value` and `Pr(>F)`.
#' @references Kuznetsova, A., Brockhoff, P. B. and Christensen, R. H. B. (2017). lmerTest package: tests in linear
#'   mixed effects models. *Journal of Statistical Software* 82(13), 1-26.
#' @seealso [predict.lariat_mixed()] for the other methods.
#' @examples
#' anova(mixed_lasso(weight ~ Time * Diet + (Time | Chick), data = ChickWeight, lambda = 0))
#' @importFrom stats anova
#' @export
anova.lariat_mixed <- function(object, ...) {
  if (any(vapply(list(...), is_ours, NA))) {
    fail("anova() tests the terms of one mixed model. Compare several with AIC().")
  }
  if (is.null(check_format(object)$covariance)) fail("Penalised estimates have no tests. Fit again with `lambda = 0`.")
  input <- fit_input(object, parent.frame(), data_arguments(...))
  fit <- if (is.null(object$origin$derivatives)) new_mixed(input, object$settings, NULL) else object
  estimates <- c(fit$a0, as.vector(fit$beta))
  shown <- c(fit$settings$intercept, rep(TRUE, ncol(input$x)))
  covariance <- matrix(0, length(shown), length(shown))
  covariance[shown, shown] <- fit$covariance
  rows <- vapply(term_hypotheses(fit, input), function(contrasts) {
    padded <- matrix(0, nrow(contrasts), length(shown))
    padded[, shown] <- contrasts
    parts <- eigen(padded %*% covariance %*% t(padded), symmetric = TRUE)
    independent <- crossprod(parts$vectors, padded)
    df <- satterthwaite_df(independent, covariance, fit$origin)
    c(nrow(contrasts), pooled_df(df), mean((independent %*% estimates)^2 / parts$values))
  }, numeric(3))
  table <- data.frame(
    `Sum Sq` = rows[1, ] * rows[3, ] * fit$sigma^2, `Mean Sq` = rows[3, ] * fit$sigma^2, NumDF = as.integer(rows[1, ]),
    DenDF = rows[2, ], `F value` = rows[3, ], `Pr(>F)` = stats::pf(rows[3, ], rows[1, ], rows[2, ], lower.tail = FALSE),
    row.names = colnames(rows), check.names = FALSE
  )
  structure(
    table, heading = "Type III tests, with Satterthwaite's degrees of freedom", class = c("anova", "data.frame")
  )
}

# For each row of `contrasts`. `model` has the core's `derivatives` and `residual_df`.
satterthwaite_df <- function(contrasts, covariance, model) {
  forms <- (contrasts %*% cbind(covariance, model$derivatives)) * as.vector(contrasts)
  variances <- rowsum(t(forms), (seq_len(ncol(forms)) - 1) %/% ncol(contrasts))
  unname(1 / (1 / model$residual_df + colSums(variances[-1, , drop = FALSE]^2) / variances[1, ]^2))
}

# Matches the mean of F to that of the mean of the squared t statistics (Fai and Cornelius 1996).
pooled_df <- function(df) {
  if (diff(range(df)) < 1e-8) df[1] else if (any(df <= 2)) 2 else 2 * sum(df / (df - 2)) / sum(2 / (df - 2))
}

# For each term, the combinations of the coefficients that are 0 if it has no effect. They are its coefficients under
# sum-to-zero coding, restated as differences from the first level.
term_hypotheses <- function(fit, input) {
  terms <- terms.lariat_fit(fit)
  term <- c(if (fit$settings$intercept) 0, input$term)
  own <- split(seq_along(term), factor(term, seq_along(labels(terms)), labels(terms)))
  is_estimated <- !is.na(fit$fixed$std.error)
  if (!all(is_estimated)) {
    estimated <- Filter(length, lapply(own, intersect, which(is_estimated)))
    return(lapply(estimated, function(j) diag(length(term))[j, , drop = FALSE]))
  }
  frame <- `attr<-`(input_frame(input), "terms", terms)
  factors <- names(Filter(is_categorical, frame[-1]))
  recoded <- function(coding) {
    x <- stats::model.matrix(terms, droplevels(frame), lapply(stats::setNames(nm = factors), function(name) coding))
    qr.coef(qr(x), cbind(if (fit$settings$intercept) 1, input$x))
  }
  by_sum <- recoded("contr.sum")
  by_treatment <- by_sum %*% solve(recoded("contr.treatment"))
  lapply(own, function(j) solve(by_treatment[j, j, drop = FALSE], by_sum[j, , drop = FALSE]))
}
